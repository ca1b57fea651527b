//! Moving between threads of control, each of which has frames of its own.

use std::cell::Cell;
use std::rc::Rc;

use super::{Frame, FrameKind, TailCall};
use crate::cell::RcCell;
use crate::{Interp, Value};

impl Frame {
    /// Whether this is the frame beneath those of a coroutine or task.
    pub(in crate::runtime) fn is_floor(&self) -> bool {
        self.kind == FrameKind::Namespace && self.level() == 0
    }
}

/// All that the VM swaps when a coroutine is resumed or suspended.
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

    /// The innermost frame, if the thread is suspended.
    pub(in crate::runtime) fn top(&self) -> Option<Rc<Frame>> {
        self.top.get()
    }

    /// Puts the thread's frames on top of the running ones.
    #[inline(always)]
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
            self.revalidate_frames(interp);
        }
    }

    #[cold]
    fn revalidate_frames(&self, interp: &Interp) {
        let frames = interp.family.frames();
        let own = frames.take_while(|frame| !Rc::ptr_eq(frame, &self.floor));
        own.for_each(|frame| interp.revalidate_frame(&frame));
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

/// A task's frames, which lie on top of its resumer's while it runs.
pub(crate) struct SavedFrames {
    /// The frame beneath the task's own.
    floor: Rc<Frame>,
    top: Option<Rc<Frame>>,
}

impl SavedFrames {
    pub(in crate::runtime) fn new(interp: &Interp) -> Self {
        let floor = Frame::for_namespace(interp.global());
        Self {
            top: Some(floor.clone()),
            floor,
        }
    }

    /// The innermost frame, if the task is suspended.
    pub(in crate::runtime) fn top(&self) -> Option<Rc<Frame>> {
        self.top.clone()
    }

    pub(in crate::runtime) fn resume(&mut self, interp: &Interp) {
        let resumers = interp.family.stack.top.replace(self.top.take());
        self.floor.below.fill(resumers);
    }

    pub(in crate::runtime) fn suspend(&mut self, interp: &Interp) {
        self.top = interp.family.stack.top.replace(self.floor.below.take());
    }
}

/// The state of execution that one task has in one interpreter, or that it has displaced there.
pub(crate) struct SavedMachine {
    scope: Option<Rc<Frame>>,
    depth: u32,
    forwards: u32,
    outermost_depth: u32,
    tail_call: Option<Box<TailCall>>,
    called_as: Value,
    script_name: Value,
    /// The epoch when the saved state was swapped out.
    epoch: u64,
    /// Whether code was invalidated while the state that is now in use was swapped out.
    has_missed_invalidation: bool,
}

impl SavedMachine {
    /// The state of an interpreter in which nothing is running.
    pub(in crate::runtime) fn new(interp: &Interp) -> Self {
        Self {
            scope: Some(interp.global_frame().clone()),
            depth: 0,
            forwards: 0,
            outermost_depth: 0,
            tail_call: None,
            called_as: Value::EMPTY,
            script_name: Value::EMPTY,
            epoch: interp.epoch(),
            has_missed_invalidation: false,
        }
    }

    /// Exchanges this with the state that is in use.
    pub(in crate::runtime) fn swap(&mut self, interp: &Interp) {
        let vm = &interp.vm;
        self.scope = vm.scope.replace(self.scope.take());
        self.depth = vm.depth.replace(self.depth);
        self.forwards = vm.forwards.replace(self.forwards);
        self.outermost_depth = vm.errors.outermost_depth.replace(self.outermost_depth);
        self.tail_call = vm.tail_call.replace(self.tail_call.take());
        self.called_as = vm.called_as.replace(std::mem::take(&mut self.called_as));
        std::mem::swap(&mut self.script_name, &mut vm.script_name.borrow_mut());
        self.has_missed_invalidation = self.epoch != interp.epoch();
        self.epoch = interp.epoch();
    }

    /// Deoptimizes the frames that have just been swapped in, if their code no longer holds.
    ///
    /// A frame that is halfway through an instruction has to wait for its next safepoint.
    pub(in crate::runtime) fn catch_up(&self, interp: &Interp, is_inside_command: bool) {
        if !self.has_missed_invalidation || interp.vm.depth.get() == 0 {
            return;
        }
        if is_inside_command {
            interp.limits.defer_invalidation();
        } else {
            let frames = interp.family.frames();
            frames.for_each(|frame| interp.revalidate_frame(&frame));
        }
    }
}
