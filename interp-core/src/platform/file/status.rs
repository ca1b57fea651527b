//! Asking about a file.

use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use rustix::fs::{Access, FileType, RawMode};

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

impl FileKind {
    pub(in crate::platform) fn from_mode(mode: RawMode) -> Self {
        match FileType::from_raw_mode(mode) {
            FileType::RegularFile => Self::File,
            FileType::Directory => Self::Directory,
            FileType::Symlink => Self::Link,
            FileType::Fifo => Self::Fifo,
            FileType::Socket => Self::Socket,
            FileType::CharacterDevice => Self::CharacterDevice,
            FileType::BlockDevice => Self::BlockDevice,
            FileType::Unknown => Self::Unknown,
        }
    }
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

/// The metadata of the standard library and of `cap-std` have the same methods, in two traits.
macro_rules! status_of {
    ($metadata:ident) => {
        Self {
            device: $metadata.dev(),
            inode: $metadata.ino(),
            links: $metadata.nlink(),
            owner: $metadata.uid(),
            group: $metadata.gid(),
            size: $metadata.size(),
            blocks: $metadata.blocks(),
            block_size: $metadata.blksize(),
            accessed: $metadata.atime(),
            modified: $metadata.mtime(),
            changed: $metadata.ctime(),
            mode: $metadata.mode(),
            kind: FileKind::from_mode($metadata.mode() as RawMode),
        }
    };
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

    pub(crate) fn of(metadata: &Metadata) -> Self {
        status_of!(metadata)
    }

    pub(super) fn of_confined(metadata: &cap_std::fs::Metadata) -> Self {
        use cap_std::fs::MetadataExt;
        status_of!(metadata)
    }

    /// Whether nobody has permission to write it.
    pub(crate) fn is_read_only(&self) -> bool {
        self.mode & 0o222 == 0
    }

    pub(crate) fn is_same_file(&self, other: &Self) -> bool {
        self.device == other.device && self.inode == other.inode
    }

    /// Whether the file belongs to the process's effective user.
    pub(crate) fn is_owned(&self) -> bool {
        self.owner == rustix::process::geteuid().as_raw()
    }
}

/// Changes when a file is written or replaced, even if its modification time is then put back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FileVersion {
    inode: u64,
    size: u64,
    changed: (i64, i64),
}

impl FileVersion {
    /// The version that `metadata` describes.
    pub fn of(metadata: &Metadata) -> Self {
        Self {
            inode: metadata.ino(),
            size: metadata.len(),
            changed: (metadata.ctime(), metadata.ctime_nsec()),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Permission {
    Read,
    Write,
    Execute,
}

/// Whether the file exists, and the user has all of these permissions for it.
pub(crate) fn is_accessible(path: &Path, permissions: &[Permission]) -> bool {
    rustix::fs::access(path, access_bits(permissions)).is_ok()
}

pub(super) fn access_bits(permissions: &[Permission]) -> Access {
    let bits = permissions.iter().map(|permission| match permission {
        Permission::Read => Access::READ_OK,
        Permission::Write => Access::WRITE_OK,
        Permission::Execute => Access::EXEC_OK,
    });
    bits.fold(Access::EXISTS, Access::union)
}
