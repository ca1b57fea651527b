//! Joining values as the `concat` command does.

use super::object::Form;
use super::repr::View;
use super::{Buffer, TextBuf, Value, list_syntax};
use crate::{Result, meter};

impl Value {
    /// Joins values as the `concat` command does. Values that were made as lists stay a list.
    pub fn concat(parts: &[Value]) -> Result<Value> {
        match parts {
            [head, tails @ ..] if !(is_list(head) && tails.iter().all(can_follow)) => {
                Value::concat_texts(parts)
            }
            _ => Ok(elements_of(parts)?.into()),
        }
    }

    /// As [`Value::concat`] with this value first, in place if it is not shared.
    pub(crate) fn concat_in_place(&mut self, tails: &[Value]) -> Result<()> {
        if self.is_unshared() && !self.is_empty() {
            if canonical_list(self).is_some() && tails.iter().all(can_follow) {
                return match tails {
                    [tail] => self.list_mut()?.extend_from_slice(tail.as_list()?),
                    _ => self.list_mut()?.extend_from_slice(&elements_of(tails)?),
                };
            }
            let is_trimmed = |text: &str| !text.starts_with(is_space) && !text.ends_with(is_space);
            if self.existing_text().is_some_and(is_trimmed) {
                let tail = Value::concat_texts(tails)?;
                if tail.is_empty() {
                    return Ok(());
                }
                return self.append(&Value::join(&[' '.into(), tail])?);
            }
        }
        *self = match tails {
            [tail] => Value::concat(&[self.clone(), tail.clone()])?,
            _ => Value::concat(&Buffer::collect(
                [&*self].into_iter().chain(tails).cloned(),
            )?)?,
        };
        Ok(())
    }

    /// As [`Value::concat`], for a result that is wanted as text.
    pub(crate) fn concat_texts(parts: &[Value]) -> Result<Value> {
        let mut out = TextBuf::new();
        for part in parts {
            meter::check()?;
            let text = part.text()?;
            let text = text.trim_start_matches(is_space);
            let mut len = text.trim_end_matches(is_space).len();
            // Trimming must not leave a backslash that would then escape the separator.
            len += usize::from(len < text.len() && text[..len].ends_with('\\'));
            if len > 0 && !out.is_empty() {
                out.push(' ')?;
            }
            out.push_str(&text[..len])?;
        }
        Ok(out.into())
    }
}

/// Whether the value is a number or short word that reads the same as a list of itself.
fn is_bare_word(value: &Value) -> bool {
    match value.view() {
        View::Atom(text) => list_syntax::quoting(text, true) == list_syntax::Quoting::Bare,
        View::Int(_) | View::Double(_) => true,
        View::Object(_) => false,
    }
}

fn is_space(ch: char) -> bool {
    ch.is_ascii() && list_syntax::is_space(ch as u8)
}

/// The elements of a list whose text, if it has any, was printed from them.
fn canonical_list(value: &Value) -> Option<&[Value]> {
    match value.object()?.original_form()? {
        Form::List(items) => Some(items),
        _ => None,
    }
}

/// Whether the value's text is just what its elements would print as.
fn is_list(value: &Value) -> bool {
    canonical_list(value).is_some() || value.is_empty() || is_bare_word(value)
}

/// As [`is_list`], after other elements. Only a list's first element has a leading `#` quoted.
fn can_follow(value: &Value) -> bool {
    let first = canonical_list(value).and_then(<[_]>::first);
    is_list(value)
        && !first
            .and_then(Value::existing_text)
            .is_some_and(|word| word.starts_with('#'))
}

fn elements_of(lists: &[Value]) -> Result<Buffer<Value>> {
    let len = |list| canonical_list(list).map_or(1, <[_]>::len);
    let mut items = Buffer::with_capacity(lists.iter().map(len).sum())?;
    for list in lists.iter().filter(|list| !list.is_empty()) {
        meter::check()?;
        items.extend_from_slice(list.as_list()?)?;
    }
    Ok(items)
}
