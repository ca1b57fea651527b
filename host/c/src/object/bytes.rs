//! Objects as byte arrays.

use std::ffi::c_int;

use super::types::BYTE_ARRAY;
use super::{Obj, boxed_rep};
use crate::ffi::{Array, Out};

impl Obj {
    pub(crate) fn with_byte_array(bytes: Vec<u8>) -> Obj {
        Obj::with_rep(BYTE_ARRAY, boxed_rep(bytes))
    }

    pub(crate) fn byte_array<'a>(self) -> &'a mut Vec<u8> {
        if !self.is(BYTE_ARRAY) || self.is_lazy() {
            let bytes = self.value().as_bytes().unwrap_or_default().into_owned();
            if self.is(BYTE_ARRAY) {
                self.rep[0].set(boxed_rep(bytes));
            } else {
                self.bytes();
                self.convert(BYTE_ARRAY, boxed_rep(bytes));
            }
        }
        // SAFETY: That is what the type stores, and it has just been filled.
        unsafe { self.rep_box().unwrap_unchecked() }
    }
}

/// A copy of C's bytes. With none, it is room that C will fill.
fn copied(bytes: Array<u8>, length: c_int) -> Vec<u8> {
    let mut copy = bytes.first(length).to_vec();
    copy.resize(length.max(0) as usize, 0);
    copy
}

/// The address of the bytes, which is never that of nothing.
fn start_of(bytes: &mut Vec<u8>) -> *mut u8 {
    bytes.reserve(usize::from(bytes.capacity() == 0));
    bytes.as_mut_ptr()
}

pub extern "C" fn Tcl_NewByteArrayObj(bytes: Array<u8>, length: c_int) -> Obj {
    Obj::with_byte_array(copied(bytes, length))
}

pub extern "C" fn Tcl_SetByteArrayObj(obj: Obj, bytes: Array<u8>, length: c_int) {
    obj.check_unshared("Tcl_SetByteArrayObj");
    obj.assign(BYTE_ARRAY, boxed_rep(copied(bytes, length)));
}

pub extern "C" fn Tcl_GetByteArrayFromObj(obj: Obj, length: Out<c_int>) -> *mut u8 {
    let bytes = obj.byte_array();
    if !obj.is_shared() {
        obj.disown();
    }
    length.set(bytes.len() as c_int);
    start_of(bytes)
}

pub extern "C" fn Tcl_SetByteArrayLength(obj: Obj, length: c_int) -> *mut u8 {
    obj.check_unshared("Tcl_SetByteArrayLength");
    let bytes = obj.byte_array();
    bytes.resize(length.max(0) as usize, 0);
    obj.invalidate();
    start_of(bytes)
}

pub use Tcl_NewByteArrayObj as Tcl_DbNewByteArrayObj;
