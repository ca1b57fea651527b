//! Tasks and their turns.
//!
//! A *task* is one entry into a plugin, run on a fibre. An [`Actor`] is a sandbox that one thread of
//! control holds at a time. Each plugin has a [`TaskQueue`], and turns go round the queues.
//!
//! The same code serves tasks and blocking calls. Where a task would be suspended to wait for an
//! actor, a blocking call runs the task that holds it.

mod actor;
mod alarm;
mod blocking;
mod deadlock;
mod queue;
mod rate;
mod rotation;
mod rounds;
mod service;
mod signal;
mod task;
mod ticket;
mod turn;

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::time::{Duration, Instant};

pub(crate) use actor::Actor;
pub(crate) use deadlock::WaitEdge;
pub(crate) use queue::TaskQueue;
pub(crate) use rate::Rates;
pub(crate) use rounds::SLICE;
pub(crate) use service::{ServiceFuture, polling_scheduler};
use slotmap::SlotMap;
pub(crate) use task::TaskKind;
use task::{Task, TaskId, TaskState, ThreadOfControl};
pub(crate) use ticket::{Stop, Ticket};

use crate::sandbox::HostEnvironment;
use crate::spans::TracingSpan;
use crate::tasks::TaskSource;
use crate::{ErrorKind, Exception, Outcome, contain_panic};

/// How many tasks may queue for one plugin, unless the application says otherwise.
pub(crate) const DEFAULT_QUEUE_LIMIT: usize = 1024;

/// The tasks of one host.
pub(crate) struct Scheduler {
    environment: Rc<HostEnvironment>,
    tasks: RefCell<SlotMap<TaskId, Rc<Task>>>,
    /// The task that is running, or the null key for the application's own stack.
    running: Cell<TaskId>,
    thread: RefCell<ThreadOfControl>,
    /// The queues that want a turn, the one that has used least first.
    runnable: RefCell<BTreeMap<(Duration, u64), Rc<TaskQueue>>>,
    /// The queues that will want one later.
    sleeping: RefCell<BTreeMap<(Instant, u64), Rc<TaskQueue>>>,
    /// When each task's sleep ends, or else its limit on waiting.
    alarms: RefCell<BTreeSet<(Instant, TaskId)>>,
    rounds: rounds::RoundState,
    pub(crate) signal: Arc<signal::Signal>,
    pub(crate) rates: Cell<Rates>,
    service_context: RefCell<Option<Rc<service::ServiceContext>>>,
    last_serial: Cell<u64>,
    is_closed: Cell<bool>,
}

/// How a request is to be run.
#[derive(Default)]
pub(crate) struct Submission {
    pub(crate) ticket: Arc<Ticket>,
    /// Whether to run it at once, as a blocking call, and not as a task.
    pub(crate) is_blocking: bool,
    /// Its place in a pool's queue, which is given up when it starts. The pool has then set the
    /// limit on queued tasks.
    pub(crate) place: Option<Rc<dyn Any>>,
    /// Entered for each of the task's turns.
    pub(crate) span: TracingSpan,
}

impl Submission {
    /// One of several tasks that answer this request together.
    pub(crate) fn part(&self) -> Self {
        Self {
            ticket: self.ticket.part(),
            is_blocking: self.is_blocking,
            place: self.place.clone(),
            span: TracingSpan::default(),
        }
    }

    /// Gives the task a span. A blocking call makes its own.
    pub(crate) fn named(mut self, plugin: &str, work: &dyn std::fmt::Display) -> Self {
        if !self.is_blocking {
            self.span = TracingSpan::task(plugin, work);
        }
        self
    }
}

impl Scheduler {
    pub(crate) fn new(environment: Rc<HostEnvironment>) -> Rc<Self> {
        let scheduler = Rc::new_cyclic(|this: &Weak<Self>| Self {
            environment,
            tasks: RefCell::default(),
            running: Cell::default(),
            thread: RefCell::default(),
            runnable: RefCell::default(),
            sleeping: RefCell::default(),
            alarms: RefCell::default(),
            rounds: rounds::RoundState::new(this.clone()),
            signal: Arc::default(),
            rates: Cell::default(),
            service_context: RefCell::default(),
            last_serial: Cell::new(0),
            is_closed: Cell::new(false),
        });
        let source = Rc::downgrade(&scheduler) as Weak<dyn TaskSource>;
        scheduler.environment.interp.add_task_source(&source);
        scheduler
    }

    /// A number that is higher than any given before.
    pub(crate) fn next_serial(&self) -> u64 {
        self.last_serial.update(|serial| serial + 1);
        self.last_serial.get()
    }

    fn task(&self, id: TaskId) -> Option<Rc<Task>> {
        self.tasks.borrow().get(id).cloned()
    }

    /// Queues `work` as a task. `answer` is called exactly once, perhaps before this returns.
    pub(crate) fn spawn(
        &self,
        queue: &Rc<TaskQueue>,
        kind: TaskKind,
        submission: Submission,
        work: impl FnOnce() -> Outcome + 'static,
        answer: impl FnOnce(Outcome) + 'static,
    ) {
        if submission.is_blocking {
            drop(submission.place);
            return answer(self.run_blocking(submission.ticket, work));
        }
        if let Err(refusal) = self.check_room(queue, kind, &submission) {
            return answer(Err(refusal));
        }
        let task = self.add_task(queue, kind, submission, Box::new(work), Box::new(answer));
        if let Some(actor) = queue.actor().filter(|_| kind == TaskKind::Call) {
            match WaitEdge::new([task.ticket.node()], actor.node()) {
                Some(edge) => task.edge.set(Some(edge)),
                None => {
                    task.ticket.stop(Stop::Deadlock);
                }
            }
        }
        queue.enqueue(&task);
        if kind != TaskKind::Load {
            self.begin_waiting(&task, Instant::now());
        }
        if task.ticket.stop_reason().is_some() {
            self.wake(&task);
        }
        self.plan(queue);
    }

    fn check_room(
        &self,
        queue: &TaskQueue,
        kind: TaskKind,
        submission: &Submission,
    ) -> crate::Result<()> {
        if self.is_closed.get() {
            return Err(Stop::ShutDown.error());
        }
        let Some(actor) = queue.actor().filter(|_| kind == TaskKind::Call) else {
            return Ok(());
        };
        let default = submission.place.is_none().then_some(DEFAULT_QUEUE_LIMIT);
        match actor.limits.queue.or(default) {
            Some(limit) if queue.len() >= limit => Err(queue_is_full(actor.name(), limit)),
            _ => Ok(()),
        }
    }

    /// Ends a task's wait, or answers it if it has been stopped before it started.
    fn wake(&self, task: &Rc<Task>) {
        let stop = task.ticket.stop_reason();
        match task.state.get() {
            TaskState::Queued => {
                if let Some(stop) = stop {
                    task.queue.dequeue(task);
                    self.finish(task, Err(stop.error()));
                }
            }
            TaskState::Sleeping { .. } | TaskState::InService => {
                task.queue.is_urgent.update(|it| it || stop.is_some());
                self.make_ready(task, Instant::now())
            }
            TaskState::WaitingForActor | TaskState::Ready if stop.is_some() => {
                task.queue.is_urgent.set(true);
                self.make_ready(task, Instant::now())
            }
            TaskState::Running => task.was_woken.set(true),
            _ => {}
        }
    }

    /// Wakes the tasks whose wakers have been called, on any thread.
    fn collect_woken(&self) {
        for id in self.signal.take_woken() {
            self.task(id).inspect(|task| self.wake(task));
        }
    }

    fn finish(&self, task: &Rc<Task>, outcome: Outcome) {
        task.state.set(TaskState::Done);
        self.end_waiting(task, Instant::now);
        self.tasks.borrow_mut().remove(task.id);
        task.edge.take();
        task.work.take();
        task.place.take();
        task.queue.forget(task);
        self.plan(&task.queue);
        let outcome = outcome.map_err(|error| task.ticket.explain(error));
        if let Some(answer) = task.answer.take() {
            // The panic hook has reported a panic in a conversion, and no other task is at fault.
            let _ = contain_panic(|| {
                answer(outcome);
                Ok(())
            });
        }
    }

    fn tasks_where(&self, is_wanted: impl Fn(&Task) -> bool) -> Vec<Rc<Task>> {
        let tasks = self.tasks.borrow();
        let mut found: Vec<_> = tasks.values().filter(|it| is_wanted(it)).cloned().collect();
        found.sort_by_key(|task| task.serial);
        found
    }

    /// Ends every task for good, and refuses new ones.
    pub(crate) fn close(&self) {
        self.is_closed.set(true);
        self.stop_now(&self.tasks_where(|_| true), Stop::ShutDown);
        self.runnable.take();
        self.sleeping.take();
        self.signal.close();
    }
}

pub(crate) fn queue_is_full(plugin: &str, limit: usize) -> Exception {
    Exception::error(format!(
        "plugin \"{plugin}\" is busy: its queue of {limit} is full"
    ))
    .with_code(["TCLAVE", "BUSY", plugin])
    .with_kind(ErrorKind::Busy)
}
