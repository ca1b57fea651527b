//! POSIX error numbers, with the names and descriptions that Tcl gives them.

use std::io;

use super::os::errno::{self as os, numbers};

/// A POSIX error number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Errno(pub(super) i32);

/// Defines a constant for each error, and a table of them all.
macro_rules! errors {
    ($($name:ident: $description:literal,)*) => {
        impl Errno {
            $(pub(crate) const $name: Self = Self(numbers::$name);)*
        }

        const ERRORS: &[(Errno, &str, &str)] =
            &[$((Errno::$name, stringify!($name), $description)),*];
    };
}

errors! {
    E2BIG: "argument list too long",
    EACCES: "permission denied",
    EADDRINUSE: "address already in use",
    EADDRNOTAVAIL: "cannot assign requested address",
    EAFNOSUPPORT: "address family not supported by protocol",
    EAGAIN: "resource temporarily unavailable",
    EALREADY: "operation already in progress",
    EBADF: "bad file number",
    EBUSY: "file busy",
    ECHILD: "no children",
    ECONNABORTED: "software caused connection abort",
    ECONNREFUSED: "connection refused",
    ECONNRESET: "connection reset by peer",
    EDEADLK: "resource deadlock avoided",
    EDOM: "math argument out of range",
    EDQUOT: "disk quota exceeded",
    EEXIST: "file already exists",
    EFAULT: "bad address in system call argument",
    EFBIG: "file too large",
    EHOSTDOWN: "host is down",
    EHOSTUNREACH: "host is unreachable",
    EILSEQ: "illegal byte sequence",
    EINPROGRESS: "operation now in progress",
    EINTR: "interrupted system call",
    EINVAL: "invalid argument",
    EIO: "I/O error",
    EISCONN: "socket is already connected",
    EISDIR: "illegal operation on a directory",
    ELOOP: "too many levels of symbolic links",
    EMFILE: "too many open files",
    EMLINK: "too many links",
    EMSGSIZE: "message too long",
    ENAMETOOLONG: "file name too long",
    ENETDOWN: "network is down",
    ENETRESET: "network dropped connection on reset",
    ENETUNREACH: "network is unreachable",
    ENFILE: "file table overflow",
    ENOBUFS: "no buffer space available",
    ENODEV: "no such device",
    ENOENT: "no such file or directory",
    ENOEXEC: "exec format error",
    ENOLCK: "no locks available",
    ENOMEM: "not enough memory",
    ENOSPC: "no space left on device",
    ENOSYS: "function not implemented",
    ENOTCONN: "socket is not connected",
    ENOTDIR: "not a directory",
    ENOTEMPTY: "directory not empty",
    ENOTSOCK: "socket operation on non-socket",
    ENOTSUP: "operation not supported",
    ENOTTY: "inappropriate device for ioctl",
    ENXIO: "no such device or address",
    EOVERFLOW: "file too big",
    EPERM: "not owner",
    EPIPE: "broken pipe",
    ERANGE: "math result unrepresentable",
    EROFS: "read-only file system",
    ESPIPE: "invalid seek",
    ESRCH: "no such process",
    ESTALE: "stale remote file handle",
    ETIMEDOUT: "connection timed out",
    ETXTBSY: "text file or pseudo-device busy",
    EXDEV: "cross-domain link",
}

impl Errno {
    /// The error with this number, if the number is in the range that systems use.
    pub(crate) fn from_number(number: i32) -> Option<Self> {
        (1..4096).contains(&number).then_some(Self(number))
    }

    /// The number of an error from the system, or the nearest one for an error made by Rust code.
    pub(crate) fn of(error: &io::Error) -> Self {
        let number = error.raw_os_error().and_then(os::from_code);
        number.unwrap_or(match error.kind() {
            io::ErrorKind::NotFound => Self::ENOENT,
            io::ErrorKind::PermissionDenied => Self::EACCES,
            io::ErrorKind::AlreadyExists => Self::EEXIST,
            io::ErrorKind::BrokenPipe => Self::EPIPE,
            io::ErrorKind::WouldBlock => Self::EAGAIN,
            io::ErrorKind::TimedOut => Self::ETIMEDOUT,
            io::ErrorKind::Interrupted => Self::EINTR,
            io::ErrorKind::IsADirectory => Self::EISDIR,
            io::ErrorKind::NotADirectory => Self::ENOTDIR,
            io::ErrorKind::ConnectionRefused => Self::ECONNREFUSED,
            io::ErrorKind::ConnectionReset => Self::ECONNRESET,
            io::ErrorKind::OutOfMemory => Self::ENOMEM,
            io::ErrorKind::Unsupported => Self::ENOTSUP,
            io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => Self::EINVAL,
            _ => Self::EIO,
        })
    }

    /// The error with this symbolic name, or else `EIO`.
    pub(crate) fn named(name: &str) -> Self {
        let row = ERRORS.iter().find(|(_, known, _)| *known == name);
        row.map_or(Self::EIO, |(errno, ..)| *errno)
    }

    /// The symbolic name, such as `ENOENT`.
    pub(crate) fn name(self) -> &'static str {
        self.row().map_or(UNKNOWN, |(_, name, _)| name)
    }

    pub(crate) fn description(self) -> &'static str {
        self.row().map_or(UNKNOWN, |(.., description)| description)
    }

    fn row(self) -> Option<(Self, &'static str, &'static str)> {
        ERRORS.iter().copied().find(|(errno, ..)| *errno == self)
    }
}

const UNKNOWN: &str = "unknown error";

impl From<Errno> for io::Error {
    fn from(errno: Errno) -> Self {
        Self::from_raw_os_error(os::to_code(errno))
    }
}

impl From<io::Error> for Errno {
    fn from(error: io::Error) -> Self {
        Self::of(&error)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_error_keeps_its_name_through_an_io_error() {
        for &(errno, name, _) in ERRORS {
            assert_eq!(Errno::of(&errno.into()).name(), name);
        }
    }
}
