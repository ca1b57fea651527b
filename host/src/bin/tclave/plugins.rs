//! `tclave call` and `tclave check`, for the author of a plugin.

use std::path::Path;

use tclave::escape::escape_line;
use tclave::{Error, ErrorKind, Host, LoadOptions, Value};

use crate::report;

/// Loads a plugin and those that it uses, calls an export, and prints the result.
pub fn call(
    folder: &Path,
    export: &str,
    args: Vec<String>,
    allows_native: bool,
) -> Result<(), Error> {
    let host = Host::new();
    host.stand_in(|caller, service, args| {
        let request = Value::list([service.into()].iter().chain(args));
        report::result(&format!(
            "[{}] {}",
            caller.name(),
            escape_line(&request.text()?)
        ));
        Ok(Value::EMPTY)
    });
    let name = host.load_with_siblings(folder, &LoadOptions::new().native(allows_native))?;
    let result: Value = host.call(&name, export, args)?;
    if !result.is_empty() {
        report::result(&result.text()?);
    }
    Ok(())
}

/// Prints every problem that can be found without running anything, and fails if there is one.
pub fn check(folder: &Path) -> Result<(), Error> {
    let problems = tclave::check(folder);
    problems
        .iter()
        .for_each(|problem| report::result(&escape_line(&problem.to_string())));
    match problems.len() {
        0 => report::result(&format!("{}: no problems", folder.display())),
        1 => report::complain("1 problem"),
        count => report::complain(&format!("{count} problems")),
    }
    if problems.is_empty() {
        Ok(())
    } else {
        Err(Error::new(ErrorKind::Exit(1), "the plugins have problems"))
    }
}
