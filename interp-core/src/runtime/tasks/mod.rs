//! Threads of control and what wakes them: coroutines, the fibres of tasks, and the event loop.

mod context;
mod coroutine;
pub(crate) mod event;
pub(crate) mod fibre;
mod latch;
mod suspended;

use std::cell::Cell;

pub(super) use context::TaskEntry;
pub(crate) use coroutine::{Coroutine, Pause, Resumer, Status};
pub use latch::Latch;
pub use suspended::SuspendedThread;

use super::Interp;
use crate::cell::RcCell;

/// Which of an interpreter's coroutines is running, and whether it may yield.
#[derive(Default)]
pub(super) struct Tasks {
    coroutine: RcCell<Coroutine>,
    /// Counts what a coroutine cannot yield across: callbacks for Rust code, and entries from outside.
    yield_barriers: Cell<u32>,
}

impl Tasks {
    #[inline(always)]
    pub(super) fn add_yield_barrier(&self) {
        self.yield_barriers.update(|count| count + 1);
    }

    #[inline(always)]
    pub(super) fn remove_yield_barrier(&self) {
        self.yield_barriers.update(|count| count - 1);
    }
}
