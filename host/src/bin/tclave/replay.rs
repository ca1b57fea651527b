//! `tclave replay`.

use std::cell::Cell;
use std::path::PathBuf;
use std::rc::Rc;
use std::time::Duration;

use clap::Args;
use tclave::debugger::session::IsMuted;
use tclave::escape::escape_line;
use tclave::{
    Error, Recording, Replay, ReplayEnd, ReplayEvent, ReplayOptions, Tcl, Value, parse_duration,
    parse_size,
};

use crate::report;

#[derive(Args)]
pub struct ReplayArgs {
    /// Runs the scripts in this plugin's folder or zip, in place of the recorded ones
    #[arg(long, value_name = "DIR")]
    sources: Option<PathBuf>,
    /// The most memory that the replay may take: 512MiB unless given
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory: Option<usize>,
    /// The longest that the replay of one call may take: 60s unless given
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    time: Option<Duration>,
    /// The recording
    file: PathBuf,
}

/// Replays a recording, and prints what the plugin is asked and what it answers.
pub fn run(args: &ReplayArgs) -> Result<(), Error> {
    let recording = Recording::open(&args.file)?;
    let mut options = ReplayOptions::new();
    options = args.sources.iter().fold(options, ReplayOptions::sources);
    options = args.memory.into_iter().fold(options, ReplayOptions::memory);
    options = args.time.into_iter().fold(options, ReplayOptions::time);
    let tcl = Tcl::new();
    run_to_end(
        &Replay::new(&recording, &tcl, &options)?,
        Box::new(|| false),
    )
}

pub fn run_to_end(replay: &Replay, is_muted: IsMuted) -> Result<(), Error> {
    let is_muted = Rc::new(is_muted);
    let is_quiet = is_muted.clone();
    let latest = Cell::new(0);
    let end = replay.run(move |event| {
        if !is_quiet() {
            print(event, &latest);
        }
    })?;
    if is_muted() {
        return Ok(());
    }
    let why = match end {
        ReplayEnd::Complete => "the plugin was unloaded or reloaded",
        ReplayEnd::SizeLimit => "the recording reached its size limit",
        _ => "the recording goes no further",
    };
    print_line(&format!("replayed {} statements: {why}", replay.position()));
    Ok(())
}

/// `latest` is the number of the task that was printed last. Another's result says whose it is.
fn print(event: ReplayEvent<'_>, latest: &Cell<u64>) {
    match event {
        ReplayEvent::Entered {
            task, kind, call, ..
        } => {
            latest.set(task);
            print_line(format!("#{task} {kind} {}", words(call)).trim_end());
        }
        ReplayEvent::Returned { task, outcome, .. } => {
            let lead = match latest.replace(0) == task {
                true => "  ".into(),
                false => format!("#{task}"),
            };
            print_line(format!("{lead} {}", shown(outcome)).trim_end());
            let trace = outcome
                .err()
                .and_then(|it| it.info().strip_prefix(it.message()));
            for line in trace.unwrap_or_default().lines().skip(1) {
                print_line(&format!("      {line}"));
            }
        }
        ReplayEvent::Answered { call, outcome, .. } => {
            print_line(format!("   | {} {}", words(call), shown(outcome)).trim_end());
        }
        ReplayEvent::Logged(line) => print_line(&format!("   log: {line}")),
        _ => {}
    }
}

fn words(call: &[Value]) -> String {
    Value::list(call).to_string()
}

fn shown(outcome: Result<&Value, &Error>) -> String {
    match outcome {
        Ok(result) => format!("=> {result}"),
        Err(error) => format!("=> error: {error}"),
    }
}

fn print_line(line: &str) {
    report::result(&escape_line(line));
}
