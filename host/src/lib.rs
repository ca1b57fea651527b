//! A host for many isolated Tcl interpreters.

pub use tclave_core::*;
