//! The system's users and groups.

use std::ffi::OsString;
use std::path::PathBuf;

use uzers::os::unix::UserExt;

pub(crate) fn current_user_name() -> Option<OsString> {
    uzers::get_current_username()
}

pub(crate) fn effective_id() -> u32 {
    rustix::process::geteuid().as_raw()
}

pub(crate) fn home_folder(user: &str) -> Option<PathBuf> {
    Some(uzers::get_user_by_name(user)?.home_dir().into())
}

pub(crate) fn user_name(id: u32) -> Option<OsString> {
    Some(uzers::get_user_by_uid(id)?.name().into())
}

pub(crate) fn user_id(name: &str) -> Option<u32> {
    Some(uzers::get_user_by_name(name)?.uid())
}

pub(crate) fn group_name(id: u32) -> Option<OsString> {
    Some(uzers::get_group_by_gid(id)?.name().into())
}

pub(crate) fn group_id(name: &str) -> Option<u32> {
    Some(uzers::get_group_by_name(name)?.gid())
}
