//! Mapping a shared library for the life of the process.
//!
//! Unmapping Rust code leaves its thread-local destructors dangling, so nothing is ever unmapped.
//! What is mapped is a private copy. The system's loader then takes a rebuilt file for a new
//! library, and a build that overwrites the file cannot corrupt the running code.

#![allow(unsafe_code)]

use std::ffi::{CStr, c_int, c_void};
use std::fmt::{self, Display};
use std::hash::{BuildHasher, RandomState};
use std::io::Write;
use std::path::Path;
use std::sync::LazyLock;

use parking_lot::Mutex;
use tclave_core::platform::file::{create_private, remove_library_copy};
use tclave_plugin::abi;

use crate::Exception;

pub(crate) struct LibraryError {
    pub(super) code: &'static str,
    pub(super) cause: String,
}

impl Display for LibraryError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.cause)
    }
}

fn fault(code: &'static str, cause: impl Display) -> LibraryError {
    LibraryError {
        code,
        cause: cause.to_string(),
    }
}

fn missing_symbol() -> LibraryError {
    fault(
        "SYMBOL",
        format_args!(
            "it lacks the symbol \"{}\", so it is no Tclave plugin",
            abi::SYMBOL
        ),
    )
}

pub(super) struct NativeLibrary {
    pub(super) name: String,
    pub(super) init: unsafe extern "C" fn(*mut abi::Call, *mut *mut c_void) -> c_int,
    pub(super) drop: Option<unsafe extern "C" fn(*mut c_void)>,
}

/// Whether a 64-bit ELF file ends before its table of sections does. Mapping it would raise
/// `SIGBUS`.
fn is_cut_short(bytes: &[u8]) -> bool {
    let Some(header) = bytes.get(..64) else {
        return true;
    };
    let field = |at: usize, len: usize| {
        header[at..at + len]
            .iter()
            .rev()
            .fold(0, |sum, &it| sum << 8 | u128::from(it))
    };
    header.starts_with(b"\x7fELF\x02\x01")
        && field(40, 8) + field(58, 2) * field(60, 2) > bytes.len() as u128
}

/// The contents of a file that looks like a plugin. This runs none of its code.
pub(crate) fn inspect(file: &Path) -> Result<Vec<u8>, LibraryError> {
    const MAGIC: [&[u8]; 4] = [b"\x7fELF", b"MZ", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe"];
    let unreadable = |error| fault("UNREADABLE", Exception::from(error));
    let bytes = match file.metadata().map_err(unreadable)?.is_file() {
        true => std::fs::read(file).map_err(unreadable)?,
        false => Vec::new(),
    };
    let mentions = |text: &str| memchr::memmem::find(&bytes, text.as_bytes()).is_some();
    if !MAGIC.iter().any(|magic| bytes.starts_with(magic)) {
        Err(fault("FORMAT", "it is not a shared library"))
    } else if is_cut_short(&bytes) {
        Err(fault("FORMAT", "the shared library is cut short"))
    } else if mentions(abi::SYMBOL) {
        Ok(bytes)
    } else if ["_Init\0", "\0Tcl_", "tclStubsPtr"]
        .into_iter()
        .any(mentions)
    {
        Err(fault(
            "CTCL",
            "it is an extension built for C Tcl, and those are not allowed here",
        ))
    } else {
        Err(missing_symbol())
    }
}

impl NativeLibrary {
    /// The library that the file holds now. The same contents are only ever mapped once.
    pub(super) fn open(file: &Path) -> Result<&'static Self, LibraryError> {
        static MAPPED: Mutex<Vec<(u64, &NativeLibrary)>> = Mutex::new(Vec::new());
        static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::new);
        let bytes = inspect(file)?;
        let digest = HASHER.hash_one(&bytes);
        let mut mapped = MAPPED.lock();
        if let Some((_, library)) = mapped.iter().find(|(held, _)| *held == digest) {
            return Ok(library);
        }
        // The copy goes beside the file if it can, where `$ORIGIN` holds and code is allowed to
        // run.
        let name = format!(".tclave-{digest:016x}{}", std::env::consts::DLL_SUFFIX);
        let places = [file.with_file_name(&name), std::env::temp_dir().join(&name)];
        let copy = places
            .iter()
            .find(|copy| write_new(copy, &bytes))
            .map_or(file, |copy| copy);
        // SAFETY: Loading runs the library's constructors, which the application has agreed to
        // trust.
        let opened = unsafe { libloading::Library::new(copy) };
        if copy != file {
            remove_library_copy(copy);
        }
        let opened = Box::leak(Box::new(opened.map_err(|error| {
            let cause = std::error::Error::source(&error)
                .map_or_else(|| error.to_string(), ToString::to_string);
            fault(
                "LINK",
                cause.trim_start_matches(&format!("{}: ", copy.display())),
            )
        })?));
        let library = Box::leak(Box::new(Self::describe(opened)?));
        mapped.push((digest, library));
        Ok(library)
    }

    fn describe(library: &'static libloading::Library) -> Result<Self, LibraryError> {
        // SAFETY: The ABI gives this symbol this type in every version.
        let descriptor = unsafe {
            library
                .get::<abi::Entry>(abi::SYMBOL)
                .map_err(|_| missing_symbol())?()
        };
        // SAFETY: The version is the first field in every version, and nothing else is read unless
        // it is ours.
        let version = unsafe { descriptor.cast::<u32>().as_ref() };
        let incomplete = || fault("ABI", "its descriptor lacks a name or an init function");
        let version = *version.ok_or_else(incomplete)?;
        let own = abi::VERSION;
        if version != own {
            return Err(fault(
                "ABI",
                format_args!(
                    "it was built for ABI version {version}, and this host has version {own}"
                ),
            ));
        }
        // SAFETY: It is not null and has our layout.
        let &abi::Descriptor {
            name, init, drop, ..
        } = unsafe { &*descriptor };
        let init = init.filter(|_| !name.is_null()).ok_or_else(incomplete)?;
        // SAFETY: The name is a C string.
        let name = unsafe { CStr::from_ptr(name) };
        Ok(Self {
            name: name.to_string_lossy().into_owned(),
            init,
            drop,
        })
    }
}

fn write_new(path: &Path, bytes: &[u8]) -> bool {
    let Ok(mut file) = create_private(path, true) else {
        return false;
    };
    file.write_all(bytes)
        .inspect_err(|_| drop(std::fs::remove_file(path)))
        .is_ok()
}
