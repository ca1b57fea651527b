//! What `open`, `file` and `glob` need of the files that an interpreter sees.

use std::borrow::Cow;
use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::mount::{JournaledMounts, Mounts, virtual_name};
use super::name_of;
use super::native_files::NativeFiles;
use crate::channel::{Channel, Directions, Io};
use crate::platform::Family;
use crate::platform::file::{FileKind, FileStatus, OpenFlags, Permission};
use crate::{Interp, Result, Value};

pub(super) type Listing = Box<dyn Iterator<Item = io::Result<OsString>>>;

/// The machine's files, or an interpreter's mounted folders. Each path comes from
/// [`FileSystem::path`].
pub(super) trait FileSystem {
    /// Whether scripts must be kept from the machine's programs, users and devices.
    fn is_confined(&self) -> bool;

    /// Fails if a name or a pattern is too long to work on.
    fn check_length(&self, name: &str) -> Result<()>;

    fn path(&self, name: &Value) -> Result<PathBuf>;

    /// The name that scripts know a path by.
    fn name(&self, path: &Path) -> String {
        match self.is_confined() {
            true => virtual_name(path),
            false => name_of(path),
        }
    }

    fn expand_tilde<'a>(&self, name: &'a str) -> Result<Cow<'a, str>>;

    fn normalize(&self, name: &str) -> Result<String>;

    fn working_directory(&self) -> Result<String>;

    fn change_directory(&self, path: &Path) -> io::Result<()>;

    fn temporary_folder(&self) -> PathBuf;

    fn status(&self, path: &Path) -> io::Result<FileStatus>;

    /// As [`FileSystem::status`], of a link itself.
    fn link_status(&self, path: &Path) -> io::Result<FileStatus>;

    fn is_accessible(&self, path: &Path, permissions: &[Permission]) -> bool;

    fn list(&self, path: &Path) -> io::Result<Listing>;

    fn read_link(&self, path: &Path) -> io::Result<PathBuf>;

    fn open(&self, path: &Path, flags: OpenFlags, mode: u32) -> Io<Rc<Channel>>;

    fn create_folder(&self, path: &Path) -> Io<()>;

    fn create_link(&self, path: &Path, target: &Path, is_hard: bool) -> io::Result<()>;

    fn remove_file(&self, path: &Path) -> io::Result<()>;

    fn remove_folder(&self, path: &Path) -> io::Result<()>;

    /// Removes a folder and all that it holds.
    fn remove_tree(&self, path: &Path) -> Io<()>;

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()>;

    /// Copies anything but a folder, in place of whatever is at `to`.
    fn copy_entry(&self, from: &Path, to: &Path) -> Io<()>;

    fn set_times(
        &self,
        path: &Path,
        accessed: Option<i64>,
        modified: Option<i64>,
    ) -> io::Result<()>;

    fn set_mode(&self, path: &Path, mode: u32) -> io::Result<()>;

    fn set_owner(&self, path: &Path, user: u32) -> io::Result<()>;

    fn set_group(&self, path: &Path, group: u32) -> io::Result<()>;

    /// Whose rules its names follow.
    fn family(&self) -> Family {
        match self.is_confined() {
            true => Family::Unix,
            false => Family::NATIVE,
        }
    }

    fn is_folder(&self, path: &Path) -> bool {
        self.status(path)
            .is_ok_and(|status| status.kind == FileKind::Directory)
    }
}

/// The files that an interpreter sees.
pub(super) fn files_of(interp: &Interp) -> Result<Rc<dyn FileSystem>> {
    if let Some(mounts) = Mounts::of(interp) {
        return Ok(match interp.journal() {
            Some(journal) => Rc::new(JournaledMounts::new(journal.clone(), mounts)),
            None => mounts,
        });
    }
    // A deleted interpreter may have lost its mounts, and must not get the machine's files instead.
    interp.check_alive()?;
    Ok(Rc::new(NativeFiles))
}

/// The sides on which a file that is opened with these flags can be used.
pub(super) fn sides_of(flags: OpenFlags) -> Directions {
    match (flags.read, flags.write) {
        (true, true) => Directions::BOTH,
        (true, false) => Directions::READ,
        (false, _) => Directions::WRITE,
    }
}
