//! The cheapest monotonic clock that is fine enough for deadlines.

use std::time::{Duration, Instant};

/// A reading of the exact clock, since the coarse one of Windows ticks only 64 times a second.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct CoarseTime(Option<Instant>);

impl CoarseTime {
    /// Differs from every real reading.
    pub(crate) const NEVER: Self = Self(None);

    #[inline(always)]
    pub(crate) fn now() -> Self {
        Self(Some(Instant::now()))
    }

    /// At least the time between two ticks.
    pub(crate) fn resolution() -> Duration {
        Duration::from_micros(1)
    }
}
