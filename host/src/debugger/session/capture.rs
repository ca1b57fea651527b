//! Turning all that the process prints, and its children too, into inputs for the engine.

use std::io;
use std::sync::{Mutex, PoisonError};
use std::thread;

use tclave_core::platform::{CapturedStream, StandardStream};

use super::Inbox;

/// As much as a pipe holds.
const CHUNK: u64 = 64 << 10;

struct CapturedOutput {
    category: &'static str,
    pipe: CapturedStream,
    /// The start of a character whose other bytes have not come yet. The lock also keeps chunks in
    /// order.
    unfinished: Mutex<Vec<u8>>,
}

pub(super) struct Capture([CapturedOutput; 2]);

impl Capture {
    pub(super) fn start(inbox: &Inbox) -> io::Result<()> {
        let output = CapturedStream::start(StandardStream::Output)?;
        let errors = CapturedStream::start(StandardStream::Error)?;
        let stream = |(category, pipe)| CapturedOutput {
            category,
            pipe,
            unfinished: Mutex::default(),
        };
        let capture = Self([("stdout", output), ("stderr", errors)].map(stream));
        let inbox = inbox.clone();
        inbox.capture.get_or_init(|| capture);
        let forward = move || {
            while let Some(capture) = inbox.capture.get() {
                CapturedStream::wait_for_any(capture.0.each_ref().map(|stream| &stream.pipe));
                capture.drain(&inbox);
            }
        };
        thread::Builder::new().spawn(forward).map(drop)
    }

    /// Posts whatever has been printed so far.
    pub(super) fn drain(&self, inbox: &Inbox) {
        for CapturedOutput {
            category,
            pipe,
            unfinished,
        } in &self.0
        {
            let mut bytes = unfinished.lock().unwrap_or_else(PoisonError::into_inner);
            pipe.read_available(CHUNK, &mut bytes);
            let tail = bytes
                .utf8_chunks()
                .last()
                .map_or(&[][..], |chunk| chunk.invalid());
            let is_cut = str::from_utf8(tail).is_err_and(|error| error.error_len().is_none());
            let whole = bytes.len() - if is_cut { tail.len() } else { 0 };
            if whole > 0 {
                inbox.say(&[
                    "output",
                    category,
                    &String::from_utf8_lossy(&bytes[..whole]),
                ]);
                bytes.drain(..whole);
            }
        }
    }
}
