//! What a value was made as.
//!
//! To a script every value is a string. But data that it passes on unchanged must reach the
//! application as it came, where `"7"` is not `7`, and `null`, `""`, `[]` and `{}` all differ.

use super::object::{Form, HeapObject};
use super::repr::{ATOM_BYTES, Tag, View};
use super::{Buffer, Dict, Number, Value};
use crate::Result;

/// What a value was made as. Reading it as something else, or printing it, does not change that.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Kind<'a> {
    /// [`Value::NULL`].
    Null,
    /// Made by [`Value::boolean`].
    Boolean(bool),
    /// A number. A script's text counts as one if it is an integer in its plainest spelling.
    Number(Number<'a>),
    /// Any other text.
    Text,
    /// A byte string.
    Bytes(&'a [u8]),
    /// A list.
    List(&'a [Value]),
    /// A dictionary.
    Dict(&'a Dict),
}

impl Value {
    /// Nothing. Scripts see the empty string, and the application gets `None` or `null` back.
    pub const NULL: Value = Value::null_at_depth(0);

    /// What the value was made as.
    ///
    /// ```
    /// use tclave_core::{Kind, Value};
    ///
    /// assert!(matches!(Value::from("7").kind(), Kind::Number(_)));
    /// assert!(matches!(Value::string("7")?.kind(), Kind::Text));
    /// # Ok::<(), tclave_core::Error>(())
    /// ```
    #[inline]
    pub fn kind(&self) -> Kind<'_> {
        match self.view() {
            View::Int(number) => self
                .inline_boolean()
                .map_or(Kind::Number(Number::Int(number)), Kind::Boolean),
            View::Double(number) => Kind::Number(Number::Double(number)),
            View::Atom(_) => match self.tag() {
                None | Some(Tag::Text | Tag::Truth) => Kind::Text,
                Some(Tag::Null) => Kind::Null,
                Some(Tag::EmptyList) => Kind::List(&[]),
                Some(Tag::EmptyDict) => Kind::Dict(Dict::empty()),
                Some(Tag::EmptyBytes) => Kind::Bytes(&[]),
            },
            View::Object(object) => match object.original_form() {
                Some(Form::List(items)) => Kind::List(items),
                Some(Form::Dict(dict)) => Kind::Dict(dict),
                Some(Form::Bytes(bytes)) => Kind::Bytes(bytes),
                Some(Form::Int(number)) => Kind::Number(Number::Int(*number)),
                Some(Form::Double(number)) => Kind::Number(Number::Double(*number)),
                Some(Form::Big(number)) => Kind::Number(Number::Big(number)),
                _ => Kind::Text,
            },
        }
    }

    /// Text that stays text, even if it spells a number or is empty. It is charged before it is
    /// copied.
    #[inline]
    pub fn string(text: &str) -> Result<Value> {
        let value = Value::copy_of(text)?;
        Ok(match value.inline_int() {
            None if !text.is_empty() => value,
            _ if text.len() <= ATOM_BYTES => Value::tagged(Tag::Text, text),
            _ => Value::from_object(HeapObject::with_text(text.to_owned())),
        })
    }

    /// A list that stays a list, even if it is empty.
    pub fn exact_list(items: Buffer<Value>) -> Value {
        if items.is_empty() {
            Value::tagged(Tag::EmptyList, "")
        } else {
            items.into()
        }
    }

    /// A dictionary that stays a dictionary, even if it is empty.
    pub fn exact_dict(dict: Dict) -> Value {
        if dict.is_empty() {
            Value::tagged(Tag::EmptyDict, "")
        } else {
            dict.into()
        }
    }

    /// A copy of `bytes` that stays a byte string, even if it is empty.
    pub fn exact_bytes(bytes: &[u8]) -> Result<Value> {
        if bytes.is_empty() {
            Ok(Value::tagged(Tag::EmptyBytes, ""))
        } else {
            Value::from_bytes(bytes)
        }
    }

    /// Whether it is empty, and was not made as an empty string, list, dictionary or byte string.
    /// That is how a script expresses an absent value.
    #[inline]
    #[doc(hidden)]
    pub fn is_nothing(&self) -> bool {
        self.is_empty() && (self.tag().is_none() || self.null_depth() == Some(0))
    }
}
