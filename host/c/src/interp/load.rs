//! `load` and `unload` for extensions, and the static packages of a program.

use std::ffi::c_int;
use std::path::{Path, PathBuf};

use parking_lot::Mutex;
use tclave_core::{ErrorKind, Exception, Interp, Result, Value};

use super::CInterp;
use super::mapping::{open, symbol};
use crate::ffi::{Counted, ERROR, OK, Str};
use crate::table::missing::with_escape;

pub(crate) type InitProc = extern "C" fn(&CInterp) -> c_int;
type UnloadProc = extern "C" fn(&CInterp, c_int) -> c_int;

/// An extension or a static package. Neither is ever unmapped.
pub(super) struct Library {
    /// Empty for a static package.
    file: PathBuf,
    prefix: String,
    /// For trusted and for safe interpreters.
    init: [Option<InitProc>; 2],
    unload: [Option<UnloadProc>; 2],
    users: std::sync::atomic::AtomicUsize,
}

static LIBRARIES: Mutex<Vec<&'static Library>> = Mutex::new(Vec::new());

/// The arguments of `load`.
#[derive(Debug)]
pub struct LoadRequest<'a> {
    /// The library. It is empty for a static package.
    pub file: &'a Path,
    /// What the names of its entry points begin with, if that is not to be guessed from the file's.
    pub prefix: Option<&'a str>,
    /// Whether later libraries can use its symbols.
    pub is_global: bool,
    /// Whether its symbols are bound only when they are used.
    pub is_lazy: bool,
}

/// Why an extension was not loaded.
#[derive(Debug)]
pub enum LoadError {
    /// The file is unfit. These are a word for `errorCode`, and the cause.
    Refused(&'static str, String),
    /// Its entry point failed, or is missing.
    Failed(Exception),
}

impl From<Exception> for LoadError {
    fn from(exception: Exception) -> Self {
        Self::Failed(exception)
    }
}

fn failure(verb: &str, code: &str, message: String) -> Exception {
    Exception::error(message).with_code(["TCL", "OPERATION", verb, code])
}

/// `libxyz4.2.so` gives `Xyz`.
fn prefix_of(request: &LoadRequest<'_>) -> Result<String> {
    let name = request
        .file
        .file_name()
        .unwrap_or_default()
        .to_string_lossy();
    let name = name.strip_prefix("lib").unwrap_or(&name);
    let guess = name
        .split(|ch: char| !ch.is_alphabetic() && ch != '_')
        .next();
    let mut letters = request.prefix.or(guess).unwrap_or_default().chars();
    let Some(first) = letters.next() else {
        let message = format!(
            "couldn't figure out package name for {}",
            request.file.display()
        );
        return Err(failure("LOAD", "WHATPACKAGE", message));
    };
    Ok(first
        .to_uppercase()
        .chain(letters.flat_map(char::to_lowercase))
        .collect())
}

fn register(
    file: &Path,
    prefix: String,
    init: [Option<InitProc>; 2],
    unload: [Option<UnloadProc>; 2],
) -> &'static Library {
    let (file, users) = (file.into(), 0.into());
    let library = Box::leak(Box::new(Library {
        file,
        prefix,
        init,
        unload,
        users,
    }));
    LIBRARIES.lock().push(library);
    library
}

fn find(request: &LoadRequest<'_>) -> Option<&'static Library> {
    let is_meant = |library: &&&Library| {
        let has_prefix = request
            .prefix
            .map(|it| it.eq_ignore_ascii_case(&library.prefix));
        match request.file.as_os_str().is_empty() {
            true => has_prefix == Some(true),
            false => library.file == request.file && has_prefix != Some(false),
        }
    };
    LIBRARIES.lock().iter().find(is_meant).copied()
}

fn obtain(request: &LoadRequest<'_>) -> Result<&'static Library, LoadError> {
    if let Some(known) = find(request) {
        return Ok(known);
    }
    if request.file.as_os_str().is_empty() {
        let (code, message) = match request.prefix {
            Some(prefix) => (
                "NOTSTATIC",
                format!("package \"{prefix}\" isn't loaded statically"),
            ),
            None => (
                "NOLIBRARY",
                "must specify either file name or package name".into(),
            ),
        };
        return Err(failure("LOAD", code, message).into());
    }
    let prefix = prefix_of(request)?;
    let library = open(request.file, request.is_global, request.is_lazy)?;
    let init = ["Init", "SafeInit"].map(|it| symbol(&library, &format!("{prefix}_{it}")));
    let unload = ["Unload", "SafeUnload"].map(|it| symbol(&library, &format!("{prefix}_{it}")));
    if init[0].is_none() {
        let name = format!("{prefix}_Init");
        let error = Exception::error(format!(
            "cannot find symbol \"{name}\" in \"{}\"",
            request.file.display()
        ));
        return Err(error
            .with_code(["TCL", "LOOKUP", "LOAD_SYMBOL", &name])
            .with_kind(ErrorKind::Native)
            .into());
    }
    library.into_raw();
    Ok(register(request.file, prefix, init, unload))
}

impl CInterp {
    fn has_library(&self, library: &Library) -> bool {
        self.packages
            .libraries
            .borrow()
            .iter()
            .any(|held| std::ptr::eq(*held, library))
    }

    fn add_library(&self, library: &'static Library) {
        library
            .users
            .fetch_add(1, std::sync::atomic::Ordering::Relaxed);
        self.packages.libraries.borrow_mut().push(library);
    }
}

/// Loads an extension into an interpreter, unless that has it already. `asker` is running `load`.
pub fn load(asker: &Interp, target: &Interp, request: &LoadRequest<'_>) -> Result<(), LoadError> {
    let library = obtain(request)?;
    CInterp::of(asker);
    let interp = CInterp::of(target);
    if interp.has_library(library) {
        return Ok(());
    }
    let Some(init) = library.init[usize::from(interp.is_safe())] else {
        let message = format!(
            "can't use package in a safe interpreter: no {}_SafeInit procedure",
            library.prefix
        );
        return Err(failure("LOAD", "UNSAFE", message).into());
    };
    let started = interp.guarded(|| {
        interp.with_own_state(|| match with_escape(init, interp.address()) {
            Ok(code) => interp
                .take_outcome(if code == OK { OK } else { ERROR })
                .map(Ok),
            Err(cause) => Ok(Err(cause)),
        })
    });
    started?.map_err(|cause| LoadError::Refused("PRIVATE", cause))?;
    interp.add_library(library);
    Ok(())
}

/// Has an extension remove itself from an interpreter. Gives `None` if that does not have it.
pub fn unload(
    target: &Interp,
    request: &LoadRequest<'_>,
    keeps_library: bool,
) -> Option<Result<()>> {
    use std::sync::atomic::Ordering::Relaxed;
    let interp = target.existing_extension::<CInterp>()?;
    let library = find(request).filter(|library| interp.has_library(library))?;
    let Some(unload) = library.unload[usize::from(interp.is_safe())] else {
        let trust = if interp.is_safe() { "safe" } else { "trusted" };
        let message = format!(
            "file \"{}\" cannot be unloaded under a {trust} interpreter",
            library.file.display()
        );
        return Some(Err(failure("UNLOAD", "CANNOT", message)));
    };
    let is_last = library.users.load(Relaxed) == 1 && !keeps_library;
    let outcome = interp.guarded(|| {
        interp.with_own_state(|| interp.take_outcome(unload(&interp, 1 + c_int::from(is_last))))
    });
    Some(outcome.map(|_| {
        library.users.fetch_sub(1, Relaxed);
        interp
            .packages
            .libraries
            .borrow_mut()
            .retain(|held| !std::ptr::eq(*held, library));
    }))
}

/// The file and the prefix of each extension in an interpreter, newest first.
pub fn loaded(target: &Interp) -> Vec<Value> {
    let describe =
        |library: &&Library| Value::list([&library.file.display().to_string(), &library.prefix]);
    let interp = target.existing_extension::<CInterp>();
    interp
        .map(|it| {
            it.packages
                .libraries
                .borrow()
                .iter()
                .rev()
                .map(describe)
                .collect()
        })
        .unwrap_or_default()
}

pub extern "C" fn Tcl_StaticPackage(
    interp: Option<&CInterp>,
    prefix: Str,
    init: Option<InitProc>,
    safe_init: Option<InitProc>,
) {
    let is_same =
        |it: &&&Library| it.prefix == prefix.text() && crate::ffi::is_same(it.init[0], init);
    let known = LIBRARIES.lock().iter().find(is_same).copied();
    let library = known.unwrap_or_else(|| {
        register(
            Path::new(""),
            prefix.text().into(),
            [init, safe_init],
            [None; 2],
        )
    });
    interp
        .filter(|interp| !interp.has_library(library))
        .inspect(|interp| interp.add_library(library));
}
