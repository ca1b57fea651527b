//! The subcommands that make and remove folders, files and links.

use std::path::Path;

use super::status;
use crate::channel::{Io, IoFault};
use crate::commands::os::file_system::{FileSystem, files_of};
use crate::platform::Errno;
use crate::platform::file::FileKind;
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

fn mkdir(interp: &Interp, names: &[Value]) -> Outcome {
    let files = files_of(interp)?;
    for name in names {
        let failed = |name: &Value, fault: IoFault| {
            fault.during(format_args!("can't create directory \"{name}\""))
        };
        if name.is_empty() {
            return Err(failed(name, Errno::ENOENT.into()));
        }
        files.check_length(&name.text()?)?;
        let mut folder = Value::EMPTY;
        for part in files.family().parts(&name.text()?) {
            meter::check()?;
            let separator = files.family().separator_after(&folder.text()?);
            folder = format!("{folder}{separator}{part}").into();
            let path = files.path(&folder)?;
            match files.create_folder(&path) {
                Err(fault) if !files.is_folder(&path) => return Err(failed(&folder, fault)),
                _ => {}
            }
        }
    }
    Ok(Value::EMPTY)
}

fn remove(files: &dyn FileSystem, path: &Path, is_forced: bool) -> Io<()> {
    if files.link_status(path)?.kind != FileKind::Directory {
        return Ok(files.remove_file(path)?);
    }
    // Delete the contents only if they are the sole obstacle. A folder that cannot be removed for
    // another reason must keep them.
    match files.remove_folder(path).map_err(|error| Errno::of(&error)) {
        Err(Errno::ENOTEMPTY | Errno::EEXIST) if is_forced => files.remove_tree(path),
        removed => Ok(removed?),
    }
}

fn delete(interp: &Interp, args: &[Value]) -> Outcome {
    let files = files_of(interp)?;
    let (is_forced, names) = parse_force(args)?;
    for name in names {
        meter::check()?;
        match remove(&*files, &files.path(name)?, is_forced) {
            Ok(()) | Err(IoFault::System(Errno::ENOENT)) => {}
            Err(IoFault::System(Errno::ENOTEMPTY)) => {
                return Err(Exception::error(format!(
                    "error deleting \"{name}\": directory not empty"
                ))
                .with_errno(Errno::EEXIST));
            }
            Err(fault) => return Err(fault.during(format_args!("error deleting \"{name}\""))),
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
    let files = files_of(interp)?;
    let path = files.path(name)?;
    let target_path = files.path(target)?;
    let folder = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    let context = format!("could not create new link \"{name}\"");
    let link_error = |reason: &str, errno| {
        Err(Exception::error(format!("{context}: {reason}")).with_errno(errno))
    };
    let target_exists = if is_hard {
        files.status(&target_path).is_ok()
    } else {
        files.status(&folder.join(&target_path)).is_ok()
    };
    if files.link_status(&path).is_ok() {
        return link_error("that path already exists", Errno::EEXIST);
    } else if files.status(folder).is_err() {
        return link_error("no such file or directory", Errno::ENOENT);
    } else if !target_exists {
        return link_error(&format!("target \"{target}\" doesn't exist"), Errno::ENOENT);
    }
    files
        .create_link(&path, &target_path, is_hard)
        // With no type given, either will do. Windows lets few users make a symbolic link to a file.
        .or_else(|error| match (args.len(), Errno::of(&error)) {
            (2, Errno::EPERM) => files.create_link(&path, &folder.join(&target_path), true),
            _ => Err(error),
        })
        .map_err(|error| {
            Exception::posix(format_args!("{context} pointing to \"{target}\""), error)
        })?;
    Ok(target.clone())
}
