//! Who owns a file, and files that only their owner can use.
#![allow(unsafe_code)]

use std::ffi::c_void;
use std::fs::File;
use std::io;
use std::os::windows::io::{AsRawHandle, FromRawHandle, HandleOrInvalid, OwnedHandle};
use std::path::Path;
use std::ptr::null_mut;

use windows_sys::Win32::Foundation::{GENERIC_READ, GENERIC_WRITE, LocalFree};
use windows_sys::Win32::Security::Authorization::*;
use windows_sys::Win32::Security::*;
use windows_sys::Win32::Storage::FileSystem::*;
use windows_sys::Win32::System::Threading::{GetCurrentProcess, OpenProcessToken};

use super::win32::{check, from_wide, wide};

/// Memory that the system has allocated for its answer.
struct LocalMemory(*mut c_void);

impl Drop for LocalMemory {
    fn drop(&mut self) {
        // SAFETY: it is null or from `LocalAlloc`, and nothing uses it again.
        unsafe { LocalFree(self.0) };
    }
}

/// The text of a security identifier, such as `S-1-5-18`.
///
/// # Safety
///
/// `sid` must be null or valid.
unsafe fn sid_text(sid: PSID) -> io::Result<String> {
    let mut text = null_mut();
    // SAFETY: on success `text` ends with a zero, and is ours to free.
    unsafe {
        check(ConvertSidToStringSidW(sid, &raw mut text))?;
        let _memory = LocalMemory(text.cast());
        let units = std::slice::from_raw_parts(text, libc::wcslen(text));
        Ok(from_wide(units).to_string_lossy().into_owned())
    }
}

/// The process's user (`TokenUser`), or the owner of the files that it makes (`TokenOwner`).
fn own_sid(class: TOKEN_INFORMATION_CLASS) -> io::Result<String> {
    let mut token = null_mut();
    let mut answer: [PSID; 32] = [null_mut(); 32];
    // SAFETY: the token is ours to close. Both answers begin with a pointer to an identifier that
    // follows in the buffer, which has room for the longest.
    unsafe {
        check(OpenProcessToken(
            GetCurrentProcess(),
            TOKEN_QUERY,
            &raw mut token,
        ))?;
        let token = OwnedHandle::from_raw_handle(token);
        let size = size_of_val(&answer) as u32;
        let buffer = answer.as_mut_ptr().cast();
        check(GetTokenInformation(
            token.as_raw_handle(),
            class,
            buffer,
            size,
            &mut 0,
        ))?;
        sid_text(answer[0])
    }
}

pub(super) fn is_owned(path: &Path) -> io::Result<bool> {
    let mut owner = null_mut();
    let mut descriptor = LocalMemory(null_mut());
    // SAFETY: `owner` stays null, or points into the descriptor, which outlives it.
    let owner = unsafe {
        GetNamedSecurityInfoW(
            wide(path)?.as_ptr(),
            SE_FILE_OBJECT,
            OWNER_SECURITY_INFORMATION,
            &raw mut owner,
            null_mut(),
            null_mut(),
            null_mut(),
            &raw mut descriptor.0,
        );
        sid_text(owner)?
    };
    Ok(owner == own_sid(TokenUser)? || owner == own_sid(TokenOwner)?)
}

/// Creates a file that grants everything to this user, and inherits no access for anyone else.
pub(super) fn create_private(path: &Path) -> io::Result<File> {
    let rules = wide(format!("D:P(A;;FA;;;{})", own_sid(TokenUser)?))?;
    let path = wide(path)?;
    let mut descriptor = LocalMemory(null_mut());
    // SAFETY: both texts end with a zero, the descriptor outlives its use, and the new handle is ours.
    let handle = unsafe {
        check(ConvertStringSecurityDescriptorToSecurityDescriptorW(
            rules.as_ptr(),
            SDDL_REVISION_1,
            &raw mut descriptor.0,
            null_mut(),
        ))?;
        let attributes = SECURITY_ATTRIBUTES {
            nLength: size_of::<SECURITY_ATTRIBUTES>() as u32,
            lpSecurityDescriptor: descriptor.0,
            bInheritHandle: 0,
        };
        HandleOrInvalid::from_raw_handle(CreateFileW(
            path.as_ptr(),
            GENERIC_READ | GENERIC_WRITE,
            FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE,
            &raw const attributes,
            CREATE_NEW,
            FILE_ATTRIBUTE_NORMAL,
            null_mut(),
        ))
    };
    OwnedHandle::try_from(handle)
        .map(File::from)
        .map_err(|_| io::Error::last_os_error())
}
