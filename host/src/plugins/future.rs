//! The asynchronous forms of a host's requests.

use std::cell::{Cell, RefCell};
use std::path::Path;
use std::pin::Pin;
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use serde_core::de::DeserializeOwned;

use super::tasks::HookOutcome;
use super::{Host, LoadOptions, Prepared, Report, reloads, upgrades};
use crate::convert::{Arguments, from_result};
use crate::package::order::{self, LoadCandidate};
use crate::schedule::{Scheduler, Submission, Ticket, WaitEdge, polling_scheduler};
use crate::{Error, ErrorKind, Outcome, Package, Value, contain_panic};

/// The answer to a request of a [`Host`], once its tasks have run. Any executor can await it.
///
/// Polling any of a host's futures gives turns to all its tasks. Dropping one cancels its task, and
/// the future of any service that the task is waiting for. It does not keep the host open.
///
/// ```
/// # let plugins = tclave::doctest::plugins();
/// let host = tclave::Host::new();
/// host.load(plugins.join("counter"))?;
/// let mut sum = host.call_async::<i64>("counter", "run", ("after 5; add 2",));
/// let sum = loop {
///     host.run_for(std::time::Duration::from_millis(4));
///     if let Some(answer) = sum.try_take() {
///         break answer?;
///     }
/// };
/// assert_eq!(sum, 2);
/// # Ok::<(), tclave::Error>(())
/// ```
#[must_use = "dropping it cancels the task"]
pub struct TaskFuture<T> {
    scheduler: Weak<Scheduler>,
    ticket: Arc<Ticket>,
    slot: Rc<AnswerSlot<T>>,
    /// What the scheduler knows it by, while it is ready to give turns.
    key: Option<u64>,
    /// Records that a task is waiting for it.
    edge: Option<WaitEdge>,
}

struct AnswerSlot<T> {
    answer: Cell<Option<Result<T, Error>>>,
    is_answered: Cell<bool>,
    waker: RefCell<Option<Waker>>,
}

impl<T> AnswerSlot<T> {
    fn fill(&self, answer: Result<T, Error>) {
        self.answer.set(Some(answer));
        self.is_answered.set(true);
        self.waker.take().into_iter().for_each(Waker::wake);
    }
}

impl<T: 'static> TaskFuture<T> {
    fn start(
        host: &Host,
        start: impl FnOnce(Submission, Box<dyn FnOnce(Result<T, Error>)>),
    ) -> Self {
        Self::start_on(Rc::downgrade(&host.0.scheduler), start)
    }

    pub(super) fn start_on(
        scheduler: Weak<Scheduler>,
        start: impl FnOnce(Submission, Box<dyn FnOnce(Result<T, Error>)>),
    ) -> Self {
        let slot = Rc::new(AnswerSlot {
            answer: Cell::new(None),
            is_answered: Cell::new(false),
            waker: RefCell::new(None),
        });
        let submission = Submission::default();
        let future = Self {
            scheduler,
            ticket: submission.ticket.clone(),
            slot: slot.clone(),
            key: None,
            edge: None,
        };
        start(submission, Box::new(move |answer| slot.fill(answer)));
        future
    }
}

impl<T> TaskFuture<T> {
    /// Takes the answer if it has come, for an application that gives the turns itself.
    pub fn try_take(&mut self) -> Option<Result<T, Error>> {
        self.slot.answer.take()
    }

    /// Ends the task, unless it has ended. Its `finally` clauses get 20 ms.
    ///
    /// The answer is then an error of kind [`ErrorKind::Cancelled`], with the stack of the script.
    pub fn cancel(&self) {
        if let Some(scheduler) = self.scheduler.upgrade()
            && !self.slot.is_answered.get()
        {
            scheduler.cancel(&self.ticket);
        }
    }

    fn stop_giving_turns(&mut self, scheduler: &Scheduler) {
        if let Some(key) = self.key.take() {
            scheduler.signal.remove_future(key);
        }
    }
}

impl<T> Future for TaskFuture<T> {
    type Output = Result<T, Error>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let Some(scheduler) = self.scheduler.upgrade() else {
            return Poll::Ready(self.try_take().unwrap_or_else(|| Err(already_taken())));
        };
        self.stop_giving_turns(&scheduler);
        self.slot.waker.take();
        let polling = polling_scheduler();
        let waiter = polling.as_ref().unwrap_or(&scheduler);
        if self.edge.is_none() && waiter.is_in_plugin() {
            self.edge = waiter.await_request(&self.ticket);
        }
        // Inside one of the same host's services, whoever gave that task its turn gives them all.
        let gives_turns = !polling.is_some_and(|polling| Rc::ptr_eq(&polling, &scheduler));
        let is_answered = || self.slot.is_answered.get();
        if gives_turns && !is_answered() {
            scheduler.poll_turns(is_answered);
        }
        if is_answered() {
            self.edge = None;
            scheduler.announce();
            return Poll::Ready(self.try_take().unwrap_or_else(|| Err(already_taken())));
        }
        self.slot.waker.replace(Some(context.waker().clone()));
        if gives_turns {
            self.key = Some(scheduler.add_future(context.waker()));
        }
        Poll::Pending
    }
}

impl<T> Drop for TaskFuture<T> {
    fn drop(&mut self) {
        self.slot.waker.take();
        self.cancel();
        if let Some(scheduler) = self.scheduler.upgrade().filter(|_| self.key.is_some()) {
            self.stop_giving_turns(&scheduler);
            scheduler.announce();
        }
    }
}

impl<T> std::fmt::Debug for TaskFuture<T> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("TaskFuture")
            .field("is_answered", &self.slot.is_answered.get())
            .finish_non_exhaustive()
    }
}

fn already_taken() -> Error {
    Error::new(ErrorKind::NotFound, "the answer has been taken already")
}

/// Converts a task's result. A panic in the application's `Deserialize` fails only this call.
pub(crate) fn convert_outcome<R: DeserializeOwned>(
    outcome: Outcome,
    command: &Value,
) -> Result<R, Error> {
    Ok(contain_panic(|| from_result(&outcome?, command))?)
}

pub(crate) fn convert_hooks<R: DeserializeOwned>(outcomes: Vec<HookOutcome>) -> Report<R> {
    let convert = |(name, hook, outcome)| (name, convert_outcome(outcome, &hook));
    outcomes.into_iter().map(convert).collect()
}

/// The name of the one plugin in a report, if it was loaded.
pub(crate) fn only_name(mut report: Report<()>) -> Result<String, Error> {
    let (name, loaded) = report.pop().ok_or_else(already_taken)?;
    loaded.map(|()| name)
}

impl Prepared {
    /// Calls the export as a task, as [`Host::call_async`] does.
    pub fn call_async<R: DeserializeOwned + 'static>(&self, args: impl Arguments) -> TaskFuture<R> {
        self.host.reload_if_due();
        TaskFuture::start(&self.host, |submission, answer| {
            let export = self.export.clone();
            let answer = move |outcome| answer(convert_outcome(outcome, &export));
            let plugin = self.plugin.clone();
            self.host
                .start_call_of(plugin, &self.export, &args, submission, answer);
        })
    }
}

impl Host {
    /// As [`Host::call`], as a task that gives way when it waits or has run for a few milliseconds.
    ///
    /// The task joins its plugin's queue at once. If that is full, the answer is an error of kind
    /// [`ErrorKind::Busy`]. [`Host::async_service`] has an example.
    pub fn call_async<R: DeserializeOwned + 'static>(
        &self,
        plugin: &str,
        export: &str,
        args: impl Arguments,
    ) -> TaskFuture<R> {
        let export = Value::from(export);
        TaskFuture::start(self, |submission, answer| {
            let shown = export.clone();
            let answer = move |outcome| answer(convert_outcome(outcome, &shown));
            self.start_call(plugin, &export, &args, submission, answer);
        })
    }

    /// As [`Host::emit`], with a task for each hook, so that a slow one holds up no other.
    ///
    /// ```
    /// # let plugins = tclave::doctest::plugins();
    /// # tclave::doctest::block_on(async {
    /// let host = tclave::Host::new();
    /// host.load_async(plugins.join("counter"), &tclave::LoadOptions::new()).await?;
    /// assert_eq!(host.emit_async::<i64>("tick", (5,)).await?, [("counter".into(), Ok(5))]);
    /// host.reload_async("counter").await?;
    /// host.unload_async("counter").await
    /// # })?;
    /// # Ok::<(), tclave::Error>(())
    /// ```
    pub fn emit_async<R: DeserializeOwned + 'static>(
        &self,
        event: &str,
        args: impl Arguments,
    ) -> TaskFuture<Report<R>> {
        TaskFuture::start(self, |submission, answer| {
            let answer = |outcomes| answer(Ok(convert_hooks(outcomes)));
            self.start_hooks(event, &args, &submission, answer);
        })
    }

    /// As [`Host::load_with`], as a task. The plugin's main script can call asynchronous services.
    pub fn load_async(
        &self,
        folder: impl AsRef<Path>,
        options: &LoadOptions,
    ) -> TaskFuture<String> {
        let candidates = order::sort(vec![LoadCandidate::read(folder.as_ref())]);
        TaskFuture::start(self, |submission, answer| {
            let answer = |report| answer(only_name(report));
            self.start_loads(candidates, options, &submission, answer);
        })
    }

    /// As [`Host::instantiate`], as a task. The main script can call asynchronous services.
    pub fn instantiate_async(
        &self,
        package: &Package,
        name: &str,
        options: &LoadOptions,
    ) -> TaskFuture<()> {
        TaskFuture::start(self, |submission, answer| {
            match LoadCandidate::named(package.clone(), name) {
                Ok(candidate) => {
                    let answer = |report| answer(only_name(report).map(drop));
                    self.start_loads(vec![candidate], options, &submission, answer);
                }
                Err(error) => answer(Err(error.into())),
            }
        })
    }

    /// As [`Host::load_all_with`], with a task for each plugin in turn.
    pub fn load_all_async(
        &self,
        folder: impl AsRef<Path>,
        options: &LoadOptions,
    ) -> TaskFuture<Report<()>> {
        TaskFuture::start(self, |submission, answer| {
            match order::discover(folder.as_ref()) {
                Ok(candidates) => {
                    self.start_loads(candidates, options, &submission, |it| answer(Ok(it)))
                }
                Err(error) => answer(Err(error.into())),
            }
        })
    }

    /// As [`Host::reload`], as a task that follows those which the plugin has queued.
    pub fn reload_async(&self, name: &str) -> TaskFuture<()> {
        self.reload_together_async([name])
    }

    /// As [`Host::reload_together`], as a task that follows those which the first plugin has queued.
    pub fn reload_together_async(
        &self,
        names: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> TaskFuture<()> {
        TaskFuture::start(self, |submission, answer| {
            self.start_reload(reloads(names), None, submission, answer);
        })
    }

    /// As [`Host::upgrade`], as a task that follows those which the first plugin has queued.
    pub fn upgrade_async<'a>(
        &self,
        packages: impl IntoIterator<Item = (impl AsRef<str>, &'a Package)>,
    ) -> TaskFuture<()> {
        TaskFuture::start(self, |submission, answer| {
            self.start_reload(upgrades(packages), None, submission, answer);
        })
    }

    /// As [`Host::unload`], as a task that follows those which the plugin has queued.
    pub fn unload_async(&self, name: &str) -> TaskFuture<()> {
        TaskFuture::start(self, |submission, answer| {
            self.start_unload(name, submission, answer);
        })
    }
}
