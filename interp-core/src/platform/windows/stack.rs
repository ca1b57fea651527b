//! Native stacks.
#![allow(unsafe_code)]

use std::io;
use std::ops::Range;

use corosensei::stack::DefaultStack;
use windows_sys::Win32::System::Threading::GetCurrentThreadStackLimits;

/// The guard pages, and what Rust keeps back for reporting an overflow.
const UNUSABLE: usize = 64 << 10;

/// The addresses of the stack that the system gave this thread.
pub(crate) fn thread_stack() -> Option<Range<usize>> {
    let mut start = 0;
    let mut end = 0;
    // SAFETY: it only fills in the two numbers.
    unsafe { GetCurrentThreadStackLimits(&raw mut start, &raw mut end) };
    Some(start + UNUSABLE..end)
}

/// Tells whether a stack costs the process no mapping. Windows has no limit on those, so none does.
pub(crate) fn merge_guard_page(_: &DefaultStack) -> io::Result<bool> {
    Ok(true)
}
