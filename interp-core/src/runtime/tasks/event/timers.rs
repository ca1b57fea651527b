//! Timers and idle callbacks.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::{Rc, Weak};
use std::time::Instant;

use super::managed::TaskSources;
use super::{EventLoop, event_lineage};
use crate::meter::{self, Charge};
use crate::runtime::journal::{EventNumber, NumberedEvent};
use crate::{Extension, Interp, Result, Value};

/// What an event costs in one map, at that map's lowest load.
const ENTRY_BYTES: usize = 80;

thread_local! {
    static NEXT_SERIAL: Cell<u64> = const { Cell::new(0) };
}

/// Something to do later.
pub(crate) struct Scheduled {
    /// The order of scheduling, across interpreters.
    serial: u64,
    /// `None` for an idle callback.
    due: Option<Instant>,
    work: Work,
    owner: Weak<Interp>,
    /// The owner's schedule, and then those of its ancestors.
    schedules: Vec<Weak<Schedule>>,
    pub(super) number: Option<Box<EventNumber>>,
    _charge: Charge,
}

type TimerCallback = Box<dyn Fn(&Interp) -> Result<()>>;

enum Work {
    Script {
        id: u64,
        script: Value,
    },
    Native(TimerCallback),
    /// Passes background errors to their handler.
    ErrorHandler,
}

/// What an interpreter and its descendants have scheduled.
///
/// Listing an event with every ancestor lets a wait find the next one for any subtree at once.
#[derive(Default)]
pub(crate) struct Schedule {
    timers: RefCell<BTreeMap<(Instant, u64), Rc<Scheduled>>>,
    idle: RefCell<BTreeMap<u64, Rc<Scheduled>>>,
    /// The interpreter's own `after` scripts, by their ids.
    scripts: RefCell<BTreeMap<u64, Rc<Scheduled>>>,
    next_id: Cell<u64>,
    pub(super) task_sources: TaskSources,
}

impl Extension for Schedule {
    fn new(_: &Interp) -> Self {
        Self::default()
    }

    fn teardown(&self, _: &Interp) {
        let events = self
            .timers
            .take()
            .into_values()
            .chain(self.idle.take().into_values());
        events.for_each(|event| event.cancel());
    }
}

impl Scheduled {
    /// Schedules a script for `due`, or for when the loop is idle, and returns its id.
    pub(crate) fn script(interp: &Interp, due: Option<Instant>, script: Value) -> Result<u64> {
        let schedule = interp.extension::<Schedule>();
        let id = schedule.next_id.replace(schedule.next_id.get() + 1);
        Self::schedule(interp, due, Work::Script { id, script });
        meter::check().map(|()| id)
    }

    /// Schedules a callback that scripts can neither see nor cancel.
    pub(crate) fn native(
        interp: &Interp,
        due: Option<Instant>,
        work: impl Fn(&Interp) -> Result<()> + 'static,
    ) {
        Self::schedule(interp, due, Work::Native(Box::new(work)));
    }

    pub(super) fn error_handler(interp: &Interp) {
        Self::schedule(interp, None, Work::ErrorHandler);
    }

    fn schedule(interp: &Interp, due: Option<Instant>, work: Work) {
        if interp.is_deleted() {
            return;
        }
        let schedules: Vec<Rc<Schedule>> = event_lineage(interp)
            .map(|interp| interp.extension())
            .collect();
        let event = Rc::new_cyclic(|this| Scheduled {
            number: match work {
                Work::ErrorHandler => EventNumber::regardless(interp, this),
                _ => EventNumber::new(interp, this),
            },
            serial: NEXT_SERIAL.replace(NEXT_SERIAL.get() + 1),
            due,
            work,
            owner: Rc::downgrade(&interp.handle()),
            schedules: schedules.iter().map(Rc::downgrade).collect(),
            _charge: Charge::note(size_of::<Scheduled>() + (schedules.len() + 1) * ENTRY_BYTES),
        });
        if let Work::Script { id, .. } = event.work {
            schedules[0].scripts.borrow_mut().insert(id, event.clone());
        }
        for schedule in schedules {
            match due {
                Some(due) => schedule
                    .timers
                    .borrow_mut()
                    .insert((due, event.serial), event.clone()),
                None => schedule
                    .idle
                    .borrow_mut()
                    .insert(event.serial, event.clone()),
            };
        }
        if let Some(manager) = event_lineage(interp).last().and_then(|top| top.manager()) {
            manager.event_scheduled();
        }
    }

    pub(crate) fn cancel(&self) {
        if let (Work::Script { id, .. }, Some(own)) = (&self.work, self.schedules[0].upgrade()) {
            own.scripts.borrow_mut().remove(id);
        }
        for schedule in self.schedules.iter().filter_map(Weak::upgrade) {
            match self.due {
                Some(due) => schedule.timers.borrow_mut().remove(&(due, self.serial)),
                None => schedule.idle.borrow_mut().remove(&self.serial),
            };
        }
    }

    pub(crate) fn is_idle(&self) -> bool {
        self.due.is_none()
    }

    /// The script, which is empty for a native callback.
    pub(crate) fn text(&self) -> Value {
        match &self.work {
            Work::Script { script, .. } => script.clone(),
            Work::Native(_) | Work::ErrorHandler => Value::EMPTY,
        }
    }

    pub(super) fn is_error_handler(&self) -> bool {
        matches!(self.work, Work::ErrorHandler)
    }

    pub(super) fn owner(&self) -> Option<Rc<Interp>> {
        self.owner.upgrade()
    }

    fn call(&self, owner: &Interp) -> Result<()> {
        match &self.work {
            Work::Script { script, .. } => owner
                .run_global(script)
                .map(drop)
                .map_err(|error| error.noting("\"after\" script")),
            Work::Native(callback) => callback(owner),
            Work::ErrorHandler => super::background::handle_pending(owner),
        }
    }

    fn run(&self, events: &EventLoop<'_>) -> Result<()> {
        meter::check()?;
        self.cancel();
        self.start(Some(events))
    }

    /// Runs an event that is off its schedule: in a wait, or else as a task of its own.
    pub(super) fn start(&self, events: Option<&EventLoop<'_>>) -> Result<()> {
        self.number.iter().for_each(|number| number.note_run());
        match (self.owner(), events) {
            (Some(owner), Some(events)) => events.call(&owner, || self.call(&owner)).map(drop),
            (Some(owner), None) => owner.enter(|| self.call(&owner)),
            (None, _) => Ok(()),
        }
    }
}

impl NumberedEvent for Scheduled {
    fn replay(self: Rc<Self>, events: Option<&EventLoop<'_>>) -> Result<()> {
        self.cancel();
        self.start(events)
    }

    fn lose(&self) {
        self.cancel();
    }
}

impl Schedule {
    /// The interpreter's own script with this id.
    pub(crate) fn script(&self, id: u64) -> Option<Rc<Scheduled>> {
        self.scripts.borrow().get(&id).cloned()
    }

    /// The interpreter's own scripts and their ids, newest first.
    pub(crate) fn scripts(&self) -> impl Iterator<Item = (u64, Rc<Scheduled>)> {
        let before = |id: u64| {
            self.scripts
                .borrow()
                .range(..id)
                .next_back()
                .map(|(&id, event)| (id, event.clone()))
        };
        std::iter::successors(before(u64::MAX), move |(id, _)| before(*id))
    }

    pub(super) fn next_timer(&self) -> Option<Instant> {
        self.timers.borrow().keys().next().map(|(due, _)| *due)
    }

    pub(super) fn has_due_timer(&self) -> bool {
        self.next_timer().is_some_and(|due| due <= Instant::now())
    }

    pub(super) fn has_idle_work(&self) -> bool {
        !self.idle.borrow().is_empty()
    }

    /// Runs the timers that are due, but not those that they set.
    pub(super) fn run_timers(&self, events: &EventLoop<'_>) -> Result<()> {
        let batch = Batch::new(Some(Instant::now()));
        while let Some(timer) = batch.peek_timer(self) {
            timer.run(events)?;
        }
        Ok(())
    }

    /// Runs a [`Batch`], and tells whether it had anything in it.
    pub(super) fn run_batch(&self, events: &EventLoop<'_>, due: Option<Instant>) -> Result<bool> {
        let mut batch = Batch::new(due);
        let mut had_work = false;
        while let Some(event) = batch.peek(self) {
            had_work = true;
            event.run(events)?;
        }
        Ok(had_work)
    }
}

/// One pass over a schedule: the timers that are due, and then the idle callbacks.
///
/// Neither part runs what it schedules itself, so a pass always ends.
#[derive(Clone, Copy)]
pub(super) struct Batch {
    /// The time by which a timer must be due. It is `None` once the idle callbacks have begun.
    due: Option<Instant>,
    /// The serial number of the first event that is too new.
    too_new: u64,
}

impl Batch {
    pub(super) fn new(due: Option<Instant>) -> Self {
        let too_new = NEXT_SERIAL.get();
        Self { due, too_new }
    }

    fn peek_timer(&self, schedule: &Schedule) -> Option<Rc<Scheduled>> {
        let first = schedule.timers.borrow().values().next().cloned();
        first.filter(|timer| timer.due <= self.due && timer.serial < self.too_new)
    }

    /// The next event, which stays scheduled until it is cancelled.
    pub(super) fn peek(&mut self, schedule: &Schedule) -> Option<Rc<Scheduled>> {
        if self.due.is_some() {
            match self.peek_timer(schedule) {
                None => *self = Self::new(None),
                timer => return timer,
            }
        }
        let first = schedule.idle.borrow().values().next().cloned();
        first.filter(|callback| callback.serial < self.too_new)
    }

    /// As [`Batch::peek`], but a new idle callback does not pass a timer that has fallen due.
    pub(super) fn peek_in_order(&mut self, schedule: &Schedule) -> Option<Rc<Scheduled>> {
        if self.due.is_some() && self.peek_timer(schedule).is_none() && schedule.has_due_timer() {
            self.due = None;
        }
        self.peek(schedule)
    }
}
