//! `errorInfo`, `errorCode` and the other options of a result.

use std::ffi::c_int;

use tclave_core::{Exception, Value};

use super::CInterp;
use crate::ffi::{ERROR, OK, Str, decode};
use crate::object::Obj;

impl CInterp {
    /// Changes the error that the result stands for, or will.
    pub(crate) fn change_error(&self, change: impl FnOnce(&mut Exception)) {
        let mut error = self.take_exception(ERROR, self.result().value());
        change(&mut error);
        self.pending.set(Some(error));
        self.is_unpublished.set(true);
    }

    /// Sets `errorInfo` and `errorCode` from what C has added, before anything can read them.
    #[inline]
    pub(crate) fn publish(&self) {
        if self.is_unpublished.take() {
            let state = self.take_state();
            self.restore_state(state.clone());
            self.pending
                .take()
                .inspect(|error| self.publish_error(error));
            self.restore_state(state);
        }
    }
}

pub extern "C" fn Tcl_AddErrorInfo(interp: &CInterp, message: Str) {
    Tcl_AddObjErrorInfo(interp, message, -1);
}

pub extern "C" fn Tcl_AddObjErrorInfo(interp: &CInterp, message: Str, length: c_int) {
    interp.change_error(|error| error.add_error_info(&decode(message.counted(length))));
}

pub extern "C" fn Tcl_AppendObjToErrorInfo(interp: &CInterp, message: Obj) {
    Tcl_AddErrorInfo(interp, message.hold().string());
}

pub extern "C" fn Tcl_SetObjErrorCode(interp: &CInterp, code: Obj) {
    let code = code.keep();
    interp.change_error(|error| error.set_error_code(code));
}

pub extern "C" fn Tcl_LogCommandInfo(interp: &CInterp, script: Str, command: Str, length: c_int) {
    let offset = command
        .pointer()
        .addr()
        .saturating_sub(script.pointer().addr());
    let line = memchr::memchr_iter(b'\n', script.counted(offset as c_int)).count() + 1;
    interp.error_line.set(line as c_int);
    interp.change_error(|error| error.log_command(&decode(command.counted(length)), line as u32));
}

pub extern "C" fn Tcl_GetErrorLine(interp: &CInterp) -> c_int {
    interp.error_line.get()
}

pub extern "C" fn Tcl_SetErrorLine(interp: &CInterp, line: c_int) {
    interp.error_line.set(line);
}

pub extern "C" fn Tcl_GetReturnOptions(interp: &CInterp, code: c_int) -> Obj {
    let options = Exception::options_of(&interp.outcome(code));
    Obj::fresh(&options.unwrap_or_default())
}

pub extern "C" fn Tcl_SetReturnOptions(interp: &CInterp, options: Obj) -> c_int {
    let options = options.hold().value();
    let Ok(entries) = options.as_dict() else {
        let error = Exception::error(format!("expected dict but got \"{options}\""));
        return interp.fail(error.with_code(["TCL", "RESULT", "ILLEGAL_OPTIONS"]));
    };
    let words: Vec<Value> = entries
        .iter()
        .flat_map(|(key, value)| [key.into(), value.clone()])
        .collect();
    let code = interp.set_outcome(Exception::from_options(&words, interp.result().share()));
    interp.is_unpublished.set(code == ERROR);
    code
}

pub extern "C" fn Tcl_BackgroundException(interp: &CInterp, code: c_int) {
    if code != OK
        && let Err(exception) = interp.take_outcome(code)
    {
        crate::events::service::take_over();
        interp.report_background_error(exception);
        crate::events::notifier::announce();
    }
}

pub extern "C" fn Tcl_BackgroundError(interp: &CInterp) {
    Tcl_BackgroundException(interp, ERROR);
}
