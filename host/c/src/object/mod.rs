//! `Tcl_Obj`: its layout, its count, its string and its internal representation.

pub mod bignum;
pub mod bytes;
pub mod dicts;
pub mod format;
pub mod index;
mod link;
pub mod lists;
pub mod numbers;
mod spares;
pub mod strings;
pub mod tommath;
pub mod types;
pub mod unicode;

use std::cell::{Cell, RefCell};
use std::ffi::c_int;
use std::ops::Deref;
use std::ptr::{self, NonNull};

use link::Link;
pub(crate) use link::WordCache;
use types::ObjType;

use crate::ffi::{Array, Str};
use crate::util::memory;

/// What C sees of an object, followed by its tie to the engine.
#[derive(Default)]
#[repr(C)]
pub struct ObjData {
    count: Cell<c_int>,
    bytes: Cell<*mut u8>,
    length: Cell<c_int>,
    kind: Cell<Option<&'static ObjType>>,
    rep: [Cell<u64>; 2],
    link: RefCell<Link>,
    /// Whether the string was made from the internal representation, and not the other way round.
    is_printed: Cell<bool>,
}

/// A `Tcl_Obj *` that owns no count. Whoever has one knows that the object is alive.
#[derive(Clone, Copy, PartialEq)]
#[repr(transparent)]
pub struct Obj(NonNull<ObjData>);

/// One count of an object.
#[repr(transparent)]
pub(crate) struct Held(Obj);

impl Deref for Obj {
    type Target = ObjData;

    #[inline]
    fn deref(&self) -> &ObjData {
        // SAFETY: The object is alive, and C changes only its cells.
        unsafe { self.0.as_ref() }
    }
}

impl Obj {
    /// An object with neither a string nor a type, which the caller must give it.
    #[inline(always)]
    fn blank() -> Obj {
        spares::take()
    }

    pub(crate) fn with_text(bytes: &[u8]) -> Obj {
        let obj = Obj::blank();
        obj.store_bytes(bytes);
        obj
    }

    #[inline(always)]
    fn with_rep(kind: &'static ObjType, rep: u64) -> Obj {
        let obj = Obj::blank();
        obj.kind.set(Some(kind));
        obj.rep[0].set(rep);
        obj
    }

    #[inline]
    pub(crate) fn hold(self) -> Held {
        self.count.update(|count| count + 1);
        Held(self)
    }

    pub(crate) fn address(self) -> crate::ffi::Data {
        self.0.as_ptr().cast()
    }

    /// The object whose address has been stored as some `ClientData`.
    pub(crate) fn at(address: crate::ffi::Data) -> Option<Obj> {
        NonNull::new(address.cast()).map(Obj)
    }

    pub(crate) fn is_shared(self) -> bool {
        self.count.get() > 1
    }

    #[inline(never)]
    fn free(self) {
        let is_plain = self.kind.get().is_none_or(|kind| kind.free.is_none());
        if !is_plain || self.has_bytes() || self.is_linked() {
            self.empty();
        }
        self.kind.set(None);
        self.count.set(0);
        spares::give(self);
    }

    #[inline(never)]
    fn empty(self) {
        self.drop_rep();
        self.invalidate();
    }

    #[inline]
    fn is(self, kind: &'static ObjType) -> bool {
        self.kind.get().is_some_and(|own| ptr::eq(own, kind))
    }

    #[inline]
    fn has_bytes(self) -> bool {
        !self.bytes.get().is_null()
    }

    /// The string, which has a zero after it and lasts until the object changes.
    #[inline]
    pub(crate) fn bytes<'a>(self) -> &'a [u8] {
        if !self.has_bytes() {
            self.print();
        }
        // SAFETY: The two fields describe an allocation, or the shared empty string.
        unsafe { std::slice::from_raw_parts(self.bytes.get(), self.length.get() as usize) }
    }

    pub(crate) fn string(self) -> Str {
        Str::at(self.bytes())
    }

    fn print(self) {
        if let Some(update) = self.kind.get().and_then(|kind| kind.update) {
            update(self);
        }
        if !self.has_bytes() {
            memory::fatal("an object has no string, and its type cannot make one");
        }
        self.is_printed.set(true);
    }

    /// Replaces the string with a copy of `bytes`, which may be part of it.
    fn store_bytes(self, bytes: &[u8]) {
        let copy = match bytes {
            [] => memory::empty_string(),
            _ => memory::copy_string(bytes),
        };
        self.drop_bytes();
        self.bytes.set(copy);
        self.length.set(memory::length_of(bytes.len()));
    }

    #[inline]
    fn drop_bytes(self) {
        if self.has_bytes() {
            // SAFETY: An object's string comes from `Tcl_Alloc`.
            unsafe { memory::Tcl_Free(self.bytes.replace(ptr::null_mut()).cast()) };
        }
    }

    #[inline]
    fn drop_rep(self) {
        if let Some(free) = self.kind.get().and_then(|kind| kind.free) {
            free(self);
        }
        self.kind.set(None);
    }

    /// Gives it another internal representation of the same string.
    fn convert(self, kind: &'static ObjType, rep: u64) {
        self.drop_rep();
        self.kind.set(Some(kind));
        self.rep[0].set(rep);
        self.is_printed.set(false);
    }

    /// Gives it a new meaning.
    fn assign(self, kind: &'static ObjType, rep: u64) {
        self.convert(kind, rep);
        self.invalidate();
    }

    /// Forgets all that was derived from the internal representation, which has changed.
    #[inline]
    fn invalidate(self) {
        self.drop_bytes();
        self.unlink();
    }

    /// Aborts, as Tcl does, if a function that changes objects is given a shared one.
    fn check_unshared(self, function: &str) {
        if self.is_shared() {
            memory::fatal(&format!("{function} called with shared object"));
        }
    }

    /// The box in the internal representation. A list, dictionary or byte array has none until C
    /// looks inside it.
    ///
    /// # Safety
    ///
    /// The object's type must be one that stores a `T` with [`boxed_rep`].
    unsafe fn rep_box<'a, T>(self) -> Option<&'a mut T> {
        ptr::with_exposed_provenance_mut::<T>(self.rep[0].get() as usize).as_mut()
    }
}

fn boxed_rep<T>(contents: T) -> u64 {
    Box::into_raw(Box::new(contents)).expose_provenance() as u64
}

/// The `freeIntRepProc` of a type that stores a `T` with [`boxed_rep`].
extern "C" fn free_box<T>(obj: Obj) {
    // SAFETY: Only such a type has this function, and the box is not used again.
    if let Some(contents) = unsafe { obj.rep_box::<T>() } {
        obj.rep[0].set(0);
        // SAFETY: As above.
        drop(unsafe { Box::from_raw(contents) });
    }
}

impl Held {
    pub(crate) fn array(items: &[Held]) -> Array<Obj> {
        // SAFETY: A `Held` is laid out as an `Obj`.
        Array::of(unsafe { &*(ptr::from_ref(items) as *const [Obj]) })
    }

    /// Hands the count to C.
    pub(crate) fn into_obj(self) -> Obj {
        std::mem::ManuallyDrop::new(self).0
    }

    /// Takes over a count of C's.
    pub(crate) fn adopt(obj: Obj) -> Held {
        Held(obj)
    }
}

impl Deref for Held {
    type Target = Obj;

    #[inline]
    fn deref(&self) -> &Obj {
        &self.0
    }
}

impl Clone for Held {
    fn clone(&self) -> Self {
        self.0.hold()
    }
}

impl Drop for Held {
    #[inline]
    fn drop(&mut self) {
        if self.count.replace(self.count.get() - 1) <= 1 {
            self.0.free();
        }
    }
}
