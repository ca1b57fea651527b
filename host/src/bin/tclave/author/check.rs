//! `tclave check`.

use std::path::Path;

use tclave::escape::escape_line;
use tclave::{Error, Problem};

use crate::report;

/// Prints every problem that can be found without running anything, and fails if there is one.
pub fn run(path: &Path, interface: Option<&Path>) -> Result<(), Error> {
    fail_on(&match interface {
        Some(file) => tclave::check_against(path, &super::interface::read(file)?),
        None => tclave::check(path),
    })?;
    report::result(&format!("{}: no problems", path.display()));
    Ok(())
}

/// Prints the problems, and fails if there are any.
pub(super) fn fail_on(problems: &[Problem]) -> Result<(), Error> {
    for problem in problems {
        report::result(&escape_line(&problem.to_string()));
    }
    match problems.len() {
        0 => return Ok(()),
        1 => report::complain("1 problem"),
        count => report::complain(&format!("{count} problems")),
    }
    Err(super::reported_failure())
}
