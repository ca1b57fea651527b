//! Threads of control and what wakes them: coroutines and the event loop.

mod coroutine;
pub(crate) mod event;

pub(crate) use coroutine::{Coroutine, Pause, Resumer, Status};

use std::cell::Cell;

use crate::cell::RcCell;

/// Which of an interpreter's threads of control is running, and whether it may be suspended.
#[derive(Default)]
pub(super) struct Tasks {
    coroutine: RcCell<Coroutine>,
    /// How many callbacks are running for Rust code that cannot be suspended.
    pins: Cell<u32>,
}
