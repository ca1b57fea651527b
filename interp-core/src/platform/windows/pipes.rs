//! Pipes that never block the thread.
//!
//! Windows cannot wait for an anonymous pipe, nor for one that the process has inherited. So a
//! reader looks into it from time to time, and a write that finds it full is left to a thread.
#![allow(unsafe_code)]

use std::cell::{Cell, RefCell};
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::windows::io::{AsRawHandle, FromRawHandle};
use std::ptr::{null, null_mut};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use windows_sys::Win32::System::Pipes::{
    CreatePipe, PIPE_NOWAIT, PIPE_WAIT, PeekNamedPipe, SetNamedPipeHandleState,
};

use super::win32::check;
use crate::platform::{Errno, wake_sleepers};

/// As much as a pipe holds on Linux.
pub(super) const CAPACITY: usize = 64 << 10;

const SHORTEST_PAUSE: Duration = Duration::from_micros(100);
pub(super) const LONGEST_PAUSE: Duration = Duration::from_millis(10);

/// The reading and writing ends of a new pipe.
pub(super) fn create() -> io::Result<(File, File)> {
    let mut reader = null_mut();
    let mut writer = null_mut();
    // SAFETY: on success both handles are open, and ours.
    unsafe {
        check(CreatePipe(
            &raw mut reader,
            &raw mut writer,
            null(),
            CAPACITY as u32,
        ))?;
        Ok((File::from_raw_handle(reader), File::from_raw_handle(writer)))
    }
}

/// How many bytes can be read. It fails once they have all been read and the writer has gone.
pub(super) fn available(pipe: &File) -> io::Result<u64> {
    let mut count = 0;
    let handle = pipe.as_raw_handle();
    // SAFETY: the handle is open, and the call only fills in the count.
    check(unsafe {
        PeekNamedPipe(
            handle,
            null_mut(),
            0,
            null_mut(),
            &raw mut count,
            null_mut(),
        )
    })?;
    Ok(count.into())
}

/// Whether a read would block.
pub(super) fn is_empty(pipe: &File) -> bool {
    matches!(available(pipe), Ok(0))
}

/// Writes what the pipe has room for, which may be nothing.
fn write_without_waiting(mut pipe: &File, bytes: &[u8]) -> io::Result<usize> {
    let handle = pipe.as_raw_handle();
    // SAFETY: the handle is open, and the call only reads the mode.
    let set_mode = |mode| check(unsafe { SetNamedPipeHandleState(handle, &mode, null(), null()) });
    if set_mode(PIPE_NOWAIT).is_err() {
        return Ok(0);
    }
    let written = pipe.write(bytes);
    // Other programs may share this end, and expect it to block.
    let _ = set_mode(PIPE_WAIT);
    written
}

/// Bytes that a thread is writing. The caller is told that they would block, and offers them again.
struct BackgroundWrite {
    bytes: Vec<u8>,
    outcome: OnceLock<Result<(), Errno>>,
}

/// What one end of a pipe remembers.
#[derive(Default)]
pub(super) struct PipeState {
    last_used: Cell<Option<Instant>>,
    /// The write, and how much of it the caller has been told of.
    writing: RefCell<Option<(Arc<BackgroundWrite>, usize)>>,
}

impl PipeState {
    pub(super) fn read(&self, mut pipe: &File, into: &mut [u8]) -> io::Result<usize> {
        if is_empty(pipe) {
            return Err(Errno::EAGAIN.into());
        }
        self.last_used.set(Some(Instant::now()));
        pipe.read(into)
    }

    /// When to look into the pipe again. One that has just had input is likely to get more.
    pub(super) fn pause(&self) -> Duration {
        let since = self.last_used.get().unwrap_or_else(Instant::now);
        self.last_used.set(Some(since));
        (since.elapsed() / 8).clamp(SHORTEST_PAUSE, LONGEST_PAUSE)
    }

    /// Whether a thread is blocked in the pipe. Any other use of its handle would then block too.
    pub(super) fn is_stalled(&self) -> bool {
        let writing = self.writing.borrow();
        writing
            .as_ref()
            .is_some_and(|(write, _)| write.outcome.get().is_none())
    }

    /// How much of `bytes` a thread has already written, if one was asked to.
    pub(super) fn take_written(&self, bytes: &[u8]) -> Result<Option<usize>, Errno> {
        if self.is_stalled() {
            return Err(Errno::EAGAIN);
        }
        let Some((write, reported)) = self.writing.take() else {
            return Ok(None);
        };
        write.outcome.get().copied().transpose()?;
        let rest = &write.bytes[reported..];
        let count = rest.len().min(bytes.len());
        // A channel that has dropped its output meanwhile comes with other bytes.
        if rest[..count] != bytes[..count] {
            return Ok(None);
        }
        if count < rest.len() {
            self.writing.replace(Some((write, reported + count)));
        }
        Ok(Some(count))
    }

    pub(super) fn write(&self, pipe: &File, bytes: &[u8]) -> io::Result<usize> {
        let bytes = &bytes[..bytes.len().min(CAPACITY)];
        match write_without_waiting(pipe, bytes)? {
            0 if !bytes.is_empty() => {}
            count => return Ok(count),
        }
        let write = Arc::new(BackgroundWrite {
            bytes: bytes.into(),
            outcome: OnceLock::new(),
        });
        let shared = write.clone();
        let mut pipe = pipe.try_clone()?;
        std::thread::Builder::new().spawn(move || {
            let outcome = pipe.write_all(&shared.bytes).map_err(Errno::from);
            drop(pipe);
            shared.outcome.get_or_init(|| outcome);
            wake_sleepers();
        })?;
        self.writing.replace(Some((write, 0)));
        Err(Errno::EAGAIN.into())
    }
}
