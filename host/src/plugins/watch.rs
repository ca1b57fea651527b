//! What happens as time passes: timers fall due, and files change.
//!
//! Changes are found by looking at the few files that each plugin has read. That needs no thread,
//! ignores an editor's scratch files, and works on any file system.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::{Duration, Instant};

use super::Host;
use crate::meter::Moment;
use crate::{Error, Foreign, Result, contain_panic};

pub(super) const PERIOD: Duration = Duration::from_millis(100);

/// How long a file must have been left alone.
const SETTLE_TIME: Duration = Duration::from_millis(40);

type ReloadListener = dyn Fn(&str, Result<(), Error>);

#[derive(Default)]
pub(super) struct ReloadWatcher {
    listener: RefCell<Option<Rc<ReloadListener>>>,
    /// When to look next. It is empty unless watching, and while looking.
    due: Cell<Option<Instant>>,
}

impl Host {
    /// Reloads a plugin when its manifest or a file that it has read changes, and tells `listener`
    /// how that went.
    ///
    /// It looks at most ten times a second: in [`Host::tick`], and before a call or an event.
    ///
    /// ```
    /// # let plugins = tclave::doctest::plugins();
    /// let host = tclave::Host::new();
    /// let (sender, reloads) = std::sync::mpsc::channel();
    /// host.load(plugins.join("counter"))?;
    /// host.watch(move |name, outcome| sender.send((name.to_owned(), outcome.is_ok())).unwrap());
    ///
    /// let main = plugins.join("counter/main.tcl");
    /// std::fs::write(&main, std::fs::read_to_string(&main)? + "\n# edited")?;
    /// let reload = loop {
    ///     let next = host.tick().expect("a watching host always has more to do");
    ///     if let Ok(reload) = reloads.recv_timeout(next - std::time::Instant::now()) {
    ///         break reload;
    ///     }
    /// };
    /// assert_eq!(reload, ("counter".into(), true));
    /// host.unwatch();
    /// assert_eq!(host.tick(), None);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn watch(&self, listener: impl Fn(&str, Result<(), Error>) + 'static) {
        let listener = Foreign::new(listener);
        self.0
            .watch
            .listener
            .replace(Some(Rc::new(move |name, outcome| listener(name, outcome))));
        self.0.watch.due.set(Some(Instant::now()));
        self.announce();
    }

    /// Ends what [`Host::watch`] began.
    pub fn unwatch(&self) {
        self.0.watch.listener.take();
        self.0.watch.due.set(None);
    }

    /// Runs the `after` timers that are due, each under its plugin's limits, and any reloads for
    /// [`Host::watch`].
    ///
    /// It gives the plugins at most 20 ms, so a long timer takes several ticks.
    /// It never waits. It says when there will next be something to do, unless a call adds an
    /// earlier timer.
    ///
    /// ```
    /// # let plugins = tclave::doctest::plugins();
    /// let host = tclave::Host::new();
    /// host.load(plugins.join("counter"))?;
    /// host.call::<()>("counter", "run", ("after 5 {add 7}",))?;
    /// while let Some(next) = host.tick() {
    ///     std::thread::sleep(next - std::time::Instant::now());
    /// }
    /// assert_eq!(host.call::<i64>("counter", "add", (0,))?, 7);
    /// # Ok::<(), tclave::Error>(())
    /// ```
    pub fn tick(&self) -> Option<Instant> {
        self.reload_if_due();
        // A plugin's failure has gone to the log. Any other error is a limit or cancellation of the
        // host interpreter, which stays in force.
        let _ = self.interp().run_due_timers();
        self.announce()
    }

    pub(crate) fn next_tick(&self) -> Option<Instant> {
        self.interp()
            .next_timer()
            .into_iter()
            .chain(self.0.watch.due.get())
            .min()
    }

    #[inline]
    pub(super) fn reload_if_due(&self) {
        if self
            .0
            .watch
            .due
            .get()
            .is_some_and(|due| !Moment::now().is_before(due))
        {
            self.reload_changed();
        }
    }

    fn reload_changed(&self) {
        let watch = &self.0.watch;
        watch.due.set(None);
        for name in self.list() {
            // State that is handed over in the middle of a call would miss the rest of that call.
            let has_changed = self.0.find(&name).is_ok_and(|(plugin, actor)| {
                let is_idle = !actor.is_held() && plugin.queue.in_progress() == 0;
                is_idle && actor.watched_files.have_changed(SETTLE_TIME)
            });
            if let Some(listener) = { watch.listener.borrow().clone() }.filter(|_| has_changed) {
                let outcome = self.reload(&name);
                // A panic in the listener must not fail the call that triggered this check. The
                // panic hook has reported it.
                let _ = contain_panic(|| {
                    listener(&name, outcome);
                    Ok(())
                });
            }
        }
        watch.due.set(
            watch
                .listener
                .borrow()
                .as_ref()
                .map(|_| Instant::now() + PERIOD),
        );
    }
}
