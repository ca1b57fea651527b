//! `tclave profile`.

use std::path::Path;

use tclave::profiler::Profiler;
use tclave::{Error, ErrorKind};

use crate::{report, script};

/// Runs a script and reports where its time went, also if it fails or is interrupted.
pub fn run(file: &str, args: &[String], svg: &Path) -> Result<(), Error> {
    tclave::read_script(file, None)?;
    // The script may change the working directory.
    let graph = std::path::absolute(svg).unwrap_or_else(|_| svg.into());
    let interp = script::interpreter(file, args)?;
    let canceller = interp.canceller();
    ctrlc::set_handler(move || canceller.cancel_with(Some("interrupted".into()), true))
        .map_err(|error| Error::new(ErrorKind::Io, format!("cannot catch Ctrl-C: {error}")))?;

    let profiler = Profiler::start(interp)?;
    let outcome = script::run_file(interp, file, None);
    let profile = profiler.profile();

    let outcome = outcome.and(tclave::try_close_channels().map_err(Error::from));
    report::result(&format!("\n{}", profile.table()));
    std::fs::write(graph, profile.flame_graph(file)).map_err(|error| {
        Error::new(
            ErrorKind::Io,
            format!("cannot write {}: {error}", svg.display()),
        )
    })?;
    report::result(&format!("\nFlame graph: {}", svg.display()));
    outcome
}
