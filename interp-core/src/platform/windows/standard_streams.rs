//! The process's standard streams, and redirecting them.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, Read};
use std::mem::ManuallyDrop;
use std::os::windows::io::{FromRawHandle, IntoRawHandle, RawHandle};
use std::sync::LazyLock;

use windows_sys::Win32::Foundation::INVALID_HANDLE_VALUE;
use windows_sys::Win32::System::Console::{
    GetStdHandle, STD_ERROR_HANDLE, STD_HANDLE, STD_INPUT_HANDLE, STD_OUTPUT_HANDLE, SetStdHandle,
};

use super::pipes;
use super::win32::check;
use crate::platform::{Errno, StandardStream};

fn null_device() -> io::Result<File> {
    File::options().read(true).write(true).open("NUL")
}

impl StandardStream {
    fn id(self) -> STD_HANDLE {
        match self {
            Self::Input => STD_INPUT_HANDLE,
            Self::Output => STD_OUTPUT_HANDLE,
            Self::Error => STD_ERROR_HANDLE,
        }
    }

    /// Lends what the stream leads to now. A program with no console has the null device.
    pub(super) fn with_file<T>(self, call: impl FnOnce(&File) -> io::Result<T>) -> io::Result<T> {
        static NULL: LazyLock<Option<File>> = LazyLock::new(|| null_device().ok());
        // SAFETY: it only reads the process's table.
        let handle = unsafe { GetStdHandle(self.id()) };
        if handle.is_null() || handle == INVALID_HANDLE_VALUE {
            return call(NULL.as_ref().ok_or(Errno::EBADF)?);
        }
        // SAFETY: the handle is open, and is not closed here.
        call(&ManuallyDrop::new(unsafe { File::from_raw_handle(handle) }))
    }

    /// An unbuffered file for what the stream leads to now. A later redirection does not affect it.
    pub fn duplicate(self) -> io::Result<File> {
        self.with_file(File::try_clone)
    }

    /// Redirects it to the null device. The other end sees it close.
    pub fn disconnect(self) -> io::Result<()> {
        self.redirect(null_device()?)
    }

    /// The C runtime owns the old handle, so it must be the one to close it. That also redirects
    /// what native plugins print.
    fn redirect(self, file: File) -> io::Result<()> {
        let number = self as i32;
        // SAFETY: the runtime takes the new handle, copies it to the stream's number, and closes it.
        unsafe {
            let new = libc::open_osfhandle(file.into_raw_handle() as isize, libc::O_BINARY);
            if new < 0 || libc::dup2(new, number) < 0 {
                return Err(Errno::EMFILE.into());
            }
            if new != number {
                libc::close(new);
            }
            check(SetStdHandle(
                self.id(),
                libc::get_osfhandle(number) as RawHandle,
            ))
        }
    }
}

/// All that the process and its children write to a standard stream.
#[derive(Debug)]
pub struct CapturedStream {
    reader: File,
    /// While this is open the pipe never ends, even if the program closes the stream.
    _writer: File,
}

impl CapturedStream {
    /// Redirects the stream to a pipe, for the rest of the process's life.
    pub fn start(stream: StandardStream) -> io::Result<Self> {
        let (reader, writer) = pipes::create()?;
        stream.redirect(writer.try_clone()?)?;
        Ok(Self {
            reader,
            _writer: writer,
        })
    }

    /// Appends at most `limit` bytes of what has been written so far. It never waits.
    pub fn read_available(&self, limit: u64, into: &mut Vec<u8>) {
        let available = pipes::available(&self.reader).unwrap_or(0);
        let _ = (&self.reader).take(limit.min(available)).read_to_end(into);
    }

    /// Waits until one of the streams has something to read. It may return early.
    pub fn wait_for_any<const N: usize>(streams: [&Self; N]) {
        while streams.iter().all(|it| pipes::is_empty(&it.reader)) {
            std::thread::sleep(pipes::LONGEST_PAUSE);
        }
    }
}
