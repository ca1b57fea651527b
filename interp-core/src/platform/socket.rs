//! TCP sockets. Programs that the process starts inherit none of them.

use std::io;
use std::net::{Shutdown, SocketAddr};

use socket2::{Domain, SockAddr, Socket, Type};

use super::os::socket as os;
use super::{Descriptor, Errno};

/// How many connections may wait to be accepted.
const BACKLOG: i32 = 4096;

fn non_blocking_socket(address: SocketAddr) -> io::Result<Socket> {
    let socket = Socket::new(Domain::for_address(address), Type::STREAM, None)?;
    socket.set_nonblocking(true)?;
    socket.set_reuse_address(os::REUSES_ADDRESSES)?;
    Ok(socket)
}

fn internet_address(address: &SockAddr) -> Result<SocketAddr, Errno> {
    address.as_socket().ok_or(Errno::ENOTCONN)
}

/// A non-blocking socket that listens at one address.
pub(crate) fn listen(address: SocketAddr) -> Result<Descriptor, Errno> {
    let socket = non_blocking_socket(address)?;
    if address.is_ipv6() {
        socket.set_only_v6(true)?;
    }
    socket.bind(&address.into())?;
    socket.listen(BACKLOG)?;
    Ok(socket.into())
}

/// The next connection and its peer. Whether it blocks depends on the system, so set that.
pub(crate) fn accept(listener: &Descriptor) -> Result<(Descriptor, SocketAddr), Errno> {
    let (socket, peer) = listener.with_socket(Socket::accept)?;
    Ok((socket.into(), internet_address(&peer)?))
}

/// A non-blocking socket that has begun to connect.
///
/// It becomes writable when that has ended, and [`take_error`] then tells how.
pub(crate) fn start_connecting(
    remote: SocketAddr,
    local: Option<SocketAddr>,
) -> Result<Descriptor, Errno> {
    let socket = non_blocking_socket(remote)?;
    if let Some(local) = local {
        socket.bind(&local.into())?;
    }
    match socket.connect(&remote.into()).map_err(Errno::from) {
        Ok(()) | Err(os::STILL_CONNECTING) => Ok(socket.into()),
        Err(errno) => Err(errno),
    }
}

/// Returns and clears the socket's pending error.
pub(crate) fn take_error(socket: &Descriptor) -> Result<Option<Errno>, Errno> {
    Ok(socket.with_socket(Socket::take_error)?.map(Errno::from))
}

pub(crate) fn local_address(socket: &Descriptor) -> Result<SocketAddr, Errno> {
    internet_address(&socket.with_socket(Socket::local_addr)?)
}

pub(crate) fn peer_address(socket: &Descriptor) -> Result<SocketAddr, Errno> {
    internet_address(&socket.with_socket(Socket::peer_addr)?)
}

pub(crate) fn shut_down(socket: &Descriptor, side: Shutdown) -> Result<(), Errno> {
    socket.with_socket(|socket| socket.shutdown(side))
}

/// The TCP port of a service such as `http`.
pub(crate) fn service_port(name: &str) -> Option<u16> {
    let services = std::fs::read_to_string(os::services_file()).ok()?;
    services.lines().find_map(|line| {
        let fields: Vec<&str> = line.split('#').next()?.split_whitespace().collect();
        let port = fields.get(1)?.strip_suffix("/tcp")?;
        port.parse().ok().filter(|_| fields.contains(&name))
    })
}
