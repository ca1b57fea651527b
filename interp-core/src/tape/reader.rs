//! Reading a recording, which may be cut off, damaged or hostile.
//!
//! Memory is only ever taken for bytes that have been read, and never for a length that they claim.

use std::fmt;
use std::io::{self, Read};
use std::sync::Arc;

use serde_core::de::DeserializeOwned;

use super::{BLOCK_HEADER, LARGEST, Record, SIGNATURE, Source, VERSION, checksum};

/// Why a recording cannot be read.
#[derive(Debug)]
pub enum TapeError {
    /// The system has refused.
    Io(io::Error),
    /// It does not begin as a recording does.
    Foreign,
    /// It is in this version of the format, which is unknown.
    Version(u16),
    /// The block at this offset is damaged.
    Damaged(u64),
    /// It is larger than any recording may be.
    TooLarge,
}

/// The entries of a recording's whole blocks. Each is known to be well formed.
#[derive(Clone)]
pub struct Tape(Arc<Vec<u8>>);

impl Tape {
    /// Reads a recording as far as it goes.
    pub fn read(input: impl Read) -> Result<Self, TapeError> {
        let mut input = io::BufReader::new(input);
        let mut take = |length: usize, into: &mut Vec<u8>| {
            let read = input.by_ref().take(length as u64).read_to_end(into);
            read.map(|count| count == length).map_err(TapeError::Io)
        };
        let mut start = Vec::new();
        take(SIGNATURE.len() + 2, &mut start)?;
        match start.strip_prefix(SIGNATURE) {
            Some(&[low, high]) => match u16::from_le_bytes([low, high]) {
                1..=VERSION => {}
                other => return Err(TapeError::Version(other)),
            },
            _ => return Err(TapeError::Foreign),
        }
        let mut offset = start.len() as u64;
        let mut entries = Vec::new();
        let mut header = Vec::new();
        while take(BLOCK_HEADER, &mut header)? {
            let field = |index: usize| u32::from_le_bytes(header.as_chunks().0[index]);
            let length = field(0);
            if length != !field(1) {
                return Err(TapeError::Damaged(offset));
            }
            let end = offset + BLOCK_HEADER as u64 + u64::from(length);
            if end > LARGEST {
                return Err(TapeError::TooLarge);
            }
            let first = entries.len();
            if !take(length as usize, &mut entries)? {
                entries.truncate(first);
                break;
            }
            let block = &entries[first..];
            if checksum(block) != field(2) || !is_well_formed(block) {
                return Err(TapeError::Damaged(offset));
            }
            offset = end;
            header.clear();
        }
        Ok(Self(Arc::new(entries)))
    }

    /// The entry at an offset, which is moved past it.
    pub(crate) fn entry(&self, offset: &mut usize) -> Option<(u64, Record)> {
        let (entry, rest) = postcard::take_from_bytes(self.0.get(*offset..)?).ok()?;
        *offset = self.0.len() - rest.len();
        Some(entry)
    }

    fn records(&self) -> impl Iterator<Item = Record> {
        let mut offset = 0;
        std::iter::from_fn(move || self.entry(&mut offset).map(|(_, record)| record))
    }

    /// The embedder's first record, if that is a `T`.
    pub fn header<T: DeserializeOwned>(&self) -> Option<T> {
        match self.records().next()? {
            Record::Exchange(bytes) => postcard::from_bytes(&bytes).ok(),
            _ => None,
        }
    }

    /// Each question to a source, with its answer.
    pub fn readings<T: DeserializeOwned>(
        &self,
        wanted: Source,
    ) -> impl Iterator<Item = (String, T)> {
        self.records().filter_map(move |record| match record {
            Record::Reading {
                source,
                question,
                answer,
            } if source == wanted => Some((question, postcard::from_bytes(&answer).ok()?)),
            _ => None,
        })
    }
}

fn is_well_formed(mut block: &[u8]) -> bool {
    while let Ok((_, rest)) = postcard::take_from_bytes::<(u64, Record)>(block) {
        block = rest;
    }
    block.is_empty()
}

impl fmt::Debug for Tape {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Tape").finish_non_exhaustive()
    }
}
