//! How a scheduler hears of woken tasks from any thread, and calls on whoever gives it turns.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Wake, Waker};
use std::time::{Duration, Instant};

use parking_lot::{Mutex, MutexGuard};

use super::alarm;
use super::task::TaskId;

/// How long a woken future has to be polled, before another is asked to give the turns.
const PATIENCE: Duration = Duration::from_millis(50);

#[derive(Default)]
pub(crate) struct Signal {
    state: Mutex<SignalState>,
    has_woken: AtomicBool,
    /// Whether a future or an application's waker has ever listened.
    has_listener: AtomicBool,
}

#[derive(Default)]
struct SignalState {
    woken: Vec<TaskId>,
    /// The host's pending futures. The one that was polled last gives the turns for all.
    futures: BTreeMap<u64, Waker>,
    application: Option<Waker>,
    /// A pool's worker, which keeps the time for itself.
    worker: Option<Waker>,
    /// Whether the thread may be asleep in Tcl's event loop.
    is_in_event_loop: bool,
    /// When the listeners were called, unless a round has begun since.
    raised_at: Option<Instant>,
    /// When the listeners must next be called.
    due: Option<Instant>,
    /// The earliest alarm that is set.
    alarm: Option<Instant>,
}

struct TaskWaker {
    id: TaskId,
    signal: Arc<Signal>,
}

impl Wake for TaskWaker {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        let mut state = self.signal.state.lock();
        if state.woken.last() != Some(&self.id) {
            state.woken.push(self.id);
        }
        self.signal.has_woken.store(true, Ordering::Release);
        self.signal.raise(state);
    }
}

impl Signal {
    pub(super) fn waker_for(self: &Arc<Self>, id: TaskId) -> Waker {
        let signal = self.clone();
        Arc::new(TaskWaker { id, signal }).into()
    }

    pub(super) fn has_woken(&self) -> bool {
        self.has_woken.load(Ordering::Acquire)
    }

    pub(super) fn take_woken(&self) -> Vec<TaskId> {
        if !self.has_woken() {
            return Vec::new();
        }
        let mut state = self.state.lock();
        self.has_woken.store(false, Ordering::Release);
        std::mem::take(&mut state.woken)
    }

    pub(super) fn has_listener(&self) -> bool {
        self.has_listener.load(Ordering::Relaxed)
    }

    pub(crate) fn set_application_waker(&self, waker: Waker) {
        self.has_listener.store(true, Ordering::Relaxed);
        let mut state = self.state.lock();
        state.raised_at = None;
        let _replaced = state.application.replace(waker);
        drop(state);
    }

    pub(crate) fn set_worker_waker(&self, waker: Waker) {
        self.state.lock().worker = Some(waker);
    }

    /// Makes a future the one that gives the turns. `key` must be higher than any before.
    pub(crate) fn add_future(&self, key: u64, waker: Waker) {
        self.has_listener.store(true, Ordering::Relaxed);
        let mut state = self.state.lock();
        state.futures.insert(key, waker);
        // Any earlier call went to another future, or to none.
        state.raised_at = None;
    }

    /// Forgets a future. A call that it has not answered goes to the next.
    pub(crate) fn remove_future(&self, key: u64) {
        let mut state = self.state.lock();
        let removed = state.futures.remove(&key);
        if removed.is_some() && state.futures.range(key..).next().is_none() {
            state.raised_at = None;
        }
        drop(state);
    }

    pub(super) fn note_event_loop(&self) {
        self.state.lock().is_in_event_loop = true;
    }

    /// Notes that turns are being given, so that new work calls the listeners again.
    pub(super) fn begin_round(&self) {
        if self.has_listener() {
            self.state.lock().raised_at = None;
        }
    }

    /// Has the listeners called at `due`, in place of any time that was set before.
    pub(crate) fn set_due(self: &Arc<Self>, due: Option<Instant>) {
        let mut state = self.state.lock();
        state.due = due;
        if due.is_some_and(|due| due <= Instant::now()) {
            self.raise(state);
        } else {
            self.set_alarm(&mut state);
        }
    }

    fn set_alarm(self: &Arc<Self>, state: &mut SignalState) {
        let next = match state.raised_at {
            Some(at) => (state.futures.len() > 1).then(|| at + PATIENCE),
            None if state.futures.is_empty() && state.application.is_none() => None,
            None => state.due,
        };
        if let Some(next) = next.filter(|&next| state.alarm.is_none_or(|alarm| next < alarm)) {
            state.alarm = Some(next);
            alarm::set(next, Arc::downgrade(self));
        }
    }

    pub(super) fn ring(self: &Arc<Self>) {
        let now = Instant::now();
        let mut state = self.state.lock();
        state.alarm.take_if(|alarm| *alarm <= now);
        let is_ignored = state.raised_at.is_some_and(|at| at + PATIENCE <= now);
        if is_ignored && state.futures.len() > 1 {
            // It has been woken, and registers again if it is ever polled.
            state.futures.pop_last();
            state.raised_at = None;
            self.raise(state);
        } else if state.raised_at.is_none() && state.due.is_some_and(|due| due <= now) {
            self.raise(state);
        } else {
            self.set_alarm(&mut state);
        }
    }

    fn raise(self: &Arc<Self>, mut state: MutexGuard<'_, SignalState>) {
        let mut wakers = [state.worker.clone(), None, None];
        if self.has_listener() && state.raised_at.is_none() {
            state.raised_at = Some(Instant::now());
            wakers[1] = state.futures.values().next_back().cloned();
            wakers[2] = state.application.clone();
        }
        self.set_alarm(&mut state);
        let is_in_event_loop = std::mem::take(&mut state.is_in_event_loop);
        drop(state);
        if is_in_event_loop {
            crate::tasks::wake_sleepers();
        }
        wakers.into_iter().flatten().for_each(Waker::wake);
    }

    /// Wakes every future for the last time.
    pub(super) fn close(&self) {
        let state = std::mem::take(&mut *self.state.lock());
        state.futures.into_values().for_each(Waker::wake);
    }
}
