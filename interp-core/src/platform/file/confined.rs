//! A folder that neither `..` nor a symbolic link can lead out of.

use std::ffi::OsString;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use cap_std::fs::Dir;

use super::{FileStatus, OpenFlags, Permission};
use crate::platform::Errno;
use crate::platform::os::file::confined;
use crate::platform::os::file::status::status_of_confined;

/// Paths are relative to the folder, and come from [`super::escape_path`]. Errors are plain error
/// numbers, which name no path.
pub(crate) struct ConfinedFolder(Dir);

fn plain<T>(result: io::Result<T>) -> io::Result<T> {
    result.map_err(|error| Errno::of(&error).into())
}

impl ConfinedFolder {
    pub(crate) fn at(path: &Path) -> io::Result<Self> {
        plain(Dir::open_ambient_dir(path, cap_std::ambient_authority())).map(Self)
    }

    pub(crate) fn status(&self, path: &Path) -> io::Result<FileStatus> {
        plain(self.0.metadata(path)).map(|metadata| status_of_confined(&metadata, path))
    }

    /// As [`ConfinedFolder::status`], of a link itself.
    pub(crate) fn link_status(&self, path: &Path) -> io::Result<FileStatus> {
        plain(self.0.symlink_metadata(path)).map(|metadata| status_of_confined(&metadata, path))
    }

    pub(crate) fn is_accessible(&self, path: &Path, permissions: &[Permission]) -> bool {
        self.status(path)
            .is_ok_and(|status| confined::permits(&self.0, path, &status, permissions))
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
        plain(confined::open(&self.0, path, flags, mode))
    }

    pub(crate) fn create_folder(&self, path: &Path) -> io::Result<()> {
        plain(self.0.create_dir(path))
    }

    pub(crate) fn remove_file(&self, path: &Path) -> io::Result<()> {
        plain(confined::remove_file(&self.0, path))
    }

    pub(crate) fn remove_folder(&self, path: &Path) -> io::Result<()> {
        plain(self.0.remove_dir(path))
    }

    pub(crate) fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        plain(self.0.rename(from, &self.0, to))
    }

    pub(crate) fn set_mode(&self, path: &Path, mode: u32) -> io::Result<()> {
        plain(confined::set_mode(&self.0, path, mode))
    }

    /// As [`super::set_times`], for a file that can be read.
    pub(crate) fn set_times(
        &self,
        path: &Path,
        accessed: Option<i64>,
        modified: Option<i64>,
    ) -> io::Result<()> {
        plain(confined::set_times(&self.0, path, accessed, modified))
    }
}
