//! `string tolower`, `toupper` and `totitle`.

use super::clamp;
use crate::commands::text::ascii_text;
use crate::value::TextBuf;
use crate::{Interp, Outcome, Value, meter, unicode};

pub(super) fn to_lower(_: &Interp, args: &[Value]) -> Outcome {
    convert_all(args, u8::to_ascii_lowercase, unicode::fold_case)
}

pub(super) fn to_upper(_: &Interp, args: &[Value]) -> Outcome {
    convert_all(args, u8::to_ascii_uppercase, unicode::to_upper)
}

pub(super) fn to_title(_: &Interp, args: &[Value]) -> Outcome {
    // A Georgian word that is written in capitals stays so.
    let rest = |ch| {
        if ('\u{1c90}'..='\u{1cbf}').contains(&ch) {
            ch
        } else {
            unicode::fold_case(ch)
        }
    };
    convert(args, unicode::to_title, rest)
}

#[inline]
fn convert_all(
    args: &[Value],
    ascii: impl Fn(&u8) -> u8,
    any: impl Fn(char) -> char + Copy,
) -> Outcome {
    match args[0].text()? {
        text if args.len() == 1 && text.is_ascii() => ascii_text(text.as_bytes().iter().map(ascii)),
        _ => convert(args, any, any),
    }
}

/// Maps the chosen characters: the first of them by `initial`, and the others by `rest`.
fn convert(args: &[Value], initial: impl Fn(char) -> char, rest: impl Fn(char) -> char) -> Outcome {
    let subject = &args[0];
    let text = args[0].text()?;
    let mut span = 0..text.len();
    if let Some(first) = args.get(1) {
        let len = subject.char_count()?;
        let first = first.index_in(len)?.max(0);
        let chosen = clamp(
            first,
            args.get(2).map_or(Ok(first), |last| last.index_in(len))?,
            len,
        );
        if chosen.is_empty() {
            return Ok(subject.clone());
        }
        span = subject.byte_offset(chosen.start)?..subject.byte_offset(chosen.end)?;
    }
    let mut word = [0; 32];
    if args.len() == 1 && text.len() <= word.len() {
        let mut len = 0;
        for (at, ch) in text.char_indices() {
            len += no_longer(ch, if at == 0 { initial(ch) } else { rest(ch) })
                .encode_utf8(&mut word[len..])
                .len();
        }
        return Ok(str::from_utf8(&word[..len]).unwrap_or_default().into());
    }
    let mut out = TextBuf::with_capacity(text.len())?;
    out.push_str(&text[..span.start])?;
    for (at, ch) in text[span.clone()].char_indices() {
        meter::check()?;
        out.push(no_longer(ch, if at == 0 { initial(ch) } else { rest(ch) }))?;
    }
    out.push_str(&text[span.end..])?;
    Ok(out.into())
}

/// As in tclsh, a character stays as it is if its counterpart would take more bytes.
#[inline(always)]
fn no_longer(ch: char, mapped: char) -> char {
    if mapped.len_utf8() > ch.len_utf8() {
        ch
    } else {
        mapped
    }
}
