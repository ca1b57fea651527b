//! The stored form of a recording. It knows no interpreter.
//!
//! A file is a signature, a version, and then blocks. A block is a length, a checksum and some
//! whole entries. An entry is a [`Record`] in `postcard`'s format, after the number of statements
//! that have begun since the entry before it.

mod reader;
mod record;
mod writer;

pub use reader::{Tape, TapeError};
pub use record::{Ending, Source};
pub(crate) use record::{HaltCause, Record, Site, Trip, Wait};
pub(crate) use writer::{TapeWriter, WriteFault};

/// The last bytes show whether line ends have been converted, as in PNG.
const SIGNATURE: &[u8; 14] = b"\x89TclaveRec\r\n\x1a\n";

/// The version that is written. A reader must go on accepting every earlier one.
pub const VERSION: u16 = 1;

/// A block's length, the complement of that, and the checksum of its entries.
///
/// The complement tells a damaged length from a file that has been cut off.
const BLOCK_HEADER: usize = 12;

/// The size of the largest recording.
pub const LARGEST: u64 = 1 << 30;

pub(crate) fn checksum(bytes: &[u8]) -> u32 {
    zlib_rs::crc32::crc32(0, bytes)
}
