//! Open files, pipes and sockets.
//!
//! Pipes, sockets and the console give `EAGAIN` even when they are meant to block, and the caller
//! then waits where limits can interrupt it. Only a standard stream is ever blocked in.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::os::windows::io::{AsRawHandle, AsRawSocket};
use std::process::Stdio;
use std::rc::Rc;
use std::time::Duration;

use socket2::Socket;
use windows_sys::Win32::Storage::FileSystem::{
    FILE_TYPE_CHAR, FILE_TYPE_DISK, FILE_TYPE_PIPE, GetFileType,
};

use super::console;
use super::pipes::{self, PipeState};
use crate::platform::file::{FileKind, set_length};
use crate::platform::{Errno, StandardStream};

/// How much a pipe that is ready is sure to take without blocking the thread.
pub(crate) const ATOMIC_WRITE: usize = pipes::CAPACITY;

/// An open file, pipe or socket. Clones share it, and it stays open until the last one goes.
#[derive(Clone)]
pub(crate) struct Descriptor(Rc<Open>);

struct Open {
    object: Object,
    is_blocking: Cell<bool>,
    pipe: PipeState,
}

enum Object {
    File(File, FileKind),
    Socket(Socket),
    /// It belongs to the process, so dropping it closes nothing.
    Standard(StandardStream),
}

fn kind_of(file: &File) -> FileKind {
    // SAFETY: the handle is open.
    match unsafe { GetFileType(file.as_raw_handle()) } {
        FILE_TYPE_DISK => FileKind::File,
        FILE_TYPE_PIPE => FileKind::Fifo,
        FILE_TYPE_CHAR => FileKind::CharacterDevice,
        _ => FileKind::Unknown,
    }
}

impl Descriptor {
    fn new(object: Object) -> Self {
        Self(Rc::new(Open {
            object,
            is_blocking: Cell::new(true),
            pipe: PipeState::default(),
        }))
    }

    fn with_file<T>(&self, call: impl FnOnce(&File, FileKind) -> io::Result<T>) -> io::Result<T> {
        match &self.0.object {
            Object::File(file, kind) => call(file, *kind),
            Object::Standard(stream) => stream.with_file(|file| call(file, kind_of(file))),
            Object::Socket(_) => Err(Errno::EINVAL.into()),
        }
    }

    pub(super) fn socket(&self) -> Option<&Socket> {
        match &self.0.object {
            Object::Socket(socket) => Some(socket),
            _ => None,
        }
    }

    pub(in crate::platform) fn with_socket<T>(
        &self,
        call: impl FnOnce(&Socket) -> io::Result<T>,
    ) -> Result<T, Errno> {
        Ok(call(self.socket().ok_or(Errno::ENOTSOCK)?)?)
    }

    /// A number that no other open descriptor has.
    pub(crate) fn number(&self) -> i64 {
        match &self.0.object {
            Object::File(file, _) => file.as_raw_handle().addr() as i64,
            Object::Socket(socket) => socket.as_raw_socket() as i64,
            Object::Standard(stream) => *stream as i64,
        }
    }

    pub(crate) fn is_standard(&self) -> bool {
        matches!(self.0.object, Object::Standard(_))
    }

    pub(crate) fn kind(&self) -> FileKind {
        match self.socket() {
            Some(_) => FileKind::Socket,
            None => self
                .with_file(|_, kind| Ok(kind))
                .unwrap_or(FileKind::Unknown),
        }
    }

    fn is_console(&self, file: &File) -> bool {
        self.is_standard() && console::is_console(file)
    }

    /// Whether anything but a socket can be used without blocking.
    pub(super) fn is_ready(&self, writes: bool) -> bool {
        if writes {
            return !self.0.pipe.is_stalled();
        }
        let is_readable = self.with_file(|file, kind| {
            Ok(match kind {
                FileKind::Fifo => !pipes::is_empty(file),
                FileKind::CharacterDevice if self.is_console(file) => console::is_readable(),
                _ => true,
            })
        });
        is_readable.unwrap_or(true)
    }

    /// How soon to ask again, if nothing will wake a thread that waits to read this.
    pub(super) fn polling_pause(&self) -> Option<Duration> {
        (self.kind() == FileKind::Fifo).then(|| self.0.pipe.pause())
    }

    pub(crate) fn read(&self, into: &mut [u8]) -> Result<usize, Errno> {
        if let Some(mut socket) = self.socket() {
            return Ok(socket.read(into)?);
        }
        Ok(self.with_file(|mut file, kind| match kind {
            FileKind::Fifo => self.0.pipe.read(file, into),
            FileKind::CharacterDevice if self.is_console(file) => console::read(into),
            _ => file.read(into),
        })?)
    }

    /// Writes some of the bytes. After `EAGAIN`, the next call must begin with the same ones.
    pub(crate) fn write(&self, bytes: &[u8]) -> Result<usize, Errno> {
        if let Some(mut socket) = self.socket() {
            return Ok(socket.write(bytes)?);
        } else if let Some(count) = self.0.pipe.take_written(bytes)? {
            return Ok(count);
        }
        let may_block = self.is_standard() && self.0.is_blocking.get();
        Ok(self.with_file(|mut file, kind| match kind {
            FileKind::Fifo if !may_block => self.0.pipe.write(file, bytes),
            FileKind::CharacterDevice if self.is_console(file) => console::write(file, bytes),
            _ => file.write(bytes),
        })?)
    }

    pub(crate) fn seek(&self, to: SeekFrom) -> Result<u64, Errno> {
        // Windows would let a pipe seek, and do nothing.
        if self.0.pipe.is_stalled() || self.kind() != FileKind::File {
            return Err(Errno::ESPIPE);
        }
        Ok(self.with_file(|mut file, _| file.seek(to))?)
    }

    pub(crate) fn truncate(&self, length: u64) -> Result<(), Errno> {
        Ok(self.with_file(|file, _| set_length(file, length))?)
    }

    pub(crate) fn set_blocking(&self, is_blocking: bool) -> Result<(), Errno> {
        self.0.is_blocking.set(is_blocking);
        Ok(self
            .socket()
            .map_or(Ok(()), |it| it.set_nonblocking(true))?)
    }

    /// Another descriptor for the same file, which is closed separately. A socket has none.
    pub(crate) fn duplicate(&self) -> io::Result<Self> {
        self.with_file(|file, _| file.try_clone()).map(Self::from)
    }

    /// A duplicate for a child process to use as one of its standard streams.
    pub(crate) fn to_stdio(&self) -> io::Result<Stdio> {
        self.with_file(|file, _| file.try_clone()).map(Stdio::from)
    }

    /// Closes it if this is the last clone. A standard stream is disconnected instead.
    pub(crate) fn close(self) -> io::Result<()> {
        match self.0.object {
            Object::Standard(stream) => stream.disconnect(),
            _ => Ok(()),
        }
    }
}

/// The reading and writing ends of a new pipe.
pub(crate) fn pipe() -> io::Result<(Descriptor, Descriptor)> {
    pipes::create().map(|(reader, writer)| (reader.into(), writer.into()))
}

impl From<StandardStream> for Descriptor {
    fn from(stream: StandardStream) -> Self {
        Self::new(Object::Standard(stream))
    }
}

impl From<File> for Descriptor {
    fn from(file: File) -> Self {
        let kind = kind_of(&file);
        Self::new(Object::File(file, kind))
    }
}

impl From<Socket> for Descriptor {
    fn from(socket: Socket) -> Self {
        Self::new(Object::Socket(socket))
    }
}
