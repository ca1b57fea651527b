//! Mapping a shared library, unless that would bring a second Tcl into the process.

use std::ffi::{CStr, c_int};
use std::path::Path;

use libloading::os::unix as dl;
use tclave_core::{Exception, Result};

use super::CInterp;
use super::load::LoadError;
use crate::ffi::{Array, Data, OK, Out, Str};
use crate::object::Obj;

/// Whether some code would call a Tcl library other than this one.
fn reaches_other_tcl(library: &dl::Library) -> bool {
    let module_of = |address: *const libc::c_void| {
        let mut info = std::mem::MaybeUninit::<libc::Dl_info>::zeroed();
        // SAFETY: Any address may be asked about, and zeros are a valid answer.
        unsafe {
            libc::dladdr(address, info.as_mut_ptr());
            info.assume_init().dli_fbase
        }
    };
    // SAFETY: The symbol's address is only compared.
    let found = unsafe { library.get::<*const libc::c_void>("Tcl_CreateInterp") };
    found.is_ok_and(|found| module_of(*found) != module_of(reaches_other_tcl as *const _))
}

/// Whether a file asks the loader for a Tcl library that is not the one running this code.
fn names_other_tcl(file: &Path) -> bool {
    let bytes = std::fs::read(file).unwrap_or_default();
    memchr::memmem::find_iter(&bytes, b"\0libtcl").any(|at| {
        let name = CStr::from_bytes_until_nul(&bytes[at + 1..])
            .unwrap_or_default()
            .to_string_lossy();
        let is_tcl = name[6..].starts_with(|ch: char| ch.is_ascii_digit()) && name.contains(".so");
        // SAFETY: With this flag nothing is loaded, so no code runs.
        let present =
            || unsafe { dl::Library::open(Some(&*name), libc::RTLD_NOLOAD | dl::RTLD_LAZY) };
        is_tcl && present().map_or(true, |present| reaches_other_tcl(&present))
    })
}

pub(super) fn open(file: &Path, is_global: bool, is_lazy: bool) -> Result<dl::Library, LoadError> {
    let second_tcl = || {
        let cause = "it is linked to another Tcl library, and two cannot share a process: \
                     build it with stubs, or run the program on Tclave's libtcl8.6.so";
        LoadError::Refused("LIBTCL", cause.into())
    };
    if names_other_tcl(file) || reaches_other_tcl(&dl::Library::this()) {
        return Err(second_tcl());
    }
    let scope = if is_global {
        dl::RTLD_GLOBAL
    } else {
        dl::RTLD_LOCAL
    };
    let binding = if is_lazy { dl::RTLD_LAZY } else { dl::RTLD_NOW };
    // A name with no folder means the working directory's file, and else one on the system's path.
    let here = Path::new(".").join(file);
    let path = if here.exists() { &here } else { file };
    // SAFETY: This runs the library's initializers, which the application has chosen to trust.
    let library = unsafe { dl::Library::open(Some(path), scope | binding) }.map_err(|error| {
        let cause = std::error::Error::source(&error).map(ToString::to_string);
        LoadError::Refused("LINK", cause.unwrap_or_else(|| error.to_string()))
    })?;
    if reaches_other_tcl(&library) {
        return Err(second_tcl());
    }
    Ok(library)
}

pub(super) fn symbol<T: Copy>(library: &dl::Library, name: &str) -> Option<T> {
    // SAFETY: The manual says what type a symbol of this name has.
    unsafe { library.get::<T>(name) }.ok().map(|found| *found)
}

/// What a `Tcl_LoadHandle` points to.
pub struct LoadHandle(dl::Library);

fn address_in(library: &dl::Library, name: Str) -> Result<Data> {
    let name = name.text();
    symbol(library, &name).ok_or_else(|| {
        Exception::error(format!("cannot find symbol \"{name}\"")).with_code([
            "TCL",
            "LOOKUP",
            "LOAD_SYMBOL",
            &name,
        ])
    })
}

pub extern "C" fn Tcl_LoadFile(
    interp: Option<&CInterp>,
    path: Obj,
    names: Array<Str>,
    flags: c_int,
    addresses: Out<Data>,
    handle: Out<Box<LoadHandle>>,
) -> c_int {
    let path = path.string().text();
    let opened =
        open(Path::new(&*path), flags & 1 != 0, flags & 2 != 0).map_err(|error| match error {
            LoadError::Refused(_, cause) => {
                Exception::error(format!("couldn't load file \"{path}\": {cause}"))
            }
            LoadError::Failed(exception) => exception,
        });
    let bound = opened.and_then(|library| {
        let names = names.until(|name| name.given().is_none()).iter();
        let found: Vec<Data> = names
            .map(|&name| address_in(&library, name))
            .collect::<Result<_>>()?;
        addresses.fill(&found);
        Ok(Box::new(LoadHandle(library)))
    });
    super::answer(interp, bound, handle)
}

pub extern "C" fn Tcl_FindSymbol(interp: Option<&CInterp>, handle: &LoadHandle, name: Str) -> Data {
    super::found(interp, address_in(&handle.0, name)).unwrap_or_default()
}

pub extern "C" fn Tcl_FSUnloadFile(_: Option<&CInterp>, handle: Box<LoadHandle>) -> c_int {
    drop(handle);
    OK
}
