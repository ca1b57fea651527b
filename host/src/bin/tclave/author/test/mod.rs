//! `tclave test`: runs each of a plugin's test files inside a fresh sandbox of that plugin.

mod budget;
mod commands;
mod coverage;
mod output;
mod session;

use std::path::{Path, PathBuf};

use clap::Args;
use tclave::platform::file::with_slashes;
use tclave::{Error, Exception, Host};

use coverage::Coverage;

use super::trial::TrialOptions;
use crate::report;

#[derive(Args)]
pub struct TestArgs {
    /// Runs only the tests whose names match one of these glob patterns
    #[arg(long = "match", value_name = "PATTERN")]
    patterns: Vec<String>,
    /// Reports which of the plugin's lines the tests have run
    #[arg(long)]
    coverage: bool,
    /// Writes that report to a file, in LCOV's format
    #[arg(long, value_name = "FILE")]
    lcov: Option<PathBuf>,
    #[command(flatten)]
    trial: TrialOptions,
    /// The plugin's folder. The plugins that it uses are looked for beside it
    dir: PathBuf,
}

/// What became of the tests of all the files.
#[derive(Default)]
struct Totals {
    passed: u64,
    failed: u64,
    skipped: u64,
}

/// The names of the test files, sorted. There is at least one.
fn test_files(plugin: &Path) -> Result<Vec<String>, Exception> {
    let folder = with_slashes(plugin.join("tests"));
    let shown = folder.display();
    let unreadable = |error| Exception::posix(format_args!("couldn't read \"{shown}\""), error);
    let mut names = Vec::new();
    for entry in folder.read_dir().map_err(unreadable)? {
        let name = entry.map_err(unreadable)?.file_name();
        let name = name.to_string_lossy();
        if name.ends_with(".test") && !name.starts_with('.') {
            names.push(name.into_owned());
        }
    }
    if names.is_empty() {
        return Err(Exception::error(format!("\"{shown}\" has no .test files")));
    }
    names.sort();
    Ok(names)
}

fn report_coverage(args: &TestArgs, coverage: &Coverage) -> Result<(), Exception> {
    let files = coverage.of_plugin(&args.dir)?;
    if args.coverage {
        coverage::summary(&files)
            .iter()
            .for_each(|line| report::result(line));
    }
    let Some(path) = &args.lcov else {
        return Ok(());
    };
    std::fs::write(path, coverage::lcov(&files)).map_err(|error| {
        Exception::posix(format_args!("couldn't write \"{}\"", path.display()), error)
    })
}

/// Fails if a test fails, if a file does not run to its end, or if there is no test to run.
pub fn run(args: &TestArgs) -> Result<(), Error> {
    let mut totals = Totals::default();
    let mut broken = 0;
    let coverage = (args.coverage || args.lcov.is_some()).then(Coverage::default);
    for name in test_files(&args.dir)? {
        let file = format!("tests/{name}");
        let host = Host::new();
        let _counting = coverage
            .as_ref()
            .map(|it| it.watch(host.interp()))
            .transpose()?;
        let session = session::Session::start(host, args, &file)?;
        if let Err(error) = session.source(&file) {
            broken += 1;
            let shown = with_slashes(args.dir.join(&file));
            report::result(&format!("BROKEN {}", shown.display()));
            report::uncaught(&error);
        }
        session.add_to(&mut totals);
    }
    if let Some(coverage) = coverage {
        report_coverage(args, &coverage)?;
    }
    let Totals {
        passed,
        failed,
        skipped,
    } = totals;
    let broken_files = match broken {
        0 => String::new(),
        1 => ", 1 broken file".into(),
        _ => format!(", {broken} broken files"),
    };
    report::result(&format!(
        "{passed} passed, {failed} failed, {skipped} skipped{broken_files}"
    ));
    if failed > 0 || broken > 0 {
        Err(super::reported_failure())
    } else if passed == 0 && skipped == 0 {
        Err(Exception::error("there is no test to run").into())
    } else {
        Ok(())
    }
}
