//! From Rust to Tcl.

use serde_core::ser::{self, Serialize};

use super::fault::Fault;
use crate::meter::{Buffer, with_callback_stack};
use crate::{Dict, Key, Value};

type Result<T = Value> = std::result::Result<T, Fault>;

pub(super) struct Writer;

macro_rules! scalars {
    ($($method:ident: $type:ty),*) => {$(
        #[inline]
        fn $method(self, scalar: $type) -> Result {
            Ok(scalar.into())
        }
    )*};
}

/// The contents of an enum's variant, as a dictionary of one entry. That reads as a list of two as well.
fn tagged(variant: Option<&str>, contents: Value) -> Result {
    let Some(name) = variant else {
        return Ok(contents);
    };
    let mut dict = Dict::new();
    dict.insert(name.into(), contents)?;
    Ok(dict.into())
}

/// Converts a part of a value. Each level of nesting gets the stack of a callback.
#[inline]
fn part<T: Serialize + ?Sized>(value: &T) -> Result {
    with_callback_stack(|| Ok(value.serialize(Writer)))?
}

impl ser::Serializer for Writer {
    type Ok = Value;
    type Error = Fault;
    type SerializeSeq = Items;
    type SerializeTuple = Items;
    type SerializeTupleStruct = Items;
    type SerializeTupleVariant = Items;
    type SerializeMap = Entries;
    type SerializeStruct = Entries;
    type SerializeStructVariant = Entries;

    scalars!(serialize_f64: f64);
    scalars!(serialize_i8: i8, serialize_i16: i16, serialize_i32: i32, serialize_i64: i64, serialize_i128: i128);
    scalars!(serialize_u8: u8, serialize_u16: u16, serialize_u32: u32, serialize_u64: u64, serialize_u128: u128);

    #[inline]
    fn serialize_bool(self, truth: bool) -> Result {
        Ok(Value::boolean(truth))
    }

    fn serialize_char(self, ch: char) -> Result {
        self.serialize_str(ch.encode_utf8(&mut [0; 4]))
    }

    fn serialize_f32(self, number: f32) -> Result {
        Ok(f64::from(number).into())
    }

    #[inline]
    fn serialize_str(self, text: &str) -> Result {
        Ok(Value::string(text)?)
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Result {
        Ok(Value::exact_bytes(bytes)?)
    }

    fn serialize_none(self) -> Result {
        Ok(Value::NULL)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result {
        let inner = value.serialize(self)?;
        Ok(inner
            .null_depth()
            .map_or(inner, |somes| Value::null_at_depth(somes + 1)))
    }

    #[inline]
    fn serialize_unit(self) -> Result {
        Ok(Value::NULL)
    }

    fn serialize_unit_struct(self, _: &str) -> Result {
        Ok(Value::NULL)
    }

    fn serialize_unit_variant(self, _: &str, _: u32, variant: &str) -> Result {
        self.serialize_str(variant)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &str, value: &T) -> Result {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &str,
        _: u32,
        variant: &str,
        value: &T,
    ) -> Result {
        tagged(
            Some(variant),
            part(value).map_err(|fault| fault.in_field(variant))?,
        )
    }

    fn serialize_seq(self, len: Option<usize>) -> Result<Items> {
        Ok(Items {
            variant: None,
            items: Buffer::with_capacity(len.unwrap_or(0))?,
        })
    }

    fn serialize_tuple(self, len: usize) -> Result<Items> {
        self.serialize_seq(Some(len))
    }

    fn serialize_tuple_struct(self, _: &str, len: usize) -> Result<Items> {
        self.serialize_seq(Some(len))
    }

    fn serialize_tuple_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        len: usize,
    ) -> Result<Items> {
        Ok(Items {
            variant: Some(variant),
            ..self.serialize_seq(Some(len))?
        })
    }

    fn serialize_map(self, len: Option<usize>) -> Result<Entries> {
        let mut dict = Dict::new();
        dict.reserve(len.unwrap_or(0))?;
        Ok(Entries {
            variant: None,
            dict,
            key: Key::default(),
        })
    }

    fn serialize_struct(self, _: &str, len: usize) -> Result<Entries> {
        self.serialize_map(Some(len))
    }

    fn serialize_struct_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        len: usize,
    ) -> Result<Entries> {
        Ok(Entries {
            variant: Some(variant),
            ..self.serialize_map(Some(len))?
        })
    }
}

pub(super) struct Items {
    variant: Option<&'static str>,
    items: Buffer<Value>,
}

macro_rules! sequences {
    ($($trait:ident::$method:ident),*) => {$(
        impl ser::$trait for Items {
            type Ok = Value;
            type Error = Fault;

            fn $method<T: Serialize + ?Sized>(&mut self, item: &T) -> Result<()> {
                let item = part(item).map_err(|fault| fault.at_index(self.items.len()))?;
                Ok(self.items.push(item)?)
            }

            fn end(self) -> Result {
                tagged(self.variant, Value::exact_list(self.items))
            }
        }
    )*};
}

sequences!(
    SerializeSeq::serialize_element,
    SerializeTuple::serialize_element
);
sequences!(
    SerializeTupleStruct::serialize_field,
    SerializeTupleVariant::serialize_field
);

pub(super) struct Entries {
    variant: Option<&'static str>,
    dict: Dict,
    /// The key whose value is next.
    key: Key,
}

impl ser::SerializeMap for Entries {
    type Ok = Value;
    type Error = Fault;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<()> {
        self.key = Key::new(&key.serialize(Writer)?)?;
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        let value = part(value).map_err(|fault| fault.in_field(&self.key))?;
        match self.dict.insert(self.key.clone(), value)? {
            Some(_) => Err(Fault::new("two keys have this text").in_field(&self.key)),
            None => Ok(()),
        }
    }

    fn end(self) -> Result {
        tagged(self.variant, Value::exact_dict(self.dict))
    }
}

macro_rules! structures {
    ($($trait:ident),*) => {$(
        impl ser::$trait for Entries {
            type Ok = Value;
            type Error = Fault;

            fn serialize_field<T: Serialize + ?Sized>(&mut self, name: &'static str, value: &T) -> Result<()> {
                ser::SerializeMap::serialize_entry(self, name, value)
            }

            fn end(self) -> Result {
                ser::SerializeMap::end(self)
            }
        }
    )*};
}

structures!(SerializeStruct, SerializeStructVariant);
