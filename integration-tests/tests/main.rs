//! Tests through the public API and the binary. Those that need tclsh or tcllib are ignored by default.

mod authoring;
mod callbacks;
mod check;
mod command_line;
mod command_traces;
mod debug_output;
mod debugger;
mod error_api;
mod examples;
mod fixture;
mod handles;
mod instances;
mod json;
mod layers;
mod look_up;
mod manual;
mod mounts;
mod native;
mod packages;
mod plugin_callbacks;
mod pool;
mod process;
mod profiler;
mod recording;
mod round_trip;
mod sandbox;
mod saved_files;
mod scripts;
mod server;
#[cfg(feature = "tracing")]
mod spans;
mod tasks;
mod typed;
mod watching;
