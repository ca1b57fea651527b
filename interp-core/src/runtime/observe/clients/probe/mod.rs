//! What the `tclave` crate's debugger and profiler need of the engine. It may change in any
//! release.
//!
//! Nothing here is a command, a variable or a trace that a script could list, remove or call.

mod activation;
mod variables;

use std::rc::Rc;

pub use crate::runtime::names::Contents;
pub use crate::runtime::observe::statements::{Event, Interest};
pub use activation::{Activation, Place};
pub use variables::Watch;

use crate::cell::RcCell;
use crate::compile::Statement;
use crate::runtime::Interp;
use crate::runtime::observe::statements::StatementObserver;
use crate::runtime::vm::{Frame, Unit};
use crate::{Result, Value, meter};

/// A debugger's hooks into a family of interpreters.
pub trait Probe {
    /// Where it wants events in code from this file, which may be the body of this procedure.
    fn interest(&self, file: Option<&Value>, procedure: Option<&Value>) -> Interest;

    /// Called at those places, perhaps at others, and for every error.
    fn notice(&self, frame: &Activation, event: Event<'_>);

    /// Whether it is waiting for [`Probe::poll`]. Whoever makes this true must then call
    /// [`request_poll`].
    fn wants_poll(&self) -> bool;

    /// Called at a safepoint, where it may run any script. An error ends the running command.
    fn poll(&self) -> Result<()>;
}

/// Makes every thread stop at its next safepoint, and poll its probe if that wants it.
pub fn request_poll() {
    meter::alert_all_threads();
}

/// A probe as an observer of statements, in every interpreter of its family.
struct ProbeObserver(Rc<dyn Probe>);

impl StatementObserver for ProbeObserver {
    fn interest(&self, unit: &Unit) -> Interest {
        let file = unit.code.source.debug_file().map(|file| &file.real);
        let procedure = unit.owner.as_ref().and_then(|owner| owner.name());
        self.0.interest(file, procedure.as_ref())
    }

    fn notice(
        &self,
        _: &Interp,
        frame: &Rc<Frame>,
        statement: Option<&Statement>,
        event: Event<'_>,
    ) -> Result<()> {
        self.0
            .notice(&Activation::new(frame.clone(), statement), event);
        // The debugger may have cancelled the program meanwhile.
        meter::check()
    }

    fn is_external(&self) -> bool {
        true
    }

    fn is_inherited(&self) -> bool {
        true
    }
}

/// A family's probe, which safepoints ask whether it has a request.
#[derive(Default)]
pub(crate) struct InstalledProbe(RcCell<ProbeObserver>);

/// Gives the family under `root` a probe, or takes it away.
pub fn install(root: &Interp, probe: Option<Rc<dyn Probe>>) {
    let new = probe.map(|probe| Rc::new(ProbeObserver(probe)));
    let old = root.family.probe.0.replace(new.clone());
    for interp in family_of(root) {
        if let Some(old) = old.clone() {
            interp.remove_statement_observer(&(old as _));
        }
        if let Some(new) = new.clone() {
            interp.add_statement_observer(new);
        }
    }
}

/// The interpreter and its descendants, each before its children.
pub fn family_of(root: &Interp) -> Vec<Rc<Interp>> {
    let mut found = Vec::new();
    let mut pending = vec![root.handle()];
    while let Some(interp) = pending.pop() {
        pending.extend(interp.children().into_iter().rev());
        found.push(interp);
    }
    found
}

/// Asks the probe for its interest again, and moves the marks of all code to match.
pub fn refresh_marks(root: &Interp) {
    family_of(root)
        .iter()
        .for_each(|interp| interp.invalidate_compiled_code());
}

/// Does a debugger's work, while the family's deadlines and command counts stand still.
pub fn with_limits_paused<T>(root: &Interp, work: impl FnOnce() -> T) -> T {
    let family = family_of(root);
    let held: Vec<_> = family.iter().map(|interp| interp.limits.pause()).collect();
    let result = meter::unsupervised(work);
    family
        .iter()
        .zip(held)
        .for_each(|(interp, held)| interp.limits.resume(held));
    meter::alert_this_thread();
    result
}

impl Interp {
    /// Whether the debugger is waiting for the next safepoint.
    #[inline]
    pub(crate) fn probe_is_calling(&self) -> bool {
        let probe = self.family.probe.0.get();
        probe.is_some_and(|probe| probe.0.wants_poll())
    }

    /// Gives the debugger its turn, if it has asked for one. It may run any script.
    pub(crate) fn poll_probe(&self) -> Result<()> {
        match self.family.probe.0.get() {
            Some(probe) if probe.0.wants_poll() => probe.0.poll(),
            _ => Ok(()),
        }
    }
}
