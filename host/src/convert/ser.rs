//! From Rust to Tcl.

use serde_core::ser::{self, Serialize};

use super::fault::Fault;
use crate::meter::Buffer;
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

fn tagged(variant: Option<&str>, contents: Value) -> Result {
    Ok(match variant {
        Some(name) => Value::list([name.into(), contents]),
        None => contents,
    })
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

    scalars!(serialize_bool: bool, serialize_char: char, serialize_f64: f64);
    scalars!(serialize_i8: i8, serialize_i16: i16, serialize_i32: i32, serialize_i64: i64, serialize_i128: i128);
    scalars!(serialize_u8: u8, serialize_u16: u16, serialize_u32: u32, serialize_u64: u64, serialize_u128: u128);

    fn serialize_f32(self, number: f32) -> Result {
        Ok(f64::from(number).into())
    }

    #[inline]
    fn serialize_str(self, text: &str) -> Result {
        Ok(Value::copy_of(text)?)
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Result {
        Ok(Value::from_bytes(bytes)?)
    }

    fn serialize_none(self) -> Result {
        Ok(Value::EMPTY)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result {
        value.serialize(self)
    }

    #[inline]
    fn serialize_unit(self) -> Result {
        Ok(Value::EMPTY)
    }

    fn serialize_unit_struct(self, _: &str) -> Result {
        Ok(Value::EMPTY)
    }

    fn serialize_unit_variant(self, _: &str, _: u32, variant: &str) -> Result {
        Ok(variant.into())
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
        tagged(Some(variant), value.serialize(self).map_err(|fault| fault.in_field(variant))?)
    }

    fn serialize_seq(self, len: Option<usize>) -> Result<Items> {
        Ok(Items { variant: None, items: Buffer::with_capacity(len.unwrap_or(0))? })
    }

    fn serialize_tuple(self, len: usize) -> Result<Items> {
        self.serialize_seq(Some(len))
    }

    fn serialize_tuple_struct(self, _: &str, len: usize) -> Result<Items> {
        self.serialize_seq(Some(len))
    }

    fn serialize_tuple_variant(self, _: &str, _: u32, variant: &'static str, len: usize) -> Result<Items> {
        Ok(Items { variant: Some(variant), ..self.serialize_seq(Some(len))? })
    }

    fn serialize_map(self, len: Option<usize>) -> Result<Entries> {
        let mut dict = Dict::new();
        dict.reserve(len.unwrap_or(0))?;
        Ok(Entries { variant: None, dict, key: Key::default() })
    }

    fn serialize_struct(self, _: &str, len: usize) -> Result<Entries> {
        self.serialize_map(Some(len))
    }

    fn serialize_struct_variant(self, _: &str, _: u32, variant: &'static str, len: usize) -> Result<Entries> {
        Ok(Entries { variant: Some(variant), ..self.serialize_map(Some(len))? })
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
                let item = item.serialize(Writer).map_err(|fault| fault.at_index(self.items.len()))?;
                Ok(self.items.push(item)?)
            }

            fn end(self) -> Result {
                tagged(self.variant, self.items.into())
            }
        }
    )*};
}

sequences!(SerializeSeq::serialize_element, SerializeTuple::serialize_element);
sequences!(SerializeTupleStruct::serialize_field, SerializeTupleVariant::serialize_field);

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
        let value = value.serialize(Writer).map_err(|fault| fault.in_field(&self.key))?;
        Ok(self.dict.insert(std::mem::take(&mut self.key), value).map(drop)?)
    }

    fn end(self) -> Result {
        tagged(self.variant, self.dict.into())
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
