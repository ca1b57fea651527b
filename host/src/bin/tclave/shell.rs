//! Reading commands from standard input: one by one from a pipe, or with line editing from a terminal.

use std::io::IsTerminal;
use std::path::PathBuf;

use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Editor};
use tclave::{Error, ErrorKind, Interp, Value};

use crate::complete::Completion;
use crate::report;

const HISTORY_LINES: usize = 1000;

pub fn run(interp: &Interp) -> Result<(), Error> {
    if std::io::stdin().is_terminal() { converse(interp) } else { read_pipe(interp) }
}

/// Calls a built-in, by a name that a script is unlikely to have redefined.
pub fn call(interp: &Interp, words: &[&str]) -> Result<Value, Error> {
    interp.eval(Value::list(words.iter().copied()))
}

pub fn is_complete(interp: &Interp, script: &str) -> bool {
    call(interp, &["::tcl::info::complete", script]).map_or(true, |answer| answer.to_string() == "1")
}

/// Gives the error back if it must end the shell.
fn survivable(error: Error) -> Result<Error, Error> {
    if matches!(error.kind(), ErrorKind::Exit(_)) || report::is_closed_pipe(&error) {
        Err(error)
    } else {
        Ok(error)
    }
}

/// Runs each command as it arrives. As in tclsh, an error is reported and ends nothing.
fn read_pipe(interp: &Interp) -> Result<(), Error> {
    let mut command = String::new();
    while let Ok(line) = call(interp, &["::tcl::chan::gets", "stdin"]) {
        if line.is_empty() && call(interp, &["::tcl::chan::eof", "stdin"])?.as_bool()? {
            break;
        }
        command += &format!("{line}\n");
        if is_complete(interp, &command) {
            perform(interp, std::mem::take(&mut command))?;
        }
    }
    // A command that the input left unfinished gets its syntax error, where tclsh drops it in silence.
    perform(interp, command)
}

fn perform(interp: &Interp, command: String) -> Result<(), Error> {
    interp.eval(command).map(drop).or_else(|error| survivable(error).map(|error| report::brief(&error)))
}

fn history_file() -> Option<PathBuf> {
    Some(std::env::home_dir()?.join(".tclave_history"))
}

fn converse(interp: &Interp) -> Result<(), Error> {
    let terminal_error =
        |error: ReadlineError| Error::new(ErrorKind::Io, format!("cannot use the terminal: {error}"));
    let config = Config::builder()
        .completion_type(CompletionType::List)
        .max_history_size(HISTORY_LINES)
        .map_err(terminal_error)?;
    let mut editor = Editor::<_, DefaultHistory>::with_config(config.auto_add_history(true).build())
        .map_err(terminal_error)?;
    editor.set_helper(Some(Completion(interp)));
    // The shell works without its history: there is none the first time, and the home may be read-only.
    let history = history_file().inspect(|file| drop(editor.load_history(file)));
    let canceller = interp.canceller();
    ctrlc::set_handler(move || canceller.cancel_with(Some("interrupted".into()), true))
        .map_err(|error| Error::new(ErrorKind::Io, format!("cannot catch Ctrl-C: {error}")))?;
    interp.set_var(&"tcl_interactive".into(), true.into())?;
    loop {
        let command = match editor.readline(prompt(interp)) {
            Ok(command) => command,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(error) => return Err(terminal_error(error)),
        };
        history.as_ref().map(|file| editor.append_history(file));
        answer(interp, &command)?;
    }
}

/// The prompt. If a script has set `tcl_prompt1`, that prints its own.
fn prompt(interp: &Interp) -> &'static str {
    interp.canceller().withdraw();
    let script = interp.try_get_var(&"::tcl_prompt1".into()).ok().flatten();
    let has_printed = script.is_some_and(|script| interp.eval(script).is_ok());
    drop(call(interp, &["::tcl::chan::flush", "stdout"]));
    if has_printed { "" } else { "% " }
}

fn answer(interp: &Interp, command: &str) -> Result<(), Error> {
    if !command.trim().is_empty() {
        drop(call(interp, &["::history", "add", command]));
    }
    let outcome = interp.eval(command);
    interp.canceller().withdraw();
    drop(call(interp, &["::tcl::chan::flush", "stdout"]));
    match outcome {
        Ok(result) if result.is_empty() => {}
        Ok(result) => report::result(&result.to_string()),
        Err(error) => report::at_prompt(&survivable(error)?),
    }
    Ok(())
}
