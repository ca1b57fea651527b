//! Letting a debugger attach to an application.
//!
//! ```no_run
//! use tclave::debugger::{self, Address};
//!
//! let tcl = tclave::Tcl::new();
//! let _listener = debugger::listen(&tcl, Address::Socket("app.debug".into()))?;
//! # Ok::<(), std::io::Error>(())
//! ```

// The debugger has two halves, both in Tcl, joined by a socket. The *agent* is an interpreter on the
// program's thread. It stops and steps the program with `interp trace`, and answers questions about
// it with `interp stack` and `interp peek`. The *engine* is on a thread of its own: it keeps the
// breakpoints and speaks to the user, as `tclave debug` or as `tclave dap`.

mod agent;
mod hub;
mod link;
mod listener;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod session;

pub use listener::{Address, Listener, listen};
