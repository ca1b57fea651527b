//! Telling the time for less than a short call costs.
//!
//! Linux has a coarse clock that is several times cheaper than the exact one. Until that has moved,
//! the last exact reading is at most one tick old.

use std::cell::Cell;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use crate::platform::clock::CoarseTime;

/// The instant that moments are counted from, and the length of the coarse clock's tick.
static SCALE: LazyLock<(Instant, Duration)> =
    LazyLock::new(|| (Instant::now(), CoarseTime::resolution()));

thread_local! {
    /// A coarse reading, and the exact one that was taken with it.
    static LAST: Cell<(CoarseTime, u64)> = const { Cell::new((CoarseTime::NEVER, 0)) };
}

/// The present, give or take a few milliseconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(hidden)]
pub struct Moment {
    /// The earliest that it can be, in nanoseconds.
    earliest: u64,
    is_exact: bool,
}

impl Moment {
    /// Now.
    #[inline(always)]
    pub fn now() -> Self {
        let tick = CoarseTime::now();
        let (seen, earliest) = LAST.get();
        if seen == tick {
            Self {
                earliest,
                is_exact: false,
            }
        } else {
            Self::exactly_now()
        }
    }

    /// Now, at the cost of reading the exact clock.
    #[cold]
    pub fn exactly_now() -> Self {
        let tick = CoarseTime::now();
        let earliest = SCALE.0.elapsed().as_nanos() as u64;
        LAST.set((tick, earliest));
        Self {
            earliest,
            is_exact: true,
        }
    }

    /// An instant that is at least `span` after this moment, if there is one.
    #[inline]
    pub fn after(self, span: Duration) -> Option<Instant> {
        let (origin, tick) = *SCALE;
        let doubt = if self.is_exact {
            0
        } else {
            tick.as_nanos() as u64
        };
        origin.checked_add(Duration::from_nanos(self.earliest + doubt).checked_add(span)?)
    }

    /// Whether this moment is sure to come before an instant.
    pub fn is_before(self, instant: Instant) -> bool {
        self.after(Duration::ZERO)
            .is_some_and(|latest| latest < instant)
    }

    /// The time since. For short spans that come thick and fast, it is only right on average.
    #[inline(always)]
    pub fn elapsed(self) -> Duration {
        let end = if self.is_exact {
            Self::exactly_now()
        } else {
            Self::now()
        };
        if end.earliest > self.earliest {
            Duration::from_nanos(end.earliest - self.earliest)
        } else {
            Duration::ZERO
        }
    }
}
