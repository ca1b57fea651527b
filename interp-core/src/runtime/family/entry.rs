//! Entering an interpreter, so that the thread's work is done under its limits and on its account.

use crate::meter::{self, MeterScope};
use crate::{Interp, Result};

impl Interp {
    /// Whether the thread's work is being done as this interpreter.
    #[inline]
    pub(crate) fn is_running(&self) -> bool {
        meter::is_supervised_by(self)
    }

    /// Runs `work` as this interpreter: under its limits, and on its memory account.
    ///
    /// The methods that evaluate do this themselves. It is for code that makes values or variables
    /// on an interpreter's behalf.
    #[inline]
    pub fn enter<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        if self.is_running() {
            return work();
        }
        let _stack = meter::stack::NativeStackScope::take();
        let _visit = ActiveInterpGuard::begin(self);
        self.check_entry()?;
        work()
    }
}

/// Makes an interpreter the active one until it is dropped. A deleted one is freed when its last guard goes.
pub(crate) struct ActiveInterpGuard<'a> {
    interp: &'a Interp,
    is_sandbox: bool,
    shift: MeterScope,
}

impl<'a> ActiveInterpGuard<'a> {
    #[inline(always)]
    pub(in crate::runtime) fn begin(interp: &'a Interp) -> Self {
        let is_sandbox = interp.is_safe();
        interp
            .family
            .trust
            .sandbox_depth
            .update(|depth| depth + u32::from(is_sandbox));
        interp
            .lineage()
            .for_each(|host| host.relatives.visits.update(|visits| visits + 1));
        Self {
            interp,
            is_sandbox,
            shift: MeterScope::begin(interp.handle(), interp.limits.account().cloned()),
        }
    }
}

impl Drop for ActiveInterpGuard<'_> {
    #[inline]
    fn drop(&mut self) {
        self.shift.end();
        self.interp
            .family
            .trust
            .sandbox_depth
            .update(|depth| depth - u32::from(self.is_sandbox));
        for host in self.interp.lineage() {
            host.relatives.visits.update(|visits| visits - 1);
            if host.relatives.visits.get() == 0 {
                host.limits.reset_on_exit();
                if host.is_deleted() {
                    host.dismantle();
                }
            }
        }
    }
}
