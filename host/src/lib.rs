//! A host for many isolated Tcl interpreters.

pub mod debugger;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod profiler;

pub use tclave_core::*;
