//! From Rust to Tcl.

use serde_core::ser::{self, Serialize};

use super::error::ConversionError;
use super::peer::{HANDLE, HandleReceiver, deliver_handle};
use crate::meter::{Buffer, with_callback_stack};
use crate::{Dict, Key, Value};

type SerializeResult<T = Value> = std::result::Result<T, ConversionError>;

/// It holds whoever gets the handles in a value, if anyone can.
#[derive(Clone, Copy)]
pub(super) struct ValueSerializer<'a>(pub(super) Option<&'a dyn HandleReceiver>);

macro_rules! scalars {
    ($($method:ident: $type:ty),*) => {$(
        #[inline]
        fn $method(self, scalar: $type) -> SerializeResult {
            Ok(scalar.into())
        }
    )*};
}

/// The contents of an enum's variant, as a dictionary of one entry. That reads as a list of two as
/// well.
fn tagged(variant: Option<&str>, contents: Value) -> SerializeResult {
    let Some(name) = variant else {
        return Ok(contents);
    };
    let mut dict = Dict::new();
    dict.insert(name.into(), contents)?;
    Ok(dict.into())
}

/// Converts a part of a value. Each level of nesting gets the stack of a callback.
#[inline]
fn part<T: Serialize + ?Sized>(value: &T, out: ValueSerializer<'_>) -> SerializeResult {
    with_callback_stack(|| Ok(value.serialize(out)))?
}

impl<'a> ser::Serializer for ValueSerializer<'a> {
    type Ok = Value;
    type Error = ConversionError;
    type SerializeSeq = ListSerializer<'a>;
    type SerializeTuple = ListSerializer<'a>;
    type SerializeTupleStruct = ListSerializer<'a>;
    type SerializeTupleVariant = ListSerializer<'a>;
    type SerializeMap = DictSerializer<'a>;
    type SerializeStruct = DictSerializer<'a>;
    type SerializeStructVariant = DictSerializer<'a>;

    scalars!(serialize_f64: f64);
    scalars!(serialize_i8: i8, serialize_i16: i16, serialize_i32: i32, serialize_i64: i64, serialize_i128: i128);
    scalars!(serialize_u8: u8, serialize_u16: u16, serialize_u32: u32, serialize_u64: u64, serialize_u128: u128);

    #[inline]
    fn serialize_bool(self, truth: bool) -> SerializeResult {
        Ok(Value::boolean(truth))
    }

    fn serialize_char(self, ch: char) -> SerializeResult {
        self.serialize_str(ch.encode_utf8(&mut [0; 4]))
    }

    fn serialize_f32(self, number: f32) -> SerializeResult {
        Ok(f64::from(number).into())
    }

    #[inline]
    fn serialize_str(self, text: &str) -> SerializeResult {
        Ok(Value::string(text)?)
    }

    fn serialize_bytes(self, bytes: &[u8]) -> SerializeResult {
        Ok(Value::exact_bytes(bytes)?)
    }

    fn serialize_none(self) -> SerializeResult {
        Ok(Value::NULL)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> SerializeResult {
        let inner = value.serialize(self)?;
        Ok(inner
            .null_depth()
            .map_or(inner, |somes| Value::null_at_depth(somes + 1)))
    }

    #[inline]
    fn serialize_unit(self) -> SerializeResult {
        Ok(Value::NULL)
    }

    fn serialize_unit_struct(self, _: &str) -> SerializeResult {
        Ok(Value::NULL)
    }

    fn serialize_unit_variant(self, _: &str, _: u32, variant: &str) -> SerializeResult {
        self.serialize_str(variant)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        name: &str,
        value: &T,
    ) -> SerializeResult {
        match name {
            HANDLE => Ok(deliver_handle(self.0)?),
            Value::BIG_INTEGER => Ok(value.serialize(self)?.as_integer()?.into()),
            _ => value.serialize(self),
        }
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &str,
        _: u32,
        variant: &str,
        value: &T,
    ) -> SerializeResult {
        tagged(
            Some(variant),
            part(value, self).map_err(|error| error.in_field(variant))?,
        )
    }

    fn serialize_seq(self, len: Option<usize>) -> SerializeResult<ListSerializer<'a>> {
        Ok(ListSerializer {
            out: self,
            variant: None,
            items: Buffer::with_capacity(len.unwrap_or(0))?,
        })
    }

    fn serialize_tuple(self, len: usize) -> SerializeResult<ListSerializer<'a>> {
        self.serialize_seq(Some(len))
    }

    fn serialize_tuple_struct(self, _: &str, len: usize) -> SerializeResult<ListSerializer<'a>> {
        self.serialize_seq(Some(len))
    }

    fn serialize_tuple_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        len: usize,
    ) -> SerializeResult<ListSerializer<'a>> {
        Ok(ListSerializer {
            variant: Some(variant),
            ..self.serialize_seq(Some(len))?
        })
    }

    fn serialize_map(self, len: Option<usize>) -> SerializeResult<DictSerializer<'a>> {
        let mut dict = Dict::new();
        dict.reserve(len.unwrap_or(0))?;
        Ok(DictSerializer {
            out: self,
            variant: None,
            dict,
            key: Key::default(),
        })
    }

    fn serialize_struct(self, _: &str, len: usize) -> SerializeResult<DictSerializer<'a>> {
        self.serialize_map(Some(len))
    }

    fn serialize_struct_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        len: usize,
    ) -> SerializeResult<DictSerializer<'a>> {
        Ok(DictSerializer {
            variant: Some(variant),
            ..self.serialize_map(Some(len))?
        })
    }
}

pub(super) struct ListSerializer<'a> {
    out: ValueSerializer<'a>,
    variant: Option<&'static str>,
    items: Buffer<Value>,
}

macro_rules! sequences {
    ($($trait:ident::$method:ident),*) => {$(
        impl ser::$trait for ListSerializer<'_> {
            type Ok = Value;
            type Error = ConversionError;

            fn $method<T: Serialize + ?Sized>(&mut self, item: &T) -> SerializeResult<()> {
                let item = part(item, self.out).map_err(|error| error.at_index(self.items.len()))?;
                Ok(self.items.push(item)?)
            }

            fn end(self) -> SerializeResult {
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

pub(super) struct DictSerializer<'a> {
    out: ValueSerializer<'a>,
    variant: Option<&'static str>,
    dict: Dict,
    /// The key whose value is next.
    key: Key,
}

impl ser::SerializeMap for DictSerializer<'_> {
    type Ok = Value;
    type Error = ConversionError;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> SerializeResult<()> {
        self.key = Key::new(&key.serialize(self.out)?)?;
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> SerializeResult<()> {
        let value = part(value, self.out).map_err(|error| error.in_field(&self.key))?;
        match self.dict.insert(self.key.clone(), value)? {
            Some(_) => Err(ConversionError::new("two keys have this text").in_field(&self.key)),
            None => Ok(()),
        }
    }

    fn end(self) -> SerializeResult {
        tagged(self.variant, Value::exact_dict(self.dict))
    }
}

macro_rules! structures {
    ($($trait:ident),*) => {$(
        impl ser::$trait for DictSerializer<'_> {
            type Ok = Value;
            type Error = ConversionError;

            fn serialize_field<T: Serialize + ?Sized>(&mut self, name: &'static str, value: &T) -> SerializeResult<()> {
                ser::SerializeMap::serialize_entry(self, name, value)
            }

            fn end(self) -> SerializeResult {
                ser::SerializeMap::end(self)
            }
        }
    )*};
}

structures!(SerializeStruct, SerializeStructVariant);
