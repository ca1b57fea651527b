//! `Tcl_ObjType`: the built-in types, the register of types, and copying and freeing objects.

use std::ffi::{CStr, c_int};

use parking_lot::Mutex;
use tclave_core::embed::IBig;
use tclave_core::{Exception, Result};

use super::dicts::Entries;
use super::{Held, Obj, boxed_rep, free_box};
use crate::ffi::{Str, with_bytes};
use crate::interp::{CInterp, status};
use crate::util::regexp::Regexp;

type Conversion = extern "C" fn(Option<&CInterp>, Obj) -> c_int;

#[repr(C)]
pub struct ObjType {
    name: Str,
    pub(super) free: Option<extern "C" fn(Obj)>,
    duplicate: Option<extern "C" fn(Obj, Obj)>,
    pub(super) update: Option<extern "C" fn(Obj)>,
    convert: Option<Conversion>,
}

impl ObjType {
    /// A type whose internal representation is plain bits.
    const fn plain(name: &'static CStr, convert: Option<Conversion>) -> Self {
        Self {
            name: Str::of(name),
            free: None,
            duplicate: None,
            update: Some(update_string),
            convert,
        }
    }

    /// A type whose internal representation is a box.
    const fn boxed<T: Clone>(name: &'static CStr, convert: Option<Conversion>) -> Self {
        Self {
            free: Some(free_box::<T>),
            duplicate: Some(duplicate_box::<T>),
            ..Self::plain(name, convert)
        }
    }

    #[inline]
    pub(super) fn is_built_in(&self) -> bool {
        BUILT_IN.as_ptr_range().contains(&std::ptr::from_ref(self))
    }
}

macro_rules! conversion {
    (|$obj:ident| $body:expr) => {{
        extern "C" fn convert(interp: Option<&CInterp>, $obj: Obj) -> c_int {
            let outcome: Result<_> = $body;
            status(interp, outcome.map(drop))
        }
        Some(convert)
    }};
}

/// In one array, so that an address tells whether a type is one of them.
static BUILT_IN: [ObjType; 11] = [
    ObjType::plain(c"int", conversion!(|obj| obj.long())),
    ObjType::plain(c"double", conversion!(|obj| obj.convert_to_double())),
    ObjType::boxed::<Vec<Held>>(c"list", conversion!(|obj| obj.elements())),
    ObjType::boxed::<Entries>(c"dict", conversion!(|obj| obj.entries())),
    ObjType::boxed::<Vec<u8>>(c"bytearray", conversion!(|obj| Ok(obj.byte_array()))),
    ObjType::boxed::<Vec<u16>>(c"string", conversion!(|obj| Ok(obj.units()))),
    ObjType::plain(c"boolean", conversion!(|obj| obj.boolean())),
    // Tcl does not register the rest.
    ObjType::plain(c"booleanString", conversion!(|obj| obj.boolean())),
    ObjType::boxed::<IBig>(c"bignum", None),
    ObjType::plain(c"index", None),
    ObjType::boxed::<std::rc::Rc<Regexp>>(c"regexp", None),
];

const REGISTERED_BUILT_INS: usize = 7;

pub(super) static INT: &ObjType = &BUILT_IN[0];
pub(super) static DOUBLE: &ObjType = &BUILT_IN[1];
pub(super) static LIST: &ObjType = &BUILT_IN[2];
pub(super) static DICT: &ObjType = &BUILT_IN[3];
pub(super) static BYTE_ARRAY: &ObjType = &BUILT_IN[4];
pub(super) static STRING: &ObjType = &BUILT_IN[5];
pub(super) static BOOLEAN_WORD: &ObjType = &BUILT_IN[7];
pub(super) static BIGNUM: &ObjType = &BUILT_IN[8];
pub(super) static INDEX: &ObjType = &BUILT_IN[9];
static REGEXP: &ObjType = &BUILT_IN[10];

static REGISTERED: Mutex<Vec<&'static ObjType>> = Mutex::new(Vec::new());

extern "C" fn update_string(obj: Obj) {
    // The other types are only ever made from a string, which only C can have taken away.
    let printable = [INT, DOUBLE, LIST, DICT, BYTE_ARRAY, BIGNUM];
    if printable.into_iter().any(|kind| obj.is(kind)) {
        with_bytes(&obj.value(), |bytes| obj.store_bytes(bytes));
    } else if obj.is(STRING) {
        obj.store_bytes(&crate::util::utf::from_units(obj.units()));
    } else if obj.is(BOOLEAN_WORD) {
        obj.store_bytes(if obj.rep[0].get() == 0 { b"0" } else { b"1" });
    }
}

extern "C" fn duplicate_box<T: Clone>(from: Obj, to: Obj) {
    from.stand_alone();
    // SAFETY: Only a type that stores a `T` has this function.
    let contents = unsafe { from.rep_box::<T>() };
    to.rep[0].set(contents.map_or(0, |contents| boxed_rep(contents.clone())));
    to.kind.set(from.kind.get());
}

impl Obj {
    /// The compiled pattern that it keeps, which is made anew unless `is_fit` accepts it.
    pub(crate) fn regexp(
        self,
        is_fit: impl FnOnce(&Regexp) -> bool,
        compile: impl FnOnce(&[u8]) -> Result<std::rc::Rc<Regexp>>,
    ) -> Result<std::rc::Rc<Regexp>> {
        // SAFETY: That is what the type stores.
        let kept = self
            .is(REGEXP)
            .then(|| unsafe { self.rep_box::<std::rc::Rc<Regexp>>() });
        if let Some(kept) = kept.flatten().filter(|kept| is_fit(kept)) {
            return Ok(kept.clone());
        }
        compile(self.bytes()).inspect(|new| self.convert(REGEXP, boxed_rep(new.clone())))
    }
}

fn registered() -> Vec<&'static ObjType> {
    let added = REGISTERED.lock();
    let newest_first = added.iter().rev().copied();
    newest_first
        .chain(&BUILT_IN[..REGISTERED_BUILT_INS])
        .collect()
}

pub extern "C" fn Tcl_RegisterObjType(kind: &'static ObjType) {
    let mut added = REGISTERED.lock();
    added.retain(|known| known.name.bytes() != kind.name.bytes());
    added.push(kind);
}

pub extern "C" fn Tcl_GetObjType(name: Str) -> Option<&'static ObjType> {
    let mut all = registered().into_iter();
    all.find(|kind| kind.name.bytes() == name.bytes())
}

pub extern "C" fn Tcl_AppendAllObjTypes(interp: Option<&CInterp>, list: Obj) -> c_int {
    let mut names = registered().into_iter().map(|kind| kind.name.bytes());
    status(
        interp,
        names.try_for_each(|name| list.push(Obj::with_text(name).hold())),
    )
}

pub extern "C" fn Tcl_ConvertToType(
    interp: Option<&CInterp>,
    obj: Obj,
    kind: &'static ObjType,
) -> c_int {
    match kind.convert {
        _ if obj.is(kind) => crate::ffi::OK,
        Some(convert) => convert(interp, obj),
        None => {
            let error =
                Exception::error(format!("can't convert value to type {}", kind.name.text()));
            status(interp, Err(error.with_code(["TCL", "API_ABUSE"])))
        }
    }
}

pub extern "C" fn Tcl_NewObj() -> Obj {
    Obj::with_text(b"")
}

pub extern "C" fn Tcl_DuplicateObj(obj: Obj) -> Obj {
    let copy = Obj::blank();
    if obj.has_bytes() {
        copy.store_bytes(obj.bytes());
    }
    copy.is_printed.set(obj.is_printed.get());
    copy.rep[0].set(obj.rep[0].get());
    copy.rep[1].set(obj.rep[1].get());
    match obj.kind.get().and_then(|kind| kind.duplicate) {
        Some(duplicate) => duplicate(obj, copy),
        None => copy.kind.set(obj.kind.get()),
    }
    copy
}

pub extern "C" fn Tcl_InvalidateStringRep(obj: Obj) {
    obj.stand_alone();
    obj.invalidate();
}

pub extern "C" fn TclFreeObj(obj: Obj) {
    obj.free();
}

pub extern "C" fn Tcl_DbIncrRefCount(obj: Obj) {
    obj.hold().into_obj();
}

pub extern "C" fn Tcl_DbDecrRefCount(obj: Obj) {
    drop(Held::adopt(obj));
}

pub extern "C" fn Tcl_DbIsShared(obj: Obj) -> c_int {
    obj.is_shared().into()
}

// A debugging variant only adds a file and a line to the arguments.
pub use Tcl_NewObj as Tcl_DbNewObj;
