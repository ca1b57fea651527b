//! Limits in a recording.
//!
//! A deadline passes between any two instructions, and a replay must stop in the same state. So a
//! recorded script is reviewed at the start of its next statement, which is a place that a replay
//! can find. Only a command that goes on for long is stopped where it is.

use std::time::Duration;

use super::{Cleanup, Limits};
use crate::meter::{self, Cause, Halt};
use crate::runtime::journal::{Journal, Recorder, Stop};
use crate::runtime::tasks::fibre;
use crate::tape::{HaltCause, Record, Site, Trip};
use crate::value::exception::StoredLimit;
use crate::{Interp, Limit, Result};

impl Limits {
    /// Whether the account is overdrawn, and a script may act on that.
    ///
    /// A small charge passes the limit in silence. That must not change what `catch` does before it
    /// has been recorded, or the replay would catch an error that the recorded script did not.
    pub(super) fn is_known_overdrawn(&self) -> bool {
        let is_recording = || self.journal().is_some_and(|journal| journal.is_recording());
        self.account().is_some_and(|account| {
            account.is_overdrawn() && (account.is_overdraft_recorded() || !is_recording())
        })
    }
}

impl Journal {
    fn site(&self, recorder: &Recorder) -> Site {
        if recorder.is_at_statement.get() {
            Site::Start
        } else if recorder.is_reading.get() {
            Site::Reading
        } else {
            Site::Check(self.running_command())
        }
    }

    /// Records the callbacks that `run` calls for a limit of `host`.
    pub(super) fn record_callbacks(&self, host: &Interp, limit: Limit, run: impl FnOnce()) {
        let Some(recorder) = self.recorder() else {
            return run();
        };
        let trip = Trip::Callbacks(self.path_of(host), StoredLimit(limit));
        self.write(&Record::Trip(self.site(recorder), trip));
        let was_at_statement = recorder.is_at_statement.take();
        run();
        recorder.is_at_statement.set(was_at_statement);
        self.write(&Record::CallbacksEnd);
    }

    /// Records that a limit of `host` stops the running script, unless that is known already.
    pub(super) fn record_halt(&self, host: &Interp, halt: &Halt, is_allocation: bool) {
        let Some(recorder) = self.recorder() else {
            return;
        };
        recorder.review.reset();
        let (cause, lasts) = match &*halt.0 {
            Cause::Limit(limit) => (
                HaltCause::Limit(StoredLimit(*limit)),
                *limit != Limit::Stack,
            ),
            Cause::Cancelled { message, unwinds } => {
                let message = message.clone();
                let unwinds = *unwinds;
                (HaltCause::Cancelled { message, unwinds }, unwinds)
            }
            Cause::TooLarge => return,
        };
        if matches!(*halt.0, Cause::Limit(Limit::Memory)) {
            let account = host.limits.account();
            account.inspect(|account| account.note_overdraft_recorded());
        }
        let interp = self.path_of(host);
        let known = Some((fibre::running_number(), interp.clone(), cause.clone()));
        if lasts && recorder.halt.replace(known.clone()) == known && !is_allocation {
            return;
        }
        let site = match is_allocation && !recorder.is_reading.get() {
            true => Site::Allocation(self.running_command()),
            false => self.site(recorder),
        };
        let allows_cleanup = host.limits.allows_cleanup();
        let trip = Trip::Halt {
            interp,
            cause,
            allows_cleanup,
        };
        self.write(&Record::Trip(site, trip));
    }

    /// Whether `finally` clauses have time for `upcoming` work. The first refusal is recorded.
    pub(super) fn record_grace(&self, recorder: &Recorder, upcoming: Duration) -> bool {
        self.trap_next_statement();
        let can_wait = upcoming.is_zero() && !recorder.is_at_statement.get();
        let is_over = Cleanup::time_left() <= upcoming && !(can_wait && recorder.grace.prolong());
        if is_over && !self.is_grace_over.get() {
            self.is_grace_over.set(true);
            self.write(&Record::Trip(self.site(recorder), Trip::GraceOver));
        }
        !self.is_grace_over.get()
    }
}

impl Interp {
    /// Leaves a review for the next statement if this is being recorded, and says whether it did.
    #[inline]
    pub(super) fn postpone_review(&self) -> bool {
        self.journal().is_some_and(|it| self.try_postpone(it))
    }

    /// As [`Interp::postpone_review`], for the count of commands.
    pub(super) fn postpone_count_review(&self) -> bool {
        let recorder = self.journal().and_then(|journal| journal.recorder());
        recorder.is_some_and(|recorder| {
            let is_postponed = self.postpone_review();
            recorder.is_count_postponed.set(is_postponed);
            is_postponed
        })
    }

    #[cold]
    fn try_postpone(&self, journal: &Journal) -> bool {
        let Some(recorder) = journal.recorder() else {
            return false;
        };
        let is_unwinding = self.lineage().any(|host| host.limits.is_tripped());
        if is_unwinding || recorder.is_at_statement.get() || !recorder.review.prolong() {
            return false;
        }
        journal.trap_next_statement();
        meter::keep_ticking();
        true
    }

    /// Carries out the review that was left for this statement.
    pub(in crate::runtime) fn review_at_statement(&self, recorder: &Recorder) -> Result<()> {
        recorder.review.reset();
        recorder.grace.reset();
        recorder.is_at_statement.set(true);
        let counted = match recorder.is_count_postponed.take() {
            true => self
                .lineage()
                .filter(|host| host.limits.has_too_many_commands())
                .try_for_each(|host| self.reach_command_limit(host)),
            false => Ok(()),
        };
        let reviewed = counted.and_then(|()| self.review_and_give_way(Duration::ZERO, false));
        recorder.is_at_statement.set(false);
        Ok(reviewed?)
    }

    /// As [`Interp::safepoint`], in a wait. No statement is coming, so the review is not postponed.
    pub(in crate::runtime) fn safepoint_in_wait(&self) -> Result<()> {
        if let Some(recorder) = self.journal().and_then(|journal| journal.recorder()) {
            recorder.review.exhaust();
            recorder.grace.exhaust();
        }
        self.safepoint()
    }

    /// Tells the journal, if there is one, that a limit of `host` stops the running script.
    #[inline]
    pub(super) fn note_halt(&self, host: &Interp, halt: &Halt) {
        if let Some(journal) = self.journal() {
            journal.record_halt(host, halt, false);
            journal.stop_if_real(host, halt);
        }
    }

    /// As [`Interp::note_halt`], for memory or a stack that has just been refused.
    #[cold]
    pub(in crate::runtime) fn note_refusal(&self, limit: Limit) {
        let Some(journal) = self.journal() else {
            return;
        };
        let overdrawn = self.lineage().find(|host| host.limits.is_overdrawn());
        // The scheduler may have been refused a stack for some other interpreter's task.
        if limit == Limit::Memory && overdrawn.is_none() {
            return;
        }
        journal.record_halt(overdrawn.unwrap_or(self), &limit.into(), true);
        if journal.replayer().is_some() {
            journal.stop(Stop::Halted(Halt::from(limit).into()));
        }
    }
}
