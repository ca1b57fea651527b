//! The channel driver for a file in a mounted folder.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::folder::MountedFolder;
use super::quota::Amount;
use crate::channel::{Direction, Driver, Io};
use crate::platform::Errno;
use crate::platform::file::{OpenFlags, descriptor_limit, set_length};

/// How many channels are open in all the mounts of the process.
static OPEN_CHANNELS: AtomicU64 = AtomicU64::new(0);

static NEXT_NUMBER: AtomicU64 = AtomicU64::new(1);

/// The right to have one channel open.
pub(super) struct ChannelPermit(Rc<MountedFolder>);

impl ChannelPermit {
    /// Mounts get at most half of the process's descriptors, so the application keeps the rest.
    fn take(folder: &Rc<MountedFolder>) -> Result<Self, Errno> {
        let free = folder.free_channels.get().checked_sub(1);
        folder.free_channels.set(free.ok_or(Errno::EMFILE)?);
        let others = OPEN_CHANNELS.fetch_add(1, Ordering::Relaxed);
        let permit = Self(folder.clone());
        (others < descriptor_limit() / 2)
            .then_some(permit)
            .ok_or(Errno::ENFILE)
    }
}

impl Drop for ChannelPermit {
    fn drop(&mut self) {
        self.0.free_channels.update(|free| free + 1);
        OPEN_CHANNELS.fetch_sub(1, Ordering::Relaxed);
    }
}

pub(super) struct MountedFile {
    folder: Rc<MountedFolder>,
    appends: bool,
    /// None once it is closed.
    open: RefCell<Option<(Arc<File>, Option<ChannelPermit>)>>,
}

impl MountedFile {
    pub(super) fn open(
        folder: &Rc<MountedFolder>,
        path: &Path,
        flags: OpenFlags,
        mode: u32,
        permit: Option<ChannelPermit>,
    ) -> Io<Self> {
        Ok(Self {
            folder: folder.clone(),
            appends: flags.append,
            open: RefCell::new(Some((folder.open(path, flags, mode)?, permit))),
        })
    }

    /// Opens a file for a channel, and gives that a name.
    pub(super) fn open_for_channel(
        folder: &Rc<MountedFolder>,
        path: &Path,
        flags: OpenFlags,
        mode: u32,
    ) -> Io<(String, Self)> {
        let permit = ChannelPermit::take(folder)?;
        let file = Self::open(folder, path, flags, mode, Some(permit))?;
        // Channels that are named after descriptors have no leading zero.
        let name = format!("file0{}", NEXT_NUMBER.fetch_add(1, Ordering::Relaxed));
        Ok((name, file))
    }

    fn file(&self) -> Result<Arc<File>, Errno> {
        let open = self.open.borrow();
        Ok(open.as_ref().ok_or(Errno::EBADF)?.0.clone())
    }
}

/// What a file adds by reaching this length. A hole counts like any other bytes.
fn growth(file: &File, length: u64) -> io::Result<Amount> {
    Ok(Amount::bytes(length.saturating_sub(file.metadata()?.len())))
}

impl Driver for MountedFile {
    fn read(&self, into: &mut [u8]) -> Io<usize> {
        Ok(self.file()?.read(into)?)
    }

    fn write(&self, bytes: &[u8]) -> Io<usize> {
        let file = self.file()?;
        let length = bytes.len() as u64;
        let cost = || match self.appends {
            true => Ok(Amount::bytes(length)),
            false => growth(&file, (&*file).stream_position()?.saturating_add(length)),
        };
        self.folder.within_quota(cost, || (&*file).write(bytes))
    }

    fn takes_bulk(&self) -> bool {
        true
    }

    fn can_seek(&self) -> bool {
        true
    }

    fn seek(&self, to: SeekFrom) -> Io<u64> {
        Ok(self.file()?.seek(to)?)
    }

    fn truncate(&self, length: u64) -> Io<()> {
        let file = self.file()?;
        self.folder
            .within_quota(|| growth(&file, length), || set_length(&file, length))
    }

    fn is_ready(&self, _: Direction) -> bool {
        true
    }

    fn close(&self) -> Io<()> {
        self.open.take();
        Ok(())
    }
}
