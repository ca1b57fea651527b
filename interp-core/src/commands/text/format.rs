//! `format`.

use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};

use super::specifier::{Cursor, Numbering, SizeModifier, format_error};
use crate::meter::{self, Charge, MAX_VALUE_BYTES};
use crate::value::{TextBuf, exception};
use crate::{Interp, Number, Outcome, Result, Value};

/// No double has a digit other than zero this far after its point.
const EXACT_PLACES: usize = 1100;

/// The flags, width, precision and size of one conversion.
#[derive(Default)]
struct ConversionSpec {
    is_left_aligned: bool,
    pads_with_zeros: bool,
    is_alternate: bool,
    /// What precedes a number that is not negative.
    plus: &'static str,
    width: usize,
    precision: Option<usize>,
    size: SizeModifier,
}

pub(super) fn format(_: &Interp, args: &[Value]) -> Outcome {
    let template = args[0].text()?;
    let values = &args[1..];
    let mut out = TextBuf::with_capacity(template.len() + 8 * values.len())?;
    let mut cursor = Cursor(&template);
    let mut numbering = Numbering::default();
    while let Some(at) = cursor.0.bytes().position(|byte| byte == b'%') {
        meter::check()?;
        out.push_str(&cursor.0[..at])?;
        cursor.0 = &cursor.0[at + 1..];
        if cursor.eat('%') {
            out.push('%')?;
            continue;
        }
        numbering.begin(&mut cursor)?;
        let mut next_value = || {
            Ok(&values[numbering.claim(
                values.len(),
                "not enough arguments for all format specifiers",
            )?])
        };
        let mut value = next_value()?;
        let layout = ConversionSpec::read(&mut cursor, &mut value, next_value)?;
        match cursor.next() {
            Some('s') => layout.write_string(&mut out, value)?,
            Some('c') => {
                let ch =
                    char::from_u32(value.as_i32()? as u32).unwrap_or(char::REPLACEMENT_CHARACTER);
                layout.write_padded(&mut out, ch.encode_utf8(&mut [0; 4]), 1)?;
            }
            Some(kind @ ('d' | 'i' | 'u' | 'o' | 'x' | 'X' | 'b')) => {
                layout.write_integer(&mut out, value, kind)?
            }
            Some(kind @ ('f' | 'e' | 'E' | 'g' | 'G')) => {
                layout.write_double(&mut out, value.as_double()?, kind)?
            }
            Some('\0') | None => {
                return Err(format_error(
                    "format string ended in middle of field specifier",
                    "INCOMPLETE",
                ));
            }
            Some(other) => {
                return Err(format_error(
                    &format!("bad field specifier \"{other}\""),
                    "BADTYPE",
                ));
            }
        }
    }
    out.push_str(cursor.0)?;
    Ok(out.into())
}

impl ConversionSpec {
    /// Each `*` uses up `value`, and replaces it with the next.
    #[inline]
    fn read<'a>(
        cursor: &mut Cursor<'_>,
        value: &mut &'a Value,
        mut next_value: impl FnMut() -> Result<&'a Value>,
    ) -> Result<Self> {
        let mut layout = ConversionSpec::default();
        loop {
            match cursor.0.as_bytes().first() {
                Some(b'-') => layout.is_left_aligned = true,
                Some(b'0') => layout.pads_with_zeros = true,
                Some(b'#') => layout.is_alternate = true,
                Some(b'+') => layout.plus = "+",
                Some(b' ') if layout.plus.is_empty() => layout.plus = " ",
                Some(b' ') => {}
                _ => break,
            }
            cursor.next();
        }
        let mut amount = |cursor: &mut Cursor<'_>| -> Result<i64> {
            match cursor.number() {
                Some(number) => Ok(i64::try_from(number).unwrap_or(i64::MAX)),
                None if cursor.eat('*') => {
                    // A missing value is reported before a bad amount.
                    let amount = std::mem::replace(value, next_value()?);
                    Ok(amount.as_i32()?.into())
                }
                None => Ok(0),
            }
        };
        let width = amount(cursor)?;
        let has_precision = cursor.eat('.');
        let precision = amount(cursor)?.max(0) as usize;
        layout.is_left_aligned |= width < 0;
        layout.width = width.unsigned_abs() as usize;
        layout.precision = has_precision.then_some(precision);
        layout.size = cursor.size();
        let largest = layout.width.max(precision);
        if largest >= MAX_VALUE_BYTES {
            return Err(format_error(
                "max size for a Tcl value exceeded",
                "OVERFLOW",
            ));
        }
        Ok(layout)
    }

    fn write_string(&self, out: &mut TextBuf, value: &Value) -> Result<()> {
        let text = value.text()?;
        if self.width == 0 && self.precision.is_none() {
            return out.push_str(&text);
        }
        let count = value
            .char_count()?
            .min(self.precision.unwrap_or(usize::MAX));
        self.write_padded(out, &text[..value.byte_offset(count)?], count)
    }

    /// Writes text of `count` characters in the field.
    fn write_padded(&self, out: &mut TextBuf, text: &str, count: usize) -> Result<()> {
        self.write_field(
            out,
            if self.pads_with_zeros { "0" } else { " " },
            count,
            |out| out.push_str(text),
        )
    }

    /// Lets `write` put out `count` characters, and fills the rest of the field.
    #[inline]
    fn write_field(
        &self,
        out: &mut TextBuf,
        fill: &str,
        count: usize,
        write: impl FnOnce(&mut TextBuf) -> Result<()>,
    ) -> Result<()> {
        let room = self.width.saturating_sub(count);
        let (before, after) = if self.is_left_aligned {
            (0, room)
        } else {
            (room, 0)
        };
        out.push_repeated(fill, before)?;
        write(out)?;
        out.push_repeated(fill, after)
    }

    fn write_integer(&self, out: &mut TextBuf, value: &Value, kind: char) -> Result<()> {
        let is_unbounded = self.size == SizeModifier::Unbounded;
        if is_unbounded && kind == 'u' {
            return Err(format_error(
                "unsigned bignum format is invalid",
                "BADUNSIGNED",
            ));
        }
        let is_signed = is_unbounded || matches!(kind, 'd' | 'i');
        let number = match exception::attempt(value.as_integer())? {
            Some(Number::Int(number)) => number,
            Some(Number::Big(number)) if is_unbounded => return self.write_big(out, number, kind),
            Some(Number::Big(number)) => {
                u64::try_from(number & IBig::from(u64::MAX)).unwrap_or(0) as i64
            }
            _ => {
                return value
                    .as_integer()
                    .map(drop)
                    .map_err(|error| error.with_code(["TCL", "VALUE", "NUMBER"]));
            }
        };
        let number = match self.size {
            SizeModifier::Short if is_signed => i64::from(number as i16),
            SizeModifier::Short => i64::from(number as u16),
            _ => number,
        };
        let (sign, magnitude) = if is_signed {
            (self.sign(number < 0), number.unsigned_abs())
        } else {
            ("", number as u64)
        };
        match kind {
            'b' | 'o' | 'x' | 'X' => self.write_digits(out, sign, &in_radix(magnitude, kind), kind),
            _ => self.write_digits(out, sign, itoa::Buffer::new().format(magnitude), kind),
        }
    }

    fn write_big(&self, out: &mut TextBuf, number: &IBig, kind: char) -> Result<()> {
        let sign = self.sign(*number < IBig::ZERO);
        if matches!(kind, 'd' | 'i') {
            let decimal = Value::from(number.clone());
            return self.write_digits(out, sign, decimal.text()?.trim_start_matches('-'), kind);
        }
        let _digits = Charge::take(number.bit_len() / if kind == 'b' { 1 } else { 3 })?;
        self.write_digits(out, sign, &in_radix(number.unsigned_abs(), kind), kind)
    }

    fn sign(&self, is_negative: bool) -> &'static str {
        if is_negative { "-" } else { self.plus }
    }

    fn write_digits(&self, out: &mut TextBuf, sign: &str, digits: &str, kind: char) -> Result<()> {
        let mut zeros = self.precision.unwrap_or(0).saturating_sub(digits.len());
        let marker = match kind {
            'x' if self.is_alternate => "0x",
            'X' if self.is_alternate => "0X",
            'b' if self.is_alternate => "0b",
            'o' if self.is_alternate && zeros == 0 && digits != "0" => "0",
            _ => "",
        };
        let len = sign.len() + marker.len() + digits.len();
        if self.pads_with_zeros && self.precision.is_none() {
            zeros = self.width.saturating_sub(len);
        }
        self.write_field(out, " ", len + zeros, |out| {
            out.push_str(sign)?;
            out.push_str(marker)?;
            out.push_repeated("0", zeros)?;
            out.push_str(digits)
        })
    }

    fn write_double(&self, out: &mut TextBuf, number: f64, kind: char) -> Result<()> {
        let sign = self.sign(number.is_sign_negative());
        if number.is_infinite() {
            let word = if kind.is_ascii_uppercase() {
                "INF"
            } else {
                "inf"
            };
            return self.write_field(out, " ", sign.len() + word.len(), |out| {
                out.push_str(sign)?;
                out.push_str(word)
            });
        }
        let Decimal {
            digits,
            trailing_zeros,
            exponent,
        } = self.decimal(number.abs(), kind);
        let marker = if kind.is_ascii_uppercase() { 'E' } else { 'e' };
        let exponent = exponent
            .map(|exponent| format!("{marker}{exponent:+03}"))
            .unwrap_or_default();
        let len = sign.len() + digits.len() + trailing_zeros + exponent.len();
        let zeros = if self.pads_with_zeros && !self.is_left_aligned {
            self.width.saturating_sub(len)
        } else {
            0
        };
        self.write_field(out, " ", len + zeros, |out| {
            out.push_str(sign)?;
            out.push_repeated("0", zeros)?;
            out.push_str(&digits)?;
            out.push_repeated("0", trailing_zeros)?;
            out.push_str(&exponent)
        })
    }

    fn decimal(&self, magnitude: f64, kind: char) -> Decimal {
        let precision = self.precision.unwrap_or(6);
        let mut decimal = match kind {
            'f' => Decimal::fixed(magnitude, precision),
            'e' | 'E' => Decimal::scientific(magnitude, precision),
            _ => Decimal::general(magnitude, precision.max(1)),
        };
        match (decimal.digits.contains('.'), self.is_alternate) {
            (false, true) => decimal.digits.push('.'),
            (true, false) if matches!(kind, 'g' | 'G') => {
                decimal.digits.truncate(
                    decimal
                        .digits
                        .trim_end_matches('0')
                        .trim_end_matches('.')
                        .len(),
                );
                decimal.trailing_zeros = 0;
            }
            _ => {}
        }
        decimal
    }
}

fn in_radix<T>(magnitude: T, kind: char) -> String
where
    T: std::fmt::Binary + std::fmt::Octal + std::fmt::LowerHex + std::fmt::UpperHex,
{
    match kind {
        'b' => format!("{magnitude:b}"),
        'o' => format!("{magnitude:o}"),
        'x' => format!("{magnitude:x}"),
        _ => format!("{magnitude:X}"),
    }
}

/// A rounded number. The zeros of a huge precision are counted, so that they are charged as
/// written.
struct Decimal {
    digits: String,
    trailing_zeros: usize,
    exponent: Option<i32>,
}

impl Decimal {
    fn fixed(magnitude: f64, places: usize) -> Self {
        let exact = places.min(EXACT_PLACES);
        Self {
            digits: format!("{magnitude:.exact$}"),
            trailing_zeros: places - exact,
            exponent: None,
        }
    }

    fn scientific(magnitude: f64, places: usize) -> Self {
        let exact = places.min(EXACT_PLACES);
        let mut digits = format!("{magnitude:.exact$e}");
        let marker = digits.rfind('e').unwrap_or_default();
        let exponent = digits[marker + 1..].parse().ok();
        digits.truncate(marker);
        Self {
            digits,
            trailing_zeros: places - exact,
            exponent,
        }
    }

    fn general(magnitude: f64, significant: usize) -> Self {
        let scientific = Self::scientific(magnitude, significant - 1);
        match scientific.exponent.map(i64::from) {
            Some(exponent) if (-4..significant as i64).contains(&exponent) => {
                Self::fixed(magnitude, (significant as i64 - 1 - exponent) as usize)
            }
            _ => scientific,
        }
    }
}
