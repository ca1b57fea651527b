//! Reading and describing hosts and ports.

use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs};

use crate::platform::socket::service_port;
use crate::value::exception::attempt;
use crate::{Exception, Result, Value};

pub(super) fn parse_port(word: &Value) -> Result<u16> {
    if attempt(word.as_i32())?.is_none()
        && let Some(port) = service_port(&word.text()?)
    {
        return Ok(port);
    }
    word.as_i32()?
        .try_into()
        .map_err(|_| Exception::error("couldn't open socket: port number too high"))
}

/// The addresses of a host, IPv4 first. No host stands for every local interface.
pub(super) fn resolve(host: Option<&Value>, port: u16) -> Result<Vec<SocketAddr>> {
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

/// An address, a host name and a port. Only loopback is named, which saves a look-up that can take
/// long.
pub(super) fn describe(address: SocketAddr) -> [Value; 3] {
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
