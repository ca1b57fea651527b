//! The virtual machine: frames, registers and the one dispatch loop.
//!
//! # Safety
//!
//! Registers are read and written with no check of their bounds. Every `unsafe fn` that takes a frame
//! and operands has the same contract: the operands come from one instruction of that frame's code,
//! and each is used as that instruction says. `compile/verify.rs` states what that guarantees.
#![allow(unsafe_code)]

#[allow(
    unsafe_op_in_unsafe_fn,
    reason = "each function passes on the contract above"
)]
mod access;
mod frame;
#[allow(
    unsafe_op_in_unsafe_fn,
    reason = "the loop takes each operand from the instruction that it runs"
)]
mod run;
mod slot;
#[allow(
    unsafe_op_in_unsafe_fn,
    reason = "each function passes on the contract above"
)]
mod steps;
mod unit;
#[allow(
    unsafe_op_in_unsafe_fn,
    reason = "each function passes on the contract above"
)]
mod unwind;
mod watch;

pub(crate) use frame::{Context, Frame, FrameKind};
pub(crate) use run::execute;
pub(crate) use slot::Slot;
pub(crate) use unit::{Routine, Unit};
