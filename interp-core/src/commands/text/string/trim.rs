//! The subcommands of `string` that skip a run of characters: trimming, and the ends of a word.

use crate::unicode::{is_space, is_word};
use crate::{Interp, Outcome, Result, Value, meter};

/// How many characters, and how many bytes, the leading ones that `belongs` accepts come to.
#[inline]
fn run(
    chars: impl Iterator<Item = char>,
    belongs: impl Fn(char) -> bool,
) -> Result<(usize, usize)> {
    let mut count = 0;
    let mut bytes = 0;
    for ch in chars.take_while(|&ch| belongs(ch)) {
        meter::check()?;
        count += 1;
        bytes += ch.len_utf8();
    }
    Ok((count, bytes))
}

pub(super) fn trim<const LEFT: bool, const RIGHT: bool>(_: &Interp, args: &[Value]) -> Outcome {
    let text = args[0].text()?;
    let set = args.get(1).map(Value::text).transpose()?;
    let is_trimmed = |ch: char| match set.as_deref() {
        Some(set) if ch.is_ascii() => set.as_bytes().contains(&(ch as u8)),
        Some(set) => set.contains(ch),
        None => is_space(ch) || ch == '\0',
    };
    let mut kept = &*text;
    if LEFT {
        kept = &kept[run(kept.chars(), is_trimmed)?.1..];
    }
    if RIGHT {
        kept = &kept[..kept.len() - run(kept.chars().rev(), is_trimmed)?.1];
    }
    if kept.len() == text.len() {
        Ok(args[0].clone())
    } else {
        Value::copy_of(kept)
    }
}

pub(super) fn word_end(_: &Interp, args: &[Value]) -> Outcome {
    let len = args[0].char_count()?;
    let position = args[1].index_in(len)?.clamp(0, len as i64) as usize;
    let (count, _) = run(
        args[0].text()?[args[0].byte_offset(position)?..].chars(),
        is_word,
    )?;
    Ok((position + count.max(1)).min(len).into())
}

pub(super) fn word_start(_: &Interp, args: &[Value]) -> Outcome {
    let len = args[0].char_count()?;
    let after = args[1].index_in(len)?.min(len as i64 - 1).max(0) as usize + 1;
    let (count, _) = run(
        args[0].text()?[..args[0].byte_offset(after)?].chars().rev(),
        is_word,
    )?;
    Ok((after - count.max(1)).into())
}
