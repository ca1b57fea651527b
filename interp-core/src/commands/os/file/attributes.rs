//! `file attributes`.

use super::native;
use super::status::status;
use crate::commands::os::file_system::files_of;
use crate::platform::file::{ATTRIBUTES, FileAttribute};
use crate::platform::{Errno, users};
use crate::runtime::names::{Builtin, MANY, builtin};
use crate::value::exception::attempt;
use crate::{Exception, Interp, Outcome, Result, Value, keyword};

pub(in crate::commands::os) const ROWS: &[Builtin] = &[builtin(
    "attributes",
    "name ?-option value ...?",
    1..=MANY,
    attributes,
)
.trusted_only()];

/// The system's own attributes. With none, or in a sandbox, files have those of Unix.
fn own_attributes(interp: &Interp) -> Result<&'static [FileAttribute]> {
    Ok(match files_of(interp)?.is_confined() {
        true => &[],
        false => ATTRIBUTES,
    })
}

fn own_attribute(interp: &Interp, option: &str) -> Result<Option<&'static FileAttribute>> {
    Ok(own_attributes(interp)?
        .iter()
        .find(|it| it.option == option))
}

fn attributes(interp: &Interp, args: &[Value]) -> Outcome {
    let name = &args[0];
    let options = &match own_attributes(interp)? {
        [] => vec!["-group", "-owner", "-permissions"],
        own => own.iter().map(|attribute| attribute.option).collect(),
    };
    match &args[1..] {
        [] => {
            let pairs = options
                .iter()
                .map(|&option| Ok([option.into(), get(interp, name, option)?]));
            Ok(pairs.collect::<Result<Vec<_>>>()?.concat().into())
        }
        [option] => get(interp, name, keyword::complete(option, "option", options)?),
        pairs => {
            for pair in pairs.chunks(2) {
                crate::meter::check()?;
                let option = keyword::complete(&pair[0], "option", options)?;
                let missing = || {
                    Exception::error(format!("value for \"{}\" missing", pair[0])).with_code([
                        "TCL",
                        "OPERATION",
                        "FATTR",
                        "NOVALUE",
                    ])
                };
                set(interp, name, option, pair.get(1).ok_or_else(missing)?)?;
            }
            Ok(Value::EMPTY)
        }
    }
}

fn get(interp: &Interp, name: &Value, option: &str) -> Outcome {
    if let Some(attribute) = own_attribute(interp, option)? {
        let value = (attribute.get)(&native::path(name)?)
            .map_err(|error| Exception::posix(format_args!("could not read \"{name}\""), error))?;
        return Ok(native::text_of(&value).into());
    }
    let status = status(interp, name)?;
    let (id, known_as) = match option {
        "-group" | "-owner" if files_of(interp)?.is_confined() => (0, None),
        "-group" => (status.group, users::group_name(status.group)),
        "-owner" => (status.owner, users::user_name(status.owner)),
        _ => return Ok(format!("0{:04o}", status.mode & 0x7fff).into()),
    };
    Ok(known_as.map_or_else(|| id.into(), |name| native::text_of(&name).into()))
}

fn set(interp: &Interp, name: &Value, option: &str, value: &Value) -> Result<()> {
    let files = files_of(interp)?;
    let path = files.path(name)?;
    let text = value.text()?;
    let number = attempt(value.as_i32())?.map(|number| number as u32);
    let context = format!("could not set {} for file \"{name}\"", &option[1..]);
    if let Some(attribute) = own_attribute(interp, option)? {
        let Some(set) = attribute.set else {
            return Err(Exception::error(format!(
                "cannot set attribute \"{option}\" for file \"{name}\": attribute is readonly"
            )));
        };
        return set(&path, value.as_bool()?).map_err(|error| Exception::posix(&context, error));
    }
    let unknown = |what: &str, code: [&str; 2]| {
        Exception::error(format!("{context}: {what} \"{value}\" does not exist")).with_code([
            "TCL",
            "OPERATION",
            code[0],
            code[1],
        ])
    };
    match option {
        // Even the choice of error would tell a sandbox which users there are.
        "-group" | "-owner" if files.is_confined() => Err(Errno::EPERM.into()),
        "-group" => {
            let id = number.or_else(|| users::group_id(&text));
            files.set_group(
                &path,
                id.ok_or_else(|| unknown("group", ["SETGRP", "NO_GROUP"]))?,
            )
        }
        "-owner" => {
            let id = number.or_else(|| users::user_id(&text));
            files.set_owner(
                &path,
                id.ok_or_else(|| unknown("user", ["SETOWN", "NO_USER"]))?,
            )
        }
        _ => {
            let mode = match number {
                Some(mode) => Some(mode),
                None => parse_listing(&text)
                    .or(apply_changes(&text, status(interp, name)?.mode & 0o7777)),
            };
            let mode = mode.ok_or_else(|| {
                Exception::error(format!("unknown permission string format \"{value}\""))
                    .with_code(["TCL", "VALUE", "PERMISSION"])
            })?;
            files.set_mode(&path, mode)
        }
    }
    .map_err(|error| Exception::posix(&context, error))
}

/// Reads permissions as `ls` shows them: `rwxr-xr-x`.
fn parse_listing(text: &str) -> Option<u32> {
    let letters: [u8; 9] = text.as_bytes().try_into().ok()?;
    letters
        .into_iter()
        .enumerate()
        .try_fold(0, |mode, (at, letter)| {
            let plain = 0o400 >> at;
            let special = 0o4000 >> (at / 3);
            let bits = match (letter, at) {
                (b'-', _) => 0,
                _ if letter == b"rwx"[at % 3] => plain,
                (b's', 2 | 5) | (b't', 8) => plain | special,
                (b'S', 2 | 5) | (b'T', 8) => special,
                _ => return None,
            };
            Some(mode | bits)
        })
}

/// Applies changes as `chmod` takes them: `u+x,go-w`.
fn apply_changes(text: &str, mode: u32) -> Option<u32> {
    let bits = |letters: &str, table: &[(char, u32)]| {
        letters.chars().try_fold(0, |all, letter| {
            Some(all | table.iter().find(|(known, _)| *known == letter)?.1)
        })
    };
    text.split(',').try_fold(mode, |mode, clause| {
        let (who, rest) = clause.split_at(clause.find(['+', '-', '='])?);
        let (operator, what) = rest.split_at(1);
        let who = bits(
            if who.is_empty() { "a" } else { who },
            &[('u', 0o4700), ('g', 0o2070), ('o', 0o1007), ('a', 0o7777)],
        )?;
        let what = who
            & bits(
                what,
                &[
                    ('r', 0o444),
                    ('w', 0o222),
                    ('x', 0o111),
                    ('s', 0o6000),
                    ('t', 0o1000),
                ],
            )?;
        Some(match operator {
            "+" => mode | what,
            "-" => mode & !what,
            _ => mode & !who | what,
        })
    })
}
