//! What the application says about a folder that it mounts.

use std::path::{Path, PathBuf};

/// A real folder, and the virtual path under which a plugin uses it with `open`, `file` and `glob`.
///
/// ```
/// use tclave_core::Mount;
///
/// let templates = Mount::read_only("/templates", "assets/templates");
/// let data = Mount::writable("/data", "tenants/acme", 1 << 20).files(100).channels(4);
/// assert_eq!(data.path(), "/data");
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Mount {
    pub(super) path: String,
    pub(super) folder: PathBuf,
    /// None if it is read-only.
    pub(super) bytes: Option<u64>,
    pub(super) files: u64,
    pub(super) channels: usize,
}

impl Mount {
    /// A folder that can only be read. A relative `folder` starts at the present working directory.
    pub fn read_only(path: &str, folder: impl AsRef<Path>) -> Self {
        let folder = folder.as_ref();
        Self {
            path: path.strip_suffix('/').unwrap_or(path).into(),
            folder: std::path::absolute(folder).unwrap_or_else(|_| folder.into()),
            bytes: None,
            files: 1000,
            channels: 16,
        }
    }

    /// A folder that can be changed, as long as the lengths of its files come to at most `bytes`.
    pub fn writable(path: &str, folder: impl AsRef<Path>, bytes: u64) -> Self {
        Self {
            bytes: Some(bytes),
            ..Self::read_only(path, folder)
        }
    }

    /// The most files and folders that a writable folder may hold: 1,000 unless set.
    pub fn files(mut self, count: u64) -> Self {
        self.files = count;
        self
    }

    /// The most files that a plugin may have open in it at once: 16 unless set.
    pub fn channels(mut self, count: usize) -> Self {
        self.channels = count;
        self
    }

    /// The virtual path.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// The real folder.
    pub fn folder(&self) -> &Path {
        &self.folder
    }
}
