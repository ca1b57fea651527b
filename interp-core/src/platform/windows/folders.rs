//! Where the system keeps things. None of these folders has to exist.
#![allow(unsafe_code)]

use std::path::PathBuf;

use windows_sys::Win32::System::SystemInformation::{GetSystemDirectoryW, GetWindowsDirectoryW};

use super::win32::filled;
use crate::platform::environment;

/// Where installers put Tcl 8.6's library, beside which lie tcltest, msgcat and the like.
pub(crate) const TCL_LIBRARIES: &[&str] = &["C:/Program Files/Tcl/lib/tcl8.6"];

/// Windows has no folder for Tcl packages but the one that holds the library.
pub(crate) fn tcl_packages() -> Vec<String> {
    Vec::new()
}

/// The folder for temporary files, according to the environment that scripts see.
pub(crate) fn temporary() -> PathBuf {
    let mut chosen = ["TMP", "TEMP"].into_iter().filter_map(environment::get);
    chosen
        .find(|folder| PathBuf::from(folder).is_dir())
        .map_or_else(std::env::temp_dir, PathBuf::from)
}

/// Usually `C:\Windows\System32`.
pub(super) fn system() -> Option<PathBuf> {
    // SAFETY: the buffer has this capacity.
    let folder = filled(|buffer, capacity| unsafe { GetSystemDirectoryW(buffer, capacity) } as i32);
    folder.ok().map(PathBuf::from)
}

/// Usually `C:\Windows`.
pub(super) fn windows() -> Option<PathBuf> {
    // SAFETY: the buffer has this capacity.
    let folder =
        filled(|buffer, capacity| unsafe { GetWindowsDirectoryW(buffer, capacity) } as i32);
    folder.ok().map(PathBuf::from)
}
