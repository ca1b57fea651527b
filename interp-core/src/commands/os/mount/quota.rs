//! Counting what a mounted folder holds.
//!
//! The count is an estimate that only grows. When it says that a change does not fit, the folder is
//! counted afresh. So room that is freed by anyone, the application too, can be used again.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use crate::channel::Io;
use crate::meter::{self, Buffer, Charge};
use crate::platform::Errno;
use crate::platform::file::{ConfinedFolder, FileKind, FileStatus, status_of_open};

/// How often a count starts again because another plugin has renamed something meanwhile.
const MOST_RECOUNTS: usize = 100;

#[derive(Clone, Copy, Default)]
pub(super) struct Amount {
    pub(super) bytes: u64,
    /// Folders and links count too.
    pub(super) files: u64,
}

impl Amount {
    pub(super) fn bytes(bytes: u64) -> Self {
        Self { bytes, files: 0 }
    }

    pub(super) fn files(is_new: bool) -> Self {
        Self {
            bytes: 0,
            files: is_new.into(),
        }
    }

    fn of(status: &FileStatus) -> Self {
        let is_file = status.kind == FileKind::File;
        Self {
            bytes: if is_file { status.size } else { 0 },
            files: 1,
        }
    }

    fn plus(self, other: Self) -> Self {
        Self {
            bytes: self.bytes.saturating_add(other.bytes),
            files: self.files.saturating_add(other.files),
        }
    }

    /// What has been added to a total that wraps.
    fn since(self, earlier: Self) -> Self {
        Self {
            bytes: self.bytes.wrapping_sub(earlier.bytes),
            files: self.files.wrapping_sub(earlier.files),
        }
    }

    /// A folder that is over its quota can still be changed in ways that add nothing.
    fn fits(self, used: Option<Self>, quota: Self) -> bool {
        let total = used.map(|used| used.plus(self));
        (self.bytes == 0 || total.is_some_and(|total| total.bytes <= quota.bytes))
            && (self.files == 0 || total.is_some_and(|total| total.files <= quota.files))
    }
}

/// Shared by every mount of one real folder, on any thread.
pub(super) struct FolderUsage {
    real: PathBuf,
    /// It is never held across a check of the meter, where a task can be suspended.
    state: Mutex<UsageState>,
}

#[derive(Default)]
struct UsageState {
    /// None until the folder has been counted.
    estimate: Option<Amount>,
    /// All that has ever been added. It wraps.
    added: Amount,
    renames: u64,
    /// A deleted file takes room for as long as it is open.
    open_files: Vec<Weak<File>>,
}

static FOLDERS: Mutex<BTreeMap<PathBuf, Weak<FolderUsage>>> = Mutex::new(BTreeMap::new());

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Visits everything below `top`, following no links. Gives the folders, each before those in it.
pub(super) fn walk(
    root: &ConfinedFolder,
    top: &Path,
    mut visit: impl FnMut(&Path, &FileStatus) -> io::Result<()>,
) -> Io<Buffer<(PathBuf, Charge)>> {
    let mut folders = Buffer::collect([(top.to_owned(), Charge::default())])?;
    let mut next = 0;
    while let Some(folder) = folders.get(next).map(|(folder, _)| folder.clone()) {
        next += 1;
        meter::check()?;
        for name in unless_gone(root.list(&folder))?.into_iter().flatten() {
            meter::check()?;
            let path = folder.join(name?);
            let Some(status) = unless_gone(root.link_status(&path))? else {
                continue;
            };
            visit(&path, &status)?;
            if status.kind == FileKind::Directory {
                let charge = Charge::take(path.capacity())?;
                folders.push((path, charge))?;
            }
        }
    }
    Ok(folders)
}

/// Someone else may remove a file during a walk.
fn unless_gone<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        result => result.map(Some),
    }
}

impl FolderUsage {
    /// The usage of the folder at a canonical path. It is counted afresh before it next grows.
    pub(super) fn of(real: &Path) -> Arc<Self> {
        let mut folders = lock(&FOLDERS);
        let usage = folders
            .get(real)
            .and_then(Weak::upgrade)
            .unwrap_or_else(|| {
                let usage = Arc::new(Self {
                    real: real.into(),
                    state: Mutex::default(),
                });
                folders.insert(real.into(), Arc::downgrade(&usage));
                usage
            });
        drop(folders);
        lock(&usage.state).estimate = None;
        usage
    }

    pub(super) fn note_open(&self, file: &Arc<File>) {
        let mut state = lock(&self.state);
        state.open_files.retain(|file| file.strong_count() > 0);
        state.open_files.push(Arc::downgrade(file));
    }

    /// Makes a change unless its cost would pass the quota.
    pub(super) fn spend<T>(
        &self,
        quota: Amount,
        cost: impl Fn() -> io::Result<Amount>,
        change: impl FnOnce() -> io::Result<T>,
    ) -> Io<T> {
        let mut state = lock(&self.state);
        let mut amount = cost()?;
        if !amount.fits(state.estimate, quota) {
            drop(state);
            state = self.recount()?;
            amount = cost()?;
            if !amount.fits(state.estimate, quota) {
                return Err(Errno::EDQUOT.into());
            }
        }
        state.estimate = state.estimate.map(|used| used.plus(amount));
        state.added.bytes = state.added.bytes.wrapping_add(amount.bytes);
        state.added.files = state.added.files.wrapping_add(amount.files);
        Ok(change()?)
    }

    /// Moves something, which a count in progress could then miss.
    pub(super) fn rearrange(&self, change: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
        let mut state = lock(&self.state);
        state.renames += 1;
        change()
    }

    /// Counts the folder, and gives the state with that count in it.
    fn recount(&self) -> Io<MutexGuard<'_, UsageState>> {
        let root = ConfinedFolder::at(&self.real)?;
        for _ in 0..MOST_RECOUNTS {
            let before = lock(&self.state);
            let added = before.added;
            let renames = before.renames;
            drop(before);
            let mut used = Amount::default();
            walk(&root, Path::new("."), |_, status| {
                used = used.plus(Amount::of(status));
                Ok(())
            })?;
            let mut state = lock(&self.state);
            if state.renames == renames {
                let meanwhile = state.added.since(added);
                state.estimate = Some(used.plus(meanwhile).plus(state.deleted_but_open()));
                return Ok(state);
            }
        }
        Err(Errno::EBUSY.into())
    }
}

impl UsageState {
    fn deleted_but_open(&self) -> Amount {
        let mut seen = BTreeSet::new();
        self.open_files
            .iter()
            .filter_map(|file| status_of_open(&*file.upgrade()?).ok())
            .filter(|status| status.links == 0 && seen.insert(status.inode))
            .fold(Amount::default(), |sum, status| {
                sum.plus(Amount::of(&status))
            })
    }
}

impl Drop for FolderUsage {
    fn drop(&mut self) {
        let mut folders = lock(&FOLDERS);
        // Another thread may have mounted the folder again meanwhile.
        if folders
            .get(&self.real)
            .is_some_and(|it| it.strong_count() == 0)
        {
            folders.remove(&self.real);
        }
    }
}
