//! Learning of a `fork`.
#![allow(unsafe_code)]

/// Has `handler` run in each child right after `fork`, where it may use nothing but atomics.
pub(crate) fn on_fork(handler: extern "C" fn()) {
    // SAFETY: the handler is a safe function that lives as long as the process.
    unsafe { libc::pthread_atfork(None, None, Some(handler)) };
}
