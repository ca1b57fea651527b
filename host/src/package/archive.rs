//! Reading a package from a zip. The zip holds the plugin's files and nothing else.

use std::io::{Cursor, Read};
use std::path::Path;

use zip::ZipArchive;
use zip::result::ZipError;

use super::stored::{self, MOST_BYTES, MOST_FILES, StoredFiles};

fn unreadable(error: ZipError) -> String {
    format!("couldn't read the zip: {error}")
}

pub(super) fn read_zip_file(path: &Path) -> Result<StoredFiles, String> {
    let bytes = super::files::read_outside(path, MOST_BYTES)
        .map_err(|error| crate::Exception::posix("couldn't read the zip", error).to_string())?;
    read_zip(&bytes)
}

pub(super) fn read_zip(bytes: &[u8]) -> Result<StoredFiles, String> {
    if bytes.len() as u64 > MOST_BYTES {
        return Err(stored::too_large());
    }
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut files = StoredFiles::default();
    for (index, path) in list_files(&archive)? {
        let failure = |error: &dyn std::fmt::Display| format!("couldn't unpack {path:?}: {error}");
        let file = archive.by_index(index).map_err(|error| failure(&error))?;
        // A size may be a lie. One byte more shows that, and lets the reader reach its checksum.
        let size = file.size();
        let mut content = Vec::new();
        file.take(size + 1)
            .read_to_end(&mut content)
            .map_err(|error| failure(&error))?;
        if content.len() as u64 != size {
            return Err(failure(&"its size is not the one that the zip states"));
        }
        files.add(path, content)?;
    }
    files.finish()
}

/// The index and path of each file to unpack. It makes every check that needs no unpacking.
fn list_files(archive: &ZipArchive<Cursor<&[u8]>>) -> Result<Vec<(usize, String)>, String> {
    if archive.len() > MOST_FILES {
        return Err(stored::too_many_files());
    } else if archive.has_duplicate_names() {
        return Err("it has more than one file of the same name".into());
    }
    let mut listed = Vec::new();
    let mut room = MOST_BYTES;
    for index in 0..archive.len() {
        let entry = archive.by_index_data(index).map_err(unreadable)?;
        // macOS writes names in UTF-8 without saying so.
        let name = match str::from_utf8(entry.name_raw()) {
            Ok(name) => name.into(),
            Err(_) => entry.name().map_err(unreadable)?,
        };
        let path = stored::stored_path(&name)?;
        if name.ends_with(['/', '\\']) || stored::is_clutter(&path) {
            continue;
        } else if entry.is_symlink() {
            return Err(format!("{path:?} is a link, which a zip may not hold"));
        }
        room = room
            .checked_sub(entry.size())
            .ok_or_else(stored::too_large)?;
        listed.push((index, path));
    }
    Ok(listed)
}
