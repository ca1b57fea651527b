//! Evaluating scripts, commands and files.

use std::ffi::c_int;

use smallvec::SmallVec;
use tclave_core::{ErrorKind, Exception, Mode, Outcome, Result, Value};

use super::{CInterp, found};
use crate::events::{asynchronous, exit, notifier};
use crate::ffi::{Array, Counted, ERROR, OK, Str, text_value};
use crate::object::Obj;

const NO_EVAL: c_int = 0x1_0000;
const GLOBAL: c_int = 0x2_0000;
const DIRECT: c_int = 0x4_0000;
const INVOKE: c_int = 0x8_0000;

impl CInterp {
    /// Runs an evaluation for C, makes its outcome the result, and gives its code.
    #[inline]
    pub(crate) fn evaluate(&self, work: impl FnOnce() -> Outcome) -> c_int {
        let _alive = self.counted();
        self.publish();
        let is_outermost = !self.allows_exceptions.take() && !self.is_evaluating();
        let outcome = self.guarded(|| match is_outermost {
            _ if self.is_doomed.get() => Err(deleted()),
            true => self.as_outermost(work),
            false => work().inspect_err(|error| self.publish_error(error)),
        });
        let code = self.conclude(outcome);
        notifier::announce();
        asynchronous::invoke_if_ready(self, code)
    }

    /// Makes the outcome of an evaluation the result.
    #[inline]
    pub(crate) fn conclude(&self, outcome: Outcome) -> c_int {
        if let Err(exception) = &outcome {
            self.note_exception(exception);
        }
        self.set_outcome(outcome)
    }

    pub(crate) fn note_exception(&self, exception: &Exception) {
        match exception.kind() {
            ErrorKind::Exit(status) if self.is_in_c_program.get() => exit::Tcl_Exit(status),
            _ if exception.is_error() => self.error_line.set(exception.error_line() as c_int),
            _ => {}
        }
    }

    /// Runs `work` at the level that the flags of an evaluation choose.
    pub(crate) fn at_level<T>(&self, flags: c_int, work: impl FnOnce() -> T) -> T {
        match flags & GLOBAL {
            0 => work(),
            _ => self.at_global_level(work),
        }
    }

    /// For the functions that predate objects, which leave a string in the interpreter's first field.
    fn with_string_result(&self, evaluate: impl FnOnce() -> c_int) -> c_int {
        let _alive = self.counted();
        let code = evaluate();
        self.string_result.set(self.result().string());
        code
    }

    pub(crate) fn run_script_file(&self, name: &Value, encoding: Option<&str>) -> c_int {
        self.evaluate(|| {
            let real_path = self.builtin("::tcl::file::normalize", std::slice::from_ref(name))?;
            let path = self.builtin("::tcl::file::nativename", std::slice::from_ref(name))?;
            // Unlike `source`, programs that were written for Tcl expect any bytes to be accepted.
            let encoding = tclave_core::embed::Converter::new(encoding)?.name();
            let text = tclave_core::read_script(path.to_string(), Some(encoding))?;
            self.run_main_file(
                text.strip_prefix('\u{feff}').unwrap_or(&text),
                name,
                &real_path,
            )
        })
    }

    fn substitute(&self, text: Value, flags: c_int) -> Outcome {
        let switches = [
            (1, "-nocommands"),
            (2, "-novariables"),
            (4, "-nobackslashes"),
        ];
        let off = switches.into_iter().filter(|(bit, _)| flags & bit == 0);
        let args = off.map(|(_, switch)| switch.into()).chain([text]);
        let words: Vec<Value> = ["::subst".into()].into_iter().chain(args).collect();
        self.call_builtin(&words)
    }

    /// The result of work that is no evaluation of its own. It leaves the result alone unless it fails.
    pub(crate) fn compute<T>(&self, work: impl FnOnce() -> Result<T>) -> Option<T> {
        let _alive = self.counted();
        self.publish();
        let computed = self.guarded(work).inspect_err(|exception| {
            self.note_exception(exception);
            self.publish_error(exception);
        });
        found(Some(self), computed)
    }
}

fn deleted() -> Exception {
    const MESSAGE: &str = "attempt to call eval in deleted interpreter";
    Exception::error(MESSAGE)
        .with_code(["TCL", "IDELETE", MESSAGE])
        .with_kind(ErrorKind::Deleted)
}

pub extern "C" fn Tcl_EvalEx(interp: &CInterp, script: Str, length: c_int, flags: c_int) -> c_int {
    let script = text_value(script.counted(length));
    interp.evaluate(|| interp.at_level(flags, || interp.run_directly(&script)))
}

pub extern "C" fn Tcl_Eval(interp: &CInterp, script: Str) -> c_int {
    interp.with_string_result(|| Tcl_EvalEx(interp, script, -1, 0))
}

pub extern "C" fn Tcl_GlobalEval(interp: &CInterp, script: Str) -> c_int {
    interp.with_string_result(|| Tcl_EvalEx(interp, script, -1, GLOBAL))
}

pub extern "C" fn Tcl_EvalObjEx(interp: &CInterp, script: Obj, flags: c_int) -> c_int {
    let held = script.hold();
    let script = held.value();
    let is_direct = flags & DIRECT != 0 && script.pure_list().is_none();
    interp.evaluate(|| {
        interp.at_level(flags, || match is_direct {
            true => interp.run_directly(&script),
            false => interp.run(&script),
        })
    })
}

pub extern "C" fn Tcl_EvalObj(interp: &CInterp, script: Obj) -> c_int {
    Tcl_EvalObjEx(interp, script, 0)
}

pub extern "C" fn Tcl_GlobalEvalObj(interp: &CInterp, script: Obj) -> c_int {
    Tcl_EvalObjEx(interp, script, GLOBAL)
}

#[inline]
pub(crate) fn values_of(objs: &[Obj]) -> SmallVec<[Value; 8]> {
    let mut values = SmallVec::new();
    for obj in objs {
        values.push(obj.share());
    }
    values
}

pub extern "C" fn Tcl_EvalObjv(
    interp: &CInterp,
    count: c_int,
    words: Array<Obj>,
    flags: c_int,
) -> c_int {
    let words = values_of(words.first(count));
    let mode = match flags {
        _ if flags & GLOBAL != 0 => Mode::Global,
        _ if flags & INVOKE != 0 => Mode::Invoke,
        _ => Mode::Call,
    };
    interp.evaluate(|| interp.invoke(&words, mode))
}

pub extern "C" fn Tcl_EvalFile(interp: &CInterp, name: Str) -> c_int {
    interp.with_string_result(|| interp.run_script_file(&name.value(), None))
}

pub extern "C" fn Tcl_FSEvalFile(interp: &CInterp, name: Obj) -> c_int {
    interp.run_script_file(&name.value(), None)
}

pub extern "C" fn Tcl_FSEvalFileEx(interp: &CInterp, name: Obj, encoding: Str) -> c_int {
    interp.run_script_file(&name.value(), encoding.given().map(Str::text).as_deref())
}

pub extern "C" fn Tcl_RecordAndEvalObj(interp: &CInterp, script: Obj, flags: c_int) -> c_int {
    let script = script.hold();
    let words = ["::history".into(), "add".into(), script.value()];
    match interp.guarded(|| interp.invoke(&words, Mode::Global)) {
        Err(limit) if limit.is_interruption() => interp.fail(limit),
        _ if flags & NO_EVAL != 0 => OK,
        _ => Tcl_EvalObjEx(interp, *script, flags & GLOBAL),
    }
}

pub extern "C" fn Tcl_RecordAndEval(interp: &CInterp, script: Str, flags: c_int) -> c_int {
    interp.with_string_result(|| match script.bytes() {
        [] => interp.set_outcome(Ok(Value::EMPTY)),
        script => Tcl_RecordAndEvalObj(interp, Obj::with_text(script), flags),
    })
}

pub extern "C" fn Tcl_SubstObj(interp: &CInterp, text: Obj, flags: c_int) -> Option<Obj> {
    let text = interp.compute(|| interp.substitute(text.value(), flags));
    text.map(|text| Obj::fresh(&text))
}

pub extern "C" fn Tcl_NRSubstObj(interp: &CInterp, text: Obj, flags: c_int) -> c_int {
    let text = text.hold().value();
    interp.defer(move |interp| interp.substitute(text, flags))
}

pub extern "C" fn Tcl_AllowExceptions(interp: &CInterp) {
    interp.allows_exceptions.set(true);
}

pub extern "C" fn Tcl_InterpActive(interp: &CInterp) -> c_int {
    interp.is_evaluating().into()
}

pub extern "C" fn Tcl_SetRecursionLimit(interp: &CInterp, depth: c_int) -> c_int {
    interp.replace_recursion_limit((depth > 0).then_some(depth as u32)) as c_int
}

pub extern "C" fn Tcl_CommandComplete(script: Str) -> c_int {
    let answer = crate::events::thread::builtin("::tcl::info::complete", &[script.value()]);
    answer.and_then(|answer| answer.as_i32()).unwrap_or(ERROR)
}
