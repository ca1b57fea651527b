//! `Tcl_ParseArgsObjv`: reading a command's options by a table.

use std::ffi::c_int;

use tclave_core::{Exception, Result};

use crate::ffi::{Array, Data, Out, Str};
use crate::interp::{CInterp, status};
use crate::object::Obj;

const CONSTANT: c_int = 15;
const INT: c_int = 16;
const STRING: c_int = 17;
const REST: c_int = 18;
const FLOAT: c_int = 19;
const FUNCTION: c_int = 20;
const GENERAL_FUNCTION: c_int = 21;
const HELP: c_int = 22;
const END: c_int = 23;

type Function = extern "C" fn(Data, Option<Obj>, Data) -> c_int;
type GeneralFunction = extern "C" fn(Data, &CInterp, c_int, Array<Obj>, Data) -> c_int;

/// `Tcl_ArgvInfo`.
#[repr(C)]
pub struct OptionRow {
    kind: c_int,
    name: Str,
    source: Data,
    destination: Data,
    help: Str,
    data: Data,
}

fn refuse<T>(message: String) -> Result<T> {
    Err(Exception::error(message))
}

fn find<'a>(table: &'a [OptionRow], word: &str) -> Result<Option<&'a OptionRow>> {
    let rows: Vec<_> = table
        .iter()
        .filter(|row| word.len() > 1 && row.name.text().starts_with(word))
        .collect();
    match (rows.iter().find(|row| row.name.text() == word), &*rows) {
        (Some(row), _) | (None, [row]) => Ok(Some(row)),
        (None, []) => Ok(None),
        _ => refuse(format!("ambiguous option \"{word}\"")),
    }
}

unsafe fn usage(table: &[OptionRow]) -> String {
    let width = table
        .iter()
        .map(|row| row.name.bytes().len())
        .fold(4, usize::max)
        + 1;
    let describe = |row: &OptionRow| {
        let default = match row.kind {
            INT => Some(row.destination.cast::<c_int>().read().to_string()),
            FLOAT => Some(row.destination.cast::<f64>().read().to_string()),
            STRING => row
                .destination
                .cast::<Str>()
                .read()
                .given()
                .map(|it| format!("\"{}\"", it.text())),
            _ => None,
        };
        let default = default
            .map(|it| format!("\n\t\tDefault value: {it}"))
            .unwrap_or_default();
        match row.name.given() {
            Some(name) => format!(
                "\n {:width$} {}{default}",
                format!("{}:", name.text()),
                row.help.text()
            ),
            None => format!("\n{}", row.help.text()),
        }
    };
    table
        .iter()
        .map(describe)
        .fold("Command-specific options:".into(), |all, line| all + &line)
}

/// Stores the option that `word` has named, and gives how many of the words after it that took.
unsafe fn apply(interp: &CInterp, row: &OptionRow, word: &str, rest: &[Obj]) -> Result<usize> {
    let value = || {
        rest.first().copied().map_or_else(
            || refuse(format!("\"{word}\" option requires an additional argument")),
            Ok,
        )
    };
    let expected = |what: &str| {
        Exception::error(format!(
            "expected {what} argument for \"{}\" but got \"{}\"",
            row.name.text(),
            rest[0].value()
        ))
    };
    match row.kind {
        CONSTANT => row
            .destination
            .cast::<c_int>()
            .write(row.source.addr() as c_int),
        INT => row
            .destination
            .cast::<c_int>()
            .write(value()?.value().as_i32().map_err(|_| expected("integer"))?),
        FLOAT => row.destination.cast::<f64>().write(
            value()?
                .value()
                .as_double()
                .map_err(|_| expected("floating-point"))?,
        ),
        STRING => row.destination.cast::<Str>().write(value()?.string()),
        FUNCTION => {
            let has_taken = std::mem::transmute::<Data, Function>(row.source)(
                row.data,
                rest.first().copied(),
                row.destination,
            ) != 0;
            return Ok(usize::from(has_taken).min(rest.len()));
        }
        GENERAL_FUNCTION => {
            let function = std::mem::transmute::<Data, GeneralFunction>(row.source);
            let taken = usize::try_from(function(
                row.data,
                interp,
                rest.len() as c_int,
                Array::of(rest),
                row.destination,
            ));
            return taken
                .map(|taken| taken.min(rest.len()))
                .or_else(|_| interp.take_outcome(crate::ffi::ERROR).map(|_| 0));
        }
        kind => return refuse(format!("bad argument type {kind} in Tcl_ArgvInfo")),
    }
    Ok(usize::from(row.kind != CONSTANT))
}

/// Gives the words that are left over.
unsafe fn parse(
    interp: &CInterp,
    table: &[OptionRow],
    words: &[Obj],
    allows_others: bool,
) -> Result<Vec<Obj>> {
    let (name, mut words) = words.split_at(words.len().min(1));
    let mut left = name.to_vec();
    while let [first, rest @ ..] = words {
        let word = first.string().text();
        words = rest;
        match find(table, &word)? {
            None if allows_others => left.push(*first),
            None => return refuse(format!("unrecognized argument \"{word}\"")),
            Some(OptionRow { kind: HELP, .. }) => return refuse(usage(table)),
            Some(OptionRow {
                kind: REST,
                destination,
                ..
            }) => {
                Out::from_pointer(destination.cast()).set(left.len() as c_int);
                left.extend(std::mem::take(&mut words));
            }
            Some(row) => words = &rest[apply(interp, row, &word, rest)?..],
        }
    }
    Ok(left)
}

pub unsafe extern "C" fn Tcl_ParseArgsObjv(
    interp: &CInterp,
    table: Array<OptionRow>,
    count: &mut c_int,
    words: Array<Obj>,
    out: Out<*mut Option<Obj>>,
) -> c_int {
    let left = parse(
        interp,
        table.until(|row| row.kind == END),
        words.first(*count),
        out.is_wanted(),
    );
    status(
        Some(interp),
        left.map(|left| {
            if out.is_wanted() {
                *count = left.len() as c_int;
                out.set(super::memory::copy_array(
                    &left.into_iter().map(Some).chain([None]).collect::<Vec<_>>(),
                ));
            }
        }),
    )
}
