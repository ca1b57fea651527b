//! Arithmetic and comparison.

use std::hint::cold_path;

use super::Flagged;
use crate::arith::{self, Binary, Unary};
use crate::compile::{JumpTarget, Operand};
use crate::runtime::Interp;
use crate::runtime::names::Slot;
use crate::runtime::vm::Frame;
use crate::value::number_syntax::PRECISION;
use crate::{Number, Outcome, Result, Value, meter};

/// An operator on two small integers, where the result is one too.
#[inline(always)]
fn on_ints(operator: Binary, left: i64, right: i64) -> Option<i64> {
    match operator {
        Binary::Add => left.checked_add(right),
        Binary::Subtract => left.checked_sub(right),
        Binary::Multiply => left.checked_mul(right),
        Binary::Divide if right > 0 && right & (right - 1) == 0 => {
            Some(left >> right.trailing_zeros())
        }
        Binary::Divide => (right > 0).then(|| left.div_euclid(right)),
        Binary::Remainder => (right > 0).then(|| left.rem_euclid(right)),
        Binary::BitAnd => Some(left & right),
        Binary::BitOr => Some(left | right),
        Binary::BitXor => Some(left ^ right),
        Binary::ShiftRight => (right >= 0).then(|| left >> right.min(63)),
        Binary::ShiftLeft => (0..63)
            .contains(&right)
            .then(|| left.checked_mul(1 << right))?,
        Binary::Less => Some((left < right).into()),
        Binary::LessOrEqual => Some((left <= right).into()),
        Binary::Greater => Some((left > right).into()),
        Binary::GreaterOrEqual => Some((left >= right).into()),
        Binary::Equal | Binary::TextEqual => Some((left == right).into()),
        Binary::NotEqual | Binary::TextNotEqual => Some((left != right).into()),
        Binary::Power | Binary::In | Binary::NotIn => None,
    }
}

/// An operator on two doubles, where the result is a number.
#[inline(always)]
fn on_doubles(operator: Binary, left: f64, right: f64) -> Option<f64> {
    let result = match operator {
        Binary::Add => left + right,
        Binary::Subtract => left - right,
        Binary::Multiply => left * right,
        Binary::Divide => left / right,
        _ => return None,
    };
    (!result.is_nan()).then_some(result)
}

/// Applies an operator to two numbers that can be read with no trace, if the result cannot overflow
/// or fail.
#[inline(always)]
pub(in crate::runtime::vm) fn on_numbers(
    operator: Binary,
    left: &Slot,
    right: &Slot,
) -> Option<Value> {
    if let (Some(left), Some(right)) = (left.int(), right.int()) {
        return on_ints(operator, left, right).map(Value::int);
    }
    if let (Some(left), Some(right)) = (left.double(), right.double()) {
        return on_doubles(operator, left, right).map(Value::double);
    }
    cold_path();
    let (left, right) = (left.load_inline()?, right.load_inline()?);
    if let (Some(left), Some(right)) = (left.inline_int(), right.inline_int()) {
        return on_ints(operator, left, right).map(Value::int);
    }
    on_doubles(operator, as_double(&left)?, as_double(&right)?).map(Value::double)
}

/// Whether two such numbers compare in one of the ways that `Op::JumpCompare`'s `orders` has.
#[inline(always)]
pub(in crate::runtime::vm) fn is_ordered(orders: u8, left: &Slot, right: &Slot) -> Option<bool> {
    #[inline(always)]
    fn test<T: PartialOrd>(orders: u8, left: T, right: T) -> bool {
        u32::from(orders) >> (u32::from(left >= right) + u32::from(left > right)) & 1 != 0
    }
    if let (Some(left), Some(right)) = (left.int(), right.int()) {
        return Some(test(orders, left, right));
    }
    let (left, right) = match (left.double(), right.double()) {
        (Some(left), Some(right)) => (left, right),
        _ => {
            cold_path();
            let (left, right) = (left.load_inline()?, right.load_inline()?);
            if let (Some(left), Some(right)) = (left.inline_int(), right.inline_int()) {
                return Some(test(orders, left, right));
            }
            (as_exact_double(&left)?, as_exact_double(&right)?)
        }
    };
    left.partial_cmp(&right).map(|_| test(orders, left, right))
}

/// As [`as_double`], for a comparison. A large integer may have no double of its own.
#[inline(always)]
fn as_exact_double(value: &Value) -> Option<f64> {
    let small = || i32::try_from(value.inline_int()?).ok().map(f64::from);
    value.inline_double().or_else(small)
}

/// The number in a register, if that is already in its canonical form.
#[inline(always)]
pub(in crate::runtime::vm) fn bare_number(slot: &Slot) -> Option<Value> {
    let double = || slot.double().filter(|number| !number.is_nan());
    (slot.int().map(Value::int)).or_else(|| double().map(Value::double))
}

#[inline(always)]
fn apply(operator: Binary, left: &Value, right: &Value) -> Outcome {
    if let (Some(left), Some(right)) = (left.inline_int(), right.inline_int()) {
        if let Some(result) = on_ints(operator, left, right) {
            return Ok(Value::int(result));
        }
    } else if let (Some(left), Some(right)) = (read_double(left), read_double(right))
        && let Some(result) = on_doubles(operator, left, right)
    {
        return Ok(Value::double(result));
    }
    meter::check()?;
    arith::binary(operator, left, right)
}

/// As [`as_double`], and also for a word such as `0.25`, which is what a list's text gives.
#[inline(always)]
fn read_double(value: &Value) -> Option<f64> {
    as_double(value).or_else(|| value.short_decimal())
}

#[inline(always)]
fn as_double(value: &Value) -> Option<f64> {
    value
        .inline_double()
        .or(value.inline_int().map(|number| number as f64))
}

#[inline(never)]
pub(super) unsafe fn binary(
    interp: &Interp,
    frame: &Frame,
    operator: Binary,
    to: Operand,
    left: Operand,
    right: Operand,
) -> Result<()> {
    let left = frame.fetch(interp, left)?;
    let right = frame.fetch(interp, right)?;
    frame.put(interp, to, apply(operator, &left, &right)?)
}

#[inline(never)]
pub(super) unsafe fn jump_compare(
    interp: &Interp,
    frame: &Frame,
    Flagged([operator], truth): Flagged<Binary>,
    left: Operand,
    right: Operand,
    target: JumpTarget,
) -> Result<()> {
    let holds = {
        let left = frame.fetch(interp, left)?;
        let right = frame.fetch(interp, right)?;
        match operator {
            Binary::Equal | Binary::NotEqual if left.is_plain_word() || right.is_plain_word() => {
                left.equals(&right)? == (operator == Binary::Equal)
            }
            _ => apply(operator, &left, &right)?.as_bool()?,
        }
    };
    frame.jump_if(interp, holds == truth, target)
}

#[inline(never)]
pub(super) unsafe fn unary(
    interp: &Interp,
    frame: &Frame,
    operator: Unary,
    to: Operand,
    from: Operand,
) -> Result<()> {
    let operand = frame.fetch(interp, from)?;
    let result = match (operator, operand.inline_int()) {
        (Unary::Not, Some(number)) => (number == 0).into(),
        _ => arith::unary(operator, &operand)?,
    };
    frame.put(interp, to, result)
}

#[inline(never)]
pub(super) unsafe fn normalise(
    interp: &Interp,
    frame: &Frame,
    to: Operand,
    from: Operand,
) -> Result<()> {
    let result = arith::normalise(&frame.fetch(interp, from)?)?;
    frame.put(interp, to, result)
}

#[inline(never)]
pub(super) unsafe fn jump_unless_numbers(
    interp: &Interp,
    frame: &Frame,
    first: Operand,
    count: u32,
    target: JumpTarget,
) -> Result<()> {
    for at in 0..count as usize {
        let reads_back = match frame.peek(first.plus(at)).number()? {
            Some(Number::Double(number)) => !number.is_nan() && PRECISION.get() == 0,
            other => other.is_some(),
        };
        if !reads_back {
            return frame.jump(interp, target);
        }
    }
    Ok(())
}
