//! `string first`, `last` and `map`.

use memchr::memmem;

use super::with_nocase;
use crate::unicode::fold_case;
use crate::value::TextBuf;
use crate::{Exception, Interp, Outcome, Result, Value, meter};

const NOT_FOUND: Value = Value::int(-1);

const NO_KEY: u8 = u8::MAX;

/// The bytes of both, if the haystack is a byte string that can be searched without making its
/// text.
fn as_byte_strings<'a>(needle: &'a Value, haystack: &'a Value) -> Option<(&'a [u8], &'a [u8])> {
    let haystack = haystack.pure_bytes()?;
    let ascii = || {
        needle
            .existing_text()
            .filter(|text| text.is_ascii())
            .map(str::as_bytes)
    };
    Some((needle.pure_bytes().or_else(ascii)?, haystack))
}

#[inline]
fn find(needle: &[u8], haystack: &[u8]) -> Option<usize> {
    match needle {
        [] => None,
        &[byte] => memchr::memchr(byte, haystack),
        _ => memmem::find(haystack, needle),
    }
}

#[inline]
fn find_last(needle: &[u8], haystack: &[u8]) -> Option<usize> {
    match needle {
        [] => None,
        &[byte] => memchr::memrchr(byte, haystack),
        _ => memmem::rfind(haystack, needle),
    }
}

pub(super) fn first(_: &Interp, args: &[Value]) -> Outcome {
    let needle = &args[0];
    let haystack = &args[1];
    let len = args[1].char_count()?;
    let start = args
        .get(2)
        .map_or(Ok(0), |start| start.index_in(len))?
        .clamp(0, len as i64) as usize;
    let distance = match as_byte_strings(needle, haystack) {
        Some((needle, haystack)) => find(needle, &haystack[start..]),
        None => {
            let text = haystack.text()?;
            let rest = &text[haystack.byte_offset(start)?..];
            let found = find(needle.text()?.as_bytes(), rest.as_bytes());
            found.map(|at| {
                if len == text.len() {
                    at
                } else {
                    rest[..at].chars().count()
                }
            })
        }
    };
    Ok(distance.map_or(NOT_FOUND, |distance| (start + distance).into()))
}

pub(super) fn last(_: &Interp, args: &[Value]) -> Outcome {
    let needle = &args[0];
    let haystack = &args[1];
    let len = args[1].char_count()?;
    let end = super::clamp(
        0,
        args.get(2)
            .map_or(Ok(i64::MAX), |last| last.index_in(len))?,
        len,
    )
    .end;
    let position = match as_byte_strings(needle, haystack) {
        Some((needle, haystack)) => find_last(needle, &haystack[..end]),
        None => {
            let text = haystack.text()?;
            let head = &text[..haystack.byte_offset(end)?];
            let found = find_last(needle.text()?.as_bytes(), head.as_bytes());
            found.map(|at| {
                if len == text.len() {
                    at
                } else {
                    end - head[at..].chars().count()
                }
            })
        }
    };
    Ok(position.map_or(NOT_FOUND, Value::from))
}

pub(super) fn map(_: &Interp, args: &[Value]) -> Outcome {
    let (nocase, mapping, subject) = with_nocase(args)?;
    let (pairs, []) = mapping.as_list()?.as_chunks::<2>() else {
        let error = Exception::error("char map list unbalanced");
        return Err(error.with_code(["TCL", "OPERATION", "MAP", "UNBALANCED"]));
    };
    let text = subject.text()?;
    let bytes = text.as_bytes();
    let text = &*text;
    if nocase {
        return substitute(subject, text, |from| {
            for (at, _) in text[from..].char_indices() {
                if let Some(hit) = first_key(pairs, from + at, |key| {
                    folded_prefix(&text[from + at..], key)
                })? {
                    return Ok(Some(hit));
                }
            }
            Ok(None)
        });
    }
    if let [[key, replacement]] = pairs {
        let key = key.text()?;
        let hit = |start| Hit {
            start,
            end: start + key.len(),
            replacement,
        };
        return substitute(subject, text, |from| {
            Ok(find(key.as_bytes(), &bytes[from..]).map(|at| hit(from + at)))
        });
    }
    // For each byte, how many pairs can be skipped because their keys begin with another.
    let mut skipped = [NO_KEY; 256];
    for (number, [key, _]) in pairs.iter().enumerate().rev() {
        meter::check()?;
        if let Some(byte) = key.text()?.bytes().next() {
            skipped[usize::from(byte)] = number.min(usize::from(NO_KEY - 1)) as u8;
        }
    }
    substitute(subject, text, |mut at| {
        while let Some(distance) = bytes[at..]
            .iter()
            .position(|&byte| skipped[usize::from(byte)] != NO_KEY)
        {
            at += distance;
            let prefix = |key: &str| {
                let agrees = key.as_bytes()[0] == bytes[at]
                    && (key.len() == 1 || bytes[at..].starts_with(key.as_bytes()));
                Ok(agrees.then_some(key.len()))
            };
            if let Some(hit) =
                first_key(&pairs[skipped[usize::from(bytes[at])].into()..], at, prefix)?
            {
                return Ok(Some(hit));
            }
            at += 1;
        }
        Ok(None)
    })
}

/// A place where a key occurs.
struct Hit<'a> {
    start: usize,
    end: usize,
    replacement: &'a Value,
}

/// The first key, other than an empty one, for which `measure` gives the length that it matches at
/// `start`.
#[inline]
fn first_key(
    pairs: &[[Value; 2]],
    start: usize,
    measure: impl Fn(&str) -> Result<Option<usize>>,
) -> Result<Option<Hit<'_>>> {
    for [key, replacement] in pairs {
        meter::check()?;
        let key = key.text()?;
        if !key.is_empty()
            && let Some(len) = measure(&key)?
        {
            return Ok(Some(Hit {
                start,
                end: start + len,
                replacement,
            }));
        }
    }
    Ok(None)
}

/// The length of the start of `text` that is `key` but for case.
fn folded_prefix(text: &str, key: &str) -> Result<Option<usize>> {
    let mut rest = text.chars();
    for wanted in key.chars() {
        meter::check()?;
        if rest.next().map(fold_case) != Some(fold_case(wanted)) {
            return Ok(None);
        }
    }
    Ok(Some(text.len() - rest.as_str().len()))
}

/// Replaces each hit that `next` finds from an offset on. With none, the subject itself is the
/// result.
#[inline]
fn substitute<'a>(
    subject: &Value,
    text: &str,
    next: impl Fn(usize) -> Result<Option<Hit<'a>>>,
) -> Outcome {
    let mut out = TextBuf::new();
    let mut copied = 0;
    while let Some(hit) = next(copied)? {
        meter::check()?;
        if copied == 0 {
            out.reserve(text.len() + 16)?;
        }
        out.push_str(&text[copied..hit.start])?;
        out.push_str(&hit.replacement.text()?)?;
        copied = hit.end;
    }
    if copied == 0 {
        return Ok(subject.clone());
    }
    out.push_str(&text[copied..])?;
    Ok(out.into())
}
