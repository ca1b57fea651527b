//! What the standard library leaves out about file descriptors.
#![allow(unsafe_code)]

use std::io;
use std::mem::MaybeUninit;
use std::os::fd::{IntoRawFd, OwnedFd};
use std::ptr;

use rustix::net::{self, AddressFamily, SocketType};

/// How much a pipe that is ready is sure to take without blocking.
pub(crate) const ATOMIC_WRITE: usize = libc::PIPE_BUF;

/// Closes a descriptor and reports a failure, which is how a network file system refuses earlier writes.
pub(crate) fn close(file: OwnedFd) -> io::Result<()> {
    // SAFETY: the descriptor was owned, and nothing uses its number again.
    if unsafe { libc::close(file.into_raw_fd()) } == 0 {
        return Ok(());
    }
    match io::Error::last_os_error() {
        // The descriptor is closed all the same.
        error if error.kind() == io::ErrorKind::Interrupted => Ok(()),
        error => Err(error),
    }
}

/// A stream socket that no program inherits, even one that another thread is starting right now.
#[cfg(not(target_vendor = "apple"))]
pub fn stream_socket(family: AddressFamily) -> rustix::io::Result<OwnedFd> {
    net::socket_with(family, SocketType::STREAM, net::SocketFlags::CLOEXEC, None)
}

/// A stream socket that programs do not inherit. This system cannot make one in a single step.
#[cfg(target_vendor = "apple")]
pub fn stream_socket(family: AddressFamily) -> rustix::io::Result<OwnedFd> {
    let socket = net::socket(family, SocketType::STREAM, None)?;
    rustix::io::fcntl_setfd(&socket, rustix::io::FdFlags::CLOEXEC)?;
    Ok(socket)
}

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
        // SAFETY: each call gets valid pointers. The signal is pending, so `sigwait` returns at once.
        unsafe {
            if !self.was_pending && is_sigpipe_pending() {
                libc::sigwait(&raw const self.sigpipe, &mut 0);
            }
            libc::pthread_sigmask(libc::SIG_SETMASK, &raw const self.old_mask, ptr::null_mut());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_socket_is_closed_on_exec() {
        let socket = stream_socket(AddressFamily::INET).unwrap();
        assert!(
            rustix::io::fcntl_getfd(&socket)
                .unwrap()
                .contains(rustix::io::FdFlags::CLOEXEC)
        );
        close(socket).unwrap();
    }
}
