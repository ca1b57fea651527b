//! Guard pages that take no memory mapping of their own, as Linux has had since 6.13.
#![allow(unsafe_code)]

use corosensei::stack::DefaultStack;

/// Lets a stack's mapping merge with its neighbours', if it can stay guarded all the same.
#[cfg(target_os = "linux")]
pub(super) fn merge(stack: &DefaultStack) -> bool {
    use corosensei::stack::Stack;

    const MADV_GUARD_INSTALL: libc::c_int = 102;
    let page = std::ptr::with_exposed_provenance_mut(stack.limit().get());
    // SAFETY: the lowest page of the stack is its guard and holds nothing. Lengths round up to a page.
    // Either the advice or the last call leaves it faulting, before anything runs on the stack.
    unsafe {
        let is_merged = libc::mprotect(page, 1, libc::PROT_READ | libc::PROT_WRITE) == 0
            && libc::madvise(page, 1, MADV_GUARD_INSTALL) == 0;
        if !is_merged {
            libc::mprotect(page, 1, libc::PROT_NONE);
        }
        is_merged
    }
}

#[cfg(not(target_os = "linux"))]
pub(super) fn merge(_: &DefaultStack) -> bool {
    false
}
