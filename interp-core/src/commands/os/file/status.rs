//! The subcommands that ask about a file.

use std::fs::{self, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;

use rustix::fs::{Access, AtFlags, CWD, FileType, Timespec, Timestamps, UTIME_OMIT};

use super::{names, native};
use crate::runtime::names::{Builtin, builtin};
use crate::value::exception::attempt;
use crate::{Exception, Interp, Outcome, Result, Value};

const fn query(name: &'static str, run: crate::runtime::names::Run) -> Builtin {
    builtin(name, "name", 1..=1, run).trusted_only()
}

pub(in crate::commands::os) const ROWS: &[Builtin] = &[
    builtin("atime", "name ?time?", 1..=2, |_, args| {
        time(args, FileTime::Access)
    })
    .trusted_only(),
    query("executable", |_, args| allows(&args[0], Access::EXEC_OK)),
    query("exists", |_, args| allows(&args[0], Access::EXISTS)),
    query("isdirectory", |_, args| {
        satisfies(&args[0], Metadata::is_dir)
    }),
    query("isfile", |_, args| satisfies(&args[0], Metadata::is_file)),
    builtin("lstat", "name varName", 2..=2, |interp, args| {
        store(interp, &args[1], &link_status(&args[0])?)
    })
    .trusted_only(),
    builtin("mtime", "name ?time?", 1..=2, |_, args| {
        time(args, FileTime::Modification)
    })
    .trusted_only(),
    query("nativename", nativename),
    query("normalize", |_, args| {
        native::normalize(&args[0].text()?).map(Value::from)
    }),
    query("owned", |_, args| {
        satisfies(&args[0], |status| {
            status.uid() == rustix::process::geteuid().as_raw()
        })
    }),
    query("readable", |_, args| allows(&args[0], Access::READ_OK)),
    query("readlink", readlink),
    query("size", |_, args| Ok(status(&args[0])?.len().into())),
    builtin("stat", "name varName", 2..=2, |interp, args| {
        store(interp, &args[1], &status(&args[0])?)
    })
    .trusted_only(),
    query("type", |_, args| Ok(kind(&link_status(&args[0])?).into())),
    builtin("volumes", "", 0..=0, |_, _| Ok("/".into())).trusted_only(),
    query("writable", |_, args| allows(&args[0], Access::WRITE_OK)),
];

#[derive(Clone, Copy)]
enum FileTime {
    Access,
    Modification,
}

fn read_status(name: &Value, read: fn(PathBuf) -> io::Result<Metadata>) -> Result<Metadata> {
    read(native::path(name)?)
        .map_err(|error| Exception::posix(format_args!("could not read \"{name}\""), error))
}

pub(super) fn status(name: &Value) -> Result<Metadata> {
    read_status(name, fs::metadata)
}

fn link_status(name: &Value) -> Result<Metadata> {
    read_status(name, fs::symlink_metadata)
}

fn allows(name: &Value, access: Access) -> Outcome {
    Ok(attempt(native::path(name))?
        .is_some_and(|path| rustix::fs::access(path, access).is_ok())
        .into())
}

fn satisfies(name: &Value, test: fn(&Metadata) -> bool) -> Outcome {
    Ok(attempt(native::path(name))?
        .and_then(|path| path.metadata().ok())
        .is_some_and(|status| test(&status))
        .into())
}

pub(in crate::commands::os) fn kind(status: &Metadata) -> &'static str {
    match FileType::from_raw_mode(status.mode() as _) {
        FileType::RegularFile => "file",
        FileType::Directory => "directory",
        FileType::Symlink => "link",
        FileType::Fifo => "fifo",
        FileType::Socket => "socket",
        FileType::CharacterDevice => "characterSpecial",
        FileType::BlockDevice => "blockSpecial",
        FileType::Unknown => "unknown",
    }
}

fn store(interp: &Interp, array: &Value, status: &Metadata) -> Outcome {
    let fields: [(&str, Value); 13] = [
        ("dev", status.dev().into()),
        ("ino", status.ino().into()),
        ("nlink", status.nlink().into()),
        ("uid", status.uid().into()),
        ("gid", status.gid().into()),
        ("size", status.size().into()),
        ("blocks", status.blocks().into()),
        ("blksize", status.blksize().into()),
        ("atime", status.atime().into()),
        ("mtime", status.mtime().into()),
        ("ctime", status.ctime().into()),
        ("mode", status.mode().into()),
        ("type", kind(status).into()),
    ];
    for (key, value) in fields {
        interp.set_element(array, &key.into(), value)?;
    }
    Ok(Value::EMPTY)
}

fn time(args: &[Value], stamp: FileTime) -> Outcome {
    let name = &args[0];
    if let Some(seconds) = args.get(1) {
        status(name)?;
        let new = Timespec {
            tv_sec: seconds.as_int()?,
            tv_nsec: 0,
        };
        let kept = Timespec {
            tv_sec: 0,
            tv_nsec: UTIME_OMIT,
        };
        let (what, times) = match stamp {
            FileTime::Access => (
                "access",
                Timestamps {
                    last_access: new,
                    last_modification: kept,
                },
            ),
            FileTime::Modification => (
                "modification",
                Timestamps {
                    last_access: kept,
                    last_modification: new,
                },
            ),
        };
        rustix::fs::utimensat(CWD, native::path(name)?, &times, AtFlags::empty()).map_err(
            |errno| {
                Exception::posix(
                    format_args!("could not set {what} time for file \"{name}\""),
                    errno,
                )
            },
        )?;
    }
    Ok(match stamp {
        FileTime::Access => status(name)?.atime().into(),
        FileTime::Modification => status(name)?.mtime().into(),
    })
}

fn nativename(interp: &Interp, args: &[Value]) -> Outcome {
    names::join(
        interp,
        &[native::expand_tilde(&args[0].text()?)?.into_owned().into()],
    )
}

pub(super) fn readlink(_: &Interp, args: &[Value]) -> Outcome {
    let target = fs::read_link(native::path(&args[0])?).map_err(|error| {
        Exception::posix(format_args!("could not read link \"{}\"", args[0]), error)
    })?;
    Ok(native::text_of(&target).into())
}
