//! Finding the coroutines and tasks that are suspended, for whoever watches their interpreters.

use std::cell::RefCell;
use std::fmt;
use std::rc::{Rc, Weak};

use slotmap::{DefaultKey, SlotMap};

use super::Resumer;
use super::fibre::RunningFibre;
use crate::runtime::observe::{Activation, FrameId, Watcher};
use crate::runtime::vm::Frame;
use crate::{Interp, Result, Value, meter};

thread_local! {
    static FIBRES: RefCell<SlotMap<DefaultKey, Weak<RunningFibre>>> = RefCell::default();
}

/// Keeps a fibre among those that are looked at, until it is dropped.
pub(super) struct Listing(Option<DefaultKey>);

impl Listing {
    pub(super) fn new(fibre: &Rc<RunningFibre>) -> Self {
        let key = FIBRES.try_with(|all| all.borrow_mut().insert(Rc::downgrade(fibre)));
        Self(key.ok())
    }
}

impl Drop for Listing {
    fn drop(&mut self) {
        // A host may be dropped while its thread ends, when there is no list left.
        let _ = FIBRES.try_with(|all| all.borrow_mut().remove(self.0?));
    }
}

/// A coroutine or task that was suspended when [`Watcher::suspended`] found it.
#[non_exhaustive]
pub struct SuspendedThread {
    /// What [`Activation::thread`] is for its frames. It lasts as long as the thread.
    pub id: FrameId,
    /// A coroutine's full name. A task has none.
    pub coroutine: Option<Value>,
    /// Its frames in the watched interpreters, innermost first. There is at least one.
    pub stack: Vec<Activation>,
}

impl fmt::Debug for SuspendedThread {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("SuspendedThread")
            .field("coroutine", &self.coroutine)
            .finish_non_exhaustive()
    }
}

/// The name and the innermost frame of each coroutine that is suspended in an interpreter.
fn coroutines(interp: &Interp) -> Result<Vec<(Option<Value>, Rc<Frame>)>> {
    let mut found = Vec::new();
    let mut namespaces = vec![interp.global().clone()];
    while let Some(namespace) = namespaces.pop() {
        meter::check()?;
        namespaces.extend(namespace.existing_children());
        for command in namespace.own_commands() {
            let top = command.handler::<Resumer>().and_then(|it| it.0.top_frame());
            found.extend(top.map(|top| (Some(command.full_name()), top)));
        }
    }
    Ok(found)
}

impl Watcher {
    /// The tasks, and then the coroutines, that are suspended in the target or its descendants.
    pub fn suspended(&self) -> Result<Vec<SuspendedThread>> {
        let fibres: Vec<_> = FIBRES.with_borrow(|all| all.values().cloned().collect());
        let top_of = |fibre: &Weak<RunningFibre>| fibre.upgrade()?.context.borrow().top_frame();
        let tasks = fibres.iter().filter_map(top_of);
        let mut threads: Vec<_> = tasks.map(|top| (None, top)).collect();
        for interp in self.subtree() {
            // A command that is half done may have a table of commands open.
            if interp.check_inspectable().is_ok() {
                threads.extend(coroutines(&interp)?);
            }
        }
        let mut found = Vec::new();
        for (coroutine, top) in threads {
            meter::check()?;
            let stack: Vec<_> = self.stack_from(Some(top.clone())).collect::<Result<_>>()?;
            if let Some(floor) = top.downwards().last().filter(|_| !stack.is_empty()) {
                found.push(SuspendedThread {
                    id: FrameId::new(floor),
                    coroutine,
                    stack,
                });
            }
        }
        Ok(found)
    }
}
