//! What an object system keeps with a frame. Setting it allocates nothing.

use std::any::Any;
use std::cell::Cell;
use std::rc::Rc;

use crate::cell::RcCell;
use crate::{Key, Value};

/// Why a frame runs: as a step of a chain of methods, or as a definition script.
pub(crate) trait MethodContext: Any {
    /// The unqualified names that mean the namespace's variables, as if `variable` had named them.
    fn declared(&self, _step: usize) -> Vec<Key> {
        Vec::new()
    }

    /// How `errorInfo` speaks of the frame's code, such as `class "::C" method "run"`.
    fn describe(&self, _step: usize) -> Option<String> {
        None
    }

    /// What `info frame` says of the frame's code, as names and values.
    fn details(&self, _step: usize) -> Vec<(&'static str, Value)> {
        Vec::new()
    }
}

/// A context, the step of it that is running, and the object that it runs for.
pub(crate) struct MethodCall<C: ?Sized = dyn MethodContext, R: ?Sized = dyn Any> {
    pub(crate) context: Rc<C>,
    pub(crate) step: usize,
    pub(crate) receiver: Rc<R>,
}

impl MethodCall {
    pub(crate) fn declared(&self) -> Vec<Key> {
        self.context.declared(self.step)
    }

    pub(crate) fn describe(&self) -> Option<String> {
        self.context.describe(self.step)
    }

    pub(crate) fn details(&self) -> Vec<(&'static str, Value)> {
        self.context.details(self.step)
    }
}

/// A frame's [`MethodCall`], if it has one.
#[derive(Default)]
pub(crate) struct MethodCell {
    context: RcCell<dyn MethodContext>,
    step: Cell<usize>,
    receiver: RcCell<dyn Any>,
}

impl MethodCell {
    /// Sets the call of a new frame.
    #[inline(always)]
    pub(crate) fn fill(&self, call: MethodCall) {
        self.context.fill(Some(call.context));
        self.step.set(call.step);
        self.receiver.fill(Some(call.receiver));
    }

    #[inline]
    pub(crate) fn get(&self) -> Option<MethodCall> {
        Some(MethodCall {
            context: self.context.get()?,
            step: self.step.get(),
            receiver: self.receiver.get()?,
        })
    }

    /// The call, if its context and its receiver are of these types.
    #[inline]
    pub(crate) fn get_as<C: MethodContext, R: Any>(&self) -> Option<MethodCall<C, R>> {
        let call = self.get()?;
        Some(MethodCall {
            context: Rc::<dyn Any>::downcast(call.context).ok()?,
            step: call.step,
            receiver: call.receiver.downcast().ok()?,
        })
    }

    #[inline(always)]
    pub(super) fn clear(&self) {
        if !self.context.address().is_null() {
            self.receiver.take();
            self.context.take();
        }
    }

    /// As [`MethodCell::clear`], unless that would free something. Says whether it is done.
    #[inline(always)]
    pub(super) fn try_clear(&self) -> bool {
        self.context.address().is_null() || self.receiver.try_clear() && self.context.try_clear()
    }
}
