//! Fibres: native stacks on which an embedder runs tasks, and which give the thread back when a
//! script waits or has used up its time slice.
//!
//! The engine only suspends and resumes. Whoever makes the fibres decides which one runs next, and
//! keeps other code out of an interpreter that one has left halfway through a command.
#![allow(unsafe_code)]

use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;
use std::rc::Rc;
use std::task::Waker;
use std::time::{Duration, Instant};

use corosensei::Yielder;
use corosensei::stack::Stack;

use super::context::TaskContext;
use super::suspended::Listing;
use crate::cell::RcCell;
use crate::meter::stack::{self, StackBounds, StackKind, StackPermit};
use crate::meter::{self, TICK};
use crate::runtime::callback::catch_panic;
use crate::runtime::family::limits::Cleanup;
use crate::{Interp, Result};

/// How long it may be from one review of the limits to the next.
const REVIEW_PERIOD: Duration = TICK.saturating_add(Duration::from_micros(250));

/// Why a fibre has given the thread back. It may always be resumed earlier than it asks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Suspension {
    /// Its slice has ended, perhaps halfway through a command.
    Preempted,
    /// It waits halfway through a command, and wants to look again at this time.
    Blocked(Instant),
    /// Another thread is working for it, halfway through a command. It wants to look again at this time.
    Offloaded(Instant),
    /// It waits between two commands, as in `after` and `vwait`, until woken or until one of these.
    Waiting {
        /// The end of the wait, or its deadline.
        end: Option<Instant>,
        /// When an event is due that the wait would serve.
        event: Option<Instant>,
    },
    /// The embedder has called [`suspend`], and knows why.
    Requested,
}

type FibreStack = corosensei::Coroutine<(), Suspension, ()>;

/// What code on a fibre needs in order to leave it.
pub(super) struct RunningFibre {
    yielder: Cell<*const Yielder<(), Suspension>>,
    pub(super) context: RefCell<TaskContext>,
    slice_end: Cell<Instant>,
    /// Whether the slice is too short for the meter's ticks, so that every check reads the clock.
    is_slice_short: Cell<bool>,
    waker: Waker,
    number: u64,
}

thread_local! {
    /// It has no destructor, since a host may be dropped while its thread ends.
static RUNNING: ManuallyDrop<RcCell<RunningFibre>> = const { ManuallyDrop::new(RcCell::new(None)) };
}

/// The fibre that the thread is on, if it may be suspended.
#[inline]
pub(super) fn suspendable() -> Option<Rc<RunningFibre>> {
    if meter::is_pinned() {
        None
    } else {
        RUNNING.with(|running| running.get())
    }
}

/// What tells the running fibre from every other on this thread. It is 0 outside any fibre.
pub(in crate::runtime) fn running_number() -> u64 {
    let fibre = RUNNING.with(|running| running.get());
    fibre.map_or(0, |fibre| fibre.number)
}

/// A stack for a fibre, which is taken before the work is known to be possible.
pub struct FibreMemory(corosensei::stack::DefaultStack, StackPermit);

impl FibreMemory {
    /// Allocates a stack, on the account and from the share of `payer` if there is one.
    pub fn new(payer: Option<&Interp>) -> Result<Self> {
        let account = payer.and_then(|payer| payer.limits.account().cloned());
        let allocated = meter::on_account(account.clone(), || stack::allocate(StackKind::Task));
        // A refusal is no failure of any task that is in progress.
        let (stack, permit) =
            allocated.inspect_err(|_| account.iter().for_each(|it| it.reset_overdraft()))?;
        Ok(Self(stack, permit))
    }
}

/// One task's thread of control. It must be run to its end: dropping it earlier leaks what it holds.
pub struct Fibre {
    /// Absent once the work has ended.
    stack: Option<FibreStack>,
    running: Rc<RunningFibre>,
    /// Its entry among the fibres that have been suspended, made the first time that it is.
    listing: Option<Listing>,
    _permit: StackPermit,
}

impl Fibre {
    /// Prepares to run `work` in the family of `interp`. `waker` ends its waits.
    pub fn new(
        interp: &Interp,
        FibreMemory(memory, permit): FibreMemory,
        waker: Waker,
        work: impl FnOnce() + 'static,
    ) -> Self {
        let base = memory.base().get();
        let stack = FibreStack::with_stack(memory, move |yielder, ()| {
            StackBounds::begin(base, StackKind::Task, 0);
            suspendable().inspect(|this| this.yielder.set(yielder));
            // A panic must end here, so that the switch back to the resumer is completed.
            let _ = catch_panic(|| {
                work();
                Ok(())
            });
        });
        let running = Rc::new(RunningFibre {
            yielder: Cell::new(std::ptr::null()),
            context: RefCell::new(TaskContext::new(interp)),
            slice_end: Cell::new(Instant::now()),
            is_slice_short: Cell::new(false),
            waker,
            number: crate::runtime::unique_number(),
        });
        Self {
            stack: Some(stack),
            running,
            listing: None,
            _permit: permit,
        }
    }

    /// Runs the fibre from `now` for at most about `slice`. Gives `None` once its work has ended.
    pub fn resume(&mut self, now: Instant, slice: Duration) -> Option<Suspension> {
        let stack = self.stack.as_mut()?;
        let this = &self.running;
        this.slice_end.set(now + slice);
        this.is_slice_short.set(slice < REVIEW_PERIOD);
        this.context.borrow_mut().switch_in();
        let resumer = RUNNING.with(|running| running.replace(Some(this.clone())));
        let bounds = StackBounds::save();
        meter::keep_ticking();
        meter::alert_this_thread();

        let suspension = meter::unpinned(|| stack.resume(())).as_yield();

        drop(bounds);
        RUNNING.with(|running| running.replace(resumer));
        this.context.borrow_mut().switch_out(suspension);
        // The ticks that the fibre has seen were not reviewed for its resumer.
        meter::alert_this_thread();
        if let Some(ended) = self.stack.take_if(|stack| stack.done()) {
            stack::recycle(StackKind::Task, ended.into_stack());
        } else {
            self.listing.get_or_insert_with(|| Listing::new(this));
        }
        suspension
    }
}

impl Drop for Fibre {
    fn drop(&mut self) {
        // Unwinding it now would run its guards against another thread of control's state.
        std::mem::forget(self.stack.take_if(|stack| stack.started()));
    }
}

impl std::fmt::Debug for Fibre {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Fibre").finish_non_exhaustive()
    }
}

impl std::fmt::Debug for FibreMemory {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("FibreMemory").finish_non_exhaustive()
    }
}

impl RunningFibre {
    fn suspend(&self, reason: Suspension) {
        let _bounds = StackBounds::save();
        // SAFETY: this is the running fibre, whose yielder lives at the base of its stack. Any
        // segment or coroutine that the thread is on was entered from that stack.
        unsafe { &*self.yielder.get() }.suspend(reason);
    }

    fn is_slice_over(&self) -> bool {
        let left = self
            .slice_end
            .get()
            .saturating_duration_since(Instant::now());
        if self.is_slice_short.get() {
            meter::alert_this_thread();
            left.is_zero()
        } else {
            meter::keep_ticking();
            left < REVIEW_PERIOD
        }
    }
}

/// Whether the running code is a task's, with none of the application's beneath it.
#[inline]
pub fn can_suspend() -> bool {
    !meter::is_pinned()
}

/// Whether the running code is a `finally` clause of work that is being ended.
pub fn is_cleaning_up() -> bool {
    Cleanup::end().is_some()
}

/// Gives the thread back until the fibre is resumed. It does nothing unless [`can_suspend`].
pub fn suspend() {
    suspendable().inspect(|fibre| fibre.suspend(Suspension::Requested));
}

/// Has the task that the thread is running give way as soon as it can.
pub fn end_slice() {
    if let Some(fibre) = RUNNING.with(|running| running.get()) {
        fibre.slice_end.set(Instant::now());
        meter::alert_this_thread();
    }
}

/// The fibre, if it should give way and not wait on the thread. The time for cleanup is too short.
fn yielding() -> Option<Rc<RunningFibre>> {
    suspendable().filter(|_| !is_cleaning_up() && !std::thread::panicking())
}

/// Suspends the running task for a wait, and says whether there was one that could be.
pub(crate) fn try_suspend(reason: Suspension) -> bool {
    yielding().inspect(|fibre| fibre.suspend(reason)).is_some()
}

/// Suspends the running task if its slice has ended, and says whether it did.
#[inline]
pub(in crate::runtime) fn give_way() -> bool {
    can_suspend()
        && yielding()
            .filter(|fibre| fibre.is_slice_over() && fibre.context.borrow().may_be_preempted())
            .inspect(|fibre| fibre.suspend(Suspension::Preempted))
            .is_some()
}

/// What ends the waits of the running task, if it can be suspended.
pub(crate) fn waker() -> Option<Waker> {
    suspendable().map(|fibre| fibre.waker.clone())
}
