//! Temporary files, and `file tempfile`.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io;

use crate::channel::{self, IoFault};
use crate::commands::os::file_system::files_of;
use crate::platform::file::{OpenFlags, create_private};
use crate::platform::{Errno, folders};
use crate::runtime::names::{Builtin, builtin};
use crate::tape::Source;
use crate::{Interp, Outcome, Value};

pub(in crate::commands::os) const ROWS: &[Builtin] =
    &[builtin("tempfile", "?nameVar? ?template?", 0..=2, tempfile).trusted_only()];

fn draw() -> u64 {
    RandomState::new().hash_one(())
}

/// A name with a random part between `stem` and `extension`.
fn random_name(stem: &str, extension: &str, random: u64) -> String {
    const LETTERS: &[u8] = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";
    let tag: String = random.to_le_bytes()[..6]
        .iter()
        .map(|&byte| char::from(LETTERS[usize::from(byte) % LETTERS.len()]))
        .collect();
    format!("{stem}_{tag}{extension}")
}

/// A temporary file that has no name, and that only its owner can use.
pub(in crate::commands::os) fn anonymous_file() -> io::Result<File> {
    loop {
        let path = folders::temporary().join(random_name("tcl", "", draw()));
        match create_private(&path, false) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            created => return created.and_then(|file| fs::remove_file(path).map(|()| file)),
        }
    }
}

fn tempfile(interp: &Interp, args: &[Value]) -> Outcome {
    let files = files_of(interp)?;
    let template = args.get(1).cloned().unwrap_or_default();
    let template = template.text()?;
    files.check_length(&template)?;
    let (folder, tail) = files.family().split_tail(&template);
    let folder = files.name(&match folder {
        "" => files.temporary_folder(),
        _ => files.path(&folder.into())?,
    });
    let separator = files.family().separator_after(&folder);
    let (stem, extension) = files.family().split_extension(tail);
    let stem = if stem.is_empty() { "tcl" } else { stem };
    let failed = |fault: IoFault| fault.during("can't create temporary file");
    let (channel, path) = loop {
        crate::meter::check()?;
        let name = random_name(stem, extension, interp.reading(Source::Random, draw));
        let path = files.path(&format!("{folder}{separator}{name}").into())?;
        match files.open(&path, OpenFlags::new_file(), 0o600) {
            Err(IoFault::System(Errno::EEXIST)) => {}
            opened => break (opened.map_err(failed)?, path),
        }
    };
    match args.first() {
        Some(variable) => drop(interp.set_var(variable, files.name(&path).into())?),
        None => files
            .remove_file(&path)
            .map_err(|error| failed(error.into()))?,
    }
    channel::adopt(interp, &channel)
}
