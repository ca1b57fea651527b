//! The `string` ensemble, and those of its subcommands that measure, cut and build.

mod case;
mod classify;
mod compare;
mod map;
mod search;
mod trie;
mod trim;

use std::ops::Range;

use crate::meter::{self, Charge, MAX_VALUE_BYTES};
use crate::runtime::names::{Builtin, MANY, builtin};
use crate::value::{Buffer, TextBuf, exception};
use crate::{Exception, Interp, Outcome, Result, Value};

pub(super) const ROWS: &[Builtin] = &[
    builtin("bytelength", "string", 1..=1, byte_length),
    builtin("cat", "?string ...?", 0..=MANY, |_, args| Value::join(args)).pure(),
    builtin("compare", compare::USAGE, 2..=5, compare::compare),
    builtin("equal", compare::USAGE, 2..=5, compare::equal),
    builtin(
        "first",
        "needleString haystackString ?startIndex?",
        2..=3,
        search::first,
    ),
    builtin("index", "string charIndex", 2..=2, index),
    builtin(
        "is",
        "class ?-strict? ?-failindex var? str",
        2..=5,
        classify::is,
    ),
    builtin(
        "last",
        "needleString haystackString ?startIndex?",
        2..=3,
        search::last,
    ),
    builtin("length", "string", 1..=1, |_, args| {
        Ok(args[0].char_count()?.into())
    })
    .pure(),
    builtin("map", "?-nocase? charMap string", 2..=3, map::map),
    builtin(
        "match",
        "?-nocase? pattern string",
        2..=3,
        compare::glob_match,
    ),
    builtin("range", "string first last", 3..=3, range).editing(narrow),
    builtin("repeat", "string count", 2..=2, repeat).pure_when_small(),
    builtin("replace", "string first last ?string?", 3..=4, replace),
    builtin("reverse", "string", 1..=1, reverse),
    builtin("tolower", "string ?first? ?last?", 1..=3, case::to_lower).pure_when_small(),
    builtin("totitle", "string ?first? ?last?", 1..=3, case::to_title),
    builtin("toupper", "string ?first? ?last?", 1..=3, case::to_upper).pure_when_small(),
    builtin("trim", "string ?chars?", 1..=2, trim::trim::<true, true>).pure_when_small(),
    builtin(
        "trimleft",
        "string ?chars?",
        1..=2,
        trim::trim::<true, false>,
    ),
    builtin(
        "trimright",
        "string ?chars?",
        1..=2,
        trim::trim::<false, true>,
    ),
    builtin("wordend", "string index", 2..=2, trim::word_end),
    builtin("wordstart", "string index", 2..=2, trim::word_start),
];

/// The characters from `first` to `last`, both included, that exist among `len`. It may be empty.
#[inline]
fn clamp(first: i64, last: i64, len: usize) -> Range<usize> {
    let within = |position: i64| position.clamp(0, len as i64) as usize;
    within(first)..within(last.saturating_add(1))
}

/// Whether `word` is at least the first letter of `option`, after its dash.
fn abbreviates(word: &str, option: &str) -> bool {
    word.len() > 1 && option.starts_with(word)
}

fn bad_option(word: &str, choices: &str) -> Exception {
    Exception::error(format!("bad option \"{word}\": must be {choices}"))
        .with_code(["TCL", "LOOKUP", "INDEX", "option", word])
}

/// Reads `?-nocase? first second`.
#[inline]
fn with_nocase(args: &[Value]) -> Result<(bool, &Value, &Value)> {
    let [option, first, second] = args else {
        return Ok((false, &args[0], &args[1]));
    };
    let option = option.text()?;
    if abbreviates(&option, "-nocase") {
        Ok((true, first, second))
    } else {
        Err(bad_option(&option, "-nocase"))
    }
}

/// The length in Tcl's own variant of UTF-8, where a null character takes two bytes.
fn byte_length(_: &Interp, args: &[Value]) -> Outcome {
    let text = args[0].text()?;
    Ok((text.len() + memchr::memchr_iter(0, text.as_bytes()).count()).into())
}

fn index(_: &Interp, args: &[Value]) -> Outcome {
    let position = args[1]
        .inline_int()
        .filter(|at| at >> 31 == 0)
        .map_or_else(|| args[1].index_in(args[0].char_count()?), Ok)?;
    let Ok(position) = usize::try_from(position) else {
        return Ok(Value::EMPTY);
    };
    Ok(args[0].char_at(position)?.map_or(Value::EMPTY, Value::from))
}

fn range(_: &Interp, args: &[Value]) -> Outcome {
    let len = args[0].char_count()?;
    let span = clamp(args[1].index_in(len)?, args[2].index_in(len)?, len);
    if span.len() == len {
        Ok(args[0].clone())
    } else {
        args[0].char_range(span.start, span.end)
    }
}

fn narrow(text: &mut Value, args: &[Value]) -> Result<()> {
    let len = text.char_count()?;
    let span = clamp(args[0].index_in(len)?, args[1].index_in(len)?, len);
    if span.len() == len {
        return Ok(());
    }
    text.keep_chars(span)
}

fn repeat(_: &Interp, args: &[Value]) -> Outcome {
    let count = usize::try_from(args[1].as_i32()?).unwrap_or(0);
    if count == 1 {
        return Ok(args[0].clone());
    }
    let text = args[0].text()?;
    let size = text.len().saturating_mul(count);
    if size > MAX_VALUE_BYTES {
        // Under a memory limit, that limit's error takes precedence.
        exception::attempt(Charge::take(size))?;
        let message = format!("result exceeds max size for a Tcl value ({MAX_VALUE_BYTES} bytes)");
        return Err(Exception::error(message).with_code(["TCL", "MEMORY"]));
    }
    let mut out = TextBuf::new();
    out.push_repeated(&text, count)?;
    Ok(out.into())
}

fn replace(_: &Interp, args: &[Value]) -> Outcome {
    let subject = &args[0];
    let len = args[0].char_count()?;
    let first = args[1].index_in(len)?;
    let last = args[2].index_in(len)?;
    if last < 0 || first >= len as i64 || last < first {
        return Ok(subject.clone());
    }
    let span = clamp(first, last, len);
    let insert = args.get(3).cloned().unwrap_or_default();
    if subject.pure_bytes().is_some() {
        return Value::join(&[
            subject.char_range(0, span.start)?,
            insert,
            subject.char_range(span.end, len)?,
        ]);
    }
    let text = subject.text()?;
    let insert = insert.text()?;
    let parts = [
        &text[..subject.byte_offset(span.start)?],
        &insert,
        &text[subject.byte_offset(span.end)?..],
    ];
    let mut out = TextBuf::with_capacity(parts.iter().map(|part| part.len()).sum())?;
    parts.into_iter().try_for_each(|part| out.push_str(part))?;
    Ok(out.into())
}

fn reverse(_: &Interp, args: &[Value]) -> Outcome {
    if let Some(bytes) = args[0].pure_bytes() {
        return Ok(Buffer::collect(bytes.iter().rev().copied())?.into());
    }
    let text = args[0].text()?;
    if text.is_ascii() {
        return super::ascii_text(text.bytes().rev());
    }
    let mut out = TextBuf::with_capacity(text.len())?;
    for ch in text.chars().rev() {
        meter::check()?;
        out.push(ch)?;
    }
    Ok(out.into())
}
