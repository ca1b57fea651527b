//! `string first` and `string last`.

use memchr::memmem;

use crate::{Interp, Outcome, Value};

const NOT_FOUND: Value = Value::int(-1);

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
pub(super) fn find(needle: &[u8], haystack: &[u8]) -> Option<usize> {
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
