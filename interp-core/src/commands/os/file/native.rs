//! Converting between the file names in scripts and the system's paths.

use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use crate::encoding::Encoding;
use crate::platform::file::{self, name_as_bytes, name_from_bytes};
use crate::platform::{Family, environment, users};
use crate::{Exception, Result, Value, meter};

/// The path for a name, with any `~` expanded.
pub(in crate::commands::os) fn path(name: &Value) -> Result<PathBuf> {
    let name = name.text()?;
    let expanded = expand_tilde(&name)?;
    // A final slash would make the system follow a link, or refuse a plain file.
    let (_, rest) = Family::NATIVE.split_root(&expanded);
    let slashes = rest.len() - rest.trim_end_matches(Family::NATIVE.separators()).len();
    os_string(&expanded[..expanded.len() - slashes]).map(PathBuf::from)
}

/// The encoding of file names and program arguments. Windows has them in Unicode.
fn name_encoding() -> Encoding {
    match Family::NATIVE {
        Family::Unix => Encoding::system(),
        Family::Windows => Encoding::UTF8,
    }
}

pub(in crate::commands::os) fn os_string(text: &str) -> Result<OsString> {
    Ok(name_from_bytes(name_encoding().encode(text)?.into_vec()))
}

pub(in crate::commands::os) fn text_of(name: &(impl AsRef<OsStr> + ?Sized)) -> String {
    let name = name.as_ref();
    name_encoding().decode(name_as_bytes(name)).map_or_else(
        |_| name.to_string_lossy().into_owned(),
        |text| text.into_string(),
    )
}

/// The name that scripts know one of the machine's paths by.
pub(crate) fn name_of(path: &Path) -> String {
    text_of(&file::with_slashes(path.into()))
}

/// Replaces a leading `~` or `~user` with that home folder.
pub(in crate::commands::os) fn expand_tilde(name: &str) -> Result<Cow<'_, str>> {
    let Some(rest) = name.strip_prefix('~') else {
        return Ok(name.into());
    };
    let separators = Family::NATIVE.separators();
    let (user, rest) = rest.split_at(rest.find(separators).unwrap_or(rest.len()));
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
            .map(|home| name_of(&home))
            .ok_or_else(|| failure(format!("user \"{user}\" doesn't exist"), "NOUSER")),
    }?;
    Ok(if rest.is_empty() {
        home
    } else {
        format!("{}{rest}", home.trim_end_matches(separators))
    }
    .into())
}

pub(in crate::commands::os) fn working_directory() -> Result<String> {
    let folder = std::env::current_dir();
    folder
        .map(|folder| name_of(&folder))
        .map_err(|error| Exception::posix("error getting working directory name", error))
}

/// An absolute name with no `.` or `..`, and no symbolic link except perhaps at its end.
pub(crate) fn normalize(name: &str) -> Result<String> {
    let name = expand_tilde(name)?;
    if name.is_empty() {
        return Ok(String::new());
    }
    let (root, rest) = Family::NATIVE.split_root(&name);
    let mut path = PathBuf::from(os_string(&root)?);
    if root.is_empty() {
        path = os_string(&working_directory()?)?.into();
    } else if Family::NATIVE.path_type(&root) != "absolute" {
        path = std::path::absolute(root.replace('/', "\\")).unwrap_or(path);
    }
    let parts = rest.split(Family::NATIVE.separators());
    for part in parts.filter(|part| !["", "."].contains(part)) {
        meter::check()?;
        if Path::is_symlink(&path)
            && let Ok(resolved) = file::real_path(&path)
        {
            path = resolved;
        }
        match part {
            ".." => drop(path.pop()),
            // `push` would start again at a part such as `c:`.
            _ if Family::NATIVE.looks_like_root(part) => {
                path.push("");
                path.as_mut_os_string().push(os_string(part)?);
            }
            _ => path.push(os_string(part)?),
        }
    }
    Ok(name_of(&file::stored_spelling(path)))
}
