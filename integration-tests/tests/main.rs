//! Tests through the public API and the binary. Those that need tclsh or tcllib are ignored by default.

mod check;
mod command_line;
mod command_traces;
mod debugger;
mod error_api;
mod examples;
mod fixture;
mod look_up;
mod manual;
mod native;
mod pool;
mod profiler;
mod sandbox;
mod scripts;
mod typed;
