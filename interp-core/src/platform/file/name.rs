//! File names and program arguments as bytes in the system encoding.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};

pub(crate) fn name_from_bytes(bytes: Vec<u8>) -> OsString {
    OsString::from_vec(bytes)
}

pub(crate) fn name_as_bytes(name: &OsStr) -> &[u8] {
    name.as_bytes()
}
