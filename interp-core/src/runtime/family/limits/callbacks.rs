//! The scripts that run when a limit is reached.

use std::cell::Cell;
use std::rc::{Rc, Weak};

use super::Limits;
use crate::{Interp, Limit, Value};

/// A script that an ancestor wants run when a limit is reached, and which may raise it.
pub(super) struct LimitCallback {
    limit: Limit,
    owner: Weak<Interp>,
    script: Value,
    is_running: Cell<bool>,
}

impl Limits {
    /// Whether a sandbox has a callback for the limit. That may only run between two commands, since
    /// nothing that a command has half done can be trusted to it.
    pub(super) fn awaits_sandbox(&self, limit: Limit) -> bool {
        self.callbacks.borrow().iter().any(|callback| {
            callback.limit == limit
                && !callback.is_running.get()
                && callback
                    .owner
                    .upgrade()
                    .is_some_and(|owner| owner.is_safe())
        })
    }
}

impl Interp {
    /// The script that `owner` has set for one of this interpreter's limits.
    pub(crate) fn limit_callback(&self, limit: Limit, owner: &Interp) -> Value {
        let callbacks = self.limits.callbacks.borrow();
        let found = callbacks
            .iter()
            .find(|held| held.limit == limit && held.owner.ptr_eq(&owner.this));
        found.map(|held| held.script.clone()).unwrap_or_default()
    }

    pub(crate) fn set_limit_callback(&self, limit: Limit, owner: &Interp, script: Value) {
        let mut callbacks = self.limits.callbacks.borrow_mut();
        callbacks.retain(|held| held.limit != limit || !held.owner.ptr_eq(&owner.this));
        if !script.is_empty() {
            callbacks.insert(
                0,
                Rc::new(LimitCallback {
                    limit,
                    owner: owner.this.clone(),
                    script,
                    is_running: Cell::new(false),
                }),
            );
        }
    }

    pub(super) fn run_callbacks(&self, limit: Limit, is_inside_command: bool) {
        let run = || self.run_each_callback(limit, is_inside_command);
        match self.journal() {
            Some(journal) if !is_inside_command && self.limits.awaits_sandbox(limit) => {
                journal.record_callbacks(self, limit, run)
            }
            _ => run(),
        }
    }

    fn run_each_callback(&self, limit: Limit, is_inside_command: bool) {
        let callbacks = self.limits.callbacks.borrow().clone();
        let _pin = is_inside_command.then(crate::meter::PinGuard::new);
        let was_suspended = self
            .limits
            .is_suspended
            .replace(is_inside_command || self.limits.is_suspended.get());
        for callback in callbacks
            .iter()
            .filter(|callback| callback.limit == limit && !callback.is_running.get())
        {
            let Some(owner) = callback
                .owner
                .upgrade()
                .filter(|owner| !(owner.is_deleted() || is_inside_command && owner.is_safe()))
            else {
                continue;
            };
            callback.is_running.set(true);
            // A failure to enter is the owner's own limit, which it will meet again.
            let _ = owner.enter(|| {
                if let Err(exception) = owner.run_global(&callback.script) {
                    crate::runtime::tasks::event::report_background_error(&owner, exception);
                }
                Ok(())
            });
            callback.is_running.set(false);
        }
        self.limits.is_suspended.set(was_suspended);
    }
}
