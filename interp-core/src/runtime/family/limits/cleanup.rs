//! Letting `finally` clauses run in an interpreter whose work is being ended from outside.
//!
//! A limit or a cancellation normally stops everything. An interpreter that allows cleanup gets a
//! grace period instead, in which its limits do not bind code inside a `finally` clause. No `catch`
//! outside such a clause stops the unwinding, and a clause's own outcome is ignored.

use std::cell::Cell;
use std::time::{Duration, Instant};

use scopeguard::defer;

use super::Limits;
use crate::{Interp, Outcome, Value, meter};

/// The time for all the `finally` clauses that one unwinding passes.
const GRACE_PERIOD: Duration = Duration::from_millis(20);

/// The cleanup of one thread of control.
#[derive(Clone, Copy, Default)]
pub(in crate::runtime) struct Cleanup {
    /// How many `finally` clauses are running, apart from those that are compiled inline.
    clauses: u32,
    /// When the grace period ends, once it has begun.
    end: Option<Instant>,
}

thread_local! {
    static CLEANUP: Cell<Cleanup> = const { Cell::new(Cleanup { clauses: 0, end: None }) };
}

impl Cleanup {
    /// Exchanges this with the running thread's.
    pub(in crate::runtime) fn swap(&mut self) {
        *self = CLEANUP.replace(*self);
    }

    /// Moves the end of the grace period, for a task that had to wait.
    pub(in crate::runtime) fn extend(&mut self, waited: impl FnOnce() -> Duration) {
        self.end = self.end.map(|end| end + waited());
    }

    /// When the grace period ends, if the running code is being unwound.
    pub(in crate::runtime) fn end() -> Option<Instant> {
        CLEANUP.get().end
    }

    /// Whether the grace period has room for `upcoming` work.
    fn has_time(upcoming: Duration) -> bool {
        let running = Interp::running();
        if let Some(journal) = running.as_ref().and_then(|interp| interp.journal()) {
            if let Some(recorder) = journal.recorder() {
                return journal.record_grace(recorder, upcoming);
            } else if journal.is_replay() {
                return journal.replay_grace();
            }
        }
        Self::time_left() > upcoming
    }

    /// Starts the grace period if need be, and says how much is left of it.
    pub(super) fn time_left() -> Duration {
        let now = Instant::now();
        let mut cleanup = CLEANUP.get();
        let end = *cleanup.end.get_or_insert(now + GRACE_PERIOD);
        CLEANUP.set(cleanup);
        end.saturating_duration_since(now)
    }

    fn count_clauses(change: i32) {
        let mut cleanup = CLEANUP.get();
        cleanup.clauses = cleanup.clauses.saturating_add_signed(change);
        CLEANUP.set(cleanup);
    }
}

impl Limits {
    pub(super) fn allows_cleanup(&self) -> bool {
        self.allows_cleanup.get() || self.is_cancelled_gracefully()
    }
}

impl Interp {
    /// Sets whether `finally` clauses still run, briefly, when this interpreter passes a limit.
    #[doc(hidden)]
    #[inline]
    pub fn allow_cleanup(&self, is_allowed: bool) {
        self.limits.allows_cleanup.set(is_allowed);
    }

    fn is_in_finally_clause(&self) -> bool {
        CLEANUP.get().clauses > 0
            || self.family.frames().any(|frame| {
                frame.is_in_finally_clause() && frame.interp().is_some_and(|it| it.is_safe())
            })
    }

    /// Whether the running code may go on although this interpreter's limits say that it may not.
    #[cold]
    pub(super) fn is_cleaning_up(&self, upcoming: Duration) -> bool {
        let may_go_on = self.limits.allows_cleanup()
            && self.is_in_finally_clause()
            && Cleanup::has_time(upcoming);
        meter::alert_this_thread();
        may_go_on
    }

    /// Forgets the grace period of an unwinding that is over. All limits must have been met.
    #[inline]
    pub(super) fn end_cleanup(&self) {
        if Cleanup::end().is_some() && !self.is_in_finally_clause() {
            CLEANUP.set(Cleanup::default());
        }
    }

    /// Runs a `finally` clause that is not compiled inline.
    pub(crate) fn run_finally_clause(&self, script: &Value) -> Outcome {
        let count = i32::from(self.is_safe());
        Cleanup::count_clauses(count);
        defer!(Cleanup::count_clauses(-count));
        self.run(script)
    }

    /// Whether an exception that nothing may catch should still run the `finally` clauses it passes.
    pub(crate) fn may_clean_up(&self) -> bool {
        let mut limits = self.lineage().map(Interp::limits);
        limits.any(|limits| limits.is_tripped() && limits.allows_cleanup())
            && Cleanup::has_time(Duration::ZERO)
    }
}
