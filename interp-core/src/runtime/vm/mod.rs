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
mod call_stack;
mod dispatch;
mod errors;
mod eval;
mod frame;
mod frameless;
mod inline_cache;
mod patterns;
mod prefix;
mod procedure;
#[allow(
    unsafe_op_in_unsafe_fn,
    reason = "the loop takes each operand from the instruction that it runs"
)]
mod run;
mod state;
#[allow(
    unsafe_op_in_unsafe_fn,
    reason = "each function passes on the contract above"
)]
mod steps;
mod switch;
mod unit;
#[allow(
    unsafe_op_in_unsafe_fn,
    reason = "each function passes on the contract above"
)]
mod unwind;

pub use dispatch::Mode;
pub(crate) use dispatch::{Lookup, TailCall, assemble, invalid_command, with_words};
pub(crate) use frame::{Frame, FrameKind, MethodContext};
pub(crate) use inline_cache::InlineCache;
pub(crate) use prefix::Prefix;
pub(crate) use procedure::{NewFrame, Procedure, ProcedureKind, Signature};
pub(crate) use run::execute;
pub(crate) use state::{CallStack, Machine};
pub(crate) use switch::SavedStack;
pub(crate) use unit::{Unit, UnitOwner};
