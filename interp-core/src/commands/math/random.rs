//! `rand` and `srand`: Park and Miller's minimal standard generator, one for each interpreter.

use std::cell::Cell;
use std::hash::{BuildHasher, RandomState};

use crate::tape::Source;
use crate::{Extension, Interp};

const MODULUS: i64 = (1 << 31) - 1;
const MULTIPLIER: i64 = 16807;

/// Mixed into the two seeds from which the generator would only ever give zero.
const ZERO_SEED_MASK: i64 = 123_459_876;

struct Generator(Cell<i64>);

impl Extension for Generator {
    fn new(interp: &Interp) -> Self {
        let seed = interp.reading(Source::Random, || RandomState::new().hash_one(0));
        Self(Cell::new(usable(seed as i64)))
    }
}

fn usable(seed: i64) -> i64 {
    let seed = seed & MODULUS;
    if seed % MODULUS == 0 {
        seed ^ ZERO_SEED_MASK
    } else {
        seed
    }
}

/// The next number, which lies strictly between 0 and 1.
pub(super) fn next(interp: &Interp) -> f64 {
    let state = &interp.extension::<Generator>().0;
    state.set(state.get() * MULTIPLIER % MODULUS);
    state.get() as f64 * (1.0 / MODULUS as f64)
}

/// The first number of the sequence that `seed` starts.
pub(super) fn restart(interp: &Interp, seed: i64) -> f64 {
    interp.extension::<Generator>().0.set(usable(seed));
    next(interp)
}
