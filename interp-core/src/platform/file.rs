//! What the standard library leaves out about files.
#![allow(unsafe_code)]

use std::ffi::CString;
use std::fs::Metadata;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::Path;

/// Makes another named pipe or device like the one that `status` describes.
pub(crate) fn copy_special_file(status: &Metadata, to: &Path) -> io::Result<()> {
    if status.file_type().is_socket() {
        return Err(rustix::io::Errno::NXIO.into());
    }
    let path = CString::new(to.as_os_str().as_bytes())?;
    // SAFETY: the path is a C string that outlives the call.
    let result = unsafe {
        libc::mknod(
            path.as_ptr(),
            status.mode() as libc::mode_t,
            status.rdev() as libc::dev_t,
        )
    };
    if result == 0 {
        Ok(())
    } else {
        Err(io::Error::last_os_error())
    }
}
