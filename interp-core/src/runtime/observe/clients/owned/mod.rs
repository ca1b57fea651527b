//! Watching another interpreter: traces that belong to an ancestor, and its view of the stack.
//!
//! Each trace is an *external* observer of calls, statements or a variable. The watched interpreter
//! cannot list, remove or call it, and cannot keep an event from it.

mod callback;
mod catching;
mod commands;
mod interps;
mod scope;
mod stack;
mod statements;
mod variables;

use std::fmt;
use std::rc::Rc;

pub(super) use callback::OwnedCallback;
pub use commands::CommandTraceEvent;
pub(crate) use commands::TracedCommand;
pub use interps::{InterpEvent, InterpOp, Interrupter};
pub use scope::Scope;
pub use stack::{Activation, FrameId, Place};
pub use statements::{StatementEvent, StatementFilter, StatementOp};
pub(crate) use variables::TracedVariable;

use super::SourcedFiles;
use crate::runtime::observe::statements::StatementObserver;
use crate::{Exception, Interp, Result, Value};

/// One interpreter's view of another, and the means to trace it. [`Interp::watch`] makes one.
///
/// The *owner* of the view pays for its traces, and their callbacks run as the owner's work.
/// Meanwhile the deadlines of the interpreters below the owner stand still, except while the
/// callback enters them. A callback's error reaches the *target* with no stack trace.
///
/// ```
/// use std::{cell::RefCell, rc::Rc};
/// use tclave_core::{StatementFilter, StatementOp, Tcl};
///
/// let tcl = Tcl::new();
/// let sandbox = tcl.create_child("box", true)?;
/// let lines = Rc::new(RefCell::new(Vec::new()));
/// let seen = lines.clone();
/// let _trace = tcl.watch(&sandbox)?.trace_statements(
///     StatementFilter::new(),
///     &[StatementOp::Enter],
///     move |_, event| Ok(seen.borrow_mut().extend(event.place().map(|at| at.line))),
/// );
/// let name = "main.tcl".into();
/// sandbox.run_file("if 0 {\n  set x 1\n}\nset x 2", &name, &name)?;
/// assert_eq!(*lines.borrow(), [1, 4]);
/// # Ok::<(), tclave_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Watcher {
    owner: Rc<Interp>,
    target: Rc<Interp>,
}

impl Interp {
    /// A view of `target`, which is a proper descendant or has been given to this interpreter by
    /// [`Tcl::debugger_of`](crate::Tcl::debugger_of).
    pub fn watch(&self, target: &Interp) -> Result<Watcher> {
        target.check_alive()?;
        if self.path_to(target).is_none_or(|path| path.is_empty()) {
            let error = Exception::error("an interpreter can only watch its descendants");
            return Err(error.with_code(["TCL", "OPERATION", "INTERP", "SELF"]));
        }
        Ok(Watcher {
            owner: self.handle(),
            target: target.handle(),
        })
    }
}

impl Watcher {
    /// The interpreter that watches.
    pub fn owner(&self) -> &Interp {
        &self.owner
    }

    /// The interpreter that is watched.
    pub fn target(&self) -> &Interp {
        &self.target
    }

    /// The owner's names for the files that the target and its descendants have run.
    pub fn files(&self) -> Vec<Value> {
        let interps = self.subtree();
        let files = interps.iter().flat_map(|interp| SourcedFiles::of(interp));
        files
            .filter_map(|file| file.name_in(&self.owner).cloned())
            .collect()
    }

    pub(in crate::runtime) fn subtree(&self) -> Vec<Rc<Interp>> {
        subtree(&self.target)
    }

    fn callback(&self) -> OwnedCallback {
        OwnedCallback::new(self.owner.this.clone())
    }

    /// Adds an observer to the target and its descendants. It must be inherited by later ones.
    fn observe_subtree(&self, observer: Rc<dyn StatementObserver>) -> OwnedTrace {
        for interp in self.subtree() {
            interp.add_statement_observer(observer.clone());
        }
        let target = self.target.this.clone();
        OwnedTrace::new(move || {
            for interp in target.upgrade().iter().flat_map(|it| subtree(it)) {
                interp.remove_statement_observer(&observer);
            }
        })
    }
}

fn subtree(root: &Interp) -> Vec<Rc<Interp>> {
    let mut found = Vec::new();
    root.visit_subtree(&mut |interp| found.push(interp.handle()));
    found
}

/// A trace that a [`Watcher`] has set. Dropping this removes it.
#[must_use = "dropping the trace removes it"]
pub struct OwnedTrace(Option<Box<dyn FnOnce()>>);

impl OwnedTrace {
    pub(crate) fn new(remove: impl FnOnce() + 'static) -> Self {
        Self(Some(Box::new(remove)))
    }
}

impl Drop for OwnedTrace {
    fn drop(&mut self) {
        if let Some(remove) = self.0.take() {
            remove();
        }
    }
}

impl fmt::Debug for OwnedTrace {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("OwnedTrace").finish_non_exhaustive()
    }
}
