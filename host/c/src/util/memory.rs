//! C's memory, the delaying of its release, and fatal errors.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ffi::{c_int, c_uint};
use std::io::Write;

use parking_lot::Mutex;

use crate::ffi::{Callback, Data, Str};

pub(super) type PanicProc = unsafe extern "C" fn(Str, ...);

pub(super) static PANIC_PROC: Mutex<Option<PanicProc>> = Mutex::new(None);

/// What `Tcl_Panic` does.
#[cold]
pub(crate) fn fatal(message: &str) -> ! {
    let handler = *PANIC_PROC.lock();
    match handler {
        // SAFETY: The format has one conversion, for the one string.
        Some(report) => unsafe {
            report(
                Str::of(c"%s"),
                Str::of(&crate::ffi::c_string(&message.into())),
            )
        },
        // There is nowhere left to report a failure.
        None => _ = writeln!(std::io::stderr(), "{message}"),
    }
    std::process::abort()
}

pub(crate) fn exhausted(size: usize) -> ! {
    fatal(&format!("unable to allocate {size} bytes"))
}

pub extern "C" fn Tcl_SetPanicProc(handler: Option<PanicProc>) {
    *PANIC_PROC.lock() = handler;
}

/// The string of every empty object. C may store a zero in it.
#[inline]
pub(crate) fn empty_string() -> *mut u8 {
    static EMPTY: std::sync::atomic::AtomicU8 = std::sync::atomic::AtomicU8::new(0);
    EMPTY.as_ptr()
}

pub(crate) fn length_of(length: usize) -> c_int {
    length
        .try_into()
        .unwrap_or_else(|_| fatal("max size for a Tcl value exceeded"))
}

pub(crate) fn allocate<T>(size: usize) -> *mut T {
    // SAFETY: Any size may be asked for.
    let block = unsafe { libc::malloc(size.max(1)) };
    if block.is_null() {
        exhausted(size)
    } else {
        block.cast()
    }
}

/// A copy for `Tcl_Free`, with a zero after it.
pub(crate) fn copy_string(bytes: &[u8]) -> *mut u8 {
    let copy = allocate::<u8>(bytes.len() + 1);
    // SAFETY: The block is new, and has room for both.
    unsafe {
        copy.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
        copy.add(bytes.len()).write(0);
    }
    copy
}

/// A copy for `Tcl_Free`.
pub(crate) fn copy_array<T: Copy>(items: &[T]) -> *mut T {
    let copy = allocate::<T>(size_of_val(items));
    // SAFETY: The block is new, and has room.
    unsafe { copy.copy_from_nonoverlapping(items.as_ptr(), items.len()) };
    copy
}

pub extern "C" fn Tcl_Alloc(size: c_uint) -> Data {
    allocate(size as usize)
}

pub extern "C" fn Tcl_AttemptAlloc(size: c_uint) -> Data {
    // SAFETY: Any size may be asked for.
    unsafe { libc::malloc(size.max(1) as usize) }
}

pub unsafe extern "C" fn Tcl_AttemptRealloc(block: Data, size: c_uint) -> Data {
    let block = Some(block).filter(|block| block.cast() != empty_string());
    libc::realloc(block.unwrap_or_default(), size.max(1) as usize)
}

pub unsafe extern "C" fn Tcl_Realloc(block: Data, size: c_uint) -> Data {
    let moved = Tcl_AttemptRealloc(block, size);
    if moved.is_null() {
        exhausted(size as usize)
    } else {
        moved
    }
}

pub unsafe extern "C" fn Tcl_Free(block: Data) {
    if block.cast() != empty_string() {
        libc::free(block);
    }
}

/// A `Tcl_FreeProc *`, or one of the numbers that stand for one.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct FreeProc(usize);

impl FreeProc {
    pub(crate) fn function(self) -> Option<Callback> {
        extern "C" fn free(block: Data) {
            // SAFETY: `TCL_DYNAMIC` says that the block comes from `Tcl_Alloc`.
            unsafe { Tcl_Free(block) }
        }
        const DYNAMIC: usize = 3;
        match self.0 {
            0..DYNAMIC => None,
            DYNAMIC => Some(free),
            // SAFETY: Any other number is the address of a function.
            address => Some(unsafe { std::mem::transmute::<usize, Callback>(address) }),
        }
    }

    pub(crate) fn call(self, block: Data) {
        self.function().inspect(|free| free(block));
    }
}

/// How often each address is preserved, and what will free it. Any thread may release one.
static PRESERVED: Mutex<BTreeMap<usize, (usize, Option<FreeProc>)>> = Mutex::new(BTreeMap::new());

type Deferred = (Data, Box<dyn FnOnce()>);

thread_local! {
    /// The deletions of this thread's interpreters that are waiting for a release.
    static DEFERRED: RefCell<Vec<Deferred>> = const { RefCell::new(Vec::new()) };
}

/// Runs `end` once the address is not preserved, which may be now.
pub(crate) fn when_released(address: Data, end: Box<dyn FnOnce()>) {
    let is_preserved = PRESERVED.lock().contains_key(&address.addr());
    match is_preserved {
        true => _ = DEFERRED.try_with(|all| all.borrow_mut().push((address, end))),
        false => end(),
    }
}

pub extern "C" fn Tcl_Preserve(address: Data) {
    PRESERVED.lock().entry(address.addr()).or_default().0 += 1;
}

pub extern "C" fn Tcl_Release(address: Data) {
    let mut all = PRESERVED.lock();
    let Some((count, free)) = all.get_mut(&address.addr()) else {
        drop(all);
        fatal(&format!(
            "Tcl_Release couldn't find reference for {address:p}"
        ));
    };
    *count -= 1;
    if *count > 0 {
        return;
    }
    let free = *free;
    all.remove(&address.addr());
    drop(all);
    free.inspect(|free| free.call(address));
    let take = |all: &RefCell<Vec<Deferred>>| {
        all.borrow_mut()
            .extract_if(.., |(own, _)| *own == address)
            .collect()
    };
    let deferred: Vec<Deferred> = DEFERRED.try_with(take).unwrap_or_default();
    deferred.into_iter().for_each(|(_, end)| end());
}

pub extern "C" fn Tcl_EventuallyFree(address: Data, free: FreeProc) {
    let noted = PRESERVED
        .lock()
        .get_mut(&address.addr())
        .map(|(_, own)| own.replace(free));
    match noted {
        None => free.call(address),
        Some(None) => {}
        Some(Some(_)) => fatal(&format!("Tcl_EventuallyFree called twice for {address:p}")),
    }
}

/// The manual says that these do nothing unless Tcl was built to debug its memory.
pub extern "C" fn Tcl_DumpActiveMemory() -> c_int {
    crate::ffi::OK
}

pub use {
    Tcl_Alloc as Tcl_DbCkalloc, Tcl_AttemptAlloc as Tcl_AttemptDbCkalloc,
    Tcl_AttemptRealloc as Tcl_AttemptDbCkrealloc, Tcl_DumpActiveMemory as Tcl_InitMemory,
    Tcl_DumpActiveMemory as Tcl_ValidateAllMemory, Tcl_Free as Tcl_DbCkfree,
    Tcl_Realloc as Tcl_DbCkrealloc,
};
