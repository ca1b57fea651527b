//! The root interpreter, where the runtime and the built-ins meet.

use std::ops::Deref;
use std::rc::Rc;

use crate::{Interp, commands};

/// A trusted interpreter at the root of a family. Dropping it deletes the family.
///
/// ```
/// let tcl = tclave_core::Tcl::new();
/// assert_eq!(tcl.eval("expr {6 * 7}")?.as_int()?, 42);
/// # Ok::<(), tclave_core::Error>(())
/// ```
#[derive(Debug)]
pub struct Tcl(Rc<Interp>);

impl Tcl {
    /// A new family.
    pub fn new() -> Self {
        Self(Interp::root(&commands::TABLE))
    }
}

impl Default for Tcl {
    fn default() -> Self {
        Self::new()
    }
}

impl Deref for Tcl {
    type Target = Interp;

    fn deref(&self) -> &Interp {
        &self.0
    }
}

impl Drop for Tcl {
    fn drop(&mut self) {
        self.0.delete();
    }
}
