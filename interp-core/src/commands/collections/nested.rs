//! `lindex` and `lset`, which follow a path of indices through nested lists.

use smallvec::SmallVec;

use crate::runtime::names::{Builtin, IfUnset, MANY, builtin, updater};
use crate::value::exception::attempt;
use crate::{Exception, Interp, Outcome, Result, Value, meter};

pub(super) const ROWS: &[Builtin] = &[
    builtin("lindex", "list ?index ...?", 1..=MANY, lindex),
    updater(
        "lset",
        "listVar ?index? ?index ...? value",
        2..=MANY,
        IfUnset::Fail,
        lset,
    ),
];

/// The indices that some arguments stand for: a lone argument may be a list of them.
#[inline]
fn path(args: &[Value]) -> Result<&[Value]> {
    match args {
        [only] if only.inline_int().is_none() => match only.existing_list() {
            Some(indices) => Ok(indices),
            None if only.parse_index()?.is_some() => Ok(args),
            None => Ok(attempt(only.as_list())?.unwrap_or(args)),
        },
        _ => Ok(args),
    }
}

fn lindex(_: &Interp, args: &[Value]) -> Outcome {
    let mut indices = path(&args[1..])?.iter();
    let mut found = &args[0];
    while let Some(index) = indices.next() {
        meter::check()?;
        let items = found.as_list()?;
        match usize::try_from(index.index_in(items.len())?)
            .ok()
            .and_then(|at| items.get(at))
        {
            Some(item) => found = item,
            None => {
                return indices
                    .try_for_each(|index| index.as_index().map(drop))
                    .map(|()| Value::EMPTY);
            }
        }
    }
    Ok(found.clone())
}

fn lset(list: &mut Value, args: &[Value]) -> Result<()> {
    let existing = |list: &Value, index: &Value| {
        usize::try_from(index.inline_int()?)
            .ok()
            .filter(|&at| list.existing_list().is_some_and(|items| at < items.len()))
    };
    match args {
        [index, value] if let Some(at) = existing(list, index) => {
            list.list_mut()?[at] = value.clone()
        }
        [row, column, value]
            if let Some(row) = existing(list, row)
                && let Some(column) = existing(&list.as_list()?[row], column) =>
        {
            list.list_mut()?[row].list_mut()?[column] = value.clone();
        }
        _ => return set_along_path(list, args),
    }
    Ok(())
}

#[inline(never)]
fn set_along_path(list: &mut Value, args: &[Value]) -> Result<()> {
    let indices = path(&args[..args.len() - 1])?;
    let value = &args[args.len() - 1];
    let places = locate(list, indices)?;
    let mut target = list;
    for (depth, &at) in places.iter().enumerate() {
        let mut items = target.list_mut()?;
        if at == items.len() {
            let wrap = |item, _| meter::check().map(|()| Value::list([item]));
            return items.push(places[depth + 1..].iter().try_fold(value.clone(), wrap)?);
        }
        target = &mut items.into_slice()[at];
    }
    *target = value.clone();
    Ok(())
}

/// Resolves every index before anything changes. Each place is within its list, or just after it.
#[inline]
fn locate(list: &Value, indices: &[Value]) -> Result<SmallVec<[usize; 4]>> {
    let mut places = SmallVec::new();
    let empty = Value::EMPTY;
    let mut list = list;
    for index in indices {
        meter::check()?;
        let items = list.as_list()?;
        let at = usize::try_from(index.index_in(items.len())?)
            .ok()
            .filter(|&at| at <= items.len());
        let at = at.ok_or_else(|| {
            Exception::error("list index out of range").with_code([
                "TCL",
                "OPERATION",
                "LSET",
                "BADINDEX",
            ])
        })?;
        places.push(at);
        list = items.get(at).unwrap_or(&empty);
    }
    Ok(places)
}
