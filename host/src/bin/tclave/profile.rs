//! `tclave profile`.

use std::path::Path;

use tclave::debugger::session::Program;
use tclave::profiler::Profiler;
use tclave::{Error, ErrorKind, Tcl};

use crate::{program, report};

/// Runs a program and reports where its time went, also if it fails or is interrupted.
pub fn run(program: &Program, svg: &Path) -> Result<(), Error> {
    // The script may change the working directory.
    let graph = std::path::absolute(svg).unwrap_or_else(|_| svg.into());
    // Exiting frees it faster than dropping it would.
    let interp = Box::leak(Box::new(Tcl::new()));
    let canceller = interp.canceller();
    ctrlc::set_handler(move || canceller.cancel_with(Some("interrupted".into()), true))
        .map_err(|error| Error::new(ErrorKind::Io, format!("cannot catch Ctrl-C: {error}")))?;

    let profiler = Profiler::start(interp)?;
    let outcome = program::run(interp, program);
    let profile = profiler.profile();

    let outcome = outcome.and(tclave::try_close_channels().map_err(Error::from));
    report::result(&format!("\n{}", profile.table()));
    std::fs::write(graph, profile.flame_graph(&program.path)).map_err(|error| {
        Error::new(
            ErrorKind::Io,
            format!("cannot write {}: {error}", svg.display()),
        )
    })?;
    report::result(&format!("\nFlame graph: {}", svg.display()));
    outcome
}
