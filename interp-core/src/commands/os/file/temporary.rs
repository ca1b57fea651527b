//! Temporary files, and `file tempfile`.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::{Path, PathBuf};

use super::{names, native};
use crate::channel::stream::Stream;
use crate::channel::{self, Directions};
use crate::platform::file::create_private;
use crate::platform::folders;
use crate::runtime::names::{Builtin, builtin};
use crate::{Exception, Interp, Outcome, Value};

pub(in crate::commands::os) const ROWS: &[Builtin] =
    &[builtin("tempfile", "?nameVar? ?template?", 0..=2, tempfile).trusted_only()];

/// Creates a file that only its owner can use, whose name has a random part between `stem` and
/// `extension`.
fn create_unique(
    folder: Option<&Path>,
    stem: &str,
    extension: &str,
) -> io::Result<(File, PathBuf)> {
    const LETTERS: &[u8] = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";
    let folder = folder.map_or_else(folders::temporary, Path::to_path_buf);
    loop {
        let random = RandomState::new().hash_one(()).to_le_bytes();
        let tag: String = random[..6]
            .iter()
            .map(|&byte| char::from(LETTERS[usize::from(byte) % LETTERS.len()]))
            .collect();
        let path = folder.join(format!("{stem}_{tag}{extension}"));
        match create_private(&path, false) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            created => return created.map(|file| (file, path)),
        }
    }
}

/// A temporary file that has no name.
pub(in crate::commands::os) fn anonymous_file() -> io::Result<File> {
    let (file, path) = create_unique(None, "tcl", "")?;
    fs::remove_file(path).map(|()| file)
}

fn tempfile(interp: &Interp, args: &[Value]) -> Outcome {
    let template = args.get(1).cloned().unwrap_or_default();
    let template = template.text()?;
    let (folder, tail) = template.split_at(template.rfind('/').map_or(0, |slash| slash + 1));
    let folder = (!folder.is_empty())
        .then(|| native::path(&folder.into()))
        .transpose()?;
    let (stem, extension) = names::split_extension(tail);
    let failed = |error| Exception::posix("can't create temporary file", error);
    let (file, path) = create_unique(
        folder.as_deref(),
        if stem.is_empty() { "tcl" } else { stem },
        extension,
    )
    .map_err(failed)?;
    match args.first() {
        Some(variable) => drop(interp.set_var(variable, native::text_of(&path).into())?),
        None => fs::remove_file(path).map_err(failed)?,
    }
    channel::adopt(interp, &Stream::channel(file, Directions::BOTH))
}
