//! Options and subcommands, which may be abbreviated.

use std::fmt::{self, Display};

use crate::{Exception, Result, Value};

/// What a word matches among some names.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Match {
    One(usize),
    None,
    Several,
}

/// Finds the name that `word` spells in full, or else the only one that it begins.
pub(crate) fn find<S: std::ops::Deref<Target = str>>(
    word: &str,
    names: impl IntoIterator<Item = S>,
) -> Match {
    let mut found = Match::None;
    for (at, name) in names
        .into_iter()
        .enumerate()
        // The first bytes settle most comparisons, with no call.
        .filter(|(_, name)| word.is_empty() || name.bytes().next() == word.bytes().next())
        .filter(|(_, name)| name.starts_with(word))
    {
        if name.len() == word.len() {
            return Match::One(at);
        }
        found = if found == Match::None {
            Match::One(at)
        } else {
            Match::Several
        };
    }
    if word.is_empty() && found != Match::Several {
        Match::None
    } else {
        found
    }
}

/// The meaning of `word` in a table. The error reads `bad WHAT "word": must be a, b, or c`.
pub fn pick<T: Copy>(word: &Value, what: &str, table: &[(&str, T)]) -> Result<T> {
    Ok(table[position(word, what, table.iter().map(|(name, _)| *name))?].1)
}

/// The full name that `word` stands for, for use in a `match`.
pub(crate) fn complete<'a>(word: &Value, what: &str, names: &[&'a str]) -> Result<&'a str> {
    Ok(names[position(word, what, names.iter().copied())?])
}

/// As [`complete`], where no abbreviation is allowed.
pub(crate) fn exact<'a>(word: &Value, what: &str, names: &[&'a str]) -> Result<&'a str> {
    let text = word.text()?;
    let found = names.iter().find(|name| text == **name).copied();
    found.ok_or_else(|| keyword_error("bad", &text, what, names.iter().copied()))
}

pub(crate) fn position<'a>(
    word: &Value,
    what: &str,
    names: impl Iterator<Item = &'a str> + Clone,
) -> Result<usize> {
    let text = word.text()?;
    match find(&text, names.clone()) {
        Match::One(at) => Ok(at),
        Match::None => Err(keyword_error("bad", &text, what, names)),
        Match::Several => Err(keyword_error("ambiguous", &text, what, names)),
    }
}

#[cold]
fn keyword_error<'a>(
    fault: &str,
    word: &str,
    what: &str,
    names: impl Iterator<Item = &'a str>,
) -> Exception {
    let names: Vec<&str> = names.collect();
    Exception::error(format!(
        "{fault} {what} \"{word}\": must be {}",
        alternatives(&names)
    ))
    .with_code(["TCL", "LOOKUP", "INDEX", what, word])
}

/// `a`, `a or b`, or `a, b, or c`.
pub(crate) fn alternatives<S: Display>(names: &[S]) -> impl Display {
    fmt::from_fn(move |out| match names {
        [] => Ok(()),
        [only] => write!(out, "{only}"),
        [first, last] => write!(out, "{first} or {last}"),
        [others @ .., last] => {
            others.iter().try_for_each(|name| write!(out, "{name}, "))?;
            write!(out, "or {last}")
        }
    })
}
