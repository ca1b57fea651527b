//! Cancelling an interpreter's work, from any thread.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use super::Limits;
use crate::Interp;
use crate::meter::{self, Cause, Halt};

#[derive(Default)]
struct Request {
    is_pending: AtomicBool,
    unwinds: AtomicBool,
    allows_cleanup: AtomicBool,
    message: Mutex<Option<String>>,
}

/// Cancels what an interpreter is doing, from any thread.
#[derive(Clone)]
pub struct Canceller(Arc<Request>);

impl fmt::Debug for Canceller {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Canceller").finish_non_exhaustive()
    }
}

impl Canceller {
    /// Ends the evaluation in progress, or else the next one, with an error that no script can catch.
    pub fn cancel(&self) {
        self.cancel_with(None, true);
    }

    /// As [`Canceller::cancel`], with a message. Unless it `unwinds`, `catch` can stop the error.
    pub fn cancel_with(&self, message: Option<String>, unwinds: bool) {
        self.request(message, unwinds, false);
    }

    /// As [`Canceller::cancel`], with a message, and with 20 ms for the `finally` clauses on the way.
    #[doc(hidden)]
    pub fn cancel_gracefully(&self, message: Option<String>) {
        self.request(message, true, true);
    }

    fn request(&self, message: Option<String>, unwinds: bool, allows_cleanup: bool) {
        *self
            .0
            .message
            .lock()
            .unwrap_or_else(PoisonError::into_inner) = message;
        self.0.unwinds.store(unwinds, Ordering::Relaxed);
        self.0
            .allows_cleanup
            .store(allows_cleanup, Ordering::Relaxed);
        self.0.is_pending.store(true, Ordering::Release);
        meter::alert_all_threads();
    }

    #[inline(always)]
    pub(super) fn is_pending(&self) -> bool {
        self.0.is_pending.load(Ordering::Acquire)
    }

    /// Withdraws a cancellation that has not yet taken effect.
    pub fn withdraw(&self) {
        self.0.is_pending.store(false, Ordering::Release);
    }
}

impl Limits {
    pub(super) fn is_cancelled_gracefully(&self) -> bool {
        let allows = |canceller: &Canceller| canceller.0.allows_cleanup.load(Ordering::Relaxed);
        self.is_unwinding.get() && self.cancellation.get().is_some_and(allows)
    }

    /// Unwinds the interpreter as a cancellation does.
    pub(super) fn unwind(&self, message: Option<String>) {
        self.canceller().cancel_with(message, true);
        self.is_unwinding.set(true);
    }

    fn canceller(&self) -> &Canceller {
        self.cancellation.get_or_init(|| Canceller(Arc::default()))
    }

    pub(super) fn cancellation_error(&self) -> Option<Halt> {
        let request = &self
            .cancellation
            .get()
            .filter(|canceller| canceller.is_pending())?
            .0;
        let unwinds = request.unwinds.load(Ordering::Relaxed);
        self.is_unwinding.set(unwinds);
        request.is_pending.store(unwinds, Ordering::Relaxed);
        let message = request
            .message
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone();
        Some(Cause::Cancelled { message, unwinds }.into())
    }
}

impl Interp {
    /// A handle with which any thread can cancel this interpreter's work.
    pub fn canceller(&self) -> Canceller {
        match self.limits.is_simulated {
            // The recording says where the cancellation took effect.
            true => Canceller(Arc::default()),
            false => self.limits.canceller().clone(),
        }
    }
}
