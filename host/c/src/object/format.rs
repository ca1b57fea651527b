//! Formatting, with Tcl's values or with C's arguments.

use std::ffi::c_int;

use tclave_core::{Outcome, Value};

use super::Obj;
use crate::events::thread::builtin;
use crate::ffi::{Array, Str, text_value, with_bytes};
use crate::interp::{CInterp, found, status};
use crate::util::utf::floor_boundary;
use crate::util::variadic::Arguments;

fn format_objs(format: Str, count: c_int, objs: Array<Obj>) -> Outcome {
    let args = objs.first(count).iter().map(|obj| obj.value());
    let words: Vec<Value> = [format.value()].into_iter().chain(args).collect();
    builtin("::format", &words)
}

pub extern "C" fn Tcl_Format(
    interp: Option<&CInterp>,
    format: Str,
    count: c_int,
    objs: Array<Obj>,
) -> Option<Obj> {
    found(interp, format_objs(format, count, objs)).map(|text| with_bytes(&text, Obj::with_text))
}

pub extern "C" fn Tcl_AppendFormatToObj(
    interp: Option<&CInterp>,
    obj: Obj,
    format: Str,
    count: c_int,
    objs: Array<Obj>,
) -> c_int {
    obj.check_unshared("Tcl_AppendFormatToObj");
    let text = format_objs(format, count, objs);
    status(
        interp,
        text.map(|text| with_bytes(&text, |bytes| obj.append(bytes))),
    )
}

/// Takes the arguments of one conversion, whose text follows its `%`.
fn take_arguments(spec: &mut impl Iterator<Item = u8>, args: &Arguments, values: &mut Vec<Value>) {
    let mut is_long = false;
    let mut precision: Option<usize> = None;
    for byte in spec {
        match byte {
            b'l' => is_long = true,
            b'.' => precision = Some(0),
            b'0'..=b'9' => {
                let grow = |so_far: usize| {
                    so_far
                        .saturating_mul(10)
                        .saturating_add(usize::from(byte - b'0'))
                };
                precision = precision.map(grow);
            }
            b'*' => {
                let amount = args.int();
                precision = precision.map(|_| amount.max(0) as usize);
                values.push(amount.into());
            }
            b'-' | b'+' | b' ' | b'#' | b'h' => {}
            b's' => {
                // The precision counts bytes, and the string need not end within it.
                let text = args.string();
                let bytes = precision.map_or_else(|| text.bytes(), |most| text.prefix(most));
                let last = floor_boundary(bytes, bytes.len().saturating_sub(1));
                let is_cut = precision.is_some() && !crate::util::utf::is_complete(&bytes[last..]);
                return values.push(text_value(if is_cut { &bytes[..last] } else { bytes }));
            }
            b'e' | b'E' | b'f' | b'g' | b'G' => return values.push(args.double().into()),
            b'c' | b'd' | b'i' | b'o' | b'u' | b'x' | b'X' | b'b' => {
                return values.push(if is_long {
                    args.long().into()
                } else {
                    args.int().into()
                });
            }
            _ => return,
        }
    }
}

/// What `Tcl_ObjPrintf` makes. A bad format gives a description of its fault.
pub(crate) fn printf(format: Str, args: &Arguments) -> Value {
    let mut words = vec![format.value()];
    let mut rest = format.bytes().iter().copied();
    while rest.any(|byte| byte == b'%') {
        take_arguments(&mut rest, args, &mut words);
    }
    builtin("::format", &words).unwrap_or_else(|_| {
        let (format, args) = (&words[0], Value::list(&words[1..]));
        format!("Unable to format \"{format}\" with supplied arguments: {args}").into()
    })
}
