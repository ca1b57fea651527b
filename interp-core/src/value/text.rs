//! Values as text.

use std::fmt;
use std::ops::Deref;

use super::object::{Form, HeapObject, UNCOUNTED};
use super::repr::{ATOM_BYTES, Digits, ShortText, View};
use super::{TextBuf, Value, number_syntax, print};
use crate::Result;
use crate::meter::{self, Charge};

/// The text of a value. It dereferences to `str`.
#[derive(Clone, Copy)]
pub struct Text<'a>(TextSource<'a>);

impl fmt::Debug for Text<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&**self, out)
    }
}

#[derive(Clone, Copy)]
enum TextSource<'a> {
    Borrowed(&'a str),
    Number(Digits),
}

impl<'a> Text<'a> {
    #[inline(always)]
    pub(super) fn borrowed(text: &'a str) -> Self {
        Self(TextSource::Borrowed(text))
    }
}

impl Deref for Text<'_> {
    type Target = str;

    #[inline(always)]
    fn deref(&self) -> &str {
        match &self.0 {
            TextSource::Borrowed(text) => text,
            TextSource::Number(digits) => digits.as_str(),
        }
    }
}

/// Text up to this long is copied, compared and shown without checking limits.
pub(crate) const SHORT_TEXT: usize = 4096;

/// Writes text into a message. If there is no memory for a copy, a limit error is about to be
/// raised, and only the start is written.
pub(super) fn show(text: &str, out: &mut fmt::Formatter<'_>) -> fmt::Result {
    if text.len() > SHORT_TEXT && Charge::take(text.len()).is_err() {
        return write!(out, "{}", crate::value::exception::abridged(text, 60));
    }
    out.pad(text)
}

impl fmt::Display for Text<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        show(self, out)
    }
}

impl PartialEq<&str> for Text<'_> {
    #[inline]
    fn eq(&self, other: &&str) -> bool {
        **self == **other
    }
}

/// Whether text may be held inside a value. As a list, such text is empty, malformed or itself.
const fn fits_atom(text: &str) -> bool {
    let bytes = text.as_bytes();
    if bytes.len() <= 1 {
        return true;
    }
    if bytes.len() > ATOM_BYTES || matches!(bytes[0], b'{' | b'"') {
        return false;
    }
    let mut at = 0;
    while at < bytes.len() {
        if bytes[at] == b'\\' || bytes[at] <= b' ' {
            return false;
        }
        at += 1;
    }
    true
}

impl Value {
    /// A short word that is not a number, for use in a `const`.
    pub(crate) const fn word(text: &str) -> Value {
        assert!(fits_atom(text) && number_syntax::canonical_int(text).is_none());
        Value::atom(text)
    }

    /// The value that needs no allocation for this text, if there is one.
    #[inline]
    pub(super) fn inline(text: &str) -> Option<Value> {
        number_syntax::canonical_int(text)
            .map(Value::int)
            .or_else(|| Value::try_atom(text))
    }

    /// As [`Value::inline`], where the value need not be canonical.
    #[inline]
    fn inline_text(text: &str) -> Option<Value> {
        number_syntax::canonical_int(text)
            .map(Value::int_from_text)
            .or_else(|| Value::try_atom(text))
    }

    /// The same text in a value that has room for attachments.
    pub(crate) fn on_heap(&self) -> Result<Value> {
        Ok(match self.object() {
            Some(_) => self.clone(),
            None => Value::from_object(HeapObject::with_text(String::from(&*self.text()?))),
        })
    }

    /// For a literal that spells a number but is no plain integer, a value that need not parse it
    /// again.
    pub(crate) fn numeric_literal(text: &str) -> Option<Value> {
        let short = Value::inline(text).filter(|value| value.inline_int().is_none())?;
        match short.number().ok()?? {
            // Such a number prints as it was written, whatever `tcl_precision` is.
            super::Number::Double(number)
                if text.len() <= 4
                    && !super::spelling::is_tracked()
                    && text.ends_with(".0")
                    && Value::double(number).text().ok()? == text =>
            {
                Some(Value::double(number))
            }
            _ => short.on_heap().ok(),
        }
    }

    /// A copy of `text`, charged before it is made.
    #[inline]
    pub fn copy_of(text: &str) -> Result<Value> {
        if text.len() > SHORT_TEXT {
            Charge::take(text.len())?;
        }
        Ok(text.into())
    }

    /// The text. Making it from a list or a big number can pass a limit.
    #[inline(always)]
    pub fn text(&self) -> Result<Text<'_>> {
        Ok(Text(match self.view() {
            View::Atom(text) => TextSource::Borrowed(text),
            View::Object(object) => TextSource::Borrowed(object.text()?),
            View::Int(number) => TextSource::Number(Digits::of_int(number)),
            View::Double(number) => TextSource::Number(number_syntax::print_double(number)),
        }))
    }

    /// The text, if it is at hand: not for a number, or for a list that has never been printed.
    #[inline(always)]
    pub fn existing_text(&self) -> Option<&str> {
        match self.view() {
            View::Atom(text) => Some(text),
            View::Object(object) => object.text.get().map(String::as_str),
            View::Int(_) | View::Double(_) => None,
        }
    }

    /// Whether the text is `word`, which must be neither a number nor in need of list quoting.
    #[inline]
    pub fn is(&self, word: &str) -> bool {
        match self.existing_text() {
            Some(text) => text == word,
            None => self.object().is_some_and(|object| {
                !matches!(object.pure_form(), Some(Form::List(items)) if items.len() > 1)
                    && object.text().is_ok_and(|text| text == word)
            }),
        }
    }

    /// Whether the text is empty. This never makes the text.
    #[inline]
    pub fn is_empty(&self) -> bool {
        match self.view() {
            View::Atom(text) => text.is_empty(),
            View::Int(_) | View::Double(_) => false,
            View::Object(object) => match object.pure_form() {
                Some(Form::List(items)) => items.is_empty(),
                Some(Form::Dict(dict)) => dict.is_empty(),
                Some(Form::Bytes(bytes)) => bytes.is_empty(),
                _ => object.text.get().is_some_and(String::is_empty),
            },
        }
    }

    /// Whether both have the same text.
    #[inline]
    pub fn equals(&self, other: &Value) -> Result<bool> {
        if self.is_canonical() && other.is_canonical() {
            return Ok(self.is_same(other));
        }
        self.equals_slowly(other)
    }

    fn equals_slowly(&self, other: &Value) -> Result<bool> {
        if self.is_empty() || other.is_empty() {
            return Ok(self.is_empty() && other.is_empty());
        }
        if let Some(is_equal) = self
            .equals_as_number(other)
            .or_else(|| other.equals_as_number(self))
        {
            return Ok(is_equal);
        }
        meter::check()?;
        if let (Some(left), Some(right)) = (self.pure_bytes(), other.pure_bytes()) {
            return Ok(left == right);
        }
        Ok(self.is_same(other) || *self.text()? == *other.text()?)
    }

    /// Whether a bare number has the text of `other`, where that can be told without printing it.
    #[inline]
    fn equals_as_number(&self, other: &Value) -> Option<bool> {
        let double = match self.view() {
            View::Int(number) => {
                return Some(number_syntax::canonical_int(other.existing_text()?) == Some(number));
            }
            View::Double(number) if !number.is_nan() && number_syntax::PRECISION.get() == 0 => {
                number
            }
            _ => return None,
        };
        if matches!(other.view(), View::Int(_) | View::Double(_)) {
            return Some(self.is_same(other));
        }
        // A double reads back as itself, so text that reads as anything else is not its text.
        let may_be_equal = other.existing_text()?.len() <= size_of::<Digits>()
            && matches!(other.number(), Ok(Some(super::Number::Double(read))) if read == double);
        (!may_be_equal).then_some(false)
    }

    /// The place of the first of `items` that has this text.
    pub(crate) fn place_among(&self, items: &[Value]) -> Result<Option<usize>> {
        for (place, item) in items.iter().enumerate() {
            meter::check()?;
            if item.equals(self)? {
                return Ok(Some(place));
            }
        }
        Ok(None)
    }

    /// The texts of `parts`, end to end.
    pub fn join(parts: &[Value]) -> Result<Value> {
        let Some(word) = Value::try_join(parts) else {
            return Value::join_short(parts);
        };
        Ok(word
            .existing_text()
            .and_then(number_syntax::canonical_int)
            .map_or(word, Value::int_from_text))
    }

    #[inline(never)]
    fn join_short(parts: &[Value]) -> Result<Value> {
        let mut short = ShortText::default();
        if parts.iter().all(|part| short.try_push(part)) {
            Ok(short.as_str().into())
        } else {
            Value::join_long(parts)
        }
    }

    fn join_long(parts: &[Value]) -> Result<Value> {
        if let [head, tail] = parts
            && let (Some(head), Some(tail)) = (head.existing_text(), tail.existing_text())
            && !head.is_empty()
            && !tail.is_empty()
        {
            let mut text = TextBuf::with_capacity(head.len() + tail.len())?;
            text.push_str(head)?;
            text.push_str(tail)?;
            return Ok(text.into());
        }
        let mut filled = parts.iter().filter(|part| !part.is_empty());
        if let (only, None) = (filled.next(), filled.next()) {
            return Ok(only.cloned().unwrap_or_default());
        }
        if parts
            .iter()
            .all(|part| part.is_empty() || part.pure_bytes().is_some())
        {
            let mut bytes = crate::value::Buffer::new();
            parts
                .iter()
                .filter_map(Value::pure_bytes)
                .try_for_each(|part| bytes.extend_from_slice(part))?;
            return Ok(bytes.into());
        }
        let mut size = 0usize;
        for part in parts {
            size = size.saturating_add(if part.object().is_some() {
                part.text()?.len()
            } else {
                ATOM_BYTES
            });
        }
        let mut text = TextBuf::with_capacity(size)?;
        for part in parts {
            meter::check()?;
            text.push_str(&part.text()?)?;
        }
        Ok(text.into())
    }

    /// Appends the text of `tail`, in place if this value is not shared.
    #[inline]
    pub fn append(&mut self, tail: &Value) -> Result<()> {
        if self.is_empty() && self.unique_object().is_none() {
            *self = tail.clone();
            return Ok(());
        }
        match tail.pure_bytes() {
            Some(bytes) if self.pure_bytes().is_some() => self.append_bytes(bytes),
            _ => self.append_str(&tail.text()?),
        }
    }

    /// As [`Value::append`], for unshared text that has room for a short tail and no other form. Says
    /// whether that was so.
    #[inline(always)]
    pub(crate) fn try_append(&mut self, tail: &Value) -> bool {
        let (Some(object), Some(tail)) = (self.unique_object(), tail.existing_text()) else {
            return false;
        };
        let is_only_text = object.forms.first.get().is_none() && object.chars.get() == UNCOUNTED;
        let has_room =
            |text: &&mut String| tail.len() <= SHORT_TEXT.min(text.capacity() - text.len());
        let Some(text) = object
            .text
            .get_mut()
            .filter(|text| is_only_text && has_room(text))
        else {
            return false;
        };
        text.push_str(tail);
        object.note_edited();
        true
    }

    /// Appends `tail`, in place if this value is not shared.
    pub fn append_str(&mut self, tail: &str) -> Result<()> {
        if tail.is_empty() {
            return Ok(());
        }
        if let Some(object) = self.unique_object() {
            return object.append(tail);
        }
        let head = self.text()?;
        if head.len() + tail.len() <= ATOM_BYTES {
            let mut short = Digits::default();
            short.push_str(&head);
            short.push_str(tail);
            *self = short.as_str().into();
            return Ok(());
        }
        let mut text = TextBuf::with_capacity(head.len() + tail.len())?;
        text.push_str(&head)?;
        text.push_str(tail)?;
        *self = text.into();
        Ok(())
    }
}

impl HeapObject {
    #[inline(always)]
    pub(super) fn text(&self) -> Result<&str> {
        match self.text.get() {
            Some(text) => Ok(text),
            None => self.make_text(),
        }
    }

    #[inline(never)]
    fn make_text(&self) -> Result<&str> {
        let text = print::print(self)?.into_string();
        self.charge.add(text.capacity());
        self.note_printed();
        Ok(self.text.get_or_init(|| text))
    }

    #[inline]
    fn append(&mut self, tail: &str) -> Result<()> {
        self.text()?;
        if let Some(text) = self.text.get_mut() {
            crate::value::reserve_text(text, &self.charge, tail.len())?;
            text.push_str(tail);
        }
        self.note_edited();
        if self.chars.get() != UNCOUNTED {
            self.chars
                .set(self.chars.get() + tail.chars().count() as u32);
        }
        // An index of the old characters is still right, and a loop may alternate between appending
        // and indexing.
        let is_index = |form: &Form| matches!(form, Form::Chars(_));
        if (self.has_several_forms() || self.forms.first.get().is_some_and(|form| !is_index(form)))
            && let Some(index) = self.take_form(is_index)
        {
            self.add(index);
        }
        Ok(())
    }
}

impl From<&str> for Value {
    #[inline]
    fn from(text: &str) -> Self {
        #[inline(never)]
        fn allocate(text: &str) -> Value {
            Value::from_object(HeapObject::with_text(text.to_owned()))
        }
        Value::inline_text(text).unwrap_or_else(|| allocate(text))
    }
}

impl From<String> for Value {
    #[inline]
    fn from(text: String) -> Self {
        Value::inline_text(&text).unwrap_or_else(|| Value::from_object(HeapObject::with_text(text)))
    }
}

impl From<&String> for Value {
    fn from(text: &String) -> Self {
        text.as_str().into()
    }
}

impl From<TextBuf> for Value {
    #[inline]
    fn from(text: TextBuf) -> Self {
        text.into_string().into()
    }
}

impl From<char> for Value {
    #[inline(always)]
    fn from(ch: char) -> Self {
        match ch {
            '0'..='9' => Value::int(ch as i64 - '0' as i64),
            // The same call, but with a length that the compiler knows.
            '\0'..='\x7f' => Value::atom(ch.encode_utf8(&mut [0; 1])),
            _ => Value::atom(ch.encode_utf8(&mut [0; 4])),
        }
    }
}
