//! Functions for `expr` that take C's numbers.

use std::ffi::{c_int, c_long};

use tclave_core::{Exception, Number, Outcome, Result};

use super::info::CmdInfo;
use crate::ffi::{Array, Data, OK, Out, Str, is_same};
use crate::interp::CInterp;
use crate::object::Obj;

const INT: c_int = 0;
const DOUBLE: c_int = 1;
const EITHER: c_int = 2;

/// `Tcl_Value`.
#[derive(Default)]
#[repr(C)]
pub struct MathValue {
    kind: c_int,
    int: c_long,
    double: f64,
    wide: i64,
}

type MathProc = extern "C" fn(Data, &CInterp, Array<MathValue>, &mut MathValue) -> c_int;

struct Function {
    kinds: Vec<c_int>,
    run: MathProc,
    data: Data,
}

impl Function {
    fn call(&self, interp: &CInterp, words: &[Obj]) -> Outcome {
        let args = words.get(1..).unwrap_or_default();
        if args.len() != self.kinds.len() {
            let name = words
                .first()
                .map(|name| name.string().text())
                .unwrap_or_default();
            let amount = if args.len() < self.kinds.len() {
                "not enough"
            } else {
                "too many"
            };
            let name = name.rsplit("::").next().unwrap_or_default();
            let error =
                Exception::error(format!("{amount} arguments for math function \"{name}\""));
            return Err(error.with_code(["TCL", "WRONGARGS"]));
        }
        let args = args
            .iter()
            .zip(&self.kinds)
            .map(|(arg, &kind)| argument(*arg, kind));
        let args: Vec<MathValue> = args.collect::<Result<_>>()?;
        let mut result = MathValue::default();
        interp.take_outcome((self.run)(self.data, interp, Array::of(&args), &mut result))?;
        Ok(match result.kind {
            INT => result.int.into(),
            DOUBLE if result.double.is_nan() => {
                const MESSAGE: &str = "domain error: argument not in valid range";
                return Err(Exception::error(MESSAGE).with_code(["ARITH", "DOMAIN", MESSAGE]));
            }
            DOUBLE => result.double.into(),
            _ => result.wide.into(),
        })
    }
}

fn argument(arg: Obj, kind: c_int) -> Result<MathValue> {
    let value = arg.value();
    let number = value
        .number()?
        .ok_or_else(|| Exception::error("argument to math function didn't have numeric value"))?;
    let double = number.to_f64();
    let (own_kind, wide) = match number {
        Number::Int(number) => (INT, number),
        _ => (DOUBLE, double as i64),
    };
    let kind = if kind == EITHER { own_kind } else { kind };
    Ok(MathValue {
        kind,
        int: wide as c_long,
        double,
        wide,
    })
}

extern "C" fn call_function(
    data: Data,
    interp: &CInterp,
    count: c_int,
    words: Array<Obj>,
) -> c_int {
    // SAFETY: The command's data is its function, until `free_function`.
    let function = unsafe { &*data.cast::<Function>() };
    interp.set_outcome(function.call(interp, words.first(count)))
}

extern "C" fn free_function(data: Data) {
    // SAFETY: It came from a box, and its command has been deleted.
    drop(unsafe { Box::from_raw(data.cast::<Function>()) });
}

pub extern "C" fn Tcl_CreateMathFunc(
    interp: &CInterp,
    name: Str,
    count: c_int,
    kinds: Array<c_int>,
    run: MathProc,
    data: Data,
) {
    let kinds = kinds.first(count).into();
    let function = Box::into_raw(Box::new(Function { kinds, run, data })).cast();
    interp.define(&format!("::tcl::mathfunc::{}", name.text()), |command| {
        command.info.update(|info| CmdInfo {
            obj_proc: Some(call_function),
            obj_data: function,
            delete_proc: Some(free_function),
            delete_data: function,
            ..info
        });
    });
}

pub extern "C" fn Tcl_GetMathFuncInfo(
    interp: &CInterp,
    name: Str,
    count: Out<c_int>,
    kinds: Out<*mut c_int>,
    run: Out<Option<MathProc>>,
    data: Out<Data>,
) -> c_int {
    let name = name.text();
    let command = interp.command_named(&format!("tcl::mathfunc::{name}"));
    let info = command.as_ref().map(|command| command.info.get());
    let own = info.filter(|info| is_same(info.obj_proc, Some(call_function)));
    // SAFETY: As in `call_function`.
    let function = own.map(|info| unsafe { &*info.obj_data.cast::<Function>() });
    count.set(function.map_or(-1, |it| it.kinds.len() as c_int));
    kinds.set(
        function
            .map(|it| crate::util::memory::copy_array(&it.kinds))
            .unwrap_or_default(),
    );
    run.set(function.map(|it| it.run));
    data.set(function.map(|it| it.data).unwrap_or_default());
    if command.is_some() {
        return OK;
    }
    let error = Exception::error(format!("unknown math function \"{name}\""));
    interp.fail(error.with_code(["TCL", "LOOKUP", "MATHFUNC", &name]))
}

pub extern "C" fn Tcl_ListMathFuncs(interp: &CInterp, pattern: Str) -> Obj {
    let names = interp.builtin(
        "::tcl::info::functions",
        pattern.given().map(Str::value).as_slice(),
    );
    Obj::fresh(&names.unwrap_or_default())
}
