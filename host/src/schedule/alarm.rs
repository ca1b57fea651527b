//! The thread that wakes hosts when their timers are due, so that they need no executor's clock.

use std::collections::BTreeMap;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, Weak};
use std::time::{Duration, Instant};

use super::signal::Signal;
use crate::platform::PerProcess;

/// The thread ends when it has had nothing to do for this long.
const LINGER: Duration = Duration::from_secs(5);

#[derive(Default)]
struct AlarmClock {
    state: Mutex<AlarmState>,
    changed: Condvar,
}

#[derive(Default)]
struct AlarmState {
    /// By time, and then by the signal's address.
    alarms: BTreeMap<(Instant, usize), Weak<Signal>>,
    has_thread: bool,
}

static CLOCK: PerProcess<AlarmClock> = PerProcess::new();

impl AlarmClock {
    fn lock(&self) -> MutexGuard<'_, AlarmState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn run(&self) {
        let mut state = self.lock();
        loop {
            let now = Instant::now();
            let next = state.alarms.keys().next().map(|&(at, _)| at);
            if next.is_some_and(|at| at <= now) {
                let signal = state.alarms.pop_first().and_then(|(_, it)| it.upgrade());
                drop(state);
                // The waker is the application's, and its panic must not stop the other alarms.
                let ring = || signal.as_ref().map(Arc::clone).inspect(Signal::ring);
                let _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(ring));
                drop(signal);
                state = self.lock();
                continue;
            }
            let waited = self
                .changed
                .wait_timeout(state, next.map_or(LINGER, |at| at - now));
            state = waited.unwrap_or_else(PoisonError::into_inner).0;
            if next.is_none() && state.alarms.is_empty() {
                state.has_thread = false;
                return;
            }
        }
    }
}

/// Rings `signal` at `at`, if it still exists.
pub(super) fn set(at: Instant, signal: Weak<Signal>) {
    let clock = CLOCK.get();
    let mut state = clock.lock();
    state.alarms.insert((at, signal.as_ptr().addr()), signal);
    clock.changed.notify_one();
    if !state.has_thread {
        // If no thread is to be had now, the next alarm tries again.
        let builder = std::thread::Builder::new().name("tclave-alarm".into());
        state.has_thread = builder.spawn(|| clock.run()).is_ok();
    }
}
