//! Integers, doubles and booleans, from objects and from strings.

use std::ffi::{c_int, c_long};

use tclave_core::{Exception, Number, Result, Value};

use super::Obj;
use super::types::{BOOLEAN_WORD, DOUBLE, INT};
use crate::ffi::{Out, Str, with_bytes};
use crate::interp::{CInterp, answer};

impl Obj {
    #[inline]
    pub(crate) fn with_int(number: i64) -> Obj {
        Obj::with_rep(INT, number as u64)
    }

    /// The value, after giving the object the type of the number that it spells, if it spells one.
    pub(super) fn numeric(self) -> Value {
        let value = self.value();
        let (kind, rep) = match value.number() {
            Ok(Some(Number::Int(number))) => (INT, number as u64),
            Ok(Some(Number::Double(number))) => (DOUBLE, number.to_bits()),
            _ => return value,
        };
        if !self.is(kind) {
            self.bytes();
            self.convert(kind, rep);
        }
        value
    }

    /// The integer, if it takes no parsing.
    #[inline(always)]
    fn known_int(self) -> Option<i64> {
        if self.kind.get().is_none() {
            self.rep[0].set(self.spelled_int()? as u64);
            self.kind.set(Some(INT));
            self.is_printed.set(false);
        }
        self.is(INT).then(|| self.rep[0].get() as i64)
    }

    #[inline(never)]
    pub(crate) fn long(self) -> Result<i64> {
        self.numeric().as_int()
    }

    #[inline(never)]
    fn int(self) -> Result<c_int> {
        self.numeric().as_i32()
    }

    pub(super) fn convert_to_double(self) -> Result<f64> {
        self.numeric().as_double()
    }

    pub(crate) fn boolean(self) -> Result<bool> {
        if self.is(INT) || self.is(BOOLEAN_WORD) {
            return Ok(self.rep[0].get() != 0);
        }
        let truth = self.numeric().as_bool()?;
        if self.kind.get().is_none() {
            self.convert(BOOLEAN_WORD, truth.into());
        }
        Ok(truth)
    }
}

/// As `Tcl_GetBoolean` reads one: a word, `0` or `1`, and no other number.
fn strict_boolean(value: &Value) -> Result<bool> {
    let text = value.text()?;
    if value.number()?.is_none() || text == "0" || text == "1" {
        return value.as_bool();
    }
    let error = Exception::error(format!("expected boolean value but got \"{text}\""));
    Err(error.with_code(["TCL", "VALUE", "BOOLEAN"]))
}

pub extern "C" fn Tcl_NewIntObj(number: c_int) -> Obj {
    Obj::with_int(number.into())
}

pub extern "C" fn Tcl_NewLongObj(number: c_long) -> Obj {
    Obj::with_rep(INT, number as u64)
}

pub extern "C" fn Tcl_NewWideIntObj(number: i64) -> Obj {
    Obj::with_int(number)
}

pub extern "C" fn Tcl_NewBooleanObj(truth: c_int) -> Obj {
    Obj::with_int((truth != 0).into())
}

pub extern "C" fn Tcl_NewDoubleObj(number: f64) -> Obj {
    Obj::with_rep(DOUBLE, number.to_bits())
}

pub extern "C" fn Tcl_SetIntObj(obj: Obj, number: c_int) {
    obj.check_unshared("Tcl_SetIntObj");
    obj.assign(INT, number as u64);
}

pub extern "C" fn Tcl_SetLongObj(obj: Obj, number: c_long) {
    obj.check_unshared("Tcl_SetLongObj");
    obj.assign(INT, number as u64);
}

pub extern "C" fn Tcl_SetWideIntObj(obj: Obj, number: i64) {
    obj.check_unshared("Tcl_SetWideIntObj");
    obj.assign(INT, number as u64);
}

pub extern "C" fn Tcl_SetBooleanObj(obj: Obj, truth: c_int) {
    Tcl_SetIntObj(obj, (truth != 0).into());
}

pub extern "C" fn Tcl_SetDoubleObj(obj: Obj, number: f64) {
    obj.check_unshared("Tcl_SetDoubleObj");
    obj.assign(DOUBLE, number.to_bits());
}

pub extern "C" fn Tcl_GetIntFromObj(interp: Option<&CInterp>, obj: Obj, out: Out<c_int>) -> c_int {
    let known = obj.known_int().and_then(|number| number.try_into().ok());
    answer(interp, known.map_or_else(|| obj.int(), Ok), out)
}

pub extern "C" fn Tcl_GetLongFromObj(
    interp: Option<&CInterp>,
    obj: Obj,
    out: Out<c_long>,
) -> c_int {
    let number = obj.known_int().map_or_else(|| obj.long(), Ok);
    answer(interp, number.map(|number| number as c_long), out)
}

pub extern "C" fn Tcl_GetWideIntFromObj(
    interp: Option<&CInterp>,
    obj: Obj,
    out: Out<i64>,
) -> c_int {
    answer(interp, obj.known_int().map_or_else(|| obj.long(), Ok), out)
}

pub extern "C" fn Tcl_GetDoubleFromObj(interp: Option<&CInterp>, obj: Obj, out: Out<f64>) -> c_int {
    let held = f64::from_bits(obj.rep[0].get());
    let is_ready = obj.is(DOUBLE) && !held.is_nan();
    answer(
        interp,
        if is_ready {
            Ok(held)
        } else {
            obj.convert_to_double()
        },
        out,
    )
}

pub extern "C" fn Tcl_GetBooleanFromObj(
    interp: Option<&CInterp>,
    obj: Obj,
    out: Out<c_int>,
) -> c_int {
    answer(interp, obj.boolean().map(c_int::from), out)
}

pub extern "C" fn Tcl_GetInt(interp: Option<&CInterp>, text: Str, out: Out<c_int>) -> c_int {
    answer(interp, text.value().as_i32(), out)
}

pub extern "C" fn Tcl_GetDouble(interp: Option<&CInterp>, text: Str, out: Out<f64>) -> c_int {
    answer(interp, text.value().as_double(), out)
}

pub extern "C" fn Tcl_GetBoolean(interp: Option<&CInterp>, text: Str, out: Out<c_int>) -> c_int {
    answer(interp, strict_boolean(&text.value()).map(c_int::from), out)
}

pub extern "C" fn Tcl_PrintDouble(_: Option<&CInterp>, number: f64, out: Out<u8>) {
    with_bytes(&number.into(), |digits| out.fill_string(digits));
}

pub use {
    Tcl_NewBooleanObj as Tcl_DbNewBooleanObj, Tcl_NewDoubleObj as Tcl_DbNewDoubleObj,
    Tcl_NewLongObj as Tcl_DbNewLongObj, Tcl_NewWideIntObj as Tcl_DbNewWideIntObj,
};
