//! Telling whether a cached look-up of a command still holds.

use std::cell::Cell;

use crate::Key;
use crate::runtime::Family;

/// The state of a command's name when it was looked up: its group in the low byte, and above that
/// how often the group had changed.
#[derive(Clone, Copy)]
pub(crate) struct Stamp(u64);

/// Names fall into groups by their hash. Defining or deleting a command invalidates the cached
/// look-ups of its own group only, so a program that makes objects keeps its other caches.
pub(crate) struct Stamps([Cell<u64>; 256]);

impl Default for Stamps {
    fn default() -> Self {
        Self(std::array::from_fn(|group| Cell::new(group as u64)))
    }
}

impl Family {
    #[inline(always)]
    fn group(&self, tail: &Key) -> &Cell<u64> {
        &self.stamps.0[usize::from((tail.hash() >> 32) as u8)]
    }

    #[inline]
    pub(in crate::runtime) fn stamp(&self, tail: &Key) -> Stamp {
        Stamp(self.group(tail).get())
    }

    #[inline(always)]
    pub(in crate::runtime) fn is_current(&self, stamp: Stamp) -> bool {
        self.stamps.0[usize::from(stamp.0 as u8)].get() == stamp.0
    }

    pub(super) fn invalidate_name(&self, tail: &Key) {
        self.group(tail).update(|stamp| stamp + 256);
    }

    pub(crate) fn invalidate_all_names(&self) {
        self.stamps
            .0
            .iter()
            .for_each(|group| group.update(|stamp| stamp + 256));
    }
}
