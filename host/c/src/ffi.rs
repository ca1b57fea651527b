//! The types of C's arguments, and Tcl's modified UTF-8.

use std::borrow::Cow;
use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::rc::Rc;

use tclave_core::Value;
use tclave_core::embed::Converter;

pub const OK: c_int = 0;
pub const ERROR: c_int = 1;

/// `ClientData`.
pub type Data = *mut c_void;

/// A function that gets only its `ClientData`.
pub type Callback = extern "C" fn(Data);

/// A `const char *`, which may be null.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Str(*const c_char);

// SAFETY: The strings in statics are literals, and the others are never shared by this crate.
unsafe impl Sync for Str {}

impl Str {
    pub(crate) const NULL: Str = Str(std::ptr::null());

    pub(crate) const fn of(text: &CStr) -> Str {
        Str(text.as_ptr())
    }

    /// A pointer to bytes that are known to have a zero after them, or will be read by count.
    pub(crate) fn at(bytes: &[u8]) -> Str {
        Str(bytes.as_ptr().cast())
    }

    pub(crate) fn from_pointer(start: *const u8) -> Str {
        Str(start.cast())
    }

    pub(crate) fn pointer(self) -> *mut u8 {
        self.0.cast_mut().cast()
    }

    pub(crate) fn given(self) -> Option<Str> {
        (!self.0.is_null()).then_some(self)
    }

    /// The bytes up to the zero. Null counts as empty.
    pub(crate) fn bytes<'a>(self) -> &'a [u8] {
        // SAFETY: C's string ends in a zero, and lasts for the call.
        self.given()
            .map_or(&[], |it| unsafe { CStr::from_ptr(it.0) }.to_bytes())
    }

    /// The bytes, where a negative length means up to the zero.
    pub(crate) fn counted<'a>(self, length: c_int) -> &'a [u8] {
        if length < 0 {
            self.bytes()
        } else {
            Array(self.0.cast::<u8>()).first(length)
        }
    }

    /// At most `most` bytes, without measuring the rest.
    pub(crate) fn prefix<'a>(self, most: usize) -> &'a [u8] {
        // SAFETY: `strnlen` stops at the zero.
        self.counted(unsafe { libc::strnlen(self.0, most) } as c_int)
    }

    pub(crate) fn offset(self, bytes: usize) -> Str {
        Str(self.0.wrapping_add(bytes))
    }

    pub(crate) fn text<'a>(self) -> Cow<'a, str> {
        decode(self.bytes())
    }

    pub(crate) fn value(self) -> Value {
        text_value(self.bytes())
    }
}

/// A pointer to the first of several items, which may be null if there are none.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Array<T>(*const T);

impl<T> Array<T> {
    pub(crate) const NULL: Self = Self(std::ptr::null());

    pub(crate) fn of(items: &[T]) -> Self {
        Self(items.as_ptr())
    }

    pub(crate) fn from_pointer(first: *const T) -> Self {
        Self(first)
    }

    pub(crate) fn is_null(&self) -> bool {
        self.0.is_null()
    }

    #[inline]
    pub(crate) fn first<'a>(self, count: c_int) -> &'a [T] {
        if self.0.is_null() || count < 0 {
            return &[];
        }
        // SAFETY: C vouches for the count, and the items last for the call.
        unsafe { std::slice::from_raw_parts(self.0, count as usize) }
    }

    /// The items before the first that `is_end` accepts.
    pub(crate) fn until<'a>(self, is_end: impl Fn(&T) -> bool) -> &'a [T] {
        // SAFETY: C vouches that the array has such an item.
        let is_last = |at: &c_int| self.is_null() || is_end(unsafe { &*self.0.add(*at as usize) });
        let count = (0..c_int::MAX).find(is_last).unwrap_or_default();
        self.first(count)
    }
}

/// A place for an answer, or null if the caller wants none.
#[repr(transparent)]
pub struct Out<T>(*mut T);

impl<T> Out<T> {
    pub(crate) const NULL: Self = Self(std::ptr::null_mut());

    pub(crate) fn to(place: &mut T) -> Self {
        Self(place)
    }

    pub(crate) fn from_pointer(place: *mut T) -> Self {
        Self(place)
    }

    pub(crate) fn is_wanted(&self) -> bool {
        !self.0.is_null()
    }

    #[inline]
    pub(crate) fn set(&self, answer: T) {
        if self.is_wanted() {
            // SAFETY: C gave a place for a `T`. What it holds may be uninitialized, so is not dropped.
            unsafe { self.0.write(answer) }
        }
    }

    /// Stores several items in a row, for which C has promised room.
    pub(crate) fn fill(&self, items: &[T])
    where
        T: Copy,
    {
        // SAFETY: As the manual page says, there is room. The two may overlap.
        unsafe { self.0.copy_from(items.as_ptr(), items.len()) }
    }
}

impl Out<u8> {
    pub(crate) fn over(text: Str) -> Self {
        Self(text.pointer())
    }

    /// Stores some bytes and a zero, and gives their count.
    pub(crate) fn fill_string(&self, bytes: &[u8]) -> c_int {
        self.fill(bytes);
        Self(self.0.wrapping_add(bytes.len())).set(0);
        bytes.len() as c_int
    }
}

/// A type that only ever lives in an `Rc`, although C holds plain pointers to it.
///
/// # Safety
///
/// No value of the type may be borrowed anywhere else.
pub(crate) unsafe trait Counted: Sized {
    /// A count, which keeps it alive while C code may delete it.
    fn counted(&self) -> Rc<Self> {
        // SAFETY: The trait's contract says that this is the inside of an `Rc`.
        unsafe {
            Rc::increment_strong_count(self);
            Rc::from_raw(self)
        }
    }

    fn address(&self) -> Data {
        std::ptr::from_ref(self).cast_mut().cast()
    }
}

/// The text of some modified UTF-8. A byte that makes no sense stands for itself.
#[inline]
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| decode_loosely(bytes).into(), Cow::Borrowed)
}

fn decode_loosely(bytes: &[u8]) -> String {
    let decoded = Converter::new(Some("utf-8")).and_then(|mut it| it.decode(bytes, true));
    decoded.map_or_else(|_| String::from_utf8_lossy(bytes).into(), |(text, _)| text)
}

#[inline]
pub(crate) fn text_value(bytes: &[u8]) -> Value {
    Value::from(&*decode(bytes))
}

/// Modified UTF-8, in which a null character takes two bytes that are not zero.
pub(crate) fn encode(text: &str) -> Cow<'_, [u8]> {
    let bytes = text.as_bytes();
    if memchr::memchr(0, bytes).is_none() {
        return bytes.into();
    }
    let pieces: Vec<&[u8]> = bytes.split(|&byte| byte == 0).collect();
    pieces.join(&[0xc0, 0x80][..]).into()
}

/// Applies `use_bytes` to a value's text. If making that passes a limit, it gets none, and the
/// interpreter fails at its next check.
pub(crate) fn with_bytes<T>(value: &Value, use_bytes: impl FnOnce(&[u8]) -> T) -> T {
    use_bytes(&encode(value.text().as_deref().unwrap_or_default()))
}

pub(crate) fn c_string(value: &Value) -> CString {
    with_bytes(value, |bytes| CString::new(bytes).unwrap_or_default())
}

/// A copy of some text that lasts as long as the process. Equal texts share one.
pub(crate) fn intern(text: &str) -> Str {
    static KNOWN: parking_lot::Mutex<Vec<CString>> = parking_lot::Mutex::new(Vec::new());
    let wanted = CString::new(encode(text)).unwrap_or_default();
    let mut known = KNOWN.lock();
    let place = known.iter().position(|held| *held == wanted);
    let place = place.unwrap_or_else(|| {
        known.push(wanted);
        known.len() - 1
    });
    Str::of(&known[place])
}

/// Whether two of C's functions are the same one.
pub(crate) fn is_same<F: Copy>(first: F, second: F) -> bool {
    const { assert!(size_of::<F>() == size_of::<usize>()) };
    // SAFETY: Both are function pointers, which are as large as an address.
    unsafe {
        std::mem::transmute_copy::<F, usize>(&first)
            == std::mem::transmute_copy::<F, usize>(&second)
    }
}
