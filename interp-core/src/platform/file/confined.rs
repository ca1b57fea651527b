//! A folder that neither `..` nor a symbolic link can lead out of.

use std::ffi::OsString;
use std::fs::File;
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use cap_std::fs::{Dir, OpenOptions, OpenOptionsExt, Permissions};
use rustix::fs::{AtFlags, OFlags};
use rustix::process::{Resource, getrlimit};

use super::change::timestamps;
use super::status::access_bits;
use super::{FileStatus, OpenFlags, Permission};
use crate::platform::Errno;

/// Paths are relative to the folder. Errors are plain error numbers, which name no path.
pub(crate) struct ConfinedFolder(Dir);

fn plain<T>(result: io::Result<T>) -> io::Result<T> {
    result.map_err(|error| Errno::of(&error).into())
}

/// How many files the process may have open.
pub(crate) fn descriptor_limit() -> u64 {
    getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX)
}

impl ConfinedFolder {
    pub(crate) fn at(path: &Path) -> io::Result<Self> {
        plain(Dir::open_ambient_dir(path, cap_std::ambient_authority())).map(Self)
    }

    pub(crate) fn status(&self, path: &Path) -> io::Result<FileStatus> {
        plain(self.0.metadata(path)).map(|metadata| FileStatus::of_confined(&metadata))
    }

    /// As [`ConfinedFolder::status`], of a link itself.
    pub(crate) fn link_status(&self, path: &Path) -> io::Result<FileStatus> {
        plain(self.0.symlink_metadata(path)).map(|metadata| FileStatus::of_confined(&metadata))
    }

    pub(crate) fn is_accessible(&self, path: &Path, permissions: &[Permission]) -> bool {
        // `accessat` follows any link, so the path must first be known to stay inside.
        self.status(path).is_ok()
            && rustix::fs::accessat(&self.0, path, access_bits(permissions), AtFlags::empty())
                .is_ok()
    }

    pub(crate) fn list(
        &self,
        path: &Path,
    ) -> io::Result<impl Iterator<Item = io::Result<OsString>> + use<>> {
        let entries = plain(self.0.read_dir(path))?;
        Ok(entries.map(|entry| plain(entry).map(|entry| entry.file_name())))
    }

    /// Fails for a link that leads out, since its target is a real path.
    pub(crate) fn read_link(&self, path: &Path) -> io::Result<PathBuf> {
        let target = plain(self.0.read_link(path))?;
        match self.status(path) {
            Err(error) if Errno::of(&error) == Errno::EACCES => Err(error),
            _ => Ok(target),
        }
    }

    /// Opens a file, without waiting even if it is a named pipe.
    pub(crate) fn open(&self, path: &Path, flags: OpenFlags, mode: u32) -> io::Result<File> {
        let mut options = OpenOptions::new();
        let bits = flags.bits() | OFlags::NONBLOCK | OFlags::NOCTTY;
        options
            .read(flags.read)
            .write(flags.write)
            .mode(mode)
            .custom_flags(bits.bits() as i32);
        plain(self.0.open_with(path, &options)).map(cap_std::fs::File::into_std)
    }

    pub(crate) fn create_folder(&self, path: &Path) -> io::Result<()> {
        plain(self.0.create_dir(path))
    }

    pub(crate) fn remove_file(&self, path: &Path) -> io::Result<()> {
        plain(self.0.remove_file(path))
    }

    pub(crate) fn remove_folder(&self, path: &Path) -> io::Result<()> {
        plain(self.0.remove_dir(path))
    }

    pub(crate) fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        plain(self.0.rename(from, &self.0, to))
    }

    pub(crate) fn set_mode(&self, path: &Path, mode: u32) -> io::Result<()> {
        let permissions = Permissions::from_std(std::fs::Permissions::from_mode(mode));
        plain(self.0.set_permissions(path, permissions))
    }

    /// As [`super::set_times`], for a file that can be read.
    pub(crate) fn set_times(
        &self,
        path: &Path,
        accessed: Option<i64>,
        modified: Option<i64>,
    ) -> io::Result<()> {
        let file = self.open(path, OpenFlags::read_only(), 0)?;
        Ok(rustix::fs::futimens(file, &timestamps(accessed, modified))?)
    }
}
