//! What is particular about TCP sockets.

use std::path::PathBuf;

use crate::platform::Errno;

/// Without `SO_REUSEADDR`, a server could not start again while its old connections linger.
pub(in crate::platform) const REUSES_ADDRESSES: bool = true;

/// What `connect` says for a non-blocking socket.
pub(in crate::platform) const STILL_CONNECTING: Errno = Errno::EINPROGRESS;

pub(in crate::platform) fn services_file() -> PathBuf {
    "/etc/services".into()
}

#[cfg(test)]
mod tests {
    use std::net::Ipv4Addr;

    use rustix::io::{FdFlags, fcntl_getfd};

    use crate::platform::socket::{accept, listen, local_address, start_connecting};

    #[test]
    fn every_socket_is_closed_on_exec() {
        let listener = listen((Ipv4Addr::LOCALHOST, 0).into()).unwrap();
        let client = start_connecting(local_address(&listener).unwrap(), None).unwrap();
        listener.set_blocking(true).unwrap();
        let (server, _) = accept(&listener).unwrap();
        for socket in [listener, client, server] {
            assert!(fcntl_getfd(socket.fd()).unwrap().contains(FdFlags::CLOEXEC));
        }
    }
}
