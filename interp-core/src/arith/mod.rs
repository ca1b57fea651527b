//! Tcl's operators on values of any kind. The VM handles small integers and doubles itself.

pub(crate) mod big;
mod compare;
mod integer;

use std::cmp::Ordering;

pub(crate) use compare::{compare_numbers, compare_text};

use crate::value::number_syntax;
use crate::{Exception, Number, Outcome, Result, Value};

/// An operator with two operands, both always evaluated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
    ShiftLeft,
    ShiftRight,
    BitAnd,
    BitOr,
    BitXor,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
    TextEqual,
    TextNotEqual,
    In,
    NotIn,
}

impl Binary {
    /// How the operator is written.
    pub(crate) const fn symbol(self) -> &'static str {
        match self {
            Binary::Add => "+",
            Binary::Subtract => "-",
            Binary::Multiply => "*",
            Binary::Divide => "/",
            Binary::Remainder => "%",
            Binary::Power => "**",
            Binary::ShiftLeft => "<<",
            Binary::ShiftRight => ">>",
            Binary::BitAnd => "&",
            Binary::BitOr => "|",
            Binary::BitXor => "^",
            Binary::Less => "<",
            Binary::LessOrEqual => "<=",
            Binary::Greater => ">",
            Binary::GreaterOrEqual => ">=",
            Binary::Equal => "==",
            Binary::NotEqual => "!=",
            Binary::TextEqual => "eq",
            Binary::TextNotEqual => "ne",
            Binary::In => "in",
            Binary::NotIn => "ni",
        }
    }
}

/// An operator with one operand.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Unary {
    Negate,
    Plus,
    Not,
    BitNot,
}

pub(crate) fn binary(operator: Binary, left: &Value, right: &Value) -> Outcome {
    let ordered = |accepts: fn(Ordering) -> bool| {
        Ok(compare::compare(left, right)?.is_some_and(accepts).into())
    };
    let symbol = operator.symbol();
    match operator {
        Binary::Less => ordered(Ordering::is_lt),
        Binary::LessOrEqual => ordered(Ordering::is_le),
        Binary::Greater => ordered(Ordering::is_gt),
        Binary::GreaterOrEqual => ordered(Ordering::is_ge),
        Binary::Equal => Ok(compare::equal(left, right)?.into()),
        Binary::NotEqual => Ok((!compare::equal(left, right)?).into()),
        Binary::TextEqual => Ok(left.equals(right)?.into()),
        Binary::TextNotEqual => Ok((!left.equals(right)?).into()),
        Binary::In => Ok(contains(right, left)?.into()),
        Binary::NotIn => Ok((!contains(right, left)?).into()),
        Binary::Add | Binary::Subtract | Binary::Multiply | Binary::Divide | Binary::Power => {
            match (numeric(left, symbol)?, numeric(right, symbol)?) {
                (left @ Number::Double(_), right) | (left, right @ Number::Double(_)) => {
                    real(operator, left.to_f64(), right.to_f64())
                }
                (left, right) => integer::apply(operator, left, right),
            }
        }
        _ => integer::apply(operator, integral(left, symbol)?, integral(right, symbol)?),
    }
}

pub(crate) fn unary(operator: Unary, operand: &Value) -> Outcome {
    crate::meter::check()?;
    match operator {
        Unary::Plus => Ok(numeric(operand, "+")?.into()),
        Unary::Negate => match numeric(operand, "-")? {
            Number::Double(number) => Ok(Value::double(-number)),
            number => integer::apply(Binary::Subtract, Number::Int(0), number),
        },
        Unary::BitNot => integer::apply(Binary::Subtract, Number::Int(-1), integral(operand, "~")?),
        Unary::Not => match operand.as_bool() {
            Ok(truth) => Ok((!truth).into()),
            Err(error) if error.is_interruption() => Err(error),
            Err(_) => Err(unfit(operand, "!")),
        },
    }
}

/// The result of an expression that is a lone operand: a number in its canonical form, or else the
/// value unchanged. NaN is a domain error.
pub(crate) fn normalise(operand: &Value) -> Outcome {
    crate::meter::check()?;
    match operand.number()? {
        Some(Number::Double(number)) => reject_nan(number),
        Some(Number::Big(_)) if operand.existing_text().is_none() => Ok(operand.clone()),
        Some(number) => Ok(number.into()),
        None => Ok(operand.as_expression_result()),
    }
}

/// A double as a result, unless it is NaN.
#[inline]
pub(crate) fn reject_nan(number: f64) -> Outcome {
    if number.is_nan() {
        Err(domain_error())
    } else {
        Ok(Value::double(number))
    }
}

#[cold]
pub(crate) fn domain_error() -> Exception {
    arithmetic_error("DOMAIN", "domain error: argument not in valid range")
}

#[cold]
pub(crate) fn arithmetic_error(class: &str, message: &str) -> Exception {
    Exception::error(message).with_code(["ARITH", class, message])
}

fn zero_to_negative_power() -> Exception {
    arithmetic_error("DOMAIN", "exponentiation of zero by negative power")
}

fn real(operator: Binary, left: f64, right: f64) -> Outcome {
    reject_nan(match operator {
        Binary::Add => left + right,
        Binary::Subtract => left - right,
        Binary::Multiply => left * right,
        Binary::Divide => left / right,
        _ if left == 0.0 && right < 0.0 => return Err(zero_to_negative_power()),
        _ => left.powf(right),
    })
}

fn contains(list: &Value, wanted: &Value) -> Result<bool> {
    Ok(wanted.place_among(list.as_list()?)?.is_some())
}

#[inline]
fn numeric<'a>(operand: &'a Value, symbol: &str) -> Result<Number<'a>> {
    match operand.number()? {
        Some(Number::Double(number)) if number.is_nan() => Err(unfit(operand, symbol)),
        Some(number) => Ok(number),
        None => Err(unfit(operand, symbol)),
    }
}

#[inline]
fn integral<'a>(operand: &'a Value, symbol: &str) -> Result<Number<'a>> {
    match operand.number()? {
        Some(Number::Double(_)) | None => Err(unfit(operand, symbol)),
        Some(number) => Ok(number),
    }
}

#[cold]
fn unfit(operand: &Value, symbol: &str) -> Exception {
    let kind = match operand.number() {
        Err(limit) => return limit,
        Ok(Some(Number::Double(number))) if number.is_nan() => "non-numeric floating-point value",
        Ok(Some(_)) => "floating-point value",
        Ok(None) if operand.is_empty() => "empty string",
        Ok(None)
            if operand
                .existing_text()
                .is_some_and(number_syntax::is_bad_octal) =>
        {
            "invalid octal number"
        }
        Ok(None) => "non-numeric string",
    };
    Exception::error(format!("can't use {kind} as operand of \"{symbol}\""))
        .with_code(["ARITH", "DOMAIN", kind])
}

#[cfg(test)]
mod tests;

/// What `incr` does to a variable's value.
#[inline]
pub(crate) fn increment(value: &mut Value, by: &Value) -> crate::Result<()> {
    if let Some(sum) = value
        .inline_int()
        .zip(by.inline_int())
        .and_then(|(value, by)| value.checked_add(by))
    {
        *value = Value::int(sum);
        return Ok(());
    }
    let integer = |value: &Value| {
        value.as_integer().map(drop).map_err(|error| {
            if error.is_interruption() {
                error
            } else {
                error.with_code(["TCL", "VALUE", "INTEGER"])
            }
        })
    };
    crate::meter::check()?;
    integer(value)?;
    integer(by).map_err(|error| error.noting("reading increment"))?;
    *value = binary(Binary::Add, value, by)?;
    Ok(())
}
