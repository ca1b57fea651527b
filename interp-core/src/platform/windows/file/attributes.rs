//! The options of `file attributes`.
#![allow(unsafe_code)]

use std::ffi::OsString;
use std::io;
use std::os::windows::fs::MetadataExt;
use std::path::Path;

use windows_sys::Win32::Storage::FileSystem::*;

use super::name::{with_slashes, with_stored_names};
use crate::platform::file::FileAttribute;
use crate::platform::windows::win32::{check, filled, wide};

/// In place of an owner, a group and permissions.
pub(crate) const ATTRIBUTES: &[FileAttribute] = &[
    flag::<FILE_ATTRIBUTE_ARCHIVE>("-archive"),
    flag::<FILE_ATTRIBUTE_HIDDEN>("-hidden"),
    FileAttribute {
        option: "-longname",
        get: long_name,
        set: None,
    },
    flag::<FILE_ATTRIBUTE_READONLY>("-readonly"),
    FileAttribute {
        option: "-shortname",
        get: short_name,
        set: None,
    },
    flag::<FILE_ATTRIBUTE_SYSTEM>("-system"),
];

const fn flag<const BIT: u32>(option: &'static str) -> FileAttribute {
    FileAttribute {
        option,
        get: |path| Ok(u8::from(has_flag(path, BIT)?).to_string().into()),
        set: Some(|path, is_set| set_flag(path, BIT, is_set)),
    }
}

pub(super) fn has_flag(path: &Path, bit: u32) -> io::Result<bool> {
    Ok(path.symlink_metadata()?.file_attributes() & bit != 0)
}

pub(super) fn set_flag(path: &Path, bit: u32, is_set: bool) -> io::Result<()> {
    let others = path.symlink_metadata()?.file_attributes() & !bit;
    let flags = if is_set { others | bit } else { others };
    // SAFETY: the path ends with a zero.
    check(unsafe { SetFileAttributesW(wide(path)?.as_ptr(), flags) })
}

fn long_name(path: &Path) -> io::Result<OsString> {
    path.symlink_metadata()?;
    Ok(with_slashes(with_stored_names(path)).into())
}

fn short_name(path: &Path) -> io::Result<OsString> {
    let path = wide(path)?;
    // SAFETY: the path ends with a zero, and the buffer has this capacity.
    let short =
        filled(|buffer, room| unsafe { GetShortPathNameW(path.as_ptr(), buffer, room) } as i32);
    Ok(with_slashes(short?.into()).into())
}
