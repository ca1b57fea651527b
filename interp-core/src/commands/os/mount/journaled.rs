//! Mounted folders whose every answer goes through a journal.
//!
//! A replay has no folders. It gets the recorded answers, so it reads and changes no file.

use std::borrow::Cow;
use std::fmt;
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use serde_bytes::ByteBuf;
use serde_core::Serialize;
use serde_core::de::DeserializeOwned;

use super::Mounts;
use super::file::MountedFile;
use super::journaled_file::JournaledFile;
use crate::channel::{Channel, Io, IoFault};
use crate::commands::os::file_system::{FileSystem, Listing, sides_of};
use crate::encoding::Encoding;
use crate::platform::Errno;
use crate::platform::file::{
    FileKind, FileStatus, OpenFlags, Permission, escape_path, name_as_bytes, name_from_bytes,
    unescape_path,
};
use crate::runtime::journal::Journal;
use crate::tape::Source;
use crate::value::exception::{StoredException, StoredIoError};
use crate::{Result, Value};

/// An [`IoFault`].
enum StoredFault {
    System(StoredIoError),
    Raised(Box<StoredException>),
}

enum_layout!(StoredFault {
    0 => System(value),
    1 => Raised(value),
});

struct_layout!(FileStatus {
    device,
    inode,
    links,
    owner,
    group,
    size,
    blocks,
    block_size,
    accessed,
    modified,
    changed,
    mode,
    kind
});

enum_layout!(FileKind {
    0 => File,
    1 => Directory,
    2 => Link,
    3 => Fifo,
    4 => Socket,
    5 => CharacterDevice,
    6 => BlockDevice,
    7 => Unknown,
});

/// Puts a question about files through a journal.
pub(super) fn ask<T: Serialize + DeserializeOwned>(
    journal: &Journal,
    question: fmt::Arguments<'_>,
    live: impl FnOnce() -> Io<T>,
) -> Io<T> {
    let mut live_fault = None;
    let answer = journal.read(Source::Files, &question.to_string(), || {
        live().map_err(|fault| match live_fault.insert(fault) {
            IoFault::System(errno) => StoredFault::System(io::Error::from(*errno).into()),
            IoFault::Raised(error) => StoredFault::Raised(journal.store_exception(error)),
        })
    });
    answer.ok_or(Errno::EIO)?.map_err(|stored| {
        live_fault.unwrap_or_else(|| match stored {
            StoredFault::System(error) => io::Error::from(error).into(),
            StoredFault::Raised(error) => journal.restore_exception(&error).into(),
        })
    })
}

pub(in crate::commands::os) struct JournaledMounts {
    journal: Rc<Journal>,
    mounts: Rc<Mounts>,
}

// A recording has paths as the script knows them, so that any system can replay it.

fn shown(path: &Path) -> String {
    unescape_path(path).to_string_lossy().into_owned()
}

fn path_as_bytes(path: PathBuf) -> Vec<u8> {
    name_as_bytes(&unescape_path(&path)).to_vec()
}

fn path_from_bytes(bytes: Vec<u8>) -> PathBuf {
    escape_path(name_from_bytes(bytes))
}

impl JournaledMounts {
    pub(in crate::commands::os) fn new(journal: Rc<Journal>, mounts: Rc<Mounts>) -> Self {
        Self { journal, mounts }
    }

    fn ask<T: Serialize + DeserializeOwned>(
        &self,
        verb: &str,
        path: &Path,
        live: impl FnOnce(&Mounts, &Path) -> io::Result<T>,
    ) -> io::Result<T> {
        let question = format!("{verb} {}", shown(path));
        let live = || live(&self.mounts, path).map_err(StoredIoError::from);
        let answer = self.journal.read(Source::Files, &question, live);
        Ok(answer.ok_or(Errno::EIO)??)
    }
}

impl FileSystem for JournaledMounts {
    fn is_confined(&self) -> bool {
        true
    }

    fn check_length(&self, name: &str) -> Result<()> {
        self.mounts.check_length(name)
    }

    fn path(&self, name: &Value) -> Result<PathBuf> {
        self.mounts.path(name)
    }

    fn expand_tilde<'a>(&self, name: &'a str) -> Result<Cow<'a, str>> {
        self.mounts.expand_tilde(name)
    }

    fn normalize(&self, name: &str) -> Result<String> {
        self.mounts.normalize(name)
    }

    fn working_directory(&self) -> Result<String> {
        self.mounts.working_directory()
    }

    fn change_directory(&self, path: &Path) -> io::Result<()> {
        self.mounts.enter_folder(path, &self.status(path)?)
    }

    fn temporary_folder(&self) -> PathBuf {
        let live = || path_as_bytes(self.mounts.temporary_folder());
        let folder = self.journal.read(Source::Files, "temporary folder", live);
        path_from_bytes(folder.unwrap_or_default())
    }

    fn status(&self, path: &Path) -> io::Result<FileStatus> {
        self.ask("stat", path, Mounts::status)
    }

    fn link_status(&self, path: &Path) -> io::Result<FileStatus> {
        self.ask("lstat", path, Mounts::link_status)
    }

    fn is_accessible(&self, path: &Path, permissions: &[Permission]) -> bool {
        let live = |mounts: &Mounts, path: &Path| Ok(mounts.is_accessible(path, permissions));
        self.ask("access", path, live).unwrap_or(false)
    }

    /// Each name ends with a zero byte. A list of them could take many times its size in the file.
    fn list(&self, path: &Path) -> io::Result<Listing> {
        let (names, failure) = self.ask("list", path, |mounts, path| {
            let mut names = ByteBuf::new();
            let mut listing = mounts.list(path)?.take_while(|_| crate::meter::may_go_on());
            let listed = listing.try_for_each(|name| {
                names.extend(path_as_bytes(name?.into()).into_iter().chain([0]));
                io::Result::Ok(())
            });
            Ok((names, listed.err().map(StoredIoError::from)))
        })?;
        let mut bytes = names.into_vec().into_iter();
        let names = std::iter::from_fn(move || {
            let name: Vec<u8> = bytes.by_ref().take_while(|&byte| byte != 0).collect();
            (!name.is_empty()).then(|| Ok(path_from_bytes(name).into()))
        });
        Ok(Box::new(names.chain(failure.map(|it| Err(it.into())))))
    }

    fn read_link(&self, path: &Path) -> io::Result<PathBuf> {
        let live = |mounts: &Mounts, path: &Path| mounts.read_link(path).map(path_as_bytes);
        Ok(path_from_bytes(self.ask("readlink", path, live)?))
    }

    fn open(&self, path: &Path, flags: OpenFlags, mode: u32) -> Io<Rc<Channel>> {
        let mut live = None;
        let (name, encoding) = ask(&self.journal, format_args!("open {}", shown(path)), || {
            let (folder, inner) = self.mounts.locate(path)?;
            let (name, file) = MountedFile::open_for_channel(&folder, &inner, flags, mode)?;
            live = Some(file);
            Ok((name, Encoding::system().name().to_owned()))
        })?;
        let file = Rc::new(JournaledFile::new(self.journal.clone(), live));
        let encoding = Encoding::named(&encoding.into())?;
        Ok(Channel::with_encoding(
            name,
            file,
            sides_of(flags),
            encoding,
        ))
    }

    fn create_folder(&self, path: &Path) -> Io<()> {
        let live = || self.mounts.create_folder(path);
        ask(&self.journal, format_args!("mkdir {}", shown(path)), live)
    }

    fn create_link(&self, path: &Path, target: &Path, is_hard: bool) -> io::Result<()> {
        self.mounts.create_link(path, target, is_hard)
    }

    fn remove_file(&self, path: &Path) -> io::Result<()> {
        self.ask("unlink", path, Mounts::remove_file)
    }

    fn remove_folder(&self, path: &Path) -> io::Result<()> {
        self.ask("rmdir", path, Mounts::remove_folder)
    }

    fn remove_tree(&self, path: &Path) -> Io<()> {
        let live = || self.mounts.remove_tree(path);
        ask(&self.journal, format_args!("delete {}", shown(path)), live)
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        let verb = format!("rename {} to", shown(from));
        self.ask(&verb, to, |mounts, to| mounts.rename(from, to))
    }

    fn copy_entry(&self, from: &Path, to: &Path) -> Io<()> {
        let question = format_args!("copy {} to {}", shown(from), shown(to));
        ask(&self.journal, question, || self.mounts.copy_entry(from, to))
    }

    fn set_times(
        &self,
        path: &Path,
        accessed: Option<i64>,
        modified: Option<i64>,
    ) -> io::Result<()> {
        self.ask("touch", path, |mounts, path| {
            mounts.set_times(path, accessed, modified)
        })
    }

    fn set_mode(&self, path: &Path, mode: u32) -> io::Result<()> {
        self.ask("chmod", path, |mounts, path| mounts.set_mode(path, mode))
    }

    fn set_owner(&self, path: &Path, user: u32) -> io::Result<()> {
        self.mounts.set_owner(path, user)
    }

    fn set_group(&self, path: &Path, group: u32) -> io::Result<()> {
        self.mounts.set_group(path, group)
    }
}
