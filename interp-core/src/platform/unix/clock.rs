//! The cheapest monotonic clock that the system has.

use std::time::Duration;

use rustix::time::{ClockId, Timespec, clock_getres, clock_gettime};

#[cfg(target_os = "linux")]
const COARSE: ClockId = ClockId::MonotonicCoarse;
#[cfg(not(target_os = "linux"))]
const COARSE: ClockId = ClockId::Monotonic;

/// A reading of the coarse clock. Two are equal if the clock did not tick between them.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct CoarseTime(Timespec);

impl CoarseTime {
    /// Differs from every real reading.
    pub(crate) const NEVER: Self = Self(Timespec {
        tv_sec: -1,
        tv_nsec: 0,
    });

    #[inline(always)]
    pub(crate) fn now() -> Self {
        Self(clock_gettime(COARSE))
    }

    /// The time between two ticks.
    pub(crate) fn resolution() -> Duration {
        Duration::try_from(clock_getres(COARSE)).unwrap_or_default()
    }
}
