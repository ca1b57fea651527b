//! A thread with a host of its own.
//!
//! Requests that workers make of each other have a separate queue, which a worker goes on serving
//! while it waits for a reply. Whatever a wait depends on was asked for after that wait's own
//! request began, so waits cannot form a cycle and deadlock.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak};
use std::time::Instant;

use crossbeam_channel::{Receiver, Sender, at, bounded, never, select, select_biased};

use super::PoolState;
use crate::Host;
use crate::sandbox::CancelToken;

/// The least room for requests from workers, which must not block and so fail when it is used up.
const LEAST_INTERNAL: usize = 1024;

pub(super) struct PoolJob {
    pub(super) cancel_token: Arc<CancelToken>,
    pub(super) run: Box<dyn FnOnce(&Host) + Send>,
}

#[derive(Clone)]
pub(super) struct WorkerSenders {
    pub(super) external: Sender<PoolJob>,
    pub(super) internal: Sender<PoolJob>,
}

pub(super) struct WorkerReceivers {
    external: Receiver<PoolJob>,
    internal: Receiver<PoolJob>,
}

pub(super) fn queues(capacity: usize) -> (WorkerSenders, WorkerReceivers) {
    let external = bounded(capacity);
    let internal = bounded(capacity.max(LEAST_INTERNAL));
    (
        WorkerSenders {
            external: external.0,
            internal: internal.0,
        },
        WorkerReceivers {
            external: external.1,
            internal: internal.1,
        },
    )
}

pub(super) struct Worker {
    pub(super) pool: Weak<PoolState>,
    pub(super) is_closed: Arc<AtomicBool>,
    pub(super) host: Host,
    pub(super) receivers: WorkerReceivers,
}

thread_local! {
    static CURRENT: RefCell<Option<Rc<Worker>>> = const { RefCell::new(None) };
}

fn current() -> Option<Rc<Worker>> {
    CURRENT
        .try_with(|current| current.borrow().clone())
        .ok()
        .flatten()
}

pub(super) fn is_this_thread() -> bool {
    current().is_some()
}

pub(super) fn own_pool() -> Option<Arc<PoolState>> {
    current()?.pool.upgrade()
}

/// Waits for a message until `end`. A worker meanwhile serves what workers ask of it.
pub(super) fn receive<T>(receiver: &Receiver<T>, end: Option<Instant>) -> Option<T> {
    let Some(worker) = current() else {
        return end.map_or_else(
            || receiver.recv().ok(),
            |end| receiver.recv_deadline(end).ok(),
        );
    };
    let mut internal = worker.receivers.internal.clone();
    let timeout = end.map_or_else(never, at);
    loop {
        select_biased! {
            recv(receiver) -> message => return message.ok(),
            recv(timeout) -> _ => return None,
            recv(internal) -> job => match job {
                // The job is no part of the call that is waiting, and must not run on its budget.
                Ok(job) => drop(worker.host.interp().enter(|| { worker.serve(job); Ok(()) })),
                Err(_) => internal = never(),
            },
        }
    }
}

impl Worker {
    /// Serves until both queues have closed and are empty, so that no request is left unanswered.
    pub(super) fn run(self) {
        let worker = Rc::new(self);
        CURRENT.set(Some(worker.clone()));
        let WorkerReceivers { external, internal } = &worker.receivers;
        while !worker.is_closed.load(Ordering::Acquire) {
            let due = worker.host.next_tick();
            let due = if due.is_some_and(|due| due <= Instant::now()) {
                worker.host.tick()
            } else {
                due
            };
            let job = match internal.try_recv().or_else(|_| external.try_recv()) {
                Ok(job) => Some(job),
                Err(_) => select! {
                    recv(internal) -> job => job.ok(),
                    recv(external) -> job => job.ok(),
                    recv(due.map_or_else(never, at)) -> _ => None,
                },
            };
            job.into_iter().for_each(|job| worker.serve(job));
        }
        internal.iter().chain(external).for_each(drop);
        // A service may be keeping a handle to the host, which would then never be dropped.
        worker.host.unload_all();
        CURRENT.take();
    }

    fn serve(&self, PoolJob { cancel_token, run }: PoolJob) {
        if !self.is_closed.load(Ordering::Acquire) && cancel_token.begin() {
            let outer = self
                .host
                .0
                .environment
                .cancel_token
                .replace(Some(cancel_token));
            run(&self.host);
            self.host.0.environment.cancel_token.replace(outer);
        }
    }
}
