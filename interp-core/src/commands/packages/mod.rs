//! Packages, and the start-up library that finds them.

mod configuration;
mod library;
mod package;
mod paths;
mod registry;
mod require;
mod version;

pub(crate) use configuration::query_configuration;
pub(crate) use library::call_library;
pub(crate) use paths::{default_auto_path, library_directory, package_path};

use crate::runtime::names::Group;

pub(super) const GROUPS: &[Group] = &[
    Group {
        namespace: "::",
        rows: &[package::ROW],
    },
    Group {
        namespace: "::",
        rows: library::PROCEDURES,
    },
    Group {
        namespace: "::tcl",
        rows: library::HELPERS,
    },
    Group {
        namespace: "::tcl",
        rows: &[configuration::ROW],
    },
];
