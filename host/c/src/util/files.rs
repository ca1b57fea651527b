//! Asking about files, and changing them. Most of these give 0, or -1 and `errno`.

use std::ffi::{CString, c_char, c_int, c_uint};

use tclave_core::{Outcome, Value};

use super::paths::{file, translated};
use crate::events::thread;
use crate::ffi::{Out, Str, c_string};
use crate::interp::{CInterp, status};
use crate::object::Obj;

fn native(name: Str) -> Option<CString> {
    translated(name.value()).ok().as_ref().map(c_string)
}

/// Makes a system call with a name that has had any `~` expanded.
fn on_path(name: Str, call: impl FnOnce(*const c_char) -> c_int) -> c_int {
    native(name).map_or(-1, |name| call(name.as_ptr()))
}

fn zero_if_done(outcome: Outcome) -> c_int {
    outcome.map_or(-1, |_| 0)
}

pub unsafe extern "C" fn Tcl_Access(name: Str, mode: c_int) -> c_int {
    on_path(name, |name| libc::access(name, mode))
}

pub unsafe extern "C" fn Tcl_FSAccess(path: Obj, mode: c_int) -> c_int {
    Tcl_Access(path.string(), mode)
}

pub unsafe extern "C" fn Tcl_Stat(name: Str, out: *mut libc::stat) -> c_int {
    on_path(name, |name| libc::stat(name, out))
}

pub unsafe extern "C" fn Tcl_FSStat(path: Obj, out: *mut libc::stat) -> c_int {
    Tcl_Stat(path.string(), out)
}

pub unsafe extern "C" fn Tcl_FSLstat(path: Obj, out: *mut libc::stat) -> c_int {
    on_path(path.string(), |name| libc::lstat(name, out))
}

pub unsafe extern "C" fn Tcl_FSUtime(path: Obj, times: *const libc::utimbuf) -> c_int {
    on_path(path.string(), |name| libc::utime(name, times))
}

pub unsafe extern "C" fn Tcl_Chdir(name: Str) -> c_int {
    on_path(name, |name| libc::chdir(name))
}

pub unsafe extern "C" fn Tcl_FSChdir(path: Obj) -> c_int {
    Tcl_Chdir(path.string())
}

pub unsafe extern "C" fn Tcl_FSCreateDirectory(path: Obj) -> c_int {
    on_path(path.string(), |name| libc::mkdir(name, 0o777))
}

pub unsafe extern "C" fn Tcl_FSDeleteFile(path: Obj) -> c_int {
    on_path(path.string(), |name| libc::unlink(name))
}

pub unsafe extern "C" fn Tcl_FSRenameFile(from: Obj, to: Obj) -> c_int {
    on_path(from.string(), |from| {
        on_path(to.string(), |to| libc::rename(from, to))
    })
}

pub extern "C" fn Tcl_FSCopyFile(from: Obj, to: Obj) -> c_int {
    zero_if_done(file(
        "copy",
        &["-force".into(), "--".into(), from.value(), to.value()],
    ))
}

/// On failure, the caller gets a count of the path at fault.
fn blaming(path: Obj, code: c_int, fault: &Out<Obj>) -> c_int {
    if code != 0 {
        fault.set(path.hold().into_obj());
    }
    code
}

pub extern "C" fn Tcl_FSCopyDirectory(from: Obj, to: Obj, fault: Out<Obj>) -> c_int {
    blaming(to, Tcl_FSCopyFile(from, to), &fault)
}

pub unsafe extern "C" fn Tcl_FSRemoveDirectory(
    path: Obj,
    is_recursive: c_int,
    fault: Out<Obj>,
) -> c_int {
    let code = match on_path(path.string(), |name| libc::rmdir(name)) {
        0 => 0,
        _ if super::posix::Tcl_GetErrno() != libc::ENOTEMPTY => -1,
        _ if is_recursive != 0 => zero_if_done(file(
            "delete",
            &["-force".into(), "--".into(), path.value()],
        )),
        _ => {
            super::posix::Tcl_SetErrno(libc::EEXIST);
            -1
        }
    };
    blaming(path, code, &fault)
}

pub extern "C" fn Tcl_FSLink(link: Obj, target: Option<Obj>, kinds: c_int) -> Option<Obj> {
    let Some(target) = target else {
        return file("readlink", &[link.value()])
            .ok()
            .map(|name| Obj::of(&name).hold().into_obj());
    };
    let kind = if kinds & 1 != 0 { "-symbolic" } else { "-hard" };
    file("link", &[kind.into(), link.value(), target.value()])
        .ok()
        .map(|_| target)
}

/// The start of `Tcl_GlobTypeData`.
#[repr(C)]
pub struct GlobTypes {
    kinds: c_int,
    permissions: c_int,
}

pub extern "C" fn Tcl_FSMatchInDirectory(
    interp: Option<&CInterp>,
    list: Obj,
    folder: Option<Obj>,
    pattern: Str,
    types: Option<&GlobTypes>,
) -> c_int {
    let chosen = |bits: c_int, names: &'static str| {
        names
            .split(' ')
            .enumerate()
            .filter(move |(at, _)| bits & 1 << at != 0)
            .map(|(_, name)| name)
    };
    let types = types.into_iter().flat_map(|it| {
        chosen(it.kinds, "b c d p f l s").chain(chosen(it.permissions, "readonly hidden r w x"))
    });
    let mut args = vec!["-nocomplain".into(), "-types".into(), Value::list(types)];
    let folder = folder.map(Obj::value).filter(|folder| !folder.is_empty());
    let switch = if pattern.bytes().is_empty() {
        "-path"
    } else {
        "-directory"
    };
    args.extend(
        folder
            .into_iter()
            .flat_map(|folder| [switch.into(), folder]),
    );
    args.extend(["--".into(), pattern.value()]);
    let names = thread::builtin("::glob", &args);
    status(
        interp,
        names.and_then(|names| {
            names
                .as_list()?
                .iter()
                .try_for_each(|name| list.push(Obj::of(name).hold()))
        }),
    )
}

pub extern "C" fn Tcl_AllocStatBuf() -> *mut libc::stat {
    super::memory::allocate(size_of::<libc::stat>())
}

macro_rules! fields {
    ($($name:ident: $field:ident as $type:ty;)*) => {$(
        pub extern "C" fn $name(status: &libc::stat) -> $type {
            status.$field as _
        }
    )*};
}

fields! {
    Tcl_GetAccessTimeFromStat: st_atime as i64;
    Tcl_GetBlockSizeFromStat: st_blksize as c_uint;
    Tcl_GetBlocksFromStat: st_blocks as u64;
    Tcl_GetChangeTimeFromStat: st_ctime as i64;
    Tcl_GetDeviceTypeFromStat: st_rdev as c_int;
    Tcl_GetFSDeviceFromStat: st_dev as c_uint;
    Tcl_GetFSInodeFromStat: st_ino as c_uint;
    Tcl_GetGroupIdFromStat: st_gid as c_int;
    Tcl_GetLinkCountFromStat: st_nlink as c_int;
    Tcl_GetModeFromStat: st_mode as c_uint;
    Tcl_GetModificationTimeFromStat: st_mtime as i64;
    Tcl_GetSizeFromStat: st_size as u64;
    Tcl_GetUserIdFromStat: st_uid as c_int;
}
