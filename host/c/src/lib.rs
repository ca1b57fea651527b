//! Tcl 8.6's C API on the engine of Tclave, and the loading of extensions that use it.
//!
//! Applications turn on the `c-extensions` feature of the `tclave` crate, and do not use this one.
//!
//! # Safety
//!
//! C code is trusted to keep the promises of each function's manual page: a pointer is valid for as
//! long as the page says, and an object or interpreter is used only by the thread that made it. Most
//! arguments have types that only C can make, such as `Str`, `Out` and `Obj`, and the `unsafe` code
//! that relies on those promises is in their methods. A function that takes a raw pointer is `unsafe`
//! as a whole, with its manual page as its contract.
//!
//! A panic never unwinds into C. In an evaluation it becomes an error, and elsewhere it aborts.

#![cfg(unix)]
#![allow(unsafe_code)]
#![allow(non_snake_case, reason = "the functions have the names that C knows")]
#![allow(
    unsafe_op_in_unsafe_fn,
    reason = "each function has the contract above"
)]
#![allow(clippy::too_many_arguments, reason = "the signatures are Tcl's")]
#![allow(missing_debug_implementations, reason = "only C holds these types")]
#![allow(
    missing_docs,
    clippy::missing_safety_doc,
    reason = "each function has a page in Tcl's manual"
)]

mod channels;
mod commands;
mod events;
mod ffi;
mod interp;
mod object;
mod table;
mod util;
mod variables;

pub use events::exit::run_exit_handlers;
pub use interp::lifecycle::set_interp_setup;
pub use interp::load::{LoadError, LoadRequest, load, loaded, unload};

/// Every function under its C name, for the table and for the library to export.
#[doc(hidden)]
pub mod api {
    pub use crate::channels::{driver::*, handlers::*, io::*, open::*, stacking::*, table::*};
    pub use crate::commands::{
        ensembles::*, info::*, math::*, namespaces::*, non_recursive::*, tokens::*, traces::*,
    };
    pub use crate::events::{
        asynchronous::*, exit::*, notifier::*, queue::*, service::*, threads::*, timers::*,
    };
    pub use crate::interp::{
        children::*, errors::*, eval::*, expr::*, lifecycle::*, limits::*, load::*, mapping::*,
        packages::*, result::*, shell::*,
    };
    pub use crate::object::{
        bignum::*, bytes::*, dicts::*, format::*, index::*, lists::*, numbers::*, strings::*,
        tommath::*, types::*, unicode::*,
    };
    pub use crate::table::missing::*;
    pub use crate::util::{
        arguments::*, dstring::*, encoding::*, files::*, hash::*, memory::*, parse::*, paths::*,
        posix::*, quoting::*, regexp::*, utf::*, variadic::*, zlib::*,
    };
    pub use crate::variables::{access::*, links::*, traces::*};
}
