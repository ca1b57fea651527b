//! The console, which takes UTF-16 and cannot be asked whether a line is ready.
#![allow(unsafe_code)]

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read};
use std::os::windows::io::AsRawHandle;
use std::ptr::null;
use std::sync::{Mutex, MutexGuard, PoisonError};

use windows_sys::Win32::System::Console::{GetConsoleMode, WriteConsoleW};

use super::win32::check;
use crate::platform::{Errno, wake_sleepers};

const LONGEST_WRITE: usize = 16 << 10;

/// What has been typed. A thread waits for it, but only while a script does.
enum Typed {
    Nothing,
    Awaited,
    /// It is empty at the end of the input.
    Bytes(VecDeque<u8>),
}

fn typed() -> MutexGuard<'static, Typed> {
    static TYPED: Mutex<Typed> = Mutex::new(Typed::Nothing);
    TYPED.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn is_console(file: &File) -> bool {
    // SAFETY: the handle is open, and the call only fills in the mode.
    unsafe { GetConsoleMode(file.as_raw_handle(), &mut 0) != 0 }
}

/// Whether [`read`] has an answer. If not, sleepers are woken when it has.
pub(super) fn is_readable() -> bool {
    let mut state = typed();
    if matches!(*state, Typed::Nothing) {
        let read = || {
            let mut line = vec![0; 4096];
            let length = io::stdin().read(&mut line).unwrap_or(0);
            line.truncate(length);
            *typed() = Typed::Bytes(line.into());
            wake_sleepers();
        };
        *state = match std::thread::Builder::new().spawn(read) {
            Ok(_) => Typed::Awaited,
            Err(_) => Typed::Bytes(VecDeque::new()),
        };
    }
    matches!(*state, Typed::Bytes(_))
}

/// Reads UTF-8 from standard input, without waiting.
pub(super) fn read(into: &mut [u8]) -> io::Result<usize> {
    is_readable();
    let mut state = typed();
    let Typed::Bytes(bytes) = &mut *state else {
        return Err(Errno::EAGAIN.into());
    };
    let count = bytes.read(into)?;
    if bytes.is_empty() {
        *state = Typed::Nothing;
    }
    Ok(count)
}

/// Writes some UTF-8. A character that is cut off at the end is left for the next call.
pub(super) fn write(console: &File, bytes: &[u8]) -> io::Result<usize> {
    let bytes = &bytes[..bytes.len().min(LONGEST_WRITE)];
    let tail = bytes
        .utf8_chunks()
        .last()
        .map_or(0, |it| it.invalid().len());
    let count = if tail < bytes.len() {
        bytes.len() - tail
    } else {
        tail
    };
    let units: Vec<u16> = String::from_utf8_lossy(&bytes[..count])
        .encode_utf16()
        .collect();
    let handle = console.as_raw_handle();
    // SAFETY: the handle is open, and the text has this length.
    check(unsafe { WriteConsoleW(handle, units.as_ptr(), units.len() as u32, &mut 0, null()) })?;
    Ok(count)
}
