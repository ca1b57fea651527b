//! The event loop, threads, and the end of both.
//!
//! The engine's own loop serves `vwait` until C has events of its own, or a thread has two roots.
//! From then on the loop in [`service`] serves everything, the engine's events included.

pub mod asynchronous;
pub mod exit;
pub mod notifier;
pub mod queue;
pub mod service;
pub(crate) mod thread;
pub mod threads;
pub mod timers;

use std::ffi::c_int;

const DONT_WAIT: c_int = 1 << 1;
const FILE_EVENTS: c_int = 1 << 3;
const TIMER_EVENTS: c_int = 1 << 4;
const IDLE_EVENTS: c_int = 1 << 5;
const ALL_EVENTS: c_int = !DONT_WAIT;

pub(crate) const READABLE: c_int = 1 << 1;
pub(crate) const WRITABLE: c_int = 1 << 2;
const EXCEPTION: c_int = 1 << 3;
