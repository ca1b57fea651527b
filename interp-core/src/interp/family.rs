//! What a root interpreter and its descendants share: one stack, and the validity of look-ups.

use std::cell::Cell;
use std::rc::Rc;

use crate::Key;
use crate::cell::RcCell;
use crate::vm::Frame;

/// A number that this thread has not given out before.
pub(crate) fn unique_number() -> u64 {
    thread_local!(static LAST: Cell<u64> = const { Cell::new(0) });
    LAST.set(LAST.get() + 1);
    LAST.get()
}

/// The state of a command's name when it was looked up: its group in the low byte, and above that
/// how often the group had changed.
#[derive(Clone, Copy)]
pub(crate) struct Stamp(u64);

type Setup = fn(&super::Interp) -> crate::Result<()>;

pub(crate) struct Family {
    /// The running frame.
    pub(crate) top: RcCell<Frame>,
    /// Names fall into groups by their hash. Defining or deleting a command spoils the cached
    /// look-ups of its own group only, so a program that makes objects keeps its other caches.
    stamps: [Cell<u64>; 256],
    /// How many calls into safe interpreters are in progress.
    pub(super) sandbox_depth: Cell<u32>,
    pub(super) probe: RcCell<dyn super::probe::Probe>,
    pub(super) trusted_setup: Cell<Option<Setup>>,
}

impl Family {
    pub(super) fn new() -> Rc<Self> {
        let stamps = std::array::from_fn(|group| Cell::new(group as u64));
        Rc::new(Self {
            top: RcCell::default(),
            stamps,
            sandbox_depth: Cell::new(0),
            probe: RcCell::default(),
            trusted_setup: Cell::new(None),
        })
    }

    /// The frames of every interpreter, innermost first.
    pub(crate) fn frames(&self) -> impl Iterator<Item = Rc<Frame>> + use<> {
        self.top.get().into_iter().flat_map(Frame::downwards)
    }

    fn group(&self, tail: &Key) -> &Cell<u64> {
        &self.stamps[usize::from((tail.hash() >> 32) as u8)]
    }

    pub(super) fn stamp(&self, tail: &Key) -> Stamp {
        Stamp(self.group(tail).get())
    }

    #[inline(always)]
    pub(super) fn is_current(&self, stamp: Stamp) -> bool {
        self.stamps[usize::from(stamp.0 as u8)].get() == stamp.0
    }

    pub(super) fn invalidate_name(&self, tail: &Key) {
        self.group(tail).update(|stamp| stamp + 256);
    }

    pub(crate) fn invalidate_all_names(&self) {
        self.stamps
            .iter()
            .for_each(|group| group.update(|stamp| stamp + 256));
    }
}
