//! Opening and creating files.

use std::fs::File;
use std::io;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use rustix::fs::{Mode, OFlags};
use rustix::process::{Resource, getrlimit};

use crate::platform::file::OpenFlags;
use crate::platform::{Descriptor, Errno};

impl OpenFlags {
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

/// Removes the private copy of a shared library, once that has been loaded.
pub fn remove_library_copy(copy: &Path) {
    // The mapping outlives the name, and a name that is left over does no harm.
    let _ = std::fs::remove_file(copy);
}

/// How many files the process may have open.
pub(crate) fn descriptor_limit() -> u64 {
    getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX)
}
