//! An owner's trace on whole interpreters: new ones, their files, and interrupts.

use std::fmt;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{OwnedCallback, OwnedTrace, Watcher};
use crate::compile::Statement;
use crate::parse::File;
use crate::runtime::observe::statements::{Event, Interest, StatementObserver};
use crate::runtime::vm::{Frame, Unit};
use crate::{Extension, Foreign, Interp, Result, Value, contain_panic, meter};

/// Something that can happen to a whole interpreter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InterpOp {
    /// It has been made, and has run nothing yet.
    Create,
    /// It is about to run a file.
    Source,
    /// It has come to a safepoint after [`Interrupter::interrupt`].
    Interrupt,
}

/// What a trace on interpreters is told.
#[derive(Debug)]
#[non_exhaustive]
pub struct InterpEvent<'a> {
    /// What is happening.
    pub op: InterpOp,
    /// The interpreter that it is happening to.
    pub interp: &'a Interp,
    /// For [`InterpOp::Source`], the owner's name for the file, and its text.
    pub file: Option<(&'a Value, &'a Value)>,
}

/// Fires the [`InterpOp::Interrupt`] traces that have been set on one target, from any thread.
#[derive(Clone, Default)]
pub struct Interrupter(Arc<AtomicBool>);

impl fmt::Debug for Interrupter {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Interrupter").finish_non_exhaustive()
    }
}

impl Interrupter {
    /// Has them fire once, when the target or a descendant is next between two commands or waiting
    /// for events.
    pub fn interrupt(&self) {
        self.0.store(true, Ordering::SeqCst);
        meter::alert_all_threads();
    }

    /// As [`Interrupter::interrupt`], from the target's own thread. No other thread is disturbed.
    pub(crate) fn interrupt_here(&self) {
        self.0.store(true, Ordering::SeqCst);
        meter::alert_this_thread();
    }
}

/// The interrupter of each ancestor that has asked for one, by its distance. A debugger that is no
/// ancestor counts as the one above the root.
#[derive(Default)]
struct Interrupters(std::cell::RefCell<Vec<Interrupter>>);

impl Extension for Interrupters {
    fn new(_: &Interp) -> Self {
        Self::default()
    }
}

type Callback = dyn Fn(&Interp, &InterpEvent<'_>) -> Result<()>;

struct InterpTrace {
    ops: Vec<InterpOp>,
    interrupter: Option<Interrupter>,
    owned: OwnedCallback,
    callback: Box<Callback>,
}

impl InterpTrace {
    /// The callback may be running. A debugger must hear of what its own evaluations load, and be
    /// able to interrupt them.
    fn fire(&self, op: InterpOp, interp: &Interp, file: Option<(&Value, &Value)>) -> Result<()> {
        if !self.ops.contains(&op) {
            return Ok(());
        }
        let event = InterpEvent { op, interp, file };
        self.owned.run_again(|owner| (self.callback)(owner, &event))
    }
}

impl StatementObserver for InterpTrace {
    fn interest(&self, _: &Unit) -> Interest {
        Interest::default()
    }

    fn notice(&self, _: &Interp, _: &Rc<Frame>, _: Option<&Statement>, _: Event<'_>) -> Result<()> {
        Ok(())
    }

    fn is_inherited(&self) -> bool {
        true
    }

    fn created(&self, child: &Interp) -> Result<()> {
        self.fire(InterpOp::Create, child, None)
    }

    fn sourcing(&self, interp: &Interp, file: &File, text: &Value) -> Result<()> {
        match self.owned.owner().and_then(|owner| file.name_in(&owner)) {
            Some(name) => self.fire(InterpOp::Source, interp, Some((name, text))),
            None => Ok(()),
        }
    }

    fn interrupt_flag(&self) -> Option<&AtomicBool> {
        Some(&self.interrupter.as_ref()?.0)
    }

    fn interrupt(&self, interp: &Interp) -> Result<()> {
        self.fire(InterpOp::Interrupt, interp, None)
    }
}

impl Watcher {
    /// A handle with which any thread can fire the owner's interrupt traces on the target.
    pub fn interrupter(&self) -> Interrupter {
        let lineage = self.target.lineage();
        let distance = lineage
            .take_while(|it| !std::ptr::eq(*it, &*self.owner))
            .count();
        let interrupters = self.target.extension::<Interrupters>();
        let mut interrupters = interrupters.0.borrow_mut();
        if interrupters.len() <= distance {
            interrupters.resize_with(distance + 1, Interrupter::default);
        }
        interrupters[distance].clone()
    }

    /// Calls `callback`, with the owner, when one of `ops` happens to the target or to a descendant,
    /// present or future. Its error fails the creation, the file or the running command.
    pub fn trace_interps(
        &self,
        ops: &[InterpOp],
        callback: impl Fn(&Interp, &InterpEvent<'_>) -> Result<()> + 'static,
    ) -> OwnedTrace {
        let callback = Foreign::new(callback);
        self.trace_interps_for_script(ops, move |owner, event| {
            contain_panic(|| callback(owner, event))
        })
    }

    /// As [`Watcher::trace_interps`], for a callback that is not the application's code.
    pub(crate) fn trace_interps_for_script(
        &self,
        ops: &[InterpOp],
        callback: impl Fn(&Interp, &InterpEvent<'_>) -> Result<()> + 'static,
    ) -> OwnedTrace {
        let is_interruptible = ops.contains(&InterpOp::Interrupt);
        self.observe_subtree(Rc::new(InterpTrace {
            ops: ops.into(),
            interrupter: is_interruptible.then(|| self.interrupter()),
            owned: self.callback(),
            callback: Box::new(callback),
        }))
    }
}
