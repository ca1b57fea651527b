//! The root interpreter, where the runtime and the built-ins meet.

use std::ops::Deref;
use std::rc::Rc;

use crate::{Interp, Value, commands};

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

    /// An interpreter for a debugger of `target`, which may itself be a root.
    ///
    /// In the new one, `name` is the path of `target`, as if that were a child. No script in
    /// `target`'s family can see it or reach it, and none of their limits bind it.
    ///
    /// ```
    /// use tclave_core::Tcl;
    ///
    /// let program = Tcl::new();
    /// let debugger = Tcl::debugger_of(&program, "main");
    /// debugger.eval("interp trace main add variable x write {lappend seen}")?;
    /// program.eval("set x 1")?;
    /// assert_eq!(debugger.eval("set seen")?.to_string(), "x {} write");
    /// # Ok::<(), tclave_core::Error>(())
    /// ```
    pub fn debugger_of(target: &Interp, name: impl Into<Value>) -> Self {
        let debugger = target.second_root();
        debugger.receive_target(name.into(), target);
        Self(debugger)
    }

    /// Another root in the family of `other`. No script can name it, but the application can join
    /// the two with aliases.
    pub fn beside(other: &Interp) -> Self {
        Self(other.second_root())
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
