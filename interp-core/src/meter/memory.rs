//! Memory accounts, and the receipts that refund them.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::iter::successors;
use std::mem::ManuallyDrop;
use std::rc::{Rc, Weak};

use super::halt::{Cause, Halt, Limit};
use super::shares::Member;
use super::supervisor::{self, Current};
use crate::cell::RcCell;

/// The size of the largest string, list or other single allocation, with or without a limit.
pub const MAX_VALUE_BYTES: usize = i32::MAX as usize;

/// The most of a limit that is held back until it has been hit once.
const RESERVE: usize = 64 << 10;

thread_local! {
    static RUNNING: Current<Account> = const { ManuallyDrop::new(RcCell::new(None)) };
}

#[inline]
pub(super) fn switch_account(account: Option<Rc<Account>>) -> Option<Rc<Account>> {
    RUNNING.with(|cell| cell.replace(account))
}

#[inline(always)]
fn running() -> Option<Rc<Account>> {
    RUNNING.with(|cell| cell.get())
}

/// Whether the thread's work is under a memory limit.
pub(super) fn is_limited() -> bool {
    running().is_some_and(|account| account.lineage().any(|account| account.limit().is_some()))
}

/// The holder of shares that the thread's work is for, if there is one.
pub(super) fn running_member() -> Option<Rc<Member>> {
    running()?.lineage().find_map(Account::member)
}

/// The memory that a child interpreter and its descendants hold. A root interpreter has no account.
pub(crate) struct Account {
    parent: Option<Rc<Account>>,
    /// Whether the parent is another interpreter that pays for this one, and not its ancestor.
    is_guest: bool,
    used: Cell<usize>,
    limit: Cell<Option<usize>>,
    /// How much may be used without a second look: the limit less its reserve, or a pool's grant.
    ceiling: Cell<usize>,
    /// The reserve lets an interpreter that has filled its memory run again to free some.
    is_reserve_released: Cell<bool>,
    overdrawn: Cell<bool>,
    /// Whether a recording has the overdraft. Until then a replay would not know of it.
    is_overdraft_recorded: Cell<bool>,
    /// Whether the supervisor is asked about every request.
    is_watched: Cell<bool>,
    /// Whether the limit refuses anything. If not, it can only be set and read.
    is_enforced: Cell<bool>,
    member: RefCell<Weak<Member>>,
}

impl Account {
    pub(crate) fn new(parent: Option<Rc<Account>>) -> Rc<Self> {
        Self::below(parent, false)
    }

    /// An account that counts towards `payer`'s limit, and is itself overdrawn if it passes that.
    pub(crate) fn guest_of(payer: Option<Rc<Account>>) -> Rc<Self> {
        Self::below(payer, true)
    }

    fn below(parent: Option<Rc<Account>>, is_guest: bool) -> Rc<Self> {
        Rc::new(Self {
            parent,
            is_guest,
            used: Cell::new(0),
            limit: Cell::new(None),
            ceiling: Cell::new(usize::MAX),
            is_reserve_released: Cell::new(false),
            overdrawn: Cell::new(false),
            is_overdraft_recorded: Cell::new(false),
            is_watched: Cell::new(false),
            is_enforced: Cell::new(true),
            member: RefCell::default(),
        })
    }

    pub(crate) fn used(&self) -> usize {
        self.used.get()
    }

    pub(crate) fn limit(&self) -> Option<usize> {
        self.limit.get()
    }

    pub(crate) fn set_limit(&self, limit: Option<usize>) {
        self.limit.set(limit);
        self.is_reserve_released.set(false);
        self.overdrawn.set(false);
        self.is_overdraft_recorded.set(false);
        self.update_ceiling();
    }

    pub(crate) fn set_watched(&self, is_watched: bool) {
        if self.is_watched.replace(is_watched) != is_watched {
            self.update_ceiling();
        }
    }

    pub(crate) fn stop_enforcing(&self) {
        self.is_enforced.set(false);
        self.update_ceiling();
    }

    /// Acts as if a charge had passed the limit.
    pub(crate) fn set_overdrawn(&self) {
        self.overdrawn.set(true);
    }

    pub(crate) fn is_over_limit(&self) -> bool {
        self.used.get() > self.own_ceiling()
    }

    pub(super) fn join(&self, member: &Rc<Member>) {
        self.member.replace(Rc::downgrade(member));
        self.update_ceiling();
    }

    fn member(&self) -> Option<Rc<Member>> {
        self.member.borrow().upgrade()
    }

    fn own_ceiling(&self) -> usize {
        match self.limit.get().filter(|_| self.is_enforced.get()) {
            None => usize::MAX,
            Some(limit) if self.is_reserve_released.get() => limit,
            Some(limit) => limit - RESERVE.min(limit / 16),
        }
    }

    pub(super) fn update_ceiling(&self) {
        let grant = self.member().and_then(|member| member.limit());
        let ceiling = self.own_ceiling().min(grant.unwrap_or(usize::MAX));
        self.ceiling
            .set(if self.is_watched.get() { 0 } else { ceiling });
    }

    /// Asks the account's pool for room for `bytes` more, if only the pool stands in the way.
    #[cold]
    fn extend_grant(&self, bytes: usize) -> bool {
        let needed = self.used.get().saturating_add(bytes);
        needed <= self.own_ceiling() && self.member().is_none_or(|it| it.request_memory(needed))
    }

    /// Whether a charge has passed the limit since the last [`Account::reset_overdraft`].
    pub(crate) fn is_overdrawn(&self) -> bool {
        self.overdrawn.get()
    }

    pub(crate) fn is_overdraft_recorded(&self) -> bool {
        self.is_overdraft_recorded.get()
    }

    pub(crate) fn note_overdraft_recorded(&self) {
        self.is_overdraft_recorded.set(self.is_overdrawn());
    }

    /// Lets the interpreter run again after it hit its limit, and releases the reserve for that.
    pub(crate) fn reset_overdraft(&self) {
        if self.overdrawn.replace(false) {
            self.is_overdraft_recorded.set(false);
            self.is_reserve_released.set(true);
            self.update_ceiling();
        }
    }

    /// Whether `bytes` more would stay under the ceiling.
    fn has_room(&self, bytes: usize) -> bool {
        self.used.get().saturating_add(bytes) <= self.ceiling.get()
    }

    fn lineage(&self) -> impl Iterator<Item = &Self> {
        successors(Some(self), |account| account.parent.as_deref())
    }

    #[inline]
    fn check_room(&self, bytes: usize) -> Result<(), Halt> {
        self.lineage()
            .filter(|account| !account.has_room(bytes))
            .try_for_each(|short| short.review_over_limit(bytes, self))
    }

    #[cold]
    fn review_over_limit(&self, bytes: usize, debtor: &Self) -> Result<(), Halt> {
        if self.is_watched.get() && !supervisor::IS_UNINTERRUPTIBLE.get() {
            supervisor::supervisor().map_or(Ok(()), |it| it.review_allocation())?;
        }
        if self.extend_grant(bytes) {
            return Ok(());
        }
        let may_borrow = supervisor::IS_UNINTERRUPTIBLE.get()
            || supervisor::supervisor().is_some_and(|supervisor| supervisor.memory_is_short(self));
        if may_borrow || self.extend_grant(bytes) {
            return Ok(());
        }
        self.overdraw(debtor);
        supervisor::supervisor().inspect(|supervisor| supervisor.memory_is_refused());
        Err(Limit::Memory.into())
    }

    /// Stops whoever has passed this account's limit: the guest that `debtor` belongs to, or else
    /// the account's own interpreter.
    #[cold]
    fn overdraw(&self, debtor: &Self) {
        let is_own_or_guest = |account: &&Self| {
            let mut between = account.lineage().take_while(|it| !std::ptr::eq(*it, self));
            between.all(|it| it.is_guest)
        };
        let culprit = debtor.lineage().find(is_own_or_guest).unwrap_or(self);
        culprit.overdrawn.set(true);
        if !std::ptr::eq(culprit, self) {
            self.is_reserve_released.set(true);
            self.update_ceiling();
        }
        supervisor::alert_this_thread();
    }

    #[cold]
    fn debit_over_limit(&self, bytes: usize, debtor: &Self) {
        if !self.extend_grant(bytes) {
            self.overdraw(debtor);
        }
    }

    #[inline]
    fn debit(&self, bytes: usize) {
        for account in self.lineage() {
            if !account.has_room(bytes) {
                account.debit_over_limit(bytes, self);
            }
            account.used.set(account.used.get() + bytes);
        }
    }

    #[inline]
    fn credit(&self, bytes: usize) {
        for account in self.lineage() {
            account.used.set(account.used.get() - bytes);
        }
    }
}

/// A receipt for memory, charged to the running interpreter and refunded when dropped.
///
/// Keep one beside anything that a script can make grow. If another child interpreter later grows
/// the same thing, it takes over the whole charge.
#[derive(Default)]
pub struct Charge {
    payer: RcCell<Account>,
    bytes: Cell<usize>,
}

impl fmt::Debug for Charge {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Charge")
            .field("bytes", &self.bytes.get())
            .finish_non_exhaustive()
    }
}

impl Charge {
    /// Charges for a small or existing allocation. Passing the limit fails the next meter check.
    #[inline]
    pub fn note(bytes: usize) -> Self {
        let payer = running();
        let bytes = payer.as_ref().map_or(0, |payer| {
            payer.debit(bytes);
            bytes
        });
        Self {
            payer: RcCell::new(payer),
            bytes: Cell::new(bytes),
        }
    }

    /// Charges for more memory that is about to be allocated, or fails if it is not to be had.
    #[inline]
    pub(crate) fn try_grow(&self, bytes: usize) -> Result<(), Halt> {
        if bytes > MAX_VALUE_BYTES {
            return Err(too_large(bytes));
        }
        if let Some(account) = running() {
            account.check_room(bytes)?;
            self.record_charge(account, bytes);
        }
        Ok(())
    }

    /// Adds to the charge as [`Charge::note`] does. What a root adds goes to the payer, who may be
    /// the one that keeps it.
    #[inline]
    pub fn add(&self, bytes: usize) {
        if let Some(account) = running().or_else(|| self.payer.get()) {
            self.record_charge(account, bytes);
        }
    }

    /// Refunds part of the charge.
    #[inline]
    pub fn shrink(&self, bytes: usize) {
        if let Some(payer) = self.payer.get() {
            let refund = bytes.min(self.bytes.get());
            payer.credit(refund);
            self.bytes.set(self.bytes.get() - refund);
        }
    }

    /// Refunds the whole charge.
    pub fn release(&self) {
        self.shrink(usize::MAX);
    }

    /// Whether any account pays for it.
    pub(crate) fn has_payer(&self) -> bool {
        !self.payer.address().is_null()
    }

    /// The tightest limit that binds the payer.
    pub(crate) fn payers_limit(&self) -> Option<usize> {
        self.payer.get()?.lineage().filter_map(Account::limit).min()
    }

    fn record_charge(&self, account: Rc<Account>, bytes: usize) {
        let held = self.bytes.get();
        match self.payer.take() {
            Some(payer) if !Rc::ptr_eq(&payer, &account) => {
                payer.credit(held);
                account.debit(held + bytes);
            }
            _ => account.debit(bytes),
        }
        self.payer.fill(Some(account));
        self.bytes.set(held + bytes);
    }
}

impl Drop for Charge {
    #[inline]
    fn drop(&mut self) {
        if let Some(payer) = self.payer.take() {
            payer.credit(self.bytes.get());
        }
    }
}

/// The error for an allocation past [`MAX_VALUE_BYTES`]. Under a memory limit, that limit speaks first.
#[cold]
pub(crate) fn too_large(bytes: usize) -> Halt {
    let refusal = running().and_then(|account| account.check_room(bytes).err());
    refusal.unwrap_or_else(|| Cause::TooLarge.into())
}
