//! Glob patterns, as `string match` reads them.

use std::str::Chars;

use crate::{Result, meter};

/// Whether `pattern` holds anything that is not matched literally.
pub(crate) fn has_wildcards(pattern: &str) -> bool {
    pattern
        .bytes()
        .any(|byte| matches!(byte, b'*' | b'?' | b'[' | b'\\'))
}

/// Whether all of `text` matches `pattern`.
pub(crate) fn matches(pattern: &str, text: &str) -> Result<bool> {
    matches_folded(pattern, text, |ch| ch)
}

/// As [`matches`], comparing characters after `fold`.
///
/// Only the latest star is ever retried, so the time is at most the product of the lengths.
#[inline]
pub(crate) fn matches_folded(
    pattern: &str,
    text: &str,
    fold: impl Fn(char) -> char,
) -> Result<bool> {
    let mut pattern = pattern.chars();
    let mut text = text.chars();
    let mut retry: Option<(Chars<'_>, Chars<'_>)> = None;
    loop {
        meter::check()?;
        let wanted = pattern.next();
        if wanted == Some('*') {
            if pattern.as_str().is_empty() {
                return Ok(true);
            }
            retry = Some((pattern.clone(), text.clone()));
            continue;
        }
        let agrees = match (wanted, text.next().map(&fold)) {
            (wanted, None) => return Ok(wanted.is_none()),
            (None, Some(_)) => false,
            (Some('?'), Some(_)) => true,
            (Some('['), Some(ch)) => class_contains(&mut pattern, ch, &fold),
            (Some('\\'), Some(ch)) => pattern.next().map(&fold) == Some(ch),
            (Some(literal), Some(ch)) => fold(literal) == ch,
        };
        if !agrees {
            let Some((after_star, skipped)) = &mut retry else {
                return Ok(false);
            };
            skipped.next();
            if let Some(literal) = after_star
                .clone()
                .next()
                .filter(|ch| !matches!(ch, '?' | '[' | '\\'))
                .map(&fold)
            {
                // Retry only where that character occurs.
                let ahead = skipped.as_str();
                let near = &ahead[..ahead.floor_char_boundary(1 << 12)];
                *skipped =
                    ahead[near.find(|ch| fold(ch) == literal).unwrap_or(near.len())..].chars();
            }
            pattern = after_star.clone();
            text = skipped.clone();
        }
    }
}

/// Reads the rest of a bracketed class. One that matches need not be closed.
fn class_contains(pattern: &mut Chars<'_>, ch: char, fold: impl Fn(char) -> char) -> bool {
    while let Some(first) = pattern.next().filter(|&first| first != ']').map(&fold) {
        let last = match pattern.as_str().starts_with('-').then(|| pattern.nth(1)) {
            Some(Some(last)) => fold(last),
            Some(None) => return false,
            None => first,
        };
        if (first.min(last)..=first.max(last)).contains(&ch) {
            pattern.find(|&closer| closer == ']');
            return true;
        }
    }
    false
}
