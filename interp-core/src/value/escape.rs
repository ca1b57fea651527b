//! Backslash sequences, which scripts, lists and `subst` share.

/// Decodes the sequence at the start of `text`, which begins with a backslash.
///
/// Returns the character and the number of bytes that spelled it. A surrogate pair makes one
/// character. A lone surrogate is not Unicode, and becomes U+FFFD.
pub(crate) fn decode(text: &str) -> (char, usize) {
    let bytes = text.as_bytes();
    let Some(first) = text[1..].chars().next() else {
        return ('\\', 1);
    };
    let (code, len) = match first {
        'a' => (0x7, 2),
        'b' => (0x8, 2),
        'f' => (0xc, 2),
        'n' => (0xa, 2),
        'r' => (0xd, 2),
        't' => (0x9, 2),
        'v' => (0xb, 2),
        '\n' => (
            0x20,
            2 + bytes[2..]
                .iter()
                .take_while(|byte| matches!(byte, b' ' | b'\t'))
                .count(),
        ),
        '0'..='7' => {
            let (code, digits) = number(&bytes[1..], 8, 3, 0xff);
            (code, 1 + digits)
        }
        'x' => hexadecimal(bytes, 2),
        'u' => with_low_surrogate(bytes, hexadecimal(bytes, 4)),
        'U' => hexadecimal(bytes, 8),
        other => (other as u32, 1 + other.len_utf8()),
    };
    (
        char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER),
        len,
    )
}

fn hexadecimal(sequence: &[u8], most_digits: usize) -> (u32, usize) {
    match number(&sequence[2..], 16, most_digits, char::MAX as u32) {
        (_, 0) => (u32::from(sequence[1]), 2),
        (code, digits) => (code, 2 + digits),
    }
}

fn with_low_surrogate(bytes: &[u8], (high, len): (u32, usize)) -> (u32, usize) {
    if (0xd800..0xdc00).contains(&high)
        && bytes[len..].starts_with(b"\\u")
        && let (low @ 0xdc00..0xe000, more) = hexadecimal(&bytes[len..], 4)
    {
        return (0x10000 + ((high & 0x3ff) << 10 | low & 0x3ff), len + more);
    }
    (high, len)
}

/// Reads digits for as long as the number stays at or under `largest`.
pub(crate) fn number(bytes: &[u8], radix: u32, most_digits: usize, largest: u32) -> (u32, usize) {
    let mut code = 0;
    let mut digits = 0;
    for &byte in bytes.iter().take(most_digits) {
        match char::from(byte)
            .to_digit(radix)
            .map(|digit| code * radix + digit)
        {
            Some(next) if next <= largest => (code, digits) = (next, digits + 1),
            _ => break,
        }
    }
    (code, digits)
}
