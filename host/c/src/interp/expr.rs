//! Evaluating expressions.

use std::ffi::{c_int, c_long};

use tclave_core::{Exception, Number, Result, Value};

use super::CInterp;
use crate::ffi::{ERROR, OK, Out, Str};
use crate::object::Obj;

fn calculate<T>(
    interp: &CInterp,
    expression: &Value,
    read: impl FnOnce(Value) -> Result<T>,
    out: Out<T>,
) -> c_int {
    let answer = interp.compute(|| read(interp.run_expr(expression)?));
    answer.map(|answer| out.set(answer)).map_or(ERROR, |()| OK)
}

/// The functions that take a string give zero for an empty one.
fn or_zero(expression: Str) -> Value {
    match expression.bytes() {
        [] => Value::int(0),
        _ => expression.value(),
    }
}

fn number_of(value: &Value) -> Result<Number<'_>> {
    value.number()?.ok_or_else(|| {
        Exception::error(format!("expected number but got \"{value}\""))
            .with_code(["TCL", "VALUE", "NUMBER"])
    })
}

fn long(value: Value) -> Result<c_long> {
    let whole = match number_of(&value)? {
        Number::Double(_) => crate::events::thread::builtin("::tcl::mathfunc::entier", &[value])?,
        _ => value,
    };
    whole.as_int().map(|number| number as c_long)
}

fn double(value: Value) -> Result<f64> {
    number_of(&value).and_then(|_| value.as_double())
}

fn boolean(value: Value) -> Result<c_int> {
    value.as_bool().map(c_int::from)
}

pub extern "C" fn Tcl_ExprLong(interp: &CInterp, expression: Str, out: Out<c_long>) -> c_int {
    calculate(interp, &or_zero(expression), long, out)
}

pub extern "C" fn Tcl_ExprDouble(interp: &CInterp, expression: Str, out: Out<f64>) -> c_int {
    calculate(interp, &or_zero(expression), double, out)
}

pub extern "C" fn Tcl_ExprBoolean(interp: &CInterp, expression: Str, out: Out<c_int>) -> c_int {
    calculate(interp, &or_zero(expression), boolean, out)
}

pub extern "C" fn Tcl_ExprString(interp: &CInterp, expression: Str) -> c_int {
    let keep = |value| Ok(interp.set_outcome(Ok(value)));
    calculate(interp, &or_zero(expression), keep, Out::NULL)
}

pub extern "C" fn Tcl_ExprLongObj(interp: &CInterp, expression: Obj, out: Out<c_long>) -> c_int {
    calculate(interp, &expression.value(), long, out)
}

pub extern "C" fn Tcl_ExprDoubleObj(interp: &CInterp, expression: Obj, out: Out<f64>) -> c_int {
    calculate(interp, &expression.value(), double, out)
}

pub extern "C" fn Tcl_ExprBooleanObj(interp: &CInterp, expression: Obj, out: Out<c_int>) -> c_int {
    calculate(interp, &expression.value(), boolean, out)
}

pub extern "C" fn Tcl_ExprObj(interp: &CInterp, expression: Obj, out: Out<Obj>) -> c_int {
    let counted = |value| Ok(Obj::of(&value).hold().into_obj());
    calculate(interp, &expression.value(), counted, out)
}

pub extern "C" fn Tcl_NRExprObj(interp: &CInterp, expression: Obj, result: Obj) -> c_int {
    let (expression, result) = (expression.hold().value(), result);
    interp.defer(move |interp| {
        interp
            .run_expr(&expression)
            .inspect(|value| match value.existing_number() {
                Some(Number::Int(number)) => crate::api::Tcl_SetWideIntObj(result, number),
                Some(Number::Double(number)) => crate::api::Tcl_SetDoubleObj(result, number),
                _ => crate::ffi::with_bytes(value, |bytes| result.set_text(bytes)),
            })
    })
}
