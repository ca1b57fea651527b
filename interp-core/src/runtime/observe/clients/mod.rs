//! Everything that watches a program, each built on the three mechanisms.
//!
//! | Client | Calls | Statements | Variables |
//! |---|---|---|---|
//! | `trace add command` and `trace add execution` | yes | | |
//! | `trace add variable` | | | yes |
//! | TIP 32's `Interp::trace_commands` | yes | | |
//! | TIP 86's `trace execution` and `trace breakpoint` | yes | yes | |
//! | `interp trace` and `Watcher`, which the debugger uses | yes | yes | yes |
//! | `Interp::time_calls`, which the profiler uses | yes | | |

mod callee;
mod command_trace;
mod line_trace;
mod listeners;
pub(super) mod owned;
mod sourced_files;
mod timing;
mod tracer;
mod variable_trace;

pub use callee::Callee;
pub use command_trace::CommandOp;
pub(crate) use line_trace::LineTrace;
pub use listeners::{RenameListener, VarListener};
pub(crate) use owned::{TracedCommand, TracedVariable};
pub(crate) use sourced_files::SourcedFiles;
pub use timing::CallTimer;
pub use tracer::{CommandEvent, TraceOptions, TraceToken};
pub(crate) use variable_trace::ScriptVarTrace;
