//! The event loop, which a family of interpreters shares.
//!
//! A wait normally serves the whole family, as in tclsh. A safe interpreter under a deadline serves
//! only itself and its descendants: otherwise it could outstay its deadline inside the callbacks of
//! others, and run them at a time of its own choosing. The events of a managed interpreter are run
//! as tasks, and not by the loops of its ancestors.

mod background;
mod guard;
mod managed;
mod outer;
mod source;
mod timers;

use std::iter::successors;
use std::rc::Rc;
use std::time::{Duration, Instant};

pub(crate) use background::{background_handler, report_background_error, set_background_handler};
pub use managed::{DueEvent, Manager, TaskSource};
pub use outer::{EventWait, Events, OuterLoop, set_outer_loop};
pub(crate) use source::{Direction, Directions, EventSource, await_ready, is_ready, set_watched};
pub(crate) use timers::{Schedule, Scheduled};

use super::fibre::{self, Suspension};
use crate::runtime::family::limits::Cleanup;
use crate::{Interp, Result, meter};

/// How often a wait looks at what cannot wake it: a deadline that has passed without ending the
/// script, or a descriptor that a suspended task is waiting for.
const POLL_PERIOD: Duration = Duration::from_millis(10);

/// An interpreter that is serving events.
pub(crate) struct EventLoop<'a> {
    interp: &'a Interp,
    /// The callbacks of this interpreter and its descendants are served.
    scope: Rc<Interp>,
}

impl<'a> EventLoop<'a> {
    pub(crate) fn new(interp: &'a Interp) -> Self {
        let is_confined = |interp: &Rc<Interp>| {
            interp.is_managed() || (interp.is_safe() && interp.deadline().is_some())
        };
        let scope = lineage(interp)
            .find(is_confined)
            .or_else(|| lineage(interp).last());
        Self {
            interp,
            scope: scope.unwrap_or_else(|| interp.handle()),
        }
    }

    /// Whether the callbacks of `owner` may run now.
    pub(crate) fn serves(&self, owner: &Interp) -> bool {
        lineage(owner).any(|interp| Rc::ptr_eq(&interp, &self.scope))
    }

    /// Whether a manager below this loop runs the callbacks of `owner`, which must be queued for it.
    pub(crate) fn must_queue_for(&self, owner: &Interp) -> bool {
        lineage(owner)
            .take_while(|interp| !Rc::ptr_eq(interp, &self.scope))
            .any(|interp| interp.is_managed())
    }

    /// Runs a callback of `owner`, and tells whether it succeeded.
    ///
    /// A failure becomes a background error, unless it must end the wait as well.
    pub(crate) fn call(
        &self,
        owner: &Interp,
        callback: impl FnOnce() -> Result<()>,
    ) -> Result<bool> {
        match guard::run(owner, callback) {
            Ok(()) => Ok(true),
            Err(exception) if self.interp.may_catch(&exception) => {
                report_background_error(owner, exception);
                Ok(false)
            }
            Err(exception) => Err(exception),
        }
    }

    /// Serves an event or gives tasks a turn, and tells whether there was anything to do.
    ///
    /// Tasks that were due before the next timer go first, as long as they leave the loop its time.
    pub(crate) fn step(&self) -> Result<bool> {
        let schedule = self.scope.extension::<Schedule>();
        let run_tasks = |is_idle: bool| {
            let mut sources = schedule.task_sources.list().into_iter();
            sources.try_fold(false, |has_run, source| {
                let now = Instant::now();
                let due = schedule.next_timer().map_or(now, |timer| timer.min(now));
                source.run_slice(due, is_idle).map(|ran| ran || has_run)
            })
        };
        let has_run_tasks = run_tasks(false)?;
        Ok(self.step_events()? || has_run_tasks || run_tasks(true)?)
    }

    /// Serves one event, or else the idle callbacks. Tells whether there was anything to do.
    pub(crate) fn step_events(&self) -> Result<bool> {
        meter::check()?;
        if let Some(outer) = self.outer() {
            return outer.step(false);
        }
        let schedule = self.scope.extension::<Schedule>();
        Ok(source::serve_next(self, &schedule)? || schedule.run_batch(self, None)?)
    }

    /// Gives turns to the tasks that are due, or only to those that are idle callbacks.
    pub(crate) fn run_due_tasks(&self, is_idle_only: bool) -> Result<()> {
        let sources = self.scope.extension::<Schedule>().task_sources.list();
        sources
            .iter()
            .try_for_each(|source| source.run_due(is_idle_only))
    }

    /// Runs the idle callbacks. Tells whether there were any.
    pub(crate) fn step_idle(&self) -> Result<bool> {
        meter::check()?;
        if let Some(outer) = self.outer() {
            return outer.step(true);
        }
        self.scope.extension::<Schedule>().run_batch(self, None)
    }

    /// Sleeps until there may be something to do.
    pub(crate) fn sleep(&self) -> Result<()> {
        let schedule = self.scope.extension::<Schedule>();
        let end = review_time(self.interp.deadline());
        let poll = (fibre::can_suspend() && source::has_descriptors(self))
            .then(|| Instant::now() + POLL_PERIOD);
        let wait = Suspension::Waiting {
            end: earliest(end, poll),
            event: schedule.next_timer(),
        };
        if !fibre::try_suspend(wait) {
            let sources = schedule.task_sources.list();
            let turn = sources.iter().filter_map(|it| it.prepare_to_sleep()).min();
            let event = earliest(schedule.next_timer(), turn);
            let timeout = time_until(earliest(end, event));
            match self.outer() {
                Some(outer) => outer.sleep(timeout)?,
                None => source::await_watched(self, timeout)?,
            }
        }
        self.interp.safepoint_in_wait()
    }
}

/// The interpreter and its ancestors, nearest first.
fn lineage(interp: &Interp) -> impl Iterator<Item = Rc<Interp>> {
    successors(Some(interp.handle()), |interp| interp.parent())
}

/// As [`lineage`], as far as events are concerned: it ends at an interpreter that is managed.
fn event_lineage(interp: &Interp) -> impl Iterator<Item = Rc<Interp>> {
    successors(Some(interp.handle()), |interp| {
        interp.parent().filter(|_| !interp.is_managed())
    })
}

fn earliest(first: Option<Instant>, second: Option<Instant>) -> Option<Instant> {
    first.into_iter().chain(second).min()
}

/// When a wait must next review its limits. Cancelling it wakes it.
fn review_time(deadline: Option<Instant>) -> Option<Instant> {
    let now = Instant::now();
    let ahead = |time: Instant| if time > now { time } else { now + POLL_PERIOD };
    earliest(deadline.map(ahead), Cleanup::end().map(ahead))
}

fn time_until(end: Option<Instant>) -> Duration {
    end.map_or(Duration::MAX, |end| {
        end.saturating_duration_since(Instant::now())
    })
}

/// Blocks the thread until `end` at the latest, and then reviews the limits of the running code.
pub fn sleep_on_thread(end: Option<Instant>) -> Result<()> {
    let end = earliest(end, review_time(meter::deadline()));
    source::sleep(Vec::new(), time_until(end))?;
    meter::admit(Duration::ZERO)
}

/// Sleeps without serving events, unless a limit or a cancellation ends it.
pub(crate) fn sleep_until(interp: &Interp, end: Instant) -> Result<()> {
    while Instant::now() < end {
        let end = earliest(Some(end), review_time(interp.deadline()));
        if !fibre::try_suspend(Suspension::Waiting { end, event: None }) {
            source::sleep(Vec::new(), time_until(end))?;
        }
        interp.safepoint_in_wait()?;
    }
    Ok(())
}

impl Interp {
    /// When the next `after` callback of this interpreter or a descendant is due, if there is one.
    ///
    /// An idle callback is due at once. So is a plugin's task that is ready to go on.
    pub fn next_timer(&self) -> Option<Instant> {
        let schedule = self.existing_extension::<Schedule>()?;
        if schedule.has_idle_work() {
            return Some(Instant::now());
        }
        let sources = schedule.task_sources.list();
        let turn = sources.iter().filter_map(|source| source.next_turn()).min();
        earliest(schedule.next_timer(), turn)
    }

    /// Runs the timers that are due and then the idle callbacks, of this interpreter and its descendants.
    ///
    /// It never waits, and leaves callbacks that these schedule for the next call. An error in a
    /// callback goes to the background error handler. Only what the interpreter could not have
    /// caught, such as a limit, is returned. A plugin's timers run in slices, so a long one may
    /// need several calls.
    pub fn run_due_timers(&self) -> Result<()> {
        let sources = self
            .existing_extension::<Schedule>()
            .map(|it| it.task_sources.list());
        let mut sources = sources.into_iter().flatten();
        sources.try_for_each(|source| source.run_due(false))?;
        self.run_own_timers()
    }

    /// As [`Interp::run_due_timers`], without giving any task a turn.
    #[doc(hidden)]
    pub fn run_own_timers(&self) -> Result<()> {
        let Some(schedule) = self.existing_extension::<Schedule>() else {
            return Ok(());
        };
        let events = EventLoop {
            interp: self,
            scope: self.handle(),
        };
        self.enter(|| schedule.run_batch(&events, Some(Instant::now())).map(drop))
    }
}
