//! The answer to one request, on its way from a worker.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, bounded};
use parking_lot::Mutex;

use super::worker;
use crate::sandbox::CancelToken;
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
    cancel_token: Arc<CancelToken>,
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
        self.0.take().inspect(|slot| slot.fill(answer));
    }
}

impl<T> Drop for Responder<T> {
    fn drop(&mut self) {
        self.0.take().inspect(|slot| slot.fill(Err(shut_down())));
    }
}

/// The one answer to a request of a [`Pool`](super::Pool). Wait for it, or `.await` it under any
/// runtime.
///
/// The request goes ahead even if this is dropped.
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
}

impl<T> Reply<T> {
    pub(super) fn pending() -> (Responder<T>, Self) {
        let (sender, receiver) = bounded(1);
        let slot = Arc::new(ReplySlot {
            sender,
            waker: Mutex::new(None),
            cancel_token: Arc::default(),
        });
        (Responder(Some(slot.clone())), Self { slot, receiver })
    }

    pub(super) fn failed(error: impl Into<Error>) -> Self {
        let (responder, reply) = Self::pending();
        responder.answer(Err(error.into()));
        reply
    }

    pub(super) fn cancel_token(&self) -> Arc<CancelToken> {
        self.slot.cancel_token.clone()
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
            self.slot.cancel_token.cancel();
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
        if !self.slot.cancel_token.cancel() {
            self.slot.fill(Err(failure(
                ErrorKind::Cancelled,
                "CANCELLED",
                "the request was cancelled before it ran",
            )));
        }
    }
}

impl<T> Future for Reply<T> {
    type Output = Result<T, Error>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        // A service that blocks on a future would park the very thread that may have to answer.
        if worker::is_this_thread() {
            return Poll::Ready(self.wait_until(None));
        }
        *self.slot.waker.lock() = Some(context.waker().clone());
        self.receiver.try_recv().map_or(Poll::Pending, Poll::Ready)
    }
}
