//! `clock` and `timerate`.

mod add;
mod calendar;
mod format;
mod free_form;
mod free_form_words;
mod groups;
mod locale;
mod matcher;
mod options;
mod rate;
mod readings;
mod scan;
mod zone;

use crate::runtime::names::{Group, MANY, builtin, ensemble};
use crate::{Exception, Value};

pub(super) const GROUPS: &[Group] = &[
    Group {
        namespace: "::",
        rows: &[ensemble("clock", "::tcl::clock")],
    },
    Group {
        namespace: "::tcl::unsupported",
        rows: &[rate::ROW],
    },
    Group {
        namespace: "::tcl::clock",
        rows: readings::ROWS,
    },
    Group {
        namespace: "::tcl::clock",
        rows: &[
            builtin("add", "clockval ?arg ...?", 1..=MANY, add::add),
            builtin("format", "", 0..=MANY, format::format),
            builtin("scan", "", 0..=MANY, scan::scan),
            builtin("ClearCaches", "", 0..=0, locale::forget).unexported(),
        ],
    },
];

/// An error whose code is `CLOCK` and then these words.
fn failure(message: impl Into<Value>, code: &[&str]) -> Exception {
    Exception::error(message).with_code(["CLOCK"].iter().chain(code).copied())
}

fn too_large() -> Exception {
    failure("requested date too large to represent", &["dateTooLarge"])
}
