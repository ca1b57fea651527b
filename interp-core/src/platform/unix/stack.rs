//! Native stacks: where a thread's own lies, and guard pages for those that the engine maps.
#![allow(unsafe_code)]

use std::io;
use std::ops::Range;

use corosensei::stack::DefaultStack;

/// The addresses of the stack that the system gave this thread, if it will say.
#[cfg(target_os = "linux")]
pub(crate) fn thread_stack() -> Option<Range<usize>> {
    let mut attributes = std::mem::MaybeUninit::uninit();
    let mut start = std::ptr::null_mut();
    let mut size = 0;
    // SAFETY: the attributes are used only once the first call has filled them, and are then freed.
    unsafe {
        if libc::pthread_getattr_np(libc::pthread_self(), attributes.as_mut_ptr()) != 0 {
            return None;
        }
        let status =
            libc::pthread_attr_getstack(attributes.as_ptr(), &raw mut start, &raw mut size);
        libc::pthread_attr_destroy(attributes.as_mut_ptr());
        (status == 0).then(|| start.addr()..start.addr() + size)
    }
}

#[cfg(target_vendor = "apple")]
pub(crate) fn thread_stack() -> Option<Range<usize>> {
    // SAFETY: both calls only read facts about the running thread.
    unsafe {
        let end = libc::pthread_get_stackaddr_np(libc::pthread_self()).addr();
        Some(end - libc::pthread_get_stacksize_np(libc::pthread_self())..end)
    }
}

#[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
pub(crate) fn thread_stack() -> Option<Range<usize>> {
    None
}

/// Gives a stack a guard page that takes no mapping of its own, as Linux can since 6.13.
///
/// Tells whether that worked. After an error the stack has no guard at all, and must be dropped.
#[cfg(target_os = "linux")]
pub(crate) fn merge_guard_page(stack: &DefaultStack) -> io::Result<bool> {
    use corosensei::stack::Stack;

    const MADV_GUARD_INSTALL: libc::c_int = 102;
    let page = std::ptr::with_exposed_provenance_mut(stack.limit().get());
    // SAFETY: the lowest page of the stack is its guard, and holds nothing. Lengths round up to a
    // page. Only the kernel reads it, and finds a fault or an empty name.
    unsafe {
        if libc::mprotect(page, 1, libc::PROT_READ | libc::PROT_WRITE) != 0 {
            return Ok(false);
        }
        // An emulator may accept advice that it does not follow, so the guard is tried out.
        if libc::madvise(page, 1, MADV_GUARD_INSTALL) == 0
            && libc::access(page.cast(), libc::F_OK) != 0
            && io::Error::last_os_error().raw_os_error() == Some(libc::EFAULT)
        {
            return Ok(true);
        }
        if libc::mprotect(page, 1, libc::PROT_NONE) == 0 {
            Ok(false)
        } else {
            Err(io::Error::last_os_error())
        }
    }
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn merge_guard_page(_: &DefaultStack) -> io::Result<bool> {
    Ok(false)
}
