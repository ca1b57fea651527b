//! The `dict` subcommands that take a dictionary as a value.

use crate::runtime::names::{Builtin, MANY, builtin};
use crate::value::Buffer;
use crate::value::exception::attempt;
use crate::{Exception, Interp, Key, Outcome, Result, Value, glob, meter};

const CREATE_USAGE: &str = "?key value ...?";
const REPLACE_USAGE: &str = "dictionary ?key value ...?";

pub(super) const ROWS: &[Builtin] = &[
    builtin("create", CREATE_USAGE, 0..=MANY, create).pure(),
    builtin("exists", "dictionary key ?key ...?", 2..=MANY, exists),
    builtin("get", "dictionary ?key ...?", 1..=MANY, get),
    builtin("info", "dictionary", 1..=1, info),
    builtin("keys", "dictionary ?pattern?", 1..=2, keys),
    builtin("merge", "?dictionary ...?", 0..=MANY, merge),
    builtin("remove", "dictionary ?key ...?", 1..=MANY, remove),
    builtin("replace", REPLACE_USAGE, 1..=MANY, replace),
    builtin("size", "dictionary", 1..=1, |_, args| {
        Ok(args[0].as_dict()?.len().into())
    }),
    builtin("values", "dictionary ?pattern?", 1..=2, values),
];

/// The value at the end of a path of keys, all of which must exist.
#[inline]
pub(super) fn follow<'a>(mut value: &'a Value, path: &[Value]) -> Result<&'a Value> {
    for key in path {
        meter::check()?;
        value = value
            .as_dict()?
            .get(&Key::new(key)?)
            .ok_or_else(|| unknown_key(key))?;
    }
    Ok(value)
}

/// As [`follow`], with `None` for a key that is missing.
#[inline]
pub(super) fn find<'a>(mut value: &'a Value, path: &[Value]) -> Result<Option<&'a Value>> {
    for key in path {
        meter::check()?;
        let Some(inner) = value.as_dict()?.get(&Key::new(key)?) else {
            return Ok(None);
        };
        value = inner;
    }
    Ok(Some(value))
}

#[cold]
fn unknown_key(key: &Value) -> Exception {
    Exception::error(format!("key \"{key}\" not known in dictionary")).with_code([
        "TCL".into(),
        "LOOKUP".into(),
        "DICT".into(),
        key.clone(),
    ])
}

fn create(_: &Interp, args: &[Value]) -> Outcome {
    match args.len() {
        0 => Ok(Value::EMPTY),
        len if len % 2 == 1 => Err(Exception::wrong_args(&[], CREATE_USAGE)),
        _ => Value::dict_of_pairs(args),
    }
}

fn exists(_: &Interp, args: &[Value]) -> Outcome {
    Ok(attempt(find(&args[0], &args[1..]))?
        .flatten()
        .is_some()
        .into())
}

fn get(_: &Interp, args: &[Value]) -> Outcome {
    if let [dict] = args {
        let pairs = dict
            .as_dict()?
            .iter()
            .flat_map(|(key, value)| [key.into(), value.clone()]);
        return Ok(Buffer::<Value>::collect(pairs)?.into());
    }
    follow(&args[0], &args[1..]).cloned()
}

fn info(_: &Interp, args: &[Value]) -> Outcome {
    Ok(format!(
        "{} entries in table, kept in order of insertion",
        args[0].as_dict()?.len()
    )
    .into())
}

fn keys(_: &Interp, args: &[Value]) -> Outcome {
    let dict = args[0].as_dict()?;
    match args.get(1) {
        Some(pattern) if !glob::has_wildcards(&pattern.text()?) => Ok(Value::list(
            dict.contains(&Key::new(pattern)?).then_some(pattern),
        )),
        pattern => matching(dict.keys().map(|key| &**key), pattern),
    }
}

fn values(_: &Interp, args: &[Value]) -> Outcome {
    matching(args[0].as_dict()?.values(), args.get(1))
}

fn matching<'a>(items: impl Iterator<Item = &'a Value>, pattern: Option<&Value>) -> Outcome {
    let Some(pattern) = pattern else {
        return Ok(Buffer::collect(items.cloned())?.into());
    };
    let pattern = pattern.text()?;
    let mut found = Buffer::new();
    for item in items {
        if glob::matches(&pattern, &item.text()?)? {
            found.push(item.clone())?;
        }
    }
    Ok(found.into())
}

fn merge(_: &Interp, args: &[Value]) -> Outcome {
    let Some((first, others)) = args.split_first() else {
        return Ok(Value::EMPTY);
    };
    first.as_dict()?;
    let mut merged = first.clone();
    for other in others {
        for (key, value) in other.as_dict()?.iter() {
            meter::check()?;
            merged.dict_mut()?.insert(key.clone(), value.clone())?;
        }
    }
    Ok(merged)
}

fn remove(_: &Interp, args: &[Value]) -> Outcome {
    let mut dict = args[0].as_dict()?.try_clone()?;
    for key in &args[1..] {
        meter::check()?;
        dict.remove(&Key::new(key)?);
    }
    Ok(dict.into())
}

fn replace(_: &Interp, args: &[Value]) -> Outcome {
    let (pairs, []) = args[1..].as_chunks() else {
        return Err(Exception::wrong_args(&[], REPLACE_USAGE));
    };
    let mut dict = args[0].as_dict()?.try_clone()?;
    for [key, value] in pairs {
        meter::check()?;
        dict.insert(Key::new(key)?, value.clone())?;
    }
    Ok(dict.into())
}
