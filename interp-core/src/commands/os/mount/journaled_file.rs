//! The channel driver for a mounted file whose every answer goes through a journal.

use std::io::SeekFrom;
use std::rc::Rc;

use serde_bytes::ByteBuf;

use super::file::MountedFile;
use super::journaled::ask;
use crate::channel::{Direction, Driver, Io, IoFault};
use crate::runtime::journal::Journal;
use crate::tape::checksum;

pub(super) struct JournaledFile {
    journal: Rc<Journal>,
    /// Absent in a replay.
    live: Option<MountedFile>,
}

impl JournaledFile {
    pub(super) fn new(journal: Rc<Journal>, live: Option<MountedFile>) -> Self {
        Self { journal, live }
    }

    fn live(&self) -> Io<&MountedFile> {
        self.live.as_ref().ok_or(IoFault::INVALID)
    }
}

impl Driver for JournaledFile {
    fn read(&self, into: &mut [u8]) -> Io<usize> {
        let bytes = ask(&self.journal, format_args!("read"), || {
            let count = self.live()?.read(into)?;
            Ok(ByteBuf::from(&into[..count]))
        })?;
        let start = into.get_mut(..bytes.len()).ok_or(IoFault::INVALID)?;
        start.copy_from_slice(&bytes);
        Ok(bytes.len())
    }

    /// What is written tells the script nothing, so only its checksum is kept.
    fn write(&self, bytes: &[u8]) -> Io<usize> {
        let question = format_args!("write {} bytes, CRC {:08x}", bytes.len(), checksum(bytes));
        let count = ask(&self.journal, question, || self.live()?.write(bytes))?;
        Ok(count.min(bytes.len()))
    }

    fn takes_bulk(&self) -> bool {
        true
    }

    fn can_seek(&self) -> bool {
        true
    }

    fn seek(&self, to: SeekFrom) -> Io<u64> {
        let (offset, origin) = match to {
            SeekFrom::Start(offset) => (i128::from(offset), "start"),
            SeekFrom::Current(offset) => (offset.into(), "current"),
            SeekFrom::End(offset) => (offset.into(), "end"),
        };
        let question = format_args!("seek {offset} {origin}");
        ask(&self.journal, question, || self.live()?.seek(to))
    }

    fn truncate(&self, length: u64) -> Io<()> {
        let question = format_args!("truncate {length}");
        ask(&self.journal, question, || self.live()?.truncate(length))
    }

    fn is_ready(&self, _: Direction) -> bool {
        true
    }

    fn close(&self) -> Io<()> {
        self.live.as_ref().map_or(Ok(()), MountedFile::close)
    }
}
