//! The limits that each entry into a sandbox runs under.

use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::time::{Duration, Instant};

use super::Sandbox;
use crate::meter::Moment;
use crate::{ErrorKind, Exception, Limit, Result, Value, meter};

#[derive(Clone, Copy, Debug)]
pub(crate) struct PluginLimits {
    pub(crate) memory: usize,
    pub(crate) time: Duration,
    pub(crate) commands: Option<u64>,
    /// The most that a task may wait for turns, the log and asynchronous services.
    pub(crate) wait: Duration,
    /// How many tasks may queue, if the application has said.
    pub(crate) queue: Option<usize>,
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
    /// A call from the application, a timer or another callback.
    Call,
    /// A call from another plugin, which has only until this deadline.
    PluginCall(Option<Instant>),
    /// The host's own work, such as loading. A failure does not count against the plugin.
    Lifecycle,
}

/// The state of the entry that is in progress. It is set aside while its task is suspended.
#[derive(Clone, Copy, Default)]
#[repr(align(4))]
pub(super) struct BudgetState {
    is_running: bool,
    is_library: bool,
    /// Whether the last library that it called overflowed the stack.
    pub(super) library_overflowed: bool,
}

/// A sandbox's limits while they stand still.
pub(crate) struct PausedBudget {
    state: BudgetState,
    excused: Duration,
    deadline: Option<Instant>,
    commands_left: Option<u64>,
}

impl PausedBudget {
    /// Leaves some time uncounted.
    pub(crate) fn excuse(&mut self, time: Duration) {
        self.deadline = self.deadline.and_then(|it| it.checked_add(time));
        if self.state.is_running {
            self.excused += time;
        }
    }
}

/// An outermost entry. It ends properly even if the application's `Serialize` panics.
struct BudgetScope<'a> {
    sandbox: &'a Sandbox,
    start: Moment,
}

impl Drop for BudgetScope<'_> {
    fn drop(&mut self) {
        self.end();
    }
}

impl BudgetScope<'_> {
    #[inline(always)]
    fn end(&self) {
        let sandbox = self.sandbox;
        if sandbox.budget.take().is_library {
            sandbox.interp.allow_cleanup(false);
        }
        sandbox.interp.set_deadline(None);
        let elapsed = self.start.elapsed();
        if !elapsed.is_zero() {
            let counted = elapsed.saturating_sub(sandbox.excused.take());
            sandbox.usage.time.update(|time| time + counted);
        }
        sandbox.flush_log();
    }
}

impl Sandbox {
    pub(crate) fn is_disabled(&self) -> bool {
        self.limits.disable_after > 0 && self.limit_failures.get() >= self.limits.disable_after
    }

    /// Runs `work` as the plugin with a fresh budget, or with what is left if it is already running.
    #[inline]
    pub(crate) fn metered<T>(
        &self,
        reason: EntryReason,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        self.metered_with(reason, work, |_| None)
    }

    /// As [`Sandbox::metered`]. `result_of` gives what a recording keeps of the work's result.
    #[inline(always)]
    pub(super) fn metered_with<T>(
        &self,
        reason: EntryReason,
        work: impl FnOnce() -> Result<T>,
        result_of: fn(&T) -> Option<&Value>,
    ) -> Result<T> {
        let interp = &*self.interp;
        let scope = (!self.budget.get().is_running).then(|| self.begin_scope(reason));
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
        let journal = self.journal.get();
        journal.inspect(|journal| self.record_entry(journal, scope.is_some()));
        let mut exceeded = None;
        let result = interp.enter(
            #[inline(always)]
            || {
                own.filter(|_| inherited.is_none())
                    .inspect(|&own| interp.start_countdown(own));
                let result = work().and_then(|result| {
                    // A recording leaves a plain check for the next statement, and none is coming.
                    let checked =
                        journal.map_or_else(meter::check, |_| meter::admit(Duration::ZERO));
                    checked.map(|()| result)
                });
                exceeded = result.is_err().then(|| interp.exceeded_limit()).flatten();
                result
            },
        );
        journal.inspect(|journal| self.record_exit(journal, result.as_ref().map(result_of)));
        if scope.is_some() && reason != EntryReason::Lifecycle {
            match &result {
                Ok(_) => self.limit_failures.set(0),
                Err(error) => self.count_failure(error, exceeded),
            }
        }
        // Dropping it would call code that is out of line.
        if let Some(scope) = &*ManuallyDrop::new(scope) {
            scope.end();
        }
        result
    }

    /// Counts a failure towards disabling the plugin, if it is a limit that no other plugin caused.
    #[cold]
    fn count_failure(&self, error: &Exception, exceeded: Option<Limit>) {
        let state = self.budget.get();
        let overflowed =
            error.kind() == ErrorKind::Limit(Limit::Stack) && !state.library_overflowed;
        let is_for_space = overflowed || exceeded == Some(Limit::Memory);
        let was_refused = self.share.as_ref().is_some_and(|it| it.take_refusal());
        if exceeded.is_none() && !overflowed {
            self.limit_failures.set(0);
        } else if !(state.is_library || (is_for_space && was_refused)) {
            self.limit_failures.update(|count| count.saturating_add(1));
        }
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
        let is_library = matches!(reason, EntryReason::PluginCall(_));
        self.budget.set(BudgetState {
            is_running: true,
            is_library,
            ..BudgetState::default()
        });
        // Whatever a caller makes a library run into, the library can put its state back in order.
        if is_library {
            self.interp.allow_cleanup(true);
        }
        if let Some(commands) = self.limits.commands {
            self.allow_commands(commands);
        }
        BudgetScope {
            sandbox: self,
            start,
        }
    }

    fn allow_commands(&self, commands: u64) {
        let most = self.interp.command_count().saturating_add(commands);
        self.interp.set_command_limit(Some(most));
    }

    /// Sets the running entry's budget aside, so that its time stands still and another can begin.
    pub(crate) fn pause_budget(&self) -> PausedBudget {
        let interp = &self.interp;
        let left = |most: u64| most.saturating_sub(interp.command_count());
        let paused = PausedBudget {
            state: self.budget.take(),
            excused: self.excused.take(),
            deadline: interp.own_deadline(),
            commands_left: interp.command_limit().map(left),
        };
        interp.set_deadline(None);
        interp.allow_cleanup(false);
        paused
    }

    pub(crate) fn resume_budget(&self, paused: PausedBudget) {
        self.budget.set(paused.state);
        self.excused.set(paused.excused);
        self.interp.set_deadline(paused.deadline);
        self.interp.allow_cleanup(paused.state.is_library);
        if let Some(commands) = paused.commands_left {
            self.allow_commands(commands);
        }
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
