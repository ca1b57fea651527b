//! The functions that Tclave does not have. Each fails with its own name.

use std::cell::Cell;
use std::ffi::c_int;

use crate::ffi::Data;
use crate::interp::load::InitProc;
use crate::util::memory;

unsafe extern "C" {
    fn tclave_c_enter(init: InitProc, interp: Data, code: &mut c_int) -> c_int;
    fn tclave_c_escape(slot: usize);
}

thread_local! {
    /// The function that was called last, and whether it is in one of Tcl's private tables.
    static CALLED: Cell<(&'static str, bool)> = const { Cell::new(("", false)) };
}

fn complaint() -> String {
    match CALLED.get() {
        (name, true) => {
            format!("it needs {name} from Tcl's private tables, which Tclave does not have")
        }
        (name, false) => format!("it needs {name}, which Tclave does not implement"),
    }
}

/// Makes `load` fail if an extension's entry point is the caller, and otherwise ends the process.
pub(super) fn fail(name: &'static str, is_private: bool, slot: usize) -> ! {
    CALLED.set((name, is_private));
    // SAFETY: The only frames of Rust's that it leaves are this and the slot's, which own nothing.
    unsafe { tclave_c_escape(slot) };
    memory::fatal(&format!("the program cannot go on: {}", complaint()))
}

pub(crate) extern "C" fn private_field() -> ! {
    fail(
        "the inside of a namespace",
        true,
        private_field as *const () as usize,
    )
}

/// Calls an extension's entry point. Gives its code, or says which missing function it has called.
pub(crate) fn with_escape(init: InitProc, interp: Data) -> Result<c_int, String> {
    let mut code = 0;
    // SAFETY: The pointer is the interpreter that the entry point expects.
    match unsafe { tclave_c_enter(init, interp, &mut code) } {
        0 => Err(complaint()),
        _ => Ok(code),
    }
}

macro_rules! define_missing {
    ($is_private:literal: $($name:ident)*) => {$(
        pub extern "C" fn $name() -> ! {
            $crate::table::missing::fail(stringify!($name), $is_private, $name as *const () as usize)
        }
    )*};
}
pub(super) use define_missing;

macro_rules! define_public {
    ($($table:ident { $($slot:literal $name:ident)* } missing { $($gap:literal $missing:ident)* })*) => {
        define_missing!(false: $($($missing)*)*);
    };
}

crate::functions!(define_public);
