//! Linux, macOS and their relatives.

pub(crate) mod clock;
pub(super) mod descriptor;
pub(super) mod environment;
pub(super) mod errno;
pub(super) mod file;
pub(crate) mod folders;
mod fork;
pub(super) mod local_socket;
pub(crate) mod process;
mod sigpipe;
pub(super) mod socket;
pub(crate) mod stack;
pub(super) mod standard_streams;
pub(crate) mod system;
pub(crate) mod users;
pub(super) mod wait;

pub(crate) use fork::on_fork;
pub use sigpipe::without_sigpipe;
