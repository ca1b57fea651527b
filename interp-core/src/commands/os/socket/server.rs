//! Sockets that listen for connections.

use std::rc::Rc;

use super::address::{describe, resolve};
use super::connection::Socket;
use super::option_named;
use crate::channel::stream::Stream;
use crate::channel::{self, Channel, Direction, Directions, Driver, Io};
use crate::platform::{Descriptor, Errno, socket};
use crate::{Exception, Interp, Result, Value};

/// Listens on one port at each of the host's addresses.
pub(super) fn listen(
    interp: &Interp,
    host: Option<&Value>,
    mut port: u16,
    callback: Value,
) -> Result<Rc<Channel>> {
    let mut listeners = Vec::new();
    let mut first_error = None;
    for mut address in resolve(host, port)? {
        address.set_port(port);
        match socket::listen(address) {
            Ok(listener) => {
                port = socket::local_address(&listener)?.port();
                listeners.push(listener);
            }
            Err(errno) => first_error = first_error.or(Some(errno)),
        }
    }
    let Some(first) = listeners.first() else {
        return Err(Exception::posix(
            "couldn't open socket",
            first_error.unwrap_or(Errno::EADDRNOTAVAIL),
        ));
    };
    let name = format!("sock{}", first.number());
    // The event loop watches one descriptor for each channel, so each address has a nameless one.
    let watch = |listener: Descriptor| {
        let channel = Stream::channel(listener.clone(), Directions::READ);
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

fn accept(interp: &Interp, listener: &Descriptor, callback: &Value) -> Result<()> {
    // The client may have given up since the listener was found ready.
    let Ok((connection, peer)) = socket::accept(listener) else {
        return Ok(());
    };
    connection.set_blocking(true)?;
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

/// The driver of a server's channel, which can only be asked its address and be closed.
struct ServerSocket(Vec<Rc<Channel>>);

impl ServerSocket {
    fn addresses(&self) -> Io<Value> {
        let files = self
            .0
            .iter()
            .filter_map(|listener| listener.driver().descriptor(Direction::Read));
        Ok(files
            .map(|file| Ok(describe(socket::local_address(&file)?)))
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
