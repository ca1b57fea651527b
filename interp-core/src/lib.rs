//! The engine of Tclave: Tcl 8.6 values, compiler, VM, interpreters and built-in commands.
//!
//! Applications depend on the `tclave` crate, which re-exports this one and adds plugins.

mod arith;
mod builtin;
mod commands;
mod exception;
mod glob;
mod interp;
mod keyword;
pub mod meter;
mod regex;
mod unicode;
mod value;

pub use exception::{Code, Error, ErrorKind, Exception, Limit, Outcome, Result, StackFrame};
pub use interp::{Extension, Handler, Interp, Mode};
pub use value::{Dict, Key, ListMut, Number, Table, Text, Value};
