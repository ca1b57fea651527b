//! Comparisons, which are exact whatever the kinds of the numbers.

use std::cmp::Ordering;

use super::big;
use crate::{Number, Result, Value};

/// Compares as numbers if both are, and otherwise as text. NaN has no order.
pub(super) fn compare(left: &Value, right: &Value) -> Result<Option<Ordering>> {
    match both_numbers(left, right)? {
        Some((left, right)) => Ok(compare_numbers(left, right)),
        None => compare_text(left, right).map(Some),
    }
}

pub(super) fn equal(left: &Value, right: &Value) -> Result<bool> {
    match both_numbers(left, right)? {
        Some((left, right)) => Ok(compare_numbers(left, right) == Some(Ordering::Equal)),
        None => left.equals(right),
    }
}

#[inline]
fn both_numbers<'a>(left: &'a Value, right: &'a Value) -> Result<Option<(Number<'a>, Number<'a>)>> {
    // Comparing with an empty string is common, and must not make the text of a long list.
    if left.is_empty() {
        return Ok(None);
    }
    let Some(right) = right.number()? else {
        return Ok(None);
    };
    Ok(left.number()?.map(|left| (left, right)))
}

/// Compares texts by code point.
pub(crate) fn compare_text(left: &Value, right: &Value) -> Result<Ordering> {
    if let (Some(left), Some(right)) = (left.pure_bytes(), right.pure_bytes()) {
        return Ok(left.cmp(right));
    }
    Ok(str::cmp(&left.text()?, &right.text()?))
}

#[inline]
pub(crate) fn compare_numbers(left: Number<'_>, right: Number<'_>) -> Option<Ordering> {
    match (left, right) {
        (Number::Int(left), Number::Int(right)) => Some(left.cmp(&right)),
        (Number::Double(left), Number::Double(right)) => left.partial_cmp(&right),
        (integer, Number::Double(real)) => compare_mixed(integer, real),
        (Number::Double(real), integer) => compare_mixed(integer, real).map(Ordering::reverse),
        _ => Some(big::widen(left).cmp(&big::widen(right))),
    }
}

fn compare_mixed(integer: Number<'_>, real: f64) -> Option<Ordering> {
    // Rounding keeps the order, so only a tie needs a closer look.
    match integer.to_f64().partial_cmp(&real)? {
        Ordering::Equal if real.is_infinite() => 0.0.partial_cmp(&real),
        Ordering::Equal => Some(big::widen(integer).as_ref().cmp(&big::truncate(real))),
        order => Some(order),
    }
}
