//! A thread with a host of its own, which makes a task of each request.
//!
//! A request from a synchronous service is different. It goes to a queue of its own, which a worker
//! goes on serving while it waits for a reply, and it is run as a blocking call. Whatever such a wait
//! depends on was asked for after that wait's own request began, so these cannot deadlock.

use std::cell::RefCell;
use std::collections::HashSet;
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak};
use std::task::Wake;
use std::time::Instant;

use crossbeam_channel::{Receiver, Select, Sender, at, bounded, never, select_biased, unbounded};

use super::PoolState;
use super::capacity::{Capacity, QueueSeat};
use crate::Host;
use crate::schedule::{SLICE, Submission, Ticket};

/// The most requests that are taken in between two turns.
const JOBS_PER_ROUND: usize = 1024;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum JobKind {
    Call,
    Load,
    Other,
}

pub(super) type JobBody = Box<dyn FnOnce(&Host, Submission) + Send>;

pub(super) struct PoolJob {
    pub(super) kind: JobKind,
    /// The plugin that it is for, if it is for just one.
    pub(super) plugin: Option<String>,
    pub(super) ticket: Arc<Ticket>,
    pub(super) run: JobBody,
}

type SeatedJob = (PoolJob, QueueSeat);

#[derive(Clone)]
pub(super) struct WorkerSenders {
    pub(super) capacity: Arc<Capacity>,
    pub(super) tasks: Sender<SeatedJob>,
    pub(super) blocking: Sender<SeatedJob>,
}

pub(super) struct WorkerReceivers {
    tasks: Receiver<SeatedJob>,
    blocking: Receiver<SeatedJob>,
}

pub(super) fn queues() -> (WorkerSenders, WorkerReceivers) {
    let tasks = unbounded();
    let blocking = unbounded();
    let senders = WorkerSenders {
        capacity: Arc::default(),
        tasks: tasks.0,
        blocking: blocking.0,
    };
    let receivers = WorkerReceivers {
        tasks: tasks.1,
        blocking: blocking.1,
    };
    (senders, receivers)
}

pub(super) struct Worker {
    pub(super) pool: Weak<PoolState>,
    pub(super) is_closed: Arc<AtomicBool>,
    pub(super) host: Host,
    pub(super) receivers: WorkerReceivers,
}

/// The requests that must follow a load which is in progress, and the plugins that they are for.
#[derive(Default)]
struct Backlog {
    jobs: Vec<SeatedJob>,
    plugins: HashSet<String>,
}

struct WorkerWaker(Sender<()>);

impl Wake for WorkerWaker {
    fn wake(self: Arc<Self>) {
        // If the channel is full, the worker is about to wake anyway.
        let _ = self.0.try_send(());
    }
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

/// Waits for a message until `end`. A worker meanwhile serves what synchronous services ask of it.
pub(super) fn receive<T>(receiver: &Receiver<T>, end: Option<Instant>) -> Option<T> {
    let Some(worker) = current() else {
        return end.map_or_else(
            || receiver.recv().ok(),
            |end| receiver.recv_deadline(end).ok(),
        );
    };
    let mut blocking = worker.receivers.blocking.clone();
    let timeout = end.map_or_else(never, at);
    loop {
        select_biased! {
            recv(receiver) -> message => return message.ok(),
            recv(timeout) -> _ => return None,
            recv(blocking) -> job => match job {
                // The job is no part of the call that is waiting, and must not run on its budget.
                Ok(job) => drop(worker.host.interp().enter(|| { worker.serve(job, true); Ok(()) })),
                Err(_) => blocking = never(),
            },
        }
    }
}

impl Worker {
    /// Serves until both queues have closed and are empty, so that no request is left unanswered.
    pub(super) fn run(self) {
        let worker = Rc::new(self);
        CURRENT.set(Some(worker.clone()));
        let host = &worker.host;
        let WorkerReceivers { tasks, blocking } = &worker.receivers;
        let (waker, wake_ups) = bounded(1);
        let waker = Arc::new(WorkerWaker(waker));
        host.0
            .scheduler
            .signal
            .set_worker_waker(waker.clone().into());
        let mut backlog = Backlog::default();
        let mut has_new_calls = false;
        while !worker.is_closed() {
            worker.take_requests(&mut backlog, &mut has_new_calls);
            worker.run_slice();
            if backlog.jobs.is_empty() || host.is_loading() || host.is_replacing() {
                let mut select = Select::new();
                select.recv(tasks);
                select.recv(blocking);
                select.recv(&wake_ups);
                match host.next_tick() {
                    Some(due) => drop(select.ready_deadline(due)),
                    None => drop(select.ready()),
                }
                let _ = wake_ups.try_recv();
            }
        }
        drop(backlog);
        blocking.iter().chain(tasks).for_each(drop);
        host.0.scheduler.drain();
        // A service may be keeping a handle to the host, which would then never be dropped.
        host.close();
        CURRENT.take();
    }

    fn is_closed(&self) -> bool {
        self.is_closed.load(Ordering::Acquire)
    }

    fn run_slice(&self) {
        if !self.is_closed() {
            self.host.run_turns(SLICE, |_| self.is_closed());
        }
    }

    /// Lets short calls end before a request that followed them, such as one for `info`, is looked
    /// at. Says whether all did. The second slice is for one that a slow service has held up.
    fn catch_up(&self) -> bool {
        self.run_slice();
        self.run_slice();
        self.host.next_tick().is_none_or(|due| due > Instant::now())
    }

    fn take_requests(&self, backlog: &mut Backlog, has_new_calls: &mut bool) {
        let WorkerReceivers { tasks, blocking } = &self.receivers;
        for job in blocking.try_iter().take(JOBS_PER_ROUND) {
            self.serve(job, true);
        }
        let waiting = match self.host.is_loading() {
            true => Vec::new(),
            false => std::mem::take(backlog).jobs,
        };
        let mut can_catch_up = true;
        for job in waiting
            .into_iter()
            .chain(tasks.try_iter().take(JOBS_PER_ROUND))
        {
            let is_call = job.0.kind == JobKind::Call;
            if std::mem::replace(has_new_calls, is_call) && !is_call && can_catch_up {
                can_catch_up = self.catch_up();
            }
            if self.must_wait(&job.0, backlog) {
                backlog.plugins.extend(job.0.plugin.clone());
                backlog.jobs.push(job);
            } else {
                self.serve(job, false);
            }
        }
    }

    /// Whether a request may depend on a load, a reload or an unload that came before it.
    fn must_wait(&self, job: &PoolJob, backlog: &Backlog) -> bool {
        let is_behind = self.host.is_loading() || !backlog.jobs.is_empty();
        match &job.plugin {
            Some(name) => {
                is_behind && (backlog.plugins.contains(name) || self.host.0.actor(name).is_none())
            }
            None => is_behind || (job.kind == JobKind::Load && self.host.is_replacing()),
        }
    }

    fn serve(&self, (PoolJob { ticket, run, .. }, seat): SeatedJob, is_blocking: bool) {
        if !self.is_closed() {
            let submission = Submission {
                ticket,
                is_blocking,
                place: Some(Rc::new(seat)),
                span: Default::default(),
            };
            // The panic hook has reported a panic, and the dropped responder answers the request.
            let _ = super::contained(|| run(&self.host, submission));
        }
    }
}
