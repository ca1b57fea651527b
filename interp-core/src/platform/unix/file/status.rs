//! Asking about a file.

use std::fs::File;
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use rustix::fs::{Access, FileType, RawMode};

use crate::platform::file::{FileAttribute, FileKind, FileStatus, Permission};
use crate::platform::users;

/// Files have an owner, a group and permissions, and nothing besides.
pub(crate) const ATTRIBUTES: &[FileAttribute] = &[];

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

/// The metadata of the standard library and of `cap-std` have the same methods, in two traits.
macro_rules! status_of {
    ($metadata:ident) => {
        FileStatus {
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

pub(crate) fn status(path: &Path) -> io::Result<FileStatus> {
    path.metadata().map(|metadata| status_of!(metadata))
}

/// As [`status`], of a link itself.
pub(crate) fn link_status(path: &Path) -> io::Result<FileStatus> {
    path.symlink_metadata().map(|metadata| status_of!(metadata))
}

pub(crate) fn status_of_open(file: &File) -> io::Result<FileStatus> {
    file.metadata().map(|metadata| status_of!(metadata))
}

pub(in crate::platform) fn status_of_confined(
    metadata: &cap_std::fs::Metadata,
    _: &Path,
) -> FileStatus {
    use cap_std::fs::MetadataExt;
    status_of!(metadata)
}

/// Whether the file belongs to the process's effective user.
pub(crate) fn is_owned(path: &Path) -> bool {
    status(path).is_ok_and(|status| status.owner == users::effective_id())
}

/// Whether a file is marked as hidden. Here only its name can hide it.
pub(crate) fn is_hidden(_: &Path) -> bool {
    false
}

/// Changes when a file is written or replaced, even if its modification time is then put back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FileVersion {
    inode: u64,
    size: u64,
    changed: (i64, i64),
}

impl FileVersion {
    /// The file's present version.
    pub fn of(path: &Path) -> io::Result<Self> {
        let metadata = path.metadata()?;
        Ok(Self {
            inode: metadata.ino(),
            size: metadata.len(),
            changed: (metadata.ctime(), metadata.ctime_nsec()),
        })
    }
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
