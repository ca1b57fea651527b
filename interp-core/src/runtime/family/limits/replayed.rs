//! Limits in a replay.
//!
//! The recording says where each limit acted, and it is imposed there. The limits that scripts set
//! on their own children are therefore not enforced. Those of the replayed interpreter and of its
//! ancestors are real: they confine the replay, and stop it.

use std::rc::Rc;
use std::time::{Duration, Instant};

use super::Limits;
use crate::meter::{self, Cause, Halt};
use crate::runtime::journal::{Journal, Replayer, Stop};
use crate::tape::{HaltCause, Record, Site, Trip};
use crate::value::exception::StoredLimit;
use crate::{Interp, Limit};

impl Limits {
    /// Whether this is part of a replay that has stopped.
    pub(super) fn is_replay_stopped(&self) -> bool {
        let replayer = self.journal().and_then(|journal| journal.replayer());
        replayer.is_some_and(Replayer::is_stopped)
    }
}

impl Journal {
    /// As [`Journal::aside`], for work that may take any time, and that moves the deadline back.
    pub fn with_time_excused<T>(&self, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let deadline = self.top().and_then(|top| top.limits.deadline.take());
        let result = self.aside(work);
        let later = deadline.and_then(|deadline| deadline.checked_add(start.elapsed()));
        self.top().inspect(|top| top.limits.deadline.set(later));
        result
    }

    /// Replays the next record, which is this trip. The error is for a halt that leaves no state.
    pub(in crate::runtime) fn replay_trip(
        &self,
        replayer: &Replayer,
        trip: &Trip,
    ) -> Result<(), Halt> {
        self.advance(replayer);
        meter::alert_this_thread();
        match trip {
            Trip::Halt {
                interp,
                cause,
                allows_cleanup,
            } => match self.find(interp) {
                Some(host) => return host.impose(cause, *allows_cleanup),
                None => drop(self.diverge("has no such interpreter")),
            },
            Trip::Callbacks(interp, limit) => {
                self.find(interp)
                    .inspect(|it| it.run_callbacks(limit.0, false));
                match self.peek(replayer).as_deref() {
                    Some(Record::CallbacksEnd) => self.advance(replayer),
                    _ => drop(self.diverge("returns from the callback of a limit")),
                }
            }
            Trip::GraceOver => self.is_grace_over.set(true),
        }
        Ok(())
    }

    /// Replays the limits that acted at this check of the meter.
    ///
    /// The recording names the command, and not which of its checks it was. The first is taken.
    pub(super) fn replay_check(
        &self,
        replayer: &Replayer,
        is_inside_command: bool,
    ) -> Result<(), Halt> {
        while let Some((at, record)) = replayer.next()
            && let Record::Trip(Site::Check(command), trip) = &*record
            && at <= self.position()
        {
            meter::alert_this_thread();
            let runs_scripts = matches!(trip, Trip::Callbacks(..));
            if *command != self.running_command() || (runs_scripts && is_inside_command) {
                break;
            }
            self.replay_trip(replayer, trip)?;
        }
        match replayer.is_stopped() {
            true => Err(Self::stopped()),
            false => Ok(()),
        }
    }

    /// Fails if the recording says that this command's request for memory was refused.
    pub(super) fn replay_allocation(&self, replayer: &Replayer) -> Result<(), Halt> {
        if let Some((at, record)) = replayer.next()
            && let Record::Trip(Site::Allocation(command), trip @ Trip::Halt { .. }) = &*record
            && at <= self.position()
            && *command == self.running_command()
        {
            self.replay_trip(replayer, trip)?;
            return Err(Limit::Memory.into());
        }
        Ok(())
    }

    /// Whether `finally` clauses may still run. A debugger's scripts in one get the same answer.
    pub(super) fn replay_grace(&self) -> bool {
        let is_late = |top: Rc<Interp>| top.limits.is_late(Duration::ZERO);
        self.replayer()
            .is_none_or(|it| self.replay_check(it, true).is_ok())
            && !self.is_grace_over.get()
            && !self.top().is_some_and(is_late)
    }

    /// Stops a replay if this halt comes from one of the limits that confine it.
    pub(super) fn stop_if_real(&self, host: &Interp, halt: &Halt) {
        let limits = &host.limits;
        if self.replayer().is_none() || limits.is_simulated {
            return;
        }
        let cause = match &*halt.0 {
            cause if !self.covers(host) => cause.clone(),
            _ if limits.is_late(Duration::ZERO) => Cause::Limit(Limit::Time),
            _ if limits.account().is_some_and(|it| it.is_over_limit()) => {
                Cause::Limit(Limit::Memory)
            }
            _ => return,
        };
        let error = self.aside(|| Halt::from(cause).into());
        self.stop(Stop::Halted(error));
    }
}

impl Interp {
    /// Puts this interpreter in the state of having passed a limit.
    fn impose(&self, cause: &HaltCause, allows_cleanup: bool) -> Result<(), Halt> {
        let limits = &self.limits;
        match cause.clone() {
            HaltCause::Limit(StoredLimit(limit @ (Limit::Time | Limit::Commands))) => {
                limits.exceeded.set(Some(limit))
            }
            HaltCause::Limit(StoredLimit(Limit::Memory)) => {
                limits.account().inspect(|it| it.set_overdrawn());
            }
            HaltCause::Limit(StoredLimit(limit)) => return Err(limit.into()),
            HaltCause::Cancelled { message, unwinds } if unwinds => limits.unwind(message),
            HaltCause::Cancelled { message, unwinds } => {
                return Err(Cause::Cancelled { message, unwinds }.into());
            }
        }
        limits.allows_cleanup.set(allows_cleanup);
        Ok(())
    }
}
