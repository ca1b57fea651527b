//! Reading, writing, unsetting and linking variables by name.

use std::ffi::c_int;

use tclave_core::{Exception, Key, Result, Value};

use super::{GLOBAL_ONLY, NAMESPACE_ONLY, error_target};
use crate::commands::namespaces::Namespace;
use crate::ffi::{Str, with_bytes};
use crate::interp::{CInterp, found, status};
use crate::object::Obj;

const APPEND_VALUE: c_int = 4;
const LIST_ELEMENT: c_int = 8;

impl CInterp {
    /// The object for what a variable has just given, which lasts for as long as it holds that.
    fn object_in(&self, name: &Value, value: &Value) -> Result<Obj> {
        if value.is_boxed() {
            return Ok(Obj::kept_by(value, value));
        }
        Ok(match self.box_var(name)? {
            Some(boxed) => Obj::kept_by(&boxed, value),
            // A trace has unset it.
            None => self.lend(value),
        })
    }

    fn read(&self, name: Value, key: Option<Value>, flags: c_int) -> Option<Obj> {
        let read = self.with_variable(name, key, flags, |name| {
            self.object_in(name, &self.get_var(name)?)
        });
        found(error_target(self, flags), read)
    }

    fn write(&self, name: Value, key: Option<Value>, obj: Obj, flags: c_int) -> Option<Obj> {
        let value = obj.keep();
        let written = self.with_variable(name, key, flags, |name| {
            let append = |command| self.builtin(command, &[name.clone(), value.clone()]);
            let held = match (flags & APPEND_VALUE != 0, flags & LIST_ELEMENT != 0) {
                (false, false) => self.set_var(name, value.clone()),
                (false, true) => self.set_var(name, Value::list([&value])),
                (true, false) => append("::append"),
                (true, true) => append("::lappend"),
            };
            self.object_in(name, &held?)
        });
        found(error_target(self, flags), written)
    }
}

fn key_of(key: Str) -> Option<Value> {
    key.given().map(Str::value)
}

pub extern "C" fn Tcl_ObjGetVar2(
    interp: &CInterp,
    name: Obj,
    key: Option<Obj>,
    flags: c_int,
) -> Option<Obj> {
    interp.read(name.value(), key.map(Obj::value), flags)
}

pub extern "C" fn Tcl_GetVar2Ex(
    interp: &CInterp,
    name: Str,
    key: Str,
    flags: c_int,
) -> Option<Obj> {
    interp.read(name.value(), key_of(key), flags)
}

pub extern "C" fn Tcl_GetVar2(interp: &CInterp, name: Str, key: Str, flags: c_int) -> Str {
    Tcl_GetVar2Ex(interp, name, key, flags).map_or(Str::NULL, Obj::string)
}

pub extern "C" fn Tcl_GetVar(interp: &CInterp, name: Str, flags: c_int) -> Str {
    Tcl_GetVar2(interp, name, Str::NULL, flags)
}

pub extern "C" fn Tcl_ObjSetVar2(
    interp: &CInterp,
    name: Obj,
    key: Option<Obj>,
    value: Obj,
    flags: c_int,
) -> Option<Obj> {
    interp.write(name.value(), key.map(Obj::value), value, flags)
}

pub extern "C" fn Tcl_SetVar2Ex(
    interp: &CInterp,
    name: Str,
    key: Str,
    value: Obj,
    flags: c_int,
) -> Option<Obj> {
    interp.write(name.value(), key_of(key), value, flags)
}

pub extern "C" fn Tcl_SetVar2(
    interp: &CInterp,
    name: Str,
    key: Str,
    value: Str,
    flags: c_int,
) -> Str {
    Tcl_SetVar2Ex(interp, name, key, Obj::with_text(value.bytes()), flags)
        .map_or(Str::NULL, Obj::string)
}

pub extern "C" fn Tcl_SetVar(interp: &CInterp, name: Str, value: Str, flags: c_int) -> Str {
    Tcl_SetVar2(interp, name, Str::NULL, value, flags)
}

pub extern "C" fn Tcl_UnsetVar2(interp: &CInterp, name: Str, key: Str, flags: c_int) -> c_int {
    let unset = interp.with_variable(name.value(), key_of(key), flags, |name| {
        interp.unset_var(name)
    });
    status(error_target(interp, flags), unset)
}

pub extern "C" fn Tcl_UnsetVar(interp: &CInterp, name: Str, flags: c_int) -> c_int {
    Tcl_UnsetVar2(interp, name, Str::NULL, flags)
}

pub extern "C" fn Tcl_UpVar2(
    interp: &CInterp,
    level: Str,
    name: Str,
    key: Str,
    local: Str,
    flags: c_int,
) -> c_int {
    let local = match flags {
        _ if flags & GLOBAL_ONLY != 0 => format!("::{}", local.text()).into(),
        _ if flags & NAMESPACE_ONLY != 0 => interp.qualified(&local.text()).into(),
        _ => local.value(),
    };
    let linked = interp.with_variable(name.value(), key_of(key), 0, |name| {
        interp.builtin("::upvar", &[level.value(), name.clone(), local])
    });
    status(Some(interp), linked.map(drop))
}

pub extern "C" fn Tcl_UpVar(
    interp: &CInterp,
    level: Str,
    name: Str,
    local: Str,
    flags: c_int,
) -> c_int {
    Tcl_UpVar2(interp, level, name, Str::NULL, local, flags)
}

pub extern "C" fn Tcl_FindNamespaceVar(
    interp: &CInterp,
    name: Str,
    context: Option<&Namespace>,
    flags: c_int,
) -> Option<Obj> {
    let name = name.text();
    let token = interp.look_up_from(context, flags, &name, |relative| {
        let full = interp.builtin(
            "::tcl::namespace::which",
            &["-variable".into(), relative.into()],
        )?;
        if full.is_empty() {
            let error = Exception::error(format!("unknown variable \"{name}\""));
            return Err(error.with_code(["TCL", "LOOKUP", "VARIABLE", &name]));
        }
        let mut tokens = interp.variables.tokens.borrow_mut();
        Ok(**tokens.get_or_insert_with(&Key::new(&full)?, || {
            with_bytes(&full, Obj::with_text).hold()
        })?)
    });
    found(error_target(interp, flags), token)
}

pub extern "C" fn Tcl_GetVariableFullName(_: &CInterp, variable: Option<Obj>, obj: Obj) {
    variable.inspect(|name| obj.append(name.bytes()));
}
