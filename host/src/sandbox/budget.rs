//! Every way into a sandbox, and the limits that each entry runs under.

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
pub(crate) struct PluginLimits {
    pub(crate) memory: usize,
    pub(crate) time: Duration,
    pub(crate) commands: Option<u64>,
    /// How many limit failures in a row disable the plugin, or zero for never.
    pub(crate) disable_after: u32,
}

#[derive(Default)]
pub(crate) struct PluginUsage {
    pub(crate) calls: Cell<u64>,
    pub(crate) errors: Cell<u64>,
    pub(crate) time: Cell<Duration>,
}

/// Why control enters a sandbox.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum EntryReason {
    /// A call from the application.
    Call,
    /// A call from another plugin, which has only until this deadline.
    PluginCall(Option<Instant>),
    /// A timer or other event callback.
    Event,
    /// Loading, relinking or a life-cycle hook. A failure here does not count towards disabling.
    Lifecycle,
}

/// Lets another thread cancel a request, in whichever sandboxes it is running.
#[derive(Default)]
pub(crate) struct CancelToken(Mutex<CancelState>);

#[derive(Default)]
struct CancelState {
    has_begun: bool,
    is_cancelled: bool,
    /// Each sandbox's address, and its canceller.
    running: Vec<(usize, Canceller)>,
}

impl CancelToken {
    /// Says whether work on the request has begun, and so will end in an answer.
    pub(crate) fn cancel(&self) -> bool {
        let mut state = self.0.lock();
        state.is_cancelled = true;
        state
            .running
            .iter()
            .for_each(|(_, canceller)| canceller.cancel());
        state.has_begun
    }

    /// Says whether to go ahead. Once one worker has begun, the others' parts are needed for the
    /// answer.
    pub(crate) fn begin(&self) -> bool {
        let mut state = self.0.lock();
        state.has_begun |= !state.is_cancelled;
        state.has_begun
    }

    fn register(&self, sandbox: &Sandbox) {
        let mut state = self.0.lock();
        let canceller = sandbox.interp.canceller();
        if state.is_cancelled {
            canceller.cancel();
        }
        state
            .running
            .push((std::ptr::from_ref(sandbox).addr(), canceller));
    }

    /// A cancellation that comes too late must not hit the sandbox's next call.
    fn unregister(&self, sandbox: &Sandbox) {
        let mut state = self.0.lock();
        let address = std::ptr::from_ref(sandbox).addr();
        state
            .running
            .extract_if(.., |(held, _)| *held == address)
            .for_each(|(_, canceller)| canceller.withdraw());
    }
}

/// Guards the outermost entry into a sandbox. It clears the deadline and records the time used,
/// even if the application's `Serialize` panics.
struct BudgetScope<'a> {
    sandbox: &'a Sandbox,
    start: Moment,
    cancel_token: Option<Arc<CancelToken>>,
}

impl Drop for BudgetScope<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        let sandbox = self.sandbox;
        self.cancel_token
            .as_ref()
            .inspect(|cancel_token| cancel_token.unregister(sandbox));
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
        self.limits.disable_after > 0 && self.limit_failures.get() >= self.limits.disable_after
    }

    /// Runs `work` as the plugin with a fresh budget, or with what is left if it is already
    /// running.
    #[inline]
    pub(crate) fn metered<T>(
        &self,
        reason: EntryReason,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let interp = &*self.interp;
        let scope = if self.is_running.replace(true) {
            None
        } else {
            Some(self.begin_scope(reason))
        };
        let own = scope
            .as_ref()
            .and_then(|scope| self.own_deadline(scope.start));
        let inherited = match reason {
            EntryReason::PluginCall(theirs) if scope.is_some() => {
                theirs.filter(|&theirs| own.is_none_or(|own| theirs < own))
            }
            _ => None,
        };
        if inherited.is_some() {
            interp.set_deadline(inherited);
        }
        let mut exceeded = None;
        let result = interp.enter(|| {
            own.filter(|_| inherited.is_none())
                .inspect(|&own| interp.start_countdown(own));
            let result = work().and_then(|result| meter::check().map(|()| result));
            exceeded = result.is_err().then(|| interp.exceeded_limit()).flatten();
            result
        });
        if scope.is_some() && reason != EntryReason::Lifecycle {
            let overflowed = result
                .as_ref()
                .is_err_and(|error| error.kind() == ErrorKind::Limit(Limit::Stack));
            match exceeded {
                // The calling plugin's deadline passed, so the failure does not count against this
                // one.
                Some(Limit::Time) if inherited.is_some() => {}
                // A successful event does not reset the count, or `bgerror` would reset it after
                // each runaway timer.
                None if !overflowed && reason == EntryReason::Event => {}
                None if !overflowed => self.limit_failures.set(0),
                _ => self.limit_failures.update(|count| count.saturating_add(1)),
            }
        }
        result
    }

    /// The deadline of an entry that begins at `start`. It is cached for calls in the same clock
    /// tick.
    #[inline(always)]
    fn own_deadline(&self, start: Moment) -> Option<Instant> {
        if self.last_start.replace(Some(start)) != Some(start) {
            self.last_deadline.set(start.after(self.limits.time));
        }
        self.last_deadline.get()
    }

    #[inline(always)]
    fn begin_scope(&self, reason: EntryReason) -> BudgetScope<'_> {
        let start = if reason == EntryReason::Lifecycle {
            Moment::exactly_now()
        } else {
            Moment::now()
        };
        if let Some(commands) = self.limits.commands {
            self.interp
                .set_command_limit(Some(self.interp.command_count().saturating_add(commands)));
        }
        let cancel_token = self
            .host
            .upgrade()
            .and_then(|host| host.cancel_token.borrow().clone());
        cancel_token
            .as_ref()
            .inspect(|cancel_token| cancel_token.register(self));
        BudgetScope {
            sandbox: self,
            start,
            cancel_token,
        }
    }

    /// Calls one of the plugin's commands. The result is known to be no larger than the plugin may
    /// be.
    #[inline]
    pub(crate) fn call(
        &self,
        reason: EntryReason,
        command: &Value,
        args: &(impl Arguments + ?Sized),
    ) -> Outcome {
        if self.is_disabled() && reason != EntryReason::Lifecycle {
            return Err(self.disabled_error());
        }
        self.usage.calls.update(|calls| calls + 1);
        let limit_failures = self.limit_failures.get();
        let mut has_begun = false;
        let outcome = self.metered(reason, || {
            let result = args.with_words(command, |words| {
                meter::check()?;
                has_begun = true;
                convert::invoke(&self.interp, words)
            });
            let result = result.map_err(|error| self.export_error(error))?;
            result.check_weight(self.limits.memory).map(|()| result)
        });
        // Arguments that are too large to take in are the caller's fault.
        if !has_begun {
            self.limit_failures.set(limit_failures);
        }
        outcome.inspect_err(|_| self.usage.errors.update(|errors| errors + 1))
    }

    /// Builds an error's text before it leaves the plugin, so that the plugin's limits cover that
    /// work.
    #[cold]
    pub(crate) fn export_error(&self, mut error: Exception) -> Exception {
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
    fn disabled_error(&self) -> Exception {
        let name = self.name();
        let limit_failures = self.limits.disable_after;
        let times = if limit_failures == 1 {
            String::new()
        } else {
            format!(" {limit_failures} times in a row")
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
            let may_run = |sandbox: &Rc<Self>| !sandbox.is_retired.get() && !sandbox.is_disabled();
            let Some(sandbox) = sandbox.upgrade().filter(may_run) else {
                return Ok(());
            };
            sandbox
                .metered(EntryReason::Event, callback)
                .inspect_err(|_| {
                    sandbox.usage.errors.update(|errors| errors + 1);
                    if sandbox.is_disabled() {
                        sandbox.log(&sandbox.disabled_error().to_string());
                    }
                })
        });
    }

    /// Runs the host's own work during a call, and moves the plugin's deadline back by the time it
    /// took.
    pub(super) fn with_deadline_paused<T>(&self, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let deadline = self.interp.own_deadline();
        self.interp.set_deadline(None);
        let result = work();
        self.interp
            .set_deadline(deadline.and_then(|deadline| deadline.checked_add(start.elapsed())));
        result
    }
}
