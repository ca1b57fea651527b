//! Calling back to the owner of a trace.

use std::cell::Cell;
use std::rc::{Rc, Weak};

use scopeguard::defer;

use crate::meter::{self, Charge, stack};
use crate::{Exception, Interp, Result};

/// About what a trace and its callback take.
const TRACE_BYTES: usize = 256;

/// The way from a watched interpreter to the owner of one trace.
pub(in crate::runtime::observe) struct OwnedCallback {
    owner: Weak<Interp>,
    is_running: Cell<bool>,
    _charge: Charge,
}

impl OwnedCallback {
    pub(in crate::runtime::observe) fn new(owner: Weak<Interp>) -> Self {
        Self {
            owner,
            is_running: Cell::new(false),
            _charge: Charge::note(TRACE_BYTES),
        }
    }

    pub(super) fn owner(&self) -> Option<Rc<Interp>> {
        self.owner.upgrade().filter(|owner| !owner.is_deleted())
    }

    /// Whether the owner is the application's code, whose marks need not be charged to anyone.
    pub(in crate::runtime::observe) fn is_trusted(&self) -> bool {
        self.owner().is_none_or(|owner| !owner.is_safe())
    }

    /// Whether the callback is running, so that what happens now is its own doing.
    pub(super) fn is_running(&self) -> bool {
        self.is_running.get()
    }

    /// Runs `work` in the owner at level 0, unless it is running already.
    pub(in crate::runtime::observe) fn run(
        &self,
        work: impl FnOnce(&Interp) -> Result<()>,
    ) -> Result<()> {
        if self.is_running.replace(true) {
            return Ok(());
        }
        defer!(self.is_running.set(false));
        self.run_again(work)
    }

    /// As [`OwnedCallback::run`], even if it is running.
    pub(super) fn run_again(&self, work: impl FnOnce(&Interp) -> Result<()>) -> Result<()> {
        let Some(owner) = self.owner() else {
            return Ok(());
        };
        let at_top_level = || {
            let pending = owner.vm.take_tail_call();
            defer!(owner.vm.restore_tail_call(pending));
            let outcome = owner.in_scope(owner.global_frame().clone(), || work(&owner));
            // The owner can still read the stack trace in its `errorInfo`.
            outcome.inspect_err(|error| owner.publish_error(error))
        };
        stack::recurse(|| owner.with_clocks_stopped_below(|| owner.pinned(at_top_level)))
            .map_err(Exception::concealed)?;
        // The owner may have cancelled the target, or lowered one of its limits.
        meter::check()
    }
}
