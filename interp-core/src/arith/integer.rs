//! Operators on integers of any size.

use dashu_int::IBig;
use dashu_int::ops::{BitTest, DivRem, EstimatedLog2};

use super::{Binary, arithmetic_error, big, zero_to_negative_power};
use crate::{Exception, Number, Outcome, Result, Value};

/// Exponents from here up are refused, unless the base is 0, 1 or -1.
const EXPONENT_LIMIT: usize = 1 << 28;

/// Applies an arithmetic or bitwise operator. Neither number may be a double.
pub(super) fn apply(operator: Binary, left: Number<'_>, right: Number<'_>) -> Outcome {
    if let (Number::Int(left), Number::Int(right)) = (left, right)
        && let Some(result) = small(operator, left, right)
    {
        return Ok(Value::int(result));
    }
    Ok(large(operator, &big::widen(left), &big::widen(right))?.into())
}

/// The result, if there is one and it fits.
fn small(operator: Binary, left: i64, right: i64) -> Option<i64> {
    let rounds_down = |remainder: i64| remainder != 0 && (remainder < 0) != (right < 0);
    match operator {
        Binary::Add => left.checked_add(right),
        Binary::Subtract => left.checked_sub(right),
        Binary::Multiply => left.checked_mul(right),
        Binary::Divide => Some(left.checked_div(right)? - i64::from(rounds_down(left % right))),
        Binary::Remainder => left.checked_rem(right).map(|rest| {
            if rounds_down(rest) {
                rest + right
            } else {
                rest
            }
        }),
        Binary::Power => left.checked_pow(right.try_into().ok()?),
        Binary::ShiftLeft => left
            .checked_shl(right.try_into().ok()?)
            .filter(|shifted| shifted >> right == left),
        Binary::ShiftRight => (right >= 0).then(|| left >> right.min(63)),
        Binary::BitAnd => Some(left & right),
        Binary::BitOr => Some(left | right),
        Binary::BitXor => Some(left ^ right),
        _ => None,
    }
}

fn large(operator: Binary, left: &IBig, right: &IBig) -> Result<IBig> {
    let longer = left.bit_len().max(right.bit_len());
    let linear =
        |work: fn(&IBig, &IBig) -> IBig| big::admit_copy(longer).map(|()| work(left, right));
    match operator {
        Binary::Add => linear(|left, right| left + right),
        Binary::Subtract => linear(|left, right| left - right),
        Binary::BitAnd => linear(|left, right| left & right),
        Binary::BitOr => linear(|left, right| left | right),
        Binary::BitXor => linear(|left, right| left ^ right),
        Binary::Multiply => {
            big::metered_product(left.bit_len(), right.bit_len(), 1, || left * right)
        }
        Binary::Divide => Ok(divide(left, right)?.0),
        Binary::Remainder => Ok(divide(left, right)?.1),
        Binary::Power => power(left, right),
        _ if *right < IBig::ZERO => Err(Exception::error("negative shift argument")),
        Binary::ShiftLeft => shift_left(left, right),
        _ => big::admit_copy(longer)
            .map(|()| left >> usize::try_from(right).unwrap_or(usize::MAX).min(longer)),
    }
}

/// The quotient rounded down, and the remainder, which has the sign of the divisor.
fn divide(left: &IBig, right: &IBig) -> Result<(IBig, IBig)> {
    if right.is_zero() {
        return Err(arithmetic_error("DIVZERO", "divide by zero"));
    }
    let quotient_bits = left.bit_len().saturating_sub(right.bit_len());
    let (quotient, remainder) =
        big::metered_product(quotient_bits, right.bit_len(), 4, || left.div_rem(right))?;
    if remainder.is_zero() || remainder.sign() == right.sign() {
        return Ok((quotient, remainder));
    }
    Ok((quotient - 1, remainder + right))
}

fn power(base: &IBig, exponent: &IBig) -> Result<IBig> {
    let is_negative = *exponent < IBig::ZERO;
    match i8::try_from(base) {
        Ok(0) if is_negative => return Err(zero_to_negative_power()),
        Ok(-1..=1) if exponent.is_zero() => return Ok(IBig::ONE),
        Ok(-1) if !exponent.bit(0) => return Ok(IBig::ONE),
        Ok(-1..=1) => return Ok(base.clone()),
        _ if is_negative => return Ok(IBig::ZERO),
        _ => {}
    }
    let exponent = usize::try_from(exponent)
        .ok()
        .filter(|&exponent| exponent < EXPONENT_LIMIT);
    let exponent = exponent.ok_or_else(|| Exception::error("exponent too large"))?;
    // Factors of two cost only a shift.
    let bits = f64::from(base.log2_bounds().1);
    let odd_bits = bits - base.trailing_zeros().unwrap_or(0) as f64;
    let half = (odd_bits * exponent as f64 / 2.0) as usize;
    big::admit_copy((bits * exponent as f64) as usize)?;
    big::metered_product(half, half, 2, || base.pow(exponent))
}

fn shift_left(number: &IBig, places: &IBig) -> Result<IBig> {
    if number.is_zero() {
        return Ok(IBig::ZERO);
    }
    let places = i32::try_from(places).map_err(|_| Exception::error(big::TOO_LARGE))? as usize;
    big::admit_copy(number.bit_len() + places)?;
    Ok(number << places)
}
