//! Launching a program or attaching to one, and the engine's commands for talking to its agent.

use std::cell::RefCell;
use std::net::{Ipv4Addr, TcpStream};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::{io, thread};

use tclave_core::platform::LocalStream;

use super::{Inbox, Program, ProgramKind, ProgramRunner, SessionInput, define, replay};
use crate::debugger::agent;
use crate::debugger::hub::Hub;
use crate::debugger::link::{GREETING, Link, Messages, PEER_TIMEOUT};
use crate::{ErrorKind, Exception, Interp, Result, Tcl, Value};

const KILLED: &str = "killed by the debugger";

pub(super) struct Launch {
    program: Program,
    link: Link,
}

impl Launch {
    /// Runs the program, and gives its interpreter.
    pub(super) fn run(self, runner: ProgramRunner) -> Tcl {
        let tcl = Tcl::new();
        let hub = Arc::<Hub>::default();
        let attached = hub.attach(&self.link, &[]).ok();
        let agent = attached.and_then(|()| agent::install(&tcl, &hub).ok());
        hub.post(vec!["launched".into()]);
        let relayer = hub.clone();
        let canceller = tcl.canceller();
        let link = self.link.clone();
        // A launched program does not outlive its debugger, and must not run on when that lets go.
        let cancelling = std::iter::from_fn(move || {
            canceller.cancel_with(Some(KILLED.into()), true);
            None
        });
        let relay = thread::Builder::new().spawn(move || {
            relayer.relay(
                link.messages()
                    .take_while(|words| words != &["kill"])
                    .chain(cancelling),
            );
        });
        if let (Some(agent), Ok(_)) = (agent, relay) {
            let outcome = match self.program.kind {
                ProgramKind::Replay { is_muted } => {
                    replay::run(&tcl, &agent, &self.program.path, is_muted, runner)
                }
                _ => (runner.run)(&tcl, &self.program),
            };
            let status = match outcome {
                Ok(()) => 0,
                Err(error) if let ErrorKind::Exit(status) = error.kind() => status as u8,
                Err(error) if error.kind() == ErrorKind::Cancelled && error.message() == KILLED => {
                    1
                }
                Err(error) => {
                    (runner.report)(&error);
                    1
                }
            };
            hub.close();
            crate::close_channels();
            self.link.send(&["exited", &status.to_string()]);
        }
        self.link.close();
        tcl
    }
}

/// The engine's end of the link to the present program.
struct TargetConnection {
    link: RefCell<Option<Link>>,
    inbox: Inbox,
    launcher: Sender<Launch>,
}

impl Drop for TargetConnection {
    fn drop(&mut self) {
        self.close();
    }
}

impl TargetConnection {
    fn close(&self) {
        self.link.take().inspect(Link::close);
    }

    fn adopt(&self, link: Link, messages: Messages) -> io::Result<()> {
        self.link.replace(Some(link));
        let inbox = self.inbox.clone();
        let relay = move || {
            for words in messages.chain([vec!["gone".to_owned()]]) {
                // What the program printed before it said this must arrive first.
                inbox.capture.get().inspect(|capture| capture.drain(&inbox));
                inbox.post(SessionInput::Words(words));
            }
        };
        thread::Builder::new().spawn(relay).map(drop)
    }

    fn launch(&self, program: Program) -> io::Result<()> {
        let (near, far) = LocalStream::pair()?;
        let near = Link::from(near);
        self.adopt(near.clone(), near.messages())?;
        self.launcher
            .send(Launch {
                program,
                link: far.into(),
            })
            .map_err(|_| io::ErrorKind::BrokenPipe.into())
    }

    fn attach(&self, kind: &Value, address: &str, token: &str) -> io::Result<()> {
        let link: Link = if kind.is("socket") {
            LocalStream::connect(address)?.into()
        } else {
            let port: u16 = address
                .parse()
                .map_err(|_| io::Error::other("that is not a port"))?;
            TcpStream::connect((Ipv4Addr::LOCALHOST, port))?.into()
        };
        link.set_timeouts(Some(PEER_TIMEOUT), None)?;
        link.send(&[GREETING, token]);
        let mut messages = link.messages();
        match messages.next_within(4096).as_deref() {
            Some([word]) if word == "welcome" => link.set_timeouts(None, None)?,
            Some([_, reason]) => return Err(io::Error::other(reason.clone())),
            _ => return Err(io::Error::other("no Tclave application answered")),
        }
        self.adopt(link, messages)
    }
}

fn strings(list: &[Value]) -> Vec<String> {
    list.iter().map(Value::to_string).collect()
}

pub(super) fn define_commands(
    tcl: &Interp,
    inbox: Inbox,
    launcher: Sender<Launch>,
    runner: ProgramRunner,
) -> Result<()> {
    let shared = Rc::new(TargetConnection {
        link: RefCell::default(),
        inbox,
        launcher,
    });
    define(tcl, "::link::check", move |[program]| {
        (runner.check)(&Program::from_value(program)?)?;
        Ok(Value::EMPTY)
    })?;
    let target = shared.clone();
    define(tcl, "::link::launch", move |[program]| {
        let program = Program::from_value(program)?;
        (runner.check)(&program)?;
        let path = program.path.clone();
        let launched = target.launch(program);
        launched
            .map(Value::from)
            .map_err(|error| Exception::error(format!("cannot launch {path}: {error}")))
    })?;
    let target = shared.clone();
    define(tcl, "::link::attach", move |[kind, address, token]| {
        let attached = target.attach(kind, &address.to_string(), &token.to_string());
        attached.map(Value::from).map_err(|error| {
            Exception::error(format!("cannot attach to {kind} {address}: {error}"))
        })
    })?;
    let target = shared.clone();
    define(tcl, "::link::close", move |[]| {
        target.close();
        Ok(Value::EMPTY)
    })?;
    tcl.create_command("::link::send", move |_, words| {
        shared
            .link
            .borrow()
            .as_ref()
            .inspect(|link| link.send(&strings(words)));
        Ok(Value::EMPTY)
    })
}
