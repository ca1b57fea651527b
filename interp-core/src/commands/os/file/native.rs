//! Converting between the file names in scripts and the system's paths.

use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use super::names::parts;
use crate::encoding::Encoding;
use crate::platform::file::{name_as_bytes, name_from_bytes};
use crate::platform::{environment, users};
use crate::{Exception, Result, Value, meter};

/// The path for a name, with any `~` expanded.
pub(in crate::commands::os) fn path(name: &Value) -> Result<PathBuf> {
    let name = name.text()?;
    let expanded = expand_tilde(&name)?;
    // A final slash would make the system follow a link, or refuse a plain file.
    let trimmed = expanded.trim_end_matches('/');
    os_string(if trimmed.is_empty() {
        &expanded
    } else {
        trimmed
    })
    .map(PathBuf::from)
}

pub(in crate::commands::os) fn os_string(text: &str) -> Result<OsString> {
    Ok(name_from_bytes(Encoding::system().encode(text)?.into_vec()))
}

pub(in crate::commands::os) fn text_of(name: &(impl AsRef<OsStr> + ?Sized)) -> String {
    let name = name.as_ref();
    Encoding::system().decode(name_as_bytes(name)).map_or_else(
        |_| name.to_string_lossy().into_owned(),
        |text| text.into_string(),
    )
}

/// Replaces a leading `~` or `~user` with that home folder.
pub(in crate::commands::os) fn expand_tilde(name: &str) -> Result<Cow<'_, str>> {
    let Some(rest) = name.strip_prefix('~') else {
        return Ok(name.into());
    };
    let (user, rest) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
    let failure = |message: String, cause| {
        Exception::error(message).with_code(["TCL", "VALUE", "PATH", cause])
    };
    let home = match user {
        "" => environment::get("HOME").ok_or_else(|| {
            failure(
                "couldn't find HOME environment variable to expand path".into(),
                "HOMELESS",
            )
        }),
        _ => users::home_folder(user)
            .map(|home| text_of(&home))
            .ok_or_else(|| failure(format!("user \"{user}\" doesn't exist"), "NOUSER")),
    }?;
    Ok(if rest.is_empty() {
        home
    } else {
        format!("{}{rest}", home.trim_end_matches('/'))
    }
    .into())
}

pub(in crate::commands::os) fn working_directory() -> Result<String> {
    let folder = std::env::current_dir();
    folder
        .map(|folder| text_of(&folder))
        .map_err(|error| Exception::posix("error getting working directory name", error))
}

/// An absolute name with no `.` or `..`, and no symbolic link except perhaps at its end.
pub(crate) fn normalize(name: &str) -> Result<String> {
    let name = expand_tilde(name)?;
    let mut path = match name.chars().next() {
        None | Some('/') => PathBuf::new(),
        _ => os_string(&working_directory()?)?.into(),
    };
    for part in parts(&name).filter(|part| *part != ".") {
        meter::check()?;
        if Path::is_symlink(&path)
            && let Ok(resolved) = path.canonicalize()
        {
            path = resolved;
        }
        match part {
            ".." => drop(path.pop()),
            _ => path.push(os_string(part)?),
        }
    }
    Ok(text_of(&path))
}
