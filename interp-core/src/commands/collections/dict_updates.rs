//! The `dict` subcommands that change a variable in place.

use super::{dict, lists};
use crate::arith::{self, Binary};
use crate::runtime::names::{Builtin, IfUnset, MANY, updater};
use crate::{Dict, Key, Result, Value, meter};

pub(super) const ROWS: &[Builtin] = &[
    updater(
        "append",
        "dictVarName key ?value ...?",
        2..=MANY,
        IfUnset::StartEmpty,
        append,
    ),
    updater(
        "incr",
        "dictVarName key ?increment?",
        2..=3,
        IfUnset::StartEmpty,
        incr,
    ),
    updater(
        "lappend",
        "dictVarName key ?value ...?",
        2..=MANY,
        IfUnset::StartEmpty,
        lappend,
    ),
    updater(
        "set",
        "dictVarName key ?key ...? value",
        3..=MANY,
        IfUnset::StartEmpty,
        set,
    ),
    updater(
        "unset",
        "dictVarName key ?key ...?",
        2..=MANY,
        IfUnset::StartEmpty,
        unset,
    ),
];

/// The dictionary at the end of a path of keys, for changing. Missing keys are added.
#[inline]
pub(super) fn descend<'a>(mut value: &'a mut Value, path: &[Value]) -> Result<&'a mut Dict> {
    // Changing a dictionary discards its text, so a path that might pass through any is checked
    // first.
    if let [key] = path
        && value.existing_text().is_none()
        && value.existing_dict().is_some()
    {
        return value
            .dict_mut()?
            .get_or_insert_with(&Key::new(key)?, Value::default)?
            .dict_mut();
    }
    if !path.is_empty() {
        dict::find(value, path)?.map(Value::as_dict).transpose()?;
    }
    for key in path {
        meter::check()?;
        value = value
            .dict_mut()?
            .get_or_insert_with(&Key::new(key)?, Value::default)?;
    }
    value.dict_mut()
}

fn set(dict: &mut Value, args: &[Value]) -> Result<()> {
    let (path, entry) = args.split_at(args.len() - 2);
    descend(dict, path)?
        .insert(Key::new(&entry[0])?, entry[1].clone())
        .map(drop)
}

fn unset(dict: &mut Value, args: &[Value]) -> Result<()> {
    let path = &args[..args.len() - 1];
    let key = Key::new(&args[args.len() - 1])?;
    dict::follow(dict, path)?;
    descend(dict, path)?.remove(&key);
    Ok(())
}

/// Changes the value of one entry, which starts empty if it is new.
#[inline]
fn change(
    dict: &mut Value,
    key: &Value,
    change: impl Fn(&mut Value, bool) -> Result<()>,
) -> Result<()> {
    let key = Key::new(key)?;
    let apply = |entries: &mut Dict| match entries.get_mut(&key) {
        Some(value) => change(value, false),
        None => {
            let mut value = Value::EMPTY;
            change(&mut value, true)?;
            entries.push(key.clone(), value).map(drop)
        }
    };
    // A failure must leave the text as it was written.
    let written = dict.existing_text().is_some().then(|| dict.clone());
    dict.dict_mut().and_then(apply).inspect_err(|_| {
        if let Some(written) = written {
            *dict = written;
        }
    })
}

fn append(dict: &mut Value, args: &[Value]) -> Result<()> {
    let tail = Value::join(&args[1..])?;
    change(dict, &args[0], |value, _| value.append(&tail))
}

fn lappend(dict: &mut Value, args: &[Value]) -> Result<()> {
    change(dict, &args[0], |value, _| {
        if args.len() > 1 {
            lists::lappend(value, &args[1..])
        } else {
            Ok(())
        }
    })
}

fn incr(dict: &mut Value, args: &[Value]) -> Result<()> {
    let step = args.get(1).cloned().unwrap_or(Value::int(1));
    change(dict, &args[0], |count, is_new| {
        if let Some(sum) = count
            .inline_int()
            .zip(step.inline_int())
            .and_then(|(count, step)| count.checked_add(step))
        {
            *count = Value::int(sum);
            return Ok(());
        }
        if !is_new {
            count.as_integer().map_err(|error| {
                if error.is_interruption() {
                    error
                } else {
                    error.with_code(["TCL", "VALUE", "INTEGER"])
                }
            })?;
        }
        step.as_integer()
            .map_err(|error| error.noting("reading increment"))?;
        *count = if is_new {
            arith::normalise(&step)?
        } else {
            arith::binary(Binary::Add, count, &step)?
        };
        Ok(())
    })
}
