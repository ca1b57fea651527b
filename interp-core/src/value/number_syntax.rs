//! How numbers and booleans are written.

use std::cell::Cell;
use std::fmt::Write;

use dashu_int::IBig;

use super::list_syntax::is_space;
use super::print::conversion_time;
use super::repr::Digits;
use crate::{Result, meter};

thread_local! {
    /// `tcl_precision`: the significant digits of a printed double. Zero means as few as identify
    /// it.
    pub(crate) static PRECISION: Cell<u8> = const { Cell::new(0) };
}

/// A number that has been read from text.
pub(crate) enum Parsed {
    Int(i64),
    Double(f64),
    Big(IBig),
}

/// The integer that prints as exactly `text`.
#[inline]
pub(crate) const fn canonical_int(text: &str) -> Option<i64> {
    let (negative, digits) = match text.as_bytes() {
        [b'0'] => return Some(0),
        [b'-', digits @ ..] => (true, digits),
        digits => (false, digits),
    };
    if !matches!(digits, [b'1'..=b'9', ..]) || digits.len() > 19 {
        return None;
    }
    let mut magnitude = 0u64;
    let mut at = 0;
    while at < digits.len() {
        if !digits[at].is_ascii_digit() {
            return None;
        }
        magnitude = magnitude * 10 + (digits[at] - b'0') as u64;
        at += 1;
    }
    if negative {
        0i64.checked_sub_unsigned(magnitude)
    } else {
        0i64.checked_add_unsigned(magnitude)
    }
}

/// Whether any number begins as this text does.
#[inline(always)]
pub(super) fn may_be_number(text: &str) -> bool {
    matches!(
        text.as_bytes(),
        [..=b' ' | b'+'..=b'9' | b'i' | b'I' | b'n' | b'N', ..]
    )
}

/// Reads text that is one number, with any white space around it.
#[inline]
pub(crate) fn parse(text: &str) -> Result<Option<Parsed>> {
    let quick = match text.as_bytes() {
        _ if !may_be_number(text) => return Ok(None),
        [b'0', b'x', digits @ ..] => short_hexadecimal(digits).map(Parsed::Int),
        text => signed_decimal(text).map(Parsed::Double),
    };
    quick.map_or_else(|| parse_any(text), |number| Ok(Some(number)))
}

#[inline]
fn short_hexadecimal(digits: &[u8]) -> Option<i64> {
    let append =
        |number: i64, &digit| Some(number << 4 | i64::from(char::from(digit).to_digit(16)?));
    (1..16)
        .contains(&digits.len())
        .then(|| digits.iter().try_fold(0, append))?
}

#[inline]
pub(super) fn signed_decimal(text: &[u8]) -> Option<f64> {
    match text {
        [b'-', digits @ ..] => short_decimal(digits).map(|magnitude| -magnitude),
        digits => short_decimal(digits),
    }
}

/// Reads digits with a point among them. Up to fifteen are exact as a double, so one division
/// rounds rightly.
#[inline]
fn short_decimal(text: &[u8]) -> Option<f64> {
    const SCALES: [f64; 16] = [
        1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
    ];
    let mut digits = 0;
    let mut places = None;
    for (at, &byte) in (2..=16)
        .contains(&text.len())
        .then_some(text)?
        .iter()
        .enumerate()
    {
        match byte {
            b'0'..=b'9' => digits = digits * 10 + i64::from(byte - b'0'),
            b'.' if places.is_none() => places = Some(text.len() - at - 1),
            _ => return None,
        }
    }
    Some(digits as f64 / SCALES[places?])
}

fn parse_any(text: &str) -> Result<Option<Parsed>> {
    let text = text.trim_matches(|ch: char| ch.is_ascii() && is_space(ch as u8));
    match lex(text.as_bytes(), false) {
        Some(token) if token.len == text.len() => token.convert(text).map(Some),
        _ => Ok(None),
    }
}

/// Reads the longest number at the start of `text`, and gives its length in bytes.
pub(crate) fn parse_prefix(text: &str, integers_only: bool) -> Result<Option<(Parsed, usize)>> {
    lex(text.as_bytes(), integers_only)
        .map(|token| Ok((token.convert(text)?, token.len)))
        .transpose()
}

/// Whether `text` would be an integer but for an 8 or a 9 after a leading zero.
pub(crate) fn is_bad_octal(text: &str) -> bool {
    let text = text.trim_ascii();
    let digits = text
        .strip_prefix(['+', '-'])
        .unwrap_or(text)
        .strip_prefix('0')
        .unwrap_or_default();
    let digits = digits.strip_prefix(['o', 'O']).unwrap_or(digits);
    digits.bytes().all(|byte| byte.is_ascii_digit()) && digits.contains(['8', '9'])
}

struct NumberToken {
    kind: LiteralKind,
    len: usize,
}

enum LiteralKind {
    Integer { radix: u32, digits_from: usize },
    Real,
    NotANumber { payload: u64 },
}

fn lex(bytes: &[u8], integers_only: bool) -> Option<NumberToken> {
    let run = |from: usize, radix: u32| {
        from + bytes
            .iter()
            .skip(from)
            .take_while(|&&byte| char::from(byte).is_digit(radix))
            .count()
    };
    let integer = |radix, from| NumberToken {
        kind: LiteralKind::Integer {
            radix,
            digits_from: from,
        },
        len: run(from, radix),
    };
    let start = usize::from(matches!(bytes.first()?, b'+' | b'-'));
    if let [b'0', marker, ..] = bytes[start..] {
        let radix = match marker.to_ascii_lowercase() {
            b'x' => 16,
            b'o' => 8,
            b'b' => 2,
            _ => 0,
        };
        if radix != 0 && run(start + 2, radix) > start + 2 {
            return Some(integer(radix, start + 2));
        }
    }
    let whole = run(start, 10);
    if !integers_only {
        let has_point = bytes.get(whole) == Some(&b'.');
        let mut end = if has_point { run(whole + 1, 10) } else { whole };
        if end - start == usize::from(has_point) {
            return lex_word(bytes, start);
        }
        if matches!(bytes.get(end), Some(b'e' | b'E')) {
            let digits = end + 1 + usize::from(matches!(bytes.get(end + 1), Some(b'+' | b'-')));
            if run(digits, 10) > digits {
                end = run(digits, 10);
            }
        }
        if end > whole {
            return Some(NumberToken {
                kind: LiteralKind::Real,
                len: end,
            });
        }
    }
    (whole > start).then(|| integer(if bytes[start] == b'0' { 8 } else { 10 }, start))
}

/// Reads `Inf`, `Infinity`, `NaN` or `NaN(HEX)`, in any case.
fn lex_word(bytes: &[u8], start: usize) -> Option<NumberToken> {
    let spells = |word: &str| {
        bytes
            .get(start..start + word.len())
            .is_some_and(|text| text.eq_ignore_ascii_case(word.as_bytes()))
    };
    if let Some(word) = ["infinity", "inf"].into_iter().find(|word| spells(word)) {
        return Some(NumberToken {
            kind: LiteralKind::Real,
            len: start + word.len(),
        });
    }
    if !spells("nan") {
        return None;
    }
    let payload = bytes[start + 3..].strip_prefix(b"(").and_then(|rest| {
        let inside = &rest[..rest.iter().take(64).position(|&byte| byte == b')')?];
        let digits: String = inside
            .iter()
            .filter(|&&byte| !is_space(byte))
            .map(|&byte| char::from(byte))
            .collect();
        let payload = u64::from_str_radix(&digits, 16)
            .ok()
            .filter(|_| digits.len() <= 13 && !digits.starts_with('+'))?;
        Some((payload, inside.len() + 2))
    });
    let (payload, more) = payload.unwrap_or((0, 0));
    Some(NumberToken {
        kind: LiteralKind::NotANumber { payload },
        len: start + 3 + more,
    })
}

impl NumberToken {
    fn convert(&self, text: &str) -> Result<Parsed> {
        let negative = text.starts_with('-');
        Ok(match self.kind {
            LiteralKind::Real => Parsed::Double(text[..self.len].parse().unwrap_or(f64::NAN)),
            LiteralKind::NotANumber { payload } => Parsed::Double(f64::from_bits(
                u64::from(negative) << 63 | 0x7ff8 << 48 | payload,
            )),
            LiteralKind::Integer { radix, digits_from } => {
                let digits = &text[digits_from..self.len];
                let small = u64::from_str_radix(digits, radix)
                    .ok()
                    .and_then(|magnitude| {
                        if negative {
                            0i64.checked_sub_unsigned(magnitude)
                        } else {
                            i64::try_from(magnitude).ok()
                        }
                    });
                if let Some(number) = small {
                    return Ok(Parsed::Int(number));
                }
                let magnitude = parse_digits(digits, radix)?;
                Parsed::Big(if negative { -magnitude } else { magnitude })
            }
        })
    }
}

/// Converts any number of digits, which the caller has checked.
pub(crate) fn parse_digits(digits: &str, radix: u32) -> Result<IBig> {
    meter::Charge::take(digits.len())?;
    let parse = || IBig::from_str_radix(digits, radix).unwrap_or_default();
    if radix == 10 {
        Ok(meter::offload(conversion_time(digits.len()), parse)?)
    } else {
        Ok(parse())
    }
}

/// Reads `true`, `false`, `yes`, `no`, `on` or `off`, in any case and abbreviated if that is clear.
pub(crate) fn parse_boolean_word(text: &str) -> Option<bool> {
    const WORDS: [(&str, usize, bool); 6] = [
        ("true", 1, true),
        ("false", 1, false),
        ("yes", 1, true),
        ("no", 1, false),
        ("on", 2, true),
        ("off", 2, false),
    ];
    WORDS.into_iter().find_map(|(word, shortest, meaning)| {
        (text.len() >= shortest && word.get(..text.len())?.eq_ignore_ascii_case(text))
            .then_some(meaning)
    })
}

pub(super) fn print_double(number: f64) -> Digits {
    let mut out = Digits::default();
    // In this range `zmij` lays the digits out as Tcl does.
    if (1e-4..1e16).contains(&number.abs()) && PRECISION.get() == 0 {
        out.push_str(zmij::Buffer::new().format_finite(number));
        return out;
    }
    out.push_str(if number.is_sign_negative() { "-" } else { "" });
    // Writing to `Digits` cannot fail.
    let _ = match (number.is_nan(), number.to_bits() & ((1 << 51) - 1)) {
        (true, 0) => write!(out, "NaN"),
        (true, payload) => write!(out, "NaN({payload:x})"),
        _ if number.is_infinite() => write!(out, "Inf"),
        _ => print_finite(&mut out, number.abs()),
    };
    out
}

fn print_finite(out: &mut Digits, magnitude: f64) -> std::fmt::Result {
    let precision = usize::from(PRECISION.get());
    let mut scientific = Digits::default();
    write!(scientific, "{magnitude:e}")?;
    let mantissa_len = scientific.as_str().find('e').unwrap_or_default();
    if precision == 17 || precision > 0 && mantissa_len > precision + 1 {
        scientific = Digits::default();
        write!(scientific, "{magnitude:.*e}", precision - 1)?;
    } else if mantissa_len > 16 && (magnitude * f64::from(1 << 26)).fract() == 0.0 {
        // So few binary places may put the number halfway between two shortest forms. Tcl takes the
        // even one.
        let mut even = Digits::default();
        write!(even, "{magnitude:.*e}", mantissa_len - 2)?;
        if even.as_str().parse() == Ok(magnitude) {
            scientific = even;
        }
    }
    let (mantissa, exponent) = scientific.as_str().split_once('e').unwrap_or_default();
    let exponent: i32 = exponent.parse().unwrap_or_default();
    let (first, rest) = mantissa.split_at(1);
    let rest = rest.trim_start_matches('.').trim_end_matches('0');
    let places = exponent.unsigned_abs() as usize;
    match exponent {
        -4..0 => write!(out, "0.{first:0>places$}{rest}"),
        0..=16 if rest.len() > places => {
            write!(out, "{first}{}.{}", &rest[..places], &rest[places..])
        }
        0..=16 => write!(out, "{first}{rest:0<places$}.0"),
        _ => {
            let point = if rest.is_empty() { "" } else { "." };
            let width = if precision == 0 { 0 } else { 3 };
            write!(out, "{first}{point}{rest}e{exponent:+0width$}")
        }
    }
}
