//! Reading commands from standard input: one by one from a pipe, or with line editing from a
//! terminal.

use std::cell::Cell;
use std::io::IsTerminal;
use std::path::PathBuf;
use std::rc::Rc;

use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Editor};
use tclave::{Error, ErrorKind, Exception, Interp, Value, VarOps};

use crate::complete::Completion;
use crate::report;

const HISTORY_LINES: usize = 1000;

pub fn run(interp: &Interp) -> Result<(), Error> {
    let is_terminal = std::io::stdin().is_terminal();
    let is_interactive = link_interactive(interp, is_terminal)?;
    source_startup_file(interp)?;
    if is_terminal {
        converse(interp, &is_interactive)
    } else {
        read_pipe(interp, &is_interactive)
    }
}

/// Follows `tcl_interactive`, which says whether prompts and results are shown, and keeps it a
/// boolean.
fn link_interactive(interp: &Interp, initially: bool) -> Result<Rc<Cell<bool>>, Error> {
    let name = Value::from("::tcl_interactive");
    let flag = Rc::new(Cell::new(initially));
    let linked = flag.clone();
    interp.set_var(&name, initially.into())?;
    interp.trace_var(&name.clone(), VarOps::WRITE, move |interp, _| {
        let Ok(is_on) = interp.try_get_var(&name)?.unwrap_or_default().as_bool() else {
            interp.set_var(&name, linked.get().into())?;
            return Err(Exception::error("variable must have boolean value"));
        };
        linked.set(is_on);
        Ok(())
    })?;
    Ok(flag)
}

/// Runs the file that `tcl_rcFileName` names, if there is one.
fn source_startup_file(interp: &Interp) -> Result<(), Error> {
    let file = interp
        .try_get_var(&"::tcl_rcFileName".into())?
        .unwrap_or_default()
        .to_string();
    if call(interp, &["::tcl::file::readable", &file]).is_ok_and(|answer| answer.to_string() == "1")
        && let Err(error) = call(interp, &["::source", &file])
    {
        report::brief(&survivable(error)?);
    }
    Ok(())
}

/// Calls a built-in, by a name that a script is unlikely to have redefined.
pub fn call(interp: &Interp, words: &[&str]) -> Result<Value, Error> {
    interp.eval(Value::list(words.iter().copied()))
}

pub fn is_complete(interp: &Interp, script: &str) -> bool {
    call(interp, &["::tcl::info::complete", script])
        .map_or(true, |answer| answer.to_string() == "1")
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
fn read_pipe(interp: &Interp, is_interactive: &Cell<bool>) -> Result<(), Error> {
    let mut command = String::new();
    loop {
        if is_interactive.get() {
            let prompt = prompt(interp, !command.is_empty());
            drop(call(
                interp,
                &["::tcl::chan::puts", "-nonewline", "stdout", prompt],
            ));
            drop(call(interp, &["::tcl::chan::flush", "stdout"]));
        }
        let Ok(line) = call(interp, &["::tcl::chan::gets", "stdin"]) else {
            break;
        };
        if line.is_empty() && call(interp, &["::tcl::chan::eof", "stdin"])?.as_bool()? {
            break;
        }
        command += &format!("{line}\n");
        if is_complete(interp, &command) {
            perform(interp, &std::mem::take(&mut command), is_interactive)?;
        }
    }
    // A command that the input left unfinished gets its syntax error, where tclsh drops it in
    // silence.
    perform(interp, &command, is_interactive)
}

/// Runs a command from a pipe. Its result and its error go through the script's own channels.
fn perform(interp: &Interp, command: &str, is_interactive: &Cell<bool>) -> Result<(), Error> {
    if is_interactive.get() {
        remember(interp, command);
    }
    match interp.eval(command) {
        Ok(result) if is_interactive.get() && !result.is_empty() => {
            drop(call(
                interp,
                &["::tcl::chan::puts", "stdout", &result.to_string()],
            ));
        }
        Ok(_) => {}
        Err(error) => complain(interp, &survivable(error)?),
    }
    Ok(())
}

fn complain(interp: &Interp, error: &Error) {
    drop(call(
        interp,
        &[
            "::tcl::chan::puts",
            "stderr",
            &report::harmless(error.message()),
        ],
    ));
}

fn remember(interp: &Interp, command: &str) {
    if !command.trim().is_empty() {
        drop(call(
            interp,
            &["::history", "add", command.trim_end_matches('\n')],
        ));
    }
}

fn history_file() -> Option<PathBuf> {
    Some(std::env::home_dir()?.join(".tclave_history"))
}

fn converse(interp: &Interp, is_interactive: &Cell<bool>) -> Result<(), Error> {
    let terminal_error = |error: ReadlineError| {
        Error::new(ErrorKind::Io, format!("cannot use the terminal: {error}"))
    };
    let config = Config::builder()
        .completion_type(CompletionType::List)
        .max_history_size(HISTORY_LINES)
        .map_err(terminal_error)?;
    let mut editor =
        Editor::<_, DefaultHistory>::with_config(config.auto_add_history(true).build())
            .map_err(terminal_error)?;
    editor.set_helper(Some(Completion(interp)));
    // The shell works without its history: there is none the first time, and the home may be
    // read-only.
    let history = history_file().inspect(|file| drop(editor.load_history(file)));
    let canceller = interp.canceller();
    ctrlc::set_handler(move || canceller.cancel_with(Some("interrupted".into()), true))
        .map_err(|error| Error::new(ErrorKind::Io, format!("cannot catch Ctrl-C: {error}")))?;
    loop {
        let command = match editor.readline(if is_interactive.get() {
            prompt(interp, false)
        } else {
            ""
        }) {
            Ok(command) => command,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(error) => return Err(terminal_error(error)),
        };
        history.as_ref().map(|file| editor.append_history(file));
        answer(interp, &command, is_interactive)?;
    }
}

/// The prompt for a new or a continued command. A script in `tcl_prompt1` or `tcl_prompt2` prints
/// its own.
fn prompt(interp: &Interp, is_continued: bool) -> &'static str {
    interp.canceller().withdraw();
    let variable = if is_continued {
        "::tcl_prompt2"
    } else {
        "::tcl_prompt1"
    };
    let script = interp.try_get_var(&variable.into()).ok().flatten();
    let has_printed = script.is_some_and(|script| {
        let Err(error) = interp.eval(script) else {
            return true;
        };
        let trace = format!("{}\n    (script that generates prompt)", error.info());
        drop(interp.set_var(&"::errorInfo".into(), trace.into()));
        complain(interp, &error);
        false
    });
    drop(call(interp, &["::tcl::chan::flush", "stdout"]));
    if has_printed || is_continued {
        ""
    } else {
        "% "
    }
}

fn answer(interp: &Interp, command: &str, is_interactive: &Cell<bool>) -> Result<(), Error> {
    remember(interp, command);
    let outcome = interp.eval(command);
    interp.canceller().withdraw();
    drop(call(interp, &["::tcl::chan::flush", "stdout"]));
    match outcome {
        Ok(result) if result.is_empty() || !is_interactive.get() => {}
        Ok(result) => report::result(&result.to_string()),
        Err(error) => report::at_prompt(&survivable(error)?),
    }
    Ok(())
}
