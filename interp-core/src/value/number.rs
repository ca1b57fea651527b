//! Values as numbers and booleans.

use dashu_int::IBig;
use dashu_int::ops::BitTest;

use super::Value;
use super::number_syntax::{self, Parsed};
use super::object::{Form, HeapObject};
use super::repr::View;
use crate::{Exception, Result};

/// The number that a value spells.
#[derive(Clone, Copy, Debug)]
pub enum Number<'a> {
    /// An integer that fits in 64 bits.
    Int(i64),
    /// A floating-point number, which may be infinite or NaN.
    Double(f64),
    /// An integer that does not fit in 64 bits.
    Big(&'a IBig),
}

impl Number<'_> {
    /// The nearest double.
    #[inline]
    pub fn to_f64(self) -> f64 {
        match self {
            Number::Int(number) => number as f64,
            Number::Double(number) => number,
            Number::Big(number) => number.to_f64().value(),
        }
    }
}

#[inline]
fn select(form: &Form) -> Option<Number<'_>> {
    match form {
        Form::Int(number) => Some(Number::Int(*number)),
        Form::Double(number) => Some(Number::Double(*number)),
        Form::Big(number) => Some(Number::Big(number)),
        _ => None,
    }
}

/// Reads an atom, which has nowhere to keep the result. Fifteen bytes cannot spell a big integer.
fn read_word(text: &str) -> Result<Option<Number<'static>>> {
    Ok(match number_syntax::parse(text)? {
        Some(Parsed::Int(number)) => Some(Number::Int(number)),
        Some(Parsed::Double(number)) => Some(Number::Double(number)),
        _ => None,
    })
}

impl Value {
    /// The number that the value spells, if it spells one.
    #[inline(always)]
    pub fn number(&self) -> Result<Option<Number<'_>>> {
        match self.view() {
            View::Int(number) => Ok(Some(Number::Int(number))),
            View::Double(number) => Ok(Some(Number::Double(number))),
            View::Atom(text) => read_word(text),
            View::Object(object) => self.parse_number(object),
        }
    }

    fn parse_number<'a>(&self, object: &'a HeapObject) -> Result<Option<Number<'a>>> {
        if let Some(number) = object.find(select) {
            return Ok(Some(number));
        }
        if self.pure_list().is_some_and(|items| items.len() != 1) || self.existing_dict().is_some()
        {
            return Ok(None);
        }
        Ok(number_syntax::parse(object.text()?)?.and_then(|parsed| {
            select(object.add(match parsed {
                Parsed::Int(number) => Form::Int(number),
                Parsed::Double(number) => Form::Double(number),
                Parsed::Big(number) => Form::Big(Box::new(number)),
            }))
        }))
    }

    /// The double that a short word spells with digits and a point.
    #[inline]
    pub(crate) fn short_decimal(&self) -> Option<f64> {
        match self.view() {
            View::Atom(text) => number_syntax::signed_decimal(text.as_bytes()),
            _ => None,
        }
    }

    /// Whether the value is a short word that a quick check shows is not a number.
    #[inline(always)]
    pub(crate) fn is_plain_word(&self) -> bool {
        matches!(self.view(), View::Atom(text) if !number_syntax::may_be_number(text))
    }

    /// The value as a 64-bit integer. As in Tcl, unsigned 64-bit magnitudes wrap.
    #[inline(always)]
    pub fn as_int(&self) -> Result<i64> {
        match self.inline_int() {
            Some(number) => Ok(number),
            None => self.parse_int(),
        }
    }

    fn parse_int(&self) -> Result<i64> {
        match self.as_integer()? {
            Number::Big(number) => match i128::try_from(number) {
                Ok(number) if number.unsigned_abs() >> 64 == 0 => Ok(number as i64),
                _ => Err(too_large()),
            },
            Number::Int(number) => Ok(number),
            Number::Double(_) => Err(self.not_an_integer(true)),
        }
    }

    /// The value as a 32-bit integer, as Tcl reads counts and flags. Unsigned 32-bit magnitudes
    /// wrap.
    pub fn as_i32(&self) -> Result<i32> {
        match self.number()? {
            Some(Number::Int(number)) if number.unsigned_abs() >> 32 == 0 => Ok(number as i32),
            Some(Number::Int(_) | Number::Big(_)) => Err(too_large()),
            _ => Err(self.not_an_integer(true)),
        }
    }

    /// The value as an integer of any size: never [`Number::Double`].
    #[inline]
    pub fn as_integer(&self) -> Result<Number<'_>> {
        match self.number()? {
            Some(number @ (Number::Int(_) | Number::Big(_))) => Ok(number),
            other => Err(self.not_an_integer(other.is_some())),
        }
    }

    #[cold]
    fn not_an_integer(&self, is_number: bool) -> Exception {
        let error = Exception::error(format!("expected integer but got \"{self}\""));
        error.with_code(["TCL", "VALUE", if is_number { "INTEGER" } else { "NUMBER" }])
    }

    /// The value as a double. NaN is refused.
    #[inline]
    pub fn as_double(&self) -> Result<f64> {
        match self.number()?.map(Number::to_f64) {
            Some(number) if number.is_nan() => Err(not_a_number()),
            Some(number) => Ok(number),
            None => Err(self.expected("floating-point number")),
        }
    }

    /// The value as a boolean: a number, or a word such as `yes`.
    #[inline(always)]
    pub fn as_bool(&self) -> Result<bool> {
        match self.inline_int() {
            Some(number) => Ok(number != 0),
            None => self.parse_bool(),
        }
    }

    fn parse_bool(&self) -> Result<bool> {
        if let Some(meaning) = self
            .existing_text()
            .and_then(number_syntax::parse_boolean_word)
        {
            return Ok(meaning);
        }
        match self.number()? {
            Some(Number::Double(number)) if number.is_nan() => Err(not_a_number()),
            Some(number) => Ok(number.to_f64() != 0.0),
            None => number_syntax::parse_boolean_word(&self.text()?)
                .ok_or_else(|| self.expected("boolean value")),
        }
    }

    /// The error for a value that is not the kind of number that `what` names.
    pub(crate) fn expected(&self, what: &str) -> Exception {
        let text = match self.text() {
            Ok(text) => text,
            Err(limit) => return limit,
        };
        let hint = if number_syntax::is_bad_octal(&text) {
            " (looks like invalid octal number)"
        } else {
            ""
        };
        let shown = &text[..text.floor_char_boundary(50)];
        Exception::error(format!("expected {what} but got \"{shown}\"{hint}"))
            .with_code(["TCL", "VALUE", "NUMBER"])
    }
}

fn too_large() -> Exception {
    const MESSAGE: &str = "integer value too large to represent";
    Exception::error(MESSAGE).with_code(["ARITH", "IOVERFLOW", MESSAGE])
}

fn not_a_number() -> Exception {
    Exception::error("floating point value is Not a Number")
        .with_code(["TCL", "VALUE", "DOUBLE", "NAN"])
}

impl From<IBig> for Value {
    fn from(number: IBig) -> Self {
        match (number.bit_len() <= 64).then(|| i64::try_from(&number)) {
            Some(Ok(small)) => Value::int(small),
            _ => Value::from_object(HeapObject::with_form(Form::Big(Box::new(number)))),
        }
    }
}

impl From<Parsed> for Value {
    fn from(number: Parsed) -> Self {
        match number {
            Parsed::Int(number) => Value::int(number),
            Parsed::Double(number) => Value::double(number),
            Parsed::Big(number) => number.into(),
        }
    }
}

impl From<Number<'_>> for Value {
    fn from(number: Number<'_>) -> Self {
        match number {
            Number::Int(number) => Value::int(number),
            Number::Double(number) => Value::double(number),
            Number::Big(number) => number.clone().into(),
        }
    }
}

impl From<f64> for Value {
    #[inline]
    fn from(number: f64) -> Self {
        Value::double(number)
    }
}

impl From<bool> for Value {
    #[inline]
    fn from(truth: bool) -> Self {
        Value::int(truth.into())
    }
}

macro_rules! from_integers {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Value {
            #[inline]
            fn from(number: $integer) -> Self {
                i64::try_from(number).map_or_else(|_| IBig::from(number).into(), Value::int)
            }
        }
    )*};
}

from_integers!(
    i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize
);
