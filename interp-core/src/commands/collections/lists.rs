//! Making lists and taking them apart.

use std::ops::Range;

use crate::runtime::names::{Builtin, IfUnset, MANY, builtin, updater};
use crate::value::Buffer;
use crate::{Exception, Interp, Outcome, Result, Value, meter};

/// The most elements that Tcl allows in a list.
const MAX_ELEMENTS: usize = 536_870_909;

pub(super) const ROWS: &[Builtin] = &[
    builtin("concat", "?arg ...?", 0..=MANY, |_, args| {
        Value::concat(args)
    })
    .editing(Value::concat_in_place)
    .pure(),
    updater(
        "lappend",
        "varName ?value ...?",
        1..=MANY,
        IfUnset::StartEmpty,
        lappend,
    ),
    builtin("lassign", "list ?varName ...?", 1..=MANY, lassign),
    builtin("linsert", "list index ?element ...?", 2..=MANY, linsert).editing(insert),
    builtin("list", "?arg ...?", 0..=MANY, |_, args| {
        Value::list_of(args)
    })
    .pure(),
    builtin("llength", "list", 1..=1, |_, args| {
        Ok(args[0].as_list()?.len().into())
    })
    .pure(),
    builtin("lrange", "list first last", 3..=3, lrange).editing(narrow),
    builtin("lrepeat", "count ?value ...?", 1..=MANY, lrepeat),
    builtin(
        "lreplace",
        "list first last ?element ...?",
        3..=MANY,
        lreplace,
    )
    .editing(replace),
    builtin("lreverse", "list", 1..=1, lreverse),
];

pub(super) fn lappend(list: &mut Value, items: &[Value]) -> Result<()> {
    if items.is_empty() {
        list.as_list().map(drop)
    } else {
        list.list_mut()?.extend_from_slice(items)
    }
}

fn lassign(interp: &Interp, args: &[Value]) -> Outcome {
    let mut items = args[0].as_list()?.iter();
    for name in &args[1..] {
        meter::check()?;
        interp.set_var(name, items.next().cloned().unwrap_or_default())?;
    }
    Value::list_of(items.as_slice())
}

fn linsert(_: &Interp, args: &[Value]) -> Outcome {
    let items = args[0].as_list()?;
    spliced(items, insertion_point(items.len(), &args[1])?, &args[2..])
}

fn insert(list: &mut Value, args: &[Value]) -> Result<()> {
    let range = insertion_point(list.as_list()?.len(), &args[0])?;
    splice(list, range, &args[1..])
}

fn lrange(_: &Interp, args: &[Value]) -> Outcome {
    let items = args[0].as_list()?;
    Value::list_of(&items[span(items.len(), &args[1], &args[2])?])
}

fn narrow(list: &mut Value, args: &[Value]) -> Result<()> {
    let len = list.as_list()?.len();
    let range = span(len, &args[0], &args[1])?;
    // A small part is copied out, so that it does not keep the whole list's capacity.
    if !list.is_unshared() || range.len() <= len / 2 {
        *list = Value::list_of(&list.as_list()?[range])?;
        return Ok(());
    }
    let mut items = list.list_mut()?;
    items.splice(range.end..len, &[])?;
    items.splice(0..range.start, &[])
}

fn replace(list: &mut Value, args: &[Value]) -> Result<()> {
    let range = span(list.as_list()?.len(), &args[0], &args[1])?;
    splice(list, range, &args[2..])
}

fn lreplace(_: &Interp, args: &[Value]) -> Outcome {
    let items = args[0].as_list()?;
    spliced(items, span(items.len(), &args[1], &args[2])?, &args[3..])
}

fn lrepeat(_: &Interp, args: &[Value]) -> Outcome {
    let count = args[0].as_i32()?;
    let group = &args[1..];
    let count = usize::try_from(count).map_err(|_| {
        Exception::error(format!("bad count \"{count}\": must be integer >= 0")).with_code([
            "TCL",
            "OPERATION",
            "LREPEAT",
            "NEGARG",
        ])
    })?;
    let len = count.saturating_mul(group.len());
    let mut items = Buffer::with_capacity(len).map_err(|error| {
        if error.is_interruption() || len <= MAX_ELEMENTS {
            return error;
        }
        Exception::error(format!(
            "max length of a Tcl list ({MAX_ELEMENTS} elements) exceeded"
        ))
        .with_code(["TCL", "MEMORY"])
    })?;
    while items.len() < len {
        meter::check()?;
        match group {
            [item] => items.resize(len.min(items.len() + (1 << 14)), item.clone())?,
            _ => items.extend_from_slice(group)?,
        }
    }
    Ok(items.into())
}

fn lreverse(_: &Interp, args: &[Value]) -> Outcome {
    match args[0].as_list()? {
        [] => Ok(args[0].clone()),
        items => {
            let mut copy = Buffer::new();
            copy.extend_from_slice(items)?;
            copy.reverse();
            Ok(copy.into())
        }
    }
}

/// The places from `first` to `last` that lie within a list.
#[inline]
fn span(len: usize, first: &Value, last: &Value) -> Result<Range<usize>> {
    let start = first.index_in(len)?.clamp(0, len as i64);
    let end = last
        .index_in(len)?
        .saturating_add(1)
        .clamp(start, len as i64);
    Ok(start as usize..end as usize)
}

/// The empty range at which `linsert` puts elements.
fn insertion_point(len: usize, index: &Value) -> Result<Range<usize>> {
    let at = index.index_in(len + 1)?.clamp(0, len as i64) as usize;
    Ok(at..at)
}

fn splice(list: &mut Value, range: Range<usize>, insertion: &[Value]) -> Result<()> {
    if list.is_unshared() {
        return list.list_mut()?.splice(range, insertion);
    }
    *list = spliced(list.as_list()?, range, insertion)?;
    Ok(())
}

fn spliced(items: &[Value], range: Range<usize>, insertion: &[Value]) -> Outcome {
    let mut result = Buffer::with_capacity(items.len() - range.len() + insertion.len())?;
    for part in [&items[..range.start], insertion, &items[range.end..]] {
        result.extend_from_slice(part)?;
    }
    Ok(result.into())
}
