//! Storing any name that Unix allows.
//!
//! To Windows, `\` is a separator, `:` marks a drive or a stream, `NUL` is a device, and a final dot
//! or space is not there. Each such character is stored as one from Unicode's private area instead,
//! so a sandbox's name means one ordinary file.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

/// What is added to an ASCII character.
const SHIFT: u32 = 0xf000;

fn is_device(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or_default();
    let stem = stem.trim_end().to_uppercase();
    match stem.strip_prefix("COM").or(stem.strip_prefix("LPT")) {
        Some(number) => number.chars().count() == 1 && "0123456789¹²³".contains(number),
        None => ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"].contains(&&*stem),
    }
}

fn escape_name(name: &str) -> String {
    if name == "." || name == ".." {
        return name.into();
    }
    let is_device = is_device(name);
    let escape = |(at, ch): (usize, char)| {
        let is_special = matches!(
            ch,
            '\x01'..='\x1f' | '\\' | ':' | '*' | '?' | '"' | '<' | '>' | '|'
        ) || (at == 0 && is_device)
            || (at + 1 == name.len() && matches!(ch, '.' | ' '));
        char::from_u32(SHIFT + u32::from(ch))
            .filter(|_| is_special)
            .unwrap_or(ch)
    };
    name.char_indices().map(escape).collect()
}

fn unescape_name(stored: &str) -> String {
    let unescape = |ch: char| match u32::from(ch).wrapping_sub(SHIFT) {
        ascii @ 1..0x80 if ascii != u32::from(b'/') => char::from(ascii as u8),
        _ => ch,
    };
    let name: String = stored.chars().map(unescape).collect();
    // Another program may have used these characters for themselves.
    if escape_name(&name) == stored {
        name
    } else {
        stored.into()
    }
}

/// The system's path for a sandbox's, in which only `/`, `.` and `..` have a meaning.
pub fn escape_path(path: impl Into<OsString>) -> PathBuf {
    let path = path.into();
    let names: Vec<_> = path.to_string_lossy().split('/').map(escape_name).collect();
    names.join("/").into()
}

/// The reverse of [`escape_path`]. The path may have been joined with backslashes since.
pub fn unescape_path(path: &Path) -> OsString {
    let names: Vec<_> = path
        .to_string_lossy()
        .split(['/', '\\'])
        .map(unescape_name)
        .collect();
    names.join("/").into()
}

#[cfg(test)]
mod tests {
    use std::path::Component;

    use super::*;

    #[test]
    fn a_special_name_becomes_one_ordinary_name_and_comes_back() {
        for name in [
            r"..\x", "C:", "a:stream", "NUL", "com1.txt", "nul .x", "a.", "...", ".. ", "a*",
        ] {
            let stored = escape_path(name);
            assert_ne!(stored, Path::new(name));
            let parts: Vec<_> = stored.components().collect();
            assert!(matches!(parts[..], [Component::Normal(_)]), "{name}");
            assert_eq!(unescape_path(&stored), name);
        }
    }

    #[test]
    fn an_ordinary_path_is_stored_as_it_is() {
        for path in ["./a/../null.txt", "com10", ".hidden/é", "\u{f041}"] {
            assert_eq!(escape_path(path).as_os_str(), path);
            assert_eq!(unescape_path(Path::new(path)), path);
        }
    }
}
