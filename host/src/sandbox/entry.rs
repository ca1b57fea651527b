//! The ways into a sandbox: calling a command, and running an event.

use super::{EntryReason, Sandbox};
use crate::convert::{self, Arguments};
use crate::tasks::DueEvent;
use crate::{ErrorKind, Exception, Outcome, Value, meter};

impl Sandbox {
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
        let work = || {
            self.export(args.with_words(command, |words| {
                meter::check()?;
                has_begun = true;
                self.record_invocation(words);
                convert::invoke(&self.interp, words)
            }))
        };
        let outcome = self.metered_with(reason, work, |result| Some(result));
        // Arguments that are too large to take in are the caller's fault.
        if !has_begun {
            self.limit_failures.set(limit_failures);
        }
        outcome.inspect_err(|_| self.usage.errors.update(|errors| errors + 1))
    }

    /// Prepares a command's outcome to leave the plugin.
    #[inline(always)]
    pub(crate) fn export(&self, outcome: Outcome) -> Outcome {
        let result = outcome.map_err(|error| self.export_error(error))?;
        result.check_weight(self.limits.memory).map(|()| result)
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

    /// Runs the next event of the plugin's batch, if it has one. Gives it back if it fails.
    pub(crate) fn run_next_event(&self) -> Option<(DueEvent, Exception)> {
        if self.is_retired() || self.is_disabled() {
            return None;
        }
        let event = self.interp.next_event()?;
        let limit_failures = self.limit_failures.get();
        let mut has_begun = false;
        let result = self.metered(EntryReason::Call, || {
            has_begun = true;
            event.run()
        });
        if !has_begun {
            event.note_loss();
        }
        // A successful `bgerror` does not reset the count, or no runaway timer would ever be stopped.
        if event.is_error_handler() {
            self.limit_failures
                .update(|count| count.max(limit_failures));
        }
        let failure = result.err()?;
        self.usage.errors.update(|errors| errors + 1);
        if self.is_disabled() {
            self.log(&self.disabled_error().to_string());
        }
        Some((event, failure))
    }
}
