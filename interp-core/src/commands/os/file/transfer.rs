//! `file copy` and `file rename`.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::Path;

use super::change::parse_force;
use super::{names, native};
use crate::platform::Errno;
use crate::platform::file::{self, FileStatus};
use crate::runtime::names::{Builtin, MANY, builtin};
use crate::{Exception, Interp, Outcome, Result, Value, meter};

const USAGE: &str = "?-option value ...? source ?source ...? target";

pub(in crate::commands::os) const ROWS: &[Builtin] = &[
    builtin("copy", USAGE, 0..=MANY, |interp, args| {
        transfer(interp, args, Transfer::Copy)
    })
    .trusted_only(),
    builtin("rename", USAGE, 0..=MANY, |interp, args| {
        transfer(interp, args, Transfer::Rename)
    })
    .trusted_only(),
];

#[derive(Clone, Copy, PartialEq)]
enum Transfer {
    Copy,
    Rename,
}

impl Transfer {
    fn verb(self) -> &'static str {
        if self == Self::Copy {
            "copying"
        } else {
            "renaming"
        }
    }
}

fn transfer(interp: &Interp, args: &[Value], how: Transfer) -> Outcome {
    let (is_forced, [sources @ .., target]) = parse_force(args)? else {
        return Err(Exception::wrong_args(&[], USAGE));
    };
    match (sources, native::path(target)?.is_dir()) {
        ([], _) => return Err(Exception::wrong_args(&[], USAGE)),
        ([source], false) => transfer_one(source, target, how, is_forced)?,
        (_, false) => {
            let message = format!(
                "error {}: target \"{target}\" is not a directory",
                how.verb()
            );
            return Err(Exception::error(message).with_errno(Errno::ENOTDIR));
        }
        (_, true) => {
            for source in sources {
                let inside = names::join(
                    interp,
                    &[
                        target.clone(),
                        names::tail(interp, std::slice::from_ref(source))?,
                    ],
                )?;
                transfer_one(source, &inside, how, is_forced)?;
            }
        }
    }
    Ok(Value::EMPTY)
}

fn transfer_one(source: &Value, target: &Value, how: Transfer, is_forced: bool) -> Result<()> {
    let from = native::path(source)?;
    let to = native::path(target)?;
    let verb = how.verb();
    let destination = if from == to {
        String::new()
    } else {
        format!(" to \"{target}\"")
    };
    let context = format!("error {verb} \"{source}\"{destination}");
    let status = from
        .symlink_metadata()
        .map_err(|error| Exception::posix(format_args!("error {verb} \"{source}\""), error))?;
    if let Ok(existing) = to.symlink_metadata() {
        if !is_forced {
            return Err(Exception::posix(context, Errno::EEXIST));
        }
        if FileStatus::of(&existing).is_same_file(&FileStatus::of(&status)) {
            return Ok(());
        }
        if status.is_dir() != existing.is_dir() {
            let (old, new) = if status.is_dir() {
                ("file", "directory")
            } else {
                ("directory", "file")
            };
            let message = format!("can't overwrite {old} \"{target}\" with {new} \"{source}\"");
            return Err(Exception::error(message));
        }
    }
    if status.is_dir() && target.is_empty() {
        return Err(Exception::posix(
            "can't create directory \"\"",
            Errno::ENOENT,
        ));
    }
    let is_into_itself = status.is_dir()
        && Path::new(&native::normalize(&target.text()?)?)
            .starts_with(native::normalize(&source.text()?)?);
    if is_into_itself {
        let reason = "trying to rename a volume or move a directory into itself";
        return Err(Exception::error(format!("{context}: {reason}")));
    }
    if how == Transfer::Rename {
        match fs::rename(&from, &to).map_err(|error| Errno::of(&error)) {
            Ok(()) => return Ok(()),
            Err(Errno::EXDEV) => {}
            Err(Errno::ENOTEMPTY) => return Err(Exception::posix(context, Errno::EEXIST)),
            Err(errno) => return Err(Exception::posix(context, errno)),
        }
    }
    copy_tree(&from, &to, &context)?;
    if how == Transfer::Rename {
        if status.is_dir() {
            fs::remove_dir_all(&from)
        } else {
            fs::remove_file(&from)
        }
        .map_err(|error| Exception::posix(format_args!("can't unlink \"{source}\""), error))?;
    }
    Ok(())
}

fn copy_tree(from: &Path, to: &Path, context: &str) -> Result<()> {
    meter::check()?;
    let failed = |error: io::Error| Exception::posix(context, error);
    let status = from.symlink_metadata().map_err(failed)?;
    if status.is_dir() {
        // Folders are never merged, not even with `-force`.
        fs::create_dir(to).map_err(failed)?;
        for entry in from
            .read_dir()
            .and_then(Iterator::collect::<io::Result<Vec<_>>>)
            .map_err(failed)?
        {
            meter::stack::recurse(|| {
                copy_tree(&entry.path(), &to.join(entry.file_name()), context)
            })?;
        }
    } else {
        copy_entry(from, to, &status).map_err(failed)?;
    }
    if status.is_symlink() {
        Ok(())
    } else {
        copy_attributes(to, &status).map_err(failed)
    }
}

fn copy_entry(from: &Path, to: &Path, status: &Metadata) -> io::Result<()> {
    if to.symlink_metadata().is_ok() {
        // The old file must survive a source that cannot be read.
        if status.is_file() {
            File::open(from)?;
        }
        fs::remove_file(to)?;
    }
    if status.is_symlink() {
        return file::symlink(&fs::read_link(from)?, to);
    }
    if status.is_file() {
        fs::copy(from, to).map(drop)
    } else {
        file::copy_special_file(status, to)
    }
}

fn copy_attributes(to: &Path, status: &Metadata) -> io::Result<()> {
    fs::set_permissions(to, status.permissions())?;
    let status = FileStatus::of(status);
    file::set_times(to, Some(status.accessed), Some(status.modified))
}
