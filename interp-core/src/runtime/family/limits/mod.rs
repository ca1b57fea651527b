//! Limits on commands, time and memory, and cancellation. An ancestor's bind every descendant.

mod callbacks;
mod cancel;
mod cleanup;
mod pause;
mod recorded;
mod replayed;
mod review;

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;
use std::time::{Duration, Instant};

use callbacks::LimitCallback;
pub use cancel::Canceller;
pub(in crate::runtime) use cleanup::Cleanup;

use crate::meter::{self, Account, Halt, MemoryPool, Share};
use crate::runtime::Interp;
use crate::runtime::journal::Journal;
use crate::{Exception, Limit, Result};

pub(crate) struct Limits {
    account: Option<Rc<Account>>,
    /// `info cmdcount`. It only runs once something has asked for it.
    commands: Cell<u64>,
    is_counting: Cell<bool>,
    most_commands: Cell<Option<u64>>,
    /// The count from which [`Interp::review_count`] has something to do.
    review_from: Cell<u64>,
    command_granularity: Cell<u32>,
    time_granularity: Cell<u32>,
    deadline: Cell<Option<Instant>>,
    /// The deadline as `interp limit` was given it, counted from the epoch.
    deadline_as_given: Cell<Option<Duration>>,
    /// Since when the deadline has stood still, for the callback of an ancestor's trace.
    stopped_at: Cell<Option<Instant>>,
    /// The limit on commands or time that has been passed. It stands until that limit is set again.
    exceeded: Cell<Option<Limit>>,
    callbacks: RefCell<Vec<Rc<LimitCallback>>>,
    cancellation: OnceCell<Canceller>,
    is_unwinding: Cell<bool>,
    /// Whether `finally` clauses still run once a limit has been passed.
    allows_cleanup: Cell<bool>,
    /// Whether a task that is not running has the interpreter to itself.
    is_held: Cell<bool>,
    /// Whether such a task may have left one of its commands half done.
    is_interrupted: Cell<bool>,
    /// Whether a callback is running while one of this interpreter's commands is half done.
    is_suspended: Cell<bool>,
    /// Whether compiled code was invalidated inside a command, and has yet to be checked.
    needs_review: Cell<bool>,
    /// The recording or the replay that the interpreter is part of.
    journal: OnceCell<Rc<Journal>>,
    /// Whether the limits act only where a recording says that they did.
    is_simulated: bool,
}

impl Limits {
    pub(in crate::runtime) fn new(parent: Option<&Limits>, account: Option<Rc<Account>>) -> Self {
        let is_bound = parent.is_some_and(|parent| parent.review_from.get() < u64::MAX);
        let journal = parent.and_then(Limits::journal);
        let is_simulated = journal.is_some_and(|journal| journal.is_replay());
        if is_simulated {
            account.iter().for_each(|account| account.stop_enforcing());
        }
        Self {
            account,
            commands: Cell::new(0),
            is_counting: Cell::new(is_bound),
            most_commands: Cell::new(None),
            review_from: Cell::new(if is_bound { 0 } else { u64::MAX }),
            command_granularity: Cell::new(
                parent.map_or(1, |parent| parent.command_granularity.get()),
            ),
            time_granularity: Cell::new(parent.map_or(10, |parent| parent.time_granularity.get())),
            deadline: Cell::new(None),
            deadline_as_given: Cell::new(None),
            stopped_at: Cell::new(None),
            exceeded: Cell::new(None),
            callbacks: RefCell::default(),
            cancellation: OnceCell::new(),
            is_unwinding: Cell::new(false),
            allows_cleanup: Cell::new(false),
            is_held: Cell::new(false),
            is_interrupted: Cell::new(false),
            is_suspended: Cell::new(false),
            needs_review: Cell::new(false),
            journal: journal.cloned().map_or_else(OnceCell::new, OnceCell::from),
            is_simulated,
        }
    }

    #[inline(always)]
    pub(in crate::runtime) fn journal(&self) -> Option<&Rc<Journal>> {
        self.journal.get()
    }

    pub(in crate::runtime) fn set_journal(&self, journal: Rc<Journal>) {
        self.journal.get_or_init(|| journal);
    }

    #[inline]
    pub(in crate::runtime) fn account(&self) -> Option<&Rc<Account>> {
        self.account.as_ref()
    }

    pub(in crate::runtime) fn is_counting(&self) -> bool {
        self.is_counting.get()
    }

    /// Has compiled code check its assumptions at the next safepoint, since it cannot do so now.
    pub(in crate::runtime) fn defer_invalidation(&self) {
        self.needs_review.set(true);
    }

    /// How often a limit on time or commands is to be checked.
    pub(crate) fn granularity(&self, limit: Limit) -> u32 {
        self.granularity_cell(limit).get()
    }

    pub(crate) fn set_granularity(&self, limit: Limit, granularity: u32) {
        self.granularity_cell(limit).set(granularity);
    }

    fn granularity_cell(&self, limit: Limit) -> &Cell<u32> {
        if limit == Limit::Time {
            &self.time_granularity
        } else {
            &self.command_granularity
        }
    }

    /// The deadline as `interp limit` was given it, counted from the epoch.
    pub(crate) fn deadline_as_given(&self) -> Option<Duration> {
        self.deadline_as_given.get()
    }

    pub(crate) fn note_deadline_as_given(&self, moment: Duration) {
        self.deadline_as_given.set(Some(moment));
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
        self.stopped_at.update(|at| at.map(|_| Instant::now()));
        self.exceeded
            .update(|exceeded| exceeded.filter(|&limit| limit != Limit::Time));
    }

    /// Forgets what only lasts until control has left the interpreter.
    #[inline]
    pub(in crate::runtime) fn reset_on_exit(&self) {
        if let Some(account) = &self.account {
            account.reset_overdraft();
        }
        if self.is_unwinding.replace(false)
            && let Some(canceller) = self.cancellation.get()
        {
            canceller.withdraw();
        }
    }

    /// Drops the callbacks of an interpreter that is being freed.
    pub(in crate::runtime) fn clear_callbacks(&self) {
        self.callbacks.take();
    }

    #[inline(always)]
    fn is_overdrawn(&self) -> bool {
        self.account
            .as_ref()
            .is_some_and(|account| account.is_overdrawn())
    }

    /// Whether a limit stands exceeded, or a cancellation is unwinding the interpreter.
    fn is_tripped(&self) -> bool {
        self.exceeded.get().is_some()
            || self.is_known_overdrawn()
            || self.is_unwinding.get()
            || self.is_replay_stopped()
    }

    fn has_too_many_commands(&self) -> bool {
        self.most_commands
            .get()
            .is_some_and(|most| self.commands.get().saturating_sub(1) > most && !self.is_simulated)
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
            self.invalidate_compiled_code();
        }
    }

    /// The highest [`Interp::command_count`] that is allowed.
    pub fn command_limit(&self) -> Option<u64> {
        self.limits.most_commands.get()
    }

    /// Limits [`Interp::command_count`]. Descendants' commands count towards it.
    pub fn set_command_limit(&self, most: Option<u64>) {
        let was_limited = self.limits.most_commands.replace(most).is_some();
        self.limits
            .exceeded
            .update(|exceeded| exceeded.filter(|&limit| limit != Limit::Commands));
        self.plan_count_review(was_limited != most.is_some());
    }

    fn plan_count_review(&self, tells_descendants: bool) {
        let is_bound = self
            .lineage()
            .skip(1)
            .any(|host| host.command_limit().is_some());
        self.limits.review_from.set(if is_bound {
            0
        } else {
            self.command_limit().unwrap_or(u64::MAX)
        });
        if self.limits.review_from.get() < u64::MAX {
            self.start_counting();
        }
        if tells_descendants {
            self.children()
                .iter()
                .for_each(|child| child.plan_count_review(true));
        }
    }

    /// Counts a command that no compiled code has counted.
    #[inline]
    pub(crate) fn count_command(&self) -> Result<()> {
        if self.limits.is_counting() && self.limits.count_command() {
            self.review_count()
        } else {
            Ok(())
        }
    }

    #[inline(never)]
    pub(crate) fn review_count(&self) -> Result<()> {
        for host in self.lineage().filter(|host| host.command_limit().is_some()) {
            let limits = &host.limits;
            limits
                .commands
                .update(|count| count + u64::from(!std::ptr::eq(host, self)));
            if limits.has_too_many_commands()
                && limits.commands.get() % u64::from(limits.command_granularity.get()) == 0
                && !self.postpone_count_review()
            {
                self.reach_command_limit(host)?;
            }
        }
        Ok(())
    }

    #[cold]
    fn reach_command_limit(&self, host: &Interp) -> Result<(), Halt> {
        host.reach(Limit::Commands, false, Limits::has_too_many_commands)
            .or_else(|halt| {
                self.note_halt(host, &halt);
                host.is_cleaning_up(Duration::ZERO)
                    .then_some(())
                    .ok_or(halt)
            })
    }

    /// The earliest deadline that binds this interpreter, its own or an ancestor's.
    pub fn deadline(&self) -> Option<Instant> {
        self.lineage()
            .filter_map(|host| host.limits.present_deadline())
            .min()
    }

    /// The deadline that has been set on this interpreter itself.
    #[doc(hidden)]
    pub fn own_deadline(&self) -> Option<Instant> {
        self.limits.present_deadline()
    }

    /// Sets the moment after which the interpreter and its descendants can run nothing.
    #[inline]
    pub fn set_deadline(&self, deadline: Option<Instant>) {
        self.limits.set_deadline(deadline);
        if self.is_entered() {
            meter::alert_this_thread();
        }
    }

    /// As [`Interp::set_deadline`], from inside [`Interp::enter`] and for a deadline that is still to come.
    ///
    /// It is quicker, since the clock is not read until the meter next asks.
    #[inline]
    #[doc(hidden)]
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

    /// Gives a child interpreter a share of `pool`, and of the process's stacks.
    #[doc(hidden)]
    pub fn join_pool(&self, pool: &Rc<MemoryPool>) -> Option<Share> {
        Some(Share::new(pool, self.limits.account()?))
    }

    /// The limit of this interpreter's own that stands exceeded. Memory stays so until control leaves.
    #[doc(hidden)]
    pub fn exceeded_limit(&self) -> Option<Limit> {
        self.limits
            .exceeded
            .get()
            .or(self.limits.is_overdrawn().then_some(Limit::Memory))
    }

    /// Whether every exception must now pass through this interpreter's `catch` and `try`.
    pub(crate) fn must_unwind(&self) -> bool {
        self.lineage()
            .any(|host| host.limits.is_tripped() && !host.is_cleaning_up(Duration::ZERO))
    }
}
