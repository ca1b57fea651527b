//! Opening and creating files.

use std::fs::File;
use std::io;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use rustix::fs::{Mode, OFlags};

use crate::platform::{Descriptor, Errno};

/// How to open a file. The fields mean what POSIX's flags for `open` do.
#[derive(Clone, Copy, Default)]
pub(crate) struct OpenFlags {
    pub(crate) read: bool,
    pub(crate) write: bool,
    pub(crate) append: bool,
    pub(crate) create: bool,
    pub(crate) exclusive: bool,
    pub(crate) truncate: bool,
    pub(crate) non_blocking: bool,
    pub(crate) no_controlling_terminal: bool,
}

impl OpenFlags {
    pub(crate) fn read_only() -> Self {
        Self {
            read: true,
            ..Self::default()
        }
    }

    /// For reading and writing a file that must not exist yet.
    pub(crate) fn new_file() -> Self {
        Self {
            write: true,
            create: true,
            exclusive: true,
            ..Self::read_only()
        }
    }

    pub(super) fn bits(self) -> OFlags {
        let mut bits = match (self.read, self.write) {
            (_, false) => OFlags::RDONLY,
            (false, true) => OFlags::WRONLY,
            (true, true) => OFlags::RDWR,
        };
        bits.set(OFlags::APPEND, self.append);
        bits.set(OFlags::CREATE, self.create);
        bits.set(OFlags::EXCL, self.exclusive);
        bits.set(OFlags::TRUNC, self.truncate);
        bits.set(OFlags::NONBLOCK, self.non_blocking);
        bits.set(OFlags::NOCTTY, self.no_controlling_terminal);
        bits
    }
}

/// Opens a file that child processes do not inherit. A new one gets `mode`, less the umask.
pub(crate) fn open(path: &Path, flags: OpenFlags, mode: u32) -> Result<Descriptor, Errno> {
    let bits = flags.bits();
    let file = rustix::fs::open(path, bits | OFlags::CLOEXEC, Mode::from_raw_mode(mode as _))?;
    Ok(Descriptor::new(file))
}

/// Creates a file that only this user can use, and opens it for reading and writing.
///
/// It fails if the path exists.
pub fn create_private(path: &Path, is_executable: bool) -> io::Result<File> {
    File::options()
        .read(true)
        .write(true)
        .create_new(true)
        .mode(if is_executable { 0o700 } else { 0o600 })
        .open(path)
}
