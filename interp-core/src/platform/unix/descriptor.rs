//! Open files, pipes and sockets.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, SeekFrom};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, IntoRawFd, OwnedFd};
use std::process::Stdio;
use std::rc::Rc;

use rustix::fs;
use rustix::io::retry_on_intr;
use socket2::{SockRef, Socket};

use crate::platform::file::FileKind;
use crate::platform::{Errno, StandardStream};

/// How much a pipe that is ready is sure to take without blocking.
pub(crate) const ATOMIC_WRITE: usize = libc::PIPE_BUF;

/// An open file, pipe or socket. Clones share it, and it stays open until the last one goes.
#[derive(Clone)]
pub(crate) struct Descriptor(Ownership);

#[derive(Clone)]
enum Ownership {
    Owned(Rc<OwnedFd>),
    /// It belongs to the process, so dropping it closes nothing.
    Standard(StandardStream),
}

impl Descriptor {
    pub(super) fn new(file: OwnedFd) -> Self {
        Self(Ownership::Owned(Rc::new(file)))
    }

    pub(super) fn fd(&self) -> BorrowedFd<'_> {
        match &self.0 {
            Ownership::Owned(file) => file.as_fd(),
            Ownership::Standard(stream) => stream.fd(),
        }
    }

    pub(in crate::platform) fn with_socket<T>(
        &self,
        call: impl FnOnce(&Socket) -> io::Result<T>,
    ) -> Result<T, Errno> {
        Ok(call(&SockRef::from(&self.fd()))?)
    }

    /// A number that no other open descriptor has.
    pub(crate) fn number(&self) -> i64 {
        self.fd().as_raw_fd().into()
    }

    pub(crate) fn is_standard(&self) -> bool {
        matches!(self.0, Ownership::Standard(_))
    }

    pub(crate) fn kind(&self) -> FileKind {
        fs::fstat(self.fd()).map_or(FileKind::Unknown, |status| {
            FileKind::from_mode(status.st_mode)
        })
    }

    pub(crate) fn read(&self, into: &mut [u8]) -> Result<usize, Errno> {
        Ok(retry_on_intr(|| rustix::io::read(self.fd(), &mut *into))?)
    }

    /// Writes some of the bytes. On a pipe or socket, call it inside [`super::without_sigpipe`].
    pub(crate) fn write(&self, bytes: &[u8]) -> Result<usize, Errno> {
        Ok(retry_on_intr(|| rustix::io::write(self.fd(), bytes))?)
    }

    pub(crate) fn seek(&self, to: SeekFrom) -> Result<u64, Errno> {
        let to = match to {
            SeekFrom::Start(offset) => fs::SeekFrom::Start(offset),
            SeekFrom::Current(offset) => fs::SeekFrom::Current(offset),
            SeekFrom::End(offset) => fs::SeekFrom::End(offset),
        };
        Ok(fs::seek(self.fd(), to)?)
    }

    pub(crate) fn truncate(&self, length: u64) -> Result<(), Errno> {
        Ok(fs::ftruncate(self.fd(), length)?)
    }

    pub(crate) fn set_blocking(&self, is_blocking: bool) -> Result<(), Errno> {
        Ok(rustix::io::ioctl_fionbio(self.fd(), !is_blocking)?)
    }

    /// Another descriptor for the same file, which is closed separately.
    pub(crate) fn duplicate(&self) -> io::Result<Self> {
        self.fd().try_clone_to_owned().map(Self::new)
    }

    /// A duplicate for a child process to use as one of its standard streams.
    pub(crate) fn to_stdio(&self) -> io::Result<Stdio> {
        self.fd().try_clone_to_owned().map(Stdio::from)
    }

    /// Closes it if this is the last clone. A standard stream is disconnected instead.
    ///
    /// Unlike dropping, this reports a failure. That is how a network file system refuses earlier
    /// writes.
    pub(crate) fn close(self) -> io::Result<()> {
        match self.0 {
            Ownership::Owned(file) => Rc::into_inner(file).map_or(Ok(()), close),
            Ownership::Standard(stream) => stream.disconnect(),
        }
    }
}

/// The reading and writing ends of a new pipe.
pub(crate) fn pipe() -> io::Result<(Descriptor, Descriptor)> {
    let (reader, writer) = io::pipe()?;
    Ok((
        Descriptor::new(reader.into()),
        Descriptor::new(writer.into()),
    ))
}

fn close(file: OwnedFd) -> io::Result<()> {
    // SAFETY: the descriptor was owned, and nothing uses its number again.
    if unsafe { libc::close(file.into_raw_fd()) } == 0 {
        return Ok(());
    }
    match io::Error::last_os_error() {
        // The descriptor is closed all the same.
        error if error.kind() == io::ErrorKind::Interrupted => Ok(()),
        error => Err(error),
    }
}

impl From<StandardStream> for Descriptor {
    fn from(stream: StandardStream) -> Self {
        Self(Ownership::Standard(stream))
    }
}

impl From<File> for Descriptor {
    fn from(file: File) -> Self {
        Self::new(file.into())
    }
}

impl From<Socket> for Descriptor {
    fn from(socket: Socket) -> Self {
        Self::new(socket.into())
    }
}
