//! Letting a debugger attach to an application.
//!
//! ```no_run
//! use tclave::debugger::{self, Address};
//!
//! let tcl = tclave::Tcl::new();
//! let _listener = debugger::listen(&tcl, Address::Socket("app.debug".into()))?;
//! # Ok::<(), std::io::Error>(())
//! ```

// The debugger has two halves, joined by a socket. The *agent* sits on the program's thread, stops
// it, and answers questions about it. The *engine* is Tcl, in an interpreter on a thread of its
// own: it keeps the breakpoints and speaks to the user, as `tclave debug` or as `tclave dap`.

mod agent;
mod link;
mod listener;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod session;

pub use listener::{Address, Listener, listen};
