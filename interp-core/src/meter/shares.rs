//! Shares of what sandboxes have in common: a total of memory, and the process's native stacks.
//!
//! Half of a total is reserved in equal shares, and the rest goes to whoever asks first.
//!
//! An account is granted memory in steps, so an allocation within its grant costs nothing extra.
//! Grants that are not in use are taken back only when the total runs out.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::memory::Account;

/// The least that a grant grows by, while there is that much to spare.
const GRANT_STEP: usize = 16 << 10;

/// A total of memory for several sandboxes. Without a total it grants whatever is asked.
#[derive(Debug, Default)]
pub struct MemoryPool {
    total: Cell<Option<usize>>,
    /// Members that have left stay here until the list is next pruned.
    members: RefCell<Vec<Weak<Member>>>,
    count: Cell<usize>,
    /// The sum of the grants.
    granted: Cell<usize>,
    /// The sum of what the grants exceed a share by, unless the size of a share has since changed.
    excess: Cell<Option<usize>>,
}

impl MemoryPool {
    /// The most that the members may hold together.
    pub fn total(&self) -> Option<usize> {
        self.total.get()
    }

    /// Sets the total. What the members hold already stays theirs, even if that is more.
    pub fn set_total(&self, total: Option<usize>) {
        self.total.set(total);
        self.reclaim();
    }

    fn members(&self) -> Vec<Rc<Member>> {
        let members = self.members.borrow();
        members.iter().filter_map(Weak::upgrade).collect()
    }

    fn share(&self, total: usize) -> usize {
        total / 2 / self.count.get().max(1)
    }

    /// Cuts every grant down to what is in use.
    fn reclaim(&self) {
        self.excess.set(None);
        for member in self.members() {
            member.set_grant(member.account.used());
        }
    }

    fn excess(&self, share: usize) -> usize {
        let excess = self.excess.get().unwrap_or_else(|| {
            let over = |member: &Rc<Member>| member.grant.get().saturating_sub(share);
            self.members().iter().map(over).sum()
        });
        self.excess.set(Some(excess));
        excess
    }
}

/// How many stacks all members in the process may have together.
///
/// Each takes two of the 65,530 mappings that Linux allows a process, and the host needs the rest.
pub(super) const SHARED_STACKS: usize = 16_000;

static MEMBERS: AtomicUsize = AtomicUsize::new(0);
static UNRESERVED_STACKS_IN_USE: AtomicUsize = AtomicUsize::new(0);

pub(super) struct Member {
    pool: Rc<MemoryPool>,
    account: Rc<Account>,
    grant: Cell<usize>,
    reserved_stacks_in_use: Cell<usize>,
    has_been_refused: Cell<bool>,
    has_new_refusal: Cell<bool>,
}

impl Member {
    /// The limit that the pool puts on the account for now.
    pub(super) fn limit(&self) -> Option<usize> {
        self.pool.total().map(|_| self.grant.get())
    }

    fn set_grant(&self, grant: usize) {
        let pool = &self.pool;
        let old = self.grant.replace(grant);
        pool.granted.update(|granted| granted - old + grant);
        if let (Some(total), Some(excess)) = (pool.total(), pool.excess.get()) {
            let over = |grant: usize| grant.saturating_sub(pool.share(total));
            pool.excess.set(Some(excess - over(old) + over(grant)));
        }
        self.account.update_ceiling();
    }

    /// The largest grant that would leave the total unpassed, and the other shares untouched.
    fn largest_grant(&self, total: usize, needed: usize) -> usize {
        let pool = &self.pool;
        let grant = self.grant.get();
        let share = pool.share(total);
        let within_total = total.saturating_sub(pool.granted.get() - grant);
        if needed <= share {
            return within_total.min(share);
        }
        // As with a limit, a little is held back, so that a member can run again to free something.
        let held_back = if self.has_been_refused.get() {
            0
        } else {
            total / 64
        };
        let others = pool.excess(share) - grant.saturating_sub(share);
        within_total.min(share + (total / 2 - held_back).saturating_sub(others))
    }

    /// Raises the grant to at least `needed`, and says whether that was possible.
    pub(super) fn request_memory(&self, needed: usize) -> bool {
        let Some(total) = self.pool.total().filter(|_| needed > self.grant.get()) else {
            return true;
        };
        if self.largest_grant(total, needed) < needed {
            self.pool.reclaim();
        }
        let largest = self.largest_grant(total, needed);
        if largest < needed {
            self.has_been_refused.set(true);
            self.note_refusal();
            return false;
        }
        self.set_grant(largest.min(needed.saturating_add(GRANT_STEP.max(needed / 8))));
        true
    }

    pub(super) fn note_refusal(&self) {
        self.has_new_refusal.set(true);
    }
}

impl Drop for Member {
    fn drop(&mut self) {
        self.pool.granted.update(|sum| sum - self.grant.get());
        self.pool.count.update(|count| count - 1);
        self.pool.excess.set(None);
        MEMBERS.fetch_sub(1, Relaxed);
        self.account.update_ceiling();
    }
}

/// A sandbox's share of a [`MemoryPool`] and of the process's stacks, until it is dropped.
pub struct Share(Rc<Member>);

impl Share {
    pub(crate) fn new(pool: &Rc<MemoryPool>, account: &Rc<Account>) -> Self {
        let member = Rc::new(Member {
            pool: pool.clone(),
            account: account.clone(),
            grant: Cell::new(0),
            reserved_stacks_in_use: Cell::new(0),
            has_been_refused: Cell::new(false),
            has_new_refusal: Cell::new(false),
        });
        let mut members = pool.members.borrow_mut();
        if members.len() > 2 * pool.count.get() {
            members.retain(|member| member.strong_count() > 0);
        }
        members.push(Rc::downgrade(&member));
        pool.count.update(|count| count + 1);
        pool.excess.set(None);
        MEMBERS.fetch_add(1, Relaxed);
        account.join(&member);
        Self(member)
    }

    /// Whether the sandbox has been refused something shared since this was last asked.
    pub fn take_refusal(&self) -> bool {
        self.0.has_new_refusal.take()
    }
}

impl std::fmt::Debug for Share {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_tuple("Share").field(&self.0.grant.get()).finish()
    }
}

/// The part of the process's stacks that one stack has been taken from.
pub(super) enum StackClaim {
    Reserved(Weak<Member>),
    Unreserved,
}

impl StackClaim {
    /// Claims a stack for a member, or for limited code that belongs to none.
    pub(super) fn take(member: Option<&Rc<Member>>) -> Option<Self> {
        let members = MEMBERS.load(Relaxed);
        let reserved = if members == 0 { 0 } else { SHARED_STACKS / 2 };
        if let Some(member) = member
            && member.reserved_stacks_in_use.get() < (reserved / members.max(1)).max(1)
        {
            member.reserved_stacks_in_use.update(|count| count + 1);
            return Some(Self::Reserved(Rc::downgrade(member)));
        }
        let earlier = UNRESERVED_STACKS_IN_USE.fetch_add(1, Relaxed);
        Some(Self::Unreserved).filter(|_| earlier < SHARED_STACKS - reserved)
    }
}

impl Drop for StackClaim {
    fn drop(&mut self) {
        match self {
            Self::Reserved(member) => {
                if let Some(member) = member.upgrade() {
                    member.reserved_stacks_in_use.update(|count| count - 1);
                }
            }
            Self::Unreserved => {
                UNRESERVED_STACKS_IN_USE.fetch_sub(1, Relaxed);
            }
        }
    }
}
