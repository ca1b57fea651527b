//! Errors from the operating system, with Tcl's names and wording.

use std::fmt::Display;
use std::io;

use rustix::io::Errno;

use super::{ErrorKind, Exception};

const ERRORS: &[(Errno, &str, &str)] = &[
    (Errno::TOOBIG, "E2BIG", "argument list too long"),
    (Errno::ACCESS, "EACCES", "permission denied"),
    (Errno::ADDRINUSE, "EADDRINUSE", "address already in use"),
    (
        Errno::ADDRNOTAVAIL,
        "EADDRNOTAVAIL",
        "cannot assign requested address",
    ),
    (
        Errno::AFNOSUPPORT,
        "EAFNOSUPPORT",
        "address family not supported by protocol",
    ),
    (Errno::AGAIN, "EAGAIN", "resource temporarily unavailable"),
    (Errno::ALREADY, "EALREADY", "operation already in progress"),
    (Errno::BADF, "EBADF", "bad file number"),
    (Errno::BUSY, "EBUSY", "file busy"),
    (Errno::CHILD, "ECHILD", "no children"),
    (
        Errno::CONNABORTED,
        "ECONNABORTED",
        "software caused connection abort",
    ),
    (Errno::CONNREFUSED, "ECONNREFUSED", "connection refused"),
    (Errno::CONNRESET, "ECONNRESET", "connection reset by peer"),
    (Errno::DEADLK, "EDEADLK", "resource deadlock avoided"),
    (Errno::DOM, "EDOM", "math argument out of range"),
    (Errno::DQUOT, "EDQUOT", "disk quota exceeded"),
    (Errno::EXIST, "EEXIST", "file already exists"),
    (
        Errno::FAULT,
        "EFAULT",
        "bad address in system call argument",
    ),
    (Errno::FBIG, "EFBIG", "file too large"),
    (Errno::HOSTDOWN, "EHOSTDOWN", "host is down"),
    (Errno::HOSTUNREACH, "EHOSTUNREACH", "host is unreachable"),
    (Errno::ILSEQ, "EILSEQ", "illegal byte sequence"),
    (
        Errno::INPROGRESS,
        "EINPROGRESS",
        "operation now in progress",
    ),
    (Errno::INTR, "EINTR", "interrupted system call"),
    (Errno::INVAL, "EINVAL", "invalid argument"),
    (Errno::IO, "EIO", "I/O error"),
    (Errno::ISCONN, "EISCONN", "socket is already connected"),
    (Errno::ISDIR, "EISDIR", "illegal operation on a directory"),
    (Errno::LOOP, "ELOOP", "too many levels of symbolic links"),
    (Errno::MFILE, "EMFILE", "too many open files"),
    (Errno::MLINK, "EMLINK", "too many links"),
    (Errno::MSGSIZE, "EMSGSIZE", "message too long"),
    (Errno::NAMETOOLONG, "ENAMETOOLONG", "file name too long"),
    (Errno::NETDOWN, "ENETDOWN", "network is down"),
    (
        Errno::NETRESET,
        "ENETRESET",
        "network dropped connection on reset",
    ),
    (Errno::NETUNREACH, "ENETUNREACH", "network is unreachable"),
    (Errno::NFILE, "ENFILE", "file table overflow"),
    (Errno::NOBUFS, "ENOBUFS", "no buffer space available"),
    (Errno::NODEV, "ENODEV", "no such device"),
    (Errno::NOENT, "ENOENT", "no such file or directory"),
    (Errno::NOEXEC, "ENOEXEC", "exec format error"),
    (Errno::NOLCK, "ENOLCK", "no locks available"),
    (Errno::NOMEM, "ENOMEM", "not enough memory"),
    (Errno::NOSPC, "ENOSPC", "no space left on device"),
    (Errno::NOSYS, "ENOSYS", "function not implemented"),
    (Errno::NOTCONN, "ENOTCONN", "socket is not connected"),
    (Errno::NOTDIR, "ENOTDIR", "not a directory"),
    (Errno::NOTEMPTY, "ENOTEMPTY", "directory not empty"),
    (Errno::NOTSOCK, "ENOTSOCK", "socket operation on non-socket"),
    (Errno::NOTSUP, "ENOTSUP", "operation not supported"),
    (Errno::NOTTY, "ENOTTY", "inappropriate device for ioctl"),
    (Errno::NXIO, "ENXIO", "no such device or address"),
    (Errno::OVERFLOW, "EOVERFLOW", "file too big"),
    (Errno::PERM, "EPERM", "not owner"),
    (Errno::PIPE, "EPIPE", "broken pipe"),
    (Errno::RANGE, "ERANGE", "math result unrepresentable"),
    (Errno::ROFS, "EROFS", "read-only file system"),
    (Errno::SPIPE, "ESPIPE", "invalid seek"),
    (Errno::SRCH, "ESRCH", "no such process"),
    (Errno::STALE, "ESTALE", "stale remote file handle"),
    (Errno::TIMEDOUT, "ETIMEDOUT", "connection timed out"),
    (Errno::TXTBSY, "ETXTBSY", "text file or pseudo-device busy"),
    (Errno::XDEV, "EXDEV", "cross-domain link"),
];

/// The error number, or the nearest one for an error that Rust code made up.
pub(crate) fn errno_of(error: &io::Error) -> Errno {
    Errno::from_io_error(error).unwrap_or(match error.kind() {
        io::ErrorKind::NotFound => Errno::NOENT,
        io::ErrorKind::PermissionDenied => Errno::ACCESS,
        io::ErrorKind::AlreadyExists => Errno::EXIST,
        io::ErrorKind::BrokenPipe => Errno::PIPE,
        io::ErrorKind::WouldBlock => Errno::AGAIN,
        io::ErrorKind::TimedOut => Errno::TIMEDOUT,
        io::ErrorKind::Interrupted => Errno::INTR,
        io::ErrorKind::IsADirectory => Errno::ISDIR,
        io::ErrorKind::NotADirectory => Errno::NOTDIR,
        io::ErrorKind::ConnectionRefused => Errno::CONNREFUSED,
        io::ErrorKind::ConnectionReset => Errno::CONNRESET,
        io::ErrorKind::OutOfMemory => Errno::NOMEM,
        io::ErrorKind::Unsupported => Errno::NOTSUP,
        io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => Errno::INVAL,
        _ => Errno::IO,
    })
}

/// The symbolic name of an error number, and its description.
pub(crate) fn describe(errno: Errno) -> (&'static str, &'static str) {
    let known = ERRORS.iter().find(|(number, ..)| *number == errno);
    known.map_or(("unknown error", "unknown error"), |&(_, name, reason)| {
        (name, reason)
    })
}

impl Exception {
    /// An error such as `couldn't open "x": no such file or directory`, with a `POSIX` `errorCode`.
    #[cold]
    pub fn posix(context: impl Display, error: impl Into<io::Error>) -> Self {
        let mut exception = Self::from(error.into());
        exception.set_value(format!("{context}: {}", exception.value()));
        exception
    }

    /// Sets `errorCode` to the likes of `POSIX ENOENT {no such file or directory}`.
    #[must_use]
    pub(crate) fn with_errno(self, errno: Errno) -> Self {
        let (name, reason) = describe(errno);
        self.with_code(["POSIX", name, reason])
            .with_kind(ErrorKind::Io)
    }
}

/// Gives an `errorCode` such as `POSIX ENOENT {no such file or directory}`.
impl From<io::Error> for Exception {
    fn from(error: io::Error) -> Self {
        let errno = errno_of(&error);
        let message = error
            .get_ref()
            .map_or_else(|| describe(errno).1.to_owned(), ToString::to_string);
        Self::error(message).with_errno(errno)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_system_error_gets_tcls_wording_and_code() {
        let error = Exception::posix("couldn't open \"x\"", Errno::NOENT);
        assert_eq!(
            error.to_string(),
            "couldn't open \"x\": no such file or directory"
        );
        assert_eq!(
            error.error_code().to_string(),
            "POSIX ENOENT {no such file or directory}"
        );
        assert_eq!(error.kind(), ErrorKind::Io);
    }

    #[test]
    fn a_custom_error_keeps_its_message() {
        let error = Exception::from(io::Error::new(
            io::ErrorKind::PermissionDenied,
            "outside the folder",
        ));
        assert_eq!(error.to_string(), "outside the folder");
        assert_eq!(
            error.error_code().to_string(),
            "POSIX EACCES {permission denied}"
        );
    }
}
