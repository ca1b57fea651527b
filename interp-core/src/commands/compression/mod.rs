//! `zlib`.

mod codec;
mod header;
mod stream;
mod transform;

use codec::{CodecSettings, Compressor, Decompressor, Format};
use zlib_rs::DeflateFlush;

use crate::runtime::names::{Group, MANY, builtin};
use crate::value::Buffer;
use crate::{Exception, Interp, Outcome, Result, Value, keyword, meter};

pub(super) const GROUPS: &[Group] = &[
    Group {
        namespace: "::",
        rows: &[builtin("zlib", "command arg ?...?", 1..=MANY, zlib)],
    },
    Group {
        namespace: "::zlib",
        rows: &[builtin("pkgconfig", "subcommand ?arg?", 1..=2, pkgconfig).unexported()],
    },
];

/// The release of zlib whose behaviour `zlib-rs` has.
const ZLIB_VERSION: &str = "1.3.0";

fn pkgconfig(_: &Interp, args: &[Value]) -> Outcome {
    super::packages::query_configuration(&Value::dict([("zlibVersion", ZLIB_VERSION.into())]), args)
}

const SUBCOMMANDS: &[&str] = &[
    "adler32",
    "compress",
    "crc32",
    "decompress",
    "deflate",
    "gunzip",
    "gzip",
    "inflate",
    "push",
    "stream",
];

/// Each mode, with its format and whether it compresses.
const MODES: &[(&str, (Format, bool))] = &[
    ("compress", (Format::Zlib, true)),
    ("decompress", (Format::Zlib, false)),
    ("deflate", (Format::Raw, true)),
    ("gunzip", (Format::Gzip, false)),
    ("gzip", (Format::Gzip, true)),
    ("inflate", (Format::Raw, false)),
];

fn zlib(interp: &Interp, args: &[Value]) -> Outcome {
    let name = keyword::complete(&args[0], "command", SUBCOMMANDS)?;
    let usage = |tail| Err(Exception::wrong_args(&[name.into()], tail));
    let format = if matches!(name, "deflate" | "inflate") {
        Format::Raw
    } else {
        Format::Zlib
    };
    match (name, &args[1..]) {
        ("adler32", [data, start @ ..]) if start.len() < 2 => {
            checksum(data, start.first(), 1, zlib_rs::adler32::adler32)
        }
        ("crc32", [data, start @ ..]) if start.len() < 2 => {
            checksum(data, start.first(), 0, zlib_rs::crc32::crc32)
        }
        ("adler32" | "crc32", _) => usage("data ?startValue?"),
        ("compress" | "deflate", [data, level @ ..]) if level.len() < 2 => {
            let level = level.first().map(codec::parse_level).transpose()?;
            compress(
                data,
                &CodecSettings {
                    level,
                    ..CodecSettings::new(format)
                },
            )
        }
        ("compress" | "deflate", _) => usage("data ?level?"),
        ("decompress" | "inflate", [data, size @ ..]) if size.len() < 2 => {
            size.iter().try_for_each(check_buffer_size)?;
            decompress(data, &mut Decompressor::new(&CodecSettings::new(format))?)
        }
        ("decompress" | "inflate", _) => usage("data ?bufferSize?"),
        ("gzip", [data, options @ ..]) if matches!(options.len(), 0 | 2 | 4) => compress(
            data,
            &CodecSettings::parse(Format::Gzip, options, &["-header", "-level"])?,
        ),
        ("gzip", _) => usage("data ?-level level? ?-header header?"),
        ("gunzip", [data, options @ ..]) if matches!(options.len(), 0 | 2 | 4) => {
            gunzip(interp, data, options)
        }
        ("gunzip", _) => usage("data ?-headerVar varName?"),
        ("push", [mode, channel, options @ ..]) => transform::push(
            interp,
            keyword::pick(mode, "mode", MODES)?,
            channel,
            options,
        ),
        ("push", _) => usage("mode channel ?options...?"),
        (_, [mode, options @ ..]) if options.len().is_multiple_of(2) => {
            stream::create(interp, keyword::pick(mode, "mode", MODES)?, options)
        }
        _ => usage("mode ?-option value...?"),
    }
}

fn checksum(
    data: &Value,
    start: Option<&Value>,
    usual_start: i32,
    add: fn(u32, &[u8]) -> u32,
) -> Outcome {
    let start = start.map_or(Ok(usual_start), Value::as_i32)? as u32;
    let sum = data
        .as_bytes()?
        .chunks(1 << 18)
        .try_fold(start, |sum, piece| meter::check().map(|()| add(sum, piece)))?;
    Ok(sum.into())
}

/// The size is only a hint, and buffers grow as needed, but a bad one is still an error.
fn check_buffer_size(size: &Value) -> Result<()> {
    match size.as_i32()? {
        16..=65536 => Ok(()),
        _ => Err(
            Exception::error("buffer size must be 16 to 65536").with_code([
                "TCL",
                "VALUE",
                "BUFFERSIZE",
            ]),
        ),
    }
}

fn compress(data: &Value, settings: &CodecSettings) -> Outcome {
    let mut output = Buffer::new();
    Compressor::new(settings)?.compress(&data.as_bytes()?, DeflateFlush::Finish, &mut output)?;
    Ok(output.into())
}

fn decompress(data: &Value, decompressor: &mut Decompressor) -> Outcome {
    let mut output = Buffer::new();
    decompressor.decompress(&data.as_bytes()?, usize::MAX, &mut output)?;
    match decompressor.is_finished() {
        true => Ok(output.into()),
        false => Err(codec::failure("stream error", "STREAM")),
    }
}

fn gunzip(interp: &Interp, data: &Value, options: &[Value]) -> Outcome {
    let mut variable = None;
    for pair in options.chunks_exact(2) {
        match keyword::complete(&pair[0], "option", &["-buffersize", "-headerVar"])? {
            "-buffersize" => check_buffer_size(&pair[1])?,
            _ => variable = Some(&pair[1]),
        }
    }
    let mut decompressor = Decompressor::new(&CodecSettings::new(Format::Gzip))?;
    let output = decompress(data, &mut decompressor)?;
    if let Some(variable) = variable {
        let mut header = decompressor.header();
        header
            .dict_mut()?
            .insert("size".into(), output.as_bytes()?.len().into())?;
        interp.set_var(variable, header)?;
    }
    Ok(output)
}
