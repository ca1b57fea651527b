//! Sleeping until a descriptor is ready, a time has passed, or another thread wakes this one.

use std::cell::RefCell;
use std::io::{self, PipeReader, PipeWriter};
use std::ptr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::io::Errno;
use smallvec::SmallVec;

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

/// A pipe that is readable once its thread has been woken.
struct Waker {
    reader: PipeReader,
    writer: PipeWriter,
}

fn lock(registry: &WakerRegistry) -> MutexGuard<'_, Vec<Weak<Waker>>> {
    registry.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Waker {
    fn register(registry: &WakerRegistry) -> io::Result<Arc<Self>> {
        let (reader, writer) = io::pipe()?;
        rustix::io::ioctl_fionbio(&reader, true)?;
        rustix::io::ioctl_fionbio(&writer, true)?;
        let waker = Arc::new(Self { reader, writer });
        let mut wakers = lock(registry);
        wakers.retain(|held| held.strong_count() > 0);
        wakers.push(Arc::downgrade(&waker));
        // A wake-up may have come just before the waker existed.
        waker.wake();
        Ok(waker)
    }

    fn of_this_thread() -> Option<Arc<Self>> {
        let registry = WAKERS.get();
        let current = WAKER.try_with(|slot| {
            let mut slot = slot.borrow_mut();
            if !slot
                .as_ref()
                .is_some_and(|&(_, owner)| ptr::eq(owner, registry))
            {
                *slot = Self::register(registry).ok().map(|waker| (waker, registry));
            }
            slot.as_ref().map(|(waker, _)| waker.clone())
        });
        current.ok().flatten()
    }

    fn wake(&self) {
        // A pipe that is too full for this is readable already.
        let _ = rustix::io::write(&self.writer, &[0]);
    }

    fn reset(&self) {
        while rustix::io::read(&self.reader, &mut [0; 256]).is_ok_and(|count| count > 0) {}
    }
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
    file: &'a Descriptor,
    flags: PollFlags,
    is_ready: bool,
}

impl<'a> PollRequest<'a> {
    pub(crate) fn read(file: &'a Descriptor) -> Self {
        Self {
            file,
            flags: PollFlags::IN,
            is_ready: false,
        }
    }

    pub(crate) fn write(file: &'a Descriptor) -> Self {
        Self {
            flags: PollFlags::OUT,
            ..Self::read(file)
        }
    }

    /// What [`poll`] found. A descriptor that has failed or been hung up on counts as ready.
    pub(crate) fn is_ready(&self) -> bool {
        self.is_ready
    }
}

fn poll_fds<'a>(requests: &[PollRequest<'a>]) -> SmallVec<[PollFd<'a>; 8]> {
    requests
        .iter()
        .map(|request| PollFd::from_borrowed_fd(request.file.fd(), request.flags))
        .collect()
}

fn wait(files: &mut [PollFd<'_>], timeout: Duration) -> io::Result<bool> {
    let timeout = Timespec::try_from(timeout.min(LONGEST_POLL)).ok();
    match rustix::event::poll(files, timeout.as_ref()) {
        Ok(count) => Ok(count > 0),
        Err(Errno::INTR) => Ok(false),
        Err(errno) => Err(errno.into()),
    }
}

/// Waits at most `timeout` for one of the requests, and tells whether any is ready.
///
/// A signal ends the wait early.
pub(crate) fn poll(requests: &mut [PollRequest<'_>], timeout: Duration) -> io::Result<bool> {
    let mut files = poll_fds(requests);
    let is_any_ready = wait(&mut files, timeout)?;
    for (request, file) in requests.iter_mut().zip(&files) {
        request.is_ready = !file.revents().is_empty();
    }
    Ok(is_any_ready)
}

/// Waits as [`poll`] does, and [`wake_sleepers`] ends it too. It may end early for no reason.
pub(crate) fn sleep(requests: &[PollRequest<'_>], timeout: Duration) -> io::Result<()> {
    let Some(waker) = Waker::of_this_thread() else {
        let timeout = timeout.min(LONGEST_UNWAKEABLE_SLEEP);
        return wait(&mut poll_fds(requests), timeout).map(drop);
    };
    let mut files = poll_fds(requests);
    files.push(PollFd::new(&waker.reader, PollFlags::IN));
    wait(&mut files, timeout)?;
    if files.last().is_some_and(|pipe| !pipe.revents().is_empty()) {
        waker.reset();
    }
    Ok(())
}
