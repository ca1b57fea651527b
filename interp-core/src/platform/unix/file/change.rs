//! Changing a file's attributes, and making links and special files.
#![allow(unsafe_code)]

use std::ffi::CString;
use std::fs::{self, File, Metadata, Permissions};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt, chown};
use std::path::Path;

use rustix::fs::{AtFlags, CWD, Timespec, Timestamps, UTIME_OMIT};

use crate::platform::Errno;

pub(crate) fn set_owner(path: &Path, user: u32) -> io::Result<()> {
    chown(path, Some(user), None)
}

pub(crate) fn set_group(path: &Path, group: u32) -> io::Result<()> {
    chown(path, None, Some(group))
}

pub(crate) fn set_mode(path: &Path, mode: u32) -> io::Result<()> {
    fs::set_permissions(path, Permissions::from_mode(mode))
}

/// Sets the times of access and modification, in seconds since 1970. `None` leaves one as it is.
pub(crate) fn set_times(
    path: &Path,
    accessed: Option<i64>,
    modified: Option<i64>,
) -> io::Result<()> {
    let times = timestamps(accessed, modified);
    Ok(rustix::fs::utimensat(CWD, path, &times, AtFlags::empty())?)
}

pub(super) fn timestamps(accessed: Option<i64>, modified: Option<i64>) -> Timestamps {
    let timespec = |seconds: Option<i64>| Timespec {
        tv_sec: seconds.unwrap_or(0),
        tv_nsec: if seconds.is_some() { 0 } else { UTIME_OMIT },
    };
    Timestamps {
        last_access: timespec(accessed),
        last_modification: timespec(modified),
    }
}

pub(crate) fn set_length(file: &File, length: u64) -> io::Result<()> {
    file.set_len(length)
}

/// Removes anything but a folder.
pub(crate) fn remove_file(path: &Path) -> io::Result<()> {
    fs::remove_file(path)
}

pub(crate) fn symlink(target: &Path, link: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(target, link)
}

/// Makes another named pipe or device like the one that `status` describes.
pub(crate) fn copy_special_file(status: &Metadata, to: &Path) -> io::Result<()> {
    if status.file_type().is_socket() {
        return Err(Errno::ENXIO.into());
    }
    let path = CString::new(to.as_os_str().as_bytes())?;
    // SAFETY: the path is a C string that outlives the call.
    let result = unsafe {
        libc::mknod(
            path.as_ptr(),
            status.mode() as libc::mode_t,
            status.rdev() as libc::dev_t,
        )
    };
    if result == 0 {
        Ok(())
    } else {
        Err(io::Error::last_os_error())
    }
}
