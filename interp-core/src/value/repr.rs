//! The two-word layout of a value.
//!
//! The first word, the *head*, says what the second holds. Short text overlaps both:
//!
//! | Low byte of the head | Value |
//! |---|---|
//! | `INT`, `DOUBLE` | the number in the second word |
//! | `BOOLEAN` | 0 or 1 in the second word |
//! | `OBJECT` | one strong count of an `Rc<HeapObject>`, whose address is the second word |
//! | `ATOM + n` | `n` bytes of UTF-8 in the remaining fifteen, padded with zeros |
//! | a [`Tag`] `+ n` | the same, for text that must remember what it was made as |
//!
//! Only `OBJECT` has the low byte's top bit, so one signed test tells whether a count is involved.
//!
//! An atom never spells an integer in its canonical form, so two integers or atoms have the same
//! text exactly when they have the same bits. Booleans and tagged text are not *canonical* in this
//! sense, and take the same slow paths as objects.
#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::num::NonZeroU64;
use std::rc::Rc;

use super::object::HeapObject;

#[cfg(target_endian = "big")]
compile_error!("the layout of a value assumes a little-endian target");

pub(crate) const INT: u64 = 1;
pub(crate) const DOUBLE: u64 = 2;
const BOOLEAN: u64 = 3;
pub(crate) const OBJECT: u64 = 0x80;
const ATOM: u64 = 0x10;

/// What some short text stands for. No tag has the bit of `ATOM` or of `OBJECT`. Those whose text is
/// always empty differ in the second byte.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Tag {
    /// Text that would otherwise be taken for a number, or for an absent value.
    Text = 0x20,
    /// The second word counts the optional values that it is inside.
    Null = 0x40,
    EmptyList = 0x140,
    EmptyDict = 0x240,
    EmptyBytes = 0x340,
}

/// Whether a head is that of an integer or an atom.
#[inline(always)]
pub(crate) fn is_canonical(head: u64) -> bool {
    head == INT || head & ATOM != 0
}

/// The longest text that fits in a value.
pub(super) const ATOM_BYTES: usize = 15;

/// A Tcl value: a string, held in whichever form is quickest to use.
///
/// Cloning is cheap. Numbers and short words need no allocation. Values belong to one thread.
#[repr(C)]
pub struct Value {
    head: NonZeroU64,
    body: u64,
    owns: PhantomData<Rc<()>>,
}

/// What a value holds.
pub(super) enum View<'a> {
    Int(i64),
    Double(f64),
    /// An atom, or tagged text.
    Atom(&'a str),
    Object(&'a HeapObject),
}

impl Value {
    /// The empty string, which is also the empty list.
    pub const EMPTY: Value = Value::pack(ATOM, 0);

    #[inline(always)]
    const fn pack(head: u64, body: u64) -> Self {
        debug_assert!(head != 0);
        // SAFETY: every caller in this module passes a head whose low byte is a tag, and no tag is
        // zero.
        let head = unsafe { NonZeroU64::new_unchecked(head) };
        Self {
            head,
            body,
            owns: PhantomData,
        }
    }

    /// An integer.
    #[inline(always)]
    pub const fn int(number: i64) -> Self {
        Self::pack(INT, number as u64)
    }

    /// A floating-point number.
    #[inline(always)]
    pub const fn double(number: f64) -> Self {
        Self::pack(DOUBLE, number.to_bits())
    }

    /// A boolean. Scripts see `1` or `0`, and the application gets a boolean back.
    #[inline(always)]
    pub const fn boolean(truth: bool) -> Self {
        Self::pack(BOOLEAN, truth as u64)
    }

    pub(super) fn inline_boolean(&self) -> Option<bool> {
        (self.head.get() == BOOLEAN).then_some(self.body != 0)
    }

    /// As [`Value::atom`], for text that may spell an integer.
    pub(super) const fn tagged(tag: Tag, text: &str) -> Self {
        let atom = Self::atom(text);
        let (head, body) = atom.bits();
        std::mem::forget(atom);
        Self::pack(head ^ ATOM | tag as u64, body)
    }

    pub(super) fn tag(&self) -> Option<Tag> {
        let head = self.head.get();
        if head & 0xf0 == Tag::Text as u64 {
            return Some(Tag::Text);
        }
        let empty = [Tag::Null, Tag::EmptyList, Tag::EmptyDict, Tag::EmptyBytes];
        empty.into_iter().find(|&tag| head == tag as u64)
    }

    /// Nothing, inside `depth` optional values: `Some(None)` has a depth of one.
    #[doc(hidden)]
    pub const fn null_at_depth(depth: u32) -> Self {
        Self::pack(Tag::Null as u64, depth as u64)
    }

    /// The depth of a value that [`Value::null_at_depth`] has made.
    #[doc(hidden)]
    pub fn null_depth(&self) -> Option<u32> {
        (self.head.get() == Tag::Null as u64).then_some(self.body as u32)
    }

    /// Text that the caller has found fit to be an atom.
    #[inline]
    pub(super) const fn atom(text: &str) -> Self {
        let bytes = text.as_bytes();
        assert!(bytes.len() <= ATOM_BYTES);
        let mut head = ATOM | bytes.len() as u64;
        let mut body = 0;
        let mut at = 0;
        while at < bytes.len() {
            if at < 7 {
                head |= (bytes[at] as u64) << (8 * (at + 1));
            } else {
                body |= (bytes[at] as u64) << (8 * (at - 7));
            }
            at += 1;
        }
        Self::pack(head, body)
    }

    /// The atom for a text that fits one. This is `fits_atom` and `atom`, a word at a time.
    #[inline]
    pub(super) fn try_atom(text: &str) -> Option<Self> {
        let bytes = text.as_bytes();
        let len = text.len();
        // Two loads that overlap in the middle cover any length from their size to twice that.
        let packed = match (
            bytes.first_chunk().zip(bytes.last_chunk()),
            bytes.first_chunk().zip(bytes.last_chunk()),
            bytes,
        ) {
            _ if len > ATOM_BYTES => return None,
            (Some((low, high)), ..) => {
                u128::from(u64::from_le_bytes(*low))
                    | u128::from(u64::from_le_bytes(*high)) << (8 * (len - 8))
            }
            (_, Some((low, high)), _) => (u64::from(u32::from_le_bytes(*low))
                | u64::from(u32::from_le_bytes(*high)) << (8 * (len - 4)))
                .into(),
            (.., [first, .., last]) => {
                (u32::from(*first) | u32::from(bytes[1]) << 8 | u32::from(*last) << (8 * (len - 1)))
                    .into()
            }
            _ => return Some(Self::atom(text)),
        };
        Self::from_packed(packed, len)
    }

    /// As [`Value::try_atom`], for up to fifteen bytes of text in a little-endian integer.
    #[inline(always)]
    fn from_packed(packed: u128, len: usize) -> Option<Self> {
        const ONES: u64 = u64::MAX / 0xff;
        /// For each length, the top bit of every byte of the text, in each half.
        const WITHIN: [(u64, u64); 16] = {
            let mut masks = [(0, 0); 16];
            let mut len = 0;
            while len < 16 {
                let mask = ((1u128 << (8 * len)) - 1) & (u128::MAX / 0xff * 0x80);
                masks[len] = (mask as u64, (mask >> 64) as u64);
                len += 1;
            }
            masks
        };
        // A borrow only marks bytes after one that is truly below the bound.
        let below = |word: u64, bound: u8| word.wrapping_sub(ONES * u64::from(bound)) & !word;
        let special =
            |word: u64| below(word, b' ' + 1) | below(word ^ (ONES * u64::from(b'\\')), 1);
        let low = packed as u64;
        let high = (packed >> 64) as u64;
        let within = WITHIN[len & 0xf];
        let is_special = special(low) & within.0 | special(high) & within.1 != 0
            || matches!(low as u8, b'{' | b'"');
        (!is_special).then(|| Self::pack(low << 8 | ATOM | len as u64, (packed >> 56) as u64))
    }

    /// The atom for some atoms and counts end to end, if they make one. It may spell an integer.
    #[inline(always)]
    pub(super) fn try_join(parts: &[Value]) -> Option<Self> {
        let mut packed = 0u128;
        let mut len = 0;
        for part in parts {
            let (text, more) = match part.head.get() {
                INT => packed_digits(part.body as i64)?,
                head if head & ATOM != 0 => (
                    u128::from(part.body) << 56 | u128::from(head >> 8),
                    head as usize & 0xf,
                ),
                _ => return None,
            };
            if len + more > ATOM_BYTES {
                return None;
            }
            packed |= text << (8 * len);
            len += more;
        }
        Self::from_packed(packed, len)
    }

    #[inline]
    pub(super) fn from_object(object: HeapObject) -> Self {
        Self::pack(
            OBJECT,
            Rc::into_raw(Rc::new(object)).expose_provenance() as u64,
        )
    }

    /// The two words, for comparing, hashing and storing in a register.
    #[inline(always)]
    pub(crate) const fn bits(&self) -> (u64, u64) {
        (self.head.get(), self.body)
    }

    /// # Safety
    ///
    /// The bits must be a value's, and the caller gives up the count that they own, if any.
    #[inline(always)]
    pub(crate) unsafe fn from_bits(head: u64, body: u64) -> Self {
        Self::pack(head, body)
    }

    /// The integer, if the value is held as a bare one.
    #[inline(always)]
    pub(crate) fn inline_int(&self) -> Option<i64> {
        (self.head.get() == INT).then_some(self.body as i64)
    }

    /// The double, if the value is held as a bare one.
    #[inline(always)]
    pub(crate) fn inline_double(&self) -> Option<f64> {
        (self.head.get() == DOUBLE).then_some(f64::from_bits(self.body))
    }

    /// Whether equal text implies equal bits, given the same of the other value.
    #[inline(always)]
    pub(crate) fn is_canonical(&self) -> bool {
        is_canonical(self.head.get())
    }

    #[inline(always)]
    fn address(&self) -> *const HeapObject {
        std::ptr::with_exposed_provenance(self.body as usize)
    }

    #[inline(always)]
    pub(super) fn object(&self) -> Option<&HeapObject> {
        // SAFETY: the value owns a count of the object, so it lives at least as long as `self`.
        (self.head.get() == OBJECT).then(|| unsafe { &*self.address() })
    }

    /// Whether the value is held in its two words alone.
    #[inline(always)]
    pub(crate) fn is_inline(&self) -> bool {
        self.head.get() != OBJECT
    }

    /// Drops the value, or gives it back if that would free its object.
    #[inline(always)]
    pub(crate) fn try_drop(self) -> Result<(), Self> {
        match self.is_inline() || self.share_count() != 1 {
            true => Ok(()),
            false => Err(self),
        }
    }

    /// How many values share this one's object, if it has one.
    #[inline(always)]
    pub(crate) fn share_count(&self) -> usize {
        self.object().map_or(1, |_| {
            // SAFETY: the address came from `Rc::into_raw`, and `ManuallyDrop` leaves the count
            // alone.
            Rc::strong_count(&ManuallyDrop::new(unsafe { Rc::from_raw(self.address()) }))
        })
    }

    /// The object, if no other value shares it.
    #[inline(always)]
    pub(super) fn unique_object(&mut self) -> Option<&mut HeapObject> {
        if self.head.get() != OBJECT {
            return None;
        }
        // SAFETY: the address came from `Rc::into_raw`, and `ManuallyDrop` leaves the count alone.
        let shared = ManuallyDrop::new(unsafe { Rc::from_raw(self.address()) });
        // SAFETY: there are no weak counts, the only strong one is `self`, and `self` is borrowed
        // mutably.
        (Rc::strong_count(&shared) == 1).then(|| unsafe { &mut *self.address().cast_mut() })
    }

    #[inline(always)]
    pub(super) fn view(&self) -> View<'_> {
        match self.head.get() {
            INT => View::Int(self.body as i64),
            BOOLEAN => View::Int(self.body as i64),
            DOUBLE => View::Double(f64::from_bits(self.body)),
            // SAFETY: as in `object`.
            OBJECT => View::Object(unsafe { &*self.address() }),
            // SAFETY: `atom` copied this many bytes of a `str` to just after the first byte.
            head => View::Atom(unsafe {
                let start = std::ptr::from_ref(self).cast::<u8>().add(1);
                str::from_utf8_unchecked(std::slice::from_raw_parts(start, (head & 0xf) as usize))
            }),
        }
    }
}

/// A number of up to eight digits and no sign, as text in a little-endian integer, and its length.
#[inline(always)]
fn packed_digits(number: i64) -> Option<(u128, usize)> {
    let number = (0..100_000_000)
        .contains(&number)
        .then_some(number as u32)?;
    // Each step divides every group of digits in two at once, by a multiplication that is exact in
    // its range.
    let fours = u64::from(number / 10_000) | u64::from(number % 10_000) << 32;
    let hundreds = (fours * 10_486) >> 20 & 0x0000_007f_0000_007f;
    let twos = hundreds | (fours - 100 * hundreds) << 16;
    let tens = (twos * 103) >> 10 & 0x000f_000f_000f_000f;
    let digits = tens | (twos - 10 * tens) << 8;
    let zeros = (digits | 1 << 56).trailing_zeros() as usize / 8;
    Some((
        ((digits | u64::from_le_bytes([b'0'; 8])) >> (8 * zeros)).into(),
        8 - zeros,
    ))
}

impl Clone for Value {
    #[inline(always)]
    fn clone(&self) -> Self {
        if self.head.get() == OBJECT {
            // SAFETY: the address came from `Rc::into_raw`, and `self` keeps the object alive.
            unsafe { Rc::increment_strong_count(self.address()) };
        }
        Self {
            head: self.head,
            body: self.body,
            owns: PhantomData,
        }
    }
}

impl Drop for Value {
    #[inline(always)]
    fn drop(&mut self) {
        if self.head.get() == OBJECT {
            // SAFETY: the address came from `Rc::into_raw`, and this is the count that `self`
            // owned.
            unsafe { Rc::decrement_strong_count(self.address()) };
        }
    }
}

/// The text of a number, on the stack.
#[derive(Clone, Copy, Default)]
pub(super) struct Digits {
    bytes: [u8; 30],
    len: u8,
}

impl Digits {
    #[inline]
    pub(super) fn of_int(number: i64) -> Self {
        let mut digits = Self::default();
        if let Some((text, len)) = packed_digits(number) {
            digits.bytes[..16].copy_from_slice(&text.to_le_bytes());
            digits.len = len as u8;
        } else {
            digits.push_str(itoa::Buffer::new().format(number));
        }
        digits
    }

    /// Appends `text`. No number is longer than the buffer.
    #[inline]
    pub(super) fn push_str(&mut self, text: &str) {
        let start = usize::from(self.len);
        self.bytes[start..start + text.len()].copy_from_slice(text.as_bytes());
        self.len += text.len() as u8;
    }

    #[inline]
    pub(super) fn as_str(&self) -> &str {
        // SAFETY: the first `len` bytes are whole `str`s, laid end to end by `push_str`.
        unsafe { str::from_utf8_unchecked(self.bytes.get_unchecked(..usize::from(self.len))) }
    }
}

impl std::fmt::Write for Digits {
    fn write_str(&mut self, text: &str) -> std::fmt::Result {
        self.push_str(text);
        Ok(())
    }
}

/// Text that is put together on the stack, for as long as it is short.
pub(super) struct ShortText {
    bytes: [u8; 128],
    len: usize,
}

impl Default for ShortText {
    #[inline(always)]
    fn default() -> Self {
        Self {
            bytes: [0; 128],
            len: 0,
        }
    }
}

impl ShortText {
    /// Appends the text of a value, if that is at hand and there is room.
    #[inline(always)]
    pub(super) fn try_push(&mut self, value: &Value) -> bool {
        let mut digits = itoa::Buffer::new();
        let text = match value.view() {
            View::Atom(text) => {
                // Copying all of an atom takes no call and no loop. The padding is overwritten or
                // ignored.
                let Some(room) = self.bytes[self.len..].first_chunk_mut() else {
                    return false;
                };
                *room = (u128::from(value.body) << 56 | u128::from(value.head.get() >> 8))
                    .to_le_bytes();
                self.len += text.len();
                return true;
            }
            View::Int(number) => Some(digits.format(number)),
            View::Object(object) => object.text.get().map(String::as_str),
            View::Double(_) => None,
        };
        let Some((text, room)) =
            text.and_then(|text| Some((text, self.bytes[self.len..].get_mut(..text.len())?)))
        else {
            return false;
        };
        room.copy_from_slice(text.as_bytes());
        self.len += text.len();
        true
    }

    #[inline(always)]
    pub(super) fn as_str(&self) -> &str {
        // SAFETY: the first `len` bytes are whole `str`s, laid end to end by `try_push`.
        unsafe { str::from_utf8_unchecked(&self.bytes[..self.len]) }
    }
}
