//! The subcommands that make, move and remove files.

use std::fs::{self, File, Metadata};
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, symlink};
use std::path::{Path, PathBuf};

use rustix::fs::{AtFlags, CWD, Timespec, Timestamps};
use rustix::io::Errno;

use super::{names, native, status};
use crate::channel::stream::Stream;
use crate::channel::{self, Directions};
use crate::platform::{self, environment};
use crate::runtime::names::{Builtin, MANY, builtin};
use crate::value::exception::posix::errno_of;
use crate::{Exception, Interp, Outcome, Result, Value, keyword, meter};

const TRANSFER_USAGE: &str = "?-option value ...? source ?source ...? target";

pub(in crate::commands::os) const ROWS: &[Builtin] = &[
    builtin("copy", TRANSFER_USAGE, 0..=MANY, |interp, args| {
        transfer(interp, args, Transfer::Copy)
    })
    .trusted_only(),
    builtin("delete", "", 0..=MANY, delete).trusted_only(),
    builtin("link", "?-linktype? linkname ?target?", 1..=3, link).trusted_only(),
    builtin("mkdir", "", 0..=MANY, mkdir).trusted_only(),
    builtin("rename", TRANSFER_USAGE, 0..=MANY, |interp, args| {
        transfer(interp, args, Transfer::Rename)
    })
    .trusted_only(),
    builtin("tempfile", "?nameVar? ?template?", 0..=2, tempfile).trusted_only(),
];

#[derive(Clone, Copy, PartialEq)]
enum Transfer {
    Copy,
    Rename,
}

/// Whether `-force` is among the leading options, and the words after them.
fn parse_force(mut args: &[Value]) -> Result<(bool, &[Value])> {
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
            return Err(failed(name, Errno::NOENT.into()));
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
                    // Only a folder that is merely full gets emptied. One that cannot go must keep what it has.
                    (true, true) => fs::remove_dir(&path).or_else(|error| match errno_of(&error) {
                        Errno::NOTEMPTY | Errno::EXIST => fs::remove_dir_all(&path),
                        _ => Err(error),
                    }),
                });
        match removed.map_err(|error| errno_of(&error)) {
            Ok(()) | Err(Errno::NOENT) => {}
            Err(Errno::NOTEMPTY) => {
                return Err(Exception::error(format!(
                    "error deleting \"{name}\": directory not empty"
                ))
                .with_errno(Errno::EXIST));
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
        return Err(Exception::wrong_args(&[], TRANSFER_USAGE));
    };
    match (sources, native::path(target)?.is_dir()) {
        ([], _) => return Err(Exception::wrong_args(&[], TRANSFER_USAGE)),
        ([source], false) => transfer_one(source, target, how, is_forced)?,
        (_, false) => {
            let message = format!(
                "error {}: target \"{target}\" is not a directory",
                how.verb()
            );
            return Err(Exception::error(message).with_errno(Errno::NOTDIR));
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
            return Err(Exception::posix(context, Errno::EXIST));
        }
        if (existing.dev(), existing.ino()) == (status.dev(), status.ino()) {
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
            Errno::NOENT,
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
        match fs::rename(&from, &to).map_err(|error| errno_of(&error)) {
            Ok(()) => return Ok(()),
            Err(Errno::XDEV) => {}
            Err(Errno::NOTEMPTY) => return Err(Exception::posix(context, Errno::EXIST)),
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
        return symlink(fs::read_link(from)?, to);
    }
    if status.is_file() {
        fs::copy(from, to).map(drop)
    } else {
        platform::copy_special_file(status, to)
    }
}

fn copy_attributes(to: &Path, status: &Metadata) -> io::Result<()> {
    fs::set_permissions(to, status.permissions())?;
    let times = Timestamps {
        last_access: Timespec {
            tv_sec: status.atime(),
            tv_nsec: 0,
        },
        last_modification: Timespec {
            tv_sec: status.mtime(),
            tv_nsec: 0,
        },
    };
    Ok(rustix::fs::utimensat(CWD, to, &times, AtFlags::empty())?)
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
    let refusal = |reason: &str, errno| {
        Err(Exception::error(format!("{context}: {reason}")).with_errno(errno))
    };
    if path.symlink_metadata().is_ok() {
        return refusal("that path already exists", Errno::EXIST);
    } else if !folder.exists() {
        return refusal("no such file or directory", Errno::NOENT);
    } else if !if is_hard {
        target_path.exists()
    } else {
        folder.join(&target_path).exists()
    } {
        return refusal(&format!("target \"{target}\" doesn't exist"), Errno::NOENT);
    }
    if is_hard {
        fs::hard_link(target_path, path)
    } else {
        symlink(target_path, path)
    }
    .map_err(|error| Exception::posix(format_args!("{context} pointing to \"{target}\""), error))?;
    Ok(target.clone())
}

/// Creates a file that only its owner can use, whose name has a random part between `stem` and `extension`.
fn create_unique(
    folder: Option<&Path>,
    stem: &str,
    extension: &str,
) -> io::Result<(File, PathBuf)> {
    const LETTERS: &[u8] = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";
    let usual = environment::get("TMPDIR")
        .map(PathBuf::from)
        .filter(|folder| folder.is_dir());
    let folder = folder.or(usual.as_deref()).unwrap_or(Path::new("/tmp"));
    loop {
        let random = RandomState::new().hash_one(()).to_le_bytes();
        let tag: String = random[..6]
            .iter()
            .map(|&byte| char::from(LETTERS[usize::from(byte) % LETTERS.len()]))
            .collect();
        let path = folder.join(format!("{stem}_{tag}{extension}"));
        match File::options()
            .read(true)
            .write(true)
            .create_new(true)
            .mode(0o600)
            .open(&path)
        {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            created => return created.map(|file| (file, path)),
        }
    }
}

/// A temporary file that has no name.
pub(in crate::commands::os) fn anonymous_file() -> io::Result<File> {
    let (file, path) = create_unique(None, "tcl", "")?;
    fs::remove_file(path).map(|()| file)
}

fn tempfile(interp: &Interp, args: &[Value]) -> Outcome {
    let template = args.get(1).cloned().unwrap_or_default();
    let template = template.text()?;
    let (folder, tail) = template.split_at(template.rfind('/').map_or(0, |slash| slash + 1));
    let folder = (!folder.is_empty())
        .then(|| native::path(&folder.into()))
        .transpose()?;
    let (stem, extension) = names::split_extension(tail);
    let failed = |error| Exception::posix("can't create temporary file", error);
    let (file, path) = create_unique(
        folder.as_deref(),
        if stem.is_empty() { "tcl" } else { stem },
        extension,
    )
    .map_err(failed)?;
    match args.first() {
        Some(variable) => drop(interp.set_var(variable, native::text_of(&path).into())?),
        None => fs::remove_file(path).map_err(failed)?,
    }
    channel::adopt(interp, &Stream::channel(file, Directions::BOTH))
}
