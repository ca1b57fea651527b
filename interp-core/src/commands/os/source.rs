//! Reading script files.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::file::native;
use crate::encoding::Encoding;
use crate::parse::{self, MAX_SCRIPT_BYTES};
use crate::{Exception, Interp, Outcome, Result, Value, keyword};

pub(super) const USAGE: &str = "?-encoding name? fileName";

/// A leading `-alias NAME` gives the name that scripts see, which lets the Safe Base hide real
/// paths.
pub(super) fn source(interp: &Interp, args: &[Value]) -> Outcome {
    match args {
        [option, alias, rest @ ..] if option.is("-alias") => {
            run(interp, Some(alias), rest).map_err(|mut exception| {
                // The stack trace must not quote this call, whose words hold the real path.
                if exception.is_error() {
                    exception.traceback_mut().is_logged = true;
                }
                exception
            })
        }
        _ => run(interp, None, args),
    }
}

fn run(interp: &Interp, alias: Option<&Value>, args: &[Value]) -> Outcome {
    let (encoding, name) = match args {
        [name] => (None, name),
        [option, encoding, name] => (
            keyword::exact(option, "option", &["-encoding"]).map(|_| Some(encoding))?,
            name,
        ),
        _ => return Err(Exception::wrong_args(&[], USAGE)),
    };
    let shown = alias.unwrap_or(name);
    let text = read_named(&native::path(name)?, &shown.text()?, encoding)?;
    interp.run_file(&text, shown, &native::normalize(&name.text()?)?.into())
}

/// Reads a script file. Unless one of Tcl's encodings is named, it is read as by
/// [`crate::decode_script`].
///
/// A file of more than [`MAX_SCRIPT_BYTES`] is refused.
pub fn read_script(path: impl AsRef<Path>, encoding: Option<&str>) -> Result<String> {
    let path = path.as_ref();
    read_named(
        path,
        &native::name_of(path),
        encoding.map(Value::from).as_ref(),
    )
}

fn read_named(path: &Path, name: &str, encoding: Option<&Value>) -> Result<String> {
    let unreadable =
        |error: io::Error| Exception::posix(format_args!("couldn't read file \"{name}\""), error);
    let file = File::open(path).map_err(unreadable)?;
    let encoding = encoding.map(Encoding::named).transpose()?;
    let size = file.metadata().map_err(unreadable)?.len();
    parse::refuse_if_oversized(size, name)?;
    let mut bytes = Vec::with_capacity(size as usize + 1);
    // A device or a pipe has no size to go by.
    file.take(MAX_SCRIPT_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(unreadable)?;
    parse::refuse_if_oversized(bytes.len() as u64, name)?;
    match encoding {
        Some(encoding) => parse::decode_script_as(&bytes, encoding),
        None => parse::decode_script(&bytes, name),
    }
}
