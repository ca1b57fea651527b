//! The interpreter in which the agent runs. All that Rust gives it is its input and output.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::mpsc::Receiver;

use super::hub::{Hub, Message, Seat};
use crate::{Extension, Interp, Result, Tcl, Value};

const SCRIPTS: [&str; 8] = [
    include_str!("tcl/agent/files.tcl"),
    include_str!("tcl/agent/breakpoints.tcl"),
    include_str!("tcl/agent/watchpoints.tcl"),
    include_str!("tcl/agent/stepping.tcl"),
    include_str!("tcl/agent/stack.tcl"),
    include_str!("tcl/agent/values.tcl"),
    include_str!("tcl/agent/travel.tcl"),
    include_str!("tcl/agent/main.tcl"),
];

/// The agents of a root interpreter, which end with it.
#[derive(Default)]
struct Agents(RefCell<Vec<(Rc<Connection>, Tcl)>>);

impl Extension for Agents {
    fn new(_: &Interp) -> Self {
        Self::default()
    }

    fn teardown(&self, _: &Interp) {
        self.0.take();
    }
}

/// An agent's end of the way to the engine.
struct Connection {
    seat: Seat,
    messages: Receiver<Message>,
}

/// Gives an interpreter's whole family an agent, which gets its messages from `hub`, and returns it.
pub(super) fn install(interp: &Interp, hub: &Arc<Hub>) -> Result<Rc<Interp>> {
    let mut root = interp.handle();
    while let Some(parent) = root.parent() {
        root = parent;
    }
    let agent = Tcl::debugger_of(&root, "main");
    let (seat, messages) = hub.join(agent.watch(&root)?.interrupter());
    let connection = Rc::new(Connection { seat, messages });
    define_link(&agent, &root, &connection)?;
    for script in SCRIPTS {
        agent.eval(script)?;
    }
    let agents = root.extension::<Agents>();
    let mut agents = agents.0.borrow_mut();
    agents.retain(|(connection, _)| !connection.seat.is_closed());
    let handle = agent.handle();
    agents.push((connection, agent));
    Ok(handle)
}

fn define_link(agent: &Interp, root: &Rc<Interp>, connection: &Rc<Connection>) -> Result<()> {
    let define = |name: &str, body: fn(&Connection, &Interp, &[Value]) -> Value| {
        let connection = connection.clone();
        let root = root.clone();
        agent.create_command(name, move |_, args| Ok(body(&connection, &root, args)))
    };
    define("::link::send", |connection, root, words| {
        // What the program has printed must arrive before what is said about it.
        crate::flush_output(root);
        let words: Vec<String> = words.iter().map(Value::to_string).collect();
        connection.seat.send(&words);
        Value::EMPTY
    })?;
    define("::link::receive", |connection, _, _| {
        let message = connection.messages.recv();
        message.map_or_else(|_| "closed".into(), Value::list)
    })?;
    define("::link::poll", |connection, _, _| {
        let message = connection.messages.try_recv();
        message.map(Value::list).unwrap_or_default()
    })?;
    define("::link::claim", |connection, _, _| {
        connection.seat.claim();
        Value::EMPTY
    })?;
    define("::link::release", |connection, _, _| {
        connection.seat.release();
        Value::EMPTY
    })
}
