//! Waiting for a debugger, and deciding whether to let it in.

use std::fmt;
use std::fs;
use std::io;
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use tclave_core::platform::{LocalListener, LocalStream};

use super::agent::{Agent, Mailbox};
use super::link::{GREETING, Link, PEER_TIMEOUT};
use crate::Interp;

const SHORTEST_TOKEN: usize = 16;
const LONGEST_GREETING: u64 = 4096;

/// How many connections may be open at once, counting those that have yet to greet.
const MOST_CONNECTIONS: usize = 16;

/// Where a debugger can attach. Whoever does can run any script in the application.
#[derive(Clone)]
#[non_exhaustive]
pub enum Address {
    /// A Unix socket that only this user can open.
    Socket(PathBuf),
    /// A TCP port on 127.0.0.1, which every local user can reach.
    Loopback {
        /// Zero picks a free one: see [`Listener::port`].
        port: u16,
        /// The secret that a debugger must give. It needs at least 16 bytes.
        token: String,
    },
}

impl fmt::Debug for Address {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Socket(path) => out.debug_tuple("Socket").field(path).finish(),
            // The token is a secret, so it stays out of logs.
            Self::Loopback { port, .. } => out
                .debug_struct("Loopback")
                .field("port", port)
                .finish_non_exhaustive(),
        }
    }
}

/// Lets debuggers attach until it is dropped. Dropping it detaches any that has.
#[must_use = "dropping the listener closes it"]
pub struct Listener {
    agent: Rc<Agent>,
    acceptor: Arc<Acceptor>,
    address: Address,
}

impl fmt::Debug for Listener {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Listener")
            .field("address", &self.address)
            .finish_non_exhaustive()
    }
}

/// Lets `tclave dap` attach to an interpreter's whole family, plugins included, one client at a
/// time.
///
/// The application runs on at full speed until a client asks it to stop, and again once the client
/// detaches or dies.
pub fn listen(interp: &Interp, mut address: Address) -> io::Result<Listener> {
    let (accept, token): (Box<dyn Fn() -> io::Result<Link> + Send>, _) = match &mut address {
        Address::Socket(path) => {
            *path = std::path::absolute(&path)?;
            let socket = LocalListener::bind_private(path, MOST_CONNECTIONS as u16)?;
            (Box::new(move || Ok(socket.accept()?.into())), None)
        }
        Address::Loopback { token, .. } if token.len() < SHORTEST_TOKEN => {
            let message = format!("a debugger's token needs at least {SHORTEST_TOKEN} bytes");
            return Err(io::Error::new(io::ErrorKind::InvalidInput, message));
        }
        Address::Loopback { port, token } => {
            let socket = TcpListener::bind((Ipv4Addr::LOCALHOST, *port))?;
            *port = socket.local_addr()?.port();
            (
                Box::new(move || Ok(socket.accept()?.0.into())),
                Some(token.clone()),
            )
        }
    };
    let (agent, mailbox) = Agent::install(interp);
    let acceptor = Arc::new(Acceptor {
        mailbox,
        token,
        client: Mutex::default(),
        connections: AtomicUsize::new(0),
        is_closed: AtomicBool::new(false),
    });
    let listener = Listener {
        agent,
        acceptor: acceptor.clone(),
        address,
    };
    thread::Builder::new()
        .name("tclave-listener".into())
        .spawn(move || acceptor.accept_clients(accept))?;
    Ok(listener)
}

impl Listener {
    /// The TCP port, if it listens on one.
    pub fn port(&self) -> Option<u16> {
        if let Address::Loopback { port, .. } = self.address {
            Some(port)
        } else {
            None
        }
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        self.acceptor.is_closed.store(true, Ordering::SeqCst);
        self.acceptor
            .client()
            .as_ref()
            .inspect(|client| client.close());
        self.agent.uninstall();
        // A connection wakes the thread that is waiting for one.
        match &self.address {
            Address::Socket(path) => drop((LocalStream::connect(path), fs::remove_file(path))),
            Address::Loopback { port, .. } => {
                drop(TcpStream::connect((Ipv4Addr::LOCALHOST, *port)))
            }
        }
    }
}

struct Acceptor {
    mailbox: Mailbox,
    token: Option<String>,
    client: Mutex<Option<Link>>,
    connections: AtomicUsize,
    is_closed: AtomicBool,
}

impl Acceptor {
    fn client(&self) -> std::sync::MutexGuard<'_, Option<Link>> {
        self.client.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn accept_clients(self: Arc<Self>, accept: impl Fn() -> io::Result<Link>) {
        while !self.is_closed.load(Ordering::SeqCst) {
            let Ok(link) = accept() else {
                // The process may be out of descriptors, which trying again at once will not cure.
                thread::sleep(Duration::from_millis(100));
                continue;
            };
            let acceptor = self.clone();
            let serve = move || {
                acceptor.serve(&link);
                link.close();
                acceptor.connections.fetch_sub(1, Ordering::SeqCst);
            };
            if self.connections.fetch_add(1, Ordering::SeqCst) >= MOST_CONNECTIONS
                || thread::Builder::new()
                    .name("tclave-debugger".into())
                    .spawn(serve)
                    .is_err()
            {
                self.connections.fetch_sub(1, Ordering::SeqCst);
            }
        }
    }

    fn serve(&self, link: &Link) {
        let mut messages = link.messages();
        let greeting = link
            .set_timeouts(Some(PEER_TIMEOUT), Some(PEER_TIMEOUT))
            .ok();
        let greeting = greeting
            .and_then(|()| messages.next_within(LONGEST_GREETING))
            .unwrap_or_default();
        if let Err(reason) = self.authenticate(link, &greeting) {
            return link.send(&["refused", reason]);
        }
        link.send(&["welcome"]);
        if link.set_timeouts(None, Some(PEER_TIMEOUT)).is_ok() {
            self.mailbox.relay(link, messages);
        }
        self.client().take();
    }

    fn authenticate(&self, link: &Link, greeting: &[String]) -> Result<(), &'static str> {
        let mut client = self.client();
        match greeting {
            [word, _] if word != GREETING => Err("the application has another version of Tclave"),
            [_, given]
                if self
                    .token
                    .as_ref()
                    .is_some_and(|token| !is_same_secret(token, given)) =>
            {
                Err("wrong token")
            }
            [_, _] if self.is_closed.load(Ordering::SeqCst) => {
                Err("the application has stopped listening")
            }
            [_, _] if client.is_some() => Err("another debugger is attached"),
            [_, _] => {
                *client = Some(link.clone());
                Ok(())
            }
            _ => Err("this is not a DAP server: attach through `tclave dap`"),
        }
    }
}

/// Takes as long wherever the first difference lies.
fn is_same_secret(expected: &str, given: &str) -> bool {
    let differences = expected
        .bytes()
        .zip(given.bytes())
        .fold(0, |all, (a, b)| std::hint::black_box(all | a ^ b));
    differences == 0 && expected.len() == given.len()
}
