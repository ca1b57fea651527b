//! What an interpreter cannot reach from its global namespace, and must still free when it is deleted.
//!
//! A script can close a cycle of counted pointers through either, which would outlive its sandbox.

use std::cell::RefCell;
use std::rc::{Rc, Weak};

use super::Namespace;
use crate::Result;
use crate::meter::{self, Buffer};
use crate::vm::Unit;

#[derive(Default)]
pub(crate) struct Leftovers {
    /// Values keep these, and their caches keep commands and variables.
    units: RefCell<Buffer<Weak<Unit>>>,
    /// These have been deleted while in use, perhaps by a coroutine that only they can resume.
    namespaces: RefCell<Buffer<Weak<Namespace>>>,
}

impl Leftovers {
    pub(crate) fn note_unit(&self, unit: &Rc<Unit>) -> Result<()> {
        self.units.borrow_mut().push_weak(unit)
    }

    pub(super) fn note_namespace(&self, namespace: &Rc<Namespace>) {
        // With limits out of the way, only the system's running out of memory can fail this.
        let _ = meter::uninterrupted(|| self.namespaces.borrow_mut().push_weak(namespace));
    }

    pub(super) fn next_namespace(&self) -> Option<Rc<Namespace>> {
        std::iter::from_fn(|| self.namespaces.borrow_mut().pop()).find_map(|held| held.upgrade())
    }

    pub(super) fn clear(&self) {
        self.namespaces.take();
        self.units
            .take()
            .iter()
            .filter_map(Weak::upgrade)
            .for_each(|unit| unit.forget());
    }
}
