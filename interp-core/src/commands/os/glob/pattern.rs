//! Backslashes and braces in the patterns of `glob`.

use crate::platform::Family;
use crate::{Exception, Result};

/// The characters that no backslash protects, with their offsets.
pub(super) fn unquoted(pattern: &str) -> impl Iterator<Item = (usize, char)> {
    let mut chars = pattern.char_indices();
    std::iter::from_fn(move || {
        loop {
            match chars.next()? {
                (_, '\\') => drop(chars.next()),
                plain => return Some(plain),
            }
        }
    })
}

/// A pattern in which every separator is a plain `/`, however it was quoted.
pub(super) fn slashed(family: Family, pattern: &str) -> String {
    let pattern = match family {
        Family::Unix => pattern,
        Family::Windows => &pattern.replace(r"\\", "/"),
    };
    pattern.replace(r"\/", "/")
}

pub(super) fn unquote(pattern: &str) -> String {
    let mut chars = pattern.chars();
    std::iter::from_fn(|| {
        chars.next().map(|ch| {
            if ch == '\\' {
                chars.next().unwrap_or(ch)
            } else {
                ch
            }
        })
    })
    .collect()
}

/// The offsets of the first outermost pair of braces, and of the commas directly between them.
pub(super) fn first_braces(pattern: &str) -> Result<Vec<usize>> {
    let unmatched = |side: &str| {
        Exception::error(format!("unmatched {side}-brace in file name")).with_code([
            "TCL",
            "OPERATION",
            "GLOB",
            "BALANCE",
        ])
    };
    let mut marks = Vec::new();
    let mut depth = 0usize;
    for (at, ch) in unquoted(pattern) {
        match (ch, depth) {
            ('}', 0) => return Err(unmatched("close")),
            ('{', 0) | (',' | '}', 1) => marks.push(at),
            _ => {}
        }
        depth = depth + usize::from(ch == '{') - usize::from(ch == '}');
        if ch == '}' && depth == 0 {
            break;
        }
    }
    if depth > 0 {
        Err(unmatched("open"))
    } else {
        Ok(marks)
    }
}
