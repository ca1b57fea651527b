//! The C ABI as Rust sees it. `include/tclave.h` is its twin, and says what each function does.

#![allow(missing_docs, reason = "the header documents each field")]

use std::ffi::{c_char, c_int, c_void};

pub const VERSION: u32 = 1;
pub const OK: c_int = 0;
pub const ERROR: c_int = 1;
pub const NONE: Handle = usize::MAX;

/// The one symbol that a plugin exports, which is an [`Entry`].
pub const SYMBOL: &str = "tclave_plugin";

pub type Handle = usize;
pub type Entry = unsafe extern "C" fn() -> *const Descriptor;
pub type Command = unsafe extern "C" fn(*mut Call, *mut c_void, *mut c_void, usize) -> c_int;

#[derive(Debug)]
#[repr(C)]
pub struct Call {
    pub api: *const Api,
}

#[derive(Debug)]
#[repr(C)]
pub struct Api {
    pub size: usize,
    pub create_command:
        unsafe extern "C" fn(*mut Call, *const u8, usize, Option<Command>, *mut c_void) -> c_int,
    pub get_string: unsafe extern "C" fn(*mut Call, Handle, *mut *const u8, *mut usize) -> c_int,
    pub get_bytes: unsafe extern "C" fn(*mut Call, Handle, *mut *const u8, *mut usize) -> c_int,
    pub get_int: unsafe extern "C" fn(*mut Call, Handle, *mut i64) -> c_int,
    pub get_double: unsafe extern "C" fn(*mut Call, Handle, *mut f64) -> c_int,
    pub get_list: unsafe extern "C" fn(*mut Call, Handle, *mut Handle, *mut usize) -> c_int,
    pub new_string: unsafe extern "C" fn(*mut Call, *const u8, usize) -> Handle,
    pub new_bytes: unsafe extern "C" fn(*mut Call, *const u8, usize) -> Handle,
    pub new_int: unsafe extern "C" fn(*mut Call, i64) -> Handle,
    pub new_double: unsafe extern "C" fn(*mut Call, f64) -> Handle,
    pub new_list: unsafe extern "C" fn(*mut Call, *const Handle, usize) -> Handle,
    pub set_result: unsafe extern "C" fn(*mut Call, Handle) -> c_int,
    pub fail: unsafe extern "C" fn(*mut Call, *const u8, usize) -> c_int,
    pub wrong_args: unsafe extern "C" fn(*mut Call, *const u8, usize) -> c_int,
    pub invoke: unsafe extern "C" fn(*mut Call, *const Handle, usize) -> Handle,
    pub check: unsafe extern "C" fn(*mut Call) -> c_int,
}

#[derive(Debug)]
#[repr(C)]
pub struct Descriptor {
    pub abi_version: u32,
    pub name: *const c_char,
    pub init: Option<unsafe extern "C" fn(*mut Call, *mut *mut c_void) -> c_int>,
    pub drop: Option<unsafe extern "C" fn(*mut c_void)>,
}
