//! The operations on a confined folder that `cap-std` has no portable form of.

use std::fs::File;
use std::io;
use std::path::Path;

use cap_fs_ext::DirExt;
use cap_std::fs::{Dir, OpenOptions, OpenOptionsExt};
use windows_sys::Win32::Storage::FileSystem::{
    FILE_FLAG_BACKUP_SEMANTICS, FILE_READ_ATTRIBUTES, FILE_WRITE_ATTRIBUTES,
};

use super::change::{file_times, remove_read_only};
use super::open::open_with;
use super::status;
use crate::platform::file::{FileStatus, OpenFlags, Permission};

/// Opens a file or a folder with just these rights.
fn open_entry(root: &Dir, path: &Path, access: u32) -> io::Result<File> {
    let mut options = OpenOptions::new();
    options
        .access_mode(access | FILE_READ_ATTRIBUTES)
        .custom_flags(FILE_FLAG_BACKUP_SEMANTICS);
    Ok(root.open_with(path, &options)?.into_std())
}

pub(in crate::platform) fn permits(
    root: &Dir,
    path: &Path,
    status: &FileStatus,
    permissions: &[Permission],
) -> bool {
    status::permits(status, permissions, |access| {
        open_entry(root, path, access).map(drop)
    })
}

pub(in crate::platform) fn open(
    root: &Dir,
    path: &Path,
    flags: OpenFlags,
    mode: u32,
) -> io::Result<File> {
    let open = |options: &OpenOptions| root.open_with(path, options);
    Ok(open_with!(OpenOptions, flags, mode, open)?.into_std())
}

fn set_read_only(root: &Dir, path: &Path, is_read_only: bool) -> io::Result<()> {
    let file = open_entry(root, path, FILE_WRITE_ATTRIBUTES)?;
    let metadata = file.metadata()?;
    let mut permissions = metadata.permissions();
    permissions.set_readonly(is_read_only && !metadata.is_dir());
    file.set_permissions(permissions)
}

pub(in crate::platform) fn remove_file(root: &Dir, path: &Path) -> io::Result<()> {
    let metadata = root.symlink_metadata(path)?;
    remove_read_only(
        metadata.is_file() && metadata.permissions().readonly(),
        |is_set| set_read_only(root, path, is_set),
        || root.remove_file_or_symlink(path),
    )
}

pub(in crate::platform) fn set_mode(root: &Dir, path: &Path, mode: u32) -> io::Result<()> {
    set_read_only(root, path, mode & 0o200 == 0)
}

pub(in crate::platform) fn set_times(
    root: &Dir,
    path: &Path,
    accessed: Option<i64>,
    modified: Option<i64>,
) -> io::Result<()> {
    open_entry(root, path, FILE_WRITE_ATTRIBUTES)?.set_times(file_times(accessed, modified)?)
}
