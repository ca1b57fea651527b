//! The answer to one request, on its way from a worker.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, bounded};
use parking_lot::Mutex;

use super::worker;
use crate::schedule::{Stop, Ticket, WaitEdge, polling_scheduler};
use crate::{Error, ErrorKind, Exception, Result};

pub(super) fn failure(kind: ErrorKind, code: &str, message: &str) -> Error {
    Exception::error(message)
        .with_code(["TCLAVE", "POOL", code])
        .with_kind(kind)
        .into()
}

pub(super) fn shut_down() -> Error {
    failure(
        ErrorKind::ShutDown,
        "SHUTDOWN",
        "the pool has been shut down",
    )
}

struct ReplySlot<T> {
    sender: Sender<Result<T, Error>>,
    waker: Mutex<Option<Waker>>,
    ticket: Arc<Ticket>,
}

impl<T> ReplySlot<T> {
    /// Only the first answer is ever read.
    fn fill(&self, answer: Result<T, Error>) {
        if self.sender.try_send(answer).is_ok()
            && let Some(waker) = { self.waker.lock().take() }
        {
            waker.wake();
        }
    }
}

/// The sending half of a [`Reply`]. Dropping it answers that the pool has been shut down.
pub(super) struct Responder<T>(Option<Arc<ReplySlot<T>>>);

impl<T> Responder<T> {
    pub(super) fn answer(mut self, answer: Result<T, Error>) {
        // A task that never started has no stack to show, and the pool has words of its own for it.
        let is_refused =
            |error: &Error| error.kind() == ErrorKind::ShutDown && error.frames().is_empty();
        let answer = answer.map_err(|error| {
            if is_refused(&error) {
                shut_down()
            } else {
                error
            }
        });
        self.0.take().inspect(|slot| slot.fill(answer));
    }
}

impl<T> Drop for Responder<T> {
    fn drop(&mut self) {
        if let Some(slot) = self.0.take() {
            let stop = slot.ticket.stop_reason();
            slot.fill(Err(stop.map_or_else(shut_down, |stop| stop.error().into())));
        }
    }
}

/// The one answer to a request of a [`Pool`](super::Pool). Wait for it, or `.await` it under any
/// runtime.
///
/// The request goes ahead even if this is dropped. In an asynchronous service, awaiting it suspends
/// only the task that called the service.
///
/// ```
/// # let plugins = tclave::doctest::plugins();
/// use std::time::Duration;
/// use tclave::{ErrorKind, LoadOptions, Pool};
///
/// let pool = Pool::new(1, |_| ())?;
/// pool.load(plugins.join("counter"), &LoadOptions::new().time(Duration::MAX)).wait()?;
/// let spin = || pool.call::<()>("counter", "run", ("while 1 {}",));
///
/// let late = spin().wait_timeout(Duration::from_millis(10));
/// assert_eq!(late.unwrap_err().kind(), ErrorKind::TimedOut);
///
/// let reply = spin();
/// reply.cancel();
/// assert_eq!(reply.wait().unwrap_err().kind(), ErrorKind::Cancelled);
/// # Ok::<(), tclave::Error>(())
/// ```
#[must_use = "an error goes unnoticed unless the reply is waited for"]
pub struct Reply<T> {
    slot: Arc<ReplySlot<T>>,
    receiver: Receiver<Result<T, Error>>,
    /// Records that a task is waiting for it.
    edge: Option<WaitEdge>,
}

impl<T> Reply<T> {
    pub(super) fn pending() -> (Responder<T>, Self) {
        let (sender, receiver) = bounded(1);
        let slot = Arc::new(ReplySlot {
            sender,
            waker: Mutex::new(None),
            ticket: Arc::default(),
        });
        (
            Responder(Some(slot.clone())),
            Self {
                slot,
                receiver,
                edge: None,
            },
        )
    }

    pub(super) fn failed(error: impl Into<Error>) -> Self {
        let (responder, reply) = Self::pending();
        responder.answer(Err(error.into()));
        reply
    }

    pub(super) fn ticket(&self) -> Arc<Ticket> {
        self.slot.ticket.clone()
    }

    /// Blocks until the answer has come.
    pub fn wait(self) -> Result<T, Error> {
        self.wait_until(None)
    }

    /// Blocks for at most this long. Then it cancels the request, and fails with
    /// [`ErrorKind::TimedOut`].
    pub fn wait_timeout(self, timeout: Duration) -> Result<T, Error> {
        self.wait_until(Instant::now().checked_add(timeout))
    }

    fn wait_until(&self, end: Option<Instant>) -> Result<T, Error> {
        worker::receive(&self.receiver, end).unwrap_or_else(|| {
            self.slot.ticket.stop(Stop::Cancelled);
            Err(failure(
                ErrorKind::TimedOut,
                "TIMEOUT",
                "no reply came in time",
            ))
        })
    }

    /// Withdraws the request, or interrupts the plugin that is serving it. One that is done keeps
    /// its answer.
    pub fn cancel(&self) {
        if !self.slot.ticket.stop(Stop::Cancelled) {
            self.slot.fill(Err(failure(
                ErrorKind::Cancelled,
                "CANCELLED",
                "the request was cancelled before it ran",
            )));
        }
    }
}

// The answer is never pinned.
impl<T> Unpin for Reply<T> {}

impl<T> Future for Reply<T> {
    type Output = Result<T, Error>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        match polling_scheduler() {
            Some(scheduler) if self.edge.is_none() => {
                self.edge = scheduler.await_request(&self.slot.ticket)
            }
            // A synchronous service that blocks on this would park the very thread that may have to answer.
            None if worker::is_this_thread() => return Poll::Ready(self.wait_until(None)),
            _ => {}
        }
        *self.slot.waker.lock() = Some(context.waker().clone());
        self.receiver.try_recv().map_or(Poll::Pending, Poll::Ready)
    }
}
