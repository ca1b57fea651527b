//! What `tclave debug` needs of Rust: a terminal, and Ctrl-C.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{ProgramRunner, define, io_failure};
use crate::{Error, Value};

const FRONT_END: [&str; 3] = [
    include_str!("../tcl/console/main.tcl"),
    include_str!("../tcl/console/control.tcl"),
    include_str!("../tcl/console/inspect.tcl"),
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

/// Debugs a program with gdb's commands.
pub fn console<T: Terminal + 'static>(
    program: String,
    args: Vec<String>,
    runner: ProgramRunner,
    open_terminal: impl FnOnce() -> T + Send + 'static,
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
        let terminal = Rc::new(RefCell::new(open_terminal()));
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
        tcl.eval(Value::list([
            "::console::main".into(),
            program.into(),
            Value::list(args),
            Value::from(is_interactive),
        ]))
        .map(drop)
    })
}
