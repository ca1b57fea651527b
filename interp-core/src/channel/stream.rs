//! The driver for anything with a file descriptor.

use std::cell::{Cell, RefCell};
use std::io::{self, SeekFrom};
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::rc::Rc;

use rustix::fs::{self, FileType};
use rustix::io::{Errno, retry_on_intr};
use rustix::stdio;

use super::{Channel, Direction, Directions, Driver, Io, IoFault};
use crate::channel;
use crate::platform::{self, ATOMIC_WRITE};
use crate::runtime::tasks::event::{self, Descriptor};

pub(crate) struct Stream {
    file: RefCell<Option<Descriptor>>,
    /// The same descriptor, if closing the stream closes it.
    owned: Cell<Option<Rc<OwnedFd>>>,
    /// Whether it is a file that is always ready, and has a position.
    is_regular: bool,
    /// Whether writing to it can raise `SIGPIPE`.
    can_break: bool,
    is_standard: bool,
    is_blocking: Cell<bool>,
}

impl Stream {
    pub(crate) fn new(file: impl Into<OwnedFd>) -> Self {
        let file = Rc::new(file.into());
        Self {
            owned: Cell::new(Some(file.clone())),
            ..Self::shared(file)
        }
    }

    /// A stream over a descriptor that others hold too.
    pub(crate) fn shared(file: Descriptor) -> Self {
        let kind = fs::fstat(&file).map(|status| FileType::from_raw_mode(status.st_mode));
        Self {
            is_regular: matches!(kind, Ok(FileType::RegularFile | FileType::BlockDevice)),
            can_break: matches!(kind, Ok(FileType::Fifo | FileType::Socket)),
            is_standard: false,
            is_blocking: Cell::new(true),
            file: RefCell::new(Some(file)),
            owned: Cell::new(None),
        }
    }

    /// A channel over a file or pipe, named after its descriptor.
    pub(crate) fn channel(file: impl Into<OwnedFd>, mode: Directions) -> Rc<Channel> {
        Self::new(file).into_channel(mode)
    }

    pub(crate) fn into_channel(self, mode: Directions) -> Rc<Channel> {
        Channel::new(self.name("file"), Rc::new(self), mode)
    }

    pub(crate) fn name(&self, stem: &str) -> String {
        format!(
            "{stem}{}",
            self.file().map_or(-1, |file| file.as_fd().as_raw_fd())
        )
    }

    pub(crate) fn file(&self) -> Io<Descriptor> {
        self.file.borrow().clone().ok_or(Errno::BADF.into())
    }

    pub(crate) fn is_blocking(&self) -> bool {
        self.is_blocking.get()
    }

    /// Makes a system call. Any waiting is done beforehand, where limits can interrupt it.
    fn transfer(
        &self,
        direction: Direction,
        mut waits: bool,
        mut call: impl FnMut(&dyn AsFd) -> rustix::io::Result<usize>,
    ) -> Io<usize> {
        let file = self.file()?;
        loop {
            if waits && self.is_blocking() {
                event::await_ready(&*file, direction)?;
            }
            match retry_on_intr(|| call(&*file)) {
                // Another process that shares the file may have turned blocking off.
                Err(Errno::AGAIN) if self.is_blocking() => waits = true,
                result => return Ok(result?),
            }
        }
    }
}

impl Driver for Stream {
    fn read(&self, into: &mut [u8]) -> Io<usize> {
        self.transfer(Direction::Read, !self.is_regular, |file| {
            rustix::io::read(file, &mut *into)
        })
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
            let write = || rustix::io::write(file, bytes);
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

    fn can_seek(&self) -> bool {
        self.is_regular || self.seek(SeekFrom::Current(0)).is_ok()
    }

    fn seek(&self, to: SeekFrom) -> Io<u64> {
        let to = match to {
            SeekFrom::Start(offset) => fs::SeekFrom::Start(offset),
            SeekFrom::Current(offset) => fs::SeekFrom::Current(offset),
            SeekFrom::End(offset) => fs::SeekFrom::End(offset),
        };
        Ok(fs::seek(self.file()?, to)?)
    }

    fn truncate(&self, length: u64) -> Io<()> {
        Ok(fs::ftruncate(self.file()?, length)?)
    }

    fn set_blocking(&self, is_blocking: bool) -> Io<()> {
        rustix::io::ioctl_fionbio(self.file()?, !is_blocking)?;
        self.is_blocking.set(is_blocking);
        Ok(())
    }

    fn descriptor(&self, _: Direction) -> Option<Descriptor> {
        self.file().ok()
    }

    fn close(&self) -> Io<()> {
        if let Some(file) = self.file.take().filter(|_| self.is_standard) {
            return disconnect(&*file).map_err(IoFault::from);
        }
        let owned = self.owned.take().and_then(Rc::into_inner);
        owned.map_or(Ok(()), platform::close).map_err(IoFault::from)
    }
}

/// Lets the other end of a standard stream see it close, while its number stays taken.
fn disconnect(file: &dyn AsFd) -> io::Result<()> {
    let nothing = std::fs::File::options()
        .read(true)
        .write(true)
        .open("/dev/null")?;
    Ok(match file.as_fd().as_raw_fd() {
        0 => stdio::dup2_stdin(nothing),
        1 => stdio::dup2_stdout(nothing),
        _ => stdio::dup2_stderr(nothing),
    }?)
}

/// The process's standard streams, for a root interpreter.
pub(crate) fn standard_channels() -> Vec<Rc<Channel>> {
    let streams = [
        (channel::STDIN, stdio::stdin(), Directions::READ),
        (channel::STDOUT, stdio::stdout(), Directions::WRITE),
        (channel::STDERR, stdio::stderr(), Directions::WRITE),
    ];
    let open = |(name, file, mode)| {
        Channel::standard(
            name,
            Rc::new(Stream {
                is_standard: true,
                ..Stream::shared(Rc::new(file))
            }),
            mode,
        )
    };
    streams.map(open).into()
}
