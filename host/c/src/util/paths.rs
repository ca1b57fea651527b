//! The names of files. There is one file system, the machine's.

use std::ffi::c_int;

use tclave_core::{Outcome, Value};

use super::dstring::DString;
use super::quoting::split_into;
use crate::events::thread;
use crate::ffi::{Array, Out, Str, with_bytes};
use crate::interp::{CInterp, found, status};
use crate::object::Obj;

/// A subcommand of `file`. A failure is left in `errno` too.
pub(super) fn file(subcommand: &str, args: &[Value]) -> Outcome {
    let outcome = thread::builtin(&format!("::tcl::file::{subcommand}"), args);
    outcome.inspect_err(|error| _ = super::posix::set_errno_from(error))
}

/// The name with any `~` expanded.
pub(super) fn translated(name: Value) -> Outcome {
    file("nativename", &[name])
}

fn lend(value: &Value) -> Obj {
    CInterp::of(&thread::anchor()).lend(value)
}

fn joined(parts: impl Iterator<Item = Value>) -> Value {
    file("join", &parts.collect::<Vec<_>>()).unwrap_or_default()
}

pub extern "C" fn Tcl_GetPathType(name: Str) -> c_int {
    (!matches!(name.bytes(), [b'/' | b'~', ..])).into()
}

pub extern "C" fn Tcl_FSGetPathType(path: Obj) -> c_int {
    Tcl_GetPathType(path.string())
}

pub extern "C" fn Tcl_JoinPath(count: c_int, parts: Array<Str>, into: &DString) -> Str {
    with_bytes(
        &joined(parts.first(count).iter().map(|part| part.value())),
        |bytes| into.append(bytes),
    );
    into.string()
}

pub extern "C" fn Tcl_FSJoinPath(list: Obj, count: c_int) -> Option<Obj> {
    let list = list.value();
    Some(Obj::fresh(&joined(
        list.as_list().ok()?.iter().take(count as usize).cloned(),
    )))
}

pub extern "C" fn Tcl_FSJoinToPath(base: Option<Obj>, count: c_int, parts: Array<Obj>) -> Obj {
    Obj::fresh(&joined(
        base.iter()
            .chain(parts.first(count))
            .map(|part| part.value()),
    ))
}

pub extern "C" fn Tcl_SplitPath(name: Str, count: Out<c_int>, out: Out<*mut *mut u8>) {
    split_into(
        file("split", &[name.value()])
            .unwrap_or_default()
            .as_list()
            .unwrap_or_default(),
        count,
        out,
    );
}

pub extern "C" fn Tcl_FSSplitPath(path: Obj, count: Out<c_int>) -> Obj {
    let parts = file("split", &[path.value()]).unwrap_or_default();
    count.set(parts.as_list().unwrap_or_default().len() as c_int);
    Obj::fresh(&parts)
}

pub extern "C" fn Tcl_TranslateFileName(
    interp: Option<&CInterp>,
    name: Str,
    into: &DString,
) -> Str {
    found(interp, translated(name.value())).map_or(Str::NULL, |name| {
        with_bytes(&name, |bytes| into.begin_with(bytes))
    })
}

pub extern "C" fn Tcl_FSGetTranslatedPath(interp: Option<&CInterp>, path: Obj) -> Option<Obj> {
    found(interp, translated(path.value())).map(|name| Obj::of(&name).hold().into_obj())
}

pub extern "C" fn Tcl_FSGetTranslatedStringPath(interp: Option<&CInterp>, path: Obj) -> *mut u8 {
    found(interp, translated(path.value()))
        .map(|name| with_bytes(&name, super::memory::copy_string))
        .unwrap_or_default()
}

pub extern "C" fn Tcl_FSConvertToPathType(interp: Option<&CInterp>, path: Obj) -> c_int {
    status(interp, translated(path.value()).map(drop))
}

pub extern "C" fn Tcl_FSGetNormalizedPath(interp: Option<&CInterp>, path: Obj) -> Option<Obj> {
    found(interp, file("normalize", &[path.value()]))
        .as_ref()
        .map(lend)
}

pub extern "C" fn Tcl_FSGetNativePath(path: Obj) -> Str {
    Tcl_FSGetNormalizedPath(None, path).map_or(Str::NULL, Obj::string)
}

pub extern "C" fn Tcl_FSEqualPaths(first: Option<Obj>, second: Option<Obj>) -> c_int {
    let normal = |path: Option<Obj>| Some(file("normalize", &[path?.value()]).ok()?.to_string());
    (first == second || normal(first).is_some_and(|first| Some(first) == normal(second))).into()
}

pub extern "C" fn Tcl_FSPathSeparator(_: Obj) -> Obj {
    Obj::with_text(b"/")
}

pub extern "C" fn Tcl_FSListVolumes() -> Obj {
    Obj::fresh(&file("volumes", &[]).unwrap_or_default())
}

pub extern "C" fn Tcl_FSFileSystemInfo(path: Obj) -> Option<Obj> {
    file("system", &[path.value()])
        .ok()
        .as_ref()
        .map(Obj::fresh)
}

pub extern "C" fn Tcl_FSGetCwd(interp: Option<&CInterp>) -> Option<Obj> {
    found(interp, thread::builtin("::pwd", &[])).map(|name| Obj::of(&name).hold().into_obj())
}

pub extern "C" fn Tcl_GetCwd(interp: Option<&CInterp>, into: &DString) -> Str {
    found(interp, thread::builtin("::pwd", &[])).map_or(Str::NULL, |name| {
        with_bytes(&name, |bytes| into.begin_with(bytes))
    })
}
