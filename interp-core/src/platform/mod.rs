//! System calls, and every difference between systems.
//!
//! This layer uses no other module of the engine. Its signatures name only its own types and the
//! portable ones of the standard library, so a port to another system changes nothing outside it.
//! What is public here serves the `tclave` crate, and may change in any release.

pub(crate) mod clock;
mod descriptor;
pub(crate) mod environment;
mod errno;
pub mod file;
pub(crate) mod folders;
mod fork;
mod local_socket;
pub(crate) mod process;
mod sigpipe;
pub(crate) mod socket;
pub(crate) mod stack;
mod standard_streams;
pub(crate) mod system;
pub(crate) mod users;
mod wait;

pub(crate) use descriptor::{ATOMIC_WRITE, Descriptor};
pub(crate) use errno::Errno;
pub use fork::PerProcess;
pub(crate) use fork::on_fork;
pub use local_socket::{LocalListener, LocalStream};
pub use sigpipe::without_sigpipe;
pub use standard_streams::{CapturedStream, StandardStream};
pub use wait::wake_sleepers;
pub(crate) use wait::{PollRequest, poll, sleep};
