//! Objects as strings of bytes.

use std::ffi::c_int;

use tclave_core::Value;

use super::Obj;
use super::types::BYTE_ARRAY;
use crate::ffi::{Array, Out, Str};
use crate::util::memory;
use crate::util::utf::floor_boundary;

impl Obj {
    pub(crate) fn set_text(self, bytes: &[u8]) {
        self.store_bytes(bytes);
        self.become_text();
    }

    /// Makes the string all that there is of it.
    fn become_text(self) {
        self.drop_rep();
        self.unlink();
    }

    /// Changes the string's length, and gives its start. Any new bytes are the caller's to fill.
    fn resize(self, length: usize, room: usize) -> Option<*mut u8> {
        let old = Some(self.string().pointer()).filter(|&old| old != memory::empty_string());
        // SAFETY: An object's string comes from `Tcl_Alloc`, and `room` has space for the zero.
        let start = unsafe {
            let start = libc::realloc(old.unwrap_or_default().cast(), room).cast::<u8>();
            (!start.is_null()).then(|| start.add(length).write(0))?;
            start
        };
        self.bytes.set(start);
        self.length.set(memory::length_of(length));
        Some(start)
    }

    pub(crate) fn append(self, tail: &[u8]) {
        let head = self.bytes();
        if tail.is_empty() {
            return;
        }
        if head.as_ptr_range().contains(&tail.as_ptr()) {
            return self.append(&Vec::from(tail));
        }
        let (old, length) = (head.len(), head.len() + tail.len());
        // Asking again for the same size is cheap, so the object need not remember its room.
        let start = self.resize(length, (length + 1).next_power_of_two());
        let start = start.unwrap_or_else(|| memory::exhausted(length));
        // SAFETY: There is room for the tail, which lies elsewhere.
        unsafe {
            start
                .add(old)
                .copy_from_nonoverlapping(tail.as_ptr(), tail.len())
        };
        self.become_text();
    }
}

pub extern "C" fn Tcl_NewStringObj(bytes: Str, length: c_int) -> Obj {
    Obj::with_text(bytes.counted(length))
}

pub extern "C" fn Tcl_SetStringObj(obj: Obj, bytes: Str, length: c_int) {
    obj.check_unshared("Tcl_SetStringObj");
    obj.set_text(bytes.counted(length));
}

pub extern "C" fn Tcl_GetString(obj: Obj) -> Str {
    obj.string()
}

pub extern "C" fn Tcl_GetStringFromObj(obj: Obj, length: Out<c_int>) -> Str {
    length.set(obj.bytes().len() as c_int);
    obj.string()
}

pub extern "C" fn Tcl_AppendToObj(obj: Obj, bytes: Str, length: c_int) {
    obj.check_unshared("Tcl_AppendToObj");
    obj.append(bytes.counted(length));
}

pub extern "C" fn Tcl_AppendObjToObj(obj: Obj, tail: Obj) {
    obj.check_unshared("Tcl_AppendObjToObj");
    let is_binary = |it: Obj| it.is(BYTE_ARRAY) && !it.has_bytes();
    if is_binary(tail) && (is_binary(obj) || obj.bytes().is_empty()) {
        let tail = tail.byte_array().clone();
        obj.byte_array().extend(tail);
        obj.invalidate();
    } else {
        obj.append(tail.bytes());
    }
}

pub extern "C" fn Tcl_AppendLimitedToObj(
    obj: Obj,
    bytes: Str,
    length: c_int,
    limit: c_int,
    ellipsis: Str,
) {
    obj.check_unshared("Tcl_AppendLimitedToObj");
    let bytes = bytes.counted(length);
    let limit = limit.max(0) as usize;
    if bytes.len() <= limit {
        return obj.append(bytes);
    }
    let ellipsis = ellipsis.given().map_or(&b"..."[..], Str::bytes);
    let ellipsis = &ellipsis[..floor_boundary(ellipsis, limit)];
    obj.append(
        &[
            &bytes[..floor_boundary(bytes, limit - ellipsis.len())],
            ellipsis,
        ]
        .concat(),
    );
}

pub extern "C" fn Tcl_AttemptSetObjLength(obj: Obj, length: c_int) -> c_int {
    obj.check_unshared("Tcl_SetObjLength");
    let length = usize::try_from(length).ok();
    let resized = length.and_then(|length| obj.resize(length, length + 1));
    resized.inspect(|_| obj.become_text()).is_some().into()
}

pub extern "C" fn Tcl_SetObjLength(obj: Obj, length: c_int) {
    if Tcl_AttemptSetObjLength(obj, length) == 0 {
        memory::fatal(&format!(
            "Tcl_SetObjLength: unable to make the length {length}"
        ));
    }
}

pub extern "C" fn Tcl_ConcatObj(count: c_int, objs: Array<Obj>) -> Obj {
    let parts: Vec<Value> = objs.first(count).iter().map(|obj| obj.value()).collect();
    Obj::fresh(&Value::concat(&parts).unwrap_or_default())
}

impl Obj {
    /// As [`Obj::of`], for a caller that is promised an object with no counts.
    pub(crate) fn fresh(value: &Value) -> Obj {
        let obj = Obj::of(value);
        match obj.count.get() {
            0 => obj,
            _ => super::types::Tcl_DuplicateObj(obj),
        }
    }
}

pub use Tcl_NewStringObj as Tcl_DbNewStringObj;
