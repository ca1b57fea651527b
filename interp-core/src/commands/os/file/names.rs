//! The subcommands that only take names apart and put them together.
//!
//! They are fit for sandboxes: none makes a system call, except to find a home folder for a
//! trusted interpreter.

use super::native;
use crate::runtime::names::{Builtin, MANY, builtin};
use crate::value::{Buffer, TextBuf};
use crate::{Exception, Interp, Outcome, Result, Value, meter};

pub(in crate::commands::os) const ROWS: &[Builtin] = &[
    builtin("dirname", "name", 1..=1, dirname).trusted_only(),
    builtin("extension", "name", 1..=1, extension).trusted_only(),
    builtin("join", "name ?name ...?", 1..=MANY, join),
    builtin("pathtype", "name", 1..=1, pathtype),
    builtin("rootname", "name", 1..=1, rootname).trusted_only(),
    builtin("separator", "?name?", 0..=1, separator),
    builtin("split", "name", 1..=1, split),
    builtin("system", "name", 1..=1, system),
    builtin("tail", "name", 1..=1, tail).trusted_only(),
];

pub(in crate::commands::os) fn is_absolute(name: &str) -> bool {
    name.starts_with(['/', '~'])
}

/// The root if there is one, and then the names between slashes.
pub(in crate::commands::os) fn parts(name: &str) -> impl DoubleEndedIterator<Item = &str> {
    name.starts_with('/')
        .then_some("/")
        .into_iter()
        .chain(name.split('/').filter(|part| !part.is_empty()))
}

/// Adds one part to a name.
fn push_part(name: &mut TextBuf, part: &str) -> Result<()> {
    meter::check()?;
    if !name.is_empty() && !name.ends_with('/') {
        name.push('/')?;
    }
    name.push_str(part)
}

/// A part that is not the first, in a form that cannot be taken for a home folder.
fn protected(part: &str) -> Value {
    if part.starts_with('~') {
        format!("./{part}").into()
    } else {
        part.into()
    }
}

/// The name, or the home folder if the name is only that. To a sandbox it is a plain name.
fn without_lone_tilde(interp: &Interp, name: &Value) -> Outcome {
    let text = name.text()?;
    match text.starts_with('~') && parts(&text).nth(1).is_none() {
        true if interp.is_safe() => Ok(protected(&text)),
        true => Ok(native::expand_tilde(&text)?.into_owned().into()),
        false => Ok(name.clone()),
    }
}

fn split(_: &Interp, args: &[Value]) -> Outcome {
    let name = args[0].text()?;
    let part = |(at, part): (usize, &str)| {
        if at == 0 {
            part.into()
        } else {
            protected(part)
        }
    };
    Ok(Buffer::collect(parts(&name).enumerate().map(part))?.into())
}

pub(in crate::commands::os) fn join(_: &Interp, names: &[Value]) -> Outcome {
    let mut joined = TextBuf::new();
    for name in names {
        let mut name = &*name.text()?;
        if is_absolute(name) {
            joined.truncate(0);
        } else if !joined.is_empty() && name.starts_with("./~") {
            name = &name[2..];
        }
        parts(name).try_for_each(|part| push_part(&mut joined, part))?;
    }
    Ok(joined.into())
}

fn dirname(interp: &Interp, args: &[Value]) -> Outcome {
    let name = without_lone_tilde(interp, &args[0])?;
    let name = name.text()?;
    let mut parts = parts(&name);
    let mut folder = TextBuf::new();
    let last = parts.next_back().unwrap_or_default();
    parts.try_for_each(|part| push_part(&mut folder, part))?;
    Ok(match folder.is_empty() {
        false => folder.into(),
        true if is_absolute(last) => last.into(),
        true => ".".into(),
    })
}

pub(super) fn tail(interp: &Interp, args: &[Value]) -> Outcome {
    let name = without_lone_tilde(interp, &args[0])?;
    let name = name.text()?;
    let mut parts = parts(&name);
    let last = parts.next_back().unwrap_or_default();
    Ok(if parts.next().is_none() && is_absolute(last) {
        Value::EMPTY
    } else {
        protected(last)
    })
}

/// A name before and from the last dot of its last part.
pub(super) fn split_extension(name: &str) -> (&str, &str) {
    let last = memchr::memrchr2(b'.', b'/', name.as_bytes());
    name.split_at(
        last.filter(|&at| name[at..].starts_with('.'))
            .unwrap_or(name.len()),
    )
}

fn extension(_: &Interp, args: &[Value]) -> Outcome {
    Value::copy_of(split_extension(&args[0].text()?).1)
}

fn rootname(_: &Interp, args: &[Value]) -> Outcome {
    Value::copy_of(split_extension(&args[0].text()?).0)
}

fn pathtype(_: &Interp, args: &[Value]) -> Outcome {
    Ok(if is_absolute(&args[0].text()?) {
        "absolute"
    } else {
        "relative"
    }
    .into())
}

fn recognised(args: &[Value], answer: &str) -> Outcome {
    match args.first().filter(|name| name.is_empty()) {
        Some(_) => Err(Exception::error("unrecognised path").with_code([
            "TCL",
            "LOOKUP",
            "FILESYSTEM",
            "",
        ])),
        None => Ok(answer.into()),
    }
}

fn separator(_: &Interp, args: &[Value]) -> Outcome {
    recognised(args, "/")
}

fn system(_: &Interp, args: &[Value]) -> Outcome {
    recognised(args, "native")
}
