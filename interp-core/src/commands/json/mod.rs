//! `tcl::json`: building, parsing and printing JSON values.
//!
//! A JSON value is an ordinary value that remembers its [`Kind`]. The parser and the printer are
//! not `serde_json`'s, which rounds large integers and cannot be metered inside a long string.

mod parse;
mod print;

use crate::runtime::names::{Group, MANY, builtin, ensemble};
use crate::value::Buffer;
use crate::{
    DEEPEST_STRUCTURE, Dict, Exception, Interp, Key, Kind, Number, Outcome, Result, Value, meter,
};

pub(super) const GROUPS: &[Group] = &[
    Group {
        namespace: "::tcl",
        rows: &[ensemble("json", "::tcl::json")],
    },
    Group {
        namespace: "::tcl::json",
        rows: &[
            builtin("array", "?value ...?", 0..=MANY, array),
            builtin("boolean", "value", 1..=1, |_, args| {
                args[0].as_bool().map(Value::boolean)
            }),
            builtin("null", "", 0..=0, |_, _| Ok(Value::NULL)),
            builtin("number", "value", 1..=1, number),
            builtin("object", OBJECT_USAGE, 0..=MANY, object),
            builtin("parse", "text", 1..=1, parse::parse),
            builtin("print", print::USAGE, 1..=3, print::print),
            builtin("string", "value", 1..=1, |_, args| {
                Value::string(&args[0].text()?)
            }),
            builtin("type", "value", 1..=1, type_name),
        ],
    },
];

const OBJECT_USAGE: &str = "?key value ...?";

fn json_error(message: String, cause: &str) -> Exception {
    Exception::error(message).with_code(["TCLAVE", "JSON", cause])
}

fn too_deep() -> String {
    format!("nested more than {DEEPEST_STRUCTURE} deep")
}

fn repeated_key(key: &Key) -> String {
    format!("the key \"{:.60}\" is repeated", &*key.as_text())
}

fn check_finite(number: f64) -> Result<f64> {
    if number.is_finite() {
        return Ok(number);
    }
    let message = format!("{} is out of range for JSON", Value::from(number));
    Err(json_error(message, "RANGE"))
}

fn array(_: &Interp, args: &[Value]) -> Outcome {
    Buffer::collect(args.iter().cloned()).map(Value::exact_list)
}

fn object(_: &Interp, args: &[Value]) -> Outcome {
    let (pairs, []) = args.as_chunks() else {
        return Err(Exception::wrong_args(&[], OBJECT_USAGE));
    };
    let mut members = Dict::new();
    for [key, value] in pairs {
        meter::check()?;
        let key = Key::new(key)?;
        if members.insert(key.clone(), value.clone())?.is_some() {
            return Err(json_error(repeated_key(&key), "KEY"));
        }
    }
    Ok(Value::exact_dict(members))
}

fn number(_: &Interp, args: &[Value]) -> Outcome {
    match args[0].number()? {
        Some(Number::Double(number)) => check_finite(number).map(Value::from),
        Some(integer) => Ok(integer.into()),
        None => Err(args[0].expected("number")),
    }
}

fn type_name(_: &Interp, args: &[Value]) -> Outcome {
    let name = match args[0].kind() {
        Kind::Null => "null",
        Kind::Boolean(_) => "boolean",
        Kind::Number(_) => "number",
        Kind::Text | Kind::Bytes(_) => "string",
        Kind::List(_) => "array",
        Kind::Dict(_) => "object",
    };
    Ok(name.into())
}
