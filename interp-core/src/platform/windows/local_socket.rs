//! Connections between processes on one machine, addressed by a path.
//!
//! The path is a private file that holds a loopback port and a secret. A client proves that it
//! could read the file by sending the secret first.
#![allow(unsafe_code)]

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, Shutdown, TcpListener, TcpStream};
use std::os::windows::io::{AsRawSocket, RawHandle};
use std::path::Path;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use windows_sys::Win32::System::IO::CancelIoEx;

use super::security::create_private;
use crate::platform::Errno;

const MARK: &str = "tclave-socket";

type Secret = u128;

/// The port and the secret in a listener's file.
fn read_address(path: &Path) -> io::Result<(u16, Secret)> {
    let mut text = String::new();
    File::open(path)?.take(100).read_to_string(&mut text)?;
    let address = match text.split(' ').collect::<Vec<_>>()[..] {
        [MARK, port, secret] => port.parse().ok().zip(secret.parse().ok()),
        _ => None,
    };
    Ok(address.ok_or(Errno::ENOTSOCK)?)
}

/// Accepts local connections.
pub struct LocalListener {
    socket: TcpListener,
    secret: Secret,
}

impl LocalListener {
    /// Listens at a path that only this user can connect to. It replaces a dead listener's file.
    pub fn bind_private(path: &Path, _backlog: u16) -> io::Result<Self> {
        let is_refused = |error: io::Error| error.kind() == io::ErrorKind::ConnectionRefused;
        if LocalStream::connect(path).is_err_and(is_refused) {
            fs::remove_file(path)?;
        }
        let socket = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
        let mut random = [0; size_of::<Secret>()];
        getrandom::fill(&mut random).map_err(|error| io::Error::other(error.to_string()))?;
        let secret = Secret::from_le_bytes(random);
        let address = format!("{MARK} {} {secret}", socket.local_addr()?.port());
        let mut file = create_private(path).map_err(|error| match Errno::of(&error) {
            Errno::EEXIST => Errno::EADDRINUSE.into(),
            _ => error,
        })?;
        file.write_all(address.as_bytes())?;
        Ok(Self { socket, secret })
    }

    /// Waits for the next connection. Reading from it fails unless it begins with the secret.
    pub fn accept(&self) -> io::Result<LocalStream> {
        LocalStream::new(self.socket.accept()?.0, Some(self.secret))
    }
}

/// One end of a local connection.
pub struct LocalStream {
    socket: TcpStream,
    /// What the peer has yet to send. It is checked by the reader, so a silent peer delays no other.
    awaited_secret: Mutex<Option<Secret>>,
}

impl LocalStream {
    fn new(socket: TcpStream, secret: Option<Secret>) -> io::Result<Self> {
        socket.set_nodelay(true)?;
        Ok(Self {
            socket,
            awaited_secret: Mutex::new(secret),
        })
    }

    /// Connects to a [`LocalListener`].
    pub fn connect(path: impl AsRef<Path>) -> io::Result<Self> {
        let (port, secret) = read_address(path.as_ref())?;
        let mut socket = TcpStream::connect((Ipv4Addr::LOCALHOST, port))?;
        socket.write_all(&secret.to_le_bytes())?;
        Self::new(socket, None)
    }

    /// Both ends of a new connection.
    pub fn pair() -> io::Result<(Self, Self)> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
        let near = TcpStream::connect(listener.local_addr()?)?;
        loop {
            // Another process could have connected first.
            let (far, peer) = listener.accept()?;
            if peer == near.local_addr()? {
                return Ok((Self::new(near, None)?, Self::new(far, None)?));
            }
        }
    }

    /// Closes one direction or both, which also ends a read that another thread is blocked in.
    pub fn shutdown(&self, side: Shutdown) -> io::Result<()> {
        let result = self.socket.shutdown(side);
        if side != Shutdown::Write {
            // SAFETY: the socket is open.
            unsafe { CancelIoEx(self.socket.as_raw_socket() as RawHandle, std::ptr::null()) };
        }
        result
    }

    /// Limits how long a read may block.
    pub fn set_read_timeout(&self, timeout: Option<Duration>) -> io::Result<()> {
        self.socket.set_read_timeout(timeout)
    }

    /// Limits how long a write may block.
    pub fn set_write_timeout(&self, timeout: Option<Duration>) -> io::Result<()> {
        self.socket.set_write_timeout(timeout)
    }

    fn authenticate(&self) -> io::Result<()> {
        let mut awaited = self
            .awaited_secret
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        if let Some(secret) = *awaited {
            let mut given = [0; size_of::<Secret>()];
            (&self.socket).read_exact(&mut given)?;
            if Secret::from_le_bytes(given) != secret {
                return Err(Errno::EACCES.into());
            }
            *awaited = None;
        }
        Ok(())
    }
}

impl Read for &LocalStream {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        self.authenticate()?;
        (&self.socket).read(into)
    }
}

impl Write for &LocalStream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        (&self.socket).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

// The secret stays out of logs.

impl std::fmt::Debug for LocalListener {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.socket.fmt(out)
    }
}

impl std::fmt::Debug for LocalStream {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.socket.fmt(out)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_client_that_has_read_the_file_is_heard() {
        let path = std::env::temp_dir().join(format!("tclave-{}.socket", std::process::id()));
        let listener = LocalListener::bind_private(&path, 1).unwrap();
        let mut stranger = TcpStream::connect(listener.socket.local_addr().unwrap()).unwrap();
        stranger.write_all(&[b'x'; 64]).unwrap();
        assert!((&listener.accept().unwrap()).read(&mut [0]).is_err());

        let client = LocalStream::connect(&path).unwrap();
        (&client).write_all(b"y").unwrap();
        let mut heard = [0];
        (&listener.accept().unwrap())
            .read_exact(&mut heard)
            .unwrap();
        assert_eq!(&heard, b"y");
        fs::remove_file(path).unwrap();
    }
}
