//! From Tcl to Rust.

use serde_core::de::{self, DeserializeOwned, DeserializeSeed, Deserializer, Expected, Visitor};

use super::error::ConversionError;
use super::peer::{CALLBACK, HANDLE, Peer, fetch_object};
use crate::{DEEPEST_STRUCTURE, Key, Kind, Number, Value, meter};

type DeserializeResult<T> = std::result::Result<T, ConversionError>;

/// How deeply a recursive Rust type may nest in text. Any word is a list of itself, so some would
/// never end.
const DEEPEST_IN_TEXT: u32 = 64;

#[inline]
pub(super) fn read<T: DeserializeOwned>(
    value: &Value,
    peer: Option<&dyn Peer>,
) -> DeserializeResult<T> {
    let reader = ValueDeserializer {
        value,
        peer,
        depth: 0,
        depth_in_text: 0,
        is_key: false,
        is_lenient: false,
    };
    T::deserialize(reader).or_else(|error| read_leniently(reader, error))
}

/// The second attempt at a value that does not fit the type as it was made.
#[cold]
fn read_leniently<T: DeserializeOwned>(
    reader: ValueDeserializer<'_>,
    first: ConversionError,
) -> DeserializeResult<T> {
    if first.is_interruption() {
        return Err(first);
    }
    T::deserialize(ValueDeserializer {
        is_lenient: true,
        ..reader
    })
    .map_err(|second| match second.is_interruption() {
        true => second,
        false => first,
    })
}

/// Whether a visitor that asks for any value describes what it expects with these words.
///
/// That description is all that `serde` reveals of such a type.
fn expects(visitor: &dyn Expected, words: &str) -> bool {
    visitor.to_string().starts_with(words)
}

#[derive(Clone, Copy)]
struct ValueDeserializer<'a> {
    value: &'a Value,
    /// The plugin that sent it, if it may hold handles and callbacks.
    peer: Option<&'a dyn Peer>,
    /// How many lists and dictionaries it is inside.
    depth: u32,
    /// How many levels of the type have passed since the last real list or dictionary.
    depth_in_text: u32,
    is_key: bool,
    /// Whether every empty value counts as `None`, and a key that spells an integer as that
    /// integer.
    is_lenient: bool,
}

impl<'a> ValueDeserializer<'a> {
    /// A reader for the next level of the type: the same value again, or a part of it.
    fn inner(self, value: &'a Value) -> DeserializeResult<Self> {
        meter::check()?;
        let is_part = !value.is_same(self.value)
            && matches!(self.value.kind(), Kind::List(_) | Kind::Dict(_));
        let (depth, deepest) = match is_part {
            true => (self.depth, DEEPEST_STRUCTURE),
            false => (self.depth_in_text, DEEPEST_IN_TEXT),
        };
        if depth >= deepest {
            return Err(ConversionError::new(format_args!(
                "nested more than {deepest} deep"
            )));
        }
        Ok(match is_part {
            true => Self {
                value,
                depth: depth + 1,
                depth_in_text: 0,
                is_key: false,
                ..self
            },
            false => Self {
                value,
                depth_in_text: depth + 1,
                is_key: self.is_key && value.is_same(self.value),
                ..self
            },
        })
    }

    /// Converts a part of the value. Each level of nesting gets the stack of a callback.
    fn part<'de, T: DeserializeSeed<'de>>(
        self,
        value: &'a Value,
        seed: T,
    ) -> DeserializeResult<T::Value> {
        let inner = self.inner(value)?;
        meter::with_callback_stack(|| Ok(seed.deserialize(inner)))?
    }

    /// A double that is infinite only if the value says so.
    fn double(self) -> DeserializeResult<f64> {
        match (self.value.kind(), self.value.number()?) {
            (Kind::Number(Number::Double(number)), _) => Ok(number),
            (_, Some(big @ Number::Big(_))) if big.to_f64().is_infinite() => {
                Err(out_of_range(self.value, "f64"))
            }
            _ => Ok(self.value.as_double()?),
        }
    }

    /// Unlike Tcl's own commands, this never wraps a number that is too large.
    #[inline]
    fn integer<'de, V: Visitor<'de>>(self, visitor: V) -> DeserializeResult<V::Value> {
        match self.value.number()? {
            Some(Number::Int(number)) => visitor.visit_i64(number),
            _ => self.wide_integer(visitor),
        }
    }

    #[cold]
    fn wide_integer<'de, V: Visitor<'de>>(self, visitor: V) -> DeserializeResult<V::Value> {
        let big = match self.value.as_integer()? {
            Number::Int(number) => return visitor.visit_i64(number),
            Number::Big(big) => big,
            Number::Double(number) => return visitor.visit_f64(number),
        };
        match (u64::try_from(big), i128::try_from(big), u128::try_from(big)) {
            (Ok(number), ..) => visitor.visit_u64(number),
            (_, Ok(number), _) => visitor.visit_i128(number),
            (.., Ok(number)) => visitor.visit_u128(number),
            _ => Err(ConversionError::new("integer value too large to represent")),
        }
    }
}

fn out_of_range(value: &Value, type_name: &str) -> ConversionError {
    ConversionError::new(format_args!("{value:.60} is out of range for {type_name}"))
}

macro_rules! same_as {
    ($target:ident: $($method:ident)*) => {$(
        #[inline]
        fn $method<V: Visitor<'de>>(self, visitor: V) -> DeserializeResult<V::Value> {
            self.$target(visitor)
        }
    )*};
}

impl<'de> Deserializer<'de> for ValueDeserializer<'_> {
    type Error = ConversionError;

    same_as!(integer: deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128);
    same_as!(integer: deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_u128);
    same_as!(deserialize_str: deserialize_char deserialize_string deserialize_identifier);
    same_as!(deserialize_bytes: deserialize_byte_buf);
    same_as!(deserialize_unit: deserialize_ignored_any);

    /// If the Rust type accepts anything, the value's [`Kind`] decides.
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> DeserializeResult<V::Value> {
        let is_at_bottom = self.depth + 1 >= DEEPEST_STRUCTURE;
        match self.value.kind() {
            // A key keeps only its text.
            _ if self.is_key && !self.is_lenient => self.deserialize_str(visitor),
            Kind::Null if self.value.is_nothing() => visitor.visit_unit(),
            Kind::Null => self.deserialize_option(visitor),
            Kind::Boolean(truth) => visitor.visit_bool(truth),
            Kind::Number(Number::Int(number)) => visitor.visit_i64(number),
            // JSON would turn it into `null`.
            Kind::Number(Number::Double(number))
                if !number.is_finite() && expects(&visitor, "any valid JSON") =>
            {
                Err(out_of_range(self.value, "JSON"))
            }
            Kind::Number(Number::Double(number)) => visitor.visit_f64(number),
            Kind::Number(Number::Big(big)) if u64::try_from(big).is_ok() => {
                self.wide_integer(visitor)
            }
            Kind::Number(Number::Big(_)) if expects(&visitor, "any Tcl value") => {
                visitor.visit_newtype_struct(self)
            }
            Kind::Bytes(bytes) => visitor.visit_bytes(bytes),
            Kind::List(_) | Kind::Dict(_) if is_at_bottom && expects(&visitor, "any Tcl value") => {
                self.deserialize_str(visitor)
            }
            Kind::Dict(_) => self.deserialize_map(visitor),
            // A script writes a dictionary as text or as a list, and a tagged enum needs a
            // dictionary.
            Kind::Text | Kind::List(_)
                if self.is_lenient && expects(&visitor, "internally tagged enum") =>
            {
                self.deserialize_map(visitor)
            }
            Kind::List(_) => self.deserialize_seq(visitor),
            _ => self.deserialize_str(visitor),
        }
    }

    #[inline]
    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> DeserializeResult<V::Value> {
        visitor.visit_bool(self.value.as_bool()?)
    }

    #[inline]
    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> DeserializeResult<V::Value> {
        visitor.visit_f64(self.double()?)
    }

    /// Rounds to the nearest `f32`, but never to infinity or to zero.
    fn deserialize_f32<V: Visitor<'de>>(self, visitor: V) -> DeserializeResult<V::Value> {
        let wide = self.double()?;
        let narrow = wide as f32;
        if narrow.is_infinite() != wide.is_infinite() || (narrow == 0.0) != (wide == 0.0) {
            return Err(out_of_range(self.value, "f32"));
        }
        visitor.visit_f32(narrow)
    }

    #[inline]
    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> DeserializeResult<V::Value> {
        visitor.visit_str(&self.value.text()?)
    }

    fn deserialize_bytes<V: Visitor<'de>>(self, visitor: V) -> DeserializeResult<V::Value> {
        if !matches!(self.value.kind(), Kind::Bytes(_))
            && let Some(wide) = self.value.text()?.chars().find(|&ch| ch > '\u{ff}')
        {
            return Err(ConversionError::new(format_args!(
                "expected bytes but got the character U+{:04X}",
                u32::from(wide)
            )));
        }
        visitor.visit_bytes(&self.value.as_bytes()?)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> DeserializeResult<V::Value> {
        if self.value.is_nothing() || self.is_lenient && self.value.is_empty() {
            return visitor.visit_none();
        }
        let null = self
            .value
            .null_depth()
            .map(|somes| Value::null_at_depth(somes - 1));
        visitor.visit_some(self.inner(null.as_ref().unwrap_or(self.value))?)
    }

    /// Every Tcl command has a result, so `()` accepts any value.
    #[inline]
    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> DeserializeResult<V::Value> {
        visitor.visit_unit()
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(
        self,
        _: &str,
        visitor: V,
    ) -> DeserializeResult<V::Value> {
        visitor.visit_unit()
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &str,
        visitor: V,
    ) -> DeserializeResult<V::Value> {
        if let HANDLE | CALLBACK = name {
            fetch_object(self.peer, name, self.value)?;
            return visitor.visit_unit();
        }
        visitor.visit_newtype_struct(self.inner(self.value)?)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> DeserializeResult<V::Value> {
        visitor.visit_seq(ListAccess {
            outer: self,
            items: self.value.as_list()?.iter().enumerate(),
        })
    }

    fn deserialize_tuple<V: Visitor<'de>>(
        self,
        len: usize,
        visitor: V,
    ) -> DeserializeResult<V::Value> {
        match self.value.as_list()?.len() {
            found if found == len => self.deserialize_seq(visitor),
            found => Err(ConversionError::new(format_args!(
                "expected a list of {len} elements but got {found}"
            ))),
        }
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &str,
        len: usize,
        visitor: V,
    ) -> DeserializeResult<V::Value> {
        self.deserialize_tuple(len, visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> DeserializeResult<V::Value> {
        visitor.visit_map(DictAccess {
            outer: self,
            entries: self.value.as_dict()?.iter(),
            current: None,
        })
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> DeserializeResult<V::Value> {
        self.deserialize_map(visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        names: &[&str],
        visitor: V,
    ) -> DeserializeResult<V::Value> {
        // A renamed variant may have a space in it.
        let is_named = self
            .value
            .existing_text()
            .is_some_and(|text| names.contains(&text));
        let (name, contents) = match if is_named { &[] } else { self.value.as_list()? } {
            [name, contents] => (name, Some(self.inner(contents)?)),
            _ => (self.value, None),
        };
        visitor.visit_enum(Variant {
            name: self.inner(name)?,
            contents,
        })
    }
}

struct ListAccess<'a> {
    outer: ValueDeserializer<'a>,
    items: std::iter::Enumerate<std::slice::Iter<'a, Value>>,
}

impl<'de> de::SeqAccess<'de> for ListAccess<'_> {
    type Error = ConversionError;

    fn next_element_seed<T: DeserializeSeed<'de>>(
        &mut self,
        seed: T,
    ) -> DeserializeResult<Option<T::Value>> {
        let Some((index, item)) = self.items.next() else {
            return Ok(None);
        };
        self.outer
            .part(item, seed)
            .map(Some)
            .map_err(|error| error.at_index(index))
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.items.len())
    }
}

struct DictAccess<'a, I> {
    outer: ValueDeserializer<'a>,
    entries: I,
    current: Option<(&'a Key, &'a Value)>,
}

impl<'a, 'de, I: Iterator<Item = (&'a Key, &'a Value)>> de::MapAccess<'de> for DictAccess<'a, I> {
    type Error = ConversionError;

    fn next_key_seed<K: DeserializeSeed<'de>>(
        &mut self,
        seed: K,
    ) -> DeserializeResult<Option<K::Value>> {
        self.current = self.entries.next();
        self.current
            .map(|(key, _)| {
                seed.deserialize(ValueDeserializer {
                    is_key: true,
                    ..self.outer.inner(key)?
                })
            })
            .transpose()
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> DeserializeResult<V::Value> {
        let (key, value) = self
            .current
            .ok_or_else(|| ConversionError::new("a value was asked for before its key"))?;
        self.outer
            .part(value, seed)
            .map_err(|error| error.in_field(key))
    }
}

struct Variant<'a> {
    name: ValueDeserializer<'a>,
    contents: Option<ValueDeserializer<'a>>,
}

impl<'a> Variant<'a> {
    fn read<T>(
        self,
        read: impl FnOnce(ValueDeserializer<'a>) -> DeserializeResult<T>,
    ) -> DeserializeResult<T> {
        let contents = self.contents.ok_or_else(|| ConversionError::new("missing"));
        contents
            .and_then(|contents| meter::with_callback_stack(|| Ok(read(contents)))?)
            .map_err(|error| error.in_field(self.name.value))
    }
}

impl<'de> de::EnumAccess<'de> for Variant<'_> {
    type Error = ConversionError;
    type Variant = Self;

    fn variant_seed<V: DeserializeSeed<'de>>(self, seed: V) -> DeserializeResult<(V::Value, Self)> {
        Ok((seed.deserialize(self.name)?, self))
    }
}

impl<'de> de::VariantAccess<'de> for Variant<'_> {
    type Error = ConversionError;

    fn unit_variant(self) -> DeserializeResult<()> {
        match self.contents.filter(|contents| !contents.value.is_empty()) {
            Some(_) => Err(ConversionError::new(format_args!(
                "variant \"{}\" takes no value",
                self.name.value
            ))),
            None => Ok(()),
        }
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> DeserializeResult<T::Value> {
        self.read(|contents| seed.deserialize(contents))
    }

    fn tuple_variant<V: Visitor<'de>>(self, len: usize, visitor: V) -> DeserializeResult<V::Value> {
        self.read(|contents| contents.deserialize_tuple(len, visitor))
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        _: &[&str],
        visitor: V,
    ) -> DeserializeResult<V::Value> {
        self.read(|contents| contents.deserialize_map(visitor))
    }
}
