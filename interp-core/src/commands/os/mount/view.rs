//! An interpreter's mounts as one tree of virtual paths.
//!
//! Besides the mounts, the tree has only the folders that lead to them and to the first working
//! directory. Those cannot be changed.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::file::MountedFile;
use super::folder::{MountedFolder, stored_path, virtual_name};
use super::{LONGEST_PATH, Mounts, path_below};
use crate::channel::{Channel, Io};
use crate::commands::os::file::native;
use crate::commands::os::file_system::{FileSystem, Listing, sides_of};
use crate::platform::Errno;
use crate::platform::file::{
    ConfinedFolder, FileKind, FileStatus, OpenFlags, Permission, escape_path,
};
use crate::{Exception, Result, Value};

impl Mounts {
    /// The mount that a path is in, and the path from its root.
    pub(super) fn locate(&self, path: &Path) -> io::Result<(Rc<MountedFolder>, PathBuf)> {
        let (folder, inner) = match virtual_name(path) {
            path if path.is_empty() => Err(Errno::ENOENT),
            path => self.find(&path).ok_or(Errno::EACCES),
        }?;
        Ok((folder, stored_path(&inner)?))
    }

    /// The names in a folder that is outside every mount.
    fn names_outside(&self, path: &Path) -> io::Result<BTreeSet<String>> {
        let path = virtual_name(path);
        let folder = path.trim_end_matches("/.").trim_end_matches('/');
        let home = self.home.borrow();
        let folders = self.folders.borrow();
        let known = folders.iter().map(|it| &it.path).chain([&*home]);
        let below: Vec<&str> = known.filter_map(|it| path_below(it, folder)).collect();
        if path.is_empty() || below.is_empty() {
            return Err(Errno::ENOENT.into());
        }
        let names = below.iter().filter_map(|rest| rest.split('/').nth(1));
        Ok(names.map(String::from).collect())
    }

    fn status_with(
        &self,
        path: &Path,
        read: fn(&ConfinedFolder, &Path) -> io::Result<FileStatus>,
    ) -> io::Result<FileStatus> {
        match self.locate(path) {
            Ok((folder, inner)) => read(&folder.root()?, &inner),
            Err(_) => self.names_outside(path).map(|_| FileStatus::VIRTUAL_FOLDER),
        }
    }

    /// Makes a path the working directory, if its status says that it is a folder.
    pub(super) fn enter_folder(&self, path: &Path, status: &FileStatus) -> io::Result<()> {
        if status.kind != FileKind::Directory {
            return Err(Errno::ENOTDIR.into());
        }
        let plain: PathBuf = path.components().collect();
        self.working_directory.replace(virtual_name(&plain));
        Ok(())
    }

    fn change(
        &self,
        path: &Path,
        change: impl FnOnce(&ConfinedFolder, &Path) -> io::Result<()>,
    ) -> io::Result<()> {
        let (folder, inner) = self.locate(path)?;
        change(&folder.root_to_change(&inner)?, &inner)
    }
}

impl FileSystem for Mounts {
    fn is_confined(&self) -> bool {
        true
    }

    fn check_length(&self, name: &str) -> Result<()> {
        if name.len() <= LONGEST_PATH {
            return Ok(());
        }
        let context = format_args!("bad path \"{name:.40}...\"");
        Err(Exception::posix(context, Errno::ENAMETOOLONG))
    }

    fn path(&self, name: &Value) -> Result<PathBuf> {
        let name = name.text()?;
        let mut path = self.normalize(&name)?;
        // The system refuses to remove or rename a folder by the name `.` or `..`.
        if let Some("." | "..") = name.trim_end_matches('/').rsplit('/').next() {
            path.push_str("/.");
        }
        native::os_string(&path).map(escape_path)
    }

    fn expand_tilde<'a>(&self, name: &'a str) -> Result<Cow<'a, str>> {
        Ok(name.into())
    }

    fn normalize(&self, name: &str) -> Result<String> {
        match name {
            "" => Ok(String::new()),
            _ => self.resolve(name),
        }
    }

    fn working_directory(&self) -> Result<String> {
        Ok(self.working_directory.borrow().clone())
    }

    fn change_directory(&self, path: &Path) -> io::Result<()> {
        self.enter_folder(path, &self.status(path)?)
    }

    fn temporary_folder(&self) -> PathBuf {
        let folders = self.folders.borrow();
        let writable = folders.iter().find(|folder| folder.is_writable());
        let path = writable.and_then(|folder| stored_path(&folder.path).ok());
        path.unwrap_or_else(|| "/".into())
    }

    fn status(&self, path: &Path) -> io::Result<FileStatus> {
        self.status_with(path, ConfinedFolder::status)
    }

    fn link_status(&self, path: &Path) -> io::Result<FileStatus> {
        self.status_with(path, ConfinedFolder::link_status)
    }

    fn is_accessible(&self, path: &Path, permissions: &[Permission]) -> bool {
        let writes = permissions.contains(&Permission::Write);
        let Ok((folder, inner)) = self.locate(path) else {
            return !writes && self.names_outside(path).is_ok();
        };
        (!writes || folder.is_writable())
            && folder
                .root()
                .is_ok_and(|root| root.is_accessible(&inner, permissions))
    }

    fn list(&self, path: &Path) -> io::Result<Listing> {
        let Ok((folder, inner)) = self.locate(path) else {
            let names = self.names_outside(path)?.into_iter();
            return Ok(Box::new(names.map(|name| Ok(stored_path(&name)?.into()))));
        };
        let root = folder.root()?;
        // To a pattern, a link that leads out is like one that leads nowhere.
        root.status(&inner).map_err(|_| Errno::ENOENT)?;
        Ok(Box::new(root.list(&inner)?))
    }

    fn read_link(&self, path: &Path) -> io::Result<PathBuf> {
        let (folder, inner) = self.locate(path)?;
        folder.root()?.read_link(&inner)
    }

    fn open(&self, path: &Path, flags: OpenFlags, mode: u32) -> Io<Rc<Channel>> {
        let (folder, inner) = self.locate(path)?;
        let (name, file) = MountedFile::open_for_channel(&folder, &inner, flags, mode)?;
        Ok(Channel::new(name, Rc::new(file), sides_of(flags)))
    }

    fn create_folder(&self, path: &Path) -> Io<()> {
        let (folder, inner) = self.locate(path)?;
        folder.create_folder(&inner)
    }

    /// A link could mislead the application when it reads the folder.
    fn create_link(&self, _: &Path, _: &Path, _: bool) -> io::Result<()> {
        Err(Errno::ENOTSUP.into())
    }

    fn remove_file(&self, path: &Path) -> io::Result<()> {
        self.change(path, ConfinedFolder::remove_file)
    }

    fn remove_folder(&self, path: &Path) -> io::Result<()> {
        self.change(path, ConfinedFolder::remove_folder)
    }

    fn remove_tree(&self, path: &Path) -> Io<()> {
        let (folder, inner) = self.locate(path)?;
        folder.remove_tree(&inner)
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        let (source, from) = self.locate(from)?;
        let (target, to) = self.locate(to)?;
        if Rc::ptr_eq(&source, &target) {
            return source.rename(&from, &to);
        }
        // The caller then copies and deletes, so first make sure that it can delete.
        source.root_to_change(&from)?;
        Err(Errno::EXDEV.into())
    }

    fn copy_entry(&self, from: &Path, to: &Path) -> Io<()> {
        if self.link_status(from)?.kind == FileKind::Link {
            return Err(Errno::ENOTSUP.into());
        }
        let (source, from) = self.locate(from)?;
        let (target, to) = self.locate(to)?;
        target.copy_in(source.open_to_read(&from)?, &to)
    }

    fn set_times(
        &self,
        path: &Path,
        accessed: Option<i64>,
        modified: Option<i64>,
    ) -> io::Result<()> {
        self.change(path, |root, inner| match root.status(inner)?.kind {
            FileKind::File | FileKind::Directory => root.set_times(inner, accessed, modified),
            _ => Err(Errno::EPERM.into()),
        })
    }

    fn set_mode(&self, path: &Path, mode: u32) -> io::Result<()> {
        let (folder, inner) = self.locate(path)?;
        folder.set_mode(&inner, mode)
    }

    fn set_owner(&self, _: &Path, _: u32) -> io::Result<()> {
        Err(Errno::EPERM.into())
    }

    fn set_group(&self, _: &Path, _: u32) -> io::Result<()> {
        Err(Errno::EPERM.into())
    }
}
