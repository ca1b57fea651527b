//! The words of a date that is scanned with no format.

use std::ops::Range;

use super::add::{TimeUnit, UNITS};
use super::locale::Locale;
use super::zone;
use crate::value::Buffer;
use crate::{Result, meter};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum DateToken {
    /// A number of fewer than six digits.
    Number(i64),
    /// A longer number, which packs a date or a time.
    Packed(i64),
    Month(i64),
    Weekday(i64),
    /// Whether it is `pm`.
    Half(bool),
    /// Seconds east of Greenwich.
    Zone(i64),
    /// `T`, which is a zone unless it comes between a date and a time.
    Tee,
    Span(TimeUnit),
    Sign(i64),
    Summer,
    Next,
    Ago,
    Epoch,
    Other(char),
}

/// No word with a meaning is longer.
const LONGEST_WORD: usize = 16;

/// The tokens, and where each lies. Text in parentheses is a comment.
pub(super) fn tokens(text: &str) -> Result<(Buffer<DateToken>, Buffer<Range<usize>>)> {
    let mut tokens = Buffer::new();
    let mut ranges = Buffer::new();
    let mut at = 0;
    let mut depth = 0usize;
    while let Some(first) = text[at..].chars().next() {
        meter::check()?;
        let start = at;
        let rest = &text[at..];
        let run = |accepts: fn(&u8) -> bool| &rest[..rest.bytes().take_while(accepts).count()];
        let word = match first {
            '0'..='9' => run(u8::is_ascii_digit),
            'a'..='z' | 'A'..='Z' => run(|byte| byte.is_ascii_alphabetic() || *byte == b'.'),
            _ => &rest[..first.len_utf8()],
        };
        at += word.len();
        let token = match first {
            '(' => {
                depth += 1;
                continue;
            }
            _ if depth > 0 || first.is_whitespace() => {
                depth -= usize::from(first == ')');
                continue;
            }
            '+' => Some(DateToken::Sign(1)),
            '-' => Some(DateToken::Sign(-1)),
            '0'..='9' => word
                .parse::<i32>()
                .ok()
                .map(i64::from)
                .map(if word.len() < 6 {
                    DateToken::Number
                } else {
                    DateToken::Packed
                }),
            _ if word.len() <= LONGEST_WORD => meaning(&word.to_ascii_lowercase())?,
            _ => None,
        };
        tokens.push(token.unwrap_or(DateToken::Other(first)))?;
        ranges.push(start..at)?;
    }
    Ok((tokens, ranges))
}

fn meaning(word: &str) -> Result<Option<DateToken>> {
    let name = word
        .strip_suffix('.')
        .filter(|stem| stem.len() == 3)
        .unwrap_or(word);
    if name.len() >= 3 {
        let is_short =
            name.len() == 3 || ["sept", "tues", "wednes", "thur", "thurs"].contains(&name);
        let place = |key| -> Result<_> {
            let names = Locale::ROOT.entry(key)?.text()?.to_ascii_lowercase();
            Ok(names
                .split(' ')
                .position(|full| full == name || is_short && full.starts_with(name)))
        };
        if let Some(at) = place("MONTHS_FULL")? {
            return Ok(Some(DateToken::Month(at as i64 + 1)));
        }
        if let Some(at) = place("DAYS_OF_WEEK_FULL")? {
            return Ok(Some(DateToken::Weekday(at as i64)));
        }
    }
    let singular = word.strip_suffix('s').unwrap_or(word);
    Ok(Some(match (word, singular) {
        ("am" | "a.m.", _) => DateToken::Half(false),
        ("pm" | "p.m.", _) => DateToken::Half(true),
        ("t", _) => DateToken::Tee,
        ("dst", _) => DateToken::Summer,
        ("next", _) => DateToken::Next,
        ("last", _) => DateToken::Number(-1),
        ("ago", _) => DateToken::Ago,
        ("epoch", _) => DateToken::Epoch,
        ("tomorrow", _) => DateToken::Span(TimeUnit::Days(1)),
        ("yesterday", _) => DateToken::Span(TimeUnit::Days(-1)),
        ("today" | "now" | "this", _) => DateToken::Span(TimeUnit::Seconds(0)),
        (_, "fortnight") => DateToken::Span(TimeUnit::Days(14)),
        (_, "min") => DateToken::Span(TimeUnit::Seconds(60)),
        (_, "sec") => DateToken::Span(TimeUnit::Seconds(1)),
        _ => {
            let unit = UNITS
                .iter()
                .find(|(plural, _)| plural.strip_suffix('s') == Some(singular));
            let zone = || zone::abbreviated(&word.replace('.', "")).map(DateToken::Zone);
            return Ok(unit.map(|&(_, unit)| DateToken::Span(unit)).or_else(zone));
        }
    }))
}
