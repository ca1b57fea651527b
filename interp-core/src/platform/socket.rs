//! TCP sockets.

use std::net::{Shutdown, SocketAddr};
use std::os::fd::OwnedFd;

use rustix::net::{self, AddressFamily, SocketType, sockopt};

use super::{Descriptor, Errno};

/// How many connections may wait to be accepted.
const BACKLOG: i32 = 4096;

/// A stream socket that no program inherits, even one that another thread is starting right now.
#[cfg(not(target_vendor = "apple"))]
pub(super) fn stream_socket(family: AddressFamily) -> rustix::io::Result<OwnedFd> {
    net::socket_with(family, SocketType::STREAM, net::SocketFlags::CLOEXEC, None)
}

/// A stream socket that programs do not inherit. This system cannot make one in a single step.
#[cfg(target_vendor = "apple")]
pub(super) fn stream_socket(family: AddressFamily) -> rustix::io::Result<OwnedFd> {
    let socket = net::socket(family, SocketType::STREAM, None)?;
    rustix::io::fcntl_setfd(&socket, rustix::io::FdFlags::CLOEXEC)?;
    Ok(socket)
}

fn non_blocking_socket(address: SocketAddr) -> Result<OwnedFd, Errno> {
    let family = if address.is_ipv6() {
        AddressFamily::INET6
    } else {
        AddressFamily::INET
    };
    let socket = stream_socket(family)?;
    rustix::io::ioctl_fionbio(&socket, true)?;
    sockopt::set_socket_reuseaddr(&socket, true)?;
    Ok(socket)
}

/// A non-blocking socket that listens at one address.
pub(crate) fn listen(address: SocketAddr) -> Result<Descriptor, Errno> {
    let socket = non_blocking_socket(address)?;
    if address.is_ipv6() {
        sockopt::set_ipv6_v6only(&socket, true)?;
    }
    net::bind(&socket, &address)?;
    net::listen(&socket, BACKLOG)?;
    Ok(Descriptor::new(socket))
}

/// The next connection and its peer. Whether it blocks depends on the system, so set that.
#[cfg(not(target_vendor = "apple"))]
pub(crate) fn accept(listener: &Descriptor) -> Result<(Descriptor, SocketAddr), Errno> {
    let accept = || net::acceptfrom_with(listener.fd(), net::SocketFlags::CLOEXEC);
    let (socket, peer) = rustix::io::retry_on_intr(accept)?;
    let peer = peer.ok_or(Errno::ENOTCONN)?.try_into()?;
    Ok((Descriptor::new(socket), peer))
}

#[cfg(target_vendor = "apple")]
pub(crate) fn accept(listener: &Descriptor) -> Result<(Descriptor, SocketAddr), Errno> {
    let (socket, peer) = rustix::io::retry_on_intr(|| net::acceptfrom(listener.fd()))?;
    rustix::io::fcntl_setfd(&socket, rustix::io::FdFlags::CLOEXEC)?;
    let peer = peer.ok_or(Errno::ENOTCONN)?.try_into()?;
    Ok((Descriptor::new(socket), peer))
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
        net::bind(&socket, &local)?;
    }
    match net::connect(&socket, &remote).map_err(Errno::from) {
        Ok(()) | Err(Errno::EINPROGRESS) => Ok(Descriptor::new(socket)),
        Err(errno) => Err(errno),
    }
}

/// Returns and clears the socket's pending error.
pub(crate) fn take_error(socket: &Descriptor) -> Result<Option<Errno>, Errno> {
    Ok(sockopt::socket_error(socket.fd())?.err().map(Errno::from))
}

pub(crate) fn local_address(socket: &Descriptor) -> Result<SocketAddr, Errno> {
    Ok(net::getsockname(socket.fd())?.try_into()?)
}

pub(crate) fn peer_address(socket: &Descriptor) -> Result<SocketAddr, Errno> {
    let peer = net::getpeername(socket.fd())?.ok_or(Errno::ENOTCONN)?;
    Ok(peer.try_into()?)
}

pub(crate) fn shut_down(socket: &Descriptor, side: Shutdown) -> Result<(), Errno> {
    let side = match side {
        Shutdown::Read => net::Shutdown::Read,
        Shutdown::Write => net::Shutdown::Write,
        Shutdown::Both => net::Shutdown::Both,
    };
    Ok(net::shutdown(socket.fd(), side)?)
}

/// The TCP port of a service such as `http`.
pub(crate) fn service_port(name: &str) -> Option<u16> {
    let services = std::fs::read_to_string("/etc/services").ok()?;
    services.lines().find_map(|line| {
        let fields: Vec<&str> = line.split('#').next()?.split_whitespace().collect();
        let port = fields.get(1)?.strip_suffix("/tcp")?;
        port.parse().ok().filter(|_| fields.contains(&name))
    })
}

#[cfg(test)]
mod tests {
    use std::net::Ipv4Addr;
    use std::time::Duration;

    use rustix::io::{FdFlags, fcntl_getfd};

    use super::*;
    use crate::platform::{PollRequest, poll};

    #[test]
    fn every_socket_is_closed_on_exec() {
        let listener = listen((Ipv4Addr::LOCALHOST, 0).into()).unwrap();
        let client = start_connecting(local_address(&listener).unwrap(), None).unwrap();
        let mut requests = [PollRequest::read(&listener)];
        assert!(poll(&mut requests, Duration::from_secs(60)).unwrap());
        let (server, peer) = accept(&listener).unwrap();
        assert_eq!(local_address(&client), Ok(peer));
        for socket in [listener, client, server] {
            assert!(fcntl_getfd(socket.fd()).unwrap().contains(FdFlags::CLOEXEC));
        }
    }
}
