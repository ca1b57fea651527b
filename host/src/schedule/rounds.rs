//! Giving turns: which plugin goes next, and for how long the thread is theirs.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};
use std::task::Waker;
use std::time::{Duration, Instant};

use super::queue::{QueuePlace, TurnUse};
use super::{Scheduler, TaskQueue};
use crate::tasks::TaskSource;
use crate::{Exception, Result};

/// The longest that a task runs before it gives way. Most turns end after half of it.
pub(crate) const SLICE: Duration = Duration::from_millis(4);

/// The longest that `update` and `tick` give to plugins.
const UPDATE_TIME: Duration = Duration::from_millis(20);

/// A turn is not begun with less time than this left, unless it is the first.
const SHORTEST_SLICE: Duration = Duration::from_micros(2500);

/// The most turns in one poll. An executor may limit how much I/O one of its own tasks does at once.
const TURNS_PER_POLL: usize = 64;

/// An executor looks at its I/O and its timers when it is idle, and otherwise only after dozens of
/// polls. So once the polls have taken this long, the next is asked for only after a [`BREAK`].
const WORK_BETWEEN_BREAKS: Duration = Duration::from_millis(1);
const BREAK: Duration = Duration::from_micros(50);

pub(super) struct RoundState {
    scheduler: Weak<Scheduler>,
    /// The virtual time of fair queueing: what the plugin that went last had used.
    clock: Cell<Duration>,
    most_used: Cell<Duration>,
    /// How many rounds are in progress. A service can start one inside another.
    depth: Cell<u32>,
    /// Until when the event loop's own events come first, to make up for the last round.
    pause_until: Cell<Option<Instant>>,
    /// How long futures have been polled for since the last break, and when that ends.
    polled: Cell<Duration>,
    break_until: Cell<Option<Instant>>,
    /// When the host next has work that is no task, such as looking for changed files.
    other_work: Cell<Option<Instant>>,
    /// An error that no script may catch, such as `exit`, on its way to the event loop.
    fatal: RefCell<Option<Exception>>,
}

impl RoundState {
    pub(super) fn new(scheduler: Weak<Scheduler>) -> Self {
        Self {
            scheduler,
            clock: Cell::default(),
            most_used: Cell::default(),
            depth: Cell::new(0),
            pause_until: Cell::new(None),
            polled: Cell::default(),
            break_until: Cell::new(None),
            other_work: Cell::new(None),
            fatal: RefCell::new(None),
        }
    }

    pub(super) fn clock(&self) -> Duration {
        self.clock.get()
    }

    pub(super) fn scheduler(&self) -> Weak<Scheduler> {
        self.scheduler.clone()
    }
}

impl Scheduler {
    pub(super) fn charge_turn(&self, queue: &TaskQueue, time: Duration) {
        let rounds = &self.rounds;
        queue.turns.update(|turns| turns + 1);
        queue.used.update(|used| used.max(rounds.clock()) + time);
        rounds.most_used.update(|most| most.max(queue.used.get()));
    }

    /// Keeps an error for the event loop, if the host's interpreter could not catch it either.
    pub(crate) fn report_if_fatal(&self, error: &Exception) {
        if !self.environment.interp.may_catch(error) {
            self.rounds.fatal.replace(Some(error.clone()));
        }
    }

    /// Tells the futures and the application's waker when a task will next want a turn.
    pub(crate) fn announce(&self) {
        if self.rounds.depth.get() == 0 && self.signal.has_listener() {
            let other = self.rounds.other_work.get();
            let due = self.next_turn().into_iter().chain(other).min();
            self.signal
                .set_due(due.and(due.max(self.rounds.break_until.get())));
        }
    }

    /// As [`Scheduler::announce`], when the host also has work of its own that is due at `other`.
    pub(crate) fn announce_at(&self, other: Option<Instant>) {
        self.rounds.other_work.set(other);
        self.announce();
    }

    /// Makes a pending future the one that is woken to give turns, and gives its key.
    pub(crate) fn add_future(&self, waker: &Waker) -> u64 {
        let key = self.next_serial();
        self.signal.add_future(key, waker.clone());
        self.announce();
        key
    }

    /// Gives turns to the work that is due, for at most `time` and until `is_done`.
    ///
    /// Of the timers, it runs those that were `due` when it began, and no others. It gives the number
    /// of turns, which is not zero if there was any work.
    fn run_round(
        &self,
        due: Option<Instant>,
        time: Duration,
        mut is_done: impl FnMut(usize) -> bool,
    ) -> usize {
        let rounds = &self.rounds;
        let round = self.next_serial();
        let start = Instant::now();
        rounds.depth.update(|depth| depth + 1);
        rounds
            .other_work
            .update(|due| due.filter(|&due| due > start));
        self.signal.begin_round();
        self.collect_woken();
        self.fire_alarms(start);
        self.wake_queues(round, due, start);
        let mut turns = 0;
        let mut left = time;
        while let Some(queue) = self.next_queue() {
            turns += usize::from(self.give_turn(&queue, left.min(SLICE), round, due));
            left = time.saturating_sub(start.elapsed());
            let is_late = left < SHORTEST_SLICE.min(time / 2) || left.is_zero();
            if turns > 0 && (is_late || is_done(turns) || rounds.fatal.borrow().is_some()) {
                break;
            }
        }
        rounds.depth.update(|depth| depth - 1);
        if self.runnable.borrow().is_empty() {
            // Nobody is waiting, so nobody is owed anything.
            rounds.clock.set(rounds.most_used.get());
        }
        if self.is_closed.get() {
            self.close();
        }
        turns
    }

    fn wake_queues(&self, round: u64, due: Option<Instant>, now: Instant) {
        let latest = (due.unwrap_or(now), u64::MAX);
        let sleeping = self.sleeping.borrow();
        let woken: Vec<_> = sleeping
            .range(..=latest)
            .map(|(_, it)| it.clone())
            .collect();
        drop(sleeping);
        for queue in woken {
            queue.retry_at.set(None);
            queue.refill_events(round, due);
            self.plan(&queue);
        }
    }

    fn next_queue(&self) -> Option<Rc<TaskQueue>> {
        let runnable = self.runnable.borrow();
        let (&(used, _), queue) = runnable.first_key_value()?;
        self.rounds.clock.update(|clock| clock.max(used));
        Some(queue.clone())
    }

    fn give_turn(
        &self,
        queue: &Rc<TaskQueue>,
        slice: Duration,
        round: u64,
        due: Option<Instant>,
    ) -> bool {
        self.move_queue(queue, QueuePlace::Idle);
        queue.refill_events(round, due);
        let task = queue.choose().and_then(|chosen| match chosen {
            TurnUse::Resume(task) => Some(task),
            TurnUse::Start(task) => self.start(&task).then_some(task),
            TurnUse::Event(actor) => self.start_event(queue, actor),
        });
        if let Some(task) = &task {
            self.resume(task, slice, false);
        }
        queue.refill_events(round, due);
        // It may have been listed during its turn, before that was charged.
        self.move_queue(queue, QueuePlace::Idle);
        self.plan(queue);
        task.is_some()
    }

    /// Gives turns for at most `time`, also to work that falls due meanwhile.
    pub(crate) fn run_for(&self, time: Duration, mut is_done: impl FnMut(usize) -> bool) -> usize {
        let start = Instant::now();
        let mut now = start;
        let mut total = 0;
        loop {
            let left = time.saturating_sub(now - start);
            let turns = self.run_round(Some(now), left, |turns| is_done(total + turns));
            total += turns;
            now = Instant::now();
            let left = time.saturating_sub(now - start);
            let is_late = left < SHORTEST_SLICE.min(time / 2) || left.is_zero();
            if turns == 0 || is_late || is_done(total) {
                break;
            }
        }
        // There is no event loop to end.
        self.rounds.fatal.take();
        total
    }

    /// Gives turns from a future's poll, for one slice and until `is_done`.
    ///
    /// During a break, only the plugins that have used no more than their share get any.
    pub(crate) fn poll_turns(&self, is_done: impl Fn() -> bool) {
        let rounds = &self.rounds;
        let start = Instant::now();
        let is_break = rounds.break_until.get().is_some_and(|end| start < end);
        let must_stop = || {
            let next = self.runnable.borrow().keys().next().copied();
            is_break && next.is_none_or(|(used, _)| used > rounds.clock())
        };
        if must_stop() {
            return;
        }
        self.run_for(SLICE, |turns| {
            is_done() || turns >= TURNS_PER_POLL || must_stop()
        });
        let now = Instant::now();
        rounds.polled.update(|time| time + (now - start));
        if rounds.polled.get() >= WORK_BETWEEN_BREAKS {
            rounds.polled.set(Duration::ZERO);
            rounds.break_until.set(Some(now + BREAK));
        }
    }

    fn conclude_round(&self) -> Result<()> {
        self.announce();
        self.rounds.fatal.take().map_or(Ok(()), Err)
    }
}

impl TaskSource for Scheduler {
    fn next_turn(&self) -> Option<Instant> {
        if self.signal.has_woken() || !self.runnable.borrow().is_empty() {
            return Some(Instant::now());
        }
        let queue = self.sleeping.borrow().keys().next().map(|&(at, _)| at);
        let task = self.alarms.borrow().first().map(|&(at, _)| at);
        queue.into_iter().chain(task).min()
    }

    fn prepare_to_sleep(&self) -> Option<Instant> {
        self.signal.note_event_loop();
        self.next_turn()
    }

    fn run_slice(&self, due: Instant, is_idle: bool) -> Result<bool> {
        let Some(next) = self.next_turn() else {
            return Ok(false);
        };
        let start = Instant::now();
        let is_paused = self.rounds.pause_until.get().is_some_and(|end| start < end);
        if next > start || (is_paused && !is_idle) {
            return Ok(false);
        }
        let turns = self.run_round(Some(due), SLICE, |_| false);
        let now = Instant::now();
        self.rounds
            .pause_until
            .set(Some(now + SLICE.min(now - start)));
        self.conclude_round().map(|()| turns > 0)
    }

    fn run_due(&self, is_idle_only: bool) -> Result<()> {
        let due = (!is_idle_only).then(Instant::now);
        self.run_round(due, UPDATE_TIME, |_| false);
        self.conclude_round()
    }
}
