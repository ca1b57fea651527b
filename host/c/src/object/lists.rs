//! Objects as lists.

use std::ffi::c_int;

use tclave_core::{Outcome, Result, Value};

use super::types::{DICT, LIST};
use super::{Held, Obj, boxed_rep};
use crate::ffi::{Array, Out};
use crate::interp::{CInterp, answer, status};

fn hold_all(objs: &[Obj]) -> Vec<Held> {
    objs.iter().map(|obj| obj.hold()).collect()
}

impl Obj {
    #[inline]
    pub(crate) fn elements<'a>(self) -> Result<&'a mut Vec<Held>> {
        if !self.is(LIST) || self.is_lazy() {
            self.convert_to_list()?;
        }
        // SAFETY: That is what the type stores, and it has been filled.
        Ok(unsafe { self.rep_box().unwrap_unchecked() })
    }

    fn convert_to_list(self) -> Result<()> {
        let is_pure_dict = self.is(DICT) && !self.has_bytes();
        let items: Vec<Held> = if is_pure_dict {
            self.entries()?.pairs().flatten().cloned().collect()
        } else {
            let value = self.value();
            let items = value.as_list()?.iter();
            items.map(|item| Obj::of(item).hold()).collect()
        };
        if self.is(LIST) {
            self.rep[0].set(boxed_rep(items));
            return Ok(());
        }
        if !is_pure_dict {
            self.bytes();
        }
        self.convert(LIST, boxed_rep(items));
        Ok(())
    }

    pub(super) fn list_value(self) -> Outcome {
        Ok(Value::list(
            self.elements()?.iter().map(|item| item.share()),
        ))
    }

    pub(crate) fn push(self, item: Held) -> Result<()> {
        self.elements()?.push(item);
        self.invalidate();
        Ok(())
    }
}

pub extern "C" fn Tcl_NewListObj(count: c_int, items: Array<Obj>) -> Obj {
    match items.first(count) {
        [] => Obj::with_text(b""),
        items => Obj::with_rep(LIST, boxed_rep(hold_all(items))),
    }
}

pub extern "C" fn Tcl_SetListObj(list: Obj, count: c_int, items: Array<Obj>) {
    list.check_unshared("Tcl_SetListObj");
    match items.first(count) {
        [] => list.set_text(b""),
        items => list.assign(LIST, boxed_rep(hold_all(items))),
    }
}

pub extern "C" fn Tcl_ListObjGetElements(
    interp: Option<&CInterp>,
    list: Obj,
    count: Out<c_int>,
    out: Out<Array<Obj>>,
) -> c_int {
    let found = list.elements().map(|items| {
        count.set(items.len() as c_int);
        if items.is_empty() {
            Array::NULL
        } else {
            Held::array(items)
        }
    });
    answer(interp, found, out)
}

pub extern "C" fn Tcl_ListObjLength(interp: Option<&CInterp>, list: Obj, out: Out<c_int>) -> c_int {
    let length = match list.is(LIST) && list.is_lazy() {
        true => list.value().as_list().map(<[_]>::len),
        false => list.elements().map(|items| items.len()),
    };
    answer(interp, length.map(|length| length as c_int), out)
}

pub extern "C" fn Tcl_ListObjIndex(
    interp: Option<&CInterp>,
    list: Obj,
    index: c_int,
    out: Out<Option<Obj>>,
) -> c_int {
    let items = list.elements();
    answer(
        interp,
        items.map(|items| items.get(index as usize).map(|item| **item)),
        out,
    )
}

pub extern "C" fn Tcl_ListObjAppendElement(
    interp: Option<&CInterp>,
    list: Obj,
    item: Obj,
) -> c_int {
    list.check_unshared("Tcl_ListObjAppendElement");
    status(interp, list.elements().and_then(|_| list.push(item.hold())))
}

pub extern "C" fn Tcl_ListObjAppendList(interp: Option<&CInterp>, list: Obj, tail: Obj) -> c_int {
    list.check_unshared("Tcl_ListObjAppendList");
    let appended = tail.elements().map(|tail| tail.clone()).and_then(|tail| {
        list.elements()?.extend(tail);
        list.invalidate();
        Ok(())
    });
    status(interp, appended)
}

pub extern "C" fn Tcl_ListObjReplace(
    interp: Option<&CInterp>,
    list: Obj,
    first: c_int,
    removed: c_int,
    count: c_int,
    new: Array<Obj>,
) -> c_int {
    list.check_unshared("Tcl_ListObjReplace");
    let replaced = list.elements().map(|items| {
        let start = items.len().min(first.max(0) as usize);
        let end = items.len().min(start + removed.max(0) as usize);
        let new = hold_all(new.first(count));
        let _old: Vec<Held> = items.splice(start..end, new).collect();
        list.invalidate();
    });
    status(interp, replaced)
}

pub use Tcl_NewListObj as Tcl_DbNewListObj;
