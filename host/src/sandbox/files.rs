//! The files that a plugin can read, and the virtual paths by which it knows them.
//!
//! Its own folder is `/plugins/NAME`, and a folder of installed packages is `/packages/NUMBER`.

use std::cell::RefCell;
use std::collections::HashMap;
use std::io::{self, Read};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use cap_std::fs::Dir;

use super::Sandbox;
use crate::meter::Charge;
use crate::{Exception, MAX_SCRIPT_BYTES, Mode, Outcome, Result, Value, decode_script};

pub(super) const PLUGINS: &str = "/plugins/";
const LONGEST_PATH: usize = 4096;

/// How many files are watched for one plugin, which can name any number that do not exist.
const MOST_STAMPS: usize = 1000;

pub(super) fn home_of(plugin: &str) -> String {
    format!("{PLUGINS}{plugin}")
}

/// The absolute path that `path` leads to from `start`, by its text alone. The root is empty.
pub(crate) fn descend(start: &str, path: &str) -> Option<String> {
    let mut whole = String::from(if path.starts_with('/') { "" } else { start });
    for part in (path.len() <= LONGEST_PATH).then_some(path)?.split('/') {
        match part {
            "" | "." => {}
            ".." => whole.truncate(whole.rfind('/')?),
            _ => whole.extend(["/", part]),
        }
    }
    Some(whole)
}

/// Reads an ordinary file. A pipe or a device could block for ever.
fn read_file(
    size: Option<u64>,
    most: u64,
    open: impl FnOnce() -> io::Result<std::fs::File>,
) -> io::Result<Vec<u8>> {
    let size = size.ok_or_else(|| io::Error::other("not an ordinary file"))?;
    if size > most {
        return Err(io::Error::other(format!(
            "the file is too large: the limit is {} MiB",
            most >> 20
        )));
    }
    let _room = Charge::take(size as usize).map_err(|error| io::Error::other(error.to_string()))?;
    let mut bytes = Vec::with_capacity(size as usize + 1);
    open()?.take(size).read_to_end(&mut bytes).map(|_| bytes)
}

/// Reads a file to which neither `..` nor a symbolic link may lead by way of anything outside `folder`.
pub(crate) fn read_within(folder: &Path, file: impl AsRef<Path>, most: u64) -> io::Result<Vec<u8>> {
    let folder = Dir::open_ambient_dir(folder, cap_std::ambient_authority())?;
    let status = folder
        .metadata(&file)
        .map_err(|error| match error.raw_os_error() {
            // The system has not refused it, so `cap-std` has.
            None if error.kind() == io::ErrorKind::PermissionDenied => io::Error::new(
                error.kind(),
                "it is reached through a link that leads out of the plugin's folder",
            ),
            _ => error,
        })?;
    read_file(status.is_file().then(|| status.len()), most, || {
        Ok(folder.open(file)?.into_std())
    })
}

/// Reads a file of an installed package, where a distribution may well have put a link.
pub(super) fn read_installed(file: &Path) -> io::Result<Vec<u8>> {
    let status = file.metadata()?;
    read_file(
        status.is_file().then_some(status.len()),
        MAX_SCRIPT_BYTES,
        || std::fs::File::open(file),
    )
}

#[derive(PartialEq)]
struct Stamp {
    modified: SystemTime,
    identity: (u64, u64, i64, i64),
}

impl Stamp {
    fn of(file: &Path) -> Option<Self> {
        let status = file.metadata().ok()?;
        let identity = (
            status.ino(),
            status.len(),
            status.ctime(),
            status.ctime_nsec(),
        );
        Some(Self {
            modified: status.modified().ok()?,
            identity,
        })
    }
}

/// How some files were when they were last read.
#[derive(Default)]
pub(crate) struct Stamps(RefCell<HashMap<PathBuf, Option<Stamp>>>);

impl Stamps {
    pub(crate) fn note(&self, file: &Path) {
        let mut stamps = self.0.borrow_mut();
        if stamps.len() < MOST_STAMPS && !stamps.contains_key(file) {
            stamps.insert(file.into(), Stamp::of(file));
        }
    }

    /// Takes every file as it is now.
    pub(crate) fn refresh(&self) {
        self.0
            .borrow_mut()
            .iter_mut()
            .for_each(|(file, stamp)| *stamp = Stamp::of(file));
    }

    /// Whether some file has changed, and none within the last `calm`, in which it may still be being saved.
    pub(crate) fn have_changed(&self, calm: Duration) -> bool {
        let stamps = self.0.borrow();
        let changed = stamps
            .iter()
            .map(|(file, old)| (Stamp::of(file), old))
            .filter(|(new, old)| new != *old);
        let is_calm = |stamp: Stamp| !stamp.modified.elapsed().is_ok_and(|age| age < calm);
        changed
            .map(|(new, _)| new.is_none_or(is_calm))
            .reduce(|all, this| all && this)
            .unwrap_or(false)
    }
}

/// `source`, for an interpreter whose files `read` finds. That gives their bytes and their real paths.
///
/// `decode` makes text of a file for which the script names no encoding.
pub(super) fn source_with(
    interp: &crate::Interp,
    args: &[Value],
    read: impl FnOnce(&str) -> io::Result<(Vec<u8>, PathBuf)>,
    decode: impl FnOnce(&[u8], &str) -> Result<String>,
) -> Outcome {
    let (encoding, name) = match args {
        [name] => (None, name),
        [option, encoding, name] if option.is("-encoding") => (Some(encoding), name),
        [option, _, _] => {
            return Err(Exception::error(format!(
                "bad option \"{option}\": must be -encoding"
            )));
        }
        _ => return Err(Exception::wrong_args(&[], "?-encoding name? fileName")),
    };
    let shown = name.text()?;
    let read = read(&shown);
    crate::meter::check()?;
    let (bytes, real) = read
        .map_err(|error| Exception::posix(format_args!("couldn't read file \"{shown}\""), error))?;
    let text = match encoding {
        Some(encoding) if encoding.is("utf-8") => decode_script(&bytes, &shown)?,
        Some(encoding) => {
            let words = [
                "::tcl::encoding::convertfrom".into(),
                encoding.clone(),
                Value::from_bytes(&bytes)?,
            ];
            decode_script(
                interp.invoke(&words, Mode::Global)?.text()?.as_bytes(),
                &shown,
            )?
        }
        None => decode(&bytes, &shown)?,
    };
    drop(bytes);
    let _held = Charge::take(text.len())?;
    interp.run_file(&text, name, &(*real.to_string_lossy()).into())
}

impl Sandbox {
    /// The part of a virtual path that is inside the plugin's folder, if it leads there.
    pub(super) fn own_part(&self, path: &str) -> Option<String> {
        let whole = descend(&self.home, path)? + "/";
        Some(format!(
            ".{}",
            whole
                .strip_prefix(&self.home)
                .filter(|rest| rest.starts_with('/'))?
                .trim_end_matches('/')
        ))
    }

    pub(super) fn source(&self, args: &[Value]) -> Outcome {
        let decode = |bytes: &[u8], path: &str| match self.own_part(path) {
            Some(_) => self.manifest.decode_script(bytes, path),
            None => decode_script(bytes, path),
        };
        let read = |path: &str| match self.own_part(path) {
            Some(inner) => {
                let real: PathBuf = self.manifest.folder.join(&inner).components().collect();
                self.stamps.note(&real);
                Ok((
                    read_within(&self.manifest.folder, inner, MAX_SCRIPT_BYTES)?,
                    real,
                ))
            }
            None => {
                let real = descend(&self.home, path).and_then(|path| self.installed_file(&path));
                let real = real.ok_or(io::ErrorKind::PermissionDenied)?;
                Ok((read_installed(&real)?, real))
            }
        };
        source_with(&self.interp, args, read, decode)
    }

    pub(super) fn normalize(&self, args: &[Value]) -> Outcome {
        let [name] = args else {
            return Err(Exception::wrong_args(&[], "name"));
        };
        let whole = descend(&self.home, &name.text()?).filter(|whole| !whole.is_empty());
        Ok(if name.is_empty() {
            Value::EMPTY
        } else {
            whole.map_or("/".into(), Value::from)
        })
    }

    /// Runs the plugin's main script.
    pub(crate) fn run_main(&self) -> Result<()> {
        let outcome = self.source(&[format!("{}/{}", self.home, self.manifest.main).into()]);
        outcome
            .map(drop)
            .map_err(|error| self.departing(error.outside_loop()))
    }

    /// A text in which each quoted virtual path has become the real one.
    pub(crate) fn with_real_paths(&self, text: &str) -> String {
        let Some(host) = self.host.upgrade() else {
            return text.into();
        };
        let real = |path: &str| {
            let Some((name, rest)) = path
                .strip_prefix(PLUGINS)
                .and_then(|path| path.split_once('/'))
            else {
                return host.packages.real_path(path).map(|(_, real)| real);
            };
            let other = host.sandbox(name);
            Some(
                if name == self.name() {
                    self
                } else {
                    other.as_deref()?
                }
                .manifest
                .folder
                .join(rest),
            )
        };
        let mut pieces = text.split("file \"");
        let mut result = String::from(pieces.next().unwrap_or_default());
        for piece in pieces {
            let (path, rest) = piece.split_at(piece.find('"').unwrap_or(0));
            result.extend([
                "file \"",
                &real(path).map_or(path.into(), |real| real.display().to_string()),
                rest,
            ]);
        }
        result
    }
}
