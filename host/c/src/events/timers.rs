//! Timers, idle callbacks and the time of day.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, VecDeque};
use std::ffi::{c_int, c_long};
use std::time::{Duration, Instant, SystemTime};

use super::thread::{self, Thread};
use super::{notifier, service};
use crate::ffi::{Callback, Data, Out, is_same};

/// `Tcl_Time`.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Time {
    seconds: c_long,
    microseconds: c_long,
}

impl Time {
    pub(crate) fn duration(self) -> Duration {
        Duration::from_secs(self.seconds.max(0) as u64)
            + Duration::from_micros(self.microseconds.max(0) as u64)
    }
}

impl From<Duration> for Time {
    /// Rounds up, so that a wait of this length is never too short.
    fn from(duration: Duration) -> Self {
        let duration = duration.saturating_add(Duration::from_nanos(999));
        Self {
            seconds: duration.as_secs().try_into().unwrap_or(c_long::MAX),
            microseconds: duration.subsec_micros() as c_long,
        }
    }
}

#[derive(Default)]
pub(super) struct Timers {
    due: RefCell<BTreeMap<(Instant, usize), (Callback, Data)>>,
    idle: RefCell<VecDeque<(usize, Callback, Data)>>,
    last_serial: Cell<usize>,
}

impl Timers {
    fn next_serial(&self) -> usize {
        self.last_serial.update(|serial| serial + 1);
        self.last_serial.get()
    }

    fn first(&self) -> Option<Instant> {
        self.due.borrow().keys().next().map(|(due, _)| *due)
    }
}

impl Thread {
    pub(super) fn next_timer(&self) -> Option<Instant> {
        let engines = self
            .roots()
            .into_iter()
            .filter_map(|root| root.events().next_timer());
        engines.chain(self.timers.first()).min()
    }

    pub(super) fn has_idle_work(&self) -> bool {
        !self.timers.idle.borrow().is_empty()
            || self
                .roots()
                .iter()
                .any(|root| root.events().has_idle_work())
    }

    /// Runs the timers that are due now, in order, whether C or a script has set them.
    pub(super) fn run_timers(&self) {
        let now = Instant::now();
        while let Some(due) = self
            .next_timer()
            .filter(|due| *due <= now && !self.has_failed())
        {
            match self
                .roots()
                .iter()
                .find(|root| root.events().next_timer() == Some(due))
            {
                Some(root) => self.served(|| root.events().run_next_timer()),
                None => {
                    let timer = self.timers.due.borrow_mut().pop_first();
                    timer.inspect(|(_, (run, data))| run(*data));
                }
            }
        }
    }

    /// Runs the idle callbacks, but not those that they add. Tells whether there were any.
    pub(super) fn run_idle(&self) -> bool {
        let had_work = self.has_idle_work();
        let newest = self.timers.last_serial.get();
        let next = || {
            self.timers
                .idle
                .borrow_mut()
                .pop_front_if(|(serial, ..)| *serial <= newest)
        };
        while let Some((_, run, data)) = next() {
            run(data);
        }
        for root in self.roots().iter().filter(|_| !self.has_failed()) {
            self.served(|| root.events().run_idle());
        }
        had_work
    }
}

pub extern "C" fn Tcl_CreateTimerHandler(milliseconds: c_int, run: Callback, data: Data) -> usize {
    service::take_over();
    let timers = &thread::current().timers;
    let due = Instant::now() + Duration::from_millis(milliseconds.max(0) as u64);
    let serial = timers.next_serial();
    timers.due.borrow_mut().insert((due, serial), (run, data));
    notifier::announce();
    serial
}

pub extern "C" fn Tcl_DeleteTimerHandler(token: usize) {
    thread::current()
        .timers
        .due
        .borrow_mut()
        .retain(|(_, serial), _| *serial != token);
}

pub extern "C" fn Tcl_DoWhenIdle(run: Callback, data: Data) {
    service::take_over();
    let timers = &thread::current().timers;
    timers
        .idle
        .borrow_mut()
        .push_back((timers.next_serial(), run, data));
    notifier::announce();
}

pub extern "C" fn Tcl_CancelIdleCall(run: Callback, data: Data) {
    let timers = &thread::current().timers;
    timers
        .idle
        .borrow_mut()
        .retain(|&(_, own, own_data)| !(is_same(own, run) && own_data == data));
}

pub extern "C" fn Tcl_Sleep(milliseconds: c_int) {
    std::thread::sleep(Duration::from_millis(milliseconds.max(0) as u64));
}

pub extern "C" fn Tcl_GetTime(out: Out<Time>) {
    out.set(SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().into());
}
