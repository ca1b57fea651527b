//! Arithmetic and comparison.

use std::cmp::Ordering;

use crate::arith::{self, Binary, Unary};
use crate::compile::Operand;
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

/// Applies an operator, if its operands are numbers in the registers themselves and the result
/// cannot overflow or fail.
#[inline(always)]
pub(in crate::runtime::vm) unsafe fn on_bare_numbers(
    frame: &Frame,
    operator: Binary,
    to: Operand,
    left: Operand,
    right: Operand,
) -> bool {
    let left = frame.slot(left);
    let right = frame.slot(right);
    let put = |result| {
        frame
            .slot(to)
            .overwrite(result)
            .map_err(std::mem::forget)
            .is_ok()
    };
    if let (Some(left), Some(right)) = (left.int(), right.int()) {
        return on_ints(operator, left, right).is_some_and(|result| put(Value::int(result)));
    }
    let (Some(left), Some(right)) = (left.real(), right.real()) else {
        return false;
    };
    on_doubles(operator, left, right).is_some_and(|result| put(Value::double(result)))
}

/// As [`on_bare_numbers`], where either may be in an untraced variable that its register refers to.
#[inline(always)]
fn on_linked_numbers(operator: Binary, left: &Slot, right: &Slot) -> Option<Value> {
    if let (Some(left), Some(right)) = (left.load_int(), right.load_int()) {
        return on_ints(operator, left, right).map(Value::int);
    }
    on_doubles(operator, left.load_real()?, right.load_real()?).map(Value::double)
}

#[inline(always)]
pub(in crate::runtime::vm) fn is_among(orders: u8, order: Ordering) -> bool {
    orders >> (order as i8 + 1) & 1 != 0
}

#[inline(always)]
fn apply(operator: Binary, left: &Value, right: &Value) -> Outcome {
    if let (Some(left), Some(right)) = (left.inline_int(), right.inline_int()) {
        if let Some(result) = on_ints(operator, left, right) {
            return Ok(Value::int(result));
        }
    } else if let (Some(left), Some(right)) = (as_double(left), as_double(right))
        && let Some(result) = on_doubles(operator, left, right)
    {
        return Ok(Value::double(result));
    }
    meter::check()?;
    arith::binary(operator, left, right)
}

#[inline(always)]
fn as_double(value: &Value) -> Option<f64> {
    value
        .inline_double()
        .or(value.inline_int().map(|number| number as f64))
}

#[inline(never)]
pub(in crate::runtime::vm) unsafe fn binary(
    interp: &Interp,
    frame: &Frame,
    operator: Binary,
    to: Operand,
    left: Operand,
    right: Operand,
) -> Result<()> {
    let result = match on_linked_numbers(operator, frame.slot(left), frame.slot(right)) {
        Some(result) => result,
        None => apply(
            operator,
            &frame.fetch(interp, left)?,
            &frame.fetch(interp, right)?,
        )?,
    };
    frame
        .slot(to)
        .store(result)
        .or_else(|result| frame.put_slowly(interp, to, result))
}

#[inline(never)]
pub(in crate::runtime::vm) unsafe fn compare(
    interp: &Interp,
    frame: &Frame,
    operator: Binary,
    left: Operand,
    right: Operand,
) -> Result<bool> {
    match frame
        .slot(left)
        .load_int()
        .zip(frame.slot(right).load_int())
        .and_then(|(left, right)| on_ints(operator, left, right))
    {
        Some(truth) => Ok(truth != 0),
        None => {
            let left = frame.fetch(interp, left)?;
            let right = frame.fetch(interp, right)?;
            match operator {
                Binary::Equal | Binary::NotEqual
                    if left.is_plain_word() || right.is_plain_word() =>
                {
                    Ok(left.equals(&right)? == (operator == Binary::Equal))
                }
                _ => apply(operator, &left, &right)?.as_bool(),
            }
        }
    }
}

#[inline(never)]
pub(in crate::runtime::vm) unsafe fn equal_text(
    interp: &Interp,
    frame: &Frame,
    left: Operand,
    right: Operand,
) -> Result<bool> {
    meter::check()?;
    frame
        .fetch(interp, left)?
        .equals(&frame.fetch(interp, right)?)
}

#[inline(never)]
pub(in crate::runtime::vm) unsafe fn truth(
    interp: &Interp,
    frame: &Frame,
    from: Operand,
) -> Result<bool> {
    frame.fetch(interp, from)?.as_bool()
}

pub(super) fn unary(operator: Unary, operand: &Value) -> Outcome {
    match (operator, operand.inline_int()) {
        (Unary::Not, Some(number)) => Ok((number == 0).into()),
        _ => arith::unary(operator, operand),
    }
}

#[inline(never)]
pub(in crate::runtime::vm) unsafe fn normalise(
    interp: &Interp,
    frame: &Frame,
    to: Operand,
    from: Operand,
) -> Result<()> {
    match frame.fetch(interp, from)? {
        number if as_double(&number).is_some_and(|number| !number.is_nan()) => {
            frame.put(interp, to, number)
        }
        other => frame.put(interp, to, arith::normalise(&other)?),
    }
}

#[inline(never)]
pub(in crate::runtime::vm) unsafe fn are_numbers(
    frame: &Frame,
    first: Operand,
    count: u32,
) -> Result<bool> {
    (0..count as usize).try_fold(true, |all, at| {
        Ok(all
            && match frame.peek(first.plus(at)).number()? {
                Some(Number::Double(number)) => !number.is_nan() && PRECISION.get() == 0,
                other => other.is_some(),
            })
    })
}
