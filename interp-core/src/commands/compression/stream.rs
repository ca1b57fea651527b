//! The commands that `zlib stream` makes.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use zlib_rs::DeflateFlush;

use super::codec::{CodecSettings, Compressor, Decompressor, Format};
use crate::channel::Queue;
use crate::value::Buffer;
use crate::{Exception, Extension, Handler, Interp, Mode, Outcome, Result, Value, keyword, meter};

const METHODS: &[&str] = &[
    "add",
    "checksum",
    "close",
    "eof",
    "finalize",
    "flush",
    "fullflush",
    "get",
    "header",
    "put",
    "reset",
];

enum Codec {
    Compressor(Compressor),
    Decompressor(Decompressor),
}

struct ZlibStream {
    settings: CodecSettings,
    codec: Codec,
    /// Compressed data either way: decompressing waits until output is asked for.
    compressed: Queue,
}

#[derive(Default)]
struct StreamCount(Cell<u64>);

impl Extension for StreamCount {
    fn new(_: &Interp) -> Self {
        Self::default()
    }
}

pub(super) fn create(
    interp: &Interp,
    (format, compresses): (Format, bool),
    options: &[Value],
) -> Outcome {
    let allowed: &[&str] = match (format, compresses) {
        (Format::Gzip, true) => &["-header", "-level"],
        (Format::Gzip, false) => &[],
        (_, true) => &["-dictionary", "-level"],
        (_, false) => &["-dictionary"],
    };
    let stream = ZlibStream::new(CodecSettings::parse(format, options, allowed)?, compresses)?;
    let count = interp.extension::<StreamCount>();
    count.0.update(|count| count + 1);
    let name = format!("::tcl::zlib::streamcmd_{}", count.0.get());
    interp.create_handler(&name, Rc::new(StreamCommand(RefCell::new(stream))))?;
    Ok(name.into())
}

fn parse_flush(name: &str) -> DeflateFlush {
    match name.trim_start_matches('-') {
        "flush" => DeflateFlush::SyncFlush,
        "fullflush" => DeflateFlush::FullFlush,
        _ => DeflateFlush::Finish,
    }
}

struct StreamCommand(RefCell<ZlibStream>);

impl Handler for StreamCommand {
    fn call(&self, interp: &Interp, words: &[Value]) -> Outcome {
        let [name, method, args @ ..] = words else {
            return Err(Exception::wrong_words(words, "option data ?...?"));
        };
        let method = keyword::complete(method, "option", METHODS)?;
        let usage = |tail| Err(Exception::wrong_words(&[name.clone(), method.into()], tail));
        // A handler for the memory limit can run in the middle of any method.
        let stream = || {
            self.0
                .try_borrow_mut()
                .map_err(|_| Exception::error("the stream is in use"))
        };
        match (method, args) {
            ("close", []) => {
                interp.invoke(&["::rename".into(), name.clone(), Value::EMPTY], Mode::Call)
            }
            ("add", [options @ .., data]) => {
                let mut stream = stream()?;
                stream.put_with(
                    options,
                    &[
                        "-buffer",
                        "-dictionary",
                        "-finalize",
                        "-flush",
                        "-fullflush",
                    ],
                    data,
                )?;
                stream.get(usize::MAX)
            }
            ("put", [options @ .., data]) => stream()?
                .put_with(
                    options,
                    &["-dictionary", "-finalize", "-flush", "-fullflush"],
                    data,
                )
                .map(Value::from),
            ("add" | "put", _) => usage("?-option value...? data"),
            ("get", []) => stream()?.get(usize::MAX),
            ("get", [count]) => stream()?.get(count.as_i32()?.try_into().unwrap_or(usize::MAX)),
            ("get", _) => usage("?count?"),
            (_, []) => stream()?.plain_method(method),
            _ => usage(""),
        }
    }
}

impl ZlibStream {
    fn new(settings: CodecSettings, compresses: bool) -> Result<Self> {
        let codec = match compresses {
            true => Codec::Compressor(Compressor::new(&settings)?),
            false => Codec::Decompressor(Decompressor::new(&settings)?),
        };
        Ok(Self {
            settings,
            codec,
            compressed: Queue::default(),
        })
    }

    fn plain_method(&mut self, method: &str) -> Outcome {
        Ok(match (method, &self.codec) {
            ("checksum", Codec::Compressor(codec)) => codec.checksum().into(),
            ("checksum", Codec::Decompressor(codec)) => codec.checksum().into(),
            ("eof", Codec::Compressor(codec)) => {
                (codec.is_finished() && self.compressed.is_empty()).into()
            }
            ("eof", Codec::Decompressor(codec)) => codec.is_finished().into(),
            ("header", Codec::Decompressor(codec)) if self.settings.format == Format::Gzip => {
                codec.header()
            }
            ("header", _) => {
                return Err(
                    Exception::error("only gunzip streams can produce header information")
                        .with_code(["TCL", "ZIP", "BADOP"]),
                );
            }
            ("reset", codec) => {
                *self = Self::new(self.settings.clone(), matches!(codec, Codec::Compressor(_)))?;
                Value::EMPTY
            }
            _ => self.put(&[], parse_flush(method))?.into(),
        })
    }

    fn put_with(&mut self, mut options: &[Value], allowed: &[&str], data: &Value) -> Result<()> {
        let mut flush = None;
        while let Some(option) = options.split_off_first() {
            meter::check()?;
            let option = keyword::complete(option, "option", allowed)?;
            let mut value = |what: &str| {
                options.split_off_first().ok_or_else(|| {
                    Exception::error(format!("\"{option}\" option must be followed by {what}"))
                        .with_code(["TCL", "ZIP", "NOVAL"])
                })
            };
            match (option, &mut self.codec) {
                ("-buffer", _) => drop(value("integer decompression buffersize")?.as_i32()?),
                ("-dictionary", Codec::Compressor(codec)) => {
                    codec.set_dictionary(value("compression dictionary bytes")?)?
                }
                ("-dictionary", Codec::Decompressor(codec)) => {
                    codec.set_dictionary(value("compression dictionary bytes")?)?
                }
                _ if flush.is_some() => {
                    return Err(Exception::error(
                        "\"-flush\", \"-fullflush\" and \"-finalize\" options are mutually exclusive",
                    )
                    .with_code(["TCL", "ZIP", "EXCLUSIVE"]));
                }
                _ => flush = Some(parse_flush(option)),
            }
        }
        self.put(&data.as_bytes()?, flush.unwrap_or(DeflateFlush::NoFlush))
    }

    fn put(&mut self, bytes: &[u8], flush: DeflateFlush) -> Result<()> {
        match &mut self.codec {
            Codec::Compressor(codec) if codec.is_finished() && bytes.is_empty() => Ok(()),
            Codec::Compressor(codec) => codec.compress(bytes, flush, self.compressed.back()),
            Codec::Decompressor(_) => self.compressed.push(bytes),
        }
    }

    fn get(&mut self, count: usize) -> Outcome {
        let mut output = Buffer::new();
        let used = match &mut self.codec {
            Codec::Decompressor(codec) => codec.decompress(&self.compressed, count, &mut output)?,
            Codec::Compressor(_) => {
                output.extend_from_slice(&self.compressed[..count.min(self.compressed.len())])?;
                output.len()
            }
        };
        self.compressed.consume(used);
        Ok(output.into())
    }
}
