//! Values as byte strings: each character stands for its low eight bits.

use std::borrow::Cow;

use super::object::{Form, HeapObject};
use super::{Buffer, Value};
use crate::Result;

fn select(form: &Form) -> Option<&[u8]> {
    if let Form::Bytes(bytes) = form {
        Some(bytes)
    } else {
        None
    }
}

impl Value {
    /// A byte string that holds a copy of `bytes`.
    pub fn from_bytes(bytes: &[u8]) -> Result<Value> {
        let mut copy = Buffer::new();
        copy.extend_from_slice(bytes)?;
        Ok(copy.into())
    }

    /// The bytes of a byte string that has never been read as text.
    #[inline]
    pub fn pure_bytes(&self) -> Option<&[u8]> {
        select(self.object()?.pure_form()?)
    }

    /// The value as bytes.
    pub fn as_bytes(&self) -> Result<Cow<'_, [u8]>> {
        let Some(object) = self.object() else {
            return Ok(match self.existing_text() {
                Some(text) if text.is_ascii() => text.as_bytes().into(),
                _ => self.text()?.chars().map(|ch| ch as u8).collect(),
            });
        };
        if let Some(bytes) = object.find(select) {
            return Ok(bytes.into());
        }
        let text = object.text()?;
        let count = self.char_count()?;
        if count == text.len() {
            return Ok(text.as_bytes().into());
        }
        let mut bytes = Buffer::with_capacity(count)?;
        bytes.extend(text.chars().map(|ch| ch as u8))?;
        Ok(select(object.add(Form::Bytes(Box::new(bytes.into_vec()))))
            .unwrap_or_default()
            .into())
    }

    /// Appends to a byte string, in place if it is not shared.
    pub(super) fn append_bytes(&mut self, tail: &[u8]) -> Result<()> {
        if let Some(object) = self.unique_object()
            && object.is_bare()
            && let Some(Form::Bytes(bytes)) = object.forms.first.get_mut()
        {
            crate::value::reserve_in(bytes, &object.charge, tail.len())?;
            bytes.extend_from_slice(tail);
            return Ok(());
        }
        let head = self.as_bytes()?;
        let mut bytes = Buffer::with_capacity(head.len() + tail.len())?;
        bytes.extend_from_slice(&head)?;
        bytes.extend_from_slice(tail)?;
        *self = bytes.into();
        Ok(())
    }
}

impl From<Buffer<u8>> for Value {
    fn from(bytes: Buffer<u8>) -> Self {
        Value::from_object(HeapObject::with_form(Form::Bytes(Box::new(
            bytes.into_vec(),
        ))))
    }
}
