//! File names and program arguments. Here they are Unicode, and their bytes are UTF-8.
#![allow(unsafe_code)]

use std::ffi::{OsStr, OsString};
use std::path::{Component, Path, PathBuf};

use windows_sys::Win32::Foundation::INVALID_HANDLE_VALUE;
use windows_sys::Win32::Storage::FileSystem::{
    FindClose, FindFirstFileW, GetLogicalDrives, WIN32_FIND_DATAW,
};

pub use super::escape::{escape_path, unescape_path};
use crate::platform::windows::win32::{from_wide, wide};

pub(crate) fn name_from_bytes(bytes: Vec<u8>) -> OsString {
    String::from_utf8_lossy(&bytes).into_owned().into()
}

pub(crate) fn name_as_bytes(name: &OsStr) -> &[u8] {
    name.as_encoded_bytes()
}

/// The same path as scripts write it, with `/` between its parts and no `\\?\` before them.
pub fn with_slashes(path: PathBuf) -> PathBuf {
    let Some(text) = path.to_str() else {
        return path;
    };
    let plain = match text.strip_prefix(r"\\?\") {
        Some(rest) if rest.get(1..2) == Some(":") => rest.into(),
        Some(rest) if rest.starts_with(r"UNC\") => format!(r"\{}", &rest["UNC".len()..]),
        _ => text.to_owned(),
    };
    plain.replace('\\', "/").into()
}

/// A text in which each path inside `folder` begins with `substitute` instead, however it is spelled.
pub fn replace_folder(text: &str, folder: &Path, substitute: &str) -> String {
    // This keeps every offset.
    let fold = |text: &str| text.replace('\\', "/").to_ascii_lowercase();
    let folder = fold(&format!("{}/", with_slashes(folder.into()).display()));
    let folded = fold(text);
    let mut result = String::new();
    let mut done = 0;
    while let Some(start) = folded[done..].find(&folder).map(|at| done + at) {
        let before = &text[done..start];
        let inner = &text[start + folder.len()..];
        let inner = &inner[..inner.find(['"', '\'', ' ', '\n']).unwrap_or(inner.len())];
        let before = before.strip_suffix(r"\\?\").unwrap_or(before);
        result.extend([before, substitute, "/"]);
        // Another path may follow at once, as in a list of folders.
        let inner = &inner[..fold(inner).find(&folder).unwrap_or(inner.len())];
        result.push_str(&inner.replace('\\', "/"));
        done = start + folder.len() + inner.len();
    }
    result + &text[done..]
}

/// The last part of a path as its folder has it: in its long form, and with its own capitals.
pub(super) fn stored_name(path: &Path) -> Option<OsString> {
    let name = path.file_name()?.to_string_lossy();
    if name.contains(['*', '?', '<', '>', '"']) {
        return None;
    }
    let mut found = WIN32_FIND_DATAW::default();
    // SAFETY: the path ends with a zero, and the search is closed once.
    unsafe {
        let search = FindFirstFileW(wide(path).ok()?.as_ptr(), &raw mut found);
        (search != INVALID_HANDLE_VALUE).then(|| FindClose(search))?;
    }
    Some(from_wide(&found.cFileName))
}

/// A path with each part that exists as [`stored_name`] gives it.
pub(super) fn with_stored_names(path: &Path) -> PathBuf {
    let mut spelled = PathBuf::new();
    let mut exists = true;
    for part in path.components() {
        spelled.push(part);
        if exists && matches!(part, Component::Normal(_)) {
            let name = stored_name(&spelled);
            exists = name.is_some();
            name.into_iter()
                .for_each(|name| spelled.set_file_name(name));
        }
    }
    spelled
}

/// The one spelling of an absolute path, where the system accepts several.
pub(crate) fn stored_spelling(path: PathBuf) -> PathBuf {
    // This drops final dots and spaces.
    let path = std::path::absolute(&path).unwrap_or(path);
    let mut text = with_stored_names(&path).to_string_lossy().into_owned();
    if text.get(1..2) == Some(":") {
        text[..1].make_ascii_uppercase();
    }
    text.into()
}

/// The roots of the file system.
pub(crate) fn volumes() -> Vec<String> {
    // SAFETY: it takes nothing, and gives a set of bits.
    let drives = unsafe { GetLogicalDrives() };
    let present = ('A'..='Z')
        .enumerate()
        .filter(|(bit, _)| drives >> bit & 1 == 1);
    present.map(|(_, letter)| format!("{letter}:/")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_verbatim_path_gets_the_form_that_scripts_use() {
        let shown = |path: &str| with_slashes(path.into()).into_os_string();
        assert_eq!(shown(r"\\?\C:\a\b"), "C:/a/b");
        assert_eq!(shown(r"\\?\UNC\host\share\a"), "//host/share/a");
    }

    #[test]
    fn a_folder_is_replaced_in_any_spelling() {
        let text = r#"no "c:\App\p\lib\a.tcl", \\?\C:\app\p\b or C:/app/p/c in C:\app\pq\d"#;
        assert_eq!(
            replace_folder(text, Path::new("C:/app/p"), "/plugins/p"),
            r#"no "/plugins/p/lib/a.tcl", /plugins/p/b or /plugins/p/c in C:\app\pq\d"#
        );
    }
}
