//! Lists and dictionaries.

mod dict;
mod dict_scripts;
mod dict_updates;
mod lists;
mod lsearch;
mod lsort;
mod nested;
mod ordering;
mod radix;
mod rank;

use crate::runtime::names::{Group, ensemble};

pub(super) const GROUPS: &[Group] = &[
    Group {
        namespace: "::",
        rows: lists::ROWS,
    },
    Group {
        namespace: "::",
        rows: nested::ROWS,
    },
    Group {
        namespace: "::",
        rows: &[lsearch::ROW, lsort::ROW, ensemble("dict", "::tcl::dict")],
    },
    Group {
        namespace: "::tcl::dict",
        rows: dict::ROWS,
    },
    Group {
        namespace: "::tcl::dict",
        rows: dict_scripts::ROWS,
    },
    Group {
        namespace: "::tcl::dict",
        rows: dict_updates::ROWS,
    },
];
