//! From Tcl to Rust.

use serde_core::de::{self, DeserializeOwned, DeserializeSeed, Deserializer, Visitor};

use super::fault::Fault;
use crate::{Key, Number, Value, meter};

type Result<T> = std::result::Result<T, Fault>;

/// How deeply a recursive Rust type may nest. Any word is a list of itself, so some would never end.
const DEEPEST: u32 = 64;

#[inline]
pub(super) fn read<T: DeserializeOwned>(value: &Value) -> Result<T> {
    T::deserialize(Reader { value, depth: 0 })
}

#[derive(Clone, Copy)]
struct Reader<'a> {
    value: &'a Value,
    depth: u32,
}

impl<'a> Reader<'a> {
    fn inner(self, value: &'a Value) -> Result<Self> {
        meter::check()?;
        if self.depth >= DEEPEST {
            return Err(Fault::new(format_args!("nested more than {DEEPEST} deep")));
        }
        Ok(Self { value, depth: self.depth + 1 })
    }

    /// Unlike Tcl's own commands, this never wraps a number that is too large.
    #[inline]
    fn integer<'de, V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.value.number()? {
            Some(Number::Int(number)) => visitor.visit_i64(number),
            _ => self.wide_integer(visitor),
        }
    }

    #[cold]
    fn wide_integer<'de, V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let big = match self.value.as_integer()? {
            Number::Int(number) => return visitor.visit_i64(number),
            Number::Big(big) => big,
            Number::Double(number) => return visitor.visit_f64(number),
        };
        match (u64::try_from(big), i128::try_from(big), u128::try_from(big)) {
            (Ok(number), ..) => visitor.visit_u64(number),
            (_, Ok(number), _) => visitor.visit_i128(number),
            (.., Ok(number)) => visitor.visit_u128(number),
            _ => Err(Fault::new("integer value too large to represent")),
        }
    }
}

macro_rules! same_as {
    ($target:ident: $($method:ident)*) => {$(
        #[inline]
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            self.$target(visitor)
        }
    )*};
}

impl<'de> Deserializer<'de> for Reader<'_> {
    type Error = Fault;

    same_as!(integer: deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128);
    same_as!(integer: deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_u128);
    same_as!(deserialize_f64: deserialize_f32);
    same_as!(deserialize_str: deserialize_char deserialize_string deserialize_identifier);
    same_as!(deserialize_bytes: deserialize_byte_buf);
    same_as!(deserialize_unit: deserialize_ignored_any);

    /// Where the type does not say, a value is what it was made as.
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.value.existing_number() {
            Some(Number::Int(number)) => visitor.visit_i64(number),
            Some(number) => visitor.visit_f64(number.to_f64()),
            None if self.value.existing_text().is_some() || self.depth >= DEEPEST => {
                self.deserialize_str(visitor)
            }
            None if self.value.pure_list().is_some() => self.deserialize_seq(visitor),
            None if self.value.existing_dict().is_some() => self.deserialize_map(visitor),
            None if self.value.pure_bytes().is_some() => self.deserialize_bytes(visitor),
            None => self.deserialize_str(visitor),
        }
    }

    #[inline]
    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_bool(self.value.as_bool()?)
    }

    #[inline]
    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_f64(self.value.as_double()?)
    }

    #[inline]
    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_str(&self.value.text()?)
    }

    fn deserialize_bytes<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_bytes(&self.value.as_bytes()?)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.value.is_empty() { visitor.visit_none() } else { visitor.visit_some(self.inner(self.value)?) }
    }

    /// Every Tcl command has a result, so one who wants none ignores it.
    #[inline]
    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value> {
        visitor.visit_newtype_struct(self.inner(self.value)?)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_seq(Items { outer: self, items: self.value.as_list()?.iter().enumerate() })
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, len: usize, visitor: V) -> Result<V::Value> {
        match self.value.as_list()?.len() {
            found if found == len => self.deserialize_seq(visitor),
            found => Err(Fault::new(format_args!("expected a list of {len} elements but got {found}"))),
        }
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(self, _: &str, len: usize, visitor: V) -> Result<V::Value> {
        self.deserialize_tuple(len, visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_map(Entries { outer: self, entries: self.value.as_dict()?.iter(), current: None })
    }

    fn deserialize_struct<V: Visitor<'de>>(self, _: &str, _: &[&str], visitor: V) -> Result<V::Value> {
        self.deserialize_map(visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(self, _: &str, names: &[&str], visitor: V) -> Result<V::Value> {
        // A renamed variant may have a space in it.
        let is_named = self.value.existing_text().is_some_and(|text| names.contains(&text));
        let (name, contents) = match if is_named { &[] } else { self.value.as_list()? } {
            [name, contents] => (name, Some(self.inner(contents)?)),
            _ => (self.value, None),
        };
        visitor.visit_enum(Variant { name: self.inner(name)?, contents })
    }
}

struct Items<'a> {
    outer: Reader<'a>,
    items: std::iter::Enumerate<std::slice::Iter<'a, Value>>,
}

impl<'de> de::SeqAccess<'de> for Items<'_> {
    type Error = Fault;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        let Some((index, item)) = self.items.next() else { return Ok(None) };
        seed.deserialize(self.outer.inner(item)?).map(Some).map_err(|fault| fault.at_index(index))
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.items.len())
    }
}

struct Entries<'a, I> {
    outer: Reader<'a>,
    entries: I,
    current: Option<(&'a Key, &'a Value)>,
}

impl<'a, 'de, I: Iterator<Item = (&'a Key, &'a Value)>> de::MapAccess<'de> for Entries<'a, I> {
    type Error = Fault;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>> {
        self.current = self.entries.next();
        self.current.map(|(key, _)| seed.deserialize(self.outer.inner(key)?)).transpose()
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value> {
        let (key, value) = self.current.ok_or_else(|| Fault::new("a value was asked for before its key"))?;
        seed.deserialize(self.outer.inner(value)?).map_err(|fault| fault.in_field(key))
    }
}

struct Variant<'a> {
    name: Reader<'a>,
    contents: Option<Reader<'a>>,
}

impl<'a> Variant<'a> {
    fn read<T>(self, read: impl FnOnce(Reader<'a>) -> Result<T>) -> Result<T> {
        let contents = self.contents.ok_or_else(|| Fault::new("missing"));
        contents.and_then(read).map_err(|fault| fault.in_field(self.name.value))
    }
}

impl<'de> de::EnumAccess<'de> for Variant<'_> {
    type Error = Fault;
    type Variant = Self;

    fn variant_seed<V: DeserializeSeed<'de>>(self, seed: V) -> Result<(V::Value, Self)> {
        Ok((seed.deserialize(self.name)?, self))
    }
}

impl<'de> de::VariantAccess<'de> for Variant<'_> {
    type Error = Fault;

    fn unit_variant(self) -> Result<()> {
        match self.contents.filter(|contents| !contents.value.is_empty()) {
            Some(_) => Err(Fault::new(format_args!("variant \"{}\" takes no value", self.name.value))),
            None => Ok(()),
        }
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Result<T::Value> {
        self.read(|contents| seed.deserialize(contents))
    }

    fn tuple_variant<V: Visitor<'de>>(self, len: usize, visitor: V) -> Result<V::Value> {
        self.read(|contents| contents.deserialize_tuple(len, visitor))
    }

    fn struct_variant<V: Visitor<'de>>(self, _: &[&str], visitor: V) -> Result<V::Value> {
        self.read(|contents| contents.deserialize_map(visitor))
    }
}
