//! The tables of functions through which extensions call Tcl.

mod list;
pub mod missing;
mod private;

use std::ffi::c_int;

use crate::api;

const MAGIC: c_int = 0xfca3_bacf_u32 as c_int;

#[repr(C)]
pub(crate) struct Table<const N: usize> {
    magic: c_int,
    hooks: *const [*const (); 3],
    slots: [*const (); N],
}

// SAFETY: It never changes, and points only to functions and other tables.
unsafe impl<const N: usize> Sync for Table<N> {}

/// The main table, with room for the slots that later releases of 8.6 have.
pub(crate) type Stubs = Table<700>;

mod gap {
    pub(super) extern "C" fn unassigned() -> ! {
        super::missing::fail(
            "a slot that Tcl 8.6 leaves empty",
            false,
            unassigned as *const () as usize,
        )
    }
}

impl<const N: usize> Table<N> {
    const fn new(hooks: *const [*const (); 3], functions: &[(usize, *const ())]) -> Self {
        let mut slots = [gap::unassigned as *const (); N];
        let mut at = 0;
        while at < functions.len() {
            slots[functions[at].0] = functions[at].1;
            at += 1;
        }
        Self {
            magic: MAGIC,
            hooks,
            slots,
        }
    }
}

macro_rules! define_slots {
    ($($table:ident { $($slot:literal $name:ident)* } missing { $($gap:literal $missing:ident)* })*) => {$(
        #[allow(dead_code, reason = "the functions that are only exported have no table")]
        const $table: &[(usize, *const ())] = &[
            $(($slot, api::$name as *const ()),)*
            $(($gap, api::$missing as *const ()),)*
        ];
    )*};
}

crate::functions!(define_slots);

/// Unix has no functions of its own.
static PLATFORM_STUBS: Table<4> = Table::new(std::ptr::null(), &[]);

const HOOKS: &[*const (); 3] = &[
    (&raw const PLATFORM_STUBS).cast(),
    (&raw const private::INTERNAL_STUBS).cast(),
    (&raw const private::INTERNAL_PLATFORM_STUBS).cast(),
];

pub(crate) static STUBS: Stubs = Table::new(HOOKS, TCL);
pub(crate) static TOMMATH_STUBS: Table<81> = Table::new(std::ptr::null(), TOMMATH);
