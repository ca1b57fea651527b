//! Where the system keeps things. None of these folders has to exist.

use std::env::consts::{ARCH, OS};
use std::path::PathBuf;

use crate::platform::environment;

/// Where distributions put Tcl 8.6's library, beside which lie tcltest, msgcat and the like.
pub(crate) const TCL_LIBRARIES: &[&str] = &[
    "/usr/share/tcltk/tcl8.6",
    "/usr/share/tcl8.6",
    "/usr/lib/tcl8.6",
    "/usr/local/lib/tcl8.6",
    "/opt/homebrew/opt/tcl-tk@8/lib/tcl8.6",
];

/// Where distributions put Tcl packages.
pub(crate) fn tcl_packages() -> Vec<String> {
    vec![
        "/usr/local/lib/tcltk".into(),
        "/usr/local/share/tcltk".into(),
        format!("/usr/lib/tcltk/{ARCH}-{OS}-gnu"),
        "/usr/lib/tcltk".into(),
        "/usr/share/tcltk".into(),
        "/usr/lib/tcltk/tcl8.6".into(),
        "/usr/lib".into(),
    ]
}

/// The folder for temporary files, according to the environment that scripts see.
pub(crate) fn temporary() -> PathBuf {
    environment::get("TMPDIR")
        .map(PathBuf::from)
        .filter(|folder| folder.is_dir())
        .unwrap_or_else(|| "/tmp".into())
}
