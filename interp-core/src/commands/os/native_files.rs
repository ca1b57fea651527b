//! The machine's own files.

use std::borrow::Cow;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::file::native;
use super::file_system::{FileSystem, Listing, sides_of};
use crate::channel::stream::Stream;
use crate::channel::{Channel, Io};
use crate::platform::file::{self, FileStatus, OpenFlags, Permission};
use crate::platform::folders;
use crate::{Result, Value};

pub(super) struct NativeFiles;

impl FileSystem for NativeFiles {
    fn is_confined(&self) -> bool {
        false
    }

    fn check_length(&self, _: &str) -> Result<()> {
        Ok(())
    }

    fn path(&self, name: &Value) -> Result<PathBuf> {
        native::path(name)
    }

    fn expand_tilde<'a>(&self, name: &'a str) -> Result<Cow<'a, str>> {
        native::expand_tilde(name)
    }

    fn normalize(&self, name: &str) -> Result<String> {
        native::normalize(name)
    }

    fn working_directory(&self) -> Result<String> {
        native::working_directory()
    }

    fn change_directory(&self, path: &Path) -> io::Result<()> {
        std::env::set_current_dir(path)
    }

    fn temporary_folder(&self) -> PathBuf {
        folders::temporary()
    }

    fn status(&self, path: &Path) -> io::Result<FileStatus> {
        file::status(path)
    }

    fn link_status(&self, path: &Path) -> io::Result<FileStatus> {
        file::link_status(path)
    }

    fn is_accessible(&self, path: &Path, permissions: &[Permission]) -> bool {
        file::is_accessible(path, permissions)
    }

    fn list(&self, path: &Path) -> io::Result<Listing> {
        let entries = path.read_dir()?;
        Ok(Box::new(entries.map(|entry| Ok(entry?.file_name()))))
    }

    fn read_link(&self, path: &Path) -> io::Result<PathBuf> {
        fs::read_link(path)
    }

    fn open(&self, path: &Path, flags: OpenFlags, mode: u32) -> Io<Rc<Channel>> {
        let file = file::open(path, flags, mode)?;
        Ok(Stream::channel(file, sides_of(flags)))
    }

    fn create_folder(&self, path: &Path) -> Io<()> {
        Ok(fs::create_dir(path)?)
    }

    fn create_link(&self, path: &Path, target: &Path, is_hard: bool) -> io::Result<()> {
        if is_hard {
            fs::hard_link(target, path)
        } else {
            file::symlink(target, path)
        }
    }

    fn remove_file(&self, path: &Path) -> io::Result<()> {
        file::remove_file(path)
    }

    fn remove_folder(&self, path: &Path) -> io::Result<()> {
        fs::remove_dir(path)
    }

    fn remove_tree(&self, path: &Path) -> Io<()> {
        Ok(fs::remove_dir_all(path)?)
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        fs::rename(from, to)
    }

    fn copy_entry(&self, from: &Path, to: &Path) -> Io<()> {
        let status = from.symlink_metadata()?;
        if to.symlink_metadata().is_ok() {
            // The old file must survive a source that cannot be read.
            if status.is_file() {
                File::open(from)?;
            }
            file::remove_file(to)?;
        }
        if status.is_symlink() {
            file::symlink(&fs::read_link(from)?, to)?;
        } else if status.is_file() {
            fs::copy(from, to)?;
        } else {
            file::copy_special_file(&status, to)?;
        }
        Ok(())
    }

    fn set_times(
        &self,
        path: &Path,
        accessed: Option<i64>,
        modified: Option<i64>,
    ) -> io::Result<()> {
        file::set_times(path, accessed, modified)
    }

    fn set_mode(&self, path: &Path, mode: u32) -> io::Result<()> {
        file::set_mode(path, mode)
    }

    fn set_owner(&self, path: &Path, user: u32) -> io::Result<()> {
        file::set_owner(path, user)
    }

    fn set_group(&self, path: &Path, group: u32) -> io::Result<()> {
        file::set_group(path, group)
    }
}
