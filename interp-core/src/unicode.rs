//! Character classes and one-to-one case mappings, as Tcl defines them.

use unicode_general_category::GeneralCategory::*;
use unicode_general_category::get_general_category as category;

/// Whether `ch` is a letter of any script.
#[inline]
pub(crate) fn is_alpha(ch: char) -> bool {
    if ch.is_ascii() {
        return ch.is_ascii_alphabetic();
    }
    matches!(
        category(ch),
        UppercaseLetter | LowercaseLetter | TitlecaseLetter | ModifierLetter | OtherLetter
    )
}

/// Whether `ch` is a decimal digit of any script.
#[inline]
pub(crate) fn is_digit(ch: char) -> bool {
    if ch.is_ascii() {
        ch.is_ascii_digit()
    } else {
        category(ch) == DecimalNumber
    }
}

#[inline]
pub(crate) fn is_alnum(ch: char) -> bool {
    is_alpha(ch) || is_digit(ch)
}

/// Whether `ch` is a letter, a digit or a connector such as the underscore.
#[inline]
pub(crate) fn is_word(ch: char) -> bool {
    is_alnum(ch) || ch == '_' || !ch.is_ascii() && category(ch) == ConnectorPunctuation
}

pub(crate) fn is_upper(ch: char) -> bool {
    category(ch) == UppercaseLetter
}

pub(crate) fn is_lower(ch: char) -> bool {
    category(ch) == LowercaseLetter
}

/// Whether `ch` is white space. Tcl counts four invisible formatting characters too.
#[inline]
pub(crate) fn is_space(ch: char) -> bool {
    ch.is_whitespace() || matches!(ch, '\u{180e}' | '\u{200b}' | '\u{2060}' | '\u{feff}')
}

pub(crate) fn is_control(ch: char) -> bool {
    matches!(category(ch), Control | Format | PrivateUse)
}

pub(crate) fn is_punct(ch: char) -> bool {
    matches!(
        category(ch),
        ConnectorPunctuation
            | DashPunctuation
            | OpenPunctuation
            | ClosePunctuation
            | InitialPunctuation
            | FinalPunctuation
            | OtherPunctuation
    )
}

/// Whether `ch` is visible, or a separator such as the space.
pub(crate) fn is_print(ch: char) -> bool {
    !matches!(
        category(ch),
        Control | Format | PrivateUse | Surrogate | Unassigned
    )
}

/// Whether `ch` is visible.
pub(crate) fn is_graph(ch: char) -> bool {
    is_print(ch) && !ch.is_whitespace()
}

/// The form of `ch` that comparisons use when they ignore case, which is its lower case.
#[inline]
pub(crate) fn fold_case(ch: char) -> char {
    // Only U+0130 has a lower case of two characters, and the first is its simple mapping.
    if ch.is_ascii() {
        ch.to_ascii_lowercase()
    } else {
        ch.to_lowercase().next().unwrap_or(ch)
    }
}

/// The upper case of `ch`, where that is one character.
#[inline]
pub(crate) fn to_upper(ch: char) -> char {
    if ch.is_ascii() {
        return ch.to_ascii_uppercase();
    }
    if matches!(ch, 'à'..='ö' | 'ø'..='þ') {
        return char::from(ch as u8 - 0x20);
    }
    wide_to_upper(ch)
}

fn wide_to_upper(ch: char) -> char {
    let mut upper = ch.to_uppercase();
    match (upper.next(), upper.next(), u32::from(ch)) {
        (Some(only), None, _) => only,
        // Greek letters with an iota subscript have a simple mapping beside their full one.
        (.., code @ 0x1f80..=0x1faf) => char::from_u32(code | 8).unwrap_or(ch),
        (.., code @ (0x1fb3 | 0x1fc3 | 0x1ff3)) => char::from_u32(code + 9).unwrap_or(ch),
        _ => ch,
    }
}

/// The form of `ch` that begins a capitalised word.
pub(crate) fn to_title(ch: char) -> char {
    match ch {
        'Ǆ'..='ǆ' => 'ǅ',
        'Ǉ'..='ǉ' => 'ǈ',
        'Ǌ'..='ǌ' => 'ǋ',
        'Ǳ'..='ǳ' => 'ǲ',
        // Georgian has capitals, but never begins a word with one.
        '\u{10d0}'..='\u{10ff}' => ch,
        _ => to_upper(ch),
    }
}
