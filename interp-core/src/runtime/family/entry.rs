//! Entering an interpreter, so that the thread's work is done under its limits and on its account.

use crate::meter::{self, MeterScope};
use crate::runtime::tasks::TaskEntry;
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
        let _pause = self.journal().and_then(|journal| journal.note_entry());
        let _stack = meter::stack::NativeStackScope::take();
        let _guard = ActiveInterpGuard::begin(self);
        let _clocks = self.check_entry()?;
        work()
    }

    /// Whether running code is in this interpreter or a descendant. A suspended task does not count.
    #[inline]
    pub(in crate::runtime) fn is_entered(&self) -> bool {
        self.relatives.entries.get() > 0
    }

    /// Whether running code or a suspended task still needs what the interpreter holds.
    pub(super) fn is_in_use(&self) -> bool {
        self.is_entered() || self.relatives.suspended_entries.get() > 0
    }

    /// Stops counting a suspended task's entries into this sandbox as in progress.
    pub(in crate::runtime) fn suspend_entries(&self, count: u32) {
        self.relatives.suspended_entries.update(|it| it + count);
        self.family.trust.sandbox_depth.update(|it| it - count);
        self.lineage()
            .for_each(|host| host.relatives.entries.update(|it| it - count));
    }

    /// The reverse of [`Interp::suspend_entries`].
    pub(in crate::runtime) fn resume_entries(&self, count: u32) {
        self.relatives.suspended_entries.update(|it| it - count);
        self.family.trust.sandbox_depth.update(|it| it + count);
        self.lineage()
            .for_each(|host| host.relatives.entries.update(|it| it + count));
    }
}

/// Makes an interpreter the active one until it is dropped. A deleted one is freed when its last
/// guard goes.
pub(crate) struct ActiveInterpGuard<'a> {
    interp: &'a Interp,
    is_sandbox: bool,
    meter: MeterScope,
    task: Option<TaskEntry>,
}

impl<'a> ActiveInterpGuard<'a> {
    #[inline(always)]
    pub(in crate::runtime) fn begin(interp: &'a Interp) -> Self {
        let task = (!meter::is_pinned()).then(|| TaskEntry::begin(interp));
        let is_sandbox = interp.is_safe();
        let sandbox_depth = &interp.family.trust.sandbox_depth;
        sandbox_depth.update(|depth| depth + u32::from(is_sandbox));
        interp.tasks.add_yield_barrier();
        interp
            .lineage()
            .for_each(|host| host.relatives.entries.update(|entries| entries + 1));
        Self {
            interp,
            is_sandbox,
            meter: MeterScope::begin(interp.handle(), interp.limits.account().cloned()),
            task,
        }
    }
}

impl Drop for ActiveInterpGuard<'_> {
    #[inline]
    fn drop(&mut self) {
        let interp = self.interp;
        self.meter.end();
        interp.tasks.remove_yield_barrier();
        let sandbox_depth = &interp.family.trust.sandbox_depth;
        sandbox_depth.update(|depth| depth - u32::from(self.is_sandbox));
        if let Some(task) = self.task.take() {
            task.end(interp);
        }
        for host in interp.lineage() {
            host.relatives.entries.update(|entries| entries - 1);
            if !host.is_entered() {
                host.limits.reset_on_exit();
                if host.is_deleted() && !host.is_in_use() {
                    host.dismantle();
                }
            }
        }
    }
}
