//! The public part of LibTomMath that Tcl exports. Any argument may also be the place for the answer.

use std::ffi::{c_int, c_uint, c_ulong};

use tclave_core::embed::{IBig, UBig};

use super::bignum::{DIGIT_BITS, MpInt};
use crate::ffi::{Out, Str};

const OKAY: c_int = 0;
const INVALID: c_int = -3;
const TOO_SMALL: c_int = -5;

/// An `mp_int *`, which may be null where it is for an answer.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Mp(*mut MpInt);

impl Mp {
    fn with<T>(self, work: impl FnOnce(&mut MpInt) -> T) -> Option<T> {
        // SAFETY: It is null or initialized, and no other borrow of it is alive during `work`.
        unsafe { self.0.as_mut() }.map(work)
    }

    fn get(self) -> IBig {
        self.with(|it| it.get()).unwrap_or_default()
    }

    fn magnitude(self) -> UBig {
        self.with(|it| it.magnitude()).unwrap_or_default()
    }

    fn set(self, number: impl Into<IBig>) -> c_int {
        self.with(|it| it.set(&number.into()));
        OKAY
    }
}

fn init(out: Out<MpInt>, number: impl Into<IBig>) -> c_int {
    out.set(MpInt::new(&number.into()));
    OKAY
}

fn power_of_two(bits: c_int) -> IBig {
    IBig::ONE << bits.max(0) as usize
}

/// Division that rounds towards zero.
fn divide(dividend: &IBig, divisor: &IBig, quotient: Mp, remainder: impl FnOnce(IBig)) -> c_int {
    if divisor.is_zero() {
        return INVALID;
    }
    remainder(dividend % divisor);
    quotient.set(dividend / divisor)
}

fn digits(a: Mp, radix: c_int) -> Option<String> {
    let is_valid = (2..=36).contains(&radix);
    is_valid.then(|| a.get().in_radix(radix as _).to_string().to_uppercase())
}

macro_rules! functions {
    ($(fn $name:ident($($parameter:ident: $type:ty),*) -> $answer:ty = $body:expr;)*) => {
        $(pub extern "C" fn $name($($parameter: $type),*) -> $answer { $body })*
    };
}

functions! {
    fn TclBN_epoch() -> c_int = 0;
    fn TclBN_revision() -> c_int = 0;
    fn TclBN_mp_init(a: Out<MpInt>) -> c_int = init(a, 0);
    fn TclBN_mp_init_copy(a: Out<MpInt>, b: Mp) -> c_int = init(a, b.get());
    fn TclBN_mp_init_set(a: Out<MpInt>, b: u32) -> c_int = init(a, b);
    fn TclBN_mp_init_set_int(a: Out<MpInt>, b: c_ulong) -> c_int = init(a, b);
    fn TclBNInitBignumFromLong(a: Out<MpInt>, b: std::ffi::c_long) -> c_int = init(a, b);
    fn TclBNInitBignumFromWideInt(a: Out<MpInt>, b: i64) -> c_int = init(a, b);
    fn TclBNInitBignumFromWideUInt(a: Out<MpInt>, b: u64) -> c_int = init(a, b);
    fn TclBN_mp_zero(a: Mp) -> c_int = a.set(0);
    fn TclBN_mp_set(a: Mp, b: u32) -> c_int = a.set(b);
    fn TclBN_mp_set_int(a: Mp, b: c_ulong) -> c_int = a.set(b);
    fn TclBN_mp_set_ll(a: Mp, b: i64) -> c_int = a.set(b);
    fn TclBN_mp_set_ull(a: Mp, b: u64) -> c_int = a.set(b);
    fn TclBN_mp_get_mag_ull(a: Mp) -> u64 = a.magnitude() & u64::MAX;
    fn TclBN_mp_copy(a: Mp, b: Mp) -> c_int = b.set(a.get());
    fn TclBN_mp_clamp(a: Mp) -> c_int = a.set(a.get());
    fn TclBN_mp_shrink(a: Mp) -> c_int = a.set(a.get());
    fn TclBN_mp_neg(a: Mp, b: Mp) -> c_int = b.set(-a.get());
    fn TclBN_mp_add(a: Mp, b: Mp, c: Mp) -> c_int = c.set(a.get() + b.get());
    fn TclBN_mp_sub(a: Mp, b: Mp, c: Mp) -> c_int = c.set(a.get() - b.get());
    fn TclBN_mp_mul(a: Mp, b: Mp, c: Mp) -> c_int = c.set(a.get() * b.get());
    fn TclBN_mp_and(a: Mp, b: Mp, c: Mp) -> c_int = c.set(a.get() & b.get());
    fn TclBN_mp_or(a: Mp, b: Mp, c: Mp) -> c_int = c.set(a.get() | b.get());
    fn TclBN_mp_xor(a: Mp, b: Mp, c: Mp) -> c_int = c.set(a.get() ^ b.get());
    fn TclBN_mp_add_d(a: Mp, b: u32, c: Mp) -> c_int = c.set(a.get() + b);
    fn TclBN_mp_sub_d(a: Mp, b: u32, c: Mp) -> c_int = c.set(a.get() - b);
    fn TclBN_mp_mul_d(a: Mp, b: u32, c: Mp) -> c_int = c.set(a.get() * b);
    fn TclBN_mp_sqr(a: Mp, b: Mp) -> c_int = b.set(a.get().pow(2));
    fn TclBN_mp_expt_d(a: Mp, b: c_uint, c: Mp) -> c_int = c.set(a.get().pow(b as usize));
    fn TclBN_mp_mul_2(a: Mp, b: Mp) -> c_int = b.set(a.get() * 2);
    fn TclBN_mp_div_2(a: Mp, b: Mp) -> c_int = b.set(a.get() / 2);
    fn TclBN_mp_mul_2d(a: Mp, bits: c_int, c: Mp) -> c_int = c.set(a.get() << bits.max(0) as usize);
    fn TclBN_mp_signed_rsh(a: Mp, bits: c_int, c: Mp) -> c_int = c.set(a.get() >> bits.max(0) as usize);
    fn TclBN_mp_mod_2d(a: Mp, bits: c_int, c: Mp) -> c_int = c.set(a.get() % power_of_two(bits));
    fn TclBN_mp_lshd(a: Mp, count: c_int) -> c_int = TclBN_mp_mul_2d(a, count * DIGIT_BITS as c_int, a);
    fn TclBN_mp_rshd(a: Mp, count: c_int) -> c_int = a.set(a.get() / power_of_two(count * DIGIT_BITS as c_int));
    fn TclBN_mp_cmp(a: Mp, b: Mp) -> c_int = a.get().cmp(&b.get()) as c_int;
    fn TclBN_mp_cmp_d(a: Mp, b: u32) -> c_int = a.get().cmp(&b.into()) as c_int;
    fn TclBN_mp_cmp_mag(a: Mp, b: Mp) -> c_int = a.magnitude().cmp(&b.magnitude()) as c_int;
    fn TclBN_mp_cnt_lsb(a: Mp) -> c_int = a.magnitude().trailing_zeros().unwrap_or(0) as c_int;
    fn TclBN_mp_count_bits(a: Mp) -> c_int = a.magnitude().to_chunks(1).len() as c_int;
    fn TclBN_mp_unsigned_bin_size(a: Mp) -> usize = a.magnitude().to_be_bytes().len();
    fn TclBN_mp_to_unsigned_bin(a: Mp, out: Out<u8>) -> c_int = TclBN_mp_to_ubin(a, out, usize::MAX, Out::NULL);
    fn TclBN_mp_toradix_n(a: Mp, out: Out<u8>, radix: c_int, room: c_int) -> c_int =
        TclBN_mp_to_radix(a, out, room.max(0) as usize, Out::NULL, radix);
}

pub extern "C" fn TclBN_mp_clear(a: Mp) {
    a.with(MpInt::clear);
}

pub extern "C" fn TclBN_mp_init_size(a: Out<MpInt>, size: c_int) -> c_int {
    a.set(MpInt::with_room(&IBig::ZERO, size.max(0) as usize));
    OKAY
}

pub extern "C" fn TclBN_mp_grow(a: &mut MpInt, size: c_int) -> c_int {
    if size > a.allocated {
        let grown = MpInt::with_room(&a.get(), size as usize);
        std::mem::replace(a, grown).clear();
    }
    OKAY
}

pub extern "C" fn TclBN_mp_exch(a: Mp, b: Mp) {
    let first = a.get();
    a.set(b.get());
    b.set(first);
}

pub extern "C" fn TclBN_mp_div(a: Mp, b: Mp, quotient: Mp, remainder: Mp) -> c_int {
    divide(&a.get(), &b.get(), quotient, |rest| _ = remainder.set(rest))
}

pub extern "C" fn TclBN_mp_div_2d(a: Mp, bits: c_int, quotient: Mp, remainder: Mp) -> c_int {
    divide(&a.get(), &power_of_two(bits), quotient, |rest| {
        _ = remainder.set(rest)
    })
}

pub extern "C" fn TclBN_mp_div_d(a: Mp, b: u32, quotient: Mp, remainder: Out<u32>) -> c_int {
    divide(&a.get(), &b.into(), quotient, |rest| {
        remainder.set(rest.into_parts().1 & u32::MAX)
    })
}

/// The answer has the sign of the modulus.
pub extern "C" fn TclBN_mp_mod(a: Mp, modulus: Mp, c: Mp) -> c_int {
    match modulus.get() {
        modulus if modulus.is_zero() => INVALID,
        modulus => c.set((a.get() % &modulus + &modulus) % modulus),
    }
}

pub extern "C" fn TclBN_mp_sqrt(a: Mp, b: Mp) -> c_int {
    UBig::try_from(a.get()).map_or(INVALID, |square| b.set(square.nth_root(2)))
}

pub extern "C" fn TclBN_mp_read_radix(a: Mp, text: Str, radix: c_int) -> c_int {
    let number = IBig::from_str_radix(text.text().trim_end(), radix as u32);
    number.map_or(INVALID, |number| a.set(number))
}

pub extern "C" fn TclBN_mp_radix_size(a: Mp, radix: c_int, size: Out<c_int>) -> c_int {
    digits(a, radix).map_or(INVALID, |text| {
        size.set(text.len() as c_int + 1);
        OKAY
    })
}

pub extern "C" fn TclBN_mp_to_radix(
    a: Mp,
    out: Out<u8>,
    room: usize,
    written: Out<usize>,
    radix: c_int,
) -> c_int {
    match digits(a, radix) {
        None => INVALID,
        Some(text) if text.len() >= room => TOO_SMALL,
        Some(text) => {
            written.set(out.fill_string(text.as_bytes()) as usize + 1);
            OKAY
        }
    }
}

pub extern "C" fn TclBN_mp_to_ubin(a: Mp, out: Out<u8>, room: usize, written: Out<usize>) -> c_int {
    let bytes = a.magnitude().to_be_bytes();
    if bytes.len() > room {
        return TOO_SMALL;
    }
    out.fill(&bytes);
    written.set(bytes.len());
    OKAY
}

pub extern "C" fn TclBN_mp_to_unsigned_bin_n(a: Mp, out: Out<u8>, length: &mut c_ulong) -> c_int {
    let mut written = 0;
    if TclBN_mp_to_ubin(a, out, *length as usize, Out::to(&mut written)) != OKAY {
        return INVALID;
    }
    *length = written as c_ulong;
    OKAY
}

pub use {
    TclBN_mp_and as TclBN_mp_tc_and, TclBN_mp_expt_d as TclBN_mp_expt_d_ex,
    TclBN_mp_or as TclBN_mp_tc_or, TclBN_mp_xor as TclBN_mp_tc_xor,
};
