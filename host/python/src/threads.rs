//! Keeping the engine's objects on their own thread, while Python passes their owners around.
#![allow(unsafe_code)]

use std::any::Any;
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

/// Something that may be moved between threads, but is only used on its own.
struct Unmoved<T>(T);

// SAFETY: each use in this module reaches the contents only on the thread that made them.
unsafe impl<T> Send for Unmoved<T> {}

impl<T> Unmoved<T> {
    fn into_inner(self) -> T {
        self.0
    }
}

/// What other threads have let go of, for this one to drop. It also identifies the thread.
#[derive(Default)]
struct Orphans(Mutex<Vec<Unmoved<Rc<dyn Any>>>>);

impl Drop for Orphans {
    /// The thread has ended, and no other may drop these.
    fn drop(&mut self) {
        std::mem::forget(std::mem::take(&mut *lock(&self.0)));
    }
}

thread_local! {
    static ORPHANS: Arc<Orphans> = Arc::default();
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// An object that only the thread that made it can get at.
pub(crate) struct ThreadBound<T: 'static> {
    owner: Arc<Orphans>,
    /// `None` once it is closed.
    object: Unmoved<RefCell<Option<Rc<T>>>>,
}

// SAFETY: every method that takes `&self` checks the thread before it touches the object.
unsafe impl<T> Sync for ThreadBound<T> {}

impl<T> ThreadBound<T> {
    pub(crate) fn new(object: T) -> Self {
        let owner = ORPHANS.with(Arc::clone);
        let orphans = std::mem::take(&mut *lock(&owner.0));
        drop(orphans);
        Self {
            owner,
            object: Unmoved(RefCell::new(Some(Rc::new(object)))),
        }
    }

    fn is_at_home(&self) -> bool {
        ORPHANS.try_with(|own| Arc::ptr_eq(own, &self.owner)) == Ok(true)
    }

    fn slot(&self) -> PyResult<&RefCell<Option<Rc<T>>>> {
        match self.is_at_home() {
            true => Ok(&self.object.0),
            false => Err(PyRuntimeError::new_err(
                "a Tcl interpreter or host can only be used on the thread that made it",
            )),
        }
    }

    pub(crate) fn get(&self) -> PyResult<Rc<T>> {
        let object = self.slot()?.borrow().clone();
        object.ok_or_else(|| PyRuntimeError::new_err("the interpreter or host has been closed"))
    }

    /// Gives the object up, unless that has been done.
    pub(crate) fn take(&self) -> PyResult<Option<Rc<T>>> {
        Ok(self.slot()?.take())
    }
}

impl<T> Drop for ThreadBound<T> {
    fn drop(&mut self) {
        // A call that holds another `Rc` also keeps this alive. Moving an `Rc` touches no count.
        if !self.is_at_home()
            && let Some(object) = self.object.0.get_mut().take()
        {
            lock(&self.owner.0).push(Unmoved(object));
        }
    }
}

/// Lets other Python threads run during `work`, which `Python::detach` does on this same thread.
///
/// That asks for `Send` only to keep Python's objects out. So `work` must use none without attaching.
pub(crate) fn detached<T>(py: Python<'_>, work: impl FnOnce() -> T) -> T {
    let work = Unmoved(work);
    py.detach(move || Unmoved(work.into_inner()())).into_inner()
}
