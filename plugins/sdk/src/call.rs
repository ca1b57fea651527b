//! One call from the host, and the values in it.

#![allow(unsafe_code)]

use std::ffi::c_int;
use std::fmt;

use crate::abi;

/// Why a command failed.
#[derive(Debug)]
pub struct Error(
    /// Empty if the host has the error already.
    pub(crate) Option<String>,
);

/// The result of anything that can fail a command.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// A Tcl error with this message.
    pub fn new(message: impl fmt::Display) -> Self {
        Self(Some(message.to_string()))
    }
}

impl<E: std::error::Error> From<E> for Error {
    fn from(error: E) -> Self {
        Self::new(error)
    }
}

/// A call of a command: its arguments, and the means to make values and to call back.
#[derive(Debug)]
pub struct Call {
    /// Valid for as long as this exists, which is within the host's call.
    pub(crate) raw: *mut abi::Call,
    pub(crate) count: usize,
}

/// A Tcl value, for the length of one call.
#[derive(Clone, Copy, Debug)]
pub struct Value<'a> {
    call: &'a Call,
    pub(crate) handle: abi::Handle,
}

/// Calls a function of the host's table.
macro_rules! host {
    ($call:expr, $function:ident $(, $argument:expr)*) => {
        // SAFETY: `raw` is valid while the `Call` exists, and every use passes pointers that are
        // valid for the lengths beside them.
        unsafe { ((*(*$call.raw).api).$function)($call.raw $(, $argument)*) }
    };
}
pub(crate) use host;

pub(crate) fn checked(status: c_int) -> Result<()> {
    if status == abi::OK {
        Ok(())
    } else {
        Err(Error(None))
    }
}

impl Call {
    fn value(&self, handle: abi::Handle) -> Value<'_> {
        Value { call: self, handle }
    }

    /// The arguments, of which there must be `N`. `usage` is for the error if not.
    pub fn arguments<const N: usize>(&self, usage: &str) -> Result<[Value<'_>; N]> {
        if self.count != N {
            checked(host!(self, wrong_args, usage.as_ptr(), usage.len()))?;
        }
        Ok(std::array::from_fn(|index| self.value(index)))
    }

    /// The arguments, however many.
    pub fn all_arguments(&self) -> impl ExactSizeIterator<Item = Value<'_>> {
        (0..self.count).map(|index| self.value(index))
    }

    /// A string. If there is no memory for a new value, using it fails.
    pub fn string(&self, text: &str) -> Value<'_> {
        self.value(host!(self, new_string, text.as_ptr(), text.len()))
    }

    /// A byte string.
    pub fn bytes(&self, bytes: &[u8]) -> Value<'_> {
        self.value(host!(self, new_bytes, bytes.as_ptr(), bytes.len()))
    }

    /// An integer.
    pub fn int(&self, number: i64) -> Value<'_> {
        self.value(host!(self, new_int, number))
    }

    /// A floating-point number.
    pub fn double(&self, number: f64) -> Value<'_> {
        self.value(host!(self, new_double, number))
    }

    /// A list.
    pub fn list<'a>(&'a self, items: impl IntoIterator<Item = Value<'a>>) -> Value<'a> {
        let handles: Vec<_> = items.into_iter().map(|item| item.handle).collect();
        self.value(host!(self, new_list, handles.as_ptr(), handles.len()))
    }

    /// Calls a command, such as a service, at level 0. It may call back into the plugin.
    pub fn invoke<'a>(&'a self, words: impl IntoIterator<Item = Value<'a>>) -> Result<Value<'a>> {
        let handles: Vec<_> = words.into_iter().map(|word| word.handle).collect();
        let result = host!(self, invoke, handles.as_ptr(), handles.len());
        if result == abi::NONE {
            Err(Error(None))
        } else {
            Ok(self.value(result))
        }
    }

    /// Fails once the call has passed a limit or been cancelled. A long loop should ask.
    pub fn check(&self) -> Result<()> {
        checked(host!(self, check))
    }
}

impl<'a> Value<'a> {
    /// The text.
    pub fn as_str(self) -> Result<&'a str> {
        let mut start = std::ptr::null();
        let mut length = 0;
        checked(host!(
            self.call,
            get_string,
            self.handle,
            &raw mut start,
            &raw mut length
        ))?;
        // SAFETY: The host gives UTF-8 that lasts until the call returns.
        Ok(unsafe { std::str::from_utf8_unchecked(std::slice::from_raw_parts(start, length)) })
    }

    /// The value as a byte string.
    pub fn as_bytes(self) -> Result<&'a [u8]> {
        let mut start = std::ptr::null();
        let mut length = 0;
        checked(host!(
            self.call,
            get_bytes,
            self.handle,
            &raw mut start,
            &raw mut length
        ))?;
        // SAFETY: The host gives bytes that last until the call returns.
        Ok(unsafe { std::slice::from_raw_parts(start, length) })
    }

    /// The value as an integer.
    pub fn as_int(self) -> Result<i64> {
        let mut number = 0;
        checked(host!(self.call, get_int, self.handle, &raw mut number)).map(|()| number)
    }

    /// The value as a floating-point number.
    pub fn as_double(self) -> Result<f64> {
        let mut number = 0.0;
        checked(host!(self.call, get_double, self.handle, &raw mut number)).map(|()| number)
    }

    /// The elements of a list.
    pub fn as_list(self) -> Result<impl ExactSizeIterator<Item = Value<'a>>> {
        let mut first = 0;
        let mut count = 0;
        checked(host!(
            self.call,
            get_list,
            self.handle,
            &raw mut first,
            &raw mut count
        ))?;
        Ok((first..first + count).map(|handle| self.call.value(handle)))
    }
}
