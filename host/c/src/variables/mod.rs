//! Variables: reading and writing them, their traces, and their links to C's memory.

pub mod access;
pub mod links;
pub mod traces;

use std::cell::RefCell;
use std::ffi::c_int;
use std::rc::Weak;

use tclave_core::{Result, Table, Value};

use crate::interp::CInterp;
use crate::object::Held;

pub(crate) const GLOBAL_ONLY: c_int = 1;
pub(crate) const NAMESPACE_ONLY: c_int = 2;
const LEAVE_ERR_MSG: c_int = 0x200;

/// What an interpreter keeps for C about its variables.
#[derive(Default)]
pub(crate) struct Variables {
    /// The traces that must hear of the interpreter's deletion.
    unset_traces: RefCell<Vec<Weak<traces::VarTrace>>>,
    /// What each `Tcl_Var` points to: a full name.
    tokens: RefCell<Table<Held>>,
}

impl Variables {
    pub(crate) fn teardown(&self, interp: &CInterp) {
        for trace in self.unset_traces.take().iter().filter_map(Weak::upgrade) {
            trace.notice_deletion(interp);
        }
        self.tokens.take();
    }
}

/// The interpreter, if the flags ask for errors to be left in it.
pub(crate) fn error_target(interp: &CInterp, flags: c_int) -> Option<&CInterp> {
    (flags & LEAVE_ERR_MSG != 0).then_some(interp)
}

impl CInterp {
    /// Applies `work` to the name of a variable or element, at the level that the flags choose.
    fn with_variable<T>(
        &self,
        name: Value,
        key: Option<Value>,
        flags: c_int,
        work: impl FnOnce(&Value) -> Result<T>,
    ) -> Result<T> {
        self.publish();
        let name = match key {
            Some(key) => Value::join(&[name, '('.into(), key, ')'.into()])?,
            None => name,
        };
        tclave_core::contain_panic(|| match flags {
            _ if flags & GLOBAL_ONLY != 0 => self.at_global_level(|| work(&name)),
            _ if flags & NAMESPACE_ONLY != 0 => work(&self.qualified(&name.text()?).into()),
            _ => work(&name),
        })
    }
}
