//! One mounted folder, and the changes that a script can make in it.

use std::cell::Cell;
use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use super::Mount;
use super::file::MountedFile;
use super::quota::{Amount, FolderUsage, walk};
use crate::channel::{Driver, Io};
use crate::commands::os::file::native;
use crate::meter::{self, Buffer};
use crate::platform::Errno;
use crate::platform::file::{self, ConfinedFolder, FileKind, OpenFlags};

/// The permissions that a script can give. They leave out set-ID bits, and writing by everyone.
const PERMITTED_MODE: u32 = 0o775;

/// What the owner keeps for every folder, so that its contents can always be counted and removed.
const FOLDER_MODE: u32 = 0o700;

const COPY_STEP: usize = 64 << 10;

pub(super) struct MountedFolder {
    /// The virtual path.
    pub(super) path: String,
    /// With no links in it.
    pub(super) real: PathBuf,
    /// The real path as the application wrote it.
    given: PathBuf,
    /// None if it is read-only.
    quota: Option<Amount>,
    usage: Arc<FolderUsage>,
    /// How many more channels may be opened.
    pub(super) free_channels: Cell<usize>,
}

/// The system's form of a virtual path, or of a part of one.
pub(super) fn stored_path(name: &str) -> io::Result<PathBuf> {
    let path = native::os_string(name).map_err(|_| Errno::EINVAL)?;
    Ok(file::escape_path(path))
}

/// The reverse of [`stored_path`].
pub(in crate::commands::os) fn virtual_name(path: &Path) -> String {
    native::text_of(&file::unescape_path(path))
}

/// A pipe or a device could block for ever, or lead anywhere.
fn check_ordinary(kind: FileKind) -> io::Result<()> {
    match kind {
        FileKind::File => Ok(()),
        FileKind::Directory => Err(Errno::EISDIR.into()),
        _ => Err(Errno::EPERM.into()),
    }
}

fn open_ordinary(
    root: &ConfinedFolder,
    path: &Path,
    flags: OpenFlags,
    mode: u32,
) -> io::Result<File> {
    if let Ok(status) = root.status(path)
        && !(flags.create && flags.exclusive)
    {
        check_ordinary(status.kind)?;
    }
    let file = root.open(path, flags, mode & PERMITTED_MODE)?;
    check_ordinary(file::status_of_open(&file)?.kind).map(|()| file)
}

impl MountedFolder {
    pub(super) fn new(mount: &Mount) -> io::Result<Self> {
        let real = file::real_path(&mount.folder)?;
        ConfinedFolder::at(&real)?;
        let files = mount.files;
        Ok(Self {
            path: mount.path.clone(),
            given: mount.folder.components().collect(),
            quota: mount.bytes.map(|bytes| Amount { bytes, files }),
            usage: FolderUsage::of(&real),
            real,
            free_channels: Cell::new(mount.channels),
        })
    }

    /// It is opened for each use, so that thousands of idle plugins hold no descriptors.
    pub(super) fn root(&self) -> io::Result<ConfinedFolder> {
        ConfinedFolder::at(&self.real)
    }

    pub(super) fn is_writable(&self) -> bool {
        self.quota.is_some()
    }

    /// The root, for a change to `path` that takes no room.
    pub(super) fn root_to_change(&self, path: &Path) -> io::Result<ConfinedFolder> {
        if !self.is_writable() {
            return Err(Errno::EROFS.into());
        }
        let root = self.root()?;
        // The folder itself belongs to the application.
        if path == Path::new(".") {
            return Err(Errno::EPERM.into());
        }
        Ok(root)
    }

    /// Makes a change if the quota has room for what `cost` says that it will add.
    pub(super) fn within_quota<T>(
        &self,
        cost: impl Fn() -> io::Result<Amount>,
        change: impl FnOnce() -> io::Result<T>,
    ) -> Io<T> {
        let quota = self.quota.ok_or(Errno::EROFS)?;
        self.usage.spend(quota, cost, change)
    }

    pub(super) fn open_to_read(&self, path: &Path) -> io::Result<File> {
        open_ordinary(&self.root()?, path, OpenFlags::read_only(), 0)
    }

    pub(super) fn open(&self, path: &Path, flags: OpenFlags, mode: u32) -> Io<Arc<File>> {
        let root = self.root()?;
        let open = || open_ordinary(&root, path, flags, mode);
        let file = if flags.write || flags.create || flags.truncate {
            let cost = || Ok(Amount::files(flags.create && root.status(path).is_err()));
            self.within_quota(cost, open)?
        } else {
            open()?
        };
        let file = Arc::new(file);
        self.usage.note_open(&file);
        Ok(file)
    }

    pub(super) fn create_folder(&self, path: &Path) -> Io<()> {
        let root = self.root()?;
        if root.link_status(path).is_ok() {
            return Err(Errno::EEXIST.into());
        }
        self.within_quota(|| Ok(Amount::files(true)), || root.create_folder(path))
    }

    pub(super) fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        self.root_to_change(to)?;
        let root = self.root_to_change(from)?;
        self.usage.rearrange(|| root.rename(from, to))
    }

    pub(super) fn set_mode(&self, path: &Path, mode: u32) -> io::Result<()> {
        let root = self.root_to_change(path)?;
        let is_folder = root.status(path)?.kind == FileKind::Directory;
        let kept = if is_folder { FOLDER_MODE } else { 0 };
        root.set_mode(path, mode & PERMITTED_MODE | kept)
    }

    pub(super) fn remove_tree(&self, path: &Path) -> Io<()> {
        let root = self.root_to_change(path)?;
        let folders = walk(&root, path, |entry, status| match status.kind {
            FileKind::Directory => Ok(()),
            _ => root.remove_file(entry),
        })?;
        for (folder, _) in folders.iter().rev() {
            meter::check()?;
            root.remove_folder(folder)?;
        }
        Ok(())
    }

    /// Copies a file to `path`. Whatever is there stays until the copy is complete.
    pub(super) fn copy_in(self: &Rc<Self>, mut source: File, path: &Path) -> Io<()> {
        let root = self.root_to_change(path)?;
        let partial = path.with_file_name(format!(".copy-{:x}", RandomState::new().hash_one(())));
        let mut chunk = Buffer::new();
        chunk.resize(COPY_STEP, 0)?;
        let target = MountedFile::open(self, &partial, OpenFlags::new_file(), 0o600, None)?;
        let mut copy = || loop {
            meter::check()?;
            let mut rest = match source.read(&mut chunk)? {
                0 => return Ok(self.rename(&partial, path)?),
                length => &chunk[..length],
            };
            while !rest.is_empty() {
                rest = &rest[target.write(rest)?..];
            }
        };
        copy().inspect_err(|_| drop(root.remove_file(&partial)))
    }

    pub(super) fn conceal(&self, message: &str) -> String {
        let message = file::replace_folder(message, &self.real, &self.path);
        file::replace_folder(&message, &self.given, &self.path)
    }
}
