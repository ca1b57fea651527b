//! Moving between threads of control, each of which has frames of its own.

use std::cell::Cell;
use std::rc::Rc;

use super::Frame;
use crate::Interp;
use crate::cell::RcCell;

/// All that the VM swaps when a thread of control is resumed or suspended.
///
/// While the thread is suspended this holds its state, and while it runs, that of its resumer.
pub(crate) struct SavedStack {
    /// The frame beneath the thread's own. While it runs, this lies on the resumer's top frame.
    floor: Rc<Frame>,
    top: RcCell<Frame>,
    scope: RcCell<Frame>,
    depth: Cell<u32>,
    forwards: Cell<u32>,
    /// The epoch at which its frames' code was last known to hold.
    epoch: Cell<u64>,
}

impl SavedStack {
    /// The stack of a thread that will start at level 0.
    pub(in crate::runtime) fn new(interp: &Interp) -> Self {
        let floor = Frame::for_namespace(interp.global());
        Self {
            top: RcCell::new(Some(floor.clone())),
            floor,
            scope: RcCell::new(Some(interp.global_frame().clone())),
            depth: Cell::new(0),
            forwards: Cell::new(0),
            epoch: Cell::new(interp.epoch()),
        }
    }

    /// Puts the thread's frames on top of the running ones.
    #[inline]
    pub(in crate::runtime) fn resume(&self, interp: &Interp) {
        let vm = &interp.vm;
        self.floor
            .below
            .fill(interp.family.stack.top.replace(self.top.take()));
        self.scope.fill(vm.scope.replace(self.scope.take()));
        self.depth
            .update(|own| vm.depth.replace(vm.depth.get() + own));
        self.forwards
            .update(|own| vm.forwards.replace(vm.forwards.get() + own));
        if self.epoch.get() != interp.epoch() {
            let own = interp
                .family
                .frames()
                .take_while(|frame| !Rc::ptr_eq(frame, &self.floor));
            own.for_each(|frame| interp.revalidate_frame(&frame));
        }
    }

    /// Takes the thread's frames off again.
    #[inline]
    pub(in crate::runtime) fn suspend(&self, interp: &Interp) {
        let vm = &interp.vm;
        self.epoch.set(interp.epoch());
        self.depth
            .update(|resumers| vm.depth.replace(resumers) - resumers);
        self.forwards
            .update(|resumers| vm.forwards.replace(resumers) - resumers);
        self.scope.fill(vm.scope.replace(self.scope.take()));
        self.top
            .fill(interp.family.stack.top.replace(self.floor.below.take()));
    }
}
