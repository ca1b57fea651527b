//! Big integers: conversions, and limit checks before operations that cannot be interrupted.

use std::borrow::Cow;
use std::time::Duration;

use dashu_int::IBig;

use crate::meter::{self, Charge};
use crate::{Number, Result};

pub(crate) const TOO_LARGE: &str = "integer value too large to represent";

/// Operations on fewer bits than this are too cheap to check against the limits.
const NEGLIGIBLE_BITS: usize = 1 << 13;

/// The integer part of a finite number.
pub(crate) fn widen(number: Number<'_>) -> Cow<'_, IBig> {
    match number {
        Number::Int(number) => Cow::Owned(number.into()),
        Number::Double(number) => Cow::Owned(truncate(number)),
        Number::Big(number) => Cow::Borrowed(number),
    }
}

/// The integer part of a finite double.
pub(crate) fn truncate(number: f64) -> IBig {
    if number.abs() < i64::MAX as f64 {
        return (number as i64).into();
    }
    let bits = number.to_bits();
    let magnitude = IBig::from(bits & ((1 << 52) - 1) | 1 << 52)
        << (bits >> 52 & 0x7ff).saturating_sub(1075) as usize;
    if number < 0.0 { -magnitude } else { magnitude }
}

/// Checks that the limits allow making a number of this many bits in one pass.
pub(crate) fn admit_copy(bits: usize) -> Result<()> {
    if bits < NEGLIGIBLE_BITS {
        return Ok(());
    }
    Charge::take(bits / 8)?;
    meter::admit(Duration::from_nanos(bits as u64 / 8))
}

/// Does work like `times` multiplications of numbers with these many bits, if the limits allow it.
pub(crate) fn metered_product<T: Send>(
    left: usize,
    right: usize,
    times: u8,
    work: impl FnOnce() -> T + Send,
) -> Result<T> {
    let bits = left.saturating_add(right);
    if bits < NEGLIGIBLE_BITS {
        return Ok(work());
    }
    // Multiplying long numbers needs scratch space of several times the product.
    let _scratch = Charge::take(bits / 8 * 4)?;
    let [short, long] = [left.min(right), left.max(right)].map(|bits| bits as f64 / 64.0 + 1.0);
    let nanoseconds = 20.0 * f64::from(times) * long * short.powf(0.4);
    Ok(meter::offload(
        Duration::from_nanos(nanoseconds as u64),
        work,
    )?)
}
