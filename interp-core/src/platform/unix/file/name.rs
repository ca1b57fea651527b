//! File names and program arguments. Here they are bytes, and only `/` means anything in a path.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

pub(crate) fn name_from_bytes(bytes: Vec<u8>) -> OsString {
    OsString::from_vec(bytes)
}

pub(crate) fn name_as_bytes(name: &OsStr) -> &[u8] {
    name.as_bytes()
}

/// The same path as scripts write it, with `/` between its parts.
pub fn with_slashes(path: PathBuf) -> PathBuf {
    path
}

/// The system's path for a sandbox's, in which only `/`, `.` and `..` have a meaning.
pub fn escape_path(path: impl Into<OsString>) -> PathBuf {
    path.into().into()
}

/// The reverse of [`escape_path`].
pub fn unescape_path(path: &Path) -> OsString {
    path.into()
}

/// A text in which each path inside `folder` begins with `substitute` instead.
pub fn replace_folder(text: &str, folder: &Path, substitute: &str) -> String {
    text.replace(&format!("{}/", folder.display()), &format!("{substitute}/"))
}

/// The one spelling of an absolute path, where the system accepts several.
pub(crate) fn stored_spelling(path: PathBuf) -> PathBuf {
    path
}

/// The roots of the file system.
pub(crate) fn volumes() -> Vec<String> {
    vec!["/".into()]
}
