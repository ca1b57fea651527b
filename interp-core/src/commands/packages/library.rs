//! The start-up library, whose Tcl text is in the crate's `library` folder.
//!
//! A few procedures exist from the start, as rows. The rest are in files that `auto_load` evaluates
//! when one of their commands is first wanted.

use super::registry::{PackageRegistry, STANDARD_SEARCH};
use crate::runtime::names::{Builtin, BuiltinAction, MANY, builtin, procedure};
use crate::runtime::vm::Lookup;
use crate::{Interp, Mode, Outcome, Value};

macro_rules! text {
    ($($path:literal),+) => {
        include_str!(concat!("../../../library/", $($path),+, ".tcl"))
    };
}

macro_rules! startup {
    ($name:literal, $parameters:literal) => {
        procedure($name, $parameters, text!("startup/", $name)).trusted_only()
    };
}

pub(super) const PROCEDURES: &[Builtin] = &[
    startup!("auto_execok", "name"),
    startup!("auto_import", "pattern"),
    startup!("auto_load", "cmd {namespace {}}"),
    startup!("auto_load_index", ""),
    startup!("auto_qualify", "cmd namespace"),
    procedure("tclLog", "string", "catch {puts stderr $string}").trusted_only(),
    startup!("unknown", "args"),
];

pub(super) const HELPERS: &[Builtin] = &[
    builtin("InstallLibrary", "", 0..=0, install).unexported(),
    builtin("LoadFromLibrary", "command", 1..=1, load).unexported(),
    builtin(
        "RunForCaller",
        "command ?arg ...?",
        1..=MANY,
        run_for_caller,
    )
    .unexported(),
];

const SAFE_BASE: &str = concat!(
    text!("safe/base"),
    text!("safe/options"),
    text!("safe/aliases")
);

/// Each file, after the commands that it defines, as `auto_qualify` writes them.
const FILES: &[(&[&str], &str)] = &[
    (
        &[
            "::tcl::tm::UnknownHandler",
            "::tcl::tm::path",
            "::tcl::tm::roots",
        ],
        text!("modules"),
    ),
    (
        &[
            "::tcl::tm::add",
            "::tcl::tm::remove",
            "::tcl::tm::list",
            "::tcl::tm::Defaults",
        ],
        text!("modules"),
    ),
    (&["tclPkgUnknown", "tclPkgSetup"], text!("package_search")),
    (
        &[
            "pkg_mkIndex",
            "::pkg::create",
            "::tcl::Pkg::CompareExtension",
        ],
        text!("package_index"),
    ),
    (
        &["auto_mkindex", "auto_mkindex_old"],
        text!("command_index"),
    ),
    (&["auto_reset", "tcl_findLibrary"], text!("loading")),
    (&["::tcl::RunInteractively"], text!("interactive")),
    (
        &[
            "history",
            "::tcl::HistAdd",
            "::tcl::HistChange",
            "::tcl::HistClear",
        ],
        text!("history"),
    ),
    (
        &[
            "::tcl::HistEvent",
            "::tcl::HistIndex",
            "::tcl::HistInfo",
            "::tcl::HistKeep",
        ],
        text!("history"),
    ),
    (&["::tcl::HistNextID", "::tcl::HistRedo"], text!("history")),
    (
        &["::tcl::clock::CurrentLocale", "::tcl::clock::LocaleEntries"],
        text!("locales"),
    ),
    (
        &[
            "::safe::interpCreate",
            "::safe::interpInit",
            "::safe::interpConfigure",
        ],
        SAFE_BASE,
    ),
    (&["::safe::interpDelete", "::safe::setLogCmd"], SAFE_BASE),
    (
        &[
            "::safe::interpAddToAccessPath",
            "::safe::interpFindInAccessPath",
        ],
        SAFE_BASE,
    ),
    (
        &["timerate"],
        "namespace import ::tcl::unsupported::timerate",
    ),
    (&["parray"], text!("parray")),
    (
        &["tcl_wordBreakAfter", "tcl_wordBreakBefore", "tcl_endOfWord"],
        text!("words"),
    ),
    (
        &["tcl_startOfNextWord", "tcl_startOfPreviousWord"],
        text!("words"),
    ),
];

/// Evaluates the file that defines a command. The result says whether there is one.
fn load(interp: &Interp, args: &[Value]) -> Outcome {
    let name = args[0].text()?;
    let Some(&(_, text)) = FILES.iter().find(|(names, _)| names.contains(&&*name)) else {
        return Ok(false.into());
    };
    interp.run_global(&text.into()).map(|_| true.into())
}

/// Calls a command of the library, even if `unknown` has been replaced or deleted.
pub(crate) fn call_library(interp: &Interp, words: &[Value]) -> Outcome {
    load(interp, words)?;
    interp.invoke(words, Mode::Global)
}

/// Gives a safe interpreter the procedures and the package search that a trusted one starts with.
/// They grant nothing: they work only as far as `source`, `glob` and `file` have been supplied.
fn install(interp: &Interp, _: &[Value]) -> Outcome {
    for row in PROCEDURES {
        if let BuiltinAction::Procedure(body) = row.action {
            interp.invoke(
                &["::proc", row.name, row.usage, body].map(Value::from),
                Mode::Global,
            )?;
        }
    }
    interp
        .extension::<PackageRegistry>()
        .search
        .replace(STANDARD_SEARCH.into());
    Ok(Value::EMPTY)
}

/// Calls a command for `unknown`, and makes any exception pass through that procedure unseen.
fn run_for_caller(interp: &Interp, words: &[Value]) -> Outcome {
    interp
        .nested(|| interp.run_tail_calls(interp.call(words, Lookup::CURRENT)))
        .map_err(|mut exception| {
            if interp.may_catch(&exception) && !exception.is_interruption() {
                exception.0.level = exception.0.level.saturating_add(1);
            }
            exception
        })
}
