//! POSIX errors for the system's codes.
//!
//! They have the numbers that Linux gives them, since a reflected channel can name one by number.

use windows_sys::Win32::Foundation::*;
use windows_sys::Win32::Networking::WinSock::*;

use crate::platform::Errno;

/// Windows leaves codes with this bit to applications. It marks the errors that it has no code for.
const OWN_CODE: i32 = 1 << 29;

/// Defines each error's number, and the codes that mean it. The first also stands for it.
macro_rules! codes {
    ($($name:ident = $number:literal: [$($code:ident),*],)*) => {
        pub(in crate::platform) mod numbers {
            $(pub(in crate::platform) const $name: i32 = $number;)*
        }

        const CODES: &[(i32, &[i32])] = &[$(($number, &[$($code as i32),*])),*];
    };
}

codes! {
    EPERM = 1: [ERROR_PRIVILEGE_NOT_HELD],
    ENOENT = 2: [
        ERROR_FILE_NOT_FOUND, ERROR_PATH_NOT_FOUND, ERROR_INVALID_DRIVE, ERROR_INVALID_NAME,
        ERROR_BAD_PATHNAME, ERROR_BAD_NETPATH, ERROR_BAD_NET_NAME, ERROR_DELETE_PENDING
    ],
    ESRCH = 3: [],
    EINTR = 4: [WSAEINTR],
    EIO = 5: [ERROR_IO_DEVICE],
    ENXIO = 6: [],
    E2BIG = 7: [ERROR_BAD_ENVIRONMENT],
    ENOEXEC = 8: [ERROR_BAD_EXE_FORMAT, ERROR_BAD_FORMAT, ERROR_EXE_MACHINE_TYPE_MISMATCH],
    EBADF = 9: [ERROR_INVALID_HANDLE, WSAEBADF],
    ECHILD = 10: [ERROR_WAIT_NO_CHILDREN],
    EAGAIN = 11: [WSAEWOULDBLOCK],
    ENOMEM = 12: [ERROR_NOT_ENOUGH_MEMORY, ERROR_OUTOFMEMORY, ERROR_COMMITMENT_LIMIT],
    EACCES = 13: [
        ERROR_ACCESS_DENIED, ERROR_SHARING_VIOLATION, ERROR_LOCK_VIOLATION, ERROR_CURRENT_DIRECTORY,
        ERROR_CANNOT_MAKE, ERROR_CANT_ACCESS_FILE, ERROR_USER_MAPPED_FILE, WSAEACCES
    ],
    EFAULT = 14: [ERROR_NOACCESS, WSAEFAULT],
    EBUSY = 16: [ERROR_BUSY, ERROR_PIPE_BUSY],
    EEXIST = 17: [ERROR_FILE_EXISTS, ERROR_ALREADY_EXISTS],
    EXDEV = 18: [ERROR_NOT_SAME_DEVICE],
    ENODEV = 19: [ERROR_BAD_UNIT, ERROR_NOT_READY],
    ENOTDIR = 20: [ERROR_DIRECTORY],
    EISDIR = 21: [ERROR_DIRECTORY_NOT_SUPPORTED],
    EINVAL = 22: [
        ERROR_INVALID_PARAMETER, ERROR_INVALID_FUNCTION, ERROR_NEGATIVE_SEEK,
        ERROR_NOT_A_REPARSE_POINT, WSAEINVAL
    ],
    ENFILE = 23: [],
    EMFILE = 24: [ERROR_TOO_MANY_OPEN_FILES, WSAEMFILE],
    ENOTTY = 25: [],
    ETXTBSY = 26: [],
    EFBIG = 27: [ERROR_FILE_TOO_LARGE],
    ENOSPC = 28: [ERROR_DISK_FULL, ERROR_HANDLE_DISK_FULL],
    ESPIPE = 29: [ERROR_SEEK_ON_DEVICE],
    EROFS = 30: [ERROR_WRITE_PROTECT],
    EMLINK = 31: [ERROR_TOO_MANY_LINKS],
    EPIPE = 32: [ERROR_BROKEN_PIPE, ERROR_NO_DATA, ERROR_PIPE_NOT_CONNECTED, WSAESHUTDOWN],
    EDOM = 33: [],
    ERANGE = 34: [],
    EDEADLK = 35: [ERROR_POSSIBLE_DEADLOCK],
    ENAMETOOLONG = 36: [ERROR_FILENAME_EXCED_RANGE, WSAENAMETOOLONG],
    ENOLCK = 37: [],
    ENOSYS = 38: [ERROR_CALL_NOT_IMPLEMENTED],
    ENOTEMPTY = 39: [ERROR_DIR_NOT_EMPTY],
    ELOOP = 40: [ERROR_CANT_RESOLVE_FILENAME, ERROR_STOPPED_ON_SYMLINK],
    EOVERFLOW = 75: [],
    EILSEQ = 84: [ERROR_NO_UNICODE_TRANSLATION],
    ENOTSOCK = 88: [WSAENOTSOCK],
    EMSGSIZE = 90: [WSAEMSGSIZE],
    ENOTSUP = 95: [ERROR_NOT_SUPPORTED, WSAEOPNOTSUPP],
    EAFNOSUPPORT = 97: [WSAEAFNOSUPPORT],
    EADDRINUSE = 98: [WSAEADDRINUSE],
    EADDRNOTAVAIL = 99: [WSAEADDRNOTAVAIL],
    ENETDOWN = 100: [WSAENETDOWN],
    ENETUNREACH = 101: [WSAENETUNREACH],
    ENETRESET = 102: [WSAENETRESET],
    ECONNABORTED = 103: [WSAECONNABORTED],
    ECONNRESET = 104: [WSAECONNRESET],
    ENOBUFS = 105: [WSAENOBUFS],
    EISCONN = 106: [WSAEISCONN],
    ENOTCONN = 107: [WSAENOTCONN],
    ETIMEDOUT = 110: [WSAETIMEDOUT],
    ECONNREFUSED = 111: [WSAECONNREFUSED],
    EHOSTDOWN = 112: [WSAEHOSTDOWN],
    EHOSTUNREACH = 113: [WSAEHOSTUNREACH],
    EALREADY = 114: [WSAEALREADY],
    EINPROGRESS = 115: [WSAEINPROGRESS],
    ESTALE = 116: [],
    EDQUOT = 122: [ERROR_DISK_QUOTA_EXCEEDED],
}

pub(in crate::platform) fn from_code(code: i32) -> Option<Errno> {
    let known = CODES.iter().find(|(_, codes)| codes.contains(&code));
    Errno::from_number(known.map_or(code ^ OWN_CODE, |&(number, _)| number))
}

pub(in crate::platform) fn to_code(errno: Errno) -> i32 {
    let known = CODES.iter().find(|&&(number, _)| number == errno.0);
    let code = known.and_then(|(_, codes)| codes.first());
    code.copied().unwrap_or(errno.0 | OWN_CODE)
}
