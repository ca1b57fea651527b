//! Timers and idle callbacks.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::{Rc, Weak};
use std::time::Instant;

use super::{EventLoop, lineage};
use crate::meter::{self, Charge};
use crate::{Extension, Interp, Result, Value};

/// What a task costs in one map, at that map's lowest load.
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
    /// The owner's agenda, and then those of its ancestors.
    agendas: Vec<Weak<Schedule>>,
    _charge: Charge,
}

type TimerCallback = Box<dyn Fn(&Interp) -> Result<()>>;

enum Work {
    Script { id: u64, script: Value },
    Native(TimerCallback),
}

/// What an interpreter and its descendants have scheduled.
///
/// Listing a task with every ancestor lets a wait find the next one for any subtree at once.
#[derive(Default)]
pub(crate) struct Schedule {
    timers: RefCell<BTreeMap<(Instant, u64), Rc<Scheduled>>>,
    idle: RefCell<BTreeMap<u64, Rc<Scheduled>>>,
    /// The interpreter's own `after` scripts, by their ids.
    scripts: RefCell<BTreeMap<u64, Rc<Scheduled>>>,
    next_id: Cell<u64>,
}

impl Extension for Schedule {
    fn new(_: &Interp) -> Self {
        Self::default()
    }

    fn teardown(&self, _: &Interp) {
        let tasks = self
            .timers
            .take()
            .into_values()
            .chain(self.idle.take().into_values());
        tasks.for_each(|task| task.cancel());
    }
}

impl Scheduled {
    /// Schedules a script for `due`, or for when the loop is idle, and returns its id.
    pub(crate) fn script(interp: &Interp, due: Option<Instant>, script: Value) -> Result<u64> {
        let agenda = interp.extension::<Schedule>();
        let id = agenda.next_id.replace(agenda.next_id.get() + 1);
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

    fn schedule(interp: &Interp, due: Option<Instant>, work: Work) {
        if interp.is_deleted() {
            return;
        }
        let agendas: Vec<Rc<Schedule>> = lineage(interp).map(|interp| interp.extension()).collect();
        let task = Rc::new(Scheduled {
            serial: NEXT_SERIAL.replace(NEXT_SERIAL.get() + 1),
            due,
            work,
            owner: Rc::downgrade(&interp.handle()),
            agendas: agendas.iter().map(Rc::downgrade).collect(),
            _charge: Charge::note(size_of::<Scheduled>() + (agendas.len() + 1) * ENTRY_BYTES),
        });
        if let Work::Script { id, .. } = task.work {
            agendas[0].scripts.borrow_mut().insert(id, task.clone());
        }
        for agenda in agendas {
            match due {
                Some(due) => agenda
                    .timers
                    .borrow_mut()
                    .insert((due, task.serial), task.clone()),
                None => agenda.idle.borrow_mut().insert(task.serial, task.clone()),
            };
        }
    }

    pub(crate) fn cancel(&self) {
        if let (Work::Script { id, .. }, Some(own)) = (&self.work, self.agendas[0].upgrade()) {
            own.scripts.borrow_mut().remove(id);
        }
        for agenda in self.agendas.iter().filter_map(Weak::upgrade) {
            match self.due {
                Some(due) => agenda.timers.borrow_mut().remove(&(due, self.serial)),
                None => agenda.idle.borrow_mut().remove(&self.serial),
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
            Work::Native(_) => Value::EMPTY,
        }
    }

    fn run(&self, server: &EventLoop<'_>) -> Result<()> {
        meter::check()?;
        self.cancel();
        let Some(owner) = self.owner.upgrade() else {
            return Ok(());
        };
        let work = || match &self.work {
            Work::Script { script, .. } => owner
                .run_global(script)
                .map(drop)
                .map_err(|error| error.noting("\"after\" script")),
            Work::Native(callback) => callback(&owner),
        };
        server.call(&owner, work).map(drop)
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
                .map(|(&id, task)| (id, task.clone()))
        };
        std::iter::successors(before(u64::MAX), move |(id, _)| before(*id))
    }

    pub(super) fn next_timer(&self) -> Option<Instant> {
        self.timers.borrow().keys().next().map(|(due, _)| *due)
    }

    pub(super) fn has_idle_work(&self) -> bool {
        !self.idle.borrow().is_empty()
    }

    /// Runs the timers that are due, but not those that they set.
    pub(super) fn run_timers(&self, server: &EventLoop<'_>) -> Result<()> {
        let now = Instant::now();
        let newest = NEXT_SERIAL.get();
        let first = || self.timers.borrow().values().next().cloned();
        while let Some(task) = first().filter(|task| task.due <= Some(now) && task.serial < newest)
        {
            task.run(server)?;
        }
        Ok(())
    }

    /// Runs the idle callbacks, but not those that they add. Tells whether there were any.
    pub(super) fn run_idle(&self, server: &EventLoop<'_>) -> Result<bool> {
        let had_work = self.has_idle_work();
        let newest = NEXT_SERIAL.get();
        let first = || self.idle.borrow().values().next().cloned();
        while let Some(task) = first().filter(|task| task.serial < newest) {
            task.run(server)?;
        }
        Ok(had_work)
    }
}
