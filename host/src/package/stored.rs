//! A plugin's files in memory, and the rules for their names and sizes.

use std::collections::BTreeMap;
use std::ops::Bound;

use super::{manifest, resolve_path};

/// The most files and folders in a package that is held in memory.
pub(super) const MOST_FILES: usize = 10_000;

/// The most bytes in all its files together.
pub(super) const MOST_BYTES: u64 = 128 << 20;

/// What file managers leave in a folder or add to a zip.
const CLUTTER: [&str; 4] = ["__MACOSX", ".DS_Store", "Thumbs.db", "desktop.ini"];

/// Files by their paths from the root, which have `/` between their parts and no `.` or `..`.
#[derive(Default)]
pub(super) struct StoredFiles {
    files: BTreeMap<String, Box<[u8]>>,
    bytes: u64,
}

pub(super) fn too_many_files() -> String {
    format!("it has too many files: the limit is {MOST_FILES}")
}

pub(super) fn too_large() -> String {
    let limit = MOST_BYTES >> 20;
    format!("its files are too large: the limit is {limit} MiB in all")
}

/// The path that a file is stored under, which is empty for the root. Either slash separates parts.
pub(super) fn stored_path(name: &str) -> Result<String, String> {
    let slashed = name.replace('\\', "/");
    let has_drive = matches!(slashed.as_bytes(), [drive, b':', ..] if drive.is_ascii_alphabetic());
    if has_drive || slashed.starts_with('/') || slashed.split('/').any(|part| part == "..") {
        return Err(format!("{name:?} leads out of the plugin's folder"));
    }
    let path = resolve_path("", &slashed).ok_or("the name of one of its files is too long")?;
    Ok(path.trim_start_matches('/').into())
}

pub(super) fn is_clutter(path: &str) -> bool {
    path.split('/')
        .any(|part| CLUTTER.contains(&part) || part.starts_with("._"))
}

impl StoredFiles {
    /// How many more bytes it can take.
    pub(super) fn room(&self) -> u64 {
        MOST_BYTES - self.bytes
    }

    /// Adds a file under a path from [`stored_path`].
    pub(super) fn add(&mut self, path: String, bytes: impl AsRef<[u8]>) -> Result<(), String> {
        let bytes = bytes.as_ref();
        if path.is_empty() {
            return Err("one of its files has no name".into());
        } else if self.files.len() >= MOST_FILES {
            return Err(too_many_files());
        } else if bytes.len() as u64 > self.room() {
            return Err(too_large());
        } else if self.files.contains_key(&path) {
            return Err(format!("it has more than one file named {path:?}"));
        }
        self.bytes += bytes.len() as u64;
        self.files.insert(path, bytes.into());
        Ok(())
    }

    /// Checks that no file has a folder's name, and makes the manifest's folder the root if it holds
    /// everything.
    pub(super) fn finish(mut self) -> Result<Self, String> {
        if let Some(path) = self.paths().find(|path| self.below(path).next().is_some()) {
            return Err(format!("it has both a file and a folder named {path:?}"));
        }
        let manifests = self.paths().filter_map(|path| {
            let folder = path.strip_suffix(manifest::FILE_NAME)?;
            (folder.is_empty() || folder.ends_with('/')).then_some(folder)
        });
        let top = manifests.min_by_key(|folder| folder.len()).unwrap_or("");
        if !top.is_empty() && self.paths().all(|path| path.starts_with(top)) {
            let length = top.len();
            let files = self.files.into_iter();
            self.files = files
                .map(|(path, bytes)| (path[length..].into(), bytes))
                .collect();
        }
        Ok(self)
    }

    pub(super) fn get(&self, path: &str) -> Option<&[u8]> {
        self.files.get(path).map(|bytes| &**bytes)
    }

    /// Every file's path, sorted.
    pub(super) fn paths(&self) -> impl Iterator<Item = &str> {
        self.files.keys().map(String::as_str)
    }

    /// The paths from a folder to the files in and below it.
    pub(super) fn below(&self, folder: &str) -> impl Iterator<Item = &str> + use<'_> {
        let prefix = match folder {
            "" => String::new(),
            _ => format!("{folder}/"),
        };
        self.files
            .range::<str, _>((Bound::Included(&*prefix), Bound::Unbounded))
            .map_while(move |(path, _)| path.strip_prefix(&prefix))
    }
}
