//! The subcommands that only take names apart and put them together.
//!
//! They are fit for sandboxes: none makes a system call, except to find a home folder for a
//! trusted interpreter.

use super::native;
use crate::commands::os::family_of;
use crate::platform::Family;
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

/// Adds one part to a name.
fn push_part(family: Family, name: &mut TextBuf, part: &str) -> Result<()> {
    meter::check()?;
    name.push_str(family.separator_after(name))?;
    name.push_str(part)
}

/// A part that is not the first, in a form that cannot be taken for a home folder or a drive.
fn protected(family: Family, part: &str) -> Value {
    if family.looks_like_root(part) {
        format!("./{part}").into()
    } else {
        part.into()
    }
}

/// The name, or the home folder if the name is only that. To a sandbox it is a plain name.
fn without_lone_tilde(interp: &Interp, name: &Value) -> Outcome {
    let family = family_of(interp);
    let text = name.text()?;
    match text.starts_with('~') && family.parts(&text).nth(1).is_none() {
        true if interp.is_safe() => Ok(protected(family, &text)),
        true => Ok(native::expand_tilde(&text)?.into_owned().into()),
        false => Ok(name.clone()),
    }
}

fn split(interp: &Interp, args: &[Value]) -> Outcome {
    let family = family_of(interp);
    let name = args[0].text()?;
    let parts = family.parts(&name).enumerate().map(|(at, part)| match at {
        0 => Value::from(&*part),
        _ => protected(family, &part),
    });
    Ok(Buffer::collect(parts)?.into())
}

pub(in crate::commands::os) fn join(interp: &Interp, names: &[Value]) -> Outcome {
    let family = family_of(interp);
    let mut joined = TextBuf::new();
    for name in names {
        let name = name.text()?;
        let is_protected = name
            .strip_prefix("./")
            .is_some_and(|it| family.looks_like_root(it));
        if !family.is_relative(&name) {
            joined.truncate(0);
        }
        let skipped = usize::from(is_protected && !joined.is_empty());
        let mut parts = family.parts(&name).skip(skipped);
        parts.try_for_each(|part| push_part(family, &mut joined, &part))?;
    }
    Ok(joined.into())
}

fn dirname(interp: &Interp, args: &[Value]) -> Outcome {
    let family = family_of(interp);
    let name = without_lone_tilde(interp, &args[0])?;
    let name = name.text()?;
    let mut parts = family.parts(&name);
    let mut folder = TextBuf::new();
    let last = parts.next_back().unwrap_or_default();
    parts.try_for_each(|part| push_part(family, &mut folder, &part))?;
    Ok(match folder.is_empty() {
        false => folder.into(),
        true if family.is_relative(&last) => ".".into(),
        true => Value::from(&*last),
    })
}

pub(super) fn tail(interp: &Interp, args: &[Value]) -> Outcome {
    let family = family_of(interp);
    let name = without_lone_tilde(interp, &args[0])?;
    let name = name.text()?;
    let mut parts = family.parts(&name);
    let last = parts.next_back().unwrap_or_default();
    Ok(if parts.next().is_none() && !family.is_relative(&last) {
        Value::EMPTY
    } else {
        protected(family, &last)
    })
}

fn extension(interp: &Interp, args: &[Value]) -> Outcome {
    Value::copy_of(family_of(interp).split_extension(&args[0].text()?).1)
}

fn rootname(interp: &Interp, args: &[Value]) -> Outcome {
    Value::copy_of(family_of(interp).split_extension(&args[0].text()?).0)
}

fn pathtype(interp: &Interp, args: &[Value]) -> Outcome {
    Ok(family_of(interp).path_type(&args[0].text()?).into())
}

/// The separator that other programs expect.
pub(super) fn native_separator(interp: &Interp) -> &'static str {
    match family_of(interp) {
        Family::Unix => "/",
        Family::Windows => "\\",
    }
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

fn separator(interp: &Interp, args: &[Value]) -> Outcome {
    recognised(args, native_separator(interp))
}

fn system(_: &Interp, args: &[Value]) -> Outcome {
    recognised(args, "native")
}
