//! `Tcl_CmdInfo`: reading and replacing the functions of any command.

use std::ffi::c_int;
use std::rc::Rc;

use tclave_core::embed::RenameListener;
use tclave_core::{Implementation, Interp, Value};

use super::namespaces::Namespace;
use super::tokens::Command;
use super::{ObjProc, StringProc, with_strings};
use crate::ffi::{Array, Callback, Counted, Data, ERROR, Out, Str, is_same};
use crate::interp::CInterp;
use crate::interp::eval::values_of;
use crate::object::{Held, Obj};

#[derive(Clone, Copy)]
#[repr(C)]
pub struct CmdInfo {
    pub(super) is_native: c_int,
    pub(super) obj_proc: Option<ObjProc>,
    pub(super) obj_data: Data,
    pub(super) proc: Option<StringProc>,
    pub(super) data: Data,
    pub(super) delete_proc: Option<Callback>,
    pub(super) delete_data: Data,
    pub(super) namespace: *const Namespace,
}

impl CmdInfo {
    /// The functions of a command that C has not supplied any for.
    pub(super) fn forwarding_to(command: *const Command) -> Self {
        Self {
            is_native: 1,
            obj_proc: Some(call_original),
            obj_data: command.cast_mut().cast(),
            proc: Some(call_with_objects),
            data: command.cast_mut().cast(),
            delete_proc: None,
            delete_data: Data::default(),
            namespace: std::ptr::null(),
        }
    }
}

fn command_at(data: Data) -> Rc<Command> {
    // SAFETY: The three functions below are only ever handed out with a command as their data.
    unsafe { &*data.cast::<Command>() }.counted()
}

/// The `objProc` of a command that is not written in C.
extern "C" fn call_original(data: Data, interp: &CInterp, count: c_int, objs: Array<Obj>) -> c_int {
    let words = values_of(objs.first(count));
    let command = command_at(data);
    let run = |original: &Implementation| {
        interp.conclude(interp.guarded(|| original.call(interp, &words)))
    };
    command.original.get().map_or(ERROR, run)
}

/// The `objProc` of a command that takes strings.
extern "C" fn call_with_strings(
    data: Data,
    interp: &CInterp,
    count: c_int,
    objs: Array<Obj>,
) -> c_int {
    let info = command_at(data).info.get();
    with_strings(objs.first(count), |strings| {
        info.proc
            .map_or(ERROR, |run| run(info.data, interp, count, strings))
    })
}

/// The `proc` of a command that takes objects.
extern "C" fn call_with_objects(
    data: Data,
    interp: &CInterp,
    count: c_int,
    strings: Array<Str>,
) -> c_int {
    let command = command_at(data);
    let info = command.info.get();
    let objs: Vec<Held> = strings
        .first(count)
        .iter()
        .map(|it| Obj::with_text(it.bytes()).hold())
        .collect();
    let run = info.obj_proc.or(command.non_recursive.get());
    run.map_or(ERROR, |run| {
        crate::api::Tcl_NRCallObjProc(interp, run, info.obj_data, count, Held::array(&objs))
    })
}

/// Tells C of the deletion of a command that it did not make.
struct Deletion(Rc<Command>);

impl RenameListener for Deletion {
    fn renamed(&self, _: &Interp, _: &Value, new_name: Option<&Value>) {
        if new_name.is_none() {
            self.0.end();
        }
    }
}

impl Command {
    pub(super) fn get_info(&self) -> CmdInfo {
        if !self.is_from_c
            && let Ok(now) = self.token().implementation()
        {
            self.original.get_or_init(|| now);
        }
        let info = self.info.get();
        let name = self.full_name().to_string();
        let home = &name[..name.rfind("::").map_or(0, |at| at + 2)];
        CmdInfo {
            is_native: (!is_same(info.obj_proc, Some(call_with_strings))).into(),
            namespace: self.interp.namespace_named(home),
            ..info
        }
    }

    pub(super) fn set_info(&self, mut info: CmdInfo) {
        if info.obj_proc.is_none() {
            info.obj_proc = Some(call_with_strings);
            info.obj_data = self.address();
        }
        let old = self.info.replace(info);
        if !is_same(old.obj_proc, info.obj_proc) {
            self.non_recursive.set(None);
        }
        if !self.is_from_c {
            // These fail only for a command that has been deleted, which needs neither.
            let _ = self.redirect(&info);
            if old.delete_proc.is_none() && info.delete_proc.is_some() {
                let _ = self
                    .interp
                    .add_rename_listener(&self.full_name(), Rc::new(Deletion(self.counted())));
            }
        }
    }

    /// Makes scripts call the functions in `info`.
    fn redirect(&self, info: &CmdInfo) -> tclave_core::Result<Implementation> {
        let now = self.token().implementation()?;
        let original = self.original.get_or_init(|| now).clone();
        let is_restored =
            is_same(info.obj_proc, Some(call_original)) && info.obj_data == self.address();
        let this = self.counted();
        let through_c = || Implementation::new(move |_, words| this.call(words));
        self.token()
            .swap_implementation(if is_restored { original } else { through_c() })
    }
}

pub extern "C" fn Tcl_GetCommandInfoFromToken(
    command: Option<&Command>,
    out: Out<CmdInfo>,
) -> c_int {
    command
        .map(|command| out.set(command.get_info()))
        .is_some()
        .into()
}

pub extern "C" fn Tcl_SetCommandInfoFromToken(command: Option<&Command>, info: &CmdInfo) -> c_int {
    command
        .map(|command| command.set_info(*info))
        .is_some()
        .into()
}

pub extern "C" fn Tcl_GetCommandInfo(interp: &CInterp, name: Str, out: Out<CmdInfo>) -> c_int {
    Tcl_GetCommandInfoFromToken(interp.command_named(&name.text()).as_deref(), out)
}

pub extern "C" fn Tcl_SetCommandInfo(interp: &CInterp, name: Str, info: &CmdInfo) -> c_int {
    Tcl_SetCommandInfoFromToken(interp.command_named(&name.text()).as_deref(), info)
}

pub extern "C" fn Tcl_ProcObjCmd(
    _: Data,
    interp: &CInterp,
    count: c_int,
    objs: Array<Obj>,
) -> c_int {
    interp.conclude(interp.builtin(
        "::proc",
        values_of(objs.first(count)).get(1..).unwrap_or_default(),
    ))
}
