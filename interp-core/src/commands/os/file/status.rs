//! The subcommands that ask about a file.

use std::fs::{self, Metadata};
use std::io;
use std::path::PathBuf;

use super::{names, native};
use crate::platform::file::{self, FileKind, FileStatus, Permission};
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
    query("executable", |_, args| {
        allows(&args[0], &[Permission::Execute])
    }),
    query("exists", |_, args| allows(&args[0], &[])),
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
        satisfies(&args[0], |metadata| FileStatus::of(metadata).is_owned())
    }),
    query("readable", |_, args| allows(&args[0], &[Permission::Read])),
    query("readlink", readlink),
    query("size", |_, args| Ok(status(&args[0])?.size.into())),
    builtin("stat", "name varName", 2..=2, |interp, args| {
        store(interp, &args[1], &status(&args[0])?)
    })
    .trusted_only(),
    query("type", |_, args| {
        Ok(kind_name(link_status(&args[0])?.kind).into())
    }),
    builtin("volumes", "", 0..=0, |_, _| Ok("/".into())).trusted_only(),
    query("writable", |_, args| allows(&args[0], &[Permission::Write])),
];

#[derive(Clone, Copy)]
enum FileTime {
    Access,
    Modification,
}

fn read_status(name: &Value, read: fn(PathBuf) -> io::Result<Metadata>) -> Result<FileStatus> {
    read(native::path(name)?)
        .map(|metadata| FileStatus::of(&metadata))
        .map_err(|error| Exception::posix(format_args!("could not read \"{name}\""), error))
}

pub(super) fn status(name: &Value) -> Result<FileStatus> {
    read_status(name, fs::metadata)
}

fn link_status(name: &Value) -> Result<FileStatus> {
    read_status(name, fs::symlink_metadata)
}

fn allows(name: &Value, permissions: &[Permission]) -> Outcome {
    Ok(attempt(native::path(name))?
        .is_some_and(|path| file::is_accessible(&path, permissions))
        .into())
}

fn satisfies(name: &Value, test: fn(&Metadata) -> bool) -> Outcome {
    Ok(attempt(native::path(name))?
        .and_then(|path| path.metadata().ok())
        .is_some_and(|status| test(&status))
        .into())
}

fn kind_name(kind: FileKind) -> &'static str {
    match kind {
        FileKind::File => "file",
        FileKind::Directory => "directory",
        FileKind::Link => "link",
        FileKind::Fifo => "fifo",
        FileKind::Socket => "socket",
        FileKind::CharacterDevice => "characterSpecial",
        FileKind::BlockDevice => "blockSpecial",
        FileKind::Unknown => "unknown",
    }
}

fn store(interp: &Interp, array: &Value, status: &FileStatus) -> Outcome {
    let fields: [(&str, Value); 13] = [
        ("dev", status.device.into()),
        ("ino", status.inode.into()),
        ("nlink", status.links.into()),
        ("uid", status.owner.into()),
        ("gid", status.group.into()),
        ("size", status.size.into()),
        ("blocks", status.blocks.into()),
        ("blksize", status.block_size.into()),
        ("atime", status.accessed.into()),
        ("mtime", status.modified.into()),
        ("ctime", status.changed.into()),
        ("mode", status.mode.into()),
        ("type", kind_name(status.kind).into()),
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
        let seconds = Some(seconds.as_int()?);
        let path = native::path(name)?;
        let (what, result) = match stamp {
            FileTime::Access => ("access", file::set_times(&path, seconds, None)),
            FileTime::Modification => ("modification", file::set_times(&path, None, seconds)),
        };
        result.map_err(|error| {
            Exception::posix(
                format_args!("could not set {what} time for file \"{name}\""),
                error,
            )
        })?;
    }
    Ok(match stamp {
        FileTime::Access => status(name)?.accessed.into(),
        FileTime::Modification => status(name)?.modified.into(),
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
