//! One entry into a plugin, from the moment it is asked for until it is answered.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;
use std::task::Waker;
use std::time::{Duration, Instant};

use super::actor::Hold;
use super::{Actor, Scheduler, Stop, Submission, TaskQueue, Ticket, WaitEdge};
use crate::Outcome;
use crate::sandbox::TaskLocals;
use crate::spans::TracingSpan;
use crate::tasks::Fibre;

slotmap::new_key_type! {
    /// The null key stands for the application's own stack.
    pub(super) struct TaskId;
}

type AnswerFn = Box<dyn FnOnce(Outcome)>;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum TaskKind {
    /// A call of an export or a hook.
    Call,
    /// A timer or other callback.
    Event,
    /// Loading. Its wait for the plugins that are loaded before it is not counted.
    Load,
    /// Reloading or unloading. No other task of the plugin starts while it is in progress.
    Replace,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum TaskState {
    Queued,
    Ready,
    /// It is on the thread's stack, though perhaps beneath another.
    Running,
    /// It waits of its own accord, until woken or until one of these times.
    Sleeping {
        end: Option<Instant>,
        event: Option<Instant>,
    },
    InService,
    WaitingForActor,
    Done,
}

/// Why a task has suspended itself.
pub(super) enum TaskRequest {
    /// It waits for an asynchronous service to wake it.
    Service,
    /// It is about to call an asynchronous service, which a blocking call cannot do for it.
    Executor,
    /// It waits to enter an actor, and will give up if it is stopped.
    Enter(Rc<Actor>),
    /// It waits to return to an actor that it has let go. It must do so even to unwind.
    Return,
}

/// What the scheduler swaps when it switches between tasks. The engine swaps its own part.
#[derive(Default)]
pub(super) struct ThreadOfControl {
    /// The actors that it is in, outermost first.
    pub(super) holds: Vec<Hold>,
    pub(super) ticket: Option<Arc<Ticket>>,
    pub(super) locals: TaskLocals,
}

pub(super) struct Task {
    pub(super) id: TaskId,
    pub(super) serial: u64,
    pub(super) kind: TaskKind,
    pub(super) queue: Rc<TaskQueue>,
    pub(super) ticket: Arc<Ticket>,
    pub(super) waker: Waker,
    pub(super) span: TracingSpan,
    pub(super) state: Cell<TaskState>,
    pub(super) request: RefCell<Option<TaskRequest>>,
    /// Whether its queue lists it as ready. The entry may be stale.
    pub(super) is_listed: Cell<bool>,
    /// Whether the actor that it needs lists it as a waiter.
    pub(super) is_in_line: Cell<bool>,
    /// Whether its waker has been called during its present turn.
    pub(super) was_woken: Cell<bool>,
    /// Whether it is waiting in a concurrent plugin, whose queue therefore does not count it as busy.
    pub(super) has_let_others_start: Cell<bool>,
    /// Whether its present turn is given by a blocking call.
    pub(super) is_driven: Cell<bool>,
    pub(super) work: Cell<Option<Box<dyn FnOnce() -> Outcome>>>,
    pub(super) outcome: Cell<Option<Outcome>>,
    pub(super) answer: Cell<Option<AnswerFn>>,
    pub(super) place: Cell<Option<Rc<dyn Any>>>,
    /// Absent before it starts and while it runs.
    pub(super) fibre: Cell<Option<Fibre>>,
    /// Its own while it is suspended, and its resumer's while it runs.
    pub(super) thread: RefCell<ThreadOfControl>,
    /// Records that it is queued behind whoever holds its plugin.
    pub(super) edge: Cell<Option<WaitEdge>>,
    /// When its present wait for a turn, the log or a service began.
    waiting_since: Cell<Option<Instant>>,
    /// What is left of its limit on such waits.
    patience: Cell<Duration>,
    alarm: Cell<Option<Instant>>,
}

impl Task {
    /// The actor that it must hold before it can go on.
    pub(super) fn needed_actor(&self) -> Option<Rc<Actor>> {
        if let Some(TaskRequest::Enter(actor)) = &*self.request.borrow() {
            return Some(actor.clone()).filter(|_| self.ticket.stop_reason().is_none());
        }
        let thread = self.thread.borrow();
        let innermost = thread.holds.last()?;
        innermost.is_released.then(|| innermost.actor.clone())
    }

    /// Whether it cannot go on without an asynchronous service.
    pub(super) fn needs_executor(&self) -> bool {
        let is_about_to_call = matches!(*self.request.borrow(), Some(TaskRequest::Executor));
        (is_about_to_call || self.state.get() == TaskState::InService)
            && self.ticket.stop_reason().is_none()
    }
}

impl Scheduler {
    pub(super) fn add_task(
        &self,
        queue: &Rc<TaskQueue>,
        kind: TaskKind,
        Submission {
            ticket,
            place,
            span,
            ..
        }: Submission,
        work: Box<dyn FnOnce() -> Outcome>,
        answer: AnswerFn,
    ) -> Rc<Task> {
        let mut tasks = self.tasks.borrow_mut();
        let id = tasks.insert_with_key(|id| {
            let waker = self.signal.waker_for(id);
            ticket.assign(id, waker.clone());
            let thread = ThreadOfControl {
                ticket: Some(ticket.clone()),
                ..ThreadOfControl::default()
            };
            Rc::new(Task {
                id,
                serial: self.next_serial(),
                kind,
                queue: queue.clone(),
                ticket,
                waker,
                span,
                state: Cell::new(TaskState::Queued),
                request: RefCell::new(None),
                is_listed: Cell::new(false),
                is_in_line: Cell::new(false),
                was_woken: Cell::new(false),
                has_let_others_start: Cell::new(false),
                is_driven: Cell::new(false),
                work: Cell::new(Some(work)),
                outcome: Cell::new(None),
                answer: Cell::new(Some(answer)),
                place: Cell::new(place),
                fibre: Cell::new(None),
                thread: RefCell::new(thread),
                edge: Cell::new(None),
                waiting_since: Cell::new(None),
                patience: Cell::new(queue.wait_limit.get()),
                alarm: Cell::new(None),
            })
        });
        tasks[id].clone()
    }

    pub(super) fn set_alarm(&self, task: &Task, alarm: Option<Instant>) {
        let mut alarms = self.alarms.borrow_mut();
        if let Some(old) = task.alarm.replace(alarm) {
            alarms.remove(&(old, task.id));
        }
        alarms.extend(alarm.map(|alarm| (alarm, task.id)));
    }

    /// Starts the clock of the limit on waiting, unless it is running.
    pub(super) fn begin_waiting(&self, task: &Task, now: Instant) {
        if task.waiting_since.get().is_none() {
            task.waiting_since.set(Some(now));
            self.set_alarm(task, now.checked_add(task.patience.get()));
        }
    }

    /// Stops that clock, and gives the time that the task's other limits must not count.
    pub(super) fn end_waiting(&self, task: &Task, now: impl FnOnce() -> Instant) -> Duration {
        self.set_alarm(task, None);
        let Some(since) = task.waiting_since.take() else {
            return Duration::ZERO;
        };
        let waited = now().saturating_duration_since(since);
        task.patience.update(|left| left.saturating_sub(waited));
        task.queue.waited.update(|sum| sum + waited);
        waited
    }

    /// Lists a task for a turn, which it has wanted since `since`.
    pub(super) fn make_ready(&self, task: &Rc<Task>, since: Instant) {
        task.state.set(TaskState::Ready);
        self.begin_waiting(task, since);
        task.queue.list_ready(task);
        self.plan(&task.queue);
    }

    /// Wakes the tasks whose sleeps have ended, and stops those that have waited too long.
    pub(super) fn fire_alarms(&self, now: Instant) {
        let first = || self.alarms.borrow().first().copied();
        while let Some((alarm, id)) = first().filter(|&(alarm, _)| alarm <= now) {
            let task = self.tasks.borrow()[id].clone();
            self.set_alarm(&task, None);
            if matches!(task.state.get(), TaskState::Sleeping { .. }) {
                self.make_ready(&task, alarm);
            } else {
                task.ticket.stop(Stop::WaitLimit);
                self.wake(&task);
            }
        }
    }
}
