//! Memory accounts, and the receipts that refund them.

use std::cell::Cell;
use std::fmt;
use std::iter::successors;
use std::mem::ManuallyDrop;
use std::rc::Rc;

use super::halt::{Cause, Halt, Limit};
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

/// The memory that a child interpreter and its descendants hold. A root interpreter has no account.
pub(crate) struct Account {
    parent: Option<Rc<Account>>,
    used: Cell<usize>,
    limit: Cell<Option<usize>>,
    /// The limit less a reserve, which lets an interpreter that filled its memory run again to free it.
    ceiling: Cell<usize>,
    overdrawn: Cell<bool>,
}

impl Account {
    pub(crate) fn new(parent: Option<Rc<Account>>) -> Rc<Self> {
        Rc::new(Self {
            parent,
            used: Cell::new(0),
            limit: Cell::new(None),
            ceiling: Cell::new(usize::MAX),
            overdrawn: Cell::new(false),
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
        self.ceiling
            .set(limit.map_or(usize::MAX, |limit| limit - RESERVE.min(limit / 16)));
        self.overdrawn.set(false);
    }

    /// Whether a charge has passed the limit since the last [`Account::reset_overdraft`].
    pub(crate) fn is_overdrawn(&self) -> bool {
        self.overdrawn.get()
    }

    /// Lets the interpreter run again after it hit its limit, and releases the reserve for that.
    pub(crate) fn reset_overdraft(&self) {
        if self.overdrawn.replace(false) {
            self.ceiling.set(self.limit.get().unwrap_or(usize::MAX));
        }
    }

    /// Whether `bytes` more would stay within this account's own limit.
    pub(crate) fn has_room(&self, bytes: usize) -> bool {
        self.used.get().saturating_add(bytes) <= self.ceiling.get()
    }

    fn lineage(&self) -> impl Iterator<Item = &Self> {
        successors(Some(self), |account| account.parent.as_deref())
    }

    #[inline]
    fn check_room(&self, bytes: usize) -> Result<(), Halt> {
        self.lineage()
            .filter(|account| !account.has_room(bytes))
            .try_for_each(|short| short.review_over_limit(bytes))
    }

    #[cold]
    fn review_over_limit(&self, bytes: usize) -> Result<(), Halt> {
        let may_borrow = supervisor::IS_UNINTERRUPTIBLE.get()
            || supervisor::supervisor().is_some_and(|supervisor| supervisor.memory_is_short(self));
        if may_borrow || self.has_room(bytes) {
            return Ok(());
        }
        self.overdraw();
        Err(Limit::Memory.into())
    }

    #[cold]
    fn overdraw(&self) {
        self.overdrawn.set(true);
        supervisor::alert_this_thread();
    }

    #[inline]
    fn debit(&self, bytes: usize) {
        for account in self.lineage() {
            if !account.has_room(bytes) {
                account.overdraw();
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
