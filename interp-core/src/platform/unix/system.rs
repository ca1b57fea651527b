//! What kind of system this is.

use std::ffi::CStr;

use rustix::system::uname;

use crate::platform::SystemInfo;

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
