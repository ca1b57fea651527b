//! What `tclave debug` needs of Rust: a terminal, and Ctrl-C.

use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{Program, ProgramRunner, define, io_failure};
use crate::debugger::Address;
use crate::{Error, ErrorKind, Interp, Value};

const FRONT_END: [&str; 4] = [
    include_str!("../tcl/console/main.tcl"),
    include_str!("../tcl/console/control.tcl"),
    include_str!("../tcl/console/inspect.tcl"),
    include_str!("../tcl/console/completion.tcl"),
];

/// Where the debugger's commands come from, and its answers go.
pub trait Terminal {
    /// The next command, unless the input has ended.
    fn read(&mut self, prompt: &str) -> Option<String>;

    /// Prints a line, which may hold anything that a plugin has chosen.
    fn print(&mut self, line: &str);

    /// Whether a person is typing.
    fn is_interactive(&self) -> bool;
}

/// Says how a command that is being typed could go on.
pub struct Completer(Rc<Interp>);

impl fmt::Debug for Completer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Completer").finish_non_exhaustive()
    }
}

impl Completer {
    /// The offset of the line's last word, and the words that could take its place.
    pub fn complete(&self, line: &str) -> Option<(usize, Vec<String>)> {
        let found = self
            .0
            .eval(Value::list(["::console::completions", line]))
            .ok()?;
        let [word, words] = found.as_list().ok()? else {
            return None;
        };
        let start = line.strip_suffix(&word.to_string())?.len();
        Some((
            start,
            words.as_list().ok()?.iter().map(Value::to_string).collect(),
        ))
    }
}

/// What the console debugs.
#[derive(Debug)]
pub enum Debuggee {
    /// A program that it starts.
    Launched(Program),
    /// An application that is listening there.
    Attached(Address),
}

impl Debuggee {
    /// The command that gets it to its first stop.
    fn first_command(&self) -> Value {
        let attach = |kind: &str, address: &str, token: &str| {
            Value::list(["::console::attach", kind, address, token])
        };
        match self {
            Self::Launched(program) => {
                Value::list(["::console::launch".into(), program.to_value()])
            }
            Self::Attached(Address::Socket(path)) => attach("socket", &path.to_string_lossy(), ""),
            Self::Attached(Address::Loopback { port, token }) => {
                attach("port", &port.to_string(), token)
            }
        }
    }
}

/// Debugs a program with gdb's commands.
pub fn console<T: Terminal + 'static>(
    debuggee: Debuggee,
    runner: ProgramRunner,
    open_terminal: impl FnOnce(Completer) -> T + Send + 'static,
) -> Result<(), Error> {
    let (inbox, inputs) = super::inbox();
    let is_prompting = Arc::new(AtomicBool::new(false));
    let interrupts = inbox.clone();
    let is_ignoring = is_prompting.clone();
    ctrlc::set_handler(move || {
        if !is_ignoring.load(Ordering::SeqCst) {
            interrupts.say(&["interrupt"]);
        }
    })
    .map_err(|error| io_failure("catch Ctrl-C", error))?;
    super::run((inbox, inputs), runner, move |tcl| {
        let terminal = Rc::new(RefCell::new(open_terminal(Completer(tcl.handle()))));
        let printer = terminal.clone();
        let is_interactive = terminal.borrow().is_interactive();
        define(tcl, "::terminal::print", move |[line]| {
            printer.borrow_mut().print(&line.to_string());
            Ok(Value::EMPTY)
        })?;
        define(tcl, "::terminal::read", move |[prompt]| {
            is_prompting.store(true, Ordering::SeqCst);
            let line = terminal.borrow_mut().read(&prompt.to_string());
            is_prompting.store(false, Ordering::SeqCst);
            Ok(line.map_or_else(|| "quit".into(), Value::from))
        })?;
        FRONT_END
            .iter()
            .try_for_each(|script| tcl.eval(*script).map(drop))?;
        // The debugger's own stack would mean nothing to the user.
        tcl.eval(debuggee.first_command())
            .map_err(|error| Error::new(ErrorKind::Io, error.message()))?;
        let main = ["::console::main".into(), Value::from(is_interactive)];
        tcl.eval(Value::list(main)).map(drop)
    })
}
