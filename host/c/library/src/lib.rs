//! `libtcl8.6.so`: the functions of `tclave-c` under their own names, and Tclave's additions.

#![cfg(target_os = "linux")]
#![allow(unsafe_code)]

mod additions;

use std::ffi::{c_int, c_void};

#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
macro_rules! jump {
    () => {
        "jmp {}"
    };
}

#[cfg(target_arch = "aarch64")]
macro_rules! jump {
    () => {
        "b {}"
    };
}

/// Each export is one jump, so it needs no signature and serves variadic functions too. The functions
/// themselves have no such names, so that a Rust program which links them exports no second Tcl.
macro_rules! export {
    ($($table:ident { $($slot:literal $name:ident)* } missing { $($gap:literal $missing:ident)* })*) => {
        export!(@each $($($name)* $($missing)*)*);
    };
    (@each $($name:ident)*) => {$(
        #[unsafe(naked)]
        #[unsafe(no_mangle)]
        extern "C" fn $name() {
            std::arch::naked_asm!(jump!(), sym tclave_c::api::$name)
        }
    )*};
}

tclave_c::functions!(export);

#[used]
#[unsafe(link_section = ".init_array")]
static ON_LOAD: extern "C" fn() = {
    extern "C" fn on_load() {
        tclave_c::set_interp_setup(additions::prepare_root);
    }
    on_load
};

/// Keeps the main thread's thread-local state until the process has ended.
///
/// `exit` would destroy it first, and programs go on using Tcl in `atexit` and in static destructors.
#[unsafe(export_name = "__wrap___cxa_thread_atexit_impl")]
unsafe extern "C" fn keep_main_thread(
    destroy: *mut c_void,
    data: *mut c_void,
    module: *mut c_void,
) -> c_int {
    unsafe extern "C" {
        fn __real___cxa_thread_atexit_impl(_: *mut c_void, _: *mut c_void, _: *mut c_void)
        -> c_int;
    }
    // SAFETY: The arguments are passed on as they came.
    unsafe {
        match libc::gettid() == libc::getpid() {
            true => 0,
            false => __real___cxa_thread_atexit_impl(destroy, data, module),
        }
    }
}
