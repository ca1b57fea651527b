//! One cheap check that serves deadlines, cancellation, pausing and memory limits.
//!
//! A process-wide count of *ticks* changes whenever some thread should look up from its work.
//! [`poll`] compares it with the last tick that this thread has seen, so it costs two loads and
//! may sit in any loop. Because ticks follow the clock, no command has to guess the cost of
//! its own work: it only has to call [`poll`] every millisecond or so.

use std::any::Any;
use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use scopeguard::defer;

use super::halt::Halt;
use super::memory::{self, Account};
use crate::cell::RcCell;

/// Whoever decides whether the running code may go on: in practice, the running interpreter.
pub(crate) trait Supervisor: Any {
    /// Fails if a limit has passed, or would pass during `upcoming` work that cannot be interrupted.
    fn review(&self, upcoming: Duration) -> Result<(), Halt>;

    /// As [`Supervisor::review`], for a new tick and not for any work. It may be left until later.
    fn review_tick(&self) -> Result<(), Halt>;

    /// When a review is next needed, whether or not anything else happens.
    fn deadline(&self) -> Option<Instant>;

    /// Gives the owner of `account` the chance to raise its limit.
    /// Says whether the memory may be borrowed, because that chance has to come later.
    fn memory_is_short(&self, account: &Account) -> bool;

    /// Hears that memory has been refused.
    fn memory_is_refused(&self);

    /// Decides on a request for memory from an account that is watched.
    fn review_allocation(&self) -> Result<(), Halt>;

    /// Lets other tasks run for a moment while another thread works for this one, if that is possible.
    fn yield_to_neighbours(&self) -> bool;
}

/// A thread-local cell with no destructor, which makes access to it a plain load.
pub(super) type Current<T> = ManuallyDrop<RcCell<T>>;

static TICKS: AtomicU64 = AtomicU64::new(1);

thread_local! {
    static LAST_SEEN_TICK: Cell<u64> = const { Cell::new(0) };
    pub(super) static IS_UNINTERRUPTIBLE: Cell<bool> = const { Cell::new(false) };
    static SUPERVISOR: Current<dyn Supervisor> = const { ManuallyDrop::new(RcCell::new(None)) };
}

/// Fails if the running interpreter has passed a limit or has been cancelled.
///
/// A command whose work grows with its input calls this as it goes.
#[inline(always)]
pub(crate) fn poll() -> Result<(), Halt> {
    if is_due() { review_tick() } else { Ok(()) }
}

/// As [`poll`], for work that cannot fail but can be cut short. The next check meets the limit again.
#[inline(always)]
pub(crate) fn may_go_on() -> bool {
    poll().is_ok()
}

/// Does a small, fixed amount of work that must not be left half done. Limits take effect after it.
pub(crate) fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    let outer = IS_UNINTERRUPTIBLE.replace(true);
    defer!(IS_UNINTERRUPTIBLE.set(outer));
    work()
}

/// Checks that there is time for work of about this length that cannot call [`poll`], such as a library call.
///
/// Fails as a time limit does if the work would end well after the deadline.
pub(crate) fn review(work: Duration) -> Result<(), Halt> {
    supervisor().map_or(Ok(()), |supervisor| supervisor.review(work))
}

#[inline(always)]
pub(crate) fn is_due() -> bool {
    TICKS.load(Ordering::Relaxed) != LAST_SEEN_TICK.get()
}

/// Records that this thread is about to review its limits.
pub(crate) fn mark_tick_seen() {
    LAST_SEEN_TICK.set(TICKS.load(Ordering::Acquire));
}

#[cold]
fn review_tick() -> Result<(), Halt> {
    if IS_UNINTERRUPTIBLE.get() {
        return Ok(());
    }
    mark_tick_seen();
    supervisor().map_or(Ok(()), |supervisor| supervisor.review_tick())
}

/// Makes this thread's next [`poll`] review its limits.
pub(crate) fn alert_this_thread() {
    LAST_SEEN_TICK.set(0);
}

/// Makes every thread's next [`poll`] review its limits.
pub(super) fn advance_tick() {
    TICKS.fetch_add(1, Ordering::Release);
}

/// Makes every thread review its limits now, even one that is waiting.
pub(crate) fn alert_all_threads() {
    advance_tick();
    crate::platform::wake_sleepers();
}

/// The earliest deadline that the thread's work is under.
pub(crate) fn deadline() -> Option<Instant> {
    supervisor()?.deadline()
}

/// Whether `candidate` is the supervisor of this thread's work.
#[inline]
pub(crate) fn is_supervised_by<T>(candidate: &T) -> bool {
    SUPERVISOR.with(|cell| cell.address()) == std::ptr::from_ref(candidate).cast()
}

/// Does some work on another account than the running interpreter's.
pub(crate) fn on_account<T>(account: Option<Rc<Account>>, work: impl FnOnce() -> T) -> T {
    let resumed = memory::switch_account(account);
    defer!(drop(memory::switch_account(resumed)));
    work()
}

/// Does some work under no limits and on no account.
pub(crate) fn unsupervised<T>(work: impl FnOnce() -> T) -> T {
    let _pin = super::PinGuard::new();
    let resumed = SUPERVISOR.with(|cell| cell.take());
    defer!(drop(SUPERVISOR.with(|cell| cell.replace(resumed))));
    on_account(None, work)
}

pub(crate) fn supervisor() -> Option<Rc<dyn Supervisor>> {
    SUPERVISOR.with(|cell| cell.get())
}

/// Puts the thread's work under a supervisor and an account until it is ended.
#[must_use]
pub(crate) struct MeterScope {
    supervisor: Option<Rc<dyn Supervisor>>,
    account: Option<Rc<Account>>,
    last_seen_tick: u64,
}

impl MeterScope {
    #[inline(always)]
    pub(crate) fn begin(supervisor: Rc<dyn Supervisor>, account: Option<Rc<Account>>) -> Self {
        Self {
            supervisor: SUPERVISOR.with(|cell| cell.replace(Some(supervisor))),
            account: memory::switch_account(account),
            last_seen_tick: LAST_SEEN_TICK.get(),
        }
    }

    #[inline(always)]
    pub(crate) fn end(&mut self) {
        // A tick that was seen meanwhile was not reviewed for a supervisor that now resumes.
        if self.supervisor.is_some() {
            LAST_SEEN_TICK.set(LAST_SEEN_TICK.get().min(self.last_seen_tick));
        }
        SUPERVISOR.with(|cell| cell.replace(self.supervisor.take()));
        memory::switch_account(self.account.take());
    }
}

/// The supervisor and the account of a thread of control that is not running.
#[derive(Default)]
pub(crate) struct MeterContext {
    supervisor: Option<Rc<dyn Supervisor>>,
    account: Option<Rc<Account>>,
}

impl MeterContext {
    /// Exchanges these with the running thread's.
    pub(crate) fn swap(&mut self) {
        self.supervisor = SUPERVISOR.with(|cell| cell.replace(self.supervisor.take()));
        self.account = memory::switch_account(self.account.take());
    }
}
