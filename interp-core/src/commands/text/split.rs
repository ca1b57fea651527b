//! `split` and `join`.

use crate::value::{Buffer, TextBuf};
use crate::{Interp, Outcome, Value, meter};

pub(super) fn split(_: &Interp, args: &[Value]) -> Outcome {
    if args.get(1).is_some_and(Value::is_empty) {
        return characters(&args[0]);
    }
    let text = args[0].text()?;
    let separators = args.get(1).map(Value::text).transpose()?;
    let text = &*text;
    let separators = separators.as_deref().unwrap_or(" \n\t\r");
    match separators.as_bytes() {
        _ if text.is_empty() => Ok(Value::EMPTY),
        &[only] => cut_at_bytes(text, memchr::memchr_iter(only, text.as_bytes())),
        bytes if bytes.is_ascii() => {
            let mut is_separator = [false; 256];
            bytes
                .iter()
                .for_each(|&byte| is_separator[usize::from(byte)] = true);
            let found = text
                .bytes()
                .enumerate()
                .filter(|&(_, byte)| is_separator[usize::from(byte)]);
            cut_at_bytes(text, found.map(|(at, _)| at))
        }
        _ => cut_at_characters(text, separators),
    }
}

fn characters(value: &Value) -> Outcome {
    let mut items = Buffer::with_capacity(value.char_count()?)?;
    match value.pure_bytes() {
        Some(bytes) => items.extend(bytes.iter().map(|&byte| Value::from(char::from(byte))))?,
        None => items.extend(value.text()?.chars().map(Value::from))?,
    }
    Ok(items.into())
}

/// Cuts `text` at these offsets, each of which holds an ASCII separator.
fn cut_at_bytes(text: &str, offsets: impl Iterator<Item = usize>) -> Outcome {
    let mut items = Buffer::with_capacity((text.len() + 1).min(8))?;
    let mut start = 0;
    for end in offsets {
        meter::check()?;
        items.push(Value::copy_of(&text[start..end])?)?;
        start = end + 1;
    }
    items.push(Value::copy_of(&text[start..])?)?;
    Ok(items.into())
}

fn cut_at_characters(text: &str, separators: &str) -> Outcome {
    let mut items = Buffer::new();
    let mut start = 0;
    for (at, ch) in text.char_indices() {
        meter::check()?;
        if separators.contains(ch) {
            items.push(Value::copy_of(&text[start..at])?)?;
            start = at + ch.len_utf8();
        }
    }
    items.push(Value::copy_of(&text[start..])?)?;
    Ok(items.into())
}

pub(super) fn join(_: &Interp, args: &[Value]) -> Outcome {
    let items = args[0].as_list()?;
    if items.len() < 2 || args.get(1).is_some_and(Value::is_empty) {
        return Value::join(items);
    }
    let separator = args.get(1).map(Value::text).transpose()?;
    let separator = separator.as_deref().unwrap_or(" ");
    let known = |item: &Value| item.existing_text().map_or(4, str::len) + separator.len();
    let texts = args[0].element_texts()?;
    let size = items
        .iter()
        .map(known)
        .fold(texts.kept_len(), usize::saturating_add);
    let mut out = TextBuf::with_capacity(size)?;
    out.push_str(&texts.get(0)?)?;
    for index in 1..items.len() {
        meter::check()?;
        match separator.as_bytes() {
            // One byte is stored with no call.
            &[byte @ ..0x80] => out.push(byte.into())?,
            _ => out.push_str(separator)?,
        }
        out.push_str(&texts.get(index)?)?;
    }
    Ok(out.into())
}
