//! Every way into a sandbox, and the limits that each stay there runs under.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::Sandbox;
use crate::convert::{self, Arguments};
use crate::meter::Moment;
use crate::{Canceller, ErrorKind, Exception, Limit, Outcome, Result, Value, meter};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    pub(crate) memory: usize,
    pub(crate) time: Duration,
    pub(crate) commands: Option<u64>,
    /// How many limit failures in a row disable the plugin, or zero for never.
    pub(crate) strikes: u32,
}

#[derive(Default)]
pub(crate) struct Usage {
    pub(crate) calls: Cell<u64>,
    pub(crate) errors: Cell<u64>,
    pub(crate) time: Cell<Duration>,
}

/// Why control enters a sandbox.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Occasion {
    /// A call from the application.
    Call,
    /// A call from another plugin, which has only until this deadline.
    Favour(Option<Instant>),
    /// A timer or other event callback.
    Event,
    /// The host's own business, such as loading, which no failure is held against.
    Upkeep,
}

/// Lets another thread cancel a request, in whichever sandboxes it is running.
#[derive(Default)]
pub(crate) struct Ticket(Mutex<BudgetScopes>);

#[derive(Default)]
struct BudgetScopes {
    has_begun: bool,
    is_cancelled: bool,
    /// Each sandbox's address, and its canceller.
    running: Vec<(usize, Canceller)>,
}

impl Ticket {
    /// Says whether work on the request has begun, and so will end in an answer.
    pub(crate) fn cancel(&self) -> bool {
        let mut stays = self.0.lock();
        stays.is_cancelled = true;
        stays
            .running
            .iter()
            .for_each(|(_, canceller)| canceller.cancel());
        stays.has_begun
    }

    /// Says whether to go ahead. Once one worker has begun, the others' parts are needed for the answer.
    pub(crate) fn begin(&self) -> bool {
        let mut stays = self.0.lock();
        stays.has_begun |= !stays.is_cancelled;
        stays.has_begun
    }

    fn arrive(&self, sandbox: &Sandbox) {
        let mut stays = self.0.lock();
        let canceller = sandbox.interp.canceller();
        if stays.is_cancelled {
            canceller.cancel();
        }
        stays
            .running
            .push((std::ptr::from_ref(sandbox).addr(), canceller));
    }

    /// A cancellation that comes too late must not hit the sandbox's next call.
    fn leave(&self, sandbox: &Sandbox) {
        let mut stays = self.0.lock();
        let address = std::ptr::from_ref(sandbox).addr();
        stays
            .running
            .extract_if(.., |(held, _)| *held == address)
            .for_each(|(_, canceller)| canceller.withdraw());
    }
}

/// An outermost stay. It ends properly even if the application's `Serialize` panics.
struct BudgetScope<'a> {
    sandbox: &'a Sandbox,
    start: Moment,
    ticket: Option<Arc<Ticket>>,
}

impl Drop for BudgetScope<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        let sandbox = self.sandbox;
        self.ticket.as_ref().inspect(|ticket| ticket.leave(sandbox));
        sandbox.interp.set_deadline(None);
        sandbox.is_running.set(false);
        let elapsed = self.start.elapsed();
        if !elapsed.is_zero() {
            sandbox.usage.time.update(|time| time + elapsed);
        }
        sandbox.flush_log();
    }
}

impl Sandbox {
    pub(crate) fn is_disabled(&self) -> bool {
        self.limits.strikes > 0 && self.strikes.get() >= self.limits.strikes
    }

    /// Runs `work` as the plugin with a fresh budget, or with what is left if it is already running.
    #[inline]
    pub(crate) fn metered<T>(
        &self,
        occasion: Occasion,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let interp = &*self.interp;
        let stay = if self.is_running.replace(true) {
            None
        } else {
            Some(self.begin_stay(occasion))
        };
        let own = stay.as_ref().and_then(|stay| self.own_deadline(stay.start));
        let borrowed = match occasion {
            Occasion::Favour(theirs) if stay.is_some() => {
                theirs.filter(|&theirs| own.is_none_or(|own| theirs < own))
            }
            _ => None,
        };
        if borrowed.is_some() {
            interp.set_deadline(borrowed);
        }
        let mut exceeded = None;
        let result = interp.enter(|| {
            own.filter(|_| borrowed.is_none())
                .inspect(|&own| interp.start_countdown(own));
            let result = work().and_then(|result| meter::check().map(|()| result));
            exceeded = result.is_err().then(|| interp.exceeded_limit()).flatten();
            result
        });
        if stay.is_some() && occasion != Occasion::Upkeep {
            let overflowed = result
                .as_ref()
                .is_err_and(|error| error.kind() == ErrorKind::Limit(Limit::Stack));
            match exceeded {
                // Running out of another plugin's time is no fault of this one.
                Some(Limit::Time) if borrowed.is_some() => {}
                // Nor may a runaway timer earn its pardon through the handler for its own error.
                None if !overflowed && occasion == Occasion::Event => {}
                None if !overflowed => self.strikes.set(0),
                _ => self.strikes.update(|strikes| strikes.saturating_add(1)),
            }
        }
        result
    }

    /// When a stay that begins at `start` must end. Calls in quick succession get the same answer.
    #[inline(always)]
    fn own_deadline(&self, start: Moment) -> Option<Instant> {
        if self.last_start.replace(Some(start)) != Some(start) {
            self.last_deadline.set(start.after(self.limits.time));
        }
        self.last_deadline.get()
    }

    #[inline(always)]
    fn begin_stay(&self, occasion: Occasion) -> BudgetScope<'_> {
        let start = if occasion == Occasion::Upkeep {
            Moment::exactly_now()
        } else {
            Moment::now()
        };
        if let Some(commands) = self.limits.commands {
            self.interp
                .set_command_limit(Some(self.interp.command_count().saturating_add(commands)));
        }
        let ticket = self
            .host
            .upgrade()
            .and_then(|host| host.ticket.borrow().clone());
        ticket.as_ref().inspect(|ticket| ticket.arrive(self));
        BudgetScope {
            sandbox: self,
            start,
            ticket,
        }
    }

    /// Calls one of the plugin's commands. The result is known to be no larger than the plugin may be.
    #[inline]
    pub(crate) fn call(
        &self,
        occasion: Occasion,
        command: &Value,
        args: &(impl Arguments + ?Sized),
    ) -> Outcome {
        if self.is_disabled() && occasion != Occasion::Upkeep {
            return Err(self.refusal());
        }
        self.usage.calls.update(|calls| calls + 1);
        let strikes = self.strikes.get();
        let mut has_begun = false;
        let outcome = self.metered(occasion, || {
            let result = args.with_words(command, |words| {
                meter::check()?;
                has_begun = true;
                convert::invoke(&self.interp, words)
            });
            let result = result.map_err(|error| self.departing(error))?;
            result.check_weight(self.limits.memory).map(|()| result)
        });
        // Arguments that are too large to take in are the caller's fault.
        if !has_begun {
            self.strikes.set(strikes);
        }
        outcome.inspect_err(|_| self.usage.errors.update(|errors| errors + 1))
    }

    /// Does the work of printing an error while the plugin's limits still bind.
    #[cold]
    pub(crate) fn departing(&self, mut error: Exception) -> Exception {
        if !error.is_interruption()
            && let Err(limit) = error
                .value()
                .text()
                .and(error.error_code().text())
                .map(drop)
        {
            return limit;
        }
        error.add_error_info("");
        error
    }

    #[cold]
    fn refusal(&self) -> Exception {
        let name = self.name();
        let strikes = self.limits.strikes;
        let times = if strikes == 1 {
            String::new()
        } else {
            format!(" {strikes} times in a row")
        };
        Exception::error(format!(
            "plugin \"{name}\" is disabled until it is reloaded: it passed a limit{times}"
        ))
        .with_code(["TCLAVE", "DISABLED", name])
        .with_kind(ErrorKind::Disabled)
    }

    /// Gives each timer a budget of its own, whichever event loop comes to run it.
    pub(super) fn guard_events(self: &Rc<Self>) {
        let sandbox = Rc::downgrade(self);
        self.interp.guard_events(move |callback| {
            let is_fit = |sandbox: &Rc<Self>| !sandbox.is_retired.get() && !sandbox.is_disabled();
            let Some(sandbox) = sandbox.upgrade().filter(is_fit) else {
                return Ok(());
            };
            sandbox.metered(Occasion::Event, callback).inspect_err(|_| {
                sandbox.usage.errors.update(|errors| errors + 1);
                if sandbox.is_disabled() {
                    sandbox.log(&sandbox.refusal().to_string());
                }
            })
        });
    }

    /// Does the host's work in the middle of a call, and leaves the plugin the time that it had.
    pub(super) fn off_the_clock<T>(&self, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let deadline = self.interp.own_deadline();
        self.interp.set_deadline(None);
        let result = work();
        self.interp
            .set_deadline(deadline.and_then(|deadline| deadline.checked_add(start.elapsed())));
        result
    }
}
