//! Letting an application's event loop take over from the engine's, and serve the engine's events.

use std::cell::RefCell;
use std::fs::File;
use std::rc::Rc;
use std::time::{Duration, Instant};

use super::source::{self, Survey};
use super::timers::Batch;
use super::{Direction, EventLoop, Schedule, report_background_error};
use crate::platform::Descriptor;
use crate::runtime::tasks::fibre;
use crate::{Exception, Interp, Result};

/// An event loop that `vwait` and `update` run in place of the engine's own.
///
/// It serves the engine's events through [`Events`]. A sandbox that waits under a deadline, and a
/// plugin, still serve only themselves.
pub trait OuterLoop {
    /// Serves one event without waiting, or only the idle callbacks. Tells whether there was any.
    fn step(&self, is_idle_only: bool) -> Result<bool>;

    /// Sleeps at most this long, until there may be an event.
    fn sleep(&self, timeout: Duration) -> Result<()>;
}

thread_local! {
    static OUTER: RefCell<Option<Rc<dyn OuterLoop>>> = const { RefCell::new(None) };
}

/// Sets or removes the loop of every interpreter on this thread.
pub fn set_outer_loop(outer: Option<Rc<dyn OuterLoop>>) {
    // There is nothing left to update once the thread is ending.
    let _previous = OUTER.try_with(|held| held.replace(outer));
}

impl EventLoop<'_> {
    pub(super) fn outer(&self) -> Option<Rc<dyn OuterLoop>> {
        let outer = OUTER.try_with(|held| held.borrow().clone()).ok()??;
        let is_confined = self.scope.parent().is_some() || self.scope.is_managed();
        (!is_confined && !fibre::can_suspend()).then_some(outer)
    }
}

/// The events of an interpreter and its descendants, to be served one kind at a time.
///
/// A callback's error becomes a background error. Only what no script could catch is returned.
#[derive(Debug)]
pub struct Events<'a>(&'a Interp);

impl Events<'_> {
    fn event_loop(&self) -> EventLoop<'_> {
        EventLoop {
            interp: self.0,
            scope: self.0.handle(),
        }
    }

    fn schedule(&self) -> Option<Rc<Schedule>> {
        self.0.existing_extension()
    }

    /// When the first timer is due.
    pub fn next_timer(&self) -> Option<Instant> {
        self.schedule()?.next_timer()
    }

    /// Runs the first timer, if it is due.
    pub fn run_next_timer(&self) -> Result<()> {
        let mut batch = Batch::new(Some(Instant::now()));
        let next = self.schedule().and_then(|schedule| batch.peek(&schedule));
        next.filter(|it| !it.is_idle()).map_or(Ok(()), |timer| {
            timer.cancel();
            timer.start(Some(&self.event_loop()))
        })
    }

    /// Whether any idle callback is waiting.
    pub fn has_idle_work(&self) -> bool {
        self.schedule().is_some_and(|it| it.has_idle_work())
    }

    /// Runs the idle callbacks, but not those that they add. Tells whether there were any.
    pub fn run_idle(&self) -> Result<bool> {
        self.schedule()
            .map_or(Ok(false), |it| it.run_batch(&self.event_loop(), None))
    }

    /// Runs the callbacks of one channel that is ready. Tells whether there was one.
    pub fn run_channel_event(&self) -> Result<bool> {
        source::serve_next(&self.event_loop(), &Schedule::default())
    }

    /// Gives the tasks of plugins one slice of time. Tells whether any wanted it.
    pub fn run_tasks(&self) -> Result<bool> {
        let sources = self.schedule().map(|it| it.task_sources.list());
        sources.iter().flatten().try_fold(false, |has_run, source| {
            Ok(source.run_slice(Instant::now(), true)? || has_run)
        })
    }

    /// When a task will next want a turn. One that is woken sooner ends [`EventWait::sleep`].
    pub fn next_turn(&self) -> Option<Instant> {
        let sources = self.schedule()?.task_sources.list();
        sources.iter().filter_map(|it| it.prepare_to_sleep()).min()
    }

    /// Adds the channels that have callbacks to a wait.
    pub fn prepare(&self, wait: &mut EventWait) {
        let survey = Survey::take(&self.event_loop());
        wait.is_ready |= !survey.ready.is_empty();
        let files = survey.unknown.into_iter();
        wait.files.extend(files.map(|(_, file, side)| (file, side)));
    }
}

/// The files that a loop is about to wait for.
#[derive(Default)]
pub struct EventWait {
    is_ready: bool,
    files: Vec<(Descriptor, Direction)>,
}

impl std::fmt::Debug for EventWait {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_list().entries(self.files()).finish()
    }
}

impl EventWait {
    /// Whether a channel is ready already, for instance because it has input in its buffer.
    pub fn is_ready(&self) -> bool {
        self.is_ready
    }

    /// The system's number for each file, and whether the wait is for room to write.
    pub fn files(&self) -> impl Iterator<Item = (i64, bool)> {
        let files = self.files.iter();
        files.map(|(file, side)| (file.number(), *side == Direction::Write))
    }

    /// Adds a file of the application's.
    pub fn add_file(&mut self, file: File, is_for_writing: bool) {
        let side = if is_for_writing {
            Direction::Write
        } else {
            Direction::Read
        };
        self.files.push((file.into(), side));
    }

    /// Sleeps at most this long, until a file is ready or an interpreter is cancelled or interrupted.
    pub fn sleep(&self, timeout: Duration) -> Result<()> {
        if self.is_ready {
            return Ok(());
        }
        let files = self.files.iter();
        let queries = files.map(|(file, side)| source::query(file, *side));
        source::sleep(queries.collect(), timeout)
    }
}

impl Interp {
    /// The events of this interpreter and its descendants, for an [`OuterLoop`].
    pub fn events(&self) -> Events<'_> {
        Events(self)
    }

    /// Passes an exception to the handler of background errors when the event loop is next idle.
    pub fn report_background_error(&self, exception: Exception) {
        report_background_error(self, exception);
    }
}
