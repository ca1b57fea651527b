//! The loop: asking the sources, waiting, and serving what they have queued.

use std::cell::{Cell, RefCell};
use std::ffi::c_int;
use std::rc::Rc;
use std::time::{Duration, Instant};

use tclave_core::embed::{OuterLoop, set_outer_loop};
use tclave_core::{ErrorKind, Result};

use super::queue::Work;
use super::thread::{self, Thread};
use super::timers::Time;
use super::{
    ALL_EVENTS, DONT_WAIT, FILE_EVENTS, IDLE_EVENTS, TIMER_EVENTS, asynchronous, notifier,
};
use crate::ffi::{Data, is_same};

type SourceProc = Option<extern "C" fn(Data, c_int)>;

#[derive(Clone, Copy)]
struct Source {
    setup: SourceProc,
    check: SourceProc,
    data: Data,
}

#[derive(Default)]
pub(super) struct Service {
    sources: RefCell<Vec<Rc<Source>>>,
    /// The longest that the sources will let the next wait be.
    longest_wait: Cell<Option<Duration>>,
    is_asking_sources: Cell<bool>,
    /// The opposite of `TCL_SERVICE_ALL`.
    is_suspended: Cell<bool>,
    pub(super) has_taken_over: Cell<bool>,
}

/// Has `vwait` and `update` run this loop.
pub(crate) fn take_over() {
    let thread = thread::current();
    if !thread.service.has_taken_over.replace(true) {
        set_outer_loop(Some(Rc::new(ForScripts)));
        thread.start_notifier();
    }
}

struct ForScripts;

impl OuterLoop for ForScripts {
    fn step(&self, is_idle_only: bool) -> Result<bool> {
        let flags = DONT_WAIT
            | if is_idle_only {
                IDLE_EVENTS
            } else {
                ALL_EVENTS
            };
        thread::current().for_script(|thread| thread.do_one_event(flags, false))
    }

    fn sleep(&self, timeout: Duration) -> Result<()> {
        thread::current().for_script(|thread| {
            let timeout = Some(timeout).filter(|&timeout| timeout != Duration::MAX);
            thread.wait(thread.prepare(ALL_EVENTS).into_iter().chain(timeout).min());
        })
    }
}

fn time_until(moment: Instant) -> Duration {
    moment.saturating_duration_since(Instant::now())
}

impl Thread {
    pub(super) fn has_failed(&self) -> bool {
        let failure = self.failure.take();
        let has_failed = failure.is_some();
        self.failure.set(failure);
        has_failed
    }

    /// Serves events with `Tcl_ServiceAll` turned off, so that an application's loop does not reenter.
    fn exclusively<T>(&self, work: impl FnOnce(&Self) -> T) -> T {
        let was_suspended = self.service.is_suspended.replace(true);
        let answer = work(self);
        self.service.is_suspended.set(was_suspended);
        answer
    }

    fn for_script<T>(&self, work: impl FnOnce(&Self) -> T) -> Result<T> {
        let answer = tclave_core::contain_panic(|| Ok(self.exclusively(work)))?;
        self.failure.take().map_or(Ok(answer), Err)
    }

    fn for_c(&self, work: impl FnOnce(&Self) -> bool) -> c_int {
        take_over();
        let has_served = self.exclusively(work);
        if let Some(ErrorKind::Exit(status)) = self.failure.take().map(|failure| failure.kind()) {
            super::exit::Tcl_Exit(status);
        }
        has_served.into()
    }

    fn ask_sources(&self, flags: c_int, choose: fn(&Source) -> SourceProc) {
        let was_asking = self.service.is_asking_sources.replace(true);
        let sources = self.service.sources.borrow().clone();
        // One that only this copy holds has been deleted by an earlier one.
        for source in sources.iter().filter(|source| Rc::strong_count(source) > 1) {
            choose(source).inspect(|ask| ask(source.data, flags));
        }
        self.service.is_asking_sources.set(was_asking);
    }

    /// How long the loop may wait for the timers, the idle callbacks and the tasks.
    pub(super) fn time_to_next(&self, flags: c_int) -> Option<Duration> {
        if flags & IDLE_EVENTS != 0 && self.has_idle_work() {
            return Some(Duration::ZERO);
        }
        self.next_timer()
            .filter(|_| flags & TIMER_EVENTS != 0)
            .map(time_until)
    }

    /// Asks the sources how long the loop may wait.
    fn prepare(&self, flags: c_int) -> Option<Duration> {
        self.service.longest_wait.set(None);
        self.ask_sources(flags, |source| source.setup);
        self.longest_wait(flags)
    }

    pub(super) fn longest_wait(&self, flags: c_int) -> Option<Duration> {
        self.service
            .longest_wait
            .get()
            .into_iter()
            .chain(self.time_to_next(flags))
            .min()
    }

    /// Has the sources queue what has happened.
    fn check(&self, flags: c_int) {
        if flags & TIMER_EVENTS != 0 && self.next_timer().is_some_and(|due| due <= Instant::now()) {
            self.mailbox.add_once(Work::Timers);
        }
        if flags & FILE_EVENTS != 0 && self.channel_wait().is_ready() {
            self.mailbox.add_once(Work::Channels);
        }
        self.ask_sources(flags, |source| source.check);
    }

    fn service_event(&self, flags: c_int) -> bool {
        let flags = if flags & ALL_EVENTS == 0 {
            flags | ALL_EVENTS
        } else {
            flags
        };
        asynchronous::invoke_in_loop()
            || self.mailbox.serve(|work| {
                match work {
                    Work::Own(event) => return event.run(flags),
                    Work::Timers if flags & TIMER_EVENTS != 0 => self.run_timers(),
                    Work::File(file) if flags & FILE_EVENTS != 0 => self.run_file_handler(file),
                    Work::Channels if flags & FILE_EVENTS != 0 => {
                        for root in self.roots().iter().filter(|_| !self.has_failed()) {
                            self.served(|| root.events().run_channel_event());
                        }
                    }
                    _ => return false,
                }
                true
            })
    }

    /// Gives plugins their turns. A script's own wait does that for itself.
    fn run_tasks(&self) -> bool {
        self.roots()
            .iter()
            .filter(|root| self.served(|| root.events().run_tasks()))
            .count()
            > 0
    }

    fn next_turn(&self) -> Option<Duration> {
        self.roots()
            .iter()
            .filter_map(|root| root.events().next_turn())
            .min()
            .map(time_until)
    }

    fn do_one_event(&self, flags: c_int, has_tasks: bool) -> bool {
        let flags = if flags & ALL_EVENTS == 0 {
            flags | ALL_EVENTS
        } else {
            flags
        };
        if flags & ALL_EVENTS == IDLE_EVENTS {
            return asynchronous::invoke_in_loop() || self.run_idle();
        }
        let has_tasks = has_tasks && flags & TIMER_EVENTS != 0;
        while !self.service_event(flags) {
            let longest = self
                .prepare(flags)
                .into_iter()
                .chain(has_tasks.then(|| self.next_turn()).flatten())
                .min();
            let status = self.wait(if flags & DONT_WAIT == 0 {
                longest
            } else {
                Some(Duration::ZERO)
            });
            if status < 0 {
                return false;
            }
            self.check(flags);
            let has_run_tasks = has_tasks && self.run_tasks();
            // An application's notifier may have served events of its own, which a caller must hear of.
            if self.service_event(flags)
                || flags & IDLE_EVENTS != 0 && self.run_idle()
                || has_run_tasks
                || status > 0
            {
                break;
            }
            if flags & DONT_WAIT != 0 || self.has_failed() {
                return false;
            }
        }
        true
    }

    fn service_all(&self) -> bool {
        self.prepare(ALL_EVENTS);
        self.check(ALL_EVENTS);
        let mut has_served = self.run_tasks();
        while !self.has_failed() && self.service_event(ALL_EVENTS) {
            has_served = true;
        }
        has_served | self.run_idle()
    }
}

pub extern "C" fn Tcl_DoOneEvent(flags: c_int) -> c_int {
    thread::current().for_c(|thread| thread.do_one_event(flags, true))
}

pub extern "C" fn Tcl_ServiceEvent(flags: c_int) -> c_int {
    thread::current().for_c(|thread| thread.service_event(flags))
}

pub extern "C" fn Tcl_ServiceAll() -> c_int {
    let thread = thread::current();
    if thread.service.is_suspended.get() {
        return 0;
    }
    let has_served = thread.for_c(Thread::service_all);
    thread.update_notifier(
        thread
            .longest_wait(ALL_EVENTS)
            .into_iter()
            .chain(thread.next_turn())
            .min(),
    );
    has_served
}

pub extern "C" fn Tcl_GetServiceMode() -> c_int {
    (!thread::current().service.is_suspended.get()).into()
}

pub extern "C" fn Tcl_SetServiceMode(mode: c_int) -> c_int {
    let was_suspended = thread::current().service.is_suspended.replace(mode == 0);
    notifier::Tcl_ServiceModeHook(mode);
    (!was_suspended).into()
}

pub extern "C" fn Tcl_SetMaxBlockTime(time: &Time) {
    let service = &thread::current().service;
    service
        .longest_wait
        .update(|longest| longest.into_iter().chain([time.duration()]).min());
    if !service.is_asking_sources.get() {
        notifier::announce();
    }
}

pub extern "C" fn Tcl_CreateEventSource(setup: SourceProc, check: SourceProc, data: Data) {
    take_over();
    thread::current()
        .service
        .sources
        .borrow_mut()
        .insert(0, Rc::new(Source { setup, check, data }));
}

pub extern "C" fn Tcl_DeleteEventSource(setup: SourceProc, check: SourceProc, data: Data) {
    let is_meant = |it: &mut Rc<Source>| {
        is_same(it.setup, setup) && is_same(it.check, check) && it.data == data
    };
    thread::current()
        .service
        .sources
        .borrow_mut()
        .extract_if(.., is_meant)
        .next();
}
