//! Waiting for a debugger, and deciding whether to let it in.

use std::fmt;
use std::fs;
use std::io;
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::Duration;

use tclave_core::platform::{LocalListener, LocalStream};

use super::agent;
use super::hub::Hub;
use super::link::{GREETING, Link, PEER_TIMEOUT};
use crate::{Error, Interp};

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
///
/// [`listen`] makes one for a single family of interpreters. For a [`Pool`](crate::Pool), bind one
/// first and add each worker to it:
///
/// ```no_run
/// use std::sync::Arc;
/// use tclave::debugger::{Address, Listener};
///
/// let listener = Arc::new(Listener::bind(Address::Socket("app.debug".into()))?);
/// let shared = listener.clone();
/// let pool = tclave::Pool::new(4, move |host| shared.add(host.interp()).unwrap())?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use = "dropping the listener closes it"]
pub struct Listener {
    hub: Arc<Hub>,
    address: Address,
}

impl fmt::Debug for Listener {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Listener")
            .field("address", &self.address)
            .finish_non_exhaustive()
    }
}

/// Lets a debugger attach to an interpreter's whole family, plugins included, one client at a time.
///
/// The application runs on at full speed until a client asks it to stop, and again once the client
/// detaches or dies.
pub fn listen(interp: &Interp, address: Address) -> io::Result<Listener> {
    let listener = Listener::bind(address)?;
    listener.add(interp).map_err(io::Error::other)?;
    Ok(listener)
}

impl Listener {
    /// Listens for a debugger, which sees the interpreters that [`Listener::add`] is given.
    pub fn bind(mut address: Address) -> io::Result<Self> {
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
        let hub = Arc::<Hub>::default();
        let acceptor = Arc::new(Acceptor {
            hub: hub.clone(),
            token,
            connections: AtomicUsize::new(0),
        });
        let listener = Self { hub, address };
        thread::Builder::new()
            .name("tclave-listener".into())
            .spawn(move || acceptor.accept_clients(accept))?;
        Ok(listener)
    }

    /// Lets the debugger see an interpreter's whole family. Call it on that family's thread.
    ///
    /// When one family stops, the others run on. Any that comes to a breakpoint meanwhile waits.
    pub fn add(&self, interp: &Interp) -> Result<(), Error> {
        Ok(agent::install(interp, &self.hub).map(drop)?)
    }

    /// Blocks until a debugger has attached and has set its breakpoints, so that it can stop in the
    /// first thing that is loaded.
    pub fn wait_for_debugger(&self) {
        self.hub.wait_for_engine();
    }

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
        self.hub.close();
        self.hub.disconnect();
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
    hub: Arc<Hub>,
    token: Option<String>,
    connections: AtomicUsize,
}

impl Acceptor {
    fn accept_clients(self: Arc<Self>, accept: impl Fn() -> io::Result<Link>) {
        while !self.hub.is_closed() {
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
        let admitted = self.authenticate(&greeting);
        if let Err(reason) = admitted.and_then(|()| self.hub.attach(link, &["welcome"])) {
            return link.send(&["refused", reason]);
        }
        let is_usable = link.set_timeouts(None, Some(PEER_TIMEOUT)).is_ok();
        self.hub.relay(messages.take_while(|_| is_usable));
    }

    fn authenticate(&self, greeting: &[String]) -> Result<(), &'static str> {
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
            [_, _] => Ok(()),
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
