//! Escaping a plugin's text, so that it cannot control a terminal or forge lines of a log.

use std::borrow::Cow;

/// Whether a character controls a terminal, ends a line, or changes the direction of what follows.
#[doc(hidden)]
pub fn is_unprintable(ch: char) -> bool {
    let is_direction = matches!(ch, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    ch.is_control() && ch != '\t' || is_direction || matches!(ch, '\u{2028}' | '\u{2029}')
}

/// The text as one line, with each such character spelled out.
#[doc(hidden)]
pub fn escape_line(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unprintable) {
        return text.into();
    }
    let mut line = String::new();
    for ch in text.chars() {
        if is_unprintable(ch) {
            line.extend(ch.escape_default())
        } else {
            line.push(ch)
        }
    }
    line.into()
}
