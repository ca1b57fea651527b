//! Windows 10 and later.

pub(crate) mod clock;
mod console;
pub(super) mod descriptor;
pub(super) mod environment;
pub(super) mod errno;
pub(super) mod file;
pub(crate) mod folders;
pub(super) mod local_socket;
mod pipes;
pub(crate) mod process;
mod security;
pub(super) mod socket;
pub(crate) mod stack;
pub(super) mod standard_streams;
pub(crate) mod system;
pub(crate) mod users;
pub(super) mod wait;
mod win32;

/// Windows has no `fork`, so the handler never runs.
pub(crate) fn on_fork(_: extern "C" fn()) {}

/// Runs `write`. A closed pipe raises no signal on Windows.
pub fn without_sigpipe<T>(write: impl FnOnce() -> T) -> T {
    write()
}
