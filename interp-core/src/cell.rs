//! A cell for an `Rc`. It needs no borrow flag, because reading it clones the `Rc`.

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

    #[inline(always)]
    pub(crate) fn get(&self) -> Option<Rc<T>> {
        let held = self.0.take();
        let copy = held.clone();
        self.fill(held);
        copy
    }

    /// How many counts there are of the contents.
    #[inline(always)]
    pub(crate) fn count(&self) -> usize {
        let held = self.0.take();
        let count = held.as_ref().map_or(0, Rc::strong_count);
        self.fill(held);
        count
    }

    /// The address of the contents, or null.
    #[inline(always)]
    pub(crate) fn address(&self) -> *const () {
        let held = self.0.take();
        let address = held
            .as_ref()
            .map_or(std::ptr::null(), |held| Rc::as_ptr(held).cast());
        self.fill(held);
        address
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
        let kept = self.0.take().and_then(|held| try_drop(held).err());
        let is_empty = kept.is_none();
        self.fill(kept);
        is_empty
    }

    /// Sets a cell that is known to be empty, and so saves the test for something to drop.
    #[inline(always)]
    pub(crate) fn fill(&self, contents: Option<Rc<T>>) {
        let old = self.0.replace(contents);
        debug_assert!(old.is_none());
        std::mem::forget(old);
    }
}
