//! The subcommands that ask about a file.

use std::io;
use std::path::Path;

use super::names;
use crate::commands::os::file_system::{FileSystem, files_of};
use crate::platform::file::{self, FileKind, FileStatus, Permission};
use crate::platform::users;
use crate::runtime::names::{Builtin, builtin};
use crate::tape::Source;
use crate::value::exception::attempt;
use crate::{Exception, Interp, Outcome, Result, Value};

const fn query(name: &'static str, run: crate::runtime::names::Run) -> Builtin {
    builtin(name, "name", 1..=1, run).trusted_only()
}

pub(in crate::commands::os) const ROWS: &[Builtin] = &[
    builtin("atime", "name ?time?", 1..=2, |interp, args| {
        time(interp, args, FileTime::Access)
    })
    .trusted_only(),
    query("executable", |interp, args| {
        allows(interp, &args[0], &[Permission::Execute])
    }),
    query("exists", |interp, args| allows(interp, &args[0], &[])),
    query("isdirectory", |interp, args| {
        satisfies(interp, &args[0], |status| {
            status.kind == FileKind::Directory
        })
    }),
    query("isfile", |interp, args| {
        satisfies(interp, &args[0], |status| status.kind == FileKind::File)
    }),
    builtin("lstat", "name varName", 2..=2, |interp, args| {
        store(interp, &args[1], &link_status(interp, &args[0])?)
    })
    .trusted_only(),
    builtin("mtime", "name ?time?", 1..=2, |interp, args| {
        time(interp, args, FileTime::Modification)
    })
    .trusted_only(),
    query("nativename", nativename),
    query("normalize", |interp, args| {
        files_of(interp)?
            .normalize(&args[0].text()?)
            .map(Value::from)
    }),
    query("owned", owned),
    query("readable", |interp, args| {
        allows(interp, &args[0], &[Permission::Read])
    }),
    query("readlink", readlink),
    query("size", |interp, args| {
        Ok(status(interp, &args[0])?.size.into())
    }),
    builtin("stat", "name varName", 2..=2, |interp, args| {
        store(interp, &args[1], &status(interp, &args[0])?)
    })
    .trusted_only(),
    query("type", |interp, args| {
        Ok(kind_name(link_status(interp, &args[0])?.kind).into())
    }),
    builtin("volumes", "", 0..=0, volumes).trusted_only(),
    query("writable", |interp, args| {
        allows(interp, &args[0], &[Permission::Write])
    }),
];

#[derive(Clone, Copy)]
enum FileTime {
    Access,
    Modification,
}

fn read_status(
    interp: &Interp,
    name: &Value,
    read: impl FnOnce(&dyn FileSystem, &Path) -> io::Result<FileStatus>,
) -> Result<FileStatus> {
    let files = files_of(interp)?;
    let status = read(&*files, &files.path(name)?)
        .map_err(|error| Exception::posix(format_args!("could not read \"{name}\""), error))?;
    // A sandbox learns nothing of the machine's devices and users.
    Ok(match files.is_confined() {
        true => FileStatus {
            device: 0,
            owner: 0,
            group: 0,
            ..status
        },
        false => status,
    })
}

pub(super) fn status(interp: &Interp, name: &Value) -> Result<FileStatus> {
    read_status(interp, name, |files, path| files.status(path))
}

fn link_status(interp: &Interp, name: &Value) -> Result<FileStatus> {
    read_status(interp, name, |files, path| files.link_status(path))
}

fn allows(interp: &Interp, name: &Value, permissions: &[Permission]) -> Outcome {
    let files = files_of(interp)?;
    Ok(attempt(files.path(name))?
        .is_some_and(|path| files.is_accessible(&path, permissions))
        .into())
}

fn satisfies(interp: &Interp, name: &Value, test: impl Fn(&FileStatus) -> bool) -> Outcome {
    let files = files_of(interp)?;
    Ok(attempt(files.path(name))?
        .and_then(|path| files.status(&path).ok())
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

fn time(interp: &Interp, args: &[Value], stamp: FileTime) -> Outcome {
    let name = &args[0];
    if let Some(seconds) = args.get(1) {
        status(interp, name)?;
        let seconds = Some(seconds.as_int()?);
        let files = files_of(interp)?;
        let path = files.path(name)?;
        let (what, result) = match stamp {
            FileTime::Access => ("access", files.set_times(&path, seconds, None)),
            FileTime::Modification => ("modification", files.set_times(&path, None, seconds)),
        };
        result.map_err(|error| {
            Exception::posix(
                format_args!("could not set {what} time for file \"{name}\""),
                error,
            )
        })?;
    }
    Ok(match stamp {
        FileTime::Access => status(interp, name)?.accessed.into(),
        FileTime::Modification => status(interp, name)?.modified.into(),
    })
}

fn owned(interp: &Interp, args: &[Value]) -> Outcome {
    let files = files_of(interp)?;
    if !files.is_confined() {
        let path = attempt(files.path(&args[0]))?;
        return Ok(path.is_some_and(|path| file::is_owned(&path)).into());
    }
    satisfies(interp, &args[0], |status| {
        interp.reading(Source::System, || status.owner == users::effective_id())
    })
}

fn volumes(interp: &Interp, _: &[Value]) -> Outcome {
    Ok(match files_of(interp)?.is_confined() {
        true => "/".into(),
        false => Value::list(file::volumes()),
    })
}

fn nativename(interp: &Interp, args: &[Value]) -> Outcome {
    let name = args[0].text()?;
    let expanded = files_of(interp)?.expand_tilde(&name)?;
    let joined = names::join(interp, &[Value::copy_of(&expanded)?])?;
    match names::native_separator(interp) {
        "/" => Ok(joined),
        separator => Value::copy_of(&joined.text()?.replace('/', separator)),
    }
}

pub(super) fn readlink(interp: &Interp, args: &[Value]) -> Outcome {
    let files = files_of(interp)?;
    let target = files.read_link(&files.path(&args[0])?).map_err(|error| {
        Exception::posix(format_args!("could not read link \"{}\"", args[0]), error)
    })?;
    Ok(files.name(&target).into())
}
