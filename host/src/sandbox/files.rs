//! The files that a plugin can read, and the virtual paths by which it knows them.
//!
//! Its own folder is `/plugins/NAME`, and a folder of installed packages is `/packages/NUMBER`.

use std::io;
use std::path::PathBuf;

use super::{Exchange, Sandbox};
use crate::meter::Charge;
use crate::package::{read_installed, resolve_path};
use crate::platform::file::with_slashes;
use crate::{
    Exception, FileScript, MAX_SCRIPT_BYTES, Mode, Mounts, Outcome, Result, Value, decode_script,
};

pub(super) const PLUGINS: &str = "/plugins/";

pub(crate) fn home_of(plugin: &str) -> String {
    format!("{PLUGINS}{plugin}")
}

/// Implements `source`. `read` gives a file's bytes and its real path.
///
/// `decode` turns the bytes into text when the script names no encoding.
pub(super) fn source_with(
    interp: &crate::Interp,
    args: &[Value],
    read: impl FnOnce(&str) -> io::Result<(Vec<u8>, PathBuf)>,
    decode: impl FnOnce(&[u8], &str) -> Result<String>,
) -> Outcome {
    interp.run_file_script(&read_script(interp, args, read, decode)?)
}

/// The first half of [`source_with`].
fn read_script(
    interp: &crate::Interp,
    args: &[Value],
    read: impl FnOnce(&str) -> io::Result<(Vec<u8>, PathBuf)>,
    decode: impl FnOnce(&[u8], &str) -> Result<String>,
) -> Result<FileScript> {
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
    interp.file_script(&text, name, &(*real.to_string_lossy()).into())
}

impl Sandbox {
    /// The part of a virtual path that is inside the plugin's folder, if it leads there.
    pub(super) fn path_in_package(&self, path: &str) -> Option<String> {
        let whole = resolve_path(&self.home, path)? + "/";
        Some(format!(
            ".{}",
            whole
                .strip_prefix(&self.home)
                .filter(|rest| rest.starts_with('/'))?
                .trim_end_matches('/')
        ))
    }

    pub(super) fn source(&self, args: &[Value]) -> Outcome {
        // A recording needs every script's bytes, so it uses none that another instance has read.
        let (Some(scripts), [name], None) = (&self.scripts, args, self.journal.get()) else {
            return self.interp.run_file_script(&self.read_script(args)?);
        };
        let name = name.text()?;
        // With mounts, a relative path depends on the working directory, and may be in one of them.
        if !name.starts_with('/') && Mounts::of(&self.interp).is_some() {
            return self.interp.run_file_script(&self.read_script(args)?);
        }
        let kept = scripts.borrow().get(&*name).cloned();
        if let Some(script) = kept {
            return self.interp.run_file_script(&script);
        }
        // The name is copied, since the caller's value may hold anything else that it has been used as.
        let script = self.read_script(&[Value::copy_of(&name)?])?;
        if self.is_plain_path(&name) {
            scripts
                .borrow_mut()
                .insert(name.to_string(), script.clone());
        }
        self.interp.run_file_script(&script)
    }

    /// Whether a path is one of the two shortest names of a file in the package. A script could make
    /// up any number of others.
    fn is_plain_path(&self, path: &str) -> bool {
        let Some(inner) = self.path_in_package(path) else {
            return false;
        };
        inner.strip_prefix("./") == Some(path) || path.strip_prefix(&self.home) == Some(&inner[1..])
    }

    fn read_script(&self, args: &[Value]) -> Result<FileScript> {
        let decode = |bytes: &[u8], path: &str| match self.path_in_package(path) {
            Some(_) => self.manifest.decode_script(bytes, path),
            None => decode_script(bytes, path),
        };
        let read = |path: &str| match self.path_in_package(path) {
            Some(inner) => {
                let real = with_slashes(self.manifest.files.locate(&inner).components().collect());
                if !self.manifest.files.is_stored() {
                    self.watched_files.note(&real);
                }
                Ok((self.manifest.files.read(inner, MAX_SCRIPT_BYTES)?, real))
            }
            None => {
                let real =
                    resolve_path(&self.home, path).and_then(|path| self.installed_file(&path));
                let real = real.ok_or(io::ErrorKind::PermissionDenied)?;
                Ok((read_installed(&real)?, real))
            }
        };
        let decode =
            |bytes: &[u8], path: &str| decode(bytes, &self.without_working_directory(path));
        let read = |path: &str| {
            let path = self.without_working_directory(path);
            self.read_journaled(&path, || {
                self.read_mounted(&path).unwrap_or_else(|| read(&path))
            })
        };
        read_script(&self.interp, args, read, decode)
    }

    pub(super) fn normalize(&self, args: &[Value]) -> Outcome {
        let [name] = args else {
            return Err(Exception::wrong_args(&[], "name"));
        };
        let whole = resolve_path(&self.home, &name.text()?).filter(|whole| !whole.is_empty());
        Ok(if name.is_empty() {
            Value::EMPTY
        } else {
            whole.map_or("/".into(), Value::from)
        })
    }

    /// Runs the plugin's main script.
    pub(crate) fn run_main(&self) -> Result<()> {
        if let Some(journal) = self.recording() {
            journal.write_exchange(&Exchange::Main);
        }
        let outcome = self.source(&[format!("{}/{}", self.home, self.manifest.main).into()]);
        outcome
            .map(drop)
            .map_err(|error| self.export_error(error.outside_loop()))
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
            if name == self.manifest.name {
                return Some(self.manifest.files.locate(rest));
            }
            Some(with_slashes((host.locate_plugin)(name)?.join(rest)))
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
