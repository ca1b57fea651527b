//! Control flow, variables, procedures, namespaces and interpreters.

mod array;
mod control;
mod coroutine;
mod ensemble;
mod errors;
mod evaluation;
mod frames;
mod import;
mod info;
mod interp;
mod limit;
mod lines;
mod namespace;
pub(crate) mod presets;
mod procedures;
mod representation;
mod switch;
mod trace;
mod variables;
mod watching;

pub(crate) use interp::ChildCommand;

use crate::runtime::names::{Builtin, Group, ensemble};

const fn global(rows: &'static [Builtin]) -> Group {
    Group {
        namespace: "::",
        rows,
    }
}

pub(super) const GROUPS: &[Group] = &[
    global(&[
        ensemble("array", "::tcl::array"),
        ensemble("info", "::tcl::info"),
        ensemble("namespace", "::tcl::namespace"),
    ]),
    global(control::ROWS),
    global(coroutine::ROWS),
    global(errors::ROWS),
    global(evaluation::ROWS),
    global(interp::ROWS),
    global(procedures::ROWS),
    global(switch::ROWS),
    global(trace::ROWS),
    global(variables::ROWS),
    Group {
        namespace: "::tcl::array",
        rows: array::ROWS,
    },
    Group {
        namespace: "::tcl::info",
        rows: info::ROWS,
    },
    Group {
        namespace: "::tcl::info",
        rows: frames::ROWS,
    },
    Group {
        namespace: "::tcl::info",
        rows: lines::INFO_ROWS,
    },
    Group {
        namespace: "::tcl::info",
        rows: coroutine::INFO_ROWS,
    },
    Group {
        namespace: "::tcl::unsupported",
        rows: representation::ROWS,
    },
    Group {
        namespace: "::tcl::unsupported",
        rows: coroutine::UNSUPPORTED_ROWS,
    },
    Group {
        namespace: "::tcl::namespace",
        rows: namespace::ROWS,
    },
    Group {
        namespace: "::tcl::namespace",
        rows: import::ROWS,
    },
    Group {
        namespace: "::tcl::namespace",
        rows: ensemble::ROWS,
    },
];
