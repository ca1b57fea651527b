//! The calling conventions of the Win32 API.

use std::ffi::{OsStr, OsString};
use std::io;
use std::os::windows::ffi::{OsStrExt, OsStringExt};

/// The outcome of a call that returns zero when it fails.
pub(super) fn check(result: i32) -> io::Result<()> {
    match result {
        0 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}

/// UTF-16 that ends with its only zero.
pub(super) fn wide(text: impl AsRef<OsStr>) -> io::Result<Vec<u16>> {
    let mut units: Vec<u16> = text.as_ref().encode_wide().collect();
    if units.contains(&0) {
        return Err(io::ErrorKind::InvalidInput.into());
    }
    units.push(0);
    Ok(units)
}

/// The text before the first zero.
pub(super) fn from_wide(units: &[u16]) -> OsString {
    OsString::from_wide(units.split(|&unit| unit == 0).next().unwrap_or_default())
}

/// The text that `fill` writes to a buffer, whose capacity it is given. No path is longer than that.
pub(super) fn filled(fill: impl FnOnce(*mut u16, u32) -> i32) -> io::Result<OsString> {
    const CAPACITY: u32 = 1 << 15;
    let mut units = vec![0; CAPACITY as usize];
    check(fill(units.as_mut_ptr(), CAPACITY))?;
    Ok(from_wide(&units))
}
