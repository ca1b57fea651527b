//! The file in which an application describes itself, and `tclave reference`.

use std::path::Path;

use tclave::{Error, Exception, Interface};

use crate::report;

pub(super) fn read(file: &Path) -> Result<Interface, Error> {
    let name = file.display().to_string();
    let bytes = std::fs::read(file)
        .map_err(|error| Exception::posix(format_args!("couldn't read \"{name}\""), error))?;
    Interface::from_json(&tclave::decode_text(&bytes, &name)?)
        .map_err(|error| Error::new(error.kind(), format!("{name}: {}", error.message())))
}

pub fn print_reference(file: &Path) -> Result<(), Error> {
    report::result(&read(file)?.to_string());
    Ok(())
}
