//! Format strings, taken apart for `clock format` and `clock scan` alike.

use super::locale::Locale;
use crate::{Result, Value, meter};

/// How deep a locale's formats may stand for one another, so that a circular one ends.
const DEEPEST: usize = 6;

#[derive(Clone, Copy)]
pub(super) enum Piece {
    Literal(char),
    /// `%x`.
    Group(char),
    /// `%Ex`, in the locale's own calendar.
    Era(char),
    /// `%Ox`, in the locale's own numerals.
    Numeral(char),
}

/// Gives `visit` each piece of a format, with groups that stand for other formats spelt out.
pub(super) fn walk(
    format: &str,
    locale: &Locale,
    visit: &mut dyn FnMut(Piece) -> Result<()>,
) -> Result<()> {
    walk_at(0, format, locale, visit)
}

fn walk_at(
    depth: usize,
    format: &str,
    locale: &Locale,
    visit: &mut dyn FnMut(Piece) -> Result<()>,
) -> Result<()> {
    let mut chars = format.chars();
    while let Some(ch) = chars.next() {
        meter::check()?;
        let piece = match (ch == '%').then(|| chars.next()).flatten() {
            None => Some(Piece::Literal(ch)),
            Some('%') => Some(Piece::Literal('%')),
            Some('n') => Some(Piece::Literal('\n')),
            Some('t') => Some(Piece::Literal('\t')),
            Some('E') => chars.next().map(Piece::Era),
            Some('O') => chars.next().map(Piece::Numeral),
            Some(letter) => Some(Piece::Group(letter)),
        };
        let Some(piece) = piece else { break };
        match expansion(piece, locale)? {
            Some(inner) if depth < DEEPEST => walk_at(depth + 1, &inner.text()?, locale, visit)?,
            _ => visit(piece)?,
        }
    }
    Ok(())
}

fn expansion(piece: Piece, locale: &Locale) -> Result<Option<Value>> {
    let key = match piece {
        Piece::Group('D') => return Ok(Some("%m/%d/%Y".into())),
        Piece::Group('+') => return Ok(Some("%a %b %e %H:%M:%S %Z %Y".into())),
        Piece::Group('c') => "DATE_TIME_FORMAT",
        Piece::Group('r') => "TIME_FORMAT_12",
        Piece::Group('R') => "TIME_FORMAT_24",
        Piece::Group('T') => "TIME_FORMAT_24_SECS",
        Piece::Group('x') => "DATE_FORMAT",
        Piece::Group('X') => "TIME_FORMAT",
        Piece::Era('c') => "LOCALE_DATE_TIME_FORMAT",
        Piece::Era('x') => "LOCALE_DATE_FORMAT",
        Piece::Era('X') => "LOCALE_TIME_FORMAT",
        Piece::Era('Y') => "LOCALE_YEAR_FORMAT",
        _ => return Ok(None),
    };
    locale.entry(key).map(Some)
}

impl Piece {
    /// The characters that a piece was written with. A group with no meaning stands for them.
    pub(super) fn spelling(self) -> impl Iterator<Item = char> {
        let (lead, last) = match self {
            Piece::Literal(ch) => ("", ch),
            Piece::Group(letter) => ("%", letter),
            Piece::Era(letter) => ("%E", letter),
            Piece::Numeral(letter) => ("%O", letter),
        };
        lead.chars().chain([last])
    }
}

/// The letters that may follow `%O`.
pub(super) const NUMERAL_LETTERS: &str = "deHIklmMSuwy";
