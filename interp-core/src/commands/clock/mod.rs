//! `clock`.

mod readings;

use crate::builtin::{Group, ensemble};

pub(super) const GROUPS: &[Group] = &[
    Group { namespace: "::", rows: &[ensemble("clock", "::tcl::clock")] },
    Group { namespace: "::tcl::clock", rows: readings::ROWS },
];
