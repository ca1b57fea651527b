//! Telling the time for less than a short call costs.
//!
//! Linux has a coarse clock that is several times cheaper than the exact one. Until that has moved,
//! the last exact reading is at most one tick old.

use std::cell::Cell;
use std::time::{Duration, Instant};

use rustix::time::{ClockId, Timespec, clock_getres, clock_gettime};

#[cfg(target_os = "linux")]
const COARSE: ClockId = ClockId::MonotonicCoarse;
#[cfg(not(target_os = "linux"))]
const COARSE: ClockId = ClockId::Monotonic;

thread_local! {
    /// A coarse reading, and the first and last moments at which the coarse clock can give it.
    static LAST: Cell<Option<(Timespec, Instant, Instant)>> = const { Cell::new(None) };
}

/// The present, give or take a few milliseconds.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    earliest: Instant,
    latest: Instant,
    is_exact: bool,
}

impl Moment {
    /// Now.
    #[inline]
    pub fn now() -> Self {
        let tick = clock_gettime(COARSE);
        match LAST.get() {
            Some((seen, earliest, latest)) if seen == tick => Self { earliest, latest, is_exact: false },
            _ => Self::exactly_now(),
        }
    }

    /// Now, at the cost of reading the exact clock.
    #[cold]
    pub fn exactly_now() -> Self {
        let (tick, now) = (clock_gettime(COARSE), Instant::now());
        LAST.set(Some((tick, now, now + Duration::try_from(clock_getres(COARSE)).unwrap_or_default())));
        Self { earliest: now, latest: now, is_exact: true }
    }

    /// An instant that is not before this moment.
    #[inline]
    pub fn latest(self) -> Instant {
        self.latest
    }

    /// The time since. For short spans that come thick and fast, it is only right on average.
    #[inline]
    pub fn elapsed(self) -> Duration {
        let end = if self.is_exact { Instant::now() } else { Self::now().earliest };
        if end == self.earliest { Duration::ZERO } else { end - self.earliest }
    }
}
