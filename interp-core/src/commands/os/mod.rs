//! Commands that reach the operating system.

mod exec;
mod file;
mod file_system;
mod glob;
mod job;
mod load;
mod mount;
mod native_files;
mod open;
mod piped;
mod pipeline;
mod process;
mod socket;
mod source;

pub(crate) use file::native::{name_of, normalize};
pub use load::NativeLoader;
pub use mount::{Mount, Mounts};
pub(crate) use process::{family_of, platform};
pub use source::read_script;

use crate::runtime::names::{Group, MANY, builtin, ensemble};

pub(super) const GROUPS: &[Group] = &[
    Group {
        namespace: "::",
        rows: &[
            builtin("cd", "?dirName?", 0..=1, process::cd).trusted_only(),
            builtin("exec", exec::USAGE, 1..=MANY, exec::exec).trusted_only(),
            builtin("exit", "?returnCode?", 0..=1, process::exit).trusted_only(),
            ensemble("file", "::tcl::file").trusted_only(),
            builtin("glob", "", 0..=MANY, glob::glob).trusted_only(),
            builtin("open", "fileName ?access? ?permissions?", 1..=3, open::open).trusted_only(),
            builtin("pid", "?channelId?", 0..=1, piped::pid),
            builtin("pwd", "", 0..=0, process::pwd).trusted_only(),
            builtin("socket", socket::USAGE, 1..=MANY, socket::socket).trusted_only(),
            builtin("source", source::USAGE, 1..=5, source::source).trusted_only(),
        ],
    },
    Group {
        namespace: "::",
        rows: load::ROWS,
    },
    Group {
        namespace: "::tcl::info",
        rows: load::INFO_ROWS,
    },
    Group {
        namespace: "::tcl::chan",
        rows: &[builtin("pipe", "", 0..=MANY, open::pipe)],
    },
    Group {
        namespace: "::tcl::info",
        rows: &[
            builtin("hostname", "", 0..=0, process::hostname),
            builtin("nameofexecutable", "", 0..=0, process::executable),
        ],
    },
    Group {
        namespace: "::tcl::file",
        rows: file::names::ROWS,
    },
    Group {
        namespace: "::tcl::file",
        rows: file::status::ROWS,
    },
    Group {
        namespace: "::tcl::file",
        rows: file::change::ROWS,
    },
    Group {
        namespace: "::tcl::file",
        rows: file::transfer::ROWS,
    },
    Group {
        namespace: "::tcl::file",
        rows: file::temporary::ROWS,
    },
    Group {
        namespace: "::tcl::file",
        rows: file::attributes::ROWS,
    },
];
