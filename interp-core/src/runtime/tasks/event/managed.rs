//! Interpreters whose work an embedder schedules as tasks.
//!
//! No outer event loop runs the events of such an interpreter or its descendants. Its manager takes
//! them one by one, and is itself given turns by the loop of the interpreter that it belongs to.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};
use std::time::Instant;

use super::timers::Batch;
use super::{Schedule, Scheduled, lineage, report_background_error};
use crate::{Exception, Extension, Interp, Result};

/// Whoever schedules the work of one interpreter.
pub trait Manager: std::any::Any {
    /// The interpreter or a descendant has scheduled an event.
    fn event_scheduled(&self);

    /// Runs the tasks that hold the interpreter until they let go, for code that must enter it now.
    fn release(&self) -> Result<()>;
}

/// Tasks that get their turns between the events of an interpreter.
pub trait TaskSource {
    /// When a task will next want a turn.
    fn next_turn(&self) -> Option<Instant>;

    /// As [`TaskSource::next_turn`], when the thread is about to sleep. If another thread then wakes
    /// a task, it must call [`wake_sleepers`](crate::tasks::wake_sleepers).
    fn prepare_to_sleep(&self) -> Option<Instant>;

    /// Gives turns for about one slice to work that was due by `due`, and tells whether there was any.
    ///
    /// Unless the loop `is_idle`, the source may decline, so that the loop's events get their time.
    fn run_slice(&self, due: Instant, is_idle: bool) -> Result<bool>;

    /// Gives turns to the work that is due, for `update`, or to the idle callbacks alone.
    fn run_due(&self, is_idle_only: bool) -> Result<()>;
}

#[derive(Default)]
pub(super) struct Managed {
    manager: RefCell<Option<Weak<dyn Manager>>>,
    batch: Cell<Option<Batch>>,
}

impl Extension for Managed {
    fn new(_: &Interp) -> Self {
        Self::default()
    }
}

/// The task sources of an interpreter and its descendants.
#[derive(Default)]
pub(super) struct TaskSources(RefCell<Vec<Weak<dyn TaskSource>>>);

impl TaskSources {
    pub(super) fn list(&self) -> Vec<Rc<dyn TaskSource>> {
        self.0.borrow().iter().filter_map(Weak::upgrade).collect()
    }
}

/// A timer or other callback of a managed interpreter, which has been taken off its schedule.
pub struct DueEvent(Rc<Scheduled>);

impl DueEvent {
    /// Runs the callback.
    pub fn run(&self) -> Result<()> {
        self.0.start(None)
    }

    /// Tells a recording that the callback will not be run.
    pub fn note_loss(&self) {
        self.0.number.iter().for_each(|number| number.note_loss());
    }

    /// Whether it is the handling of background errors.
    pub fn is_error_handler(&self) -> bool {
        self.0.is_error_handler()
    }

    /// Passes the callback's failure to its interpreter's handler of background errors.
    pub fn report(&self, failure: Exception) {
        if let Some(owner) = self.0.owner() {
            if let Some(journal) = owner.journal() {
                journal.note_background_error(&owner, &failure);
            }
            report_background_error(&owner, failure);
        }
    }
}

impl std::fmt::Debug for DueEvent {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("DueEvent").finish_non_exhaustive()
    }
}

impl Interp {
    /// Hands the scheduling of this interpreter's events to `manager`. It must have none yet.
    #[doc(hidden)]
    pub fn set_manager(&self, manager: Weak<dyn Manager>) {
        self.extension::<Managed>().manager.replace(Some(manager));
    }

    /// Keeps the loops of this interpreter's ancestors from running its events.
    pub(in crate::runtime) fn make_managed(&self) {
        self.extension::<Managed>();
    }

    pub(super) fn is_managed(&self) -> bool {
        self.existing_extension::<Managed>().is_some()
    }

    /// Whoever schedules this interpreter's events, if it does not itself.
    #[doc(hidden)]
    pub fn manager(&self) -> Option<Rc<dyn Manager>> {
        let managed = self.existing_extension::<Managed>()?;
        managed.manager.borrow().as_ref()?.upgrade()
    }

    /// Has each event loop that serves this interpreter give turns to `source`.
    #[doc(hidden)]
    pub fn add_task_source(&self, source: &Weak<dyn TaskSource>) {
        for interp in lineage(self) {
            let schedule = interp.extension::<Schedule>();
            let mut sources = schedule.task_sources.0.borrow_mut();
            sources.retain(|source| source.strong_count() > 0);
            sources.push(source.clone());
        }
    }

    /// Begins a batch of a managed interpreter's events: the timers that are due by `due`, if that is
    /// given, and then the idle callbacks. Timers that the batch sets are no part of it.
    #[doc(hidden)]
    pub fn begin_events(&self, due: Option<Instant>) {
        let Some(schedule) = self.existing_extension::<Schedule>() else {
            return;
        };
        // The idle callbacks wait for a timer that has fallen due too late for this batch.
        let is_early = due.is_some() && schedule.next_timer() > due && schedule.has_due_timer();
        let batch = (!is_early).then(|| Batch::new(due));
        self.extension::<Managed>().batch.set(batch);
    }

    /// Whether the batch has events left.
    #[doc(hidden)]
    pub fn has_next_event(&self) -> bool {
        self.peek_event().is_some()
    }

    /// Takes the batch's next event.
    #[doc(hidden)]
    pub fn next_event(&self) -> Option<DueEvent> {
        let event = self.peek_event()?;
        event.cancel();
        Some(DueEvent(event))
    }

    fn peek_event(&self) -> Option<Rc<Scheduled>> {
        let managed = self.existing_extension::<Managed>()?;
        let mut batch = managed.batch.take()?;
        let event = batch.peek_in_order(&*self.existing_extension::<Schedule>()?)?;
        managed.batch.set(Some(batch));
        Some(event)
    }
}
