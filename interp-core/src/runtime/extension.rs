//! State that commands keep for each interpreter.

use std::any::Any;
use std::cell::RefCell;
use std::rc::Rc;

use super::Interp;
use super::callback::contain_cleanup;

/// State that a family of commands keeps for each interpreter, made on first use.
pub trait Extension: Any {
    /// Makes the state.
    fn new(interp: &Interp) -> Self
    where
        Self: Sized;

    /// Called when the interpreter is deleted, to close things and to break reference cycles.
    fn teardown(&self, _interp: &Interp) {}
}

#[derive(Default)]
pub(in crate::runtime) struct Extensions(RefCell<Vec<Rc<dyn Extension>>>);

impl Extensions {
    /// Tears each down, newest first. One may still use the others meanwhile.
    pub(in crate::runtime) fn teardown(&self, interp: &Interp) {
        while let Some(newest) = { self.0.borrow().last().cloned() } {
            contain_cleanup(|| newest.teardown(interp));
            self.0
                .borrow_mut()
                .retain(|held| !Rc::ptr_eq(held, &newest));
            contain_cleanup(|| drop(newest));
        }
    }
}

impl Interp {
    /// The interpreter's state of this type.
    #[inline]
    pub fn extension<T: Extension>(&self) -> Rc<T> {
        self.existing_extension().unwrap_or_else(|| {
            let extension = Rc::new(T::new(self));
            // Another interpreter that has asked for it must not take over the charge for this one.
            if self.is_running() {
                self.charge.add(size_of::<T>() + 32);
            }
            self.extensions.0.borrow_mut().push(extension.clone());
            extension
        })
    }

    /// The interpreter's state of this type, if it has been made.
    #[inline]
    pub fn existing_extension<T: Extension>(&self) -> Option<Rc<T>> {
        let extensions = self.extensions.0.borrow();
        let found = extensions
            .iter()
            .find(|held| (&***held as &dyn Any).is::<T>())?;
        Rc::<dyn Any>::downcast(found.clone()).ok()
    }
}
