//! `tclave new`.

use std::path::Path;
use std::{fs, io};

use tclave::{Error, Exception, Package};

use crate::report;

const MANIFEST: &str = include_str!("template/plugin.toml.in");
const MAIN: &str = include_str!("template/main.tcl");
const TEST: &str = include_str!("template/main.test");

/// Makes a plugin with tests, in a folder that must not exist yet, and names it for the folder.
pub fn run(folder: &Path) -> Result<(), Error> {
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    let manifest = MANIFEST.replace("@NAME@", &name);
    let files = [
        ("plugin.toml", &*manifest),
        ("main.tcl", MAIN),
        ("tests/main.test", TEST),
    ];
    if !Package::from_files(files).is_ok_and(|package| package.name() == name) {
        let message = format!(
            "bad plugin name \"{name}\": must be at most 100 letters and digits, \
             with \"_\", \"-\" or \".\" between"
        );
        return Err(Exception::error(message).into());
    }
    let shown = folder.display();
    create(folder, &files)
        .map_err(|error| Exception::posix(format_args!("couldn't create \"{shown}\""), error))?;
    report::result(&format!("created {shown}; try: tclave test {shown}"));
    Ok(())
}

fn create(folder: &Path, files: &[(&str, &str)]) -> io::Result<()> {
    if let Some(parent) = folder.parent() {
        fs::create_dir_all(parent)?;
    }
    fs::create_dir(folder)?;
    fs::create_dir(folder.join("tests"))?;
    files
        .iter()
        .try_for_each(|(file, text)| fs::write(folder.join(file), text))
}
