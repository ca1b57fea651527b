//! The driver of a TCP connection.

use std::cell::{Cell, RefCell};
use std::net::{Shutdown, SocketAddr};
use std::rc::Rc;

use super::address::describe;
use super::option_named;
use crate::channel::stream::Stream;
use crate::channel::{Channel, Direction, Directions, Driver, Io, IoFault};
use crate::platform::{Descriptor, Errno, socket};
use crate::runtime::tasks::event;
use crate::{Exception, Value};

/// A connection, which may still be being made.
pub(super) struct Socket {
    stream: RefCell<Rc<Stream>>,
    is_blocking: Cell<bool>,
    is_connecting: Cell<bool>,
    /// The addresses that are left to try, last first.
    remote: RefCell<Vec<SocketAddr>>,
    local: Vec<SocketAddr>,
    /// Why connecting failed, until `-error` reports it.
    failure: Cell<Option<Errno>>,
    has_failed: Cell<bool>,
}

/// Starts to connect to the next address that does not refuse at once.
fn connect_next(
    remote: &mut Vec<SocketAddr>,
    local: &[SocketAddr],
    mut last_error: Errno,
) -> Result<Stream, Errno> {
    while let Some(address) = remote.pop() {
        let from = local
            .iter()
            .find(|from| from.is_ipv6() == address.is_ipv6());
        if from.is_none() && !local.is_empty() {
            continue;
        }
        match socket::start_connecting(address, from.copied()) {
            Ok(socket) => return Ok(Stream::new(socket)),
            Err(errno) => last_error = errno,
        }
    }
    Err(last_error)
}

impl Socket {
    pub(super) fn new(stream: Stream) -> Self {
        Self {
            stream: RefCell::new(Rc::new(stream)),
            is_blocking: Cell::new(true),
            is_connecting: Cell::new(false),
            remote: RefCell::default(),
            local: Vec::new(),
            failure: Cell::new(None),
            has_failed: Cell::new(false),
        }
    }

    pub(super) fn connect(
        mut remote: Vec<SocketAddr>,
        local: Vec<SocketAddr>,
        is_async: bool,
    ) -> Io<Self> {
        remote.reverse();
        let first = Self::new(connect_next(&mut remote, &local, Errno::EHOSTUNREACH)?);
        let socket = Self {
            remote: RefCell::new(remote),
            local,
            is_connecting: Cell::new(true),
            ..first
        };
        if !is_async {
            socket.advance_connection(true)?;
            socket.failure.get().map_or(Ok(()), Err)?;
        }
        Ok(socket)
    }

    pub(super) fn into_channel(self, mode: Directions) -> Rc<Channel> {
        thread_local! {
            /// A socket changes its descriptor when it moves on to another address.
            static NEXT_NUMBER: Cell<u64> = const { Cell::new(0x1000_0000) };
        }
        let name = format!("sock{:x}", NEXT_NUMBER.replace(NEXT_NUMBER.get() + 1));
        Channel::new(name, Rc::new(self), mode)
    }

    fn stream(&self) -> Rc<Stream> {
        self.stream.borrow().clone()
    }

    /// Advances the connection attempt, moving to the next address after a failure.
    fn advance_connection(&self, waits: bool) -> Io<()> {
        while self.is_connecting.get() {
            let file = self.stream().file()?;
            if waits {
                event::await_ready(&file, Direction::Write)?;
            } else if !event::is_ready(&file, Direction::Write)? {
                break;
            }
            if let Some(errno) = socket::take_error(&file)? {
                match connect_next(&mut self.remote.borrow_mut(), &self.local, errno) {
                    Ok(next) => {
                        self.stream.replace(Rc::new(next));
                        continue;
                    }
                    Err(errno) => self.failure.set(Some(errno)),
                }
                self.has_failed.set(true);
            }
            self.is_connecting.set(false);
            self.stream().set_blocking(self.is_blocking.get())?;
        }
        Ok(())
    }

    fn connected(&self) -> Io<Rc<Stream>> {
        self.advance_connection(self.is_blocking.get())?;
        match (self.is_connecting.get(), self.has_failed.get()) {
            (true, _) => Err(IoFault::WOULD_BLOCK),
            (_, true) => Err(Errno::ENOTCONN.into()),
            _ => Ok(self.stream()),
        }
    }

    fn read_option(&self, name: &str) -> Io<Value> {
        self.advance_connection(false)?;
        let file = self.stream().file()?;
        Ok(match name {
            "-connecting" => self.is_connecting.get().into(),
            _ if self.is_connecting.get() => Value::EMPTY,
            "-error" => {
                let errno = self.failure.take().or(socket::take_error(&file)?);
                errno.map_or("", Errno::description).into()
            }
            "-peername" => {
                let peer = socket::peer_address(&file);
                Value::list(describe(
                    peer.map_err(|errno| Exception::posix("can't get peername", errno))?,
                ))
            }
            _ => Value::list(describe(socket::local_address(&file)?)),
        })
    }
}

impl Driver for Socket {
    fn read(&self, into: &mut [u8]) -> Io<usize> {
        match self.connected()?.read(into) {
            Err(IoFault::System(Errno::ECONNRESET | Errno::ECONNABORTED)) => Ok(0),
            read => read,
        }
    }

    fn write(&self, bytes: &[u8]) -> Io<usize> {
        self.connected()?.write(bytes)
    }

    fn takes_bulk(&self) -> bool {
        true
    }

    fn writes_crlf(&self) -> bool {
        true
    }

    fn set_blocking(&self, is_blocking: bool) -> Io<()> {
        self.is_blocking.set(is_blocking);
        if self.is_connecting.get() {
            Ok(())
        } else {
            self.stream().set_blocking(is_blocking)
        }
    }

    fn is_ready(&self, _: Direction) -> bool {
        self.advance_connection(false).is_err() || self.has_failed.get()
    }

    fn descriptor(&self, direction: Direction) -> Option<Descriptor> {
        self.stream().descriptor(direction)
    }

    fn options(&self) -> Io<Vec<Value>> {
        let readable = |name: &str| Some([name.into(), self.read_option(name).ok()?]);
        Ok(["-peername", "-sockname"]
            .into_iter()
            .filter_map(readable)
            .flatten()
            .collect())
    }

    fn option_names(&self) -> Vec<&'static str> {
        vec!["-connecting", "-peername", "-sockname"]
    }

    fn option(&self, name: &Value) -> Io<Option<Value>> {
        let name = option_named(name, &["-connecting", "-error", "-peername", "-sockname"])?;
        name.map(|name| self.read_option(name)).transpose()
    }

    fn close_side(&self, direction: Direction) -> Io<()> {
        let side = if direction == Direction::Read {
            Shutdown::Read
        } else {
            Shutdown::Write
        };
        Ok(socket::shut_down(&self.connected()?.file()?, side)?)
    }
}
