//! System calls, and every difference between systems.
//!
//! This layer uses no other module of the engine. Its signatures name only its own types and the
//! portable ones of the standard library, so a port to another system changes nothing outside it.
//! `unix` and `windows` offer the same names, and the other modules here are built on either.
//! What is public here serves the `tclave` crate, and may change in any release.

pub(crate) mod environment;
mod errno;
pub mod file;
mod per_process;
pub(crate) mod socket;
#[cfg(unix)]
mod unix;
mod wait;
#[cfg(windows)]
mod windows;

#[cfg(unix)]
use unix as os;
#[cfg(windows)]
use windows as os;

pub(crate) use errno::Errno;
pub(crate) use os::descriptor::{ATOMIC_WRITE, Descriptor, pipe};
pub use os::local_socket::{LocalListener, LocalStream};
pub use os::standard_streams::CapturedStream;
pub use os::without_sigpipe;
pub(crate) use os::{clock, folders, on_fork, process, stack, system, users};
pub use per_process::PerProcess;
pub use wait::wake_sleepers;
pub(crate) use wait::{PollRequest, poll, sleep};

/// One of the process's standard streams.
#[derive(Clone, Copy, Debug)]
pub enum StandardStream {
    /// Standard input.
    Input,
    /// Standard output.
    Output,
    /// Standard error.
    Error,
}

/// What the system says about itself.
pub(crate) struct SystemInfo {
    pub(crate) name: String,
    pub(crate) version: String,
    /// The processor's architecture.
    pub(crate) machine: String,
    pub(crate) host_name: String,
}

/// The conventions that scripts can see. A sandbox has those of Unix on every system.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Family {
    Unix,
    Windows,
}

impl Family {
    /// This system's.
    pub(crate) const NATIVE: Self = if cfg!(windows) {
        Self::Windows
    } else {
        Self::Unix
    };

    /// As `tcl_platform(platform)` has it.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Unix => "unix",
            Self::Windows => "windows",
        }
    }

    /// What separates the folders in `PATH`.
    pub(crate) fn path_list_separator(self) -> &'static str {
        match self {
            Self::Unix => ":",
            Self::Windows => ";",
        }
    }
}
