//! The operations on a confined folder that `cap-std` has no portable form of.

use std::fs::File;
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use cap_std::fs::{Dir, OpenOptions, OpenOptionsExt, Permissions};
use rustix::fs::{AtFlags, OFlags};

use super::change::timestamps;
use super::status::access_bits;
use crate::platform::file::{FileStatus, OpenFlags, Permission};

/// `accessat` follows any link, so the path must be known to stay inside. Its status shows that.
pub(in crate::platform) fn permits(
    root: &Dir,
    path: &Path,
    _: &FileStatus,
    permissions: &[Permission],
) -> bool {
    rustix::fs::accessat(root, path, access_bits(permissions), AtFlags::empty()).is_ok()
}

pub(in crate::platform) fn open(
    root: &Dir,
    path: &Path,
    flags: OpenFlags,
    mode: u32,
) -> io::Result<File> {
    let mut options = OpenOptions::new();
    let bits = flags.bits() | OFlags::NONBLOCK | OFlags::NOCTTY;
    options
        .read(flags.read)
        .write(flags.write)
        .mode(mode)
        .custom_flags(bits.bits() as i32);
    Ok(root.open_with(path, &options)?.into_std())
}

pub(in crate::platform) fn remove_file(root: &Dir, path: &Path) -> io::Result<()> {
    root.remove_file(path)
}

pub(in crate::platform) fn set_mode(root: &Dir, path: &Path, mode: u32) -> io::Result<()> {
    let permissions = Permissions::from_std(std::fs::Permissions::from_mode(mode));
    root.set_permissions(path, permissions)
}

pub(in crate::platform) fn set_times(
    root: &Dir,
    path: &Path,
    accessed: Option<i64>,
    modified: Option<i64>,
) -> io::Result<()> {
    let file = open(root, path, OpenFlags::read_only(), 0)?;
    Ok(rustix::fs::futimens(file, &timestamps(accessed, modified))?)
}
