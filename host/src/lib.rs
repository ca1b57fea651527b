//! A host for many isolated Tcl interpreters, for applications that run other people's plugins.

pub mod debugger;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod profiler;

mod check;
mod convert;
#[doc(hidden)]
pub mod doctest;
mod manifest;
mod native;
mod plugins;
mod pool;
mod sandbox;
mod suggest;

pub use check::check;
pub use convert::{Arguments, Callable, Rest, Typed, from_value, to_value};
pub use manifest::Problem;
pub use native::allow_native_code;
pub use plugins::{Caller, Host, LoadOptions, PluginInfo, Prepared, Report, install_plugin_command};
pub use pool::{Pool, Reply};
pub use tclave_core::*;
