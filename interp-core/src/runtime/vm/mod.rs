//! The virtual machine: frames, registers and the one dispatch loop.
//!
//! Code is compiled on assumptions, such as that `set` means the built-in. A change that may break
//! one *invalidates* all code. A unit is then checked again before it next runs, and a running
//! frame whose code has failed that check is *deoptimized*: it evaluates each further statement
//! from its text. Limits and the debugger get control at *safepoints*, which are jumps and calls.
//!
//! # Safety
//!
//! Registers are read and written with no check of their bounds. Every `unsafe fn` that takes a
//! frame and operands has the same contract: the operands come from one instruction of that frame's
//! code, and each is used as that instruction says. `compile/verify.rs` states what that
//! guarantees.
#![allow(unsafe_code)]

#[allow(
    unsafe_op_in_unsafe_fn,
    reason = "each function passes on the contract above"
)]
mod access;
mod build_sites;
mod call_stack;
#[allow(
    unsafe_op_in_unsafe_fn,
    reason = "each function passes on the contract above"
)]
mod calls;
mod dispatch;
mod embedding;
mod errors;
mod eval;
#[allow(
    unsafe_op_in_unsafe_fn,
    reason = "the loop takes each operand from the instruction that it runs"
)]
mod fast_loop;
mod finally;
mod frame;
mod frameless;
mod inline_cache;
mod method_context;
mod method_plan;
mod method_site;
mod namespace_token;
mod new_frame;
mod patterns;
mod prefix;
mod procedure;
mod recent_commands;
mod registers;
#[allow(
    unsafe_op_in_unsafe_fn,
    reason = "each function passes on the contract above"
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
pub use eval::FileScript;
pub(crate) use frame::{Frame, FrameKind};
pub(crate) use inline_cache::InlineCache;
pub(crate) use method_context::{MethodCall, MethodContext};
pub(crate) use method_plan::MethodPlan;
pub(crate) use method_site::{FoundMethod, MethodKey, MethodSite};
pub use namespace_token::{DeletionWatch, NamespaceToken, OuterLevel};
pub(crate) use new_frame::NewFrame;
pub(crate) use prefix::Prefix;
pub(crate) use procedure::{Procedure, ProcedureKind, ProcedureSignature};
pub(crate) use run::execute;
pub(crate) use state::{CallStack, Machine};
pub(crate) use switch::{SavedFrames, SavedMachine, SavedStack};
pub(crate) use unit::{Unit, UnitOwner};

/// The contents of a cell, for a glance that is too short to be worth counting as a borrow.
///
/// # Safety
///
/// The cell must not be borrowed mutably, now or while the reference is in use.
#[inline(always)]
unsafe fn peek<T>(cell: &std::cell::RefCell<T>) -> &T {
    debug_assert!(cell.try_borrow().is_ok());
    // SAFETY: the caller guarantees it.
    unsafe { &*cell.as_ptr() }
}
