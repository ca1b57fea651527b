//! The three ways to watch a program, and their clients.

mod calls;
mod command_trace;
mod error_lines;
mod line_trace;
pub(crate) mod probe;
#[allow(
    unsafe_code,
    reason = "reads the operand of the instruction that was marked"
)]
mod statements;
mod var_trace;

pub(crate) use calls::{Call, Observer, Observers};
pub(crate) use command_trace::{CommandOp, CommandTrace};
pub(crate) use line_trace::LineTrace;
pub(crate) use statements::{EntryPoints, reach};
pub(crate) use var_trace::{Reaction, VarTrace};
pub use var_trace::{VarEvent, VarOps, VarTraceId};
