//! Taking a value out of one memory account and into another, or into a Rust type.

use std::fmt;

use serde_core::de::{self, MapAccess, SeqAccess, Visitor};
use serde_core::ser::{self, Serializer};
use serde_core::{Deserialize, Deserializer, Serialize};

use super::object::HeapObject;
use super::repr::View;
use super::{Buffer, Dict, Key, Kind, Number, Value};
use crate::meter::{self, stack};
use crate::{Exception, Limit, Result};

/// How deeply lists and dictionaries keep their structure when they are copied. Deeper parts travel
/// as text.
#[doc(hidden)]
pub const DEEPEST_STRUCTURE: u32 = 256;

impl Value {
    /// The name of the newtype around the digits of an integer that is too wide for `serde`.
    #[doc(hidden)]
    pub const BIG_INTEGER: &str = "TclBigInteger";

    /// As [`Value::kind`], for a value that is `depth` deep in another.
    #[inline]
    fn kind_at(&self, depth: u32) -> Kind<'_> {
        match self.kind() {
            Kind::List(_) | Kind::Dict(_) if depth >= DEEPEST_STRUCTURE => Kind::Text,
            kind => kind,
        }
    }

    /// Fails as a memory limit does if a copy that shared nothing would take more than `most`
    /// bytes.
    ///
    /// A list can hold one list twice, so a small value may stand for a vast one.
    #[inline]
    pub fn check_weight(&self, mut most: usize) -> Result<()> {
        if self.object().is_none() {
            Ok(())
        } else {
            self.weigh(&mut most, 0)
        }
    }

    fn weigh(&self, room: &mut usize, depth: u32) -> Result<()> {
        meter::check()?;
        let own = match self.kind_at(depth) {
            _ if self.object().is_none() => return Ok(()),
            Kind::Bytes(bytes) => bytes.len(),
            Kind::List(items) => {
                stack::recurse(|| {
                    items
                        .iter()
                        .try_for_each(|item| item.weigh(room, depth + 1))
                })?;
                size_of_val(items)
            }
            Kind::Dict(dict) => {
                stack::recurse(|| dict.flat().try_for_each(|item| item.weigh(room, depth + 1)))?;
                2 * dict.len() * size_of::<Value>()
            }
            _ => self.text()?.len(),
        };
        let header = size_of::<HeapObject>();
        *room = room
            .checked_sub(own + header)
            .ok_or_else(|| Exception::limit(Limit::Memory))?;
        Ok(())
    }

    /// An equal value that shares nothing with this one, charged to the running interpreter.
    #[inline]
    pub fn deep_copy(&self) -> Result<Value> {
        if self.object().is_none() {
            Ok(self.clone())
        } else {
            self.copy_at(0)
        }
    }

    fn copy_at(&self, depth: u32) -> Result<Value> {
        meter::check()?;
        match self.kind_at(depth) {
            _ if self.object().is_none() => Ok(self.clone()),
            Kind::Number(number) => Ok(number.into()),
            Kind::Bytes(bytes) => Value::from_bytes(bytes),
            Kind::List(items) => stack::recurse(|| {
                let mut copy = Buffer::with_capacity(items.len())?;
                items
                    .iter()
                    .try_for_each(|item| copy.push(item.copy_at(depth + 1)?))?;
                Ok(copy.into())
            }),
            Kind::Dict(dict) => stack::recurse(|| {
                let mut copy = Dict::new();
                copy.reserve(dict.len())?;
                for (key, value) in dict.iter() {
                    copy.insert(
                        Key::new(&key.copy_at(depth + 1)?)?,
                        value.copy_at(depth + 1)?,
                    )?;
                }
                Ok(copy.into())
            }),
            _ if self.is_empty() => Ok(Value::EMPTY),
            _ => Value::string(&self.text()?),
        }
    }

    /// The number, if the value is held as one. Unlike [`Value::number`], this parses nothing.
    #[inline]
    pub fn existing_number(&self) -> Option<Number<'static>> {
        match self.view() {
            View::Int(number) => Some(Number::Int(number)),
            View::Double(number) => Some(Number::Double(number)),
            _ => None,
        }
    }
}

struct Nested<'a>(&'a Value, u32);

impl Serialize for Nested<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let &Self(value, depth) = self;
        let inner = |item| Nested(item, depth + 1);
        let as_text = |out: S| out.serialize_str(&value.text().map_err(ser::Error::custom)?);
        match value.kind_at(depth) {
            Kind::Null => match value.null_depth() {
                Some(somes @ 1..) => out.serialize_some(&Value::null_at_depth(somes - 1)),
                _ => out.serialize_unit(),
            },
            Kind::Boolean(truth) => out.serialize_bool(truth),
            Kind::Number(Number::Int(number)) => out.serialize_i64(number),
            Kind::Number(Number::Double(number)) => out.serialize_f64(number),
            // Many formats have no wider integers, and text loses nothing.
            Kind::Number(Number::Big(number)) => match u64::try_from(number) {
                Ok(number) => out.serialize_u64(number),
                Err(_) => {
                    let digits = value.text().map_err(ser::Error::custom)?;
                    out.serialize_newtype_struct(Value::BIG_INTEGER, &*digits)
                }
            },
            Kind::Text => as_text(out),
            Kind::Bytes(bytes) => out.serialize_bytes(bytes),
            Kind::List(items) => with_room(|| out.collect_seq(items.iter().map(inner))),
            Kind::Dict(dict) => with_room(|| {
                out.collect_map(dict.iter().map(|(key, item)| (inner(key), inner(item))))
            }),
        }
    }
}

/// Runs one level of a serializer, whose stack frames are the application's code.
fn with_room<T, E: ser::Error>(level: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
    meter::with_callback_stack(|| Ok(level())).map_err(E::custom)?
}

/// A value is what it was made as: see [`Value::kind`].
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
        out.write_str("any Tcl value")
    }

    scalars!(visit_i64: i64, visit_u64: u64, visit_i128: i128, visit_u128: u128, visit_f64: f64);

    fn visit_bool<E: de::Error>(self, truth: bool) -> Result<Value, E> {
        Ok(Value::boolean(truth))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Value, E> {
        Value::string(text).map_err(E::custom)
    }

    fn visit_bytes<E: de::Error>(self, bytes: &[u8]) -> Result<Value, E> {
        Value::exact_bytes(bytes).map_err(E::custom)
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, input: D) -> Result<Value, D::Error> {
        let digits = input.deserialize_str(self)?;
        Ok(digits.as_integer().map_err(de::Error::custom)?.into())
    }

    fn visit_unit<E: de::Error>(self) -> Result<Value, E> {
        Ok(Value::NULL)
    }

    fn visit_none<E: de::Error>(self) -> Result<Value, E> {
        Ok(Value::NULL)
    }

    fn visit_some<D: Deserializer<'de>>(self, input: D) -> Result<Value, D::Error> {
        let inner = input.deserialize_any(self)?;
        Ok(inner
            .null_depth()
            .map_or(inner, |somes| Value::null_at_depth(somes + 1)))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut input: A) -> Result<Value, A::Error> {
        let mut items = Buffer::<Value>::new();
        while let Some(item) = input.next_element()? {
            items.push(item).map_err(de::Error::custom)?;
        }
        Ok(Value::exact_list(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut input: A) -> Result<Value, A::Error> {
        let mut dict = Dict::new();
        while let Some((key, value)) = input.next_entry::<Value, Value>()? {
            Key::new(&key)
                .and_then(|key| dict.insert(key, value))
                .map_err(de::Error::custom)?;
        }
        Ok(Value::exact_dict(dict))
    }
}
