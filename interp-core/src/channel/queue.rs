//! A queue of bytes under the memory account.

use std::ops::Deref;

use crate::Result;
use crate::value::Buffer;

/// An emptied queue gives back its memory if it has held more than this.
const KEPT_BYTES: usize = 128 << 10;

/// Bytes that are added at the back and taken from the front.
#[derive(Default)]
pub(crate) struct Queue {
    bytes: Buffer<u8>,
    start: usize,
}

impl Queue {
    /// The storage, for appending only.
    #[inline]
    pub(crate) fn back(&mut self) -> &mut Buffer<u8> {
        if self.start > self.len() {
            self.bytes.drain(..self.start);
            self.start = 0;
        }
        &mut self.bytes
    }

    #[inline]
    pub(crate) fn push(&mut self, bytes: &[u8]) -> Result<()> {
        self.back().extend_from_slice(bytes)
    }

    /// Drops the first `count` bytes.
    #[inline]
    pub(crate) fn consume(&mut self, count: usize) {
        self.start += count;
        if self.start >= self.bytes.len() {
            if self.start > KEPT_BYTES {
                self.bytes = Buffer::new();
            }
            self.bytes.truncate(0);
            self.start = 0;
        }
    }

    /// Moves as many bytes as fit, and returns how many.
    pub(crate) fn pop_into(&mut self, into: &mut [u8]) -> usize {
        let count = self.len().min(into.len());
        into[..count].copy_from_slice(&self[..count]);
        self.consume(count);
        count
    }
}

impl Deref for Queue {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.bytes[self.start..]
    }
}
