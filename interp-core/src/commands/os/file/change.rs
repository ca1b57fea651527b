//! The subcommands that make and remove folders, files and links.

use std::fs;
use std::path::Path;

use super::{names, native, status};
use crate::platform::Errno;
use crate::platform::file::symlink;
use crate::runtime::names::{Builtin, MANY, builtin};
use crate::{Exception, Interp, Outcome, Result, Value, keyword, meter};

pub(in crate::commands::os) const ROWS: &[Builtin] = &[
    builtin("delete", "", 0..=MANY, delete).trusted_only(),
    builtin("link", "?-linktype? linkname ?target?", 1..=3, link).trusted_only(),
    builtin("mkdir", "", 0..=MANY, mkdir).trusted_only(),
];

/// Whether `-force` is among the leading options, and the words after them.
pub(super) fn parse_force(mut args: &[Value]) -> Result<(bool, &[Value])> {
    let mut is_forced = false;
    while let [option, rest @ ..] = args
        && option.text()?.starts_with('-')
    {
        args = rest;
        match keyword::exact(option, "option", &["-force", "--"])? {
            "-force" => is_forced = true,
            _ => break,
        }
    }
    Ok((is_forced, args))
}

fn mkdir(_: &Interp, names: &[Value]) -> Outcome {
    for name in names {
        let failed = |name: &Value, error| {
            Exception::posix(format_args!("can't create directory \"{name}\""), error)
        };
        if name.is_empty() {
            return Err(failed(name, Errno::ENOENT.into()));
        }
        let mut folder = Value::EMPTY;
        for part in names::parts(&name.text()?) {
            meter::check()?;
            let separator = if folder.is_empty() || folder.is("/") {
                ""
            } else {
                "/"
            };
            folder = format!("{folder}{separator}{part}").into();
            let path = native::path(&folder)?;
            match fs::create_dir(&path) {
                Err(error) if !path.is_dir() => return Err(failed(&folder, error)),
                _ => {}
            }
        }
    }
    Ok(Value::EMPTY)
}

fn delete(_: &Interp, args: &[Value]) -> Outcome {
    let (is_forced, names) = parse_force(args)?;
    for name in names {
        meter::check()?;
        let path = native::path(name)?;
        let removed =
            path.symlink_metadata()
                .and_then(|status| match (status.is_dir(), is_forced) {
                    (false, _) => fs::remove_file(&path),
                    (true, false) => fs::remove_dir(&path),
                    // Delete the contents only if they are the sole obstacle. A folder that cannot
                    // be removed for another reason must keep them.
                    (true, true) => {
                        fs::remove_dir(&path).or_else(|error| match Errno::of(&error) {
                            Errno::ENOTEMPTY | Errno::EEXIST => fs::remove_dir_all(&path),
                            _ => Err(error),
                        })
                    }
                });
        match removed.map_err(|error| Errno::of(&error)) {
            Ok(()) | Err(Errno::ENOENT) => {}
            Err(Errno::ENOTEMPTY) => {
                return Err(Exception::error(format!(
                    "error deleting \"{name}\": directory not empty"
                ))
                .with_errno(Errno::EEXIST));
            }
            Err(errno) => {
                return Err(Exception::posix(
                    format_args!("error deleting \"{name}\""),
                    errno,
                ));
            }
        }
    }
    Ok(Value::EMPTY)
}

fn link(interp: &Interp, args: &[Value]) -> Outcome {
    let (is_hard, name, target) = match args {
        [kind, name, target] => (
            keyword::pick(kind, "option", &[("-symbolic", false), ("-hard", true)])?,
            name,
            target,
        ),
        [name, target] => (false, name, target),
        _ => return status::readlink(interp, args),
    };
    let path = native::path(name)?;
    let target_path = native::path(target)?;
    let folder = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    let context = format!("could not create new link \"{name}\"");
    let link_error = |reason: &str, errno| {
        Err(Exception::error(format!("{context}: {reason}")).with_errno(errno))
    };
    let target_exists = if is_hard {
        target_path.exists()
    } else {
        folder.join(&target_path).exists()
    };
    if path.symlink_metadata().is_ok() {
        return link_error("that path already exists", Errno::EEXIST);
    } else if !folder.exists() {
        return link_error("no such file or directory", Errno::ENOENT);
    } else if !target_exists {
        return link_error(&format!("target \"{target}\" doesn't exist"), Errno::ENOENT);
    }
    if is_hard {
        fs::hard_link(target_path, path)
    } else {
        symlink(&target_path, &path)
    }
    .map_err(|error| Exception::posix(format_args!("{context} pointing to \"{target}\""), error))?;
    Ok(target.clone())
}
