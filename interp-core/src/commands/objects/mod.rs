//! TclOO. An interpreter has none of it until something looks into `::oo`.

mod chain;
mod copy;
mod core_methods;
mod declared;
mod define;
mod info;
mod invoke;
mod lifecycle;
mod method;
mod method_context;
mod object;
mod slots;
mod system;

pub(super) use method::procedure_methods;
pub(super) use system::set_up;

use crate::runtime::names::{Group, ensemble};

pub(super) const GROUPS: &[Group] = &[
    Group {
        namespace: "::oo",
        rows: define::ROWS,
    },
    Group {
        namespace: "::oo",
        rows: copy::ROWS,
    },
    Group {
        namespace: "::oo::define",
        rows: define::COMMON_ROWS,
    },
    Group {
        namespace: "::oo::define",
        rows: define::CLASS_ROWS,
    },
    Group {
        namespace: "::oo::objdefine",
        rows: define::COMMON_ROWS,
    },
    Group {
        namespace: "::oo::objdefine",
        rows: define::OBJECT_ROWS,
    },
    Group {
        namespace: "::oo::Helpers",
        rows: method_context::ROWS,
    },
    Group {
        namespace: "::oo::InfoClass",
        rows: info::CLASS_ROWS,
    },
    Group {
        namespace: "::oo::InfoObject",
        rows: info::OBJECT_ROWS,
    },
    Group {
        namespace: "::tcl::info",
        rows: &[
            ensemble("class", "::oo::InfoClass"),
            ensemble("object", "::oo::InfoObject"),
        ],
    },
];
