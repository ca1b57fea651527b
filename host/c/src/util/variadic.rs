//! The variadic functions. Rust cannot define one, so `variadic.c` calls the bodies here.

use std::ffi::{c_int, c_long};

use tclave_core::Value;

use super::memory;
use crate::ffi::{Data, Out, Str, with_bytes};
use crate::interp::CInterp;
use crate::object::bignum::MpInt;
use crate::object::{Obj, format};

/// A `va_list *`. The function's manual page says what types its arguments have.
#[repr(transparent)]
pub struct Arguments(Data);

unsafe extern "C" {
    safe fn tclave_c_int(list: Data) -> c_int;
    safe fn tclave_c_long(list: Data) -> c_long;
    safe fn tclave_c_double(list: Data) -> f64;
    safe fn tclave_c_pointer(list: Data) -> Data;
}

impl Arguments {
    pub(crate) fn int(&self) -> c_int {
        tclave_c_int(self.0)
    }

    pub(crate) fn long(&self) -> c_long {
        tclave_c_long(self.0)
    }

    pub(crate) fn double(&self) -> f64 {
        tclave_c_double(self.0)
    }

    pub(crate) fn string(&self) -> Str {
        Str::from_pointer(tclave_c_pointer(self.0).cast())
    }

    /// The strings up to a null.
    fn strings(&self) -> impl Iterator<Item = Str> {
        std::iter::from_fn(|| self.string().given())
    }

    /// They are joined first, since any may be part of what they are appended to.
    fn joined(&self) -> Vec<u8> {
        self.strings().flat_map(Str::bytes).copied().collect()
    }

    fn numbers(&self, first: *mut MpInt) -> impl Iterator<Item = *mut MpInt> {
        let rest = std::iter::repeat_with(|| tclave_c_pointer(self.0).cast());
        std::iter::once(first)
            .chain(rest)
            .take_while(|number| !number.is_null())
    }
}

#[unsafe(no_mangle)]
extern "C" fn tclave_c_append_result_with(interp: &CInterp, args: Arguments) {
    let tail = args.joined();
    interp.own_result().append(&tail);
}

#[unsafe(no_mangle)]
extern "C" fn tclave_c_append_strings_with(obj: Obj, args: Arguments) {
    let tail = args.joined();
    crate::api::Tcl_AppendToObj(obj, Str::at(&tail), memory::length_of(tail.len()));
}

#[unsafe(no_mangle)]
extern "C" fn tclave_c_set_error_code_with(interp: &CInterp, args: Arguments) {
    let code = Value::list(args.strings().map(Str::value));
    interp.change_error(|error| error.set_error_code(code));
}

#[unsafe(no_mangle)]
extern "C" fn tclave_c_var_eval_with(interp: &CInterp, args: Arguments) -> isize {
    crate::api::Tcl_Eval(interp, Obj::with_text(&args.joined()).hold().string()) as isize
}

#[unsafe(no_mangle)]
extern "C" fn tclave_c_printf_with(format: Str, args: Arguments) -> Obj {
    with_bytes(&format::printf(format, &args), Obj::with_text)
}

#[unsafe(no_mangle)]
extern "C" fn tclave_c_append_printf_with(obj: Obj, format: Str, args: Arguments) {
    with_bytes(&format::printf(format, &args), |bytes| obj.append(bytes));
}

#[unsafe(no_mangle)]
extern "C" fn tclave_c_panic_with(message: Str, args: Arguments) -> ! {
    // Tcl's formats have no conversion for a pointer, and C's do.
    let message = Obj::with_text(message.text().replace("%p", "%#lx").as_bytes());
    memory::fatal(&format::printf(message.string(), &args).to_string())
}

#[unsafe(no_mangle)]
unsafe extern "C" fn tclave_c_init_numbers_with(first: *mut MpInt, args: Arguments) -> isize {
    args.numbers(first)
        .for_each(|number| _ = crate::api::TclBN_mp_init(Out::from_pointer(number)));
    0
}

#[unsafe(no_mangle)]
unsafe extern "C" fn tclave_c_clear_numbers_with(first: *mut MpInt, args: Arguments) {
    args.numbers(first).for_each(|number| (*number).clear());
}

/// Only their addresses are used, so their arguments are left out.
macro_rules! in_c {
    ($($name:ident = $symbol:literal;)*) => {
        unsafe extern "C" {
            $(#[link_name = $symbol] pub fn $name();)*
        }
    };
}

in_c! {
    Tcl_AppendResult = "tclave_c_append_result";
    Tcl_AppendResultVA = "tclave_c_append_result_va";
    Tcl_AppendStringsToObj = "tclave_c_append_strings";
    Tcl_AppendStringsToObjVA = "tclave_c_append_strings_va";
    Tcl_SetErrorCode = "tclave_c_set_error_code";
    Tcl_SetErrorCodeVA = "tclave_c_set_error_code_va";
    Tcl_VarEval = "tclave_c_var_eval";
    Tcl_VarEvalVA = "tclave_c_var_eval_va";
    Tcl_ObjPrintf = "tclave_c_printf";
    Tcl_AppendPrintfToObj = "tclave_c_append_printf";
    Tcl_Panic = "tclave_c_panic";
    Tcl_PanicVA = "tclave_c_panic_va";
    TclBN_mp_init_multi = "tclave_c_init_numbers";
    TclBN_mp_clear_multi = "tclave_c_clear_numbers";
}
