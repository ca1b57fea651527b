//! Telling whether a cached look-up of a command still holds.

use std::cell::Cell;

use crate::Key;
use crate::runtime::Family;

/// The state of a command's name when it was looked up: its group in the low byte, and above that
/// the generation at which the group last changed.
#[derive(Clone, Copy)]
pub(crate) struct Stamp(u64);

/// How many changes there have been to any name.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct NameGeneration(u64);

/// Names fall into groups by their hash. Defining or deleting a command invalidates the cached
/// look-ups of its own group only, so a program that makes objects keeps its other caches.
pub(crate) struct Stamps {
    groups: [Cell<u64>; 256],
    generation: Cell<u64>,
}

impl Default for Stamps {
    fn default() -> Self {
        Self {
            groups: std::array::from_fn(|group| Cell::new(group as u64)),
            generation: Cell::new(0),
        }
    }
}

impl Stamps {
    #[inline(always)]
    fn group(&self, tail: &Key) -> &Cell<u64> {
        &self.groups[usize::from((tail.hash() >> 32) as u8)]
    }

    fn invalidate(&self, group: &Cell<u64>) {
        self.generation.update(|generation| generation + 1);
        group.update(|stamp| self.generation.get() << 8 | stamp & 0xff);
    }
}

impl Family {
    #[inline]
    pub(in crate::runtime) fn stamp(&self, tail: &Key) -> Stamp {
        Stamp(self.stamps.group(tail).get())
    }

    #[inline(always)]
    pub(in crate::runtime) fn is_current(&self, stamp: Stamp) -> bool {
        self.stamps.groups[usize::from(stamp.0 as u8)].get() == stamp.0
    }

    #[inline(always)]
    pub(in crate::runtime) fn name_generation(&self) -> NameGeneration {
        NameGeneration(self.stamps.generation.get())
    }

    /// Whether a name may have come to mean something else. It is only hashed if some name has.
    #[inline(always)]
    pub(in crate::runtime) fn has_changed_since(
        &self,
        then: NameGeneration,
        tail: impl FnOnce() -> Key,
    ) -> bool {
        self.name_generation() != then && self.stamp(&tail()).0 >> 8 > then.0
    }

    pub(super) fn invalidate_name(&self, tail: &Key) {
        self.stamps.invalidate(self.stamps.group(tail));
    }

    pub(crate) fn invalidate_all_names(&self) {
        for group in &self.stamps.groups {
            self.stamps.invalidate(group);
        }
    }
}
