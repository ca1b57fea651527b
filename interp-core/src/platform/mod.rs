//! System calls, and every difference between systems.

mod descriptor;
pub(crate) mod environment;
mod file;
mod fork;
pub(crate) mod stack;
mod wait;

pub(crate) use descriptor::{ATOMIC_WRITE, close};
pub use descriptor::{stream_socket, without_sigpipe};
pub(crate) use file::copy_special_file;
pub(crate) use fork::{PerProcess, on_fork};
pub(crate) use wait::{poll, sleep, wake_sleepers};
