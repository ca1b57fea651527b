//! `tclave debug` and `tclave dap`.

use std::io::{self, IsTerminal, Read, Write};

use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;
use tclave::debugger::session::{self, ProgramRunner, Terminal};
use tclave::debugger::{self, Address};
use tclave::{Error, ErrorKind};
use tclave_core::platform::StandardStream;

use crate::{report, script};

const RUNNER: ProgramRunner = ProgramRunner {
    run: |interp, file, args| {
        script::prepare(interp, file, args)?;
        script::run_file(interp, file, None)
    },
    report: report::uncaught,
};

pub fn console(file: &str, args: &[String]) -> Result<(), Error> {
    session::console(file.into(), args.into(), RUNNER, || {
        let is_typed = io::stdin().is_terminal() && io::stdout().is_terminal();
        Console(is_typed.then(DefaultEditor::new).and_then(Result::ok))
    })
}

pub fn adapter() -> Result<(), Error> {
    session::adapter(RUNNER)
}

pub fn listen(place: &str, file: &str, args: &[String]) -> Result<(), Error> {
    let address = match place.parse() {
        Ok(port) => Address::Loopback {
            port,
            token: std::env::var("TCLAVE_DEBUG_TOKEN").unwrap_or_default(),
        },
        Err(_) => Address::Socket(place.into()),
    };
    let interp = script::interpreter(file, args)?;
    let listener = debugger::listen(interp, address)
        .map_err(|error| Error::new(ErrorKind::Io, format!("cannot listen on {place}: {error}")))?;
    report::complain(&format!(
        "Listening on {}",
        listener
            .port()
            .map_or(place.into(), |port| format!("port {port}"))
    ));
    script::run_file(interp, file, None)
}

/// A line editor, unless the commands come from a pipe.
struct Console(Option<DefaultEditor>);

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
