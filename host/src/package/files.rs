//! Reading a plugin's files.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use cap_std::fs::Dir;

use super::resolve_path;
use super::stored::StoredFiles;
use crate::MAX_SCRIPT_BYTES;
use crate::meter::Charge;
use crate::platform::file::{escape_path, unescape_path, with_slashes};

/// A plugin's files, named by their paths from its root.
///
/// Manifests and scripts are read only through this type, so no caller depends on how they are
/// stored.
#[derive(Clone)]
pub(crate) struct PackageFiles {
    folder: PathBuf,
    /// The files, if they are in memory. `folder` then only names them.
    stored: Option<Arc<StoredFiles>>,
}

impl PackageFiles {
    pub(crate) fn in_folder(folder: &Path) -> Self {
        Self {
            folder: with_slashes(folder.into()),
            stored: None,
        }
    }

    pub(crate) fn empty() -> Self {
        Self::stored("<empty>".as_ref(), StoredFiles::default())
    }

    pub(super) fn stored(location: &Path, files: StoredFiles) -> Self {
        Self {
            folder: location.into(),
            stored: Some(Arc::new(files)),
        }
    }

    /// Gives files in memory another name for error messages.
    pub(super) fn relabel(&mut self, label: String) {
        self.folder = label.into();
    }

    /// The files, if they are in memory.
    pub(super) fn in_memory(&self) -> Option<&StoredFiles> {
        self.stored.as_deref()
    }

    /// Whether the files are in memory, and so never change.
    pub(crate) fn is_stored(&self) -> bool {
        self.stored.is_some()
    }

    /// Where the files are, as the application and error messages name the place.
    pub(crate) fn location(&self) -> &Path {
        &self.folder
    }

    /// Where one of the files is, as the application and error messages name the place.
    pub(crate) fn locate(&self, file: impl AsRef<Path>) -> PathBuf {
        with_slashes(self.folder.join(escape_path(file.as_ref())))
    }

    /// A handle to the folder that neither `..` nor a symbolic link can lead out of.
    fn open(&self) -> io::Result<Dir> {
        Dir::open_ambient_dir(&self.folder, cap_std::ambient_authority())
    }

    /// Reads a file of at most `most` bytes. A path that leaves the package is an error.
    pub(crate) fn read(&self, file: impl AsRef<Path>, most: u64) -> io::Result<Vec<u8>> {
        if let Some(stored) = &self.stored {
            return read_stored(stored, file.as_ref(), most);
        }
        let folder = self.open()?;
        let file = escape_path(file.as_ref());
        let status = folder
            .metadata(&file)
            .map_err(|error| match error.raw_os_error() {
                // With no error number, the refusal comes from `cap-std` and not from the system.
                None if error.kind() == io::ErrorKind::PermissionDenied => io::Error::new(
                    error.kind(),
                    "it is reached through a link that leads out of the plugin's folder",
                ),
                _ => error,
            })?;
        read_file(status.is_file().then(|| status.len()), most, || {
            folder.open(file)
        })
    }

    /// The names of the folders in `parent` that hold a file of this name, sorted, and then `.` if
    /// `parent` itself holds one.
    pub(crate) fn folders_with(&self, parent: &str, file: &str) -> Vec<String> {
        if let Some(stored) = &self.stored {
            return stored_folders_with(stored, parent, file);
        }
        let Ok(parent) = self
            .open()
            .and_then(|root| root.open_dir(escape_path(parent)))
        else {
            return Vec::new();
        };
        let entries = parent.entries().into_iter().flatten().flatten();
        let mut names: Vec<String> = entries
            .filter_map(|entry| unescape_path(entry.file_name().as_ref()).into_string().ok())
            .collect();
        names.sort();
        names.push(".".into());
        names.retain(|name| parent.is_file(escape_path(format!("{name}/{file}"))));
        names
    }

    /// The paths of all its scripts, sorted. Hidden files are left out. Links to folders are not
    /// followed.
    pub(crate) fn scripts(&self) -> Vec<PathBuf> {
        if let Some(stored) = &self.stored {
            let is_visible = |path: &&str| !path.split('/').any(|part| part.starts_with('.'));
            let paths = stored.paths().filter(is_visible).map(PathBuf::from);
            let mut found: Vec<_> = paths.filter(|path| is_script(path)).collect();
            found.sort();
            return found;
        }
        let mut found = Vec::new();
        let mut waiting = vec![PathBuf::new()];
        while let Some(inner) = waiting.pop() {
            for entry in self
                .folder
                .join(&inner)
                .read_dir()
                .into_iter()
                .flatten()
                .flatten()
            {
                let path = inner.join(entry.file_name());
                if entry.file_name().as_encoded_bytes().starts_with(b".") {
                    continue;
                } else if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    waiting.push(path);
                } else if is_script(&path) {
                    found.push(unescape_path(&path).into());
                }
            }
        }
        found.sort();
        found
    }
}

fn is_script(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension == "tcl" || extension == "tm")
}

fn read_stored(stored: &StoredFiles, file: &Path, most: u64) -> io::Result<Vec<u8>> {
    let path = resolve_path("", &file.to_string_lossy()).ok_or(io::ErrorKind::PermissionDenied)?;
    let path = path.trim_start_matches('/');
    match stored.get(path) {
        Some(bytes) => read_file(Some(bytes.len() as u64), most, || Ok(bytes)),
        None if stored.below(path).next().is_some() => read_file(None, most, || Ok(io::empty())),
        None => Err(io::ErrorKind::NotFound.into()),
    }
}

fn stored_folders_with(stored: &StoredFiles, parent: &str, file: &str) -> Vec<String> {
    let Some(parent) = resolve_path("", parent) else {
        return Vec::new();
    };
    let paths = || stored.below(parent.trim_start_matches('/'));
    let mut names: Vec<String> = paths()
        .filter_map(|path| path.split_once('/').filter(|(_, rest)| *rest == file))
        .map(|(folder, _)| folder.into())
        .collect();
    names.sort();
    names.extend(paths().any(|path| path == file).then(|| ".".into()));
    names
}

/// Reads an ordinary file. A pipe or a device could block for ever.
fn read_file<R: Read>(
    size: Option<u64>,
    most: u64,
    open: impl FnOnce() -> io::Result<R>,
) -> io::Result<Vec<u8>> {
    let size = size.ok_or_else(|| io::Error::other("not an ordinary file"))?;
    if size > most {
        return Err(io::Error::other(format!(
            "the file is too large: the limit is {} MiB",
            most >> 20
        )));
    }
    let _room = Charge::take(size as usize).map_err(|error| io::Error::other(error.to_string()))?;
    let mut bytes = Vec::with_capacity(size as usize + 1);
    open()?.take(size).read_to_end(&mut bytes).map(|_| bytes)
}

/// Reads a file of an installed package, where a distribution may well have put a link.
pub(crate) fn read_installed(file: &Path) -> io::Result<Vec<u8>> {
    read_outside(file, MAX_SCRIPT_BYTES)
}

/// Reads a file that is in no plugin's folder.
pub(super) fn read_outside(file: &Path, most: u64) -> io::Result<Vec<u8>> {
    let status = file.metadata()?;
    read_file(status.is_file().then_some(status.len()), most, || {
        std::fs::File::open(file)
    })
}
