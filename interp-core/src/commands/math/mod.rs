//! Operators and mathematical functions as commands.

mod functions;
mod operators;
mod random;

use crate::runtime::names::Group;

pub(super) const GROUPS: &[Group] = &[
    Group {
        namespace: "::tcl::mathfunc",
        rows: functions::ROWS,
    },
    Group {
        namespace: "::tcl::mathop",
        rows: operators::ROWS,
    },
];
