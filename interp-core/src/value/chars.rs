//! Indexing text by character in amortised constant time.

use std::cell::{Cell, RefCell};
use std::ops::Range;

use super::object::{Form, HeapObject, UNCOUNTED};
use super::repr::View;
use super::{Buffer, Value};
use crate::Result;

/// The number of characters between two marks.
const STRIDE: usize = 32;

/// Text shorter than this is scanned from its start.
const WORTH_AN_INDEX: usize = 64;

/// No text of more characters than this can be held inside a value, even as an integer.
const LONGEST_INLINE: usize = 20;

/// Where the characters of non-ASCII text begin.
#[derive(Default)]
pub(super) struct CharIndex {
    /// The offsets of characters `STRIDE`, `2 * STRIDE` and so on, as far as anyone has asked.
    marks: RefCell<Buffer<u32>>,
    /// The last character asked for and its offset, since loops mostly ask for the next one.
    cursor: Cell<(usize, usize)>,
}

impl CharIndex {
    #[inline(always)]
    fn offset(&self, text: &str, index: usize) -> Result<usize> {
        let (last, last_offset) = self.cursor.get();
        let offset = match index.checked_sub(last) {
            Some(1) => advance(text, last_offset, 1),
            Some(ahead) if ahead < STRIDE => advance(text, last_offset, ahead),
            _ => advance(text, self.mark(text, index / STRIDE)?, index % STRIDE),
        };
        self.cursor.set((index, offset));
        Ok(offset)
    }

    #[inline(never)]
    fn mark(&self, text: &str, number: usize) -> Result<usize> {
        let Some(wanted) = number.checked_sub(1) else {
            return Ok(0);
        };
        // Growing may run a limit's callback, which may index this same text.
        let mut marks = self.marks.take();
        while marks.len() <= wanted {
            let from = marks.last().map_or(0, |&offset| offset as usize);
            marks.push(advance(text, from, STRIDE) as u32)?;
        }
        let offset = marks[wanted] as usize;
        self.marks.replace(marks);
        Ok(offset)
    }
}

#[inline(always)]
fn select(form: &Form) -> Option<&CharIndex> {
    match form {
        Form::Chars(index) => Some(index),
        _ => None,
    }
}

/// The offset that lies `count` characters after `offset`, or the end of the text.
#[inline]
fn advance(text: &str, mut offset: usize, count: usize) -> usize {
    for _ in 0..count {
        let Some(lead) = text.as_bytes().get(offset) else {
            break;
        };
        offset += lead.leading_ones().max(1) as usize;
    }
    offset
}

impl HeapObject {
    #[inline]
    fn char_count(&self) -> Result<usize> {
        if self.chars.get() == UNCOUNTED {
            let text = self.text()?;
            // Most text is ASCII, which is several times quicker to confirm than to count.
            let count = if text.is_ascii() {
                text.len()
            } else {
                text.chars().count()
            };
            self.chars.set(count as u32);
        }
        Ok(self.chars.get() as usize)
    }

    /// The text and the number of its characters, if both are known.
    #[inline(always)]
    fn counted_text(&self) -> Option<(&str, usize)> {
        let count = self.chars.get();
        self.text
            .get()
            .filter(|_| count != UNCOUNTED)
            .map(|text| (text.as_str(), count as usize))
    }

    #[inline(always)]
    fn offset_in(&self, text: &str, count: usize, index: usize) -> Result<usize> {
        if index >= count {
            return Ok(text.len());
        }
        if count == text.len() {
            return Ok(index);
        }
        if text.len() < WORTH_AN_INDEX {
            return Ok(advance(text, 0, index));
        }
        loop {
            match self.find(select) {
                Some(marks) => return marks.offset(text, index),
                None => self.add(Form::Chars(Box::default())),
            };
        }
    }
}

impl Value {
    /// The text and its number of characters, where neither takes any work.
    #[inline(always)]
    fn counted_text(&self) -> Option<(&str, usize)> {
        const HIGH_BITS: u64 = u64::from_ne_bytes([0x80; 8]);
        let (head, body) = self.bits();
        match self.view() {
            View::Object(object) => object.counted_text(),
            View::Atom(text) if (head | body) & HIGH_BITS == 0 => Some((text, text.len())),
            _ => None,
        }
    }

    /// The number of characters, if that takes no work.
    #[inline(always)]
    pub(crate) fn known_char_count(&self) -> Option<usize> {
        self.counted_text().map(|(_, count)| count)
    }

    /// The character at `index`, if there is one and the text is known to be ASCII.
    #[inline(always)]
    pub(crate) fn ascii_char_at(&self, index: i64) -> Option<char> {
        let (text, _) = self
            .counted_text()
            .filter(|(text, count)| text.len() == *count)?;
        let byte = text.as_bytes().get(usize::try_from(index).ok()?)?;
        Some((byte & 0x7f).into())
    }

    /// The character at `index`, if it follows the one that was last asked for in a long text.
    #[inline(always)]
    pub(crate) fn next_char_at(&self, index: i64) -> Option<char> {
        let object = self.object()?;
        let cursor = &object.find(select)?.cursor;
        let (last, last_offset) = cursor.get();
        let text = object.text.get().filter(|_| index == last as i64 + 1)?;
        let offset = advance(text, last_offset, 1);
        let found = text.get(offset..)?.chars().next()?;
        cursor.set((last + 1, offset));
        Some(found)
    }

    /// The number of characters.
    #[inline(always)]
    pub fn char_count(&self) -> Result<usize> {
        self.counted_text()
            .map_or_else(|| self.count_chars(), |(_, count)| Ok(count))
    }

    fn count_chars(&self) -> Result<usize> {
        match (self.object(), self.pure_bytes()) {
            (_, Some(bytes)) => Ok(bytes.len()),
            (Some(object), _) => object.char_count(),
            (None, _) => Ok(self
                .text()?
                .bytes()
                .filter(|byte| byte & 0xc0 != 0x80)
                .count()),
        }
    }

    /// Where character `index` begins in the text, or the text's length if there is no such
    /// character.
    #[inline]
    pub fn byte_offset(&self, index: usize) -> Result<usize> {
        match self.counted_text() {
            Some((text, count)) if count == text.len() => Ok(index.min(count)),
            _ => self.find_offset(index),
        }
    }

    fn find_offset(&self, index: usize) -> Result<usize> {
        match self.object() {
            Some(object) => object.offset_in(object.text()?, object.char_count()?, index),
            None => Ok(advance(&self.text()?, 0, index)),
        }
    }

    /// The character at `index`.
    #[inline(always)]
    pub fn char_at(&self, index: usize) -> Result<Option<char>> {
        match (self.counted_text(), self.object()) {
            (Some((text, count)), _) if count == text.len() => {
                Ok(text.as_bytes().get(index).map(|&byte| byte.into()))
            }
            (Some((text, count)), Some(object)) => {
                Ok(text[object.offset_in(text, count, index)?..].chars().next())
            }
            _ => self.find_char(index),
        }
    }

    fn find_char(&self, index: usize) -> Result<Option<char>> {
        if let Some(bytes) = self.pure_bytes() {
            return Ok(bytes.get(index).map(|&byte| char::from(byte)));
        }
        let offset = self.byte_offset(index)?;
        Ok(self.text()?[offset..].chars().next())
    }

    /// The characters from `start` up to but not including `end`. Both are clamped to the text.
    pub fn char_range(&self, start: usize, end: usize) -> Result<Value> {
        if start >= end {
            return Ok(Value::EMPTY);
        }
        if let Some(bytes) = self.pure_bytes() {
            return Value::from_bytes(&bytes[start.min(bytes.len())..end.min(bytes.len())]);
        }
        let range = self.byte_offset(start)?..self.byte_offset(end)?;
        let part = Value::copy_of(&self.text()?[range])?;
        if let (Some(object), Some((_, count))) = (part.object(), self.counted_text()) {
            object.chars.set((end.min(count) - start.min(count)) as u32);
        }
        Ok(part)
    }

    /// As [`Value::char_range`], in place if the value is not shared. `span` must lie within it.
    #[inline]
    pub(crate) fn keep_chars(&mut self, span: Range<usize>) -> Result<()> {
        if span.len() > LONGEST_INLINE && self.is_unshared() && self.existing_text().is_some() {
            let bytes = self.byte_offset(span.start)?..self.byte_offset(span.end)?;
            if let Some(object) = self.unique_object()
                && let Some(text) = object.text.get_mut()
                // A small part is copied out, so that it does not keep the whole text's capacity.
                && bytes.len() > text.capacity() / 2
            {
                text.truncate(bytes.end);
                text.drain(..bytes.start);
                object.chars.set(span.len() as u32);
                object.note_edited();
                if object.forms.first.get().is_some() {
                    object.take_form(|_| false);
                }
                return Ok(());
            }
        }
        *self = self.char_range(span.start, span.end)?;
        Ok(())
    }
}
