//! Taking a value out of one memory account and into another, or into a Rust type.

use std::fmt;

use serde_core::de::{self, MapAccess, SeqAccess, Visitor};
use serde_core::ser::{self, Serializer};
use serde_core::{Deserialize, Deserializer, Serialize};

use super::repr::View;
use super::{Dict, Key, Value};
use crate::meter::{self, Buffer};
use crate::{Exception, Limit, Result};

/// Structure nested deeper than this travels as text, which bounds the recursion.
const DEEPEST: u32 = 32;

/// The one form of a value that says all there is to say about it.
enum Shape<'a> {
    Inline,
    Text,
    Bytes(&'a [u8]),
    List(&'a [Value]),
    Dict(&'a Dict),
}

impl Value {
    #[inline]
    fn shape(&self, depth: u32) -> Shape<'_> {
        if self.object().is_none() {
            Shape::Inline
        } else if depth >= DEEPEST || self.existing_text().is_some() {
            Shape::Text
        } else if let Some(items) = self.pure_list() {
            Shape::List(items)
        } else if let Some(dict) = self.existing_dict() {
            Shape::Dict(dict)
        } else {
            self.pure_bytes().map_or(Shape::Text, Shape::Bytes)
        }
    }

    /// Fails as a memory limit does if a copy that shared nothing would take more than `most` bytes.
    ///
    /// A list can hold one list twice, so a small value may stand for a vast one.
    #[inline]
    pub fn check_weight(&self, mut most: usize) -> Result<()> {
        if self.object().is_none() { Ok(()) } else { self.weigh(&mut most, 0) }
    }

    fn weigh(&self, room: &mut usize, depth: u32) -> Result<()> {
        meter::check()?;
        let own = match self.shape(depth) {
            Shape::Inline => 0,
            Shape::Text => self.text()?.len(),
            Shape::Bytes(bytes) => bytes.len(),
            Shape::List(items) => {
                items.iter().try_for_each(|item| item.weigh(room, depth + 1))?;
                size_of_val(items)
            }
            Shape::Dict(dict) => {
                for (key, value) in dict.iter() {
                    key.weigh(room, depth + 1)?;
                    value.weigh(room, depth + 1)?;
                }
                2 * dict.len() * size_of::<Value>()
            }
        };
        let header = if self.object().is_some() { size_of::<super::Object>() } else { 0 };
        *room = room.checked_sub(own + header).ok_or_else(|| Exception::limit(Limit::Memory))?;
        Ok(())
    }

    /// An equal value that shares nothing with this one, charged to the running interpreter.
    #[inline]
    pub fn deep_copy(&self) -> Result<Value> {
        if self.object().is_none() { Ok(self.clone()) } else { self.copy_at(0) }
    }

    fn copy_at(&self, depth: u32) -> Result<Value> {
        meter::check()?;
        match self.shape(depth) {
            Shape::Inline => Ok(self.clone()),
            Shape::Text => Value::copy_of(&self.text()?),
            Shape::Bytes(bytes) => Value::from_bytes(bytes),
            Shape::List(items) => {
                let mut copy = Buffer::with_capacity(items.len())?;
                items.iter().try_for_each(|item| copy.push(item.copy_at(depth + 1)?))?;
                Ok(copy.into())
            }
            Shape::Dict(dict) => {
                let mut copy = Dict::new();
                copy.reserve(dict.len())?;
                for (key, value) in dict.iter() {
                    copy.insert(Key::new(&key.copy_at(depth + 1)?)?, value.copy_at(depth + 1)?)?;
                }
                Ok(copy.into())
            }
        }
    }

    /// The number, if the value is held as one. Unlike [`Value::number`], this parses nothing.
    #[inline]
    pub fn existing_number(&self) -> Option<super::Number<'static>> {
        match self.view() {
            View::Int(number) => Some(super::Number::Int(number)),
            View::Double(number) => Some(super::Number::Double(number)),
            _ => None,
        }
    }
}

struct Nested<'a>(&'a Value, u32);

impl Serialize for Nested<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let &Self(value, depth) = self;
        let inner = |item| Nested(item, depth + 1);
        match (value.view(), value.shape(depth)) {
            (View::Int(number), _) => out.serialize_i64(number),
            (View::Double(number), _) => out.serialize_f64(number),
            (_, Shape::Inline | Shape::Text) => out.serialize_str(&value.text().map_err(ser::Error::custom)?),
            (_, Shape::Bytes(bytes)) => out.serialize_bytes(bytes),
            (_, Shape::List(items)) => out.collect_seq(items.iter().map(inner)),
            (_, Shape::Dict(dict)) => {
                out.collect_map(dict.iter().map(|(key, item)| (inner(key), inner(item))))
            }
        }
    }
}

/// A value is a string, unless it was made as a number, list, dictionary or byte string.
impl Serialize for Value {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        Nested(self, 0).serialize(out)
    }
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_any(AnyValue)
    }
}

struct AnyValue;

macro_rules! scalars {
    ($($visit:ident: $type:ty),*) => {$(
        fn $visit<E: de::Error>(self, scalar: $type) -> Result<Value, E> {
            Ok(scalar.into())
        }
    )*};
}

impl<'de> Visitor<'de> for AnyValue {
    type Value = Value;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("any value")
    }

    scalars!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_i128: i128, visit_u128: u128);
    scalars!(visit_f64: f64, visit_str: &str);

    fn visit_bytes<E: de::Error>(self, bytes: &[u8]) -> Result<Value, E> {
        Value::from_bytes(bytes).map_err(E::custom)
    }

    fn visit_unit<E: de::Error>(self) -> Result<Value, E> {
        Ok(Value::EMPTY)
    }

    fn visit_none<E: de::Error>(self) -> Result<Value, E> {
        Ok(Value::EMPTY)
    }

    fn visit_some<D: Deserializer<'de>>(self, input: D) -> Result<Value, D::Error> {
        input.deserialize_any(self)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut input: A) -> Result<Value, A::Error> {
        let mut items = Buffer::<Value>::new();
        while let Some(item) = input.next_element()? {
            items.push(item).map_err(de::Error::custom)?;
        }
        Ok(items.into())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut input: A) -> Result<Value, A::Error> {
        let mut dict = Dict::new();
        while let Some((key, value)) = input.next_entry::<Value, Value>()? {
            Key::new(&key).and_then(|key| dict.insert(key, value)).map_err(de::Error::custom)?;
        }
        Ok(dict.into())
    }
}
