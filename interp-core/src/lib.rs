//! The engine of Tclave: Tcl 8.6 values, compiler, VM, interpreters and built-in commands.
//!
//! Applications depend on the `tclave` crate, which re-exports this one and adds plugins.

mod arith;
mod builtin;
mod cell;
mod channel;
mod commands;
mod compile;
mod encoding;
mod event;
mod exception;
mod glob;
mod interp;
mod keyword;
pub mod meter;
mod parse;
#[doc(hidden)]
pub mod platform;
mod regex;
mod unicode;
mod value;
mod vm;

pub use channel::{close_channels, try_close_channels};
pub use commands::os::{NativeLoader, read_script};
pub use encoding::{
    MAX_SCRIPT_BYTES, decode_script, decode_script_with, decode_text, encoding_name,
};
pub use exception::{Code, Error, ErrorKind, Exception, Limit, Outcome, Result, StackFrame};
#[doc(hidden)]
pub use interp::probe;
pub use interp::{
    Canceller, CommandEvent, CommandToken, Extension, Foreign, Handler, Hop, Implementation,
    Interp, Mode, Tcl, TraceOptions, TraceToken, VarEvent, VarOps, VarTraceId, contain_panic,
};
pub use keyword::pick as pick_keyword;
pub use parse::{Outline, SyntaxFault};
pub use value::{DEEPEST_STRUCTURE, Dict, Key, Kind, ListMut, Number, Table, Text, Value};
