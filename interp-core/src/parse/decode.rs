//! Decoding script and manifest files: encodings, byte-order marks and line endings.

use encoding_rs as web;

use super::comments::first_in_code;
use crate::encoding::Encoding;
use crate::meter::Charge;
use crate::platform::Errno;
use crate::value::{Buffer, TextBuf};
use crate::{ErrorKind, Exception, Result};

/// The size of the largest script or manifest that is read.
pub const MAX_SCRIPT_BYTES: u64 = 64 << 20;

/// Control-Z, after which a script's file may hold anything.
const END_OF_SCRIPT: u8 = 0x1a;

/// The text of a file such as a manifest, with `\n` for every line ending. `name` is for errors.
///
/// The bytes are UTF-8, with or without a byte-order mark, or UTF-16 with one.
pub fn decode_text(bytes: &[u8], name: &str) -> Result<String> {
    refuse_if_oversized(bytes.len() as u64, name)?;
    let text = match web::Encoding::for_bom(bytes) {
        Some((encoding, mark)) if encoding != web::UTF_8 => {
            decode_utf16(encoding, &bytes[mark..], name)?
        }
        _ => str::from_utf8(bytes)
            .map_err(|fault| not_utf8(bytes, fault.valid_up_to(), name, "save the file as UTF-8"))?
            .to_owned(),
    };
    Ok(normalise_line_ends(text))
}

/// The text of a script file. As [`decode_text`], but Control-Z ends it.
///
/// Much old code has an author's name in Latin-1, so comments may hold any bytes.
pub fn decode_script(bytes: &[u8], name: &str) -> Result<String> {
    decode_script_with(bytes, name, None, "\"source -encoding\"")
}

/// As [`decode_script`], in a named encoding unless the file has a byte-order mark.
///
/// `setting` tells the reader of an error where an encoding can be named.
#[doc(hidden)]
pub fn decode_script_with(
    bytes: &[u8],
    name: &str,
    encoding: Option<&str>,
    setting: &str,
) -> Result<String> {
    refuse_if_oversized(bytes.len() as u64, name)?;
    let encoding = encoding
        .map(|name| Encoding::named(&name.into()))
        .transpose()?;
    match (web::Encoding::for_bom(bytes), encoding) {
        (Some((marked, _)), _) if marked != web::UTF_8 => {
            return decode_text(bytes, name).map(cut_at_end_mark);
        }
        (None, Some(encoding)) if encoding != Encoding::UTF8 => {
            return decode_script_as(bytes, encoding);
        }
        _ => {}
    }
    let bytes = &bytes[..memchr::memchr(END_OF_SCRIPT, bytes).unwrap_or(bytes.len())];
    let mut text = TextBuf::with_capacity(bytes.len())?;
    if let Ok(valid) = str::from_utf8(bytes) {
        text.push_str(valid)?;
        return Ok(normalise_line_ends(text.into_string()));
    }
    // Each invalid byte is read as Latin-1, and its offset in the normalised text is recorded.
    let mut invalid_offsets = Buffer::new();
    for chunk in bytes
        .strip_prefix("\u{feff}".as_bytes())
        .unwrap_or(bytes)
        .utf8_chunks()
    {
        text.push_str(&chunk.valid().replace("\r\n", "\n").replace('\r', "\n"))?;
        for &byte in chunk.invalid() {
            invalid_offsets.push(text.len())?;
            text.push(byte.into())?;
        }
    }
    match first_in_code(&text, &invalid_offsets)? {
        None => Ok(text.into_string()),
        Some(offset) => {
            let remedy = format!("save the file as UTF-8, or name its encoding with {setting}");
            Err(not_utf8(text.as_bytes(), offset, name, &remedy))
        }
    }
}

/// Tcl's name for an encoding, given that or a name that editors use, such as `Windows-1252`.
#[doc(hidden)]
pub fn encoding_name(given: &str) -> Option<&'static str> {
    let simplified = |name: &str| {
        name.to_ascii_lowercase()
            .replace(['-', '_'], "")
            .replace("windows", "cp")
    };
    let wanted = match simplified(given) {
        name if name == "latin1" => "iso88591".into(),
        name => name,
    };
    Encoding::names().find(|name| simplified(name) == wanted)
}

/// The text of a script file whose encoding has been named.
pub(crate) fn decode_script_as(bytes: &[u8], encoding: Encoding) -> Result<String> {
    Ok(normalise_line_ends(cut_at_end_mark(
        encoding.decode(bytes)?.into_string(),
    )))
}

pub(crate) fn refuse_if_oversized(size: u64, name: &str) -> Result<()> {
    if size <= MAX_SCRIPT_BYTES {
        return Ok(());
    }
    let message = format!(
        "couldn't read file \"{name}\": it is larger than {} MiB",
        MAX_SCRIPT_BYTES >> 20
    );
    Err(Exception::error(message).with_errno(Errno::EFBIG))
}

fn decode_utf16(encoding: &'static web::Encoding, bytes: &[u8], name: &str) -> Result<String> {
    let _room = Charge::take(bytes.len() * 2)?;
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
    text.map(Into::into).ok_or_else(|| {
        unreadable(
            name,
            "it is marked as UTF-16 but is not; save the file as UTF-8",
        )
    })
}

fn cut_at_end_mark(mut text: String) -> String {
    text.truncate(text.find(char::from(END_OF_SCRIPT)).unwrap_or(text.len()));
    text
}

/// Drops a byte-order mark, and makes every line ending a line feed.
fn normalise_line_ends(mut text: String) -> String {
    if text.starts_with('\u{feff}') {
        text.remove(0);
    }
    if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text
    }
}

fn not_utf8(bytes: &[u8], at: usize, name: &str, remedy: &str) -> Exception {
    let ends = memchr::memchr2_iter(b'\n', b'\r', &bytes[..at]);
    let line = 1 + ends
        .filter(|&end| !bytes[end..].starts_with(b"\r\n"))
        .count();
    unreadable(name, &format!("line {line} is not valid UTF-8; {remedy}"))
}

fn unreadable(name: &str, reason: &str) -> Exception {
    Exception::error(format!("couldn't read file \"{name}\": {reason}"))
        .with_errno(Errno::EILSEQ)
        .with_kind(ErrorKind::Syntax)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_and_line_endings_make_no_difference() {
        let utf16 =
            |bytes: fn(u16) -> [u8; 2]| "\u{feff}é\r\nb".encode_utf16().flat_map(bytes).collect();
        let files: [Vec<u8>; 5] = [
            "é\nb".into(),
            "\u{feff}é\r\nb".into(),
            "é\rb".into(),
            utf16(u16::to_le_bytes),
            utf16(u16::to_be_bytes),
        ];
        for bytes in files {
            assert_eq!(decode_script(&bytes, "f").unwrap(), "é\nb");
            assert_eq!(decode_text(&bytes, "f").unwrap(), "é\nb");
        }
    }

    #[test]
    fn anything_may_follow_control_z() {
        assert_eq!(decode_script(b"a\x1a\xff\xfe", "f").unwrap(), "a");
    }

    #[test]
    fn a_legacy_encoding_passes_in_any_comment() {
        for script in [
            "  # Ren@\nb",
            "a\n# @",
            "a ;# @ \\\n @",
            "proc p {} {\r\n    if {$a} { # @\r\n        b\r\n    }\r\n}",
            "set a [apply {{} {\n# @\n}}]",
            "set a [\n# @\nb]",
            "switch $a {\n b {\n  # @\n }\n}",
            "proc broken {} {\n# @",
        ] {
            let expected = script.replace('@', "é").replace('\r', "");
            assert_eq!(
                decode_script(&with_stray_bytes(script), "f").unwrap(),
                expected
            );
        }
    }

    #[test]
    fn a_legacy_encoding_in_code_is_located() {
        for script in [
            "# @\r\nputs {\r\n# @}",
            "# @\n\nputs @",
            "a \"\n\n# @\"",
            "proc p {} {\n # @\n b # @\n}",
            "\n\nb {#@}",
            "\n\nb $a(@)",
        ] {
            let error = decode_script(&with_stray_bytes(script), "f")
                .unwrap_err()
                .to_string();
            assert!(
                error.starts_with("couldn't read file \"f\": line 3 is not valid UTF-8; save"),
                "{error}"
            );
        }
    }

    /// The bytes of a script, with a Latin-1 `é` for each `@`.
    fn with_stray_bytes(script: &str) -> Vec<u8> {
        script
            .bytes()
            .map(|byte| if byte == b'@' { 0xe9 } else { byte })
            .collect()
    }
}
