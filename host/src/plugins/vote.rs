//! How the workers of a pool agree to go through with a change together, or not at all.

use std::sync::Arc;
use std::task::{Poll, Waker};

use parking_lot::Mutex;

use crate::schedule::Scheduler;
use crate::{Error, ErrorKind, Exception, Result, Value};

const ABANDONED: [&str; 3] = ["TCLAVE", "POOL", "ABANDONED"];

struct Ballot {
    /// How many workers are not ready yet.
    missing: usize,
    decision: Option<bool>,
    waiting: Vec<Waker>,
}

/// One worker's say. Dropping it before all have agreed calls the change off.
pub(crate) struct Vote(Arc<Mutex<Ballot>>);

impl Vote {
    /// A vote for each of some workers, or none if there is only one.
    pub(crate) fn among(workers: usize) -> impl Iterator<Item = Option<Self>> {
        let ballot = Arc::new(Mutex::new(Ballot {
            missing: workers,
            decision: None,
            waiting: Vec::new(),
        }));
        (0..workers).map(move |_| (workers > 1).then(|| Self(ballot.clone())))
    }

    /// Whether an error says only that another worker failed.
    pub(crate) fn is_abandonment(error: &Error) -> bool {
        error.code() == ABANDONED
    }

    /// Says that this worker is ready, and suspends its task until all are or one has failed.
    pub(super) fn agree(self, scheduler: &Scheduler) -> Result<()> {
        let ballot = self.0.clone();
        let decided = std::future::poll_fn(move |context| {
            let mut ballot = ballot.lock();
            if ballot.decision.is_some() {
                return Poll::Ready(Ok(Value::EMPTY));
            }
            ballot.waiting.push(context.waker().clone());
            Poll::Pending
        });
        let waited = scheduler.await_service(&"a change on several workers".into(), || {
            let mut ballot = self.0.lock();
            ballot.missing -= 1;
            let is_last = ballot.missing == 0;
            drop(ballot);
            if is_last {
                self.decide(true);
            }
            Ok(Box::pin(decided))
        });
        // Once all have agreed, even a task that has been stopped must go through with it.
        if self.decide(false) {
            return Ok(());
        }
        waited?;
        Err(Exception::error("it failed on another worker")
            .with_code(ABANDONED)
            .with_kind(ErrorKind::Cancelled))
    }

    /// Makes the decision unless it has been made, and gives it.
    fn decide(&self, is_agreed: bool) -> bool {
        let mut ballot = self.0.lock();
        let decision = *ballot.decision.get_or_insert(is_agreed);
        let waiting = std::mem::take(&mut ballot.waiting);
        drop(ballot);
        waiting.into_iter().for_each(Waker::wake);
        decision
    }
}

impl Drop for Vote {
    fn drop(&mut self) {
        self.decide(false);
    }
}
