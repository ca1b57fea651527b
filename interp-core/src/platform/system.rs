//! What kind of system this is.

use std::ffi::CStr;

use rustix::system::uname;

/// The family of systems, as `tcl_platform(platform)` names it.
pub(crate) const FAMILY: &str = "unix";

/// What separates the folders in `PATH`.
pub(crate) const PATH_LIST_SEPARATOR: &str = ":";

/// What the system says about itself.
pub(crate) struct SystemInfo {
    pub(crate) name: String,
    pub(crate) version: String,
    /// The processor's architecture.
    pub(crate) machine: String,
    pub(crate) host_name: String,
}

pub(crate) fn info() -> SystemInfo {
    let system = uname();
    let text = |field: &CStr| field.to_string_lossy().into_owned();
    SystemInfo {
        name: text(system.sysname()),
        version: text(system.release()),
        machine: text(system.machine()),
        host_name: text(system.nodename()),
    }
}
