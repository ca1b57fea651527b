//! Compressing whole values, and checksums.

use std::ffi::{c_int, c_uint};

use tclave_core::{Exception, Value};

use crate::events::thread;
use crate::ffi::Array;
use crate::interp::CInterp;
use crate::object::Obj;

const RAW: c_int = 1;
const ZLIB: c_int = 2;
const GZIP: c_int = 4;
const AUTO: c_int = 8;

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
        RAW => "::zlib::deflate",
        ZLIB => "::zlib::compress",
        GZIP => "::zlib::gzip",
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
    interp.set_outcome(thread::builtin(subcommand, &args))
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
        let bytes = thread::builtin(
            "::zlib::gunzip",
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
        RAW => thread::builtin("::zlib::inflate", &[data.value()]),
        ZLIB | AUTO => thread::builtin("::zlib::decompress", &[data.value()]),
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
    thread::builtin(name, &args)
        .and_then(|sum| sum.as_int())
        .unwrap_or_default() as c_uint
}

pub extern "C" fn Tcl_ZlibCRC32(so_far: c_uint, bytes: Array<u8>, length: c_int) -> c_uint {
    checksum("::zlib::crc32", so_far, bytes, length)
}

pub extern "C" fn Tcl_ZlibAdler32(so_far: c_uint, bytes: Array<u8>, length: c_int) -> c_uint {
    checksum("::zlib::adler32", so_far, bytes, length)
}
