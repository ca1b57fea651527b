//! The public handle to a plugin that has been read and checked.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::stored::{self, StoredFiles};
use super::{Manifest, PackageFiles, WatchedFiles, WatchedSnapshot, archive, snapshot};
use crate::platform::file::{real_path, with_slashes};
use crate::{Error, Exception, MAX_SCRIPT_BYTES};

/// A plugin's manifest and files, read and checked once. Any number of instances can run it.
///
/// It is held in memory, so it may have at most 10,000 files, of 128 MiB in all. A clone is another
/// handle to the same package, and any thread can use one. Every failure to read one is an error of
/// kind [`Manifest`](crate::ErrorKind::Manifest).
///
/// ```
/// let package = tclave::Package::from_files([
///     ("plugin.toml", "name = 'answer'\nversion = '1.0'\nexports = ['get']"),
///     ("main.tcl", "proc get {} { return 42 }"),
/// ])?;
/// assert_eq!((package.name(), &*package.version()), ("answer", "1.0.0"));
///
/// let host = tclave::Host::new();
/// host.instantiate(&package, "first", &tclave::LoadOptions::new())?;
/// assert_eq!(host.call::<i64>("first", "get", ())?, 42);
/// # Ok::<(), tclave::Error>(())
/// ```
#[derive(Clone)]
pub struct Package {
    pub(crate) manifest: Arc<Manifest>,
    /// The folder or zip that a reload reads, as it was given but absolute.
    pub(crate) path: Option<Arc<Path>>,
    /// The state that its files had when they were read.
    pub(crate) watched: WatchedSnapshot,
    /// Whether it is meant for many instances, so that its scripts are worth keeping compiled.
    pub(crate) is_reused: bool,
}

fn absolute(path: &Path) -> PathBuf {
    with_slashes(std::path::absolute(path).unwrap_or_else(|_| path.into()))
}

impl Package {
    /// Reads a plugin's folder, but not the hidden folders in it. Later changes to the files reach
    /// an instance only when it is reloaded.
    ///
    /// ```
    /// # let plugins = tclave::doctest::plugins();
    /// assert_eq!(tclave::Package::from_folder(plugins.join("counter"))?.name(), "counter");
    /// # Ok::<(), tclave::Error>(())
    /// ```
    pub fn from_folder(folder: impl AsRef<Path>) -> Result<Self, Error> {
        let path = absolute(folder.as_ref());
        let real = real_path(&path).unwrap_or_else(|_| path.clone());
        let watched = WatchedFiles::default();
        watched.note(&path.join(super::manifest::FILE_NAME));
        // A folder that is no plugin is refused before it is read, and the system reads a library.
        let mut manifest = Manifest::read(&real);
        manifest.validate()?;
        if manifest.native.is_none() {
            manifest = Manifest::of_stored(&real, snapshot::read_folder(&real, &watched));
        }
        Self::new(manifest, Some(path), &watched).checked()
    }

    /// Reads a zip of a plugin's files, or of its folder. The bytes may come from `include_bytes!`.
    ///
    /// What Windows and macOS add to a zip is ignored. It is refused if it has a link, a name that
    /// leads out of it, or one name twice.
    ///
    /// ```
    /// let error = tclave::Package::from_zip(b"not a zip").unwrap_err();
    /// assert_eq!(error.kind(), tclave::ErrorKind::Manifest);
    /// ```
    pub fn from_zip(bytes: impl AsRef<[u8]>) -> Result<Self, Error> {
        Self::in_memory("<zip>", archive::read_zip(bytes.as_ref()))
    }

    /// Takes each file's path and content. [`Package`] has an example.
    pub fn from_files(
        files: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<[u8]>)>,
    ) -> Result<Self, Error> {
        let mut stored = StoredFiles::default();
        let added = files
            .into_iter()
            .try_for_each(|(name, bytes)| stored.add(stored::stored_path(name.as_ref())?, bytes));
        Self::in_memory("<memory>", added.and_then(|()| stored.finish()))
    }

    /// The name in its manifest.
    pub fn name(&self) -> &str {
        &self.manifest.name
    }

    /// The version in its manifest.
    pub fn version(&self) -> String {
        self.manifest.version.to_string()
    }

    /// Reads a zip, or the manifest in a folder whose other files are read when they are needed.
    /// Whatever is wrong is among the manifest's problems.
    pub(crate) fn open(path: &Path) -> Self {
        let path = absolute(path);
        let real = real_path(&path).unwrap_or_else(|_| path.clone());
        let watched = WatchedFiles::default();
        let is_zip = match real.metadata() {
            Ok(status) => status.is_file(),
            Err(_) => path.extension().is_some_and(|it| it == "zip"),
        };
        let manifest = if is_zip {
            watched.note(&path);
            Manifest::of_stored(&real, archive::read_zip_file(&real)).without_native_code()
        } else {
            watched.note(&path.join(super::manifest::FILE_NAME));
            let manifest = Manifest::read(&real);
            // A copy that is made later must run the same code as the first.
            if manifest.is_shared || manifest.native.is_some() || !manifest.problems.is_empty() {
                manifest
            } else {
                Manifest::of_stored(&real, snapshot::read_folder(&real, &watched))
            }
        };
        Self {
            is_reused: !manifest.is_shared,
            ..Self::new(manifest, Some(path), &watched)
        }
    }

    /// What is now at its path, or the same package if it has none.
    pub(crate) fn read_again(&self) -> Self {
        match self.path.as_deref() {
            // A zip is no folder, and opening a faulty folder finds its problems again.
            Some(path) if self.is_reused => {
                Self::from_folder(path).unwrap_or_else(|_| Self::open(path))
            }
            Some(path) => Self::open(path),
            None => self.clone(),
        }
    }

    /// A package with no path, whose manifest has not been read from a file.
    pub(crate) fn of_manifest(manifest: Manifest) -> Self {
        Self::new(manifest, None, &WatchedFiles::default())
    }

    fn new(manifest: Manifest, path: Option<PathBuf>, watched: &WatchedFiles) -> Self {
        Self {
            manifest: Arc::new(manifest),
            path: path.map(Arc::from),
            watched: watched.snapshot(),
            is_reused: false,
        }
    }

    fn in_memory(label: &str, files: Result<StoredFiles, String>) -> Result<Self, Error> {
        let mut manifest = Manifest::of_stored(label.as_ref(), files).without_native_code();
        manifest.validate()?;
        manifest.files.relabel(format!("<{}>", manifest.name));
        Self::new(manifest, None, &WatchedFiles::default()).checked()
    }

    /// Fails unless the manifest is sound and the main script is text.
    fn checked(mut self) -> Result<Self, Error> {
        let manifest = &self.manifest;
        manifest.validate()?;
        if manifest.native.is_none() {
            let main = &manifest.main;
            let bytes = manifest.files.read(main, MAX_SCRIPT_BYTES);
            bytes
                .map_err(|error| Exception::posix(format_args!("couldn't read \"{main}\""), error))
                .and_then(|bytes| manifest.decode_script(&bytes, main))
                .map_err(|error| manifest.problem(None, error).invalid())?;
        }
        self.is_reused = true;
        Ok(self)
    }
}

impl Manifest {
    fn of_stored(location: &Path, files: Result<StoredFiles, String>) -> Self {
        match files {
            Ok(files) => Self::of(PackageFiles::stored(location, files)),
            Err(fault) => {
                let mut manifest = Self::of(PackageFiles::stored(location, StoredFiles::default()));
                manifest.problems = vec![super::Problem::new(location, None, fault)];
                manifest
            }
        }
    }

    fn without_native_code(mut self) -> Self {
        if self.native.is_some() {
            let problem = self.problem(None, "a native plugin can be loaded only from a folder");
            self.problems.push(problem);
        }
        self
    }
}

impl fmt::Debug for Package {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Package")
            .field("name", &self.name())
            .field("version", &self.version())
            .finish_non_exhaustive()
    }
}
