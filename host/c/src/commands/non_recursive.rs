//! Non-recursive evaluation: work that a command leaves to be done after it has returned.
//!
//! No frame of C's is on the stack while that work runs, so a coroutine can yield in it.

use std::ffi::c_int;

use tclave_core::{Outcome, Value, meter};

use super::ObjProc;
use super::tokens::Command;
use crate::ffi::{Array, Data, ERROR, OK};
use crate::interp::CInterp;
use crate::interp::eval::values_of;
use crate::object::Obj;

type PostProc = extern "C" fn(*mut Data, &CInterp, c_int) -> c_int;

pub(super) enum Step {
    Callback(PostProc, [Data; 4]),
    Evaluation(Box<dyn FnOnce(&CInterp) -> Outcome>),
}

impl CInterp {
    /// Leaves an evaluation for the trampoline.
    pub(crate) fn defer(&self, work: impl FnOnce(&CInterp) -> Outcome + 'static) -> c_int {
        self.commands
            .steps
            .borrow_mut()
            .push(Step::Evaluation(Box::new(work)));
        OK
    }

    /// Runs the steps above `base`, newest first, and those that they add.
    pub(super) fn trampoline(&self, mut base: usize, mut code: c_int) -> c_int {
        // They move here, since other coroutines use the interpreter's list while this one waits.
        let mut own = Vec::new();
        loop {
            let mut added = self.commands.steps.borrow_mut();
            let start = base.min(added.len());
            own.extend(added.drain(start..));
            drop(added);
            match own.pop() {
                None => return code,
                Some(Step::Evaluation(_)) if code != OK => {}
                Some(Step::Evaluation(work)) => {
                    self.take_state();
                    code = self.conclude(work(self));
                    base = self.commands.steps.borrow().len();
                }
                Some(Step::Callback(run, mut data)) => {
                    let called =
                        meter::with_callback_stack(|| Ok(run(data.as_mut_ptr(), self, code)));
                    code = called.unwrap_or_else(|limit| self.fail(limit));
                }
            }
        }
    }
}

pub extern "C" fn Tcl_NRAddCallback(
    interp: &CInterp,
    run: PostProc,
    first: Data,
    second: Data,
    third: Data,
    fourth: Data,
) {
    let step = Step::Callback(run, [first, second, third, fourth]);
    interp.commands.steps.borrow_mut().push(step);
}

pub extern "C" fn Tcl_NRCallObjProc(
    interp: &CInterp,
    run: ObjProc,
    data: Data,
    count: c_int,
    objs: Array<Obj>,
) -> c_int {
    let code = interp.guarded(|| interp.run_steps(|| run(data, interp, count, objs)));
    code.unwrap_or_else(|error| interp.fail(error))
}

pub extern "C" fn Tcl_NREvalObj(interp: &CInterp, script: Obj, flags: c_int) -> c_int {
    let script = script.hold();
    interp.defer(move |interp| interp.at_level(flags, || interp.run(&script.value())))
}

pub extern "C" fn Tcl_NREvalObjv(
    interp: &CInterp,
    count: c_int,
    objs: Array<Obj>,
    flags: c_int,
) -> c_int {
    let words = Value::list(values_of(objs.first(count)));
    interp.defer(move |interp| interp.at_level(flags, || interp.run(&words)))
}

pub extern "C" fn Tcl_NRCmdSwap(
    interp: &CInterp,
    command: &Command,
    count: c_int,
    objs: Array<Obj>,
    flags: c_int,
) -> c_int {
    let words = values_of(objs.first(count));
    let Some(body) = crate::interp::found(Some(interp), command.token().implementation()) else {
        return ERROR;
    };
    interp.defer(move |interp| interp.at_level(flags, || body.call(interp, &words)))
}
