//! The virtual machine: frames, registers and the one dispatch loop.

mod access;
mod frame;
mod run;
mod slot;
mod steps;
mod unit;
mod unwind;
mod watch;

pub(crate) use frame::{Context, Frame, FrameKind};
pub(crate) use run::execute;
pub(crate) use slot::Slot;
pub(crate) use unit::{Routine, Unit};
