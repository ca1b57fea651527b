//! Objects as strings of `Tcl_UniChar`, which are the units of UTF-16.

use std::ffi::c_int;

use super::types::{BYTE_ARRAY, STRING};
use super::{Obj, boxed_rep};
use crate::ffi::{Array, Out};
use crate::util::utf::{counted_units, from_units, units_of};

impl Obj {
    /// The units, which have a zero after them.
    pub(super) fn units<'a>(self) -> &'a [u16] {
        if !self.is(STRING) {
            let units: Vec<u16> = units_of(self.bytes()).chain([0]).collect();
            self.convert(STRING, boxed_rep(units));
        }
        // SAFETY: That is what the type stores.
        let units = unsafe { self.rep_box::<Vec<u16>>() };
        units.map_or(&[], |units| &units[..units.len() - 1])
    }

    fn pure_bytes<'a>(self) -> Option<&'a [u8]> {
        (self.is(BYTE_ARRAY) && !self.has_bytes()).then(|| &self.byte_array()[..])
    }
}

pub extern "C" fn Tcl_NewUnicodeObj(units: Array<u16>, count: c_int) -> Obj {
    Obj::with_text(&from_units(counted_units(units, count)))
}

pub extern "C" fn Tcl_SetUnicodeObj(obj: Obj, units: Array<u16>, count: c_int) {
    obj.check_unshared("Tcl_SetUnicodeObj");
    obj.set_text(&from_units(counted_units(units, count)));
}

pub extern "C" fn Tcl_AppendUnicodeToObj(obj: Obj, units: Array<u16>, count: c_int) {
    obj.check_unshared("Tcl_AppendUnicodeToObj");
    obj.append(&from_units(counted_units(units, count)));
}

pub extern "C" fn Tcl_GetUnicode(obj: Obj) -> Array<u16> {
    Array::of(obj.units())
}

pub extern "C" fn Tcl_GetUnicodeFromObj(obj: Obj, count: Out<c_int>) -> Array<u16> {
    count.set(obj.units().len() as c_int);
    Array::of(obj.units())
}

pub extern "C" fn Tcl_GetCharLength(obj: Obj) -> c_int {
    let count = match obj.pure_bytes() {
        Some(bytes) => bytes.len(),
        None if obj.is(STRING) => obj.units().len(),
        None => units_of(obj.bytes()).count(),
    };
    count as c_int
}

pub extern "C" fn Tcl_GetUniChar(obj: Obj, index: c_int) -> u16 {
    let unit = match obj.pure_bytes() {
        Some(bytes) => bytes.get(index as usize).map(|&byte| byte.into()),
        None => obj.units().get(index as usize).copied(),
    };
    unit.unwrap_or(0xfffd)
}

pub extern "C" fn Tcl_GetRange(obj: Obj, first: c_int, last: c_int) -> Obj {
    fn part<T>(items: &[T], first: c_int, last: c_int) -> &[T] {
        let end = usize::try_from(last).map_or(items.len(), |last| items.len().min(last + 1));
        items.get(first.max(0) as usize..end).unwrap_or_default()
    }
    match obj.pure_bytes() {
        Some(bytes) => Obj::with_byte_array(part(bytes, first, last).into()),
        None => Obj::with_text(&from_units(part(obj.units(), first, last))),
    }
}
