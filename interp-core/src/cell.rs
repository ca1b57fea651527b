//! A cell for an `Rc`. It needs no borrow flag, because reading it clones the `Rc`.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::rc::Rc;

/// Gives up a count unless it is the last. Unlike `drop`, this never calls a function.
#[inline(always)]
pub(crate) fn try_drop<T: ?Sized>(counted: Rc<T>) -> Result<(), Rc<T>> {
    match Rc::strong_count(&counted) {
        1 => Err(counted),
        _ => Ok(()),
    }
}

pub(crate) struct RcCell<T: ?Sized>(Cell<Option<Rc<T>>>);

impl<T: ?Sized> Default for RcCell<T> {
    fn default() -> Self {
        Self::new(None)
    }
}

impl<T: ?Sized> RcCell<T> {
    pub(crate) const fn new(contents: Option<Rc<T>>) -> Self {
        Self(Cell::new(contents))
    }

    /// Applies `read`, which must not touch the cell, to its contents.
    #[inline(always)]
    fn peek<R>(&self, read: impl FnOnce(&Rc<T>) -> R) -> Option<R> {
        // SAFETY: only this file's own closures see the reference, and none of them writes to a cell.
        unsafe { &*self.0.as_ptr() }.as_ref().map(read)
    }

    #[inline(always)]
    pub(crate) fn get(&self) -> Option<Rc<T>> {
        self.peek(Rc::clone)
    }

    /// How many counts there are of the contents.
    #[inline(always)]
    pub(crate) fn count(&self) -> usize {
        self.peek(Rc::strong_count).unwrap_or(0)
    }

    /// The address of the contents, or null.
    #[inline(always)]
    pub(crate) fn address(&self) -> *const () {
        let address = self.peek(|held| Rc::as_ptr(held).cast());
        address.unwrap_or_default()
    }

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.peek(|_| ()).is_none()
    }

    #[inline(always)]
    pub(crate) fn take(&self) -> Option<Rc<T>> {
        self.0.take()
    }

    #[inline(always)]
    pub(crate) fn replace(&self, contents: Option<Rc<T>>) -> Option<Rc<T>> {
        self.0.replace(contents)
    }

    /// Empties the cell unless that would free its contents, and says whether it is empty.
    #[inline(always)]
    pub(crate) fn try_clear(&self) -> bool {
        let is_last = self.count() == 1;
        if !is_last {
            std::mem::forget(self.0.take().map(try_drop));
        }
        !is_last
    }

    /// Sets a cell that is known to be empty, and so saves the test for something to drop.
    #[inline(always)]
    pub(crate) fn fill(&self, contents: Option<Rc<T>>) {
        let old = self.0.replace(contents);
        debug_assert!(old.is_none());
        std::mem::forget(old);
    }
}
