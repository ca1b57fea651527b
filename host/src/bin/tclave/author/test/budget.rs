//! The limits on time and commands that a test file runs under.
//!
//! The file is one long entry into the sandbox. So that each script of a test gets what one call
//! from the application would, the limits are set here and not by the host.

use std::time::{Duration, Instant};

use tclave::{Exception, Interp, Outcome, PluginInfo};

pub struct Budget {
    time: Duration,
    commands: Option<u64>,
}

impl Budget {
    pub fn of(plugin: &PluginInfo) -> Self {
        Self {
            time: plugin.time_limit,
            commands: plugin.command_limit,
        }
    }

    pub fn renew(&self, sandbox: &Interp) {
        sandbox.set_deadline(Instant::now().checked_add(self.time));
        let count = sandbox.command_count();
        sandbox.set_command_limit(self.commands.map(|it| count.saturating_add(it)));
    }

    /// Runs `work` with a fresh budget, and leaves a fresh one for what follows.
    pub fn spend(&self, sandbox: &Interp, work: impl FnOnce() -> Outcome) -> Outcome {
        self.renew(sandbox);
        let outcome = work();
        self.renew(sandbox);
        outcome.map_err(catchable)
    }
}

/// Makes a call through the host, which sets limits of its own, and then goes on with the old ones.
///
/// The time of a call that passes a limit is not counted, so that a test can go on to look at it.
pub fn through_host(sandbox: &Interp, call: impl FnOnce() -> Outcome) -> Outcome {
    let start = Instant::now();
    let mut deadline = sandbox.deadline();
    let count = sandbox.command_count();
    let commands_left = sandbox.command_limit().map(|it| it.saturating_sub(count));
    let outcome = call();
    if outcome.as_ref().is_err_and(Exception::is_interruption) {
        deadline = deadline.and_then(|it| it.checked_add(start.elapsed()));
    }
    sandbox.set_deadline(deadline);
    let count = sandbox.command_count();
    sandbox.set_command_limit(commands_left.map(|left| count.saturating_add(left)));
    outcome.map_err(catchable)
}

/// Turns a limit into an ordinary error with the same message and code.
fn catchable(error: Exception) -> Exception {
    if !error.is_interruption() {
        return error;
    }
    let mut ordinary = Exception::error(error.value().clone());
    ordinary.set_error_code(error.error_code());
    ordinary
}
