//! Writing a recording within its size limit.

use std::io::{self, Write};

use super::{BLOCK_HEADER, Ending, LARGEST, Record, SIGNATURE, VERSION, checksum};

/// A block is written once it is this long. No more than that is lost if the process dies.
const BLOCK_BYTES: usize = 32 << 10;

/// What is kept back for a last block with the [`Record::End`].
const RESERVE: usize = 2 * BLOCK_HEADER + 16;

pub(crate) enum WriteFault {
    Full,
    Io(io::Error),
}

pub(crate) struct TapeWriter {
    out: Box<dyn Write>,
    /// The block that is being filled, which begins with space for its header.
    block: Vec<u8>,
    /// How many bytes may yet be written, this block included.
    room: usize,
}

impl TapeWriter {
    pub(crate) fn new(mut out: Box<dyn Write>, most: u64) -> io::Result<Self> {
        let start = [&SIGNATURE[..], &VERSION.to_le_bytes()].concat();
        out.write_all(&start)?;
        Ok(Self {
            out,
            block: vec![0; BLOCK_HEADER],
            room: (most.min(LARGEST) as usize).saturating_sub(start.len() + RESERVE),
        })
    }

    /// The most that another entry can take.
    pub(crate) fn room(&self) -> usize {
        self.room.saturating_sub(self.block.len())
    }

    /// Adds an entry, or leaves the tape as it was if that does not fit.
    pub(crate) fn append(&mut self, statements: u64, record: &Record) -> Result<(), WriteFault> {
        let before = self.block.len();
        self.push(statements, record).map_err(WriteFault::Io)?;
        if self.block.len() > self.room {
            self.block.truncate(before);
            return Err(WriteFault::Full);
        }
        if self.block.len() >= BLOCK_BYTES {
            self.flush().map_err(WriteFault::Io)?;
        }
        Ok(())
    }

    fn push(&mut self, statements: u64, record: &Record) -> io::Result<()> {
        let block = std::mem::take(&mut self.block);
        self.block = postcard::to_extend(&(statements, record), block)
            .map_err(|error| io::Error::other(error.to_string()))?;
        Ok(())
    }

    pub(crate) fn flush(&mut self) -> io::Result<()> {
        let (header, entries) = self.block.split_at_mut(BLOCK_HEADER);
        if entries.is_empty() {
            return Ok(());
        }
        let length = entries.len() as u32;
        let fields = [length, !length, checksum(entries)].map(u32::to_le_bytes);
        header.copy_from_slice(fields.as_flattened());
        self.out.write_all(&self.block)?;
        self.room = self.room.saturating_sub(self.block.len());
        self.block.truncate(BLOCK_HEADER);
        self.block.shrink_to(2 * BLOCK_BYTES);
        Ok(())
    }

    pub(crate) fn finish(mut self, statements: u64, ending: Ending) -> io::Result<()> {
        self.push(statements, &Record::End(ending))?;
        self.flush()
    }
}
