//! Tests through the public API and the binary. Those that need tclsh or tcllib are ignored by default.

mod callbacks;
mod check;
mod command_line;
mod command_traces;
mod debug_output;
mod debugger;
mod error_api;
mod examples;
mod fixture;
mod json;
mod layers;
mod look_up;
mod manual;
mod mounts;
mod native;
mod packages;
mod pool;
mod process;
mod profiler;
mod round_trip;
mod sandbox;
mod saved_files;
mod scripts;
mod server;
mod tasks;
mod typed;
