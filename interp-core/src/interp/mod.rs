//! Interpreters: the interface that commands are written against.
#![allow(unused_variables)]

use std::any::Any;
use std::rc::Rc;

use crate::{Exception, Outcome, Result, Value};

/// One interpreter. All its methods take `&self`.
pub struct Interp;

/// Where a command's name is looked up, and where it then runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Both in the caller's frame.
    Call,
    /// Both at level 0.
    Global,
    /// Looked up in `::`, run in the caller's frame.
    Invoke,
}

/// A command that has state.
pub trait Handler: Any {
    /// Runs the command. `words[0]` is the name that it was called by.
    fn call(&self, interp: &Interp, words: &[Value]) -> Outcome;
    /// Called once when the command is deleted.
    fn deleted(&self, interp: &Interp) {}
}

/// State that a family of commands keeps for each interpreter, made on first use.
pub trait Extension: Any {
    /// Makes the state.
    fn new(interp: &Interp) -> Self
    where
        Self: Sized;
    /// Called when the interpreter is deleted, to close things and to break reference cycles.
    fn teardown(&self, interp: &Interp) {}
}

#[allow(missing_docs)]
impl Interp {
    /// Evaluates a script in the current frame. Every code passes through.
    pub fn run(&self, script: &Value) -> Outcome {
        todo!()
    }
    /// Evaluates a script at level 0.
    pub fn run_global(&self, script: &Value) -> Outcome {
        todo!()
    }
    /// Evaluates the text of a file, with positions and `info script`, as `source` does after reading.
    /// `name` is what scripts see. `real_path` is what the host and the debugger see.
    pub fn run_file(&self, text: &str, name: &Value, real_path: &Value) -> Outcome {
        todo!()
    }
    /// Calls a command with these words, with no substitution.
    pub fn invoke(&self, words: &[Value], mode: Mode) -> Outcome {
        todo!()
    }
    /// Reads a variable. The name may be `a(b)`.
    pub fn get_var(&self, name: &Value) -> Outcome {
        todo!()
    }
    /// Reads a variable, and gives `None` where `get_var` would fail for anything but a limit.
    pub fn try_get_var(&self, name: &Value) -> Result<Option<Value>> {
        todo!()
    }
    /// Sets a variable, and returns its value after any traces.
    pub fn set_var(&self, name: &Value, value: Value) -> Outcome {
        todo!()
    }
    pub fn get_element(&self, array: &Value, key: &Value) -> Outcome {
        todo!()
    }
    pub fn set_element(&self, array: &Value, key: &Value, value: Value) -> Outcome {
        todo!()
    }
    pub fn unset_var(&self, name: &Value) -> Result<()> {
        todo!()
    }
    /// Changes a variable's value in place. `change` must not run scripts.
    pub(crate) fn update_var(
        &self,
        name: &Value,
        if_unset: crate::builtin::IfUnset,
        change: impl FnOnce(&mut Value) -> Result<()>,
    ) -> Outcome {
        todo!()
    }
    /// Defines a command, in the current namespace unless the name is qualified.
    pub fn create_handler(&self, name: &str, handler: Rc<dyn Handler>) -> Result<()> {
        todo!()
    }
    pub fn extension<T: Extension>(&self) -> Rc<T> {
        todo!()
    }
    pub fn existing_extension<T: Extension>(&self) -> Option<Rc<T>> {
        todo!()
    }
    /// A strong handle, for callbacks that outlive the call. Prefer `Rc::downgrade` of it.
    pub fn handle(&self) -> Rc<Interp> {
        todo!()
    }
    pub fn parent(&self) -> Option<Rc<Interp>> {
        todo!()
    }
    pub fn is_safe(&self) -> bool {
        todo!()
    }
    pub fn is_deleted(&self) -> bool {
        todo!()
    }
    /// Runs `work` as this interpreter: under its limits and its memory account.
    /// Needed when control comes from elsewhere, such as an event loop or another interpreter.
    pub fn enter<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        todo!()
    }
    /// Whether a script in this interpreter may catch or ignore this: not a limit of its own, `exit` or an unwinding cancel.
    pub fn may_catch(&self, exception: &Exception) -> bool {
        todo!()
    }
    /// The earliest deadline that binds this interpreter.
    pub fn deadline(&self) -> Option<std::time::Instant> {
        todo!()
    }
}

pub struct VarOps(u8);
pub struct VarEvent;
pub struct VarTraceId;
impl VarOps {
    pub const WRITE: Self = Self(2);
    pub const UNSET: Self = Self(4);
}
impl std::ops::BitOr for VarOps {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}
#[allow(missing_docs)]
impl Interp {
    pub fn trace_var(
        &self,
        name: &Value,
        ops: VarOps,
        callback: impl Fn(&Interp, &VarEvent) -> Result<()> + 'static,
    ) -> Result<VarTraceId> {
        todo!()
    }
    pub fn untrace_var(&self, name: &Value, id: VarTraceId) {
        todo!()
    }
}
