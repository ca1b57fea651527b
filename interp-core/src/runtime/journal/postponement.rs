//! Waiting for the next statement, but not for long.

use std::cell::Cell;
use std::time::Instant;

use crate::meter::TICK;

/// How many ticks a running command gets to reach its end.
const MOST_TICKS: u8 = 3;

/// It counts the ticks in which the script has run, and not the time. A thread that the system has
/// set aside for a while has not been in a long command.
#[derive(Default)]
pub(in crate::runtime) struct Postponement {
    latest_tick: Cell<Option<Instant>>,
    ticks: Cell<u8>,
}

impl Postponement {
    /// Begins or prolongs it, unless it has lasted long enough.
    pub(in crate::runtime) fn prolong(&self) -> bool {
        let now = Instant::now();
        if self
            .latest_tick
            .get()
            .is_none_or(|tick| now - tick >= TICK / 2)
        {
            self.latest_tick.set(Some(now));
            self.ticks.update(|ticks| ticks.saturating_add(1));
        }
        self.ticks.get() <= MOST_TICKS
    }

    /// Keeps it from being prolonged until it is reset.
    pub(in crate::runtime) fn exhaust(&self) {
        self.ticks.set(u8::MAX);
    }

    pub(in crate::runtime) fn reset(&self) {
        self.latest_tick.set(None);
        self.ticks.set(0);
    }
}
