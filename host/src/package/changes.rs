//! Noticing that files have changed since they were read.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use tclave_core::platform::file::FileVersion;

/// The most files watched for one plugin. A script could try to read any number of missing ones.
const MOST_WATCHED_FILES: usize = 1000;

#[derive(Clone, PartialEq)]
struct FileState {
    modified: SystemTime,
    identity: FileVersion,
}

impl FileState {
    fn of(file: &Path) -> Option<Self> {
        let status = file.metadata().ok()?;
        let identity = FileVersion::of(file).ok()?;
        Some(Self {
            modified: status.modified().ok()?,
            identity,
        })
    }
}

/// A set of files, each with its state when it was last read.
#[derive(Default)]
pub(crate) struct WatchedFiles(RefCell<WatchedSnapshot>);

/// What a [`WatchedFiles`] held at one time. The instances of a package share one until they differ.
#[derive(Clone, Default)]
pub(crate) struct WatchedSnapshot(Arc<HashMap<PathBuf, Option<FileState>>>);

impl WatchedFiles {
    pub(crate) fn snapshot(&self) -> WatchedSnapshot {
        self.0.borrow().clone()
    }

    /// Watches these files too.
    pub(crate) fn include(&self, snapshot: &WatchedSnapshot) {
        let watched_files = &mut self.0.borrow_mut().0;
        if watched_files.is_empty() {
            *watched_files = snapshot.0.clone();
        } else if !Arc::ptr_eq(watched_files, &snapshot.0) {
            let added = snapshot.0.iter();
            Arc::make_mut(watched_files)
                .extend(added.map(|(file, state)| (file.clone(), state.clone())));
        }
    }

    pub(crate) fn note(&self, file: &Path) {
        let watched_files = &mut self.0.borrow_mut().0;
        if watched_files.len() < MOST_WATCHED_FILES && !watched_files.contains_key(file) {
            Arc::make_mut(watched_files).insert(file.into(), FileState::of(file));
        }
    }

    /// Records every file's current state.
    pub(crate) fn refresh(&self) {
        Arc::make_mut(&mut self.0.borrow_mut().0)
            .iter_mut()
            .for_each(|(file, state)| *state = FileState::of(file));
    }

    /// Whether any file has changed. It answers no while a change is newer than `settle_time`,
    /// because an editor may still be saving.
    pub(crate) fn have_changed(&self, settle_time: Duration) -> bool {
        let watched_files = &self.0.borrow().0;
        let changed = watched_files
            .iter()
            .map(|(file, old)| (FileState::of(file), old))
            .filter(|(new, old)| new != *old);
        let has_settled =
            |state: FileState| !state.modified.elapsed().is_ok_and(|age| age < settle_time);
        changed
            .map(|(new, _)| new.is_none_or(has_settled))
            .reduce(|all, this| all && this)
            .unwrap_or(false)
    }
}
