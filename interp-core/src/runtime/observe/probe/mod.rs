//! What the `tclave` crate's debugger and profiler need of the engine. It may change in any release.
//!
//! Nothing here is a command, a variable or a trace that a script could list, remove or call.

mod activation;
mod timing;
mod variables;

use std::rc::Rc;

pub use crate::parse::statement_line;
pub use activation::{Activation, Place};
pub use timing::{Callee, Timer, time_commands};
pub use variables::{Contents, Watch};

use crate::compile::Statement;
use crate::runtime::Interp;
use crate::runtime::vm::Unit;
use crate::{Code, Exception, Result, Value, meter};

/// Where in one script or procedure a probe wants events.
#[derive(Debug, Default)]
pub struct Interest {
    /// At every statement, and around every call and return.
    pub all: bool,
    /// At the first statement.
    pub entry: bool,
    /// At the statements that start on these lines.
    pub lines: Vec<u32>,
}

/// What is happening in the running frame.
#[derive(Clone, Copy, Debug)]
pub enum Event<'a> {
    /// A statement is about to run.
    Statement {
        /// Whether it is the first of a procedure.
        is_entry: bool,
    },
    /// A command in brackets has given its result.
    Resumed,
    /// The frame is about to end with this result.
    Returning(&'a Value),
    /// A command has just raised this error.
    Failed(&'a Exception),
}

/// A debugger's presence in a family of interpreters.
pub trait Probe {
    /// Where it wants events in code from this file, which may be the body of this procedure.
    fn interest(&self, file: Option<&Value>, procedure: Option<&Value>) -> Interest;

    /// Called at those places, perhaps at others, and for every error.
    fn notice(&self, frame: &Activation, event: Event<'_>);

    /// Whether it is waiting for [`Probe::poll`]. Whoever makes this true must then call [`alert`].
    fn is_calling(&self) -> bool;

    /// Called where any script may run. An error ends the running command.
    fn poll(&self) -> Result<()>;
}

/// Makes every thread ask its probe whether it is calling.
pub fn alert() {
    meter::alert_all_threads();
}

/// Gives the family under `root` a probe, or takes it away.
pub fn install(root: &Interp, probe: Option<Rc<dyn Probe>>) {
    root.family.probe.replace(probe);
    reconsider(root);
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

/// Has all code ask the probe for its interest again.
pub fn reconsider(root: &Interp) {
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
    #[inline]
    pub(crate) fn interest_in(&self, unit: &Unit) -> Option<Interest> {
        let probe = self.family.probe.get()?;
        let file = unit
            .code
            .source
            .origin
            .as_ref()
            .map(|origin| &origin.start.file.real);
        let interest = probe.interest(
            file,
            unit.owner.as_ref().and_then(|owner| owner.name()).as_ref(),
        );
        (interest.all || interest.entry || !interest.lines.is_empty()).then_some(interest)
    }

    /// Reports an event in the running frame. The debugger may have cancelled the program meanwhile.
    pub(crate) fn tell_probe(&self, statement: Option<&Statement>, event: Event<'_>) -> Result<()> {
        if let (Some(probe), Some(frame)) = (self.family.probe.get(), self.family.top_frame()) {
            probe.notice(&Activation::new(frame, statement), event);
        }
        meter::check()
    }

    /// Reports an exception that the running frame has met, unless it is an error on its way up.
    #[inline]
    pub(crate) fn tell_probe_of(&self, exception: &Exception) {
        if self.family.probe.address().is_null() {
            return;
        }
        let event = match exception.code() {
            Code::ERROR if exception.trail().is_none_or(|trail| trail.sites.is_empty()) => {
                Event::Failed(exception)
            }
            Code::RETURN if exception.0.code == Code::OK => Event::Returning(exception.value()),
            _ => return,
        };
        // A limit or a cancellation is met again at the next check.
        let _ = self.tell_probe(None, event);
    }

    #[inline]
    pub(crate) fn probe_is_calling(&self) -> bool {
        self.family
            .probe
            .get()
            .is_some_and(|probe| probe.is_calling())
    }

    /// Gives the debugger its turn, if it has asked for one. Any script must be free to run.
    pub(crate) fn poll_probe(&self) -> Result<()> {
        self.family
            .probe
            .get()
            .filter(|probe| probe.is_calling())
            .map_or(Ok(()), |probe| probe.poll())
    }

    /// As [`meter::check`], where a script is about to run, and so the debugger may stop the program.
    #[inline(always)]
    pub(crate) fn check_between_commands(&self) -> Result<()> {
        if meter::is_due() {
            self.answer_between_commands()
        } else {
            Ok(())
        }
    }

    #[cold]
    fn answer_between_commands(&self) -> Result<()> {
        self.safepoint()
    }
}
