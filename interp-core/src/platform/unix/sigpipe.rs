//! Writing to a closed pipe without killing an application that has not ignored `SIGPIPE`.
#![allow(unsafe_code)]

use std::mem::MaybeUninit;
use std::ptr;

/// Runs `write` so that a closed pipe gives it `EPIPE`, and raises no signal in the application.
pub fn without_sigpipe<T>(write: impl FnOnce() -> T) -> T {
    if is_sigpipe_ignored() {
        return write();
    }
    let _blocked = SigpipeGuard::block();
    write()
}

fn is_sigpipe_ignored() -> bool {
    let mut action = MaybeUninit::<libc::sigaction>::zeroed();
    // SAFETY: with no new action this only fills in the old one, for which zeros are valid too.
    unsafe {
        libc::sigaction(libc::SIGPIPE, ptr::null(), action.as_mut_ptr());
        action.assume_init().sa_sigaction == libc::SIG_IGN
    }
}

fn is_sigpipe_pending() -> bool {
    let mut pending = MaybeUninit::<libc::sigset_t>::zeroed();
    // SAFETY: both calls get a valid set.
    unsafe {
        libc::sigpending(pending.as_mut_ptr()) == 0
            && libc::sigismember(pending.as_ptr(), libc::SIGPIPE) == 1
    }
}

/// Blocks `SIGPIPE` in this thread, and discards one that is raised meanwhile.
struct SigpipeGuard {
    sigpipe: libc::sigset_t,
    old_mask: libc::sigset_t,
    /// A signal that was already waiting is the application's.
    was_pending: bool,
}

impl SigpipeGuard {
    fn block() -> Self {
        // SAFETY: zeros are a valid set, and each call gets valid pointers.
        unsafe {
            let mut sigpipe = std::mem::zeroed();
            let mut old_mask = std::mem::zeroed();
            libc::sigemptyset(&raw mut sigpipe);
            libc::sigaddset(&raw mut sigpipe, libc::SIGPIPE);
            libc::pthread_sigmask(libc::SIG_BLOCK, &raw const sigpipe, &raw mut old_mask);
            Self {
                sigpipe,
                old_mask,
                was_pending: is_sigpipe_pending(),
            }
        }
    }
}

impl Drop for SigpipeGuard {
    fn drop(&mut self) {
        // SAFETY: each call gets valid pointers. The signal is pending, so `sigwait` returns at
        // once.
        unsafe {
            if !self.was_pending && is_sigpipe_pending() {
                libc::sigwait(&raw const self.sigpipe, &mut 0);
            }
            libc::pthread_sigmask(libc::SIG_SETMASK, &raw const self.old_mask, ptr::null_mut());
        }
    }
}
