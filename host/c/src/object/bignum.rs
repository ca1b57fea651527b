//! Integers of any size, which cross as LibTomMath's `mp_int`.

use std::ffi::c_int;

use tclave_core::embed::{IBig, UBig};
use tclave_core::{Number, Result, Value};

use super::types::{BIGNUM, INT};
use super::{Obj, boxed_rep};
use crate::events::thread::builtin;
use crate::ffi::{Array, Out};
use crate::interp::{CInterp, answer};
use crate::util::memory;

pub(super) const DIGIT_BITS: usize = 28;

/// `mp_int`: a sign, and digits from the least significant up.
#[repr(C)]
pub struct MpInt {
    pub(super) used: c_int,
    pub(super) allocated: c_int,
    pub(super) is_negative: c_int,
    pub(super) digits: *mut u32,
}

impl MpInt {
    pub(super) fn new(number: &IBig) -> Self {
        Self::with_room(number, 0)
    }

    pub(super) fn with_room(number: &IBig, room: usize) -> Self {
        let (_, magnitude) = number.clone().into_parts();
        let chunks = magnitude.to_chunks(DIGIT_BITS);
        let mut digits: Vec<u32> = chunks
            .iter()
            .map(|digit| digit.try_into().unwrap_or_default())
            .collect();
        let used = digits.len() as c_int;
        digits.resize(digits.len().max(room).max(4), 0);
        Self {
            used,
            allocated: digits.len() as c_int,
            is_negative: (*number < IBig::ZERO).into(),
            digits: memory::copy_array(&digits),
        }
    }

    pub(super) fn magnitude(&self) -> UBig {
        let digits = Array::from_pointer(self.digits).first(self.used);
        let chunks: Vec<UBig> = digits.iter().map(|&digit| digit.into()).collect();
        UBig::from_chunks(chunks.iter(), DIGIT_BITS)
    }

    pub(super) fn get(&self) -> IBig {
        let magnitude = IBig::from(self.magnitude());
        if self.is_negative == 0 {
            magnitude
        } else {
            -magnitude
        }
    }

    pub(super) fn set(&mut self, number: &IBig) {
        self.clear();
        *self = Self::new(number);
    }

    pub(crate) fn clear(&mut self) {
        // SAFETY: The digits are null, or come from `Tcl_Alloc`.
        unsafe { memory::Tcl_Free(std::mem::take(&mut self.digits).cast()) };
        (self.used, self.allocated, self.is_negative) = (0, 0, 0);
    }
}

fn integer_of(value: &Value) -> Result<IBig> {
    Ok(match value.as_integer()? {
        Number::Big(number) => number.clone(),
        _ => value.as_int()?.into(),
    })
}

impl Obj {
    pub(super) fn big_integer(self) -> Result<IBig> {
        // SAFETY: That is what the type stores.
        match self.is(BIGNUM).then(|| unsafe { self.rep_box::<IBig>() }) {
            Some(Some(number)) => Ok(number.clone()),
            _ => integer_of(&self.numeric()),
        }
    }
}

pub extern "C" fn Tcl_NewBignumObj(number: &mut MpInt) -> Obj {
    let obj = Obj::with_int(0);
    Tcl_SetBignumObj(obj, number);
    obj
}

pub extern "C" fn Tcl_SetBignumObj(obj: Obj, number: &mut MpInt) {
    obj.check_unshared("Tcl_SetBignumObj");
    let big = number.get();
    number.clear();
    match i64::try_from(&big) {
        Ok(small) => obj.assign(INT, small as u64),
        Err(_) => obj.assign(BIGNUM, boxed_rep(big)),
    }
}

pub extern "C" fn Tcl_GetBignumFromObj(
    interp: Option<&CInterp>,
    obj: Obj,
    out: Out<MpInt>,
) -> c_int {
    answer(
        interp,
        obj.big_integer().map(|number| MpInt::new(&number)),
        out,
    )
}

pub extern "C" fn Tcl_InitBignumFromDouble(
    interp: Option<&CInterp>,
    number: f64,
    out: Out<MpInt>,
) -> c_int {
    let whole = builtin("::tcl::mathfunc::entier", &[number.into()]);
    let whole = whole.and_then(|whole| integer_of(&whole));
    answer(interp, whole.map(|whole| MpInt::new(&whole)), out)
}

// Taking may empty the object, and need not.
pub use {Tcl_GetBignumFromObj as Tcl_TakeBignumFromObj, Tcl_NewBignumObj as Tcl_DbNewBignumObj};
