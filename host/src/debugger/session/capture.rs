//! Turning all that the process prints, and its children too, into inputs for the engine.

use std::io::{self, PipeReader, Read};
use std::sync::{Mutex, PoisonError};
use std::thread;

use rustix::event::{PollFd, PollFlags, poll};

use super::Inbox;

/// As much as a pipe holds.
const CHUNK: usize = 64 << 10;

struct Stream {
    category: &'static str,
    pipe: PipeReader,
    /// The start of a character whose other bytes have not come yet. The lock also keeps chunks in order.
    unfinished: Mutex<Vec<u8>>,
}

pub(super) struct Capture([Stream; 2]);

impl Capture {
    pub(super) fn start(inbox: &Inbox) -> io::Result<()> {
        let (output, to_output) = io::pipe()?;
        let (errors, to_errors) = io::pipe()?;
        rustix::io::ioctl_fionbio(&output, true)?;
        rustix::io::ioctl_fionbio(&errors, true)?;
        rustix::stdio::dup2_stdout(&to_output)?;
        rustix::stdio::dup2_stderr(&to_errors)?;
        let stream = |(category, pipe)| Stream {
            category,
            pipe,
            unfinished: Mutex::default(),
        };
        let capture = Self([("stdout", output), ("stderr", errors)].map(stream));
        let inbox = inbox.clone();
        inbox.capture.get_or_init(|| capture);
        let forward = move || {
            // With these open the pipes never end, even if the program closes its own.
            let _writers = (to_output, to_errors);
            while let Some(capture) = inbox.capture.get() {
                // A signal only brings the next look forward.
                let _ = poll(
                    &mut capture
                        .0
                        .each_ref()
                        .map(|stream| PollFd::new(&stream.pipe, PollFlags::IN)),
                    None,
                );
                capture.drain(&inbox);
            }
        };
        thread::Builder::new().spawn(forward).map(drop)
    }

    /// Posts whatever has been printed so far.
    pub(super) fn drain(&self, inbox: &Inbox) {
        for Stream {
            category,
            pipe,
            unfinished,
        } in &self.0
        {
            let mut bytes = unfinished.lock().unwrap_or_else(PoisonError::into_inner);
            // This ends with an error when the pipe is empty, and keeps what it has read.
            let _ = pipe.take(CHUNK as u64).read_to_end(&mut bytes);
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
