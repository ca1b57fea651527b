//! Reading the whole of a plugin's folder into memory.

use std::io;
use std::path::{Path, PathBuf};

use cap_std::fs::Dir;

use super::stored::{self, MOST_FILES, StoredFiles};
use super::{PackageFiles, WatchedFiles};
use crate::Exception;
use crate::platform::file::{escape_path, unescape_path};

fn unreadable(path: &str, error: io::Error) -> String {
    Exception::posix(format_args!("couldn't read \"{path}\""), error).to_string()
}

/// Reads every file but those in hidden folders and those that a plugin could not read either.
/// The scripts and the manifest are noted in `watched`.
pub(super) fn read_folder(folder: &Path, watched: &WatchedFiles) -> Result<StoredFiles, String> {
    let source = PackageFiles::in_folder(folder);
    let root = Dir::open_ambient_dir(folder, cap_std::ambient_authority())
        .map_err(|error| unreadable(".", error))?;
    let mut files = StoredFiles::default();
    let mut seen = 0;
    // Each folder to read, and the real paths of those above it, to which a link may lead back.
    let mut waiting = vec![(String::new(), Vec::<PathBuf>::new())];
    while let Some((prefix, mut above)) = waiting.pop() {
        let inner = format!("./{prefix}");
        let stored = escape_path(&inner);
        let failure = |error| unreadable(&inner, error);
        let real = root.canonicalize(&stored).map_err(failure)?;
        if above.contains(&real) {
            continue;
        }
        above.push(real);
        for entry in root.read_dir(&stored).map_err(failure)? {
            seen += 1;
            if seen > MOST_FILES {
                return Err(stored::too_many_files());
            }
            let name = entry.map_err(failure)?.file_name();
            let Ok(name) = unescape_path(name.as_ref()).into_string() else {
                continue;
            };
            let path = format!("{prefix}{name}");
            match root.metadata(escape_path(&path)) {
                Ok(status) if status.is_dir() && !name.starts_with('.') => {
                    waiting.push((path + "/", above.clone()));
                }
                Ok(status) if status.is_file() => {
                    if status.len() > files.room() {
                        return Err(stored::too_large());
                    }
                    if [".tcl", ".tm", ".toml"].iter().any(|it| name.ends_with(it)) {
                        watched.note(&source.locate(&path));
                    }
                    let bytes = source.read(&path, files.room());
                    let bytes = bytes.map_err(|error| unreadable(&path, error))?;
                    files.add(path, bytes)?;
                }
                _ => {}
            }
        }
    }
    Ok(files)
}
