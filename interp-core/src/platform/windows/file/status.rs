//! Asking about a file.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::os::windows::io::AsRawHandle;
use std::path::Path;

use cap_fs_ext::MetadataExt as _;
use cap_std::fs::{Metadata, MetadataExt as _};
use windows_sys::Win32::Storage::FileSystem::*;

pub(crate) use super::attributes::ATTRIBUTES;
use super::attributes::has_flag;
use super::open::open_entry;
use crate::platform::file::{FileKind, FileStatus, Permission};
use crate::platform::windows::win32::check;
use crate::platform::windows::{process, security};

/// Windows counts in units of 100 ns, from 1601.
fn seconds_since_1970(time: u64) -> i64 {
    (time / 10_000_000) as i64 - 11_644_473_600
}

/// All that does not take an open file to learn. The mode is what a new file would have on Unix.
fn plain_status(metadata: &Metadata, path: &Path) -> FileStatus {
    let extension = path.extension().unwrap_or_default();
    let is_program = process::EXTENSIONS
        .iter()
        .any(|it| extension.eq_ignore_ascii_case(it));
    let (kind, mode) = if metadata.is_symlink() {
        (FileKind::Link, 0o120777)
    } else if metadata.is_dir() {
        (FileKind::Directory, 0o040755)
    } else {
        let write = if metadata.permissions().readonly() {
            0
        } else {
            0o200
        };
        let execute = if is_program { 0o111 } else { 0 };
        (FileKind::File, 0o100444 | write | execute)
    };
    FileStatus {
        size: metadata.len(),
        blocks: metadata.len().div_ceil(512),
        accessed: seconds_since_1970(metadata.last_access_time()),
        modified: seconds_since_1970(metadata.last_write_time()),
        changed: seconds_since_1970(metadata.creation_time()),
        mode,
        kind,
        ..FileStatus::VIRTUAL_FOLDER
    }
}

/// The metadata must come from an open file, as that of `Dir::metadata` does.
pub(in crate::platform) fn status_of_confined(metadata: &Metadata, path: &Path) -> FileStatus {
    FileStatus {
        device: metadata.dev(),
        inode: metadata.ino(),
        links: metadata.nlink(),
        ..plain_status(metadata, path)
    }
}

fn status_of_named(file: &File, path: &Path) -> io::Result<FileStatus> {
    // SAFETY: the handle is open.
    let (kind, mode) = match unsafe { GetFileType(file.as_raw_handle()) } {
        FILE_TYPE_CHAR => (FileKind::CharacterDevice, 0o020666),
        FILE_TYPE_PIPE => (FileKind::Fifo, 0o010666),
        _ => return Ok(status_of_confined(&Metadata::from_file(file)?, path)),
    };
    Ok(FileStatus {
        kind,
        mode,
        ..FileStatus::VIRTUAL_FOLDER
    })
}

fn read_status(path: &Path, flags: u32) -> io::Result<FileStatus> {
    match open_entry(path, 0, flags) {
        Ok(file) => status_of_named(&file, path),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Err(error),
        // The folder still lists a file that nobody may open.
        Err(_) => {
            let listed = if flags == 0 {
                path.metadata()
            } else {
                path.symlink_metadata()
            };
            Ok(plain_status(&Metadata::from_just_metadata(listed?), path))
        }
    }
}

pub(crate) fn status(path: &Path) -> io::Result<FileStatus> {
    read_status(path, 0)
}

/// As [`status`], of a link itself.
pub(crate) fn link_status(path: &Path) -> io::Result<FileStatus> {
    read_status(path, FILE_FLAG_OPEN_REPARSE_POINT)
}

pub(crate) fn status_of_open(file: &File) -> io::Result<FileStatus> {
    status_of_named(file, Path::new(""))
}

/// Whether the file belongs to the process's user.
pub(crate) fn is_owned(path: &Path) -> bool {
    security::is_owned(path).unwrap_or(false)
}

/// Whether a file is marked as hidden.
pub(crate) fn is_hidden(path: &Path) -> bool {
    has_flag(path, FILE_ATTRIBUTE_HIDDEN).unwrap_or(false)
}

/// Changes when a file is written or replaced, even if its modification time is then put back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FileVersion {
    index: u64,
    size: u64,
    changed: i64,
}

impl FileVersion {
    /// The file's present version.
    pub fn of(path: &Path) -> io::Result<Self> {
        let file = open_entry(path, FILE_READ_ATTRIBUTES, 0)?;
        let status = status_of_open(&file)?;
        let mut times = FILE_BASIC_INFO::default();
        let size = size_of_val(&times) as u32;
        // SAFETY: the handle is open, and this class of answer has this type.
        check(unsafe {
            GetFileInformationByHandleEx(
                file.as_raw_handle(),
                FileBasicInfo,
                (&raw mut times).cast(),
                size,
            )
        })?;
        Ok(Self {
            index: status.inode,
            size: status.size,
            changed: times.ChangeTime,
        })
    }
}

/// Whether the mode and the access list both allow all of this. `open` tries a kind of access.
pub(super) fn permits(
    status: &FileStatus,
    permissions: &[Permission],
    open: impl Fn(u32) -> io::Result<()>,
) -> bool {
    // A file that another program has locked gives another kind of error.
    let is_granted =
        |access| !open(access).is_err_and(|it| it.kind() == io::ErrorKind::PermissionDenied);
    permissions.iter().all(|permission| match permission {
        Permission::Read => is_granted(FILE_READ_DATA),
        Permission::Write if status.kind == FileKind::Directory => true,
        Permission::Write => !status.is_read_only() && is_granted(FILE_WRITE_DATA),
        Permission::Execute => status.mode & 0o111 != 0,
    })
}

/// Whether the file exists, and the user has all of these permissions for it.
pub(crate) fn is_accessible(path: &Path, permissions: &[Permission]) -> bool {
    let open = |access| open_entry(path, access, 0).map(drop);
    status(path).is_ok_and(|status| permits(&status, permissions, open))
}
