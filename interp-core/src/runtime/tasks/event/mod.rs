//! The event loop, which a family of interpreters shares.
//!
//! A wait normally serves the whole family, as in tclsh. A safe interpreter under a deadline serves
//! only itself and its descendants: otherwise it could outstay its deadline inside the callbacks of
//! others, and run them at a time of its own choosing.

mod background;
mod guard;
mod source;
mod timers;

use std::iter::successors;
use std::rc::Rc;
use std::time::{Duration, Instant};

pub(crate) use background::{background_handler, report_background_error, set_background_handler};
pub(crate) use source::{Direction, Directions, EventSource, await_ready, is_ready, set_watched};
pub(crate) use timers::{Schedule, Scheduled};

use crate::{Interp, Result, meter};

/// How often a wait looks at a deadline that has passed without ending the script.
const OVERDUE_POLL: Duration = Duration::from_millis(10);

/// An interpreter that is serving events.
pub(crate) struct EventLoop<'a> {
    interp: &'a Interp,
    /// The callbacks of this interpreter and its descendants are served.
    scope: Rc<Interp>,
}

impl<'a> EventLoop<'a> {
    pub(crate) fn new(interp: &'a Interp) -> Self {
        let is_confined = |interp: &Rc<Interp>| interp.is_safe() && interp.deadline().is_some();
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

    /// Serves one event, or else the idle callbacks. Tells whether there was anything to do.
    pub(crate) fn step(&self) -> Result<bool> {
        meter::check()?;
        let agenda = self.scope.extension::<Schedule>();
        Ok(source::serve_next(self, &agenda)? || agenda.run_idle(self)?)
    }

    /// Runs the idle callbacks. Tells whether there were any.
    pub(crate) fn step_idle(&self) -> Result<bool> {
        meter::check()?;
        self.scope.extension::<Schedule>().run_idle(self)
    }

    /// Sleeps until there may be something to do.
    pub(crate) fn rest(&self) -> Result<()> {
        let timer = self.scope.extension::<Schedule>().next_timer();
        source::await_watched(self, timeout(self.interp.deadline(), timer))?;
        self.interp.safepoint()
    }
}

/// The interpreter and its ancestors, nearest first.
fn lineage(interp: &Interp) -> impl Iterator<Item = Rc<Interp>> {
    successors(Some(interp.handle()), |interp| interp.parent())
}

/// How long a wait that is to last until `end` may sleep. Cancelling it wakes it.
fn timeout(deadline: Option<Instant>, end: Option<Instant>) -> Duration {
    let now = Instant::now();
    let deadline = deadline.map(|deadline| {
        if deadline > now {
            deadline
        } else {
            now + OVERDUE_POLL
        }
    });
    end.into_iter()
        .chain(deadline)
        .map(|time| time.saturating_duration_since(now))
        .fold(Duration::MAX, Duration::min)
}

/// Sleeps without serving events, unless a limit or a cancellation ends it.
pub(crate) fn sleep_until(interp: &Interp, end: Instant) -> Result<()> {
    while Instant::now() < end {
        source::sleep(Vec::new(), timeout(interp.deadline(), Some(end)))?;
        interp.safepoint()?;
    }
    Ok(())
}

impl Interp {
    /// When the next `after` callback of this interpreter or a descendant is due, if there is one.
    ///
    /// An idle callback is due at once.
    pub fn next_timer(&self) -> Option<Instant> {
        let agenda = self.existing_extension::<Schedule>()?;
        if agenda.has_idle_work() {
            Some(Instant::now())
        } else {
            agenda.next_timer()
        }
    }

    /// Runs the timers that are due and then the idle callbacks, of this interpreter and its descendants.
    ///
    /// It never waits, and leaves callbacks that these schedule for the next call. An error in a
    /// callback goes to the background error handler. Only what the interpreter could not have
    /// caught, such as a limit, is returned.
    pub fn run_due_timers(&self) -> Result<()> {
        let Some(agenda) = self.existing_extension::<Schedule>() else {
            return Ok(());
        };
        let server = EventLoop {
            interp: self,
            scope: self.handle(),
        };
        self.enter(|| {
            agenda.run_timers(&server)?;
            agenda.run_idle(&server).map(drop)
        })
    }
}
