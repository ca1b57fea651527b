//! `string map`.

use std::cell::OnceCell;

use super::search::find;
use super::trie::Trie;
use super::with_nocase;
use crate::unicode::fold_case;
use crate::value::TextBuf;
use crate::{Exception, Interp, Outcome, Result, Value, meter};

const NO_KEY: u8 = u8::MAX;

/// A subject of this many bytes for each pair repays making a trie, even for one use.
const BYTES_PER_PAIR: usize = 128;

/// Marks a mapping that has been used, and holds its tries from the second use on.
#[derive(Default)]
struct UsedMapping {
    exact: OnceCell<Option<Trie>>,
    folded: OnceCell<Option<Trie>>,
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
    let suits_a_trie = if nocase {
        text.is_ascii()
    } else {
        pairs.len() > 1
    };
    if suits_a_trie && let Some(trie) = trie_for(mapping, pairs, text.len(), nocase)? {
        return substitute(subject, text, |from| {
            Ok(trie.find(bytes, from)?.map(|(place, pair)| Hit {
                start: place.start,
                end: place.end,
                replacement: &pairs[pair][1],
            }))
        });
    }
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

/// The trie of a mapping's keys, if it has one or is worth one.
fn trie_for<'a>(
    mapping: &'a Value,
    pairs: &[[Value; 2]],
    subject_len: usize,
    ignores_case: bool,
) -> Result<Option<&'a Trie>> {
    let used = match mapping.attachment::<UsedMapping>() {
        None if subject_len / BYTES_PER_PAIR >= pairs.len() => {
            mapping.attach(UsedMapping::default())
        }
        None if mapping.share_count() > 1 => {
            mapping.attach(UsedMapping::default());
            None
        }
        used => used,
    };
    let Some(used) = used else {
        return Ok(None);
    };
    let kept = if ignores_case {
        &used.folded
    } else {
        &used.exact
    };
    if let Some(trie) = kept.get() {
        return Ok(trie.as_ref());
    }
    let trie = Trie::of(pairs.iter().map(|[key, _]| key), ignores_case)?;
    Ok(kept.get_or_init(|| trie).as_ref())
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
        if copied < hit.start {
            out.push_str(&text[copied..hit.start])?;
        }
        let replacement = hit.replacement.text()?;
        match replacement.as_bytes() {
            // One byte is stored with no call.
            &[byte @ ..0x80] => out.push(byte.into())?,
            _ => out.push_str(&replacement)?,
        }
        copied = hit.end;
    }
    if copied == 0 {
        return Ok(subject.clone());
    }
    out.push_str(&text[copied..])?;
    Ok(out.into())
}
