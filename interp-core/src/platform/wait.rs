//! Sleeping until a descriptor is ready, a time has passed, or another thread wakes this one.

use std::cell::RefCell;
use std::io;
use std::ptr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

use super::os::wait::{self as os, Waker};
use super::{Descriptor, PerProcess};

/// The longest sleep of a thread that cannot be woken, because there was no descriptor to spare.
const LONGEST_UNWAKEABLE_SLEEP: Duration = Duration::from_millis(10);

/// Some systems take the timeout in 32 bits of milliseconds.
const LONGEST_POLL: Duration = Duration::from_secs(24 * 60 * 60);

type WakerRegistry = Mutex<Vec<Weak<Waker>>>;

/// The waker of each thread that has slept.
static WAKERS: PerProcess<WakerRegistry> = PerProcess::new();

thread_local! {
    /// This thread's waker and the registry that has it. A forked child has another registry.
    static WAKER: RefCell<Option<(Arc<Waker>, &'static WakerRegistry)>> = const { RefCell::new(None) };
}

fn lock(registry: &WakerRegistry) -> MutexGuard<'_, Vec<Weak<Waker>>> {
    registry.lock().unwrap_or_else(PoisonError::into_inner)
}

fn register(registry: &WakerRegistry) -> io::Result<Arc<Waker>> {
    let waker = Arc::new(Waker::new()?);
    let mut wakers = lock(registry);
    wakers.retain(|held| held.strong_count() > 0);
    wakers.push(Arc::downgrade(&waker));
    // A wake-up may have come just before the waker existed.
    waker.wake();
    Ok(waker)
}

fn waker_of_this_thread() -> Option<Arc<Waker>> {
    let registry = WAKERS.get();
    let current = WAKER.try_with(|slot| {
        let mut slot = slot.borrow_mut();
        if !slot
            .as_ref()
            .is_some_and(|&(_, owner)| ptr::eq(owner, registry))
        {
            *slot = register(registry).ok().map(|waker| (waker, registry));
        }
        slot.as_ref().map(|(waker, _)| waker.clone())
    });
    current.ok().flatten()
}

/// Ends the present or the next `sleep` of every thread.
pub fn wake_sleepers() {
    lock(WAKERS.get())
        .iter()
        .filter_map(Weak::upgrade)
        .for_each(|waker| waker.wake());
}

/// Asks whether a descriptor can be read or written without blocking, and holds the answer.
pub(crate) struct PollRequest<'a> {
    pub(super) file: &'a Descriptor,
    pub(super) writes: bool,
    pub(super) is_ready: bool,
}

impl<'a> PollRequest<'a> {
    pub(crate) fn read(file: &'a Descriptor) -> Self {
        Self {
            file,
            writes: false,
            is_ready: false,
        }
    }

    pub(crate) fn write(file: &'a Descriptor) -> Self {
        Self {
            writes: true,
            ..Self::read(file)
        }
    }

    /// What [`poll`] found. A descriptor that has failed or been hung up on counts as ready.
    pub(crate) fn is_ready(&self) -> bool {
        self.is_ready
    }
}

/// Answers the requests without waiting, and tells whether any is ready.
pub(crate) fn poll(requests: &mut [PollRequest<'_>]) -> io::Result<bool> {
    os::poll(requests)?;
    Ok(requests.iter().any(PollRequest::is_ready))
}

/// Waits at most `timeout` for one of the requests, or for [`wake_sleepers`]. It may end early for
/// no reason.
pub(crate) fn sleep(requests: &[PollRequest<'_>], timeout: Duration) -> io::Result<()> {
    match waker_of_this_thread() {
        Some(waker) => os::sleep(requests, Some(&waker), timeout.min(LONGEST_POLL)),
        None => os::sleep(requests, None, timeout.min(LONGEST_UNWAKEABLE_SLEEP)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::platform::file::FileKind;
    use crate::platform::{Errno, pipe};

    fn await_ready(request: PollRequest<'_>) {
        let mut requests = [request];
        while !poll(&mut requests).unwrap() {
            sleep(&requests, LONGEST_POLL).unwrap();
        }
    }

    #[test]
    fn a_pipe_stays_open_until_its_last_clone_is_closed() {
        let (reader, writer) = pipe().unwrap();
        assert_eq!(reader.kind(), FileKind::Fifo);
        reader.set_blocking(false).unwrap();

        writer.clone().close().unwrap();
        assert_eq!(reader.read(&mut [0]), Err(Errno::EAGAIN));
        assert_eq!(writer.write(b"x"), Ok(1));
        writer.close().unwrap();

        reader.set_blocking(true).unwrap();
        assert_eq!(reader.read(&mut [0; 2]), Ok(1));
        assert_eq!(reader.read(&mut [0; 2]), Ok(0));
    }

    #[test]
    fn a_full_pipe_blocks_nobody_and_loses_nothing() {
        let (reader, writer) = pipe().unwrap();
        reader.set_blocking(false).unwrap();
        writer.set_blocking(false).unwrap();
        let sent: Vec<u8> = (0..1 << 20).map(|at| (at % 251) as u8).collect();
        let mut rest = &sent[..];
        let mut received = Vec::<u8>::new();
        let mut chunk = [0; 10_000];
        while received.len() < sent.len() {
            while let Ok(count @ 1..) = writer.write(rest) {
                rest = &rest[count..];
            }
            if let Ok(count) = reader.read(&mut chunk) {
                received.extend(&chunk[..count]);
            } else {
                await_ready(PollRequest::write(&writer));
            }
        }
        assert!(received == sent);
    }

    #[test]
    fn a_socket_becomes_ready_and_knows_its_peer() {
        use crate::platform::socket::{accept, listen, local_address, start_connecting};

        let listener = listen((std::net::Ipv4Addr::LOCALHOST, 0).into()).unwrap();
        let client = start_connecting(local_address(&listener).unwrap(), None).unwrap();
        await_ready(PollRequest::read(&listener));
        let (server, peer) = accept(&listener).unwrap();
        assert_eq!(local_address(&client), Ok(peer));
        assert!(!poll(&mut [PollRequest::read(&server)]).unwrap());
        await_ready(PollRequest::write(&client));
        assert_eq!(client.write(b"x"), Ok(1));
        await_ready(PollRequest::read(&server));
        assert_eq!(server.read(&mut [0; 2]), Ok(1));
    }
}
