//! The driver for anything with a file descriptor.

use std::cell::{Cell, RefCell};
use std::io::SeekFrom;
use std::rc::Rc;

use super::{Channel, Direction, Directions, Driver, Io};
use crate::channel;
use crate::platform::file::FileKind;
use crate::platform::{self, ATOMIC_WRITE, Descriptor, Errno, Family, StandardStream};
use crate::runtime::tasks::event;

const CONTROL_Z: u8 = 0x1a;

pub(crate) struct Stream {
    file: RefCell<Option<Descriptor>>,
    /// Whether it is a file that is always ready, and has a position.
    is_regular: bool,
    /// Whether writing to it can raise `SIGPIPE`.
    can_break: bool,
    is_standard: bool,
    is_blocking: Cell<bool>,
}

impl Stream {
    pub(crate) fn new(file: impl Into<Descriptor>) -> Self {
        let file = file.into();
        let kind = file.kind();
        Self {
            is_regular: matches!(kind, FileKind::File | FileKind::BlockDevice),
            can_break: matches!(kind, FileKind::Fifo | FileKind::Socket),
            is_standard: file.is_standard(),
            is_blocking: Cell::new(true),
            file: RefCell::new(Some(file)),
        }
    }

    /// A channel over a file or pipe, named after its descriptor.
    pub(crate) fn channel(file: impl Into<Descriptor>, mode: Directions) -> Rc<Channel> {
        Self::new(file).into_channel(mode)
    }

    pub(crate) fn into_channel(self, mode: Directions) -> Rc<Channel> {
        Channel::new(self.name("file"), Rc::new(self), mode)
    }

    pub(crate) fn name(&self, stem: &str) -> String {
        format!("{stem}{}", self.file().map_or(-1, |file| file.number()))
    }

    pub(crate) fn file(&self) -> Io<Descriptor> {
        self.file.borrow().clone().ok_or(Errno::EBADF.into())
    }

    pub(crate) fn is_blocking(&self) -> bool {
        self.is_blocking.get()
    }

    /// Makes a system call. Any waiting is done beforehand, where limits can interrupt it.
    fn transfer(
        &self,
        direction: Direction,
        mut waits: bool,
        mut call: impl FnMut(&Descriptor) -> Result<usize, Errno>,
    ) -> Io<usize> {
        let file = self.file()?;
        loop {
            if waits && self.is_blocking() {
                event::await_ready(&file, direction)?;
            }
            match call(&file) {
                // Another process that shares the file may have turned blocking off.
                Err(Errno::EAGAIN) if self.is_blocking() => waits = true,
                result => return Ok(result?),
            }
        }
    }
}

impl Driver for Stream {
    fn read(&self, into: &mut [u8]) -> Io<usize> {
        self.transfer(Direction::Read, !self.is_regular, |file| file.read(into))
    }

    fn write(&self, bytes: &[u8]) -> Io<usize> {
        // Standard output gets a write for each line, so asking first would double its cost.
        let waits = !self.is_regular && !self.is_standard && self.is_blocking();
        let bytes = if waits {
            &bytes[..bytes.len().min(ATOMIC_WRITE)]
        } else {
            bytes
        };
        self.transfer(Direction::Write, waits, |file| {
            let write = || file.write(bytes);
            if self.can_break {
                platform::without_sigpipe(write)
            } else {
                write()
            }
        })
    }

    fn takes_bulk(&self) -> bool {
        true
    }

    fn writes_crlf(&self) -> bool {
        Family::NATIVE == Family::Windows
    }

    fn eof_char(&self) -> Option<u8> {
        (Family::NATIVE == Family::Windows && self.is_regular).then_some(CONTROL_Z)
    }

    fn can_seek(&self) -> bool {
        self.is_regular || self.seek(SeekFrom::Current(0)).is_ok()
    }

    fn seek(&self, to: SeekFrom) -> Io<u64> {
        Ok(self.file()?.seek(to)?)
    }

    fn truncate(&self, length: u64) -> Io<()> {
        Ok(self.file()?.truncate(length)?)
    }

    fn set_blocking(&self, is_blocking: bool) -> Io<()> {
        self.file()?.set_blocking(is_blocking)?;
        self.is_blocking.set(is_blocking);
        Ok(())
    }

    fn descriptor(&self, _: Direction) -> Option<Descriptor> {
        self.file().ok()
    }

    fn close(&self) -> Io<()> {
        Ok(self.file.take().map_or(Ok(()), Descriptor::close)?)
    }
}

/// The process's standard streams, for a root interpreter.
pub(crate) fn standard_channels() -> Vec<Rc<Channel>> {
    let streams = [
        (channel::STDIN, StandardStream::Input, Directions::READ),
        (channel::STDOUT, StandardStream::Output, Directions::WRITE),
        (channel::STDERR, StandardStream::Error, Directions::WRITE),
    ];
    let open = |(name, stream, mode)| Channel::standard(name, Rc::new(Stream::new(stream)), mode);
    streams.map(open).into()
}
