//! Opening and creating files.

use std::fs::{self, File};
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::path::Path;
use std::time::Duration;

use windows_sys::Win32::Storage::FileSystem::*;

use super::status::status;
use crate::platform::file::{FileKind, OpenFlags};
use crate::platform::windows::security;
use crate::platform::{Descriptor, Errno};

/// Another process has loaded its copy of a library within this time of writing it.
const TIME_TO_LOAD: Duration = Duration::from_secs(60);

/// Opens a file with `OpenOptions` of the standard library or of `cap-std`, which share no trait.
macro_rules! open_with {
    ($options:ty, $flags:expr, $mode:expr, $open:expr) => {{
        let open = |flags: OpenFlags| {
            let mut options = <$options>::new();
            // `access_mode` decides the access. `write` only permits creating and truncating.
            options
                .write(true)
                .access_mode(flags.access())
                .create(flags.create)
                .create_new(flags.create && flags.exclusive)
                .truncate(flags.truncate)
                .attributes(flags.attributes($mode));
            $open(&options)
        };
        match $flags.without_truncating() {
            Some(rest) => open($flags.only_truncating()).and_then(|_| open(rest)),
            None => open($flags),
        }
    }};
}

pub(super) use open_with;

impl OpenFlags {
    pub(super) fn access(self) -> u32 {
        let read = if self.read { FILE_GENERIC_READ } else { 0 };
        read | match (self.write, self.append) {
            (false, _) => 0,
            (true, false) => FILE_GENERIC_WRITE,
            // Without this right, every write goes to the end.
            (true, true) => FILE_GENERIC_WRITE & !FILE_WRITE_DATA,
        } | FILE_READ_ATTRIBUTES
    }

    pub(super) fn attributes(self, mode: u32) -> u32 {
        match self.create && mode & 0o200 == 0 {
            true => FILE_ATTRIBUTE_READONLY,
            false => 0,
        }
    }

    /// What is left to do after [`OpenFlags::only_truncating`], if that takes a step of its own.
    pub(super) fn without_truncating(self) -> Option<Self> {
        (self.truncate && self.access() & FILE_WRITE_DATA == 0).then_some(Self {
            truncate: false,
            exclusive: false,
            ..self
        })
    }

    pub(super) fn only_truncating(self) -> Self {
        Self {
            write: true,
            append: false,
            ..self
        }
    }
}

/// Opens a file that child processes do not inherit. A new one is read-only if `mode` says so.
pub(crate) fn open(path: &Path, flags: OpenFlags, mode: u32) -> Result<Descriptor, Errno> {
    let open = |options: &fs::OpenOptions| options.open(path);
    let opened = open_with!(fs::OpenOptions, flags, mode, open).or_else(|error| {
        // A device such as `NUL` can refuse to be truncated.
        match status(path) {
            Ok(status) if status.kind == FileKind::CharacterDevice => {
                open_entry(path, flags.access(), 0)
            }
            _ => Err(error),
        }
    });
    Ok(opened?.into())
}

/// Opens a file or a folder with just these rights, which may be none.
pub(super) fn open_entry(path: &Path, access: u32, flags: u32) -> io::Result<File> {
    File::options()
        .access_mode(access)
        .custom_flags(flags | FILE_FLAG_BACKUP_SEMANTICS)
        .open(path)
}

/// Creates a file that only this user can use, and opens it for reading and writing.
///
/// It fails if the path exists.
pub fn create_private(path: &Path, _is_executable: bool) -> io::Result<File> {
    security::create_private(path)
}

/// Removes the private copy of a shared library, if that has failed to load.
///
/// Windows keeps the file of a loaded one, so this removes the copies that ended processes have left
/// beside it. Their names differ only after the last `-`.
pub fn remove_library_copy(copy: &Path) {
    let family = |path: &Path| {
        let (stem, tag) = path.file_name()?.to_str()?.rsplit_once('-')?;
        Some((stem.to_owned(), tag.len(), path.extension()?.to_owned()))
    };
    let is_old = |entry: &fs::DirEntry| {
        let modified = entry.metadata().and_then(|metadata| metadata.modified());
        modified.is_ok_and(|time| time.elapsed().is_ok_and(|age| age > TIME_TO_LOAD))
    };
    let _ = fs::remove_file(copy);
    let (Some(own), Some(Ok(entries))) = (family(copy), copy.parent().map(fs::read_dir)) else {
        return;
    };
    for entry in entries.flatten() {
        if family(&entry.path()).as_ref() == Some(&own) && is_old(&entry) {
            let _ = fs::remove_file(entry.path());
        }
    }
}

/// How many handles the process may have open.
pub(crate) fn descriptor_limit() -> u64 {
    1 << 24
}
