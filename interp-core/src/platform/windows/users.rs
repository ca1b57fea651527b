//! The system's users. Windows gives them no numbers, so every file's owner and group is zero.
#![allow(unsafe_code)]

use std::ffi::OsString;
use std::path::PathBuf;

use windows_sys::Win32::System::WindowsProgramming::GetUserNameW;

use super::win32::filled;

pub(crate) fn current_user_name() -> Option<OsString> {
    // SAFETY: the buffer has this capacity.
    filled(|buffer, mut capacity| unsafe { GetUserNameW(buffer, &raw mut capacity) }).ok()
}

pub(crate) fn effective_id() -> u32 {
    0
}

/// This user's profile, or another's that lies beside it.
pub(crate) fn home_folder(user: &str) -> Option<PathBuf> {
    let own = std::env::home_dir()?;
    if current_user_name().is_some_and(|name| name.eq_ignore_ascii_case(user)) {
        return Some(own);
    }
    let is_name = !user.contains(':') && !user.ends_with('.');
    Some(own.with_file_name(user)).filter(|folder| is_name && folder.is_dir())
}

pub(crate) fn user_name(_: u32) -> Option<OsString> {
    None
}

pub(crate) fn user_id(_: &str) -> Option<u32> {
    None
}

pub(crate) use {user_id as group_id, user_name as group_name};
