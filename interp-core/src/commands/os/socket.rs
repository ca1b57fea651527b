//! `socket`: TCP clients and servers.

use std::cell::{Cell, RefCell};
use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener, ToSocketAddrs};
use std::os::fd::{AsFd, OwnedFd};
use std::rc::Rc;

use rustix::io::Errno;
use rustix::net::{self, AddressFamily, Shutdown, sockopt};

use crate::channel::stream::Stream;
use crate::channel::{self, Channel, Direction, Directions, Driver, Io, IoFault};
use crate::keyword::{self, Match};
use crate::runtime::tasks::event::{self, Descriptor};
use crate::value::exception::{attempt, posix};
use crate::{Exception, Interp, Outcome, Result, Value};

pub(super) const USAGE: &str = "?-myaddr addr? ?-myport myport? ?-async? host port\" or \"socket -server command ?-myaddr addr? port";

pub(super) fn socket(interp: &Interp, mut args: &[Value]) -> Outcome {
    let mut is_async = false;
    let mut my_host = None;
    let mut my_port = 0;
    let mut callback = None;
    while let [option, rest @ ..] = args
        && option.text()?.starts_with('-')
    {
        let option = keyword::exact(
            option,
            "option",
            &["-async", "-myaddr", "-myport", "-server"],
        )?;
        args = rest;
        let mut value = || {
            args.split_off_first()
                .ok_or_else(|| Exception::error(format!("no argument given for {option} option")))
        };
        match option {
            "-async" => is_async = true,
            "-myaddr" => my_host = Some(value()?),
            "-myport" => my_port = parse_port(value()?)?,
            _ => callback = Some(value()?),
        }
        if is_async && callback.is_some() {
            return Err(Exception::error(
                "cannot set -async option for server sockets",
            ));
        }
    }
    let channel = match (callback, args) {
        (Some(_), _) if my_port != 0 => {
            return Err(Exception::error("option -myport is not valid for servers"));
        }
        (Some(callback), [port]) => listen(interp, my_host, parse_port(port)?, callback.clone())?,
        (None, [host, port]) => {
            let local = if my_host.is_some() || my_port != 0 {
                resolve(my_host, my_port)?
            } else {
                Vec::new()
            };
            let socket = Socket::connect(resolve(Some(host), parse_port(port)?)?, local, is_async);
            socket
                .map_err(|fault| fault.during("couldn't open socket"))?
                .into_channel(Directions::BOTH)
        }
        _ => return Err(Exception::wrong_args(&[], USAGE)),
    };
    channel::adopt(interp, &channel)
}

fn parse_port(word: &Value) -> Result<u16> {
    if attempt(word.as_i32())?.is_none()
        && let Some(port) = service_port(&word.text()?)
    {
        return Ok(port);
    }
    word.as_i32()?
        .try_into()
        .map_err(|_| Exception::error("couldn't open socket: port number too high"))
}

fn service_port(name: &str) -> Option<u16> {
    std::fs::read_to_string("/etc/services")
        .ok()?
        .lines()
        .find_map(|line| {
            let fields: Vec<&str> = line.split('#').next()?.split_whitespace().collect();
            fields
                .get(1)?
                .strip_suffix("/tcp")
                .filter(|_| fields.contains(&name))?
                .parse()
                .ok()
        })
}

/// The addresses of a host, IPv4 first. No host stands for every local interface.
fn resolve(host: Option<&Value>, port: u16) -> Result<Vec<SocketAddr>> {
    let Some(host) = host else {
        return Ok(vec![
            (Ipv4Addr::UNSPECIFIED, port).into(),
            (Ipv6Addr::UNSPECIFIED, port).into(),
        ]);
    };
    let host = host.text()?;
    let found = (if host.is_empty() { "localhost" } else { &host }, port)
        .to_socket_addrs()
        .map_err(|error| {
            let reason = error.to_string();
            let reason = reason.rsplit(": ").next().unwrap_or_default();
            Exception::error(format!("couldn't open socket: {reason}"))
                .with_kind(crate::ErrorKind::Io)
        })?;
    let mut addresses: Vec<SocketAddr> = found.collect();
    addresses.sort_by_key(SocketAddr::is_ipv6);
    addresses.dedup();
    Ok(addresses)
}

fn new_socket(address: &SocketAddr) -> rustix::io::Result<OwnedFd> {
    let family = if address.is_ipv6() {
        AddressFamily::INET6
    } else {
        AddressFamily::INET
    };
    let socket = crate::platform::stream_socket(family)?;
    rustix::io::ioctl_fionbio(&socket, true)?;
    sockopt::set_socket_reuseaddr(&socket, true)?;
    Ok(socket)
}

fn listener_at(address: &SocketAddr) -> rustix::io::Result<TcpListener> {
    let socket = new_socket(address)?;
    if address.is_ipv6() {
        sockopt::set_ipv6_v6only(&socket, true)?;
    }
    net::bind(&socket, address)?;
    net::listen(&socket, 4096)?;
    Ok(socket.into())
}

/// Listens on one port at each of the host's addresses.
fn listen(
    interp: &Interp,
    host: Option<&Value>,
    mut port: u16,
    callback: Value,
) -> Result<Rc<Channel>> {
    let mut listeners = Vec::new();
    let mut refusal = None;
    for mut address in resolve(host, port)? {
        address.set_port(port);
        match listener_at(&address) {
            Ok(listener) => {
                port = listener.local_addr()?.port();
                listeners.push(Rc::new(listener));
            }
            Err(errno) => refusal = refusal.or(Some(errno)),
        }
    }
    let Some(first) = listeners.first() else {
        return Err(Exception::posix(
            "couldn't open socket",
            refusal.unwrap_or(Errno::ADDRNOTAVAIL),
        ));
    };
    let name = format!("sock{}", std::os::fd::AsRawFd::as_raw_fd(&**first));
    // The event loop watches one descriptor for each channel, so each address has a nameless one.
    let watch = |listener: Rc<TcpListener>| {
        let channel = Stream::shared(listener.clone()).into_channel(Directions::READ);
        let callback = callback.clone();
        channel.on_readable(interp, move |interp| accept(interp, &listener, &callback));
        channel
    };
    Ok(Channel::new(
        name,
        Rc::new(ServerSocket(listeners.into_iter().map(watch).collect())),
        Directions::NONE,
    ))
}

fn accept(interp: &Interp, listener: &TcpListener, callback: &Value) -> Result<()> {
    // The client may have given up since the listener was found ready.
    let Ok((connection, peer)) = listener.accept() else {
        return Ok(());
    };
    connection.set_nonblocking(false)?;
    let channel = Socket::new(Stream::new(connection)).into_channel(Directions::BOTH);
    let details = [
        channel::adopt(interp, &channel)?,
        peer.ip().to_string().into(),
        i32::from(peer.port()).into(),
    ];
    let outcome = interp.run_global(&Value::concat(&[callback.clone(), Value::list(details)])?);
    if outcome.is_err() {
        channel::close(interp, &channel)?;
    }
    outcome.map(drop)
}

/// An address, a host name and a port. Only loopback is named, which saves a look-up that can take long.
fn describe(address: SocketAddr) -> [Value; 3] {
    let number = address.ip().to_string();
    let name = if address.ip().is_loopback() {
        "localhost"
    } else {
        &number
    };
    [
        (&number).into(),
        name.into(),
        i32::from(address.port()).into(),
    ]
}

fn local_address(file: &dyn AsFd) -> Io<[Value; 3]> {
    Ok(describe(net::getsockname(file)?.try_into()?))
}

fn option_named(name: &Value, names: &[&'static str]) -> Result<Option<&'static str>> {
    Ok(match keyword::find(&name.text()?, names.iter().copied()) {
        Match::One(at) => Some(names[at]),
        _ => None,
    })
}

/// The driver of a server's channel, which can only be asked its address and be closed.
struct ServerSocket(Vec<Rc<Channel>>);

impl ServerSocket {
    fn addresses(&self) -> Io<Value> {
        let files = self
            .0
            .iter()
            .filter_map(|listener| listener.driver().descriptor(Direction::Read));
        Ok(files
            .map(|file| local_address(&*file))
            .collect::<Io<Vec<_>>>()?
            .concat()
            .into())
    }
}

impl Driver for ServerSocket {
    fn options(&self) -> Io<Vec<Value>> {
        Ok(vec!["-sockname".into(), self.addresses()?])
    }

    fn option_names(&self) -> Vec<&'static str> {
        vec!["-sockname"]
    }

    fn option(&self, name: &Value) -> Io<Option<Value>> {
        option_named(name, &["-sockname"])?
            .map(|_| self.addresses())
            .transpose()
    }

    fn close(&self) -> Io<()> {
        self.0.iter().try_for_each(Channel::close)
    }
}

/// A connection, which may still be being made.
struct Socket {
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
fn dial(
    remote: &mut Vec<SocketAddr>,
    local: &[SocketAddr],
    mut refusal: Errno,
) -> Result<Stream, Errno> {
    while let Some(address) = remote.pop() {
        let dialled = new_socket(&address).and_then(|socket| {
            if !local.is_empty() {
                let from = local
                    .iter()
                    .find(|from| from.is_ipv6() == address.is_ipv6());
                net::bind(&socket, from.ok_or(refusal)?)?;
            }
            match net::connect(&socket, &address) {
                Ok(()) | Err(Errno::INPROGRESS) => Ok(Stream::new(socket)),
                Err(errno) => Err(errno),
            }
        });
        match dialled {
            Ok(stream) => return Ok(stream),
            Err(errno) => refusal = errno,
        }
    }
    Err(refusal)
}

impl Socket {
    fn new(stream: Stream) -> Self {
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

    fn connect(mut remote: Vec<SocketAddr>, local: Vec<SocketAddr>, is_async: bool) -> Io<Self> {
        remote.reverse();
        let first = Self::new(dial(&mut remote, &local, Errno::HOSTUNREACH)?);
        let socket = Self {
            remote: RefCell::new(remote),
            local,
            is_connecting: Cell::new(true),
            ..first
        };
        if !is_async {
            socket.settle(true)?;
            socket.failure.get().map_or(Ok(()), Err)?;
        }
        Ok(socket)
    }

    fn into_channel(self, mode: Directions) -> Rc<Channel> {
        thread_local! {
            /// A socket changes its descriptor when it moves on to another address.
            static NEXT_NUMBER: Cell<u64> = const { Cell::new(0x1000_0000) };
        }
        let name = format!("sock{:x}", NEXT_NUMBER.replace(NEXT_NUMBER.get() + 1));
        let channel = Channel::new(name, Rc::new(self), mode);
        channel.use_network_line_endings();
        channel
    }

    fn stream(&self) -> Rc<Stream> {
        self.stream.borrow().clone()
    }

    /// Takes connecting as far as it can go, with or without waiting.
    fn settle(&self, waits: bool) -> Io<()> {
        while self.is_connecting.get() {
            let file = self.stream().file()?;
            if waits {
                event::await_ready(&*file, Direction::Write)?;
            } else if !event::is_ready(&*file, Direction::Write)? {
                break;
            }
            if let Err(errno) = sockopt::socket_error(&*file)? {
                match dial(&mut self.remote.borrow_mut(), &self.local, errno) {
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
        self.settle(self.is_blocking.get())?;
        match (self.is_connecting.get(), self.has_failed.get()) {
            (true, _) => Err(IoFault::WOULD_BLOCK),
            (_, true) => Err(Errno::NOTCONN.into()),
            _ => Ok(self.stream()),
        }
    }

    fn read_option(&self, name: &str) -> Io<Value> {
        self.settle(false)?;
        let file = self.stream().file()?;
        Ok(match name {
            "-connecting" => self.is_connecting.get().into(),
            _ if self.is_connecting.get() => Value::EMPTY,
            "-error" => {
                let errno = self.failure.take().or(sockopt::socket_error(&*file)?.err());
                errno.map_or("", |errno| posix::describe(errno).1).into()
            }
            "-peername" => {
                let peer = net::getpeername(&*file)
                    .and_then(|peer| peer.ok_or(Errno::NOTCONN)?.try_into());
                Value::list(describe(
                    peer.map_err(|errno| Exception::posix("can't get peername", errno))?,
                ))
            }
            _ => Value::list(local_address(&*file)?),
        })
    }
}

impl Driver for Socket {
    fn read(&self, into: &mut [u8]) -> Io<usize> {
        match self.connected()?.read(into) {
            Err(IoFault::System(Errno::CONNRESET)) => Ok(0),
            read => read,
        }
    }

    fn write(&self, bytes: &[u8]) -> Io<usize> {
        self.connected()?.write(bytes)
    }

    fn takes_bulk(&self) -> bool {
        true
    }

    fn is_network(&self) -> bool {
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
        self.settle(false).is_err() || self.has_failed.get()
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
        Ok(net::shutdown(self.connected()?.file()?, side).map_err(io::Error::from)?)
    }
}
