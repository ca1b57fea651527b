//! How an application gives its plugins time, and the limits on what they share.

use std::convert::Infallible;
use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;
use std::task::{Context, Poll, Wake};
use std::time::{Duration, Instant};

use super::Host;

use crate::Foreign;
use crate::schedule::{Rates, SLICE};

struct ClosureWaker<F>(F);

impl<F: Fn()> Wake for ClosureWaker<F> {
    fn wake(self: Arc<Self>) {
        self.0();
    }
}

/// Gives turns whenever there is work, and never ends.
struct Serving<'a> {
    host: &'a Host,
    key: Option<u64>,
}

impl Serving<'_> {
    fn withdraw(&mut self) {
        if let Some(key) = self.key.take() {
            self.host.0.scheduler.signal.remove_future(key);
        }
    }
}

impl Future for Serving<'_> {
    type Output = Infallible;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Infallible> {
        let host = self.host;
        self.withdraw();
        host.run_own_work();
        host.0.scheduler.poll_turns(|| false);
        self.key = Some(host.0.scheduler.add_future(context.waker()));
        host.announce();
        Poll::Pending
    }
}

impl Drop for Serving<'_> {
    fn drop(&mut self) {
        self.withdraw();
        self.host.announce();
    }
}

impl Host {
    /// Gives turns to the plugins' tasks and timers for at most about `time`, as for one frame.
    ///
    /// It never waits, so it returns early when nothing is due. It also does the rest of what
    /// [`Host::tick`] does, and likewise says when there will next be work. [`TaskFuture`] has an
    /// example.
    ///
    /// [`TaskFuture`]: crate::TaskFuture
    pub fn run_for(&self, time: Duration) -> Option<Instant> {
        self.run_turns(time, |_| false);
        self.announce()
    }

    /// Gives one task one turn, and says whether any wanted it. Tests can count turns with this.
    ///
    /// ```
    /// # let plugins = tclave::doctest::plugins();
    /// let host = tclave::Host::new();
    /// host.load(plugins.join("counter"))?;
    /// let _spinning = host.call_async::<()>("counter", "run", ("while 1 {}",));
    /// assert!(host.run_turn());
    /// assert_eq!(host.info("counter")?.turns, 1);
    /// # Ok::<(), tclave::Error>(())
    /// ```
    pub fn run_turn(&self) -> bool {
        let turns = self.0.scheduler.run_for(SLICE, |_| true);
        self.announce();
        turns > 0
    }

    /// Runs the plugins' timers and the reloads of [`Host::watch`] for as long as it is awaited.
    ///
    /// Without this, timers run only while one of the host's other futures is pending.
    pub async fn serve(&self) -> Infallible {
        let key = None;
        Serving { host: self, key }.await
    }

    pub(crate) fn run_turns(&self, time: Duration, is_done: impl FnMut(usize) -> bool) {
        self.run_own_work();
        self.0.scheduler.run_for(time, is_done);
    }

    /// Reloads the plugins that have changed, and runs the host interpreter's timers.
    fn run_own_work(&self) {
        self.reload_if_due();
        // An error that is left is the host interpreter's own, and its next evaluation meets it.
        let _ = self.interp().run_own_timers();
    }

    /// Has the application's waker called when there is next work, and says when that is.
    pub(super) fn announce(&self) -> Option<Instant> {
        let next = self.next_tick();
        self.0.scheduler.announce_at(next);
        next
    }

    /// Has `wake` called, from any thread, whenever [`Host::run_for`] would have something to do.
    ///
    /// It is called once, and not again until the plugins have been run. It should only post a
    /// message to the application's loop.
    ///
    /// ```
    /// # let plugins = tclave::doctest::plugins();
    /// let host = tclave::Host::new();
    /// let (sender, wake_ups) = std::sync::mpsc::channel();
    /// host.set_waker(move || sender.send(()).unwrap_or_default());
    /// host.load(plugins.join("counter"))?;
    /// host.call::<()>("counter", "run", ("after 5 {add 7}",))?;
    /// while host.call::<i64>("counter", "add", (0,))? != 7 {
    ///     wake_ups.recv().unwrap();
    ///     host.run_for(std::time::Duration::from_millis(4));
    /// }
    /// # Ok::<(), tclave::Error>(())
    /// ```
    pub fn set_waker(&self, wake: impl Fn() + Send + Sync + 'static) {
        let waker = Arc::new(ClosureWaker(wake)).into();
        self.0.scheduler.signal.set_application_waker(waker);
        self.announce();
    }

    /// Has every call and every poll of an asynchronous service made inside `context`.
    ///
    /// A pool's workers need this for futures that must be inside a runtime. With tokio it is
    /// `move |work| { let _guard = handle.enter(); work() }`.
    pub fn set_async_context(&self, context: impl Fn(&mut dyn FnMut()) + 'static) {
        let context = Foreign::new(context);
        let context = Rc::new(move |work: &mut dyn FnMut()| context(work));
        self.0.scheduler.set_service_context(context);
    }

    /// Sets the most memory that all the plugins may hold together. There is no total until then.
    ///
    /// Half of it is reserved in equal shares, and the rest goes to whoever asks first. A plugin that
    /// is refused gets the error of its own memory limit, which does not count towards disabling it.
    ///
    /// ```
    /// # let plugins = tclave::doctest::plugins();
    /// use tclave::{ErrorKind, Host, Limit};
    ///
    /// let host = Host::new();
    /// host.set_total_memory(Some(4 << 20));
    /// host.load(plugins.join("counter"))?;
    /// let refused = host.call::<()>("counter", "run", ("string repeat x 5000000",));
    /// assert_eq!(refused.unwrap_err().kind(), ErrorKind::Limit(Limit::Memory));
    /// # Ok::<(), tclave::Error>(())
    /// ```
    pub fn set_total_memory(&self, bytes: Option<usize>) {
        self.0.environment.memory.set_total(bytes);
    }

    /// Sets the share of a core, in percent, that each plugin's tasks may use. There is no limit
    /// until then, nor for 100 or more. A share under 0.01 counts as that.
    ///
    /// A task above the rate waits. A blocking call is neither counted nor slowed.
    pub fn set_cpu_share(&self, percent: Option<f64>) {
        let cpu_percent = percent.filter(|&it| it < 100.0).map(|it| it.max(0.01));
        let rates = &self.0.scheduler.rates;
        rates.update(|rates| Rates {
            cpu_percent,
            ..rates
        });
    }

    /// Sets how many bytes each plugin's tasks may log in a second: 256 KiB until then.
    ///
    /// A plugin can save up four seconds' worth. A task above the rate waits, so no line is lost.
    /// A blocking call is neither counted nor slowed.
    pub fn set_log_rate(&self, bytes: Option<usize>) {
        let log = bytes.map(|bytes| bytes.max(1));
        let rates = &self.0.scheduler.rates;
        rates.update(|rates| Rates { log, ..rates });
    }
}
