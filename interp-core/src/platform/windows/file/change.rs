//! Changing a file's attributes, and making and removing links.
#![allow(unsafe_code)]

use std::fs::{self, File, FileTimes, Metadata};
use std::io;
use std::os::windows::fs::{FileTypeExt, symlink_dir, symlink_file};
use std::os::windows::io::{AsRawHandle, HandleOrInvalid, OwnedHandle};
use std::path::Path;
use std::time::{Duration, SystemTime};

use windows_sys::Win32::Storage::FileSystem::*;

use super::attributes::set_flag;
use super::open::open_entry;
use crate::platform::Errno;

/// Owners and groups have no numbers to be set by.
pub(crate) fn set_owner(_: &Path, _: u32) -> io::Result<()> {
    Err(Errno::ENOTSUP.into())
}

pub(crate) use set_owner as set_group;

/// All that a mode can say is whether a file is read-only.
pub(crate) fn set_mode(path: &Path, mode: u32) -> io::Result<()> {
    match path.metadata()?.is_dir() {
        true => Ok(()),
        false => set_flag(path, FILE_ATTRIBUTE_READONLY, mode & 0o200 == 0),
    }
}

/// Sets the times of access and modification, in seconds since 1970. `None` leaves one as it is.
pub(crate) fn set_times(
    path: &Path,
    accessed: Option<i64>,
    modified: Option<i64>,
) -> io::Result<()> {
    open_entry(path, FILE_WRITE_ATTRIBUTES, 0)?.set_times(file_times(accessed, modified)?)
}

pub(super) fn file_times(accessed: Option<i64>, modified: Option<i64>) -> io::Result<FileTimes> {
    let time = |seconds: i64| {
        let span = Duration::from_secs(seconds.unsigned_abs());
        match seconds < 0 {
            true => SystemTime::UNIX_EPOCH.checked_sub(span),
            false => SystemTime::UNIX_EPOCH.checked_add(span),
        }
        .ok_or(Errno::EINVAL)
    };
    let mut times = FileTimes::new();
    if let Some(seconds) = accessed {
        times = times.set_accessed(time(seconds)?);
    }
    if let Some(seconds) = modified {
        times = times.set_modified(time(seconds)?);
    }
    Ok(times)
}

/// For a file that is open for writing. One that only appends needs more rights for this.
pub(crate) fn set_length(file: &File, length: u64) -> io::Result<()> {
    match file.set_len(length) {
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
            let sharing = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
            // SAFETY: the old handle is open, and the new one is ours.
            let reopened = unsafe {
                let handle = ReOpenFile(file.as_raw_handle(), FILE_GENERIC_WRITE, sharing, 0);
                HandleOrInvalid::from_raw_handle(handle)
            };
            File::from(OwnedHandle::try_from(reopened).map_err(|_| error)?).set_len(length)
        }
        result => result,
    }
}

/// Removes anything but a folder, even if it is read-only.
pub(crate) fn remove_file(path: &Path) -> io::Result<()> {
    let metadata = path.symlink_metadata()?;
    if metadata.file_type().is_symlink_dir() {
        return fs::remove_dir(path);
    }
    remove_read_only(
        metadata.permissions().readonly(),
        |is_set| set_flag(path, FILE_ATTRIBUTE_READONLY, is_set),
        || fs::remove_file(path),
    )
}

/// Windows will not remove a read-only file. One that stays for another reason keeps its flag.
pub(super) fn remove_read_only(
    is_read_only: bool,
    set_read_only: impl Fn(bool) -> io::Result<()>,
    remove: impl FnOnce() -> io::Result<()>,
) -> io::Result<()> {
    if !is_read_only {
        return remove();
    }
    set_read_only(false)?;
    remove().inspect_err(|_| drop(set_read_only(true)))
}

/// A symbolic link takes a privilege. Without that, a link to a folder is a junction.
pub(crate) fn symlink(target: &Path, link: &Path) -> io::Result<()> {
    // A link that holds `/` cannot be followed.
    let target: std::path::PathBuf = target.components().collect();
    let resolved = link.parent().unwrap_or(link).join(&target);
    if !resolved.is_dir() {
        return symlink_file(target, link);
    }
    match symlink_dir(target, link) {
        Err(error) if Errno::of(&error) == Errno::EPERM => junction::create(resolved, link),
        made => made,
    }
}

/// Pipes and devices are not in folders, so none can be made there.
pub(crate) fn copy_special_file(_: &Metadata, _: &Path) -> io::Result<()> {
    Err(Errno::ENOTSUP.into())
}
