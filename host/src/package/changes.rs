//! Noticing that files have changed since they were read.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use tclave_core::platform::file::FileVersion;

/// The most files watched for one plugin. A script could try to read any number of missing ones.
const MOST_WATCHED_FILES: usize = 1000;

#[derive(PartialEq)]
struct FileState {
    modified: SystemTime,
    identity: FileVersion,
}

impl FileState {
    fn of(file: &Path) -> Option<Self> {
        let status = file.metadata().ok()?;
        let identity = FileVersion::of(&status);
        Some(Self {
            modified: status.modified().ok()?,
            identity,
        })
    }
}

/// A set of files, each with its state when it was last read.
#[derive(Default)]
pub(crate) struct WatchedFiles(RefCell<HashMap<PathBuf, Option<FileState>>>);

impl WatchedFiles {
    pub(crate) fn note(&self, file: &Path) {
        let mut watched_files = self.0.borrow_mut();
        if watched_files.len() < MOST_WATCHED_FILES && !watched_files.contains_key(file) {
            watched_files.insert(file.into(), FileState::of(file));
        }
    }

    /// Records every file's current state.
    pub(crate) fn refresh(&self) {
        self.0
            .borrow_mut()
            .iter_mut()
            .for_each(|(file, state)| *state = FileState::of(file));
    }

    /// Whether any file has changed. It answers no while a change is newer than `settle_time`,
    /// because an editor may still be saving.
    pub(crate) fn have_changed(&self, settle_time: Duration) -> bool {
        let watched_files = self.0.borrow();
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
