//! `Tcl_DString`: a string that grows, and begins inside its own structure.

use std::cell::{Cell, UnsafeCell};
use std::ffi::c_int;
use std::mem::MaybeUninit;

use super::memory;
use super::quoting::{as_next_element, needs_space};
use crate::ffi::Str;
use crate::interp::CInterp;
use crate::object::Obj;

const INLINE: usize = 200;

#[repr(C)]
pub struct DString {
    start: Cell<*mut u8>,
    length: Cell<c_int>,
    room: Cell<c_int>,
    inline: UnsafeCell<MaybeUninit<[u8; INLINE]>>,
}

impl DString {
    /// Lends an empty one, which cannot move meanwhile.
    pub(crate) fn with<T>(work: impl FnOnce(&DString) -> T) -> T {
        let string = DString {
            start: Cell::default(),
            length: Cell::new(0),
            room: Cell::new(0),
            inline: MaybeUninit::uninit().into(),
        };
        Tcl_DStringInit(&string);
        let answer = work(&string);
        Tcl_DStringFree(&string);
        answer
    }

    fn is_inline(&self) -> bool {
        self.start.get() == self.inline.get().cast()
    }

    pub(crate) fn string(&self) -> Str {
        Str::from_pointer(self.start.get())
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        self.string().counted(self.length.get())
    }

    pub(crate) fn set_length(&self, length: usize) {
        if length >= self.room.get() as usize {
            let room = (length + 1).max((2 * length).min(c_int::MAX as usize));
            // SAFETY: The string is inline, with `INLINE` bytes, or else comes from `Tcl_Alloc`.
            self.start.set(
                unsafe {
                    match self.is_inline() {
                        true => {
                            libc::memcpy(memory::allocate(room), self.start.get().cast(), INLINE)
                        }
                        false => memory::Tcl_Realloc(
                            self.start.get().cast(),
                            memory::length_of(room) as _,
                        ),
                    }
                }
                .cast(),
            );
            self.room.set(memory::length_of(room));
        }
        self.length.set(length as c_int);
        // SAFETY: There is room for the zero.
        unsafe { self.start.get().add(length).write(0) };
    }

    pub(crate) fn append(&self, tail: &[u8]) {
        if self.bytes().as_ptr_range().contains(&tail.as_ptr()) && !tail.is_empty() {
            return self.append(&Vec::from(tail));
        }
        let old = self.bytes().len();
        self.set_length(old + tail.len());
        // SAFETY: There is room for the tail, which lies elsewhere.
        unsafe {
            self.start
                .get()
                .add(old)
                .copy_from(tail.as_ptr(), tail.len())
        };
    }

    pub(crate) fn append_element(&self, element: &[u8]) {
        self.append(&as_next_element(self.bytes(), element));
    }

    /// Initializes it with some bytes, and gives their copy.
    pub(crate) fn begin_with(&self, bytes: &[u8]) -> Str {
        Tcl_DStringInit(self);
        self.append(bytes);
        self.string()
    }
}

pub extern "C" fn Tcl_DStringInit(string: &DString) {
    string.start.set(string.inline.get().cast());
    string.room.set(INLINE as c_int);
    string.set_length(0);
}

pub extern "C" fn Tcl_DStringFree(string: &DString) {
    if !string.is_inline() {
        // SAFETY: It comes from `Tcl_Alloc`.
        unsafe { memory::Tcl_Free(string.start.get().cast()) };
    }
    Tcl_DStringInit(string);
}

pub extern "C" fn Tcl_DStringSetLength(string: &DString, length: c_int) {
    string.set_length(length.max(0) as usize);
}

pub extern "C" fn Tcl_DStringAppend(string: &DString, bytes: Str, length: c_int) -> Str {
    string.append(bytes.counted(length));
    string.string()
}

pub extern "C" fn Tcl_DStringAppendElement(string: &DString, element: Str) -> Str {
    string.append_element(element.bytes());
    string.string()
}

pub extern "C" fn Tcl_DStringStartSublist(string: &DString) {
    string.append(if needs_space(string.bytes()) {
        b" {"
    } else {
        b"{"
    });
}

pub extern "C" fn Tcl_DStringEndSublist(string: &DString) {
    string.append(b"}");
}

pub extern "C" fn Tcl_DStringResult(interp: &CInterp, string: &DString) {
    crate::api::Tcl_ResetResult(interp);
    interp.set_result(Obj::with_text(string.bytes()));
    Tcl_DStringFree(string);
}

pub extern "C" fn Tcl_DStringGetResult(interp: &CInterp, string: &DString) {
    Tcl_DStringFree(string);
    string.append(interp.result().bytes());
    crate::api::Tcl_ResetResult(interp);
}
