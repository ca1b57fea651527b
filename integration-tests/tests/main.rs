//! Tests through the public API and the binary. Those that need tclsh or tcllib are ignored by default.

mod command_line;
mod command_traces;
mod error_api;
mod look_up;
mod manual;
mod scripts;
