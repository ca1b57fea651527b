//! The functions of expressions, in `::tcl::mathfunc`.

use std::cmp::Ordering;

use dashu_int::IBig;
use dashu_int::ops::{BitTest, SquareRoot, UnsignedAbs};

use super::random;
use crate::arith::{self, Unary, big};
use crate::runtime::names::{Builtin, MANY, builtin};
use crate::{Exception, Number, Outcome, Result, Value, meter};

/// A row whose function takes a fixed number of arguments, and reports a wrong count as a math
/// function does.
macro_rules! function {
    ($name:literal, |$interp:pat_param $(, $argument:ident)*| $body:expr) => {
        builtin($name, "", 0..=MANY, |$interp, args| {
            let [$($argument),*] = exactly($name, args)?;
            $body
        })
    };
}

/// A row for a function of doubles.
macro_rules! real {
    ($name:literal, $function:expr $(, $argument:ident)*) => {
        function!($name, |_ $(, $argument)*| arith::reject_nan($function($($argument.as_double()?),*)))
    };
}

pub(super) const ROWS: &[Builtin] = &[
    function!("abs", |_, x| abs(x)),
    real!("acos", f64::acos, x),
    real!("asin", f64::asin, x),
    real!("atan", f64::atan, x),
    real!("atan2", f64::atan2, y, x),
    function!("bool", |_, x| Ok(x.as_bool()?.into())),
    function!("ceil", |_, x| whole_double(x, f64::ceil, Ordering::Greater)),
    real!("cos", f64::cos, x),
    real!("cosh", f64::cosh, x),
    real!("double", f64::from, x),
    function!("entier", |_, x| whole_number(x, f64::trunc)),
    real!("exp", f64::exp, x),
    function!("floor", |_, x| whole_double(x, f64::floor, Ordering::Less)),
    real!("fmod", std::ops::Rem::rem, x, y),
    real!("hypot", f64::hypot, x, y),
    function!("int", |_, x| Ok(low_word(x)?.into())),
    function!("isqrt", |_, x| isqrt(x)),
    real!("log", f64::ln, x),
    real!("log10", f64::log10, x),
    builtin("max", "", 0..=MANY, |_, args| {
        min_or_max("max", Ordering::Greater, args)
    }),
    builtin("min", "", 0..=MANY, |_, args| {
        min_or_max("min", Ordering::Less, args)
    }),
    real!("pow", f64::powf, x, y),
    function!("rand", |interp| Ok(random::next(interp).into())),
    function!("round", |_, x| whole_number(x, f64::round)),
    real!("sin", f64::sin, x),
    real!("sinh", f64::sinh, x),
    function!("sqrt", |_, x| sqrt(x)),
    function!("srand", |interp, seed| {
        seed.as_integer()?;
        Ok(random::restart(interp, low_word(seed)?).into())
    }),
    real!("tan", f64::tan, x),
    real!("tanh", f64::tanh, x),
    function!("wide", |_, x| Ok(low_word(x)?.into())),
];

#[inline]
fn exactly<'a, const N: usize>(name: &str, args: &'a [Value]) -> Result<&'a [Value; N]> {
    args.try_into()
        .map_err(|_| wrong_count(name, args.len() < N))
}

#[cold]
fn wrong_count(name: &str, is_short: bool) -> Exception {
    let fault = if is_short { "not enough" } else { "too many" };
    Exception::error(format!("{fault} arguments for math function \"{name}\""))
        .with_code(["TCL", "WRONGARGS"])
}

#[inline]
fn number(value: &Value) -> Result<Number<'_>> {
    match value.number()? {
        Some(Number::Double(_)) => value.as_double().map(Number::Double),
        Some(number) => Ok(number),
        None => Err(value.expected("number")),
    }
}

#[inline]
fn finite(value: &Value) -> Result<Number<'_>> {
    match number(value)? {
        Number::Double(real) if real.is_infinite() => {
            Err(arith::arithmetic_error("IOVERFLOW", big::TOO_LARGE))
        }
        number => Ok(number),
    }
}

fn abs(value: &Value) -> Outcome {
    let is_negative = match number(value)? {
        Number::Int(0) => value.existing_text().is_some_and(|text| text.contains('-')),
        number => number.to_f64().is_sign_negative(),
    };
    if is_negative {
        arith::unary(Unary::Negate, value)
    } else {
        Ok(value.clone())
    }
}

/// `ceil` and `floor`. An integer that no double equals moves to the nearest one on this `side`.
#[inline]
fn whole_double(value: &Value, round: fn(f64) -> f64, side: Ordering) -> Outcome {
    let nearest = value.as_double()?;
    let order = arith::compare_numbers(number(value)?, Number::Double(nearest));
    Ok(Value::double(match order {
        Some(Ordering::Greater) if side.is_gt() => nearest.next_up(),
        Some(Ordering::Less) if side.is_lt() => nearest.next_down(),
        _ => round(nearest),
    }))
}

/// `entier` and `round`.
#[inline]
fn whole_number(value: &Value, round: fn(f64) -> f64) -> Outcome {
    Ok(match finite(value)? {
        Number::Double(real) if real.abs() < i64::MAX as f64 => Value::int(round(real) as i64),
        Number::Double(real) => big::truncate(real).into(),
        _ => value.clone(),
    })
}

/// The low 64 bits of the integer part.
#[inline(always)]
fn low_word(value: &Value) -> Result<i64> {
    value
        .inline_int()
        .map_or_else(|| low_word_of_any(value), Ok)
}

fn low_word_of_any(value: &Value) -> Result<i64> {
    Ok(match finite(value)? {
        Number::Int(number) => number,
        Number::Double(real) if real.abs() < i64::MAX as f64 => real as i64,
        number => u64::try_from(&*big::widen(number) & IBig::from(u64::MAX)).unwrap_or(0) as i64,
    })
}

fn sqrt(value: &Value) -> Outcome {
    let real = value.as_double()?;
    if real == f64::INFINITY && matches!(value.number()?, Some(Number::Big(_))) {
        return Ok(isqrt(value)?.as_double()?.into());
    }
    arith::reject_nan(real.sqrt())
}

fn isqrt(value: &Value) -> Outcome {
    if number(value)?.to_f64() < 0.0 {
        let mut error = arith::domain_error();
        error.set_value("square root of negative argument");
        return Err(error);
    }
    let square = big::widen(finite(value)?);
    let half = square.bit_len() / 2;
    let root = big::metered_product(half, half, 4, || square.into_owned().unsigned_abs().sqrt())?;
    Ok(IBig::from(root).into())
}

/// `min` or `max`, as `side` says. Of equal arguments the first wins.
#[inline]
fn min_or_max(name: &str, side: Ordering, args: &[Value]) -> Outcome {
    let mut best: Option<(&Value, Number<'_>)> = None;
    for arg in args {
        meter::check()?;
        arg.as_double().map_err(|error| {
            if error.is_interruption() {
                error
            } else {
                error.with_code(["NONE"])
            }
        })?;
        let number = number(arg)?;
        if best.is_none_or(|(_, best)| arith::compare_numbers(number, best) == Some(side)) {
            best = Some((arg, number));
        }
    }
    let missing = || Exception::error(format!("not enough arguments to math function \"{name}\""));
    best.map(|(arg, _)| arg.clone()).ok_or_else(missing)
}
