//! Limits on commands, time and memory, and cancellation. An ancestor's bind every descendant.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::{Rc, Weak};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::Interp;
use crate::meter::{self, Account, Supervisor};
use crate::{ErrorKind, Exception, Limit, Result, Value};

/// How far past a deadline work that cannot be interrupted may be expected to run.
const GRACE: Duration = Duration::from_millis(25);

/// A script that an ancestor wants run when a limit is reached, and which may raise it.
struct Callback {
    limit: Limit,
    owner: Weak<Interp>,
    script: Value,
    is_running: Cell<bool>,
}

#[derive(Default)]
struct Request {
    is_pending: AtomicBool,
    unwinds: AtomicBool,
    message: Mutex<Option<String>>,
}

/// Cancels what an interpreter is doing, from any thread.
#[derive(Clone)]
pub struct Canceller(Arc<Request>);

impl Canceller {
    /// Ends the evaluation in progress, or else the next one, with an error that no script can catch.
    pub fn cancel(&self) {
        self.cancel_with(None, true);
    }

    /// As [`Canceller::cancel`], with a message. Unless it `unwinds`, `catch` can stop the error.
    pub fn cancel_with(&self, message: Option<String>, unwinds: bool) {
        *self.0.message.lock().unwrap_or_else(PoisonError::into_inner) = message;
        self.0.unwinds.store(unwinds, Ordering::Relaxed);
        self.0.is_pending.store(true, Ordering::Release);
        meter::alert_all_threads();
    }

    /// Withdraws a cancellation that has not yet taken effect.
    pub fn withdraw(&self) {
        self.0.is_pending.store(false, Ordering::Release);
    }
}

pub(crate) struct Limits {
    account: Option<Rc<Account>>,
    /// `info cmdcount`. It only runs once something has asked for it.
    commands: Cell<u64>,
    is_counting: Cell<bool>,
    most_commands: Cell<Option<u64>>,
    /// The count from which [`Interp::review_count`] has something to do.
    review_from: Cell<u64>,
    pub(crate) command_granularity: Cell<u32>,
    pub(crate) time_granularity: Cell<u32>,
    deadline: Cell<Option<Instant>>,
    /// The deadline as `interp limit` was given it, counted from the epoch.
    pub(crate) deadline_as_given: Cell<Option<Duration>>,
    /// The limit on commands or time that has been passed. It stands until that limit is set again.
    exceeded: Cell<Option<Limit>>,
    callbacks: RefCell<Vec<Rc<Callback>>>,
    cancellation: OnceCell<Canceller>,
    is_unwinding: Cell<bool>,
    /// Whether a callback is running while one of this interpreter's commands is half done.
    is_suspended: Cell<bool>,
    /// Whether such a callback has cast doubt on the compiled code, which has yet to be checked.
    pub(super) owes_review: Cell<bool>,
}

/// The limits on time and commands, while a debugger has them standing still.
pub(super) struct Held {
    since: Instant,
    deadline: Option<Instant>,
    commands: u64,
    most_commands: Option<u64>,
    exceeded: Option<Limit>,
}

impl Limits {
    pub(super) fn new(parent: Option<&Limits>, account: Option<Rc<Account>>) -> Self {
        let is_bound = parent.is_some_and(|parent| parent.review_from.get() < u64::MAX);
        Self {
            account,
            commands: Cell::new(0),
            is_counting: Cell::new(is_bound),
            most_commands: Cell::new(None),
            review_from: Cell::new(if is_bound { 0 } else { u64::MAX }),
            command_granularity: Cell::new(parent.map_or(1, |parent| parent.command_granularity.get())),
            time_granularity: Cell::new(parent.map_or(10, |parent| parent.time_granularity.get())),
            deadline: Cell::new(None),
            deadline_as_given: Cell::new(None),
            exceeded: Cell::new(None),
            callbacks: RefCell::default(),
            cancellation: OnceCell::new(),
            is_unwinding: Cell::new(false),
            is_suspended: Cell::new(false),
            owes_review: Cell::new(false),
        }
    }

    #[inline]
    pub(super) fn account(&self) -> Option<&Rc<Account>> {
        self.account.as_ref()
    }

    pub(super) fn is_counting(&self) -> bool {
        self.is_counting.get()
    }

    /// Counts one command, and says whether [`Interp::review_count`] must follow.
    #[inline(always)]
    pub(crate) fn count_command(&self) -> bool {
        self.commands.replace(self.commands.get() + 1) >= self.review_from.get()
    }

    #[inline]
    fn set_deadline(&self, deadline: Option<Instant>) {
        self.deadline.set(deadline);
        self.deadline_as_given.set(None);
        self.exceeded.update(|exceeded| exceeded.filter(|&limit| limit != Limit::Time));
    }

    /// Forgets what only lasts until control has left the interpreter.
    #[inline]
    pub(super) fn rest(&self) {
        if let Some(account) = &self.account {
            account.forgive();
        }
        if self.is_unwinding.replace(false)
            && let Some(canceller) = self.cancellation.get()
        {
            canceller.withdraw();
        }
    }

    pub(super) fn hold(&self) -> Held {
        Held {
            since: Instant::now(),
            deadline: self.deadline.take(),
            commands: self.commands.get(),
            most_commands: self.most_commands.take(),
            exceeded: self.exceeded.take(),
        }
    }

    /// Puts the limits back, with the deadline later by the time that has passed.
    pub(super) fn release(&self, held: Held) {
        let pause = held.since.elapsed();
        self.deadline.set(held.deadline.and_then(|deadline| deadline.checked_add(pause)));
        self.deadline_as_given.update(|given| given.map(|given| given.saturating_add(pause)));
        self.commands.set(held.commands);
        self.most_commands.set(held.most_commands);
        self.exceeded.set(held.exceeded);
    }

    /// Drops the callbacks of an interpreter that is being freed.
    pub(super) fn lift(&self) {
        self.callbacks.take();
    }

    /// Whether a sandbox has a callback for the limit. That may only run between two commands, since
    /// nothing that a command has half done can be trusted to it.
    fn awaits_sandbox(&self, limit: Limit) -> bool {
        self.callbacks.borrow().iter().any(|callback| {
            callback.limit == limit
                && !callback.is_running.get()
                && callback.owner.upgrade().is_some_and(|owner| owner.is_safe())
        })
    }

    #[inline(always)]
    fn is_overdrawn(&self) -> bool {
        self.account.as_ref().is_some_and(|account| account.is_overdrawn())
    }

    /// Whether a review would find nothing to do.
    #[inline(always)]
    fn are_at_rest(&self) -> bool {
        let is_cancelled = |canceller: &Canceller| canceller.0.is_pending.load(Ordering::Acquire);
        self.deadline.get().is_none()
            && self.exceeded.get().is_none()
            && !self.is_suspended.get()
            && !self.is_overdrawn()
            && !self.cancellation.get().is_some_and(is_cancelled)
    }

    fn has_too_many_commands(&self) -> bool {
        self.most_commands.get().is_some_and(|most| self.commands.get().saturating_sub(1) > most)
    }

    fn is_late(&self, upcoming: Duration) -> bool {
        let is_far = |deadline: &Instant| upcoming.is_zero() && meter::Moment::now().is_before(*deadline);
        self.deadline.get().filter(|deadline| !is_far(deadline)).is_some_and(|deadline| {
            Instant::now().checked_add(upcoming.saturating_sub(GRACE)).is_none_or(|end| end > deadline)
        })
    }

    fn cancellation_error(&self) -> Option<Exception> {
        let request =
            &self.cancellation.get().filter(|canceller| canceller.0.is_pending.load(Ordering::Acquire))?.0;
        let unwinds = request.unwinds.load(Ordering::Relaxed);
        self.is_unwinding.set(unwinds);
        request.is_pending.store(unwinds, Ordering::Relaxed);
        let (default, code) =
            if unwinds { ("eval unwound", "IUNWIND") } else { ("eval canceled", "ICANCEL") };
        let message = request
            .message
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
            .unwrap_or_else(|| default.into());
        Some(
            Exception::error(&message)
                .with_code(["TCL", "CANCEL", code, &message])
                .with_kind(ErrorKind::Cancelled),
        )
    }
}

impl Supervisor for Interp {
    fn review(&self, upcoming: Duration) -> Result<()> {
        self.stay_due_if_awaited();
        self.review_limits(upcoming, true)
    }

    fn memory_is_short(&self, account: &Account) -> bool {
        let holder = self
            .lineage()
            .find(|host| host.limits.account.as_deref().is_some_and(|held| std::ptr::eq(held, account)));
        holder
            .inspect(|holder| holder.run_callbacks(Limit::Memory, true))
            .is_some_and(|holder| holder.limits.awaits_sandbox(Limit::Memory))
    }
}

impl Interp {
    /// How many commands have run since counting began, which the first call of this starts.
    pub fn command_count(&self) -> u64 {
        self.start_counting();
        self.limits.commands.get()
    }

    fn start_counting(&self) {
        if !self.limits.is_counting.replace(true) {
            self.doubt_compiled_code();
        }
    }

    /// The highest [`Interp::command_count`] that is allowed.
    pub fn command_limit(&self) -> Option<u64> {
        self.limits.most_commands.get()
    }

    /// Limits [`Interp::command_count`]. Descendants' commands count towards it.
    pub fn set_command_limit(&self, most: Option<u64>) {
        let was_limited = self.limits.most_commands.replace(most).is_some();
        self.limits.exceeded.update(|exceeded| exceeded.filter(|&limit| limit != Limit::Commands));
        self.plan_count_review(was_limited != most.is_some());
    }

    fn plan_count_review(&self, tells_descendants: bool) {
        let is_bound = self.lineage().skip(1).any(|host| host.command_limit().is_some());
        self.limits.review_from.set(if is_bound { 0 } else { self.command_limit().unwrap_or(u64::MAX) });
        if self.limits.review_from.get() < u64::MAX {
            self.start_counting();
        }
        if tells_descendants {
            self.children().iter().for_each(|child| child.plan_count_review(true));
        }
    }

    /// Counts a command that no compiled code has counted.
    #[inline]
    pub(crate) fn count_command(&self) -> Result<()> {
        if self.limits.is_counting() && self.limits.count_command() { self.review_count() } else { Ok(()) }
    }

    #[inline(never)]
    pub(crate) fn review_count(&self) -> Result<()> {
        for host in self.lineage().filter(|host| host.command_limit().is_some()) {
            let limits = &host.limits;
            limits.commands.update(|count| count + u64::from(!std::ptr::eq(host, self)));
            if limits.has_too_many_commands()
                && limits.commands.get() % u64::from(limits.command_granularity.get()) == 0
            {
                host.reach(Limit::Commands, false, Limits::has_too_many_commands)?;
            }
        }
        Ok(())
    }

    /// The earliest deadline that binds this interpreter, its own or an ancestor's.
    pub fn deadline(&self) -> Option<Instant> {
        self.lineage().filter_map(|host| host.limits.deadline.get()).min()
    }

    /// The deadline that has been set on this interpreter itself.
    pub fn own_deadline(&self) -> Option<Instant> {
        self.limits.deadline.get()
    }

    /// Sets the moment after which the interpreter and its descendants can run nothing.
    #[inline]
    pub fn set_deadline(&self, deadline: Option<Instant>) {
        self.limits.set_deadline(deadline);
        if self.visits.get() > 0 {
            meter::alert_this_thread();
        }
    }

    /// As [`Interp::set_deadline`], from inside [`Interp::enter`] and for a deadline that is still to come.
    ///
    /// It is quicker, since the clock is not read until the meter next asks.
    #[inline]
    pub fn start_countdown(&self, deadline: Instant) {
        self.limits.set_deadline(Some(deadline));
        meter::keep_ticking();
    }

    /// The bytes that the interpreter and its descendants hold. A root interpreter keeps no account.
    pub fn memory_used(&self) -> usize {
        self.limits.account().map_or(0, |account| account.used())
    }

    /// The most that [`Interp::memory_used`] may be.
    pub fn memory_limit(&self) -> Option<usize> {
        self.limits.account()?.limit()
    }

    /// Limits [`Interp::memory_used`]. It fails for a root interpreter.
    pub fn set_memory_limit(&self, bytes: Option<usize>) -> Result<()> {
        self.limits
            .account()
            .map(|account| account.set_limit(bytes))
            .ok_or_else(|| Exception::error("only a child interpreter can have a memory limit"))
    }

    /// A handle with which any thread can cancel this interpreter's work.
    pub fn canceller(&self) -> Canceller {
        self.limits.cancellation.get_or_init(|| Canceller(Arc::default())).clone()
    }

    /// The script that `owner` has set for one of this interpreter's limits.
    pub(crate) fn limit_callback(&self, limit: Limit, owner: &Interp) -> Value {
        let callbacks = self.limits.callbacks.borrow();
        let found = callbacks.iter().find(|held| held.limit == limit && held.owner.ptr_eq(&owner.this));
        found.map(|held| held.script.clone()).unwrap_or_default()
    }

    pub(crate) fn set_limit_callback(&self, limit: Limit, owner: &Interp, script: Value) {
        let mut callbacks = self.limits.callbacks.borrow_mut();
        callbacks.retain(|held| held.limit != limit || !held.owner.ptr_eq(&owner.this));
        if !script.is_empty() {
            callbacks.insert(
                0,
                Rc::new(Callback { limit, owner: owner.this.clone(), script, is_running: Cell::new(false) }),
            );
        }
    }

    /// The limit of this interpreter's own that stands exceeded. Memory stays so until control leaves.
    pub fn exceeded_limit(&self) -> Option<Limit> {
        self.limits.exceeded.get().or(self.limits.is_overdrawn().then_some(Limit::Memory))
    }

    /// Whether every exception must now pass through this interpreter's `catch` and `try`.
    pub(crate) fn must_unwind(&self) -> bool {
        self.lineage().map(|host| &host.limits).any(|limits| {
            limits.exceeded.get().is_some() || limits.is_overdrawn() || limits.is_unwinding.get()
        })
    }

    /// Answers the meter between two instructions, where anything may happen.
    #[inline(never)]
    pub(crate) fn safe_point(&self) -> Result<()> {
        meter::acknowledge();
        if self.limits.owes_review.take() {
            self.doubt_compiled_code();
        }
        self.poll_probe()?;
        self.review_limits(Duration::ZERO, false)
    }

    /// Whether a debugger, or a check of the compiled code, is waiting for the next safe point.
    #[inline(always)]
    fn is_awaited(&self) -> bool {
        self.limits.owes_review.get() || self.probe_is_calling()
    }

    fn stay_due_if_awaited(&self) {
        if self.is_awaited() {
            meter::alert_this_thread();
        }
    }

    /// Decides whether a call from outside may begin.
    #[inline(always)]
    pub(super) fn admit_visitor(&self) -> Result<()> {
        if !self.is_deleted() && !self.is_awaited() && self.lineage().all(|host| host.limits.are_at_rest()) {
            Ok(())
        } else {
            self.examine_visitor()
        }
    }

    fn examine_visitor(&self) -> Result<()> {
        self.check_alive()?;
        self.check_not_suspended()?;
        self.stay_due_if_awaited();
        self.review_limits(Duration::ZERO, false)
    }

    /// Whether a limit's callback has interrupted one of this interpreter's commands.
    pub(crate) fn is_suspended(&self) -> bool {
        self.lineage().any(|host| host.limits.is_suspended.get())
    }

    /// Fails if a limit's callback has interrupted one of this interpreter's commands.
    pub(crate) fn check_not_suspended(&self) -> Result<()> {
        match self.is_suspended() {
            true => Err(Exception::error("interpreter is suspended inside a command").with_code([
                "TCL",
                "OPERATION",
                "INTERP",
                "SUSPENDED",
            ])),
            false => Ok(()),
        }
    }

    #[inline]
    fn review_limits(&self, upcoming: Duration, is_inside_command: bool) -> Result<()> {
        let verdict = self.lineage().try_for_each(|host| {
            let limits = &host.limits;
            if let Some(error) = limits.cancellation_error() {
                return Err(error);
            }
            let is_deferred = |limit| is_inside_command && limits.awaits_sandbox(limit);
            if limits.is_overdrawn() && is_deferred(Limit::Memory) {
                meter::alert_this_thread();
            } else if let Some(account) = limits.account().filter(|account| account.is_overdrawn()) {
                host.run_callbacks(Limit::Memory, is_inside_command);
                if account.is_overdrawn() {
                    return Err(Exception::limit(Limit::Memory));
                }
            }
            if limits.is_late(upcoming) {
                if is_deferred(Limit::Time)
                    && limits
                        .deadline
                        .get()
                        .is_some_and(|deadline| deadline.elapsed().saturating_add(upcoming) < 2 * GRACE)
                {
                    meter::alert_this_thread();
                } else {
                    host.reach(Limit::Time, is_inside_command, |limits| limits.is_late(upcoming))?;
                }
            }
            if limits.deadline.get().is_some() {
                meter::keep_ticking();
            }
            limits.exceeded.get().map_or(Ok(()), |limit| Err(Exception::limit(limit)))
        });
        // Whatever ignores this error meets it again at its next check.
        verdict.inspect_err(|_| meter::alert_this_thread())
    }

    /// Runs the callbacks for a limit that has been reached, and fails unless they have raised it.
    #[cold]
    fn reach(
        &self,
        limit: Limit,
        is_inside_command: bool,
        still_holds: impl Fn(&Limits) -> bool,
    ) -> Result<()> {
        if self.limits.exceeded.get().is_none() {
            self.limits.exceeded.set(Some(limit));
            self.run_callbacks(limit, is_inside_command);
        }
        if !still_holds(&self.limits) {
            return Ok(());
        }
        self.limits.exceeded.set(Some(limit));
        meter::alert_this_thread();
        Err(Exception::limit(limit))
    }

    fn run_callbacks(&self, limit: Limit, is_inside_command: bool) {
        let callbacks = self.limits.callbacks.borrow().clone();
        let was_suspended =
            self.limits.is_suspended.replace(is_inside_command || self.limits.is_suspended.get());
        for callback in
            callbacks.iter().filter(|callback| callback.limit == limit && !callback.is_running.get())
        {
            let Some(owner) = callback
                .owner
                .upgrade()
                .filter(|owner| !(owner.is_deleted() || is_inside_command && owner.is_safe()))
            else {
                continue;
            };
            callback.is_running.set(true);
            // A failure to enter is the owner's own limit, which it will meet again.
            let _ = owner.enter(|| {
                if let Err(exception) = owner.run_global(&callback.script) {
                    crate::event::report_background_error(&owner, exception);
                }
                Ok(())
            });
            callback.is_running.set(false);
        }
        self.limits.is_suspended.set(was_suspended);
    }
}
