//! `tclave debug` and `tclave dap`.

use std::io::{self, IsTerminal, Read, Write};

use clap::Args;
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Editor};
use tclave::debugger::session::{
    self, Completer, Debuggee, Program, ProgramKind, ProgramRunner, Terminal,
};
use tclave::debugger::{self, Address};
use tclave::escape::is_unprintable;
use tclave::{Error, ErrorKind, Tcl};
use tclave_core::platform::StandardStream;

use crate::program::{self, ProgramArgs};
use crate::{replay, report};

const RUNNER: ProgramRunner = ProgramRunner {
    check: program::check,
    run: program::run,
    replay: replay::run_to_end,
    report: report::uncaught,
};

#[derive(Args)]
pub struct DebugArgs {
    /// Runs the program at once, and lets a debugger attach on this Unix socket or loopback port.
    /// A port needs a token in TCLAVE_DEBUG_TOKEN
    #[arg(long, value_name = "PATH|PORT")]
    listen: Option<String>,
    /// Debugs the application that is listening on this Unix socket or loopback port. A port needs
    /// its token in TCLAVE_DEBUG_TOKEN
    #[arg(
        long,
        value_name = "PATH|PORT",
        group = "program",
        conflicts_with = "listen"
    )]
    attach: Option<String>,
    /// Debugs the replay of this recording, which can also go backwards
    #[arg(
        long,
        value_name = "FILE",
        group = "program",
        conflicts_with = "listen"
    )]
    replay: Option<String>,
    #[command(flatten)]
    program: ProgramArgs,
}

pub fn run(args: &DebugArgs) -> Result<(), Error> {
    if let Some(path) = &args.replay {
        return console(Debuggee::Launched(Program {
            kind: ProgramKind::Replay { is_muted: false },
            path: path.clone(),
            args: Vec::new(),
        }));
    }
    match (&args.attach, &args.listen) {
        (Some(place), _) => console(Debuggee::Attached(address(place))),
        (None, Some(place)) => listen(place, &args.program.program()?),
        (None, None) => console(Debuggee::Launched(args.program.program()?)),
    }
}

fn console(debuggee: Debuggee) -> Result<(), Error> {
    session::console(debuggee, RUNNER, |completer| {
        let is_typed = io::stdin().is_terminal() && io::stdout().is_terminal();
        Console(is_typed.then(|| editor(completer)).flatten())
    })
}

pub fn adapter() -> Result<(), Error> {
    session::adapter(RUNNER)
}

fn address(place: &str) -> Address {
    match place.parse() {
        Ok(port) => Address::Loopback {
            port,
            token: std::env::var("TCLAVE_DEBUG_TOKEN").unwrap_or_default(),
        },
        Err(_) => Address::Socket(place.into()),
    }
}

fn listen(place: &str, program: &Program) -> Result<(), Error> {
    // Exiting frees it faster than dropping it would.
    let interp = Box::leak(Box::new(Tcl::new()));
    let listener = debugger::listen(interp, address(place))
        .map_err(|error| Error::new(ErrorKind::Io, format!("cannot listen on {place}: {error}")))?;
    report::complain(&format!(
        "Listening on {}",
        listener
            .port()
            .map_or(place.into(), |port| format!("port {port}"))
    ));
    program::run(interp, program)
}

type LineEditor = Editor<Completion, DefaultHistory>;

fn editor(completer: Completer) -> Option<LineEditor> {
    let config = Config::builder().completion_type(CompletionType::List);
    let mut editor = Editor::with_config(config.build()).ok()?;
    editor.set_helper(Some(Completion(completer)));
    Some(editor)
}

struct Completion(Completer);

impl rustyline::completion::Completer for Completion {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &rustyline::Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let (start, mut words) = self.0.complete(&line[..cursor]).unwrap_or_default();
        // A plugin chooses its own names, and the editor prints them as they are.
        words.retain(|word| !word.contains(|ch: char| is_unprintable(ch) || ch.is_control()));
        Ok((start, words))
    }
}

impl rustyline::hint::Hinter for Completion {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Completion {}

impl rustyline::validate::Validator for Completion {}

impl rustyline::Helper for Completion {}

/// A line editor, unless the commands come from a pipe.
struct Console(Option<LineEditor>);

impl Terminal for Console {
    fn read(&mut self, prompt: &str) -> Option<String> {
        let Some(editor) = &mut self.0 else {
            return read_piped(prompt).ok()?;
        };
        loop {
            match editor.readline(prompt) {
                Ok(line) => return editor.add_history_entry(&line).ok().map(|_| line),
                Err(ReadlineError::Interrupted) => {}
                Err(_) => return None,
            }
        }
    }

    fn print(&mut self, line: &str) {
        report::result(line);
    }

    fn is_interactive(&self) -> bool {
        self.0.is_some()
    }
}

/// Reads a byte at a time, since whatever follows the line may be meant for the program.
fn read_piped(prompt: &str) -> io::Result<Option<String>> {
    write!(io::stdout(), "{prompt}").and_then(|()| io::stdout().flush())?;
    let mut input = StandardStream::Input.duplicate()?;
    let mut line = Vec::new();
    let mut byte = [0];
    while byte != *b"\n" && input.read_exact(&mut byte).is_ok() {
        line.extend(byte);
    }
    // Nothing has echoed the end of the line, and the answer should start on its own.
    writeln!(io::stdout())?;
    Ok((!line.is_empty()).then(|| String::from_utf8_lossy(&line).into_owned()))
}
