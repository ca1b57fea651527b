//! Deciding whether running code may go on, each time that the meter asks.

use std::time::{Duration, Instant};

use super::pause::RestartedClocks;
use super::{Canceller, Limits};
use crate::meter::{self, Account, Halt, Supervisor};
use crate::runtime::journal::Journal;
use crate::runtime::tasks::fibre;
use crate::{Exception, Interp, Limit, Result};

/// How far past a deadline work that cannot be interrupted may be expected to run.
const OVERRUN: Duration = Duration::from_millis(25);

impl Limits {
    /// Whether a review would find nothing to do.
    #[inline(always)]
    fn are_at_rest(&self) -> bool {
        self.deadline.get().is_none()
            && self.exceeded.get().is_none()
            && !self.is_suspended.get()
            && !self.is_held.get()
            && !self.is_overdrawn()
            && !self.cancellation.get().is_some_and(Canceller::is_pending)
    }

    pub(super) fn is_late(&self, upcoming: Duration) -> bool {
        let is_far =
            |deadline: &Instant| upcoming.is_zero() && meter::Moment::now().is_before(*deadline);
        self.deadline
            .get()
            .filter(|deadline| !is_far(deadline) && !self.is_simulated)
            .is_some_and(|deadline| {
                Instant::now()
                    .checked_add(upcoming.saturating_sub(OVERRUN))
                    .is_none_or(|end| end > deadline)
            })
    }
}

fn suspended() -> Exception {
    Exception::error("interpreter is suspended inside a command").with_code([
        "TCL",
        "OPERATION",
        "INTERP",
        "SUSPENDED",
    ])
}

/// A recording needs no other review after this one, and a replay may have a limit to impose.
#[cold]
fn begin_review(journal: &Journal, is_inside_command: bool) -> Result<(), Halt> {
    if let Some(recorder) = journal.recorder() {
        recorder.review.reset();
    }
    journal.replayer().map_or(Ok(()), |replayer| {
        journal.replay_check(replayer, is_inside_command)
    })
}

impl Supervisor for Interp {
    fn review(&self, upcoming: Duration) -> Result<(), Halt> {
        self.keep_review_due();
        self.review_and_give_way(upcoming, true)
    }

    fn review_tick(&self) -> Result<(), Halt> {
        if self.postpone_review() {
            self.keep_review_due();
            return Ok(());
        }
        self.review(Duration::ZERO)
    }

    fn memory_is_refused(&self) {
        self.note_refusal(Limit::Memory);
    }

    fn review_allocation(&self) -> Result<(), Halt> {
        let replay = self.journal().and_then(|it| Some((it, it.replayer()?)));
        replay.map_or(Ok(()), |(journal, replayer)| {
            journal.replay_allocation(replayer)
        })
    }

    fn deadline(&self) -> Option<Instant> {
        Interp::deadline(self)
    }

    fn yield_to_neighbours(&self) -> bool {
        fibre::try_suspend(fibre::Suspension::Offloaded(Instant::now() + meter::TICK))
    }

    fn memory_is_short(&self, account: &Account) -> bool {
        let holder = self.lineage().find(|host| {
            host.limits
                .account
                .as_deref()
                .is_some_and(|held| std::ptr::eq(held, account))
        });
        holder
            .inspect(|holder| holder.run_callbacks(Limit::Memory, true))
            .is_some_and(|holder| holder.limits.awaits_sandbox(Limit::Memory))
    }
}

impl Interp {
    /// Answers the meter between two instructions, where anything may happen.
    #[inline(never)]
    pub(crate) fn safepoint(&self) -> Result<()> {
        meter::mark_tick_seen();
        if self.limits.needs_review.take() {
            self.invalidate_compiled_code();
        }
        self.deliver_interrupts()?;
        if self.postpone_review() {
            return Ok(());
        }
        Ok(self.review_and_give_way(Duration::ZERO, false)?)
    }

    /// Reviews the limits, and suspends a task whose slice has ended.
    pub(super) fn review_and_give_way(
        &self,
        upcoming: Duration,
        is_inside_command: bool,
    ) -> Result<(), Halt> {
        self.review_limits(upcoming, is_inside_command)?;
        if fibre::give_way() {
            self.review_limits(upcoming, is_inside_command)?;
        }
        Ok(())
    }

    /// Whether a debugger, or a check of the compiled code, is waiting for the next safe point.
    #[inline(always)]
    fn is_awaited(&self) -> bool {
        self.limits.needs_review.get() || self.has_interrupt()
    }

    fn keep_review_due(&self) {
        if self.is_awaited() {
            meter::alert_this_thread();
        }
    }

    /// Decides whether a call from outside may begin.
    #[inline(always)]
    pub(in crate::runtime) fn check_entry(&self) -> Result<Option<Box<RestartedClocks>>> {
        if !self.is_deleted()
            && !self.is_awaited()
            && self.lineage().all(|host| host.limits.are_at_rest())
        {
            Ok(None)
        } else {
            self.check_entry_slowly()
        }
    }

    fn check_entry_slowly(&self) -> Result<Option<Box<RestartedClocks>>> {
        self.check_alive()?;
        self.check_not_suspended()?;
        self.keep_review_due();
        let clocks = self.restart_clocks();
        self.review_limits(Duration::ZERO, false)?;
        Ok(clocks)
    }

    /// Whether a limit's callback, or the end of a task's slice, may have interrupted a command here.
    pub(crate) fn is_suspended(&self) -> bool {
        self.lineage()
            .any(|host| host.limits.is_suspended.get() || host.limits.is_held.get())
    }

    /// Sets whether a suspended task has this interpreter and its descendants to itself.
    ///
    /// While it has, any other entry first has the interpreter's manager release it.
    #[doc(hidden)]
    #[inline]
    pub fn set_held(&self, is_held: bool) {
        self.limits.is_held.set(is_held);
    }

    /// Fails if one of this interpreter's commands is half done, and cannot be finished first.
    #[inline]
    pub(crate) fn check_not_suspended(&self) -> Result<()> {
        if self.is_suspended() {
            self.finish_suspended()
        } else {
            Ok(())
        }
    }

    /// Records whether a suspended task may have left one of this interpreter's commands half done.
    pub(in crate::runtime) fn set_interrupted(&self, is_interrupted: bool) {
        self.limits.is_interrupted.set(is_interrupted);
    }

    /// Fails if one of this interpreter's commands may be half done. A task that merely waits in it
    /// is no obstacle to looking at its variables, and none is run.
    pub(crate) fn check_inspectable(&self) -> Result<()> {
        let is_half_done = self.limits.is_interrupted.get()
            || self.lineage().any(|host| host.limits.is_suspended.get());
        if is_half_done {
            Err(suspended())
        } else {
            Ok(())
        }
    }

    /// As [`Interp::check_not_suspended`], without running a task to its end.
    pub(in crate::runtime) fn check_free(&self) -> Result<()> {
        if self.is_suspended() {
            Err(suspended())
        } else {
            Ok(())
        }
    }

    #[cold]
    fn finish_suspended(&self) -> Result<()> {
        let held = self.lineage().find(|host| host.limits.is_held.get());
        if let Some(manager) = held.and_then(Interp::manager) {
            manager.release()?;
        }
        self.check_free()
    }

    #[inline]
    fn review_limits(&self, upcoming: Duration, is_inside_command: bool) -> Result<(), Halt> {
        if let Some(journal) = self.journal() {
            begin_review(journal, is_inside_command)?;
        }
        let mut are_all_met = true;
        for host in self.lineage() {
            if let Err(halt) = host.review_own_limits(upcoming, is_inside_command) {
                // Whatever ignores this error meets it again at its next check.
                meter::alert_this_thread();
                self.note_halt(host, &halt);
                if !host.is_cleaning_up(upcoming) {
                    return Err(halt);
                }
                are_all_met = false;
            }
        }
        if are_all_met {
            self.end_cleanup();
        }
        Ok(())
    }

    #[inline]
    fn review_own_limits(&self, upcoming: Duration, is_inside_command: bool) -> Result<(), Halt> {
        let limits = &self.limits;
        if let Some(error) = limits.cancellation_error() {
            return Err(error);
        }
        let is_deferred = |limit| is_inside_command && limits.awaits_sandbox(limit);
        if limits.is_overdrawn() && is_deferred(Limit::Memory) {
            meter::alert_this_thread();
        } else if limits.is_overdrawn() {
            self.run_callbacks(Limit::Memory, is_inside_command);
            if limits.is_overdrawn() {
                return Err(Limit::Memory.into());
            }
        }
        if limits.is_late(upcoming) {
            let is_barely_late =
                |end: Instant| end.elapsed().saturating_add(upcoming) < 2 * OVERRUN;
            if is_deferred(Limit::Time) && limits.deadline.get().is_some_and(is_barely_late) {
                meter::alert_this_thread();
            } else {
                self.reach(Limit::Time, is_inside_command, |limits| {
                    limits.is_late(upcoming)
                })?;
            }
        }
        if limits.deadline.get().is_some() {
            meter::keep_ticking();
        }
        limits
            .exceeded
            .get()
            .map_or(Ok(()), |limit| Err(limit.into()))
    }

    /// Runs the callbacks for a limit that has been reached, and fails unless they have raised it.
    #[cold]
    pub(super) fn reach(
        &self,
        limit: Limit,
        is_inside_command: bool,
        still_holds: impl Fn(&Limits) -> bool,
    ) -> Result<(), Halt> {
        if self.limits.exceeded.get().is_none() {
            self.limits.exceeded.set(Some(limit));
            self.run_callbacks(limit, is_inside_command);
        }
        if !still_holds(&self.limits) {
            return Ok(());
        }
        self.limits.exceeded.set(Some(limit));
        meter::alert_this_thread();
        Err(limit.into())
    }
}
