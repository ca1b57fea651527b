//! The system's error codes, which are POSIX's numbers.

pub(in crate::platform) use libc as numbers;

use crate::platform::Errno;

pub(in crate::platform) fn from_code(code: i32) -> Option<Errno> {
    Errno::from_number(code)
}

pub(in crate::platform) fn to_code(errno: Errno) -> i32 {
    errno.0
}

impl From<rustix::io::Errno> for Errno {
    fn from(errno: rustix::io::Errno) -> Self {
        Self(errno.raw_os_error())
    }
}
