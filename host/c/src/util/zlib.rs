//! Compressing whole values and streams, and checksums.

use std::ffi::{c_int, c_uint};
use std::rc::Rc;

use tclave_core::{Exception, Mode, Outcome, Value};

use crate::events::thread;
use crate::ffi::{Array, Counted, Out};
use crate::interp::{CInterp, answer, status};
use crate::object::Obj;

const RAW: c_int = 1;
const ZLIB: c_int = 2;
const GZIP: c_int = 4;
const AUTO: c_int = 8;

fn zlib(subcommand: &str, args: &[Value]) -> Outcome {
    thread::builtin("::zlib", &[&[subcommand.into()], args].concat())
}

fn bad_format(format: c_int) -> Exception {
    Exception::error(format!("bad compression format {format}"))
}

pub extern "C" fn Tcl_ZlibDeflate(
    interp: &CInterp,
    format: c_int,
    data: Obj,
    level: c_int,
    header: Option<Obj>,
) -> c_int {
    let mut args = vec![data.value()];
    let subcommand = match format {
        RAW => "deflate",
        ZLIB => "compress",
        GZIP => "gzip",
        _ => return interp.fail(bad_format(format)),
    };
    if level >= 0 {
        args.extend(
            (format == GZIP)
                .then(|| "-level".into())
                .into_iter()
                .chain([level.into()]),
        );
    }
    args.extend(
        header
            .filter(|_| format == GZIP)
            .into_iter()
            .flat_map(|header| ["-header".into(), header.value()]),
    );
    interp.set_outcome(zlib(subcommand, &args))
}

pub extern "C" fn Tcl_ZlibInflate(
    interp: &CInterp,
    format: c_int,
    data: Obj,
    _: c_int,
    header: Option<Obj>,
) -> c_int {
    let is_gzip = format == GZIP || format == AUTO && data.byte_array().starts_with(b"\x1f\x8b");
    let gunzip = || {
        let bytes = zlib(
            "gunzip",
            &[data.value(), "-headerVar".into(), "header".into()],
        )?;
        for (key, value) in thread::anchor()
            .get_var(&"header".into())?
            .as_dict()?
            .iter()
        {
            let (key, value) = (Obj::of(key).hold(), Obj::of(value).hold());
            header.inspect(|&header| _ = crate::api::Tcl_DictObjPut(None, header, *key, *value));
        }
        Ok(bytes)
    };
    interp.set_outcome(match format {
        _ if is_gzip => gunzip(),
        RAW => zlib("inflate", &[data.value()]),
        ZLIB | AUTO => zlib("decompress", &[data.value()]),
        _ => Err(bad_format(format)),
    })
}

/// With no bytes, it gives the checksum's first value.
fn checksum(name: &str, so_far: c_uint, bytes: Array<u8>, length: c_int) -> c_uint {
    let start = (!bytes.is_null()).then(|| so_far.into());
    let args: Vec<Value> = Value::from_bytes(bytes.first(length))
        .into_iter()
        .chain(start)
        .collect();
    zlib(name, &args)
        .and_then(|sum| sum.as_int())
        .unwrap_or_default() as c_uint
}

pub extern "C" fn Tcl_ZlibCRC32(so_far: c_uint, bytes: Array<u8>, length: c_int) -> c_uint {
    checksum("crc32", so_far, bytes, length)
}

pub extern "C" fn Tcl_ZlibAdler32(so_far: c_uint, bytes: Array<u8>, length: c_int) -> c_uint {
    checksum("adler32", so_far, bytes, length)
}

/// What a `Tcl_ZlibStream` points to: a command that `zlib stream` has made.
pub struct Stream {
    interp: Rc<CInterp>,
    name: Value,
    /// What `Tcl_ZlibStreamSetCompressionDictionary` has given, until the next data.
    dictionary: Option<Value>,
}

impl Stream {
    fn call(&self, args: &[Value]) -> Outcome {
        let words = [std::slice::from_ref(&self.name), args].concat();
        self.interp
            .guarded(|| self.interp.invoke(&words, Mode::Global))
    }

    fn number(&self, method: &str) -> c_int {
        self.call(&[method.into()])
            .and_then(|it| it.as_int())
            .unwrap_or_default() as c_int
    }

    fn status(&self, outcome: Outcome) -> c_int {
        status(Some(&self.interp), outcome.map(drop))
    }
}

pub extern "C" fn Tcl_ZlibStreamInit(
    interp: Option<&CInterp>,
    mode: c_int,
    format: c_int,
    level: c_int,
    header: Option<Obj>,
    out: Out<Box<Stream>>,
) -> c_int {
    const DEFLATE: c_int = 16;
    let compresses = mode == DEFLATE;
    let names = match format {
        RAW => ["inflate", "deflate"],
        ZLIB => ["decompress", "compress"],
        GZIP => ["gunzip", "gzip"],
        _ => return status(interp, Err(bad_format(format))),
    };
    let mut args = vec!["stream".into(), names[usize::from(compresses)].into()];
    if compresses && level >= 0 {
        args.extend(["-level".into(), level.into()]);
    }
    if let Some(header) = header.filter(|_| compresses && format == GZIP) {
        args.extend(["-header".into(), header.value()]);
    }
    let owner = interp.map_or_else(|| CInterp::of(&thread::anchor()), CInterp::counted);
    let made = owner.builtin("::zlib", &args);
    answer(
        interp,
        made.map(|name| {
            Box::new(Stream {
                interp: owner,
                name,
                dictionary: None,
            })
        }),
        out,
    )
}

pub extern "C" fn Tcl_ZlibStreamGetCommandName(stream: &Stream) -> Obj {
    Obj::fresh(&stream.name)
}

pub extern "C" fn Tcl_ZlibStreamEof(stream: &Stream) -> c_int {
    stream.number("eof")
}

pub extern "C" fn Tcl_ZlibStreamChecksum(stream: &Stream) -> c_int {
    stream.number("checksum")
}

pub extern "C" fn Tcl_ZlibStreamSetCompressionDictionary(
    stream: &mut Stream,
    dictionary: Option<Obj>,
) {
    stream.dictionary = dictionary.map(Obj::keep);
}

pub extern "C" fn Tcl_ZlibStreamPut(stream: &mut Stream, data: Obj, flush: c_int) -> c_int {
    let switch = ["-flush", "-fullflush", "-finalize"].get((flush as usize).wrapping_sub(2));
    let mut args = vec!["put".into()];
    args.extend(switch.map(|&switch| switch.into()));
    args.extend(
        stream
            .dictionary
            .take()
            .into_iter()
            .flat_map(|it| ["-dictionary".into(), it]),
    );
    args.push(data.value());
    stream.status(stream.call(&args))
}

pub extern "C" fn Tcl_ZlibStreamGet(stream: &Stream, into: Obj, count: c_int) -> c_int {
    let append = |bytes: &Value| {
        into.byte_array();
        crate::api::Tcl_InvalidateStringRep(into);
        into.byte_array()
            .extend(&*bytes.as_bytes().unwrap_or_default());
    };
    stream.status(stream.call(&["get".into(), count.into()]).inspect(append))
}

pub extern "C" fn Tcl_ZlibStreamReset(stream: &Stream) -> c_int {
    stream.status(stream.call(&["reset".into()]))
}

pub extern "C" fn Tcl_ZlibStreamClose(stream: Box<Stream>) -> c_int {
    stream.status(stream.call(&["close".into()]))
}
