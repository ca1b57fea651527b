//! An interpreter's result, and how it becomes the outcome of a command and back.

use std::ffi::c_int;

use tclave_core::{Code, Exception, Outcome, Value};

use super::CInterp;
use crate::ffi::{OK, Out, Str};
use crate::object::types::Tcl_DuplicateObj;
use crate::object::{Held, Obj};
use crate::util::memory::FreeProc;
use crate::util::quoting::as_next_element;

/// A result and its options, while they are out of the interpreter.
#[derive(Clone, Default)]
pub(crate) struct State {
    result: Option<Held>,
    pending: Option<Exception>,
}

/// What a `Tcl_InterpState` points to.
pub struct SavedState(State, c_int);

impl CInterp {
    #[inline]
    pub(crate) fn take_state(&self) -> State {
        State {
            result: self.result.take(),
            pending: self.pending.take(),
        }
    }

    #[inline]
    pub(crate) fn restore_state(&self, state: State) {
        self.result.set(state.result);
        self.pending.set(state.pending);
    }

    /// Runs a callback of C's, which starts with an empty result and cannot disturb the present one.
    #[inline]
    pub(crate) fn with_own_state<T>(&self, work: impl FnOnce() -> T) -> T {
        let outer = self.take_state();
        let answer = work();
        self.restore_state(outer);
        answer
    }

    #[inline]
    pub(crate) fn result(&self) -> Obj {
        let result = self.result.take();
        let result = result.unwrap_or_else(|| Obj::with_text(b"").hold());
        let obj = *result;
        self.result.set(Some(result));
        obj
    }

    #[inline]
    pub(crate) fn set_result(&self, obj: Obj) {
        self.result.set(Some(obj.hold()));
    }

    /// The result, for changing.
    pub(crate) fn own_result(&self) -> Obj {
        if self.result().is_shared() {
            self.set_result(Tcl_DuplicateObj(self.result()));
        }
        self.result()
    }

    /// Makes an outcome the result, and gives its code.
    #[inline]
    pub(crate) fn set_outcome(&self, outcome: Outcome) -> c_int {
        let exception = match outcome {
            Ok(value) => {
                self.set_result(Obj::of(&value));
                self.pending.take();
                return OK;
            }
            Err(exception) => exception,
        };
        let code = exception.code().0;
        self.set_result(Obj::of(exception.value()));
        self.pending.set(Some(exception));
        code
    }

    /// What a command that returns `code` gives. This empties the result.
    #[inline]
    pub(crate) fn take_outcome(&self, code: c_int) -> Outcome {
        let value = self.result.take().map_or(Value::EMPTY, |it| it.share());
        if code == OK {
            return Ok(value);
        }
        Err(self.take_exception(code, value))
    }

    pub(super) fn take_exception(&self, code: c_int, value: Value) -> Exception {
        match self.pending.take() {
            Some(mut pending) if pending.code().0 == code => {
                // An untouched message can still be reworded by an alias or ensemble.
                if !pending.value().is_same(&value) {
                    pending.set_value(value);
                }
                pending
            }
            _ => Exception::new(Code(code), value),
        }
    }

    /// As [`CInterp::take_outcome`], and leaves the result.
    pub(crate) fn outcome(&self, code: c_int) -> Outcome {
        let state = self.take_state();
        self.restore_state(state.clone());
        let outcome = self.take_outcome(code);
        self.restore_state(state);
        outcome
    }
}

pub extern "C" fn Tcl_GetObjResult(interp: &CInterp) -> Obj {
    interp.result()
}

pub extern "C" fn Tcl_GetStringResult(interp: &CInterp) -> Str {
    interp.result().string()
}

pub extern "C" fn Tcl_SetObjResult(interp: &CInterp, obj: Obj) {
    interp.set_result(obj);
}

pub extern "C" fn Tcl_SetResult(interp: &CInterp, text: Str, free: FreeProc) {
    interp.set_result(Obj::with_text(text.bytes()));
    if let Some(text) = text.given() {
        free.call(text.pointer().cast());
    }
}

pub extern "C" fn Tcl_FreeResult(interp: &CInterp) {
    // C may hold the address of an unshared result across a reset, and then fill it.
    match interp.result.take() {
        Some(result) if !result.is_shared() => {
            result.set_text(b"");
            interp.result.set(Some(result));
        }
        _ => {}
    }
}

pub extern "C" fn Tcl_ResetResult(interp: &CInterp) {
    interp.publish();
    interp.pending.take();
    Tcl_FreeResult(interp);
}

pub extern "C" fn Tcl_AppendElement(interp: &CInterp, element: Str) {
    let result = interp.own_result();
    result.append(&as_next_element(result.bytes(), element.bytes()));
}

pub extern "C" fn Tcl_TransferResult(from: &CInterp, code: c_int, to: &CInterp) {
    if !std::ptr::eq(from, to) {
        if code == crate::ffi::ERROR {
            from.change_error(|error| error.add_error_info(""));
        }
        to.restore_state(from.take_state());
        to.is_unpublished.set(from.is_unpublished.take());
    }
}

pub extern "C" fn Tcl_SaveInterpState(interp: &CInterp, code: c_int) -> Box<SavedState> {
    let state = interp.take_state();
    interp.restore_state(state.clone());
    Box::new(SavedState(state, code))
}

pub extern "C" fn Tcl_RestoreInterpState(interp: &CInterp, saved: Box<SavedState>) -> c_int {
    let SavedState(state, code) = *saved;
    interp.is_unpublished.set(code == crate::ffi::ERROR);
    interp.restore_state(state);
    code
}

pub extern "C" fn Tcl_DiscardInterpState(saved: Box<SavedState>) {
    drop(saved);
}

/// The start of `Tcl_SavedResult`.
#[repr(C)]
pub struct SavedResult {
    unused: [usize; 2],
    result: Obj,
}

pub extern "C" fn Tcl_SaveResult(interp: &CInterp, saved: Out<SavedResult>) {
    let result = interp.result().hold().into_obj();
    interp.result.take();
    saved.set(SavedResult {
        unused: [0; 2],
        result,
    });
}

pub extern "C" fn Tcl_RestoreResult(interp: &CInterp, saved: &SavedResult) {
    Tcl_ResetResult(interp);
    interp.result.set(Some(Held::adopt(saved.result)));
}

pub extern "C" fn Tcl_DiscardResult(saved: &SavedResult) {
    drop(Held::adopt(saved.result));
}
