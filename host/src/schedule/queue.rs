//! One plugin's tasks, and its place in the order of turns.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, VecDeque};
use std::rc::{Rc, Weak};
use std::time::{Duration, Instant};

use super::rate::Allowance;
use super::task::{Task, TaskState};
use super::{Actor, Scheduler, TaskKind};

/// How much more than the least a plugin may have used and still go in the order of asking.
const LEEWAY: Duration = Duration::from_micros(500);

/// Where the scheduler has put a queue.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum QueuePlace {
    #[default]
    Idle,
    Runnable((Duration, u64)),
    Sleeping(Instant),
}

/// What a queue does with a turn.
pub(super) enum TurnUse {
    Resume(Rc<Task>),
    Start(Rc<Task>),
    Event(Rc<Actor>),
}

/// The tasks of one plugin, through all its versions.
#[derive(Default)]
pub(crate) struct TaskQueue {
    pub(super) id: u64,
    /// The version that takes new tasks, and whose events are run.
    actor: RefCell<Weak<Actor>>,
    pub(super) wait_limit: Cell<Duration>,
    /// The tasks that have not started, by serial number.
    queued: RefCell<BTreeMap<u64, Rc<Task>>>,
    /// How many of those reload or unload the plugin.
    queued_replacements: Cell<usize>,
    ready: RefCell<VecDeque<Rc<Task>>>,
    /// The started tasks that keep others from starting.
    busy: RefCell<Vec<Rc<Task>>>,
    pub(super) started: Cell<usize>,
    /// When to try again to start a task for which there was no stack.
    pub(super) retry_at: Cell<Option<Instant>>,
    /// Turns go to resuming, events and starting in rotation. This one is tried first.
    next_use: Cell<u8>,
    /// The round in which its last batch of events began.
    batch_round: Cell<u64>,
    pub(super) place: Cell<QueuePlace>,
    /// The time that it has had, on the scheduler's virtual clock.
    pub(super) used: Cell<Duration>,
    pub(super) cpu: Allowance,
    pub(super) log: Allowance,
    /// Whether a neighbour waits for one of its tasks, which a rate must then not hold up.
    pub(super) is_urgent: Cell<bool>,
    pub(crate) turns: Cell<u64>,
    pub(crate) waited: Cell<Duration>,
}

impl TaskQueue {
    pub(crate) fn new(scheduler: &Scheduler, wait_limit: Duration) -> Rc<Self> {
        Rc::new(Self {
            id: scheduler.next_serial(),
            wait_limit: Cell::new(wait_limit),
            ..Self::default()
        })
    }

    /// How many tasks have not started.
    pub(crate) fn len(&self) -> usize {
        self.queued.borrow().len()
    }

    /// How many tasks have started and not ended.
    pub(crate) fn in_progress(&self) -> usize {
        self.started.get()
    }

    pub(super) fn actor(&self) -> Option<Rc<Actor>> {
        self.actor.borrow().upgrade()
    }

    pub(super) fn enqueue(&self, task: &Rc<Task>) {
        self.queued.borrow_mut().insert(task.serial, task.clone());
        self.queued_replacements
            .update(|count| count + usize::from(task.kind == TaskKind::Replace));
    }

    pub(super) fn dequeue(&self, task: &Task) {
        if self.queued.borrow_mut().remove(&task.serial).is_some() {
            self.queued_replacements
                .update(|count| count - usize::from(task.kind == TaskKind::Replace));
        }
    }

    pub(super) fn list_ready(&self, task: &Rc<Task>) {
        if !task.is_listed.replace(true) {
            self.ready.borrow_mut().push_back(task.clone());
        }
    }

    pub(super) fn mark_busy(&self, task: &Rc<Task>) {
        let mut busy = self.busy.borrow_mut();
        if !busy.iter().any(|other| Rc::ptr_eq(other, task)) {
            busy.push(task.clone());
        }
    }

    /// Lets other tasks start beside this one.
    pub(super) fn forget(&self, task: &Rc<Task>) {
        self.busy
            .borrow_mut()
            .retain(|other| !Rc::ptr_eq(other, task));
    }

    fn first_ready(&self) -> Option<Rc<Task>> {
        let mut ready = self.ready.borrow_mut();
        while let Some(stale) = ready.pop_front_if(|task| task.state.get() != TaskState::Ready) {
            stale.is_listed.set(false);
        }
        ready.front().cloned()
    }

    /// The queued task that may start. A reload or an unload does not wait for a slow service.
    fn first_startable(&self) -> Option<Rc<Task>> {
        let busy = self.busy.borrow();
        let queued = self.queued.borrow();
        if busy.is_empty() {
            return queued.values().next().cloned();
        }
        let is_in_service =
            |task: &Rc<Task>| task.kind != TaskKind::Replace && task.needs_executor();
        if self.queued_replacements.get() == 0 || !busy.iter().all(is_in_service) {
            return None;
        }
        let mut tasks = queued.values();
        tasks.find(|task| task.kind == TaskKind::Replace).cloned()
    }

    /// The version whose events may start now. Its batch must not be looked at while one is in
    /// progress, or the batch would end before the idle callbacks which that one adds.
    fn actor_for_events(&self) -> Option<Rc<Actor>> {
        let is_free = self.busy.borrow().is_empty();
        self.actor().filter(|actor| is_free && !actor.is_disabled())
    }

    /// Begins a batch of the events that are `due`, at most once in a round.
    pub(super) fn refill_events(&self, round: u64, due: Option<Instant>) {
        if self.batch_round.get() != round
            && let Some(actor) = self.actor_for_events()
            && !actor.interp.has_next_event()
        {
            self.batch_round.set(round);
            actor.interp.begin_events(due);
        }
    }

    pub(super) fn choose(&self) -> Option<TurnUse> {
        let may_start = self.retry_at.get().is_none();
        let uses = (0..3).map(|offset| (self.next_use.get() + offset) % 3);
        let (number, chosen) = uses.into_iter().find_map(|number| {
            let chosen = match number {
                0 => self.first_ready().map(TurnUse::Resume),
                _ if !may_start => None,
                1 => self
                    .actor_for_events()
                    .filter(|actor| actor.interp.has_next_event())
                    .map(TurnUse::Event),
                _ => self.first_startable().map(TurnUse::Start),
            };
            Some((number, chosen?))
        })?;
        self.next_use.set((number + 1) % 3);
        if let TurnUse::Resume(task) = &chosen {
            self.ready.borrow_mut().pop_front();
            task.is_listed.set(false);
        }
        Some(chosen)
    }

    /// When it next wants a turn, apart from its rates. `Some(None)` means now.
    fn next_wanted(&self) -> Option<Option<Instant>> {
        if self.first_ready().is_some() {
            return Some(None);
        }
        let wanted = match self.first_startable() {
            Some(_) => None,
            None => {
                let actor = self.actor_for_events()?;
                match actor.interp.has_next_event() {
                    true => None,
                    false => Some(actor.interp.next_timer()?),
                }
            }
        };
        Some(wanted.max(self.retry_at.get()))
    }

    /// Until when its rates hold it back. They never hold back an answer that is overdue.
    fn throttled_until(&self) -> Option<Instant> {
        let until = self.cpu.overdrawn_until().max(self.log.overdrawn_until())?;
        let is_urgent = self.is_urgent.get() && self.first_ready().is_some();
        let is_exempt = is_urgent || self.queued_replacements.get() > 0;
        (!is_exempt && until > Instant::now()).then_some(until)
    }
}

impl Scheduler {
    /// Makes `actor` the version that takes the queue's tasks, or leaves the queue with none.
    pub(crate) fn set_current(&self, queue: &Rc<TaskQueue>, actor: Option<&Rc<Actor>>) {
        queue
            .actor
            .replace(actor.map_or_else(Weak::new, Rc::downgrade));
        actor.inspect(|actor| queue.wait_limit.set(actor.limits.wait));
        // The tasks of an older version finish there, and keep nothing from starting in this one.
        let mut busy = queue.busy.borrow_mut();
        busy.retain(|task| task.kind == TaskKind::Replace);
        drop(busy);
        self.plan(queue);
    }

    /// Puts a queue where it belongs, after anything about it has changed.
    pub(super) fn plan(&self, queue: &Rc<TaskQueue>) {
        let wanted = queue.next_wanted().filter(|_| !self.is_closed.get());
        let place = match (
            wanted.map(|at| at.max(queue.throttled_until())),
            queue.place.get(),
        ) {
            (None, _) => QueuePlace::Idle,
            (Some(None), runnable @ QueuePlace::Runnable(_)) => runnable,
            (Some(None), _) => {
                let used = queue.used.get().saturating_sub(LEEWAY);
                QueuePlace::Runnable((used.max(self.rounds.clock()), self.next_serial()))
            }
            // An idle callback is due at whatever time it is asked about, and keeps its first one.
            (Some(Some(at)), QueuePlace::Sleeping(old)) if old < at && at <= Instant::now() => {
                QueuePlace::Sleeping(old)
            }
            (Some(Some(at)), _) => QueuePlace::Sleeping(at),
        };
        if place != queue.place.get() {
            self.move_queue(queue, place);
        }
        self.announce();
    }

    pub(super) fn move_queue(&self, queue: &Rc<TaskQueue>, place: QueuePlace) {
        let mut runnable = self.runnable.borrow_mut();
        let mut sleeping = self.sleeping.borrow_mut();
        match queue.place.replace(place) {
            QueuePlace::Idle => None,
            QueuePlace::Runnable(key) => runnable.remove(&key),
            QueuePlace::Sleeping(at) => sleeping.remove(&(at, queue.id)),
        };
        match place {
            QueuePlace::Idle => None,
            QueuePlace::Runnable(key) => runnable.insert(key, queue.clone()),
            QueuePlace::Sleeping(at) => sleeping.insert((at, queue.id), queue.clone()),
        };
    }
}
