//! The engine's interpreter, and the thread that runs the program. Only the `tclave` binary uses
//! this.

mod adapter;
mod capture;
mod console;
mod program;
mod replay;
mod target;

use std::mem::ManuallyDrop;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::Duration;

pub use adapter::adapter;
pub use console::{Completer, Debuggee, Terminal, console};
pub use program::{IsMuted, Program, ProgramKind, ProgramRunner};

use crate::{Error, ErrorKind, Exception, Interp, Outcome, Result, Tcl, Value};

const ENGINE: [&str; 5] = [
    include_str!("../tcl/engine.tcl"),
    include_str!("../tcl/expressions.tcl"),
    include_str!("../tcl/points.tcl"),
    include_str!("../tcl/reverse.tcl"),
    include_str!("../tcl/source.tcl"),
];

/// How many inputs may wait. A program that prints faster than the client reads is held back.
const BACKLOG: usize = 256;

/// How long a program has to unwind once the debugger has ended.
const LAST_WORDS: Duration = Duration::from_secs(1);

/// Something that the engine has to act on.
enum SessionInput {
    /// A word that says what has happened, and its details.
    Words(Vec<String>),
    Request(serde_json::Value),
}

#[derive(Clone)]
struct Inbox {
    inputs: SyncSender<SessionInput>,
    capture: Arc<OnceLock<capture::Capture>>,
}

impl Inbox {
    fn post(&self, input: SessionInput) {
        // If the engine has ended, the process is about to.
        let _ = self.inputs.send(input);
    }

    fn say(&self, words: &[&str]) {
        self.post(SessionInput::Words(
            words.iter().map(|&word| word.into()).collect(),
        ));
    }
}

fn inbox() -> (Inbox, Receiver<SessionInput>) {
    let (inputs, receiver) = mpsc::sync_channel(BACKLOG);
    (
        Inbox {
            inputs,
            capture: Arc::default(),
        },
        receiver,
    )
}

fn io_failure(doing: &str, error: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Io, format!("cannot {doing}: {error}"))
}

/// Defines one of the engine's commands, which takes exactly `N` arguments.
fn define<const N: usize>(
    tcl: &Interp,
    name: &str,
    body: impl Fn(&[Value; N]) -> Outcome + 'static,
) -> Result<()> {
    tcl.create_command(name, move |_, args| {
        body(
            args.try_into()
                .map_err(|_| Exception::error("wrong # args"))?,
        )
    })
}

fn define_source_commands(tcl: &Interp) -> Result<()> {
    replay::define_source_command(tcl)?;
    define(tcl, "::link::read", |[file]| {
        // The program may name a legacy encoding, and this one at least has its lines.
        let read = |encoding| crate::read_script(file.to_string(), encoding);
        Ok(read(None).or_else(|_| read(Some("iso8859-1")))?.into())
    })
}

/// Runs the engine with a front end on a new thread, and programs on this one, until the engine
/// ends.
fn run(
    (inbox, inputs): (Inbox, Receiver<SessionInput>),
    runner: ProgramRunner,
    front_end: impl FnOnce(&Interp) -> Result<(), Error> + Send + 'static,
) -> Result<(), Error> {
    let (launcher, launches) = mpsc::channel();
    let (ending, endings) = mpsc::channel();
    let engine = move || {
        let tcl = Tcl::new();
        target::define_commands(&tcl, inbox, launcher, runner)?;
        define(&tcl, "::link::receive", move |[]| {
            Ok(match inputs.recv() {
                Ok(SessionInput::Words(words)) => Value::list(words),
                Ok(SessionInput::Request(request)) => {
                    Value::list(["request".into(), adapter::from_json(&request)])
                }
                Err(_) => "closed".into(),
            })
        })?;
        define_source_commands(&tcl)?;
        ENGINE
            .iter()
            .try_for_each(|script| tcl.eval(*script).map(drop))?;
        front_end(&tcl)
    };
    let thread = thread::Builder::new()
        .name("tclave-engine".into())
        .spawn(move || {
            let _ = ending.send(engine());
            // The program may be in a call that nothing can cancel.
            thread::sleep(LAST_WORDS);
            std::process::exit(0);
        });
    thread.map_err(|error| io_failure("start the debugger", error))?;
    // Only another launch frees a program's interpreter, since exiting does that faster.
    let mut last = ManuallyDrop::new(None);
    for launch in launches {
        last.take();
        *last = Some(launch.run(runner));
    }
    endings
        .recv()
        .unwrap_or_else(|_| Err(Error::new(ErrorKind::Panic, "the debugger has failed")))
}
