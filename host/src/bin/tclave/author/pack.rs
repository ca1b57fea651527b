//! `tclave pack`.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use tclave::platform::file::with_slashes;
use tclave::{Error, Exception, Package};

use crate::report;

#[derive(Args)]
pub struct PackArgs {
    /// Replaces a different zip of the same name
    #[arg(long)]
    force: bool,
    /// The plugin's folder
    dir: PathBuf,
}

/// Writes `NAME-VERSION.zip` in the working directory, if what it would hold has no problems.
pub fn run(pack: &PackArgs) -> Result<(), Error> {
    let package = Package::from_folder(&pack.dir)?;
    let zip = package.to_zip()?;
    // The zip is checked and not the folder, since the plugin may need a file that is left out.
    let mut problems = tclave::check_package(&Package::from_zip(&zip)?);
    for problem in &mut problems {
        let inner: PathBuf = problem.file.components().skip(1).collect();
        problem.file = with_slashes(pack.dir.join(inner));
    }
    super::check::fail_on(&problems)?;

    let name = format!("{}-{}.zip", package.name(), package.version());
    let path = Path::new(&name);
    if !fs::read(path).is_ok_and(|old| old == zip) {
        if !pack.force && path.symlink_metadata().is_ok() {
            let message = format!(
                "\"{name}\" exists with other content: raise the version, or replace it with --force"
            );
            return Err(Exception::error(message).into());
        }
        write_whole(path, &zip)
            .map_err(|error| Exception::posix(format_args!("couldn't write \"{name}\""), error))?;
    }
    report::result(&name);
    Ok(())
}

/// Writes under another name first, so that no reader sees half a zip and a failure loses nothing.
fn write_whole(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let draft = format!(".{}.{}", path.display(), std::process::id());
    let written = File::create_new(&draft)?.write_all(bytes);
    written
        .and_then(|()| fs::rename(&draft, path))
        .inspect_err(|_| drop(fs::remove_file(&draft)))
}
