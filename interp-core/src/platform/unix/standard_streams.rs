//! The process's standard streams, and redirecting them.

use std::fs::File;
use std::io::{self, PipeReader, PipeWriter, Read};
use std::os::fd::{AsFd, BorrowedFd};

use rustix::event::{PollFd, PollFlags};
use rustix::stdio;

use crate::platform::StandardStream;

impl StandardStream {
    pub(super) fn fd(self) -> BorrowedFd<'static> {
        match self {
            Self::Input => stdio::stdin(),
            Self::Output => stdio::stdout(),
            Self::Error => stdio::stderr(),
        }
    }

    /// An unbuffered file for what the stream leads to now. A later redirection does not affect it.
    pub fn duplicate(self) -> io::Result<File> {
        self.fd().try_clone_to_owned().map(File::from)
    }

    /// Redirects it to the null device. The other end sees it close, and its number stays taken.
    pub fn disconnect(self) -> io::Result<()> {
        self.redirect(File::options().read(true).write(true).open("/dev/null")?)
    }

    fn redirect(self, file: impl AsFd) -> io::Result<()> {
        Ok(match self {
            Self::Input => stdio::dup2_stdin(file),
            Self::Output => stdio::dup2_stdout(file),
            Self::Error => stdio::dup2_stderr(file),
        }?)
    }
}

/// All that the process and its children write to a standard stream.
#[derive(Debug)]
pub struct CapturedStream {
    reader: PipeReader,
    /// While this is open the pipe never ends, even if the program closes the stream.
    _writer: PipeWriter,
}

impl CapturedStream {
    /// Redirects the stream to a pipe, for the rest of the process's life.
    pub fn start(stream: StandardStream) -> io::Result<Self> {
        let (reader, writer) = io::pipe()?;
        rustix::io::ioctl_fionbio(&reader, true)?;
        stream.redirect(&writer)?;
        Ok(Self {
            reader,
            _writer: writer,
        })
    }

    /// Appends at most `limit` bytes of what has been written so far. It never waits.
    pub fn read_available(&self, limit: u64, into: &mut Vec<u8>) {
        // This ends with an error when the pipe is empty, and keeps what it has read.
        let _ = (&self.reader).take(limit).read_to_end(into);
    }

    /// Waits until one of the streams has something to read. It may return early.
    pub fn wait_for_any<const N: usize>(streams: [&Self; N]) {
        let mut files = streams.map(|stream| PollFd::new(&stream.reader, PollFlags::IN));
        let _ = rustix::event::poll(&mut files, None);
    }
}
