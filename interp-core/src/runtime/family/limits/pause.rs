//! Making limits stand still while the owner of a trace does its work.
//!
//! A command count stands still by itself, since it only grows while its interpreter runs. A
//! deadline is moved on by the length of the pause, when that ends. The limits are reviewed against
//! the deadline as it was last moved, so a pause that is never ended gains a script nothing.

use std::rc::Rc;
use std::time::{Duration, Instant};

use scopeguard::defer;

use super::Limits;
use crate::{Interp, meter};

impl Limits {
    /// The deadline, as it would be if it ran again now.
    #[inline]
    pub(super) fn present_deadline(&self) -> Option<Instant> {
        let deadline = self.deadline.get()?;
        match self.stopped_at.get() {
            Some(at) => deadline.checked_add(at.elapsed()),
            None => Some(deadline),
        }
    }

    /// Stops the clock, and says whether there was one running.
    fn stop_clock(&self) -> bool {
        let is_running = self.deadline.get().is_some() && self.stopped_at.get().is_none();
        if is_running {
            self.stopped_at.set(Some(Instant::now()));
        }
        is_running
    }

    /// Starts the clock again, and says whether it had been stopped.
    fn start_clock(&self) -> bool {
        let stopped_at = self.stopped_at.take();
        stopped_at
            .inspect(|at| self.postpone(at.elapsed()))
            .is_some()
    }

    fn postpone(&self, pause: Duration) {
        self.deadline
            .update(|deadline| deadline?.checked_add(pause));
        self.deadline_as_given
            .update(|given| Some(given?.saturating_add(pause)));
    }

    /// Takes away the limits on time and commands, and gives a function that puts them back.
    fn lift(&self) -> impl FnOnce() {
        let is_stopped_here = self.stop_clock();
        let stopped_at = self.stopped_at.take();
        let deadline = self.deadline.take();
        let deadline_as_given = self.deadline_as_given.take();
        let commands = self.commands.get();
        let most_commands = self.most_commands.take();
        let exceeded = self.exceeded.take();
        move || {
            self.stopped_at.set(stopped_at);
            self.deadline.set(deadline);
            self.deadline_as_given.set(deadline_as_given);
            self.commands.set(commands);
            self.most_commands.set(most_commands);
            self.exceeded.set(exceeded);
            if is_stopped_here {
                self.start_clock();
            }
        }
    }
}

/// The clocks that run again while a callback is inside their interpreters. Dropping it stops them.
pub(in crate::runtime) struct RestartedClocks(Vec<Rc<Interp>>);

impl Drop for RestartedClocks {
    fn drop(&mut self) {
        for interp in &self.0 {
            interp.limits.stop_clock();
        }
    }
}

impl Interp {
    /// Runs `work` while the deadlines of the interpreters below this one stand still, except
    /// while it enters them.
    pub(in crate::runtime) fn with_clocks_stopped_below<T>(&self, work: impl FnOnce() -> T) -> T {
        let mut stopped = Vec::new();
        let mut stop = |interp: &Interp| {
            if !std::ptr::eq(interp, self) && interp.limits.stop_clock() {
                stopped.push(interp.handle());
            }
        };
        self.visit_subtree(&mut stop);
        if let Some((_, target)) = self.given_target() {
            target.visit_subtree(&mut stop);
        }
        defer! {
            for interp in &stopped {
                interp.limits.start_clock();
            }
            // The owner's own safepoints use up any alert, though it may be meant for a target.
            meter::alert_this_thread();
        }
        work()
    }

    /// Starts the stopped clocks that bind this interpreter, which is being entered.
    pub(super) fn restart_clocks(&self) -> Option<Box<RestartedClocks>> {
        let restarted: Vec<_> = self
            .lineage()
            .filter(|host| host.limits.start_clock())
            .map(Interp::handle)
            .collect();
        (!restarted.is_empty()).then(|| Box::new(RestartedClocks(restarted)))
    }

    /// Runs `work` free of the time and command limits of this interpreter, and of its ancestors
    /// below `owner`. It uses up none of them.
    pub(in crate::runtime) fn with_limits_lifted<T>(
        &self,
        owner: &Interp,
        work: impl FnOnce() -> T,
    ) -> T {
        let below = self.lineage().take_while(|it| !std::ptr::eq(*it, owner));
        let restorers: Vec<_> = below.map(|host| host.limits.lift()).collect();
        defer! {
            restorers.into_iter().for_each(|restore| restore());
            meter::alert_this_thread();
        }
        work()
    }
}
