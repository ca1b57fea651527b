//! `file copy` and `file rename`.

use std::path::Path;

use super::change::parse_force;
use super::names;
use crate::channel::Io;
use crate::commands::os::file_system::{FileSystem, files_of};
use crate::meter::{Buffer, Charge};
use crate::platform::Errno;
use crate::platform::file::FileKind;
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
    let files = &*files_of(interp)?;
    match (sources, files.is_folder(&files.path(target)?)) {
        ([], _) => return Err(Exception::wrong_args(&[], USAGE)),
        ([source], false) => transfer_one(files, source, target, how, is_forced)?,
        (_, false) => {
            let message = format!(
                "error {}: target \"{target}\" is not a directory",
                how.verb()
            );
            return Err(Exception::error(message).with_errno(Errno::ENOTDIR));
        }
        (_, true) => {
            for source in sources {
                meter::check()?;
                let inside = names::join(
                    interp,
                    &[
                        target.clone(),
                        names::tail(interp, std::slice::from_ref(source))?,
                    ],
                )?;
                transfer_one(files, source, &inside, how, is_forced)?;
            }
        }
    }
    Ok(Value::EMPTY)
}

fn transfer_one(
    files: &dyn FileSystem,
    source: &Value,
    target: &Value,
    how: Transfer,
    is_forced: bool,
) -> Result<()> {
    let from = files.path(source)?;
    let to = files.path(target)?;
    let verb = how.verb();
    let destination = if from == to {
        String::new()
    } else {
        format!(" to \"{target}\"")
    };
    let context = format!("error {verb} \"{source}\"{destination}");
    let status = files
        .link_status(&from)
        .map_err(|error| Exception::posix(format_args!("error {verb} \"{source}\""), error))?;
    let is_folder = status.kind == FileKind::Directory;
    if let Ok(existing) = files.link_status(&to) {
        if !is_forced {
            return Err(Exception::posix(context, Errno::EEXIST));
        }
        if existing.is_same_file(&status) {
            return Ok(());
        }
        if is_folder != (existing.kind == FileKind::Directory) {
            let (old, new) = if is_folder {
                ("file", "directory")
            } else {
                ("directory", "file")
            };
            let message = format!("can't overwrite {old} \"{target}\" with {new} \"{source}\"");
            return Err(Exception::error(message));
        }
    }
    if is_folder && target.is_empty() {
        return Err(Exception::posix(
            "can't create directory \"\"",
            Errno::ENOENT,
        ));
    }
    let is_into_itself = is_folder
        && Path::new(&files.normalize(&target.text()?)?)
            .starts_with(files.normalize(&source.text()?)?);
    if is_into_itself {
        let reason = "trying to rename a volume or move a directory into itself";
        return Err(Exception::error(format!("{context}: {reason}")));
    }
    if how == Transfer::Rename {
        match files.rename(&from, &to).map_err(|error| Errno::of(&error)) {
            Ok(()) => return Ok(()),
            Err(Errno::EXDEV) => {}
            Err(Errno::ENOTEMPTY) => return Err(Exception::posix(context, Errno::EEXIST)),
            Err(errno) => return Err(Exception::posix(context, errno)),
        }
    }
    copy_tree(files, &from, &to).map_err(|fault| fault.during(&context))?;
    if how == Transfer::Rename {
        if is_folder {
            files.remove_tree(&from)
        } else {
            files.remove_file(&from).map_err(Into::into)
        }
        .map_err(|fault| fault.during(format_args!("can't unlink \"{source}\"")))?;
    }
    Ok(())
}

fn copy_tree(files: &dyn FileSystem, from: &Path, to: &Path) -> Io<()> {
    meter::check()?;
    let status = files.link_status(from)?;
    if status.kind == FileKind::Directory {
        // Folders are never merged, not even with `-force`.
        files.create_folder(to)?;
        let mut names = Buffer::new();
        let held = Charge::take(from.as_os_str().len() + to.as_os_str().len())?;
        for name in files.list(from)? {
            meter::check()?;
            let name = name?;
            held.grow(name.len())?;
            names.push(name)?;
        }
        for name in names.iter() {
            meter::stack::recurse(|| {
                Ok::<_, Exception>(copy_tree(files, &from.join(name), &to.join(name)))
            })??;
        }
    } else {
        files.copy_entry(from, to)?;
    }
    if status.kind != FileKind::Link {
        files.set_mode(to, status.mode)?;
        files.set_times(to, Some(status.accessed), Some(status.modified))?;
    }
    Ok(())
}
