//! What can be known about a file.

use std::ffi::OsString;
use std::io;
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum FileKind {
    File,
    Directory,
    Link,
    Fifo,
    Socket,
    CharacterDevice,
    BlockDevice,
    Unknown,
}

/// The fields of POSIX's `stat`. Times are in seconds since 1970.
pub(crate) struct FileStatus {
    pub(crate) device: u64,
    pub(crate) inode: u64,
    pub(crate) links: u64,
    pub(crate) owner: u32,
    pub(crate) group: u32,
    pub(crate) size: u64,
    pub(crate) blocks: u64,
    pub(crate) block_size: u64,
    pub(crate) accessed: i64,
    pub(crate) modified: i64,
    pub(crate) changed: i64,
    pub(crate) mode: u32,
    pub(crate) kind: FileKind,
}

impl FileStatus {
    /// A folder that is on no device, and that anyone can read.
    pub(crate) const VIRTUAL_FOLDER: Self = Self {
        device: 0,
        inode: 0,
        links: 1,
        owner: 0,
        group: 0,
        size: 0,
        blocks: 0,
        block_size: 4096,
        accessed: 0,
        modified: 0,
        changed: 0,
        mode: 0o040555,
        kind: FileKind::Directory,
    };

    /// Whether nobody has permission to write it.
    pub(crate) fn is_read_only(&self) -> bool {
        self.mode & 0o222 == 0
    }

    /// An inode of zero means that the system would not say.
    pub(crate) fn is_same_file(&self, other: &Self) -> bool {
        self.inode != 0 && self.device == other.device && self.inode == other.inode
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Permission {
    Read,
    Write,
    Execute,
}

/// An option of `file attributes` that only this system has.
pub(crate) struct FileAttribute {
    pub(crate) option: &'static str,
    pub(crate) get: fn(&Path) -> io::Result<OsString>,
    /// Only flags can be set.
    pub(crate) set: Option<fn(&Path, bool) -> io::Result<()>>,
}
