//! TIP 86: the one script that hears of every command, and the breakpoints that it is told of.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::rc::{Rc, Weak};

use super::owned::OwnedCallback;
use crate::cell::RcCell;
use crate::compile::Statement;
use crate::parse::{File, Position, Source};
use crate::runtime::Interp;
use crate::runtime::extension::Extension;
use crate::runtime::observe::calls::{Call, CallObserver};
use crate::runtime::observe::statements::{Event, Interest, StatementObserver};
use crate::runtime::vm::{Frame, Prefix, Unit};
use crate::value::Buffer;
use crate::{Key, Outcome, Result, Value};

/// The flag that marks a command as the first of a statement with a breakpoint.
const AT_BREAKPOINT: i64 = 1;

pub(crate) struct Breakpoint {
    pub(crate) line: u32,
    pub(crate) file: Key,
    /// It triggers once in this many hits, or never if this is zero.
    pub(crate) period: u32,
    hits: Cell<u32>,
}

impl Breakpoint {
    /// Counts a hit, and says whether it is one that triggers.
    fn count_hit(&self) -> bool {
        self.hits.update(|hits| (hits + 1) % self.period);
        self.hits.get() == 0
    }
}

/// What `trace execution` has set. It marks the statements that have breakpoints, and observes
/// calls.
struct Hook {
    trace: Weak<LineTrace>,
    /// Where the target runs, if that is not the traced interpreter.
    owned: Option<OwnedCallback>,
    target: Prefix,
    /// The deepest level that is traced. Zero means all, and a negative one none.
    level: i32,
    last_result: RefCell<Value>,
    /// The address of the frame that has reached a breakpoint, and the statement's instructions.
    reached: RefCell<Option<(usize, Range<u32>)>>,
}

impl Hook {
    /// Whether the command that is about to run is the first of a statement whose breakpoint has
    /// triggered.
    fn takes_breakpoint(&self, interp: &Interp) -> bool {
        let is_running = |(address, ops): &mut (usize, Range<u32>)| {
            interp
                .family
                .top_frame()
                .is_some_and(|frame| Rc::as_ptr(&frame).addr() == *address && frame.is_inside(ops))
        };
        self.reached.borrow_mut().take_if(is_running).is_some()
    }

    /// Counts a hit and, if the breakpoint triggers, waits for the statement's first command.
    fn reach_breakpoint(&self, interp: &Interp, frame: &Rc<Frame>, statement: &Statement) {
        let code = frame.code();
        let Some(Position { file, line, .. }) = code.source.position(statement.text().start) else {
            return;
        };
        // The mark may be another observer's.
        if code.body.uninlined_lines.binary_search(&line).is_err() {
            return;
        }
        let Some(trace) = self.trace.upgrade() else {
            return;
        };
        let triggers = trace
            .breakpoints
            .borrow()
            .iter()
            .any(|held| held.line == line && trace.names(held, &file) && held.count_hit());
        self.reached
            .replace(triggers.then(|| (Rc::as_ptr(frame).addr(), statement.ops.clone())));
        if let Some(observer) = trace.call_observer()
            && triggers
            && !interp.has_call_observer(&observer)
        {
            interp.add_call_observer(observer);
        }
    }
}

impl StatementObserver for Hook {
    fn interest(&self, unit: &Unit) -> Interest {
        Interest {
            lines: unit.code.body.uninlined_lines.clone(),
            ..Interest::default()
        }
    }

    fn notice(
        &self,
        interp: &Interp,
        frame: &Rc<Frame>,
        statement: Option<&Statement>,
        event: Event<'_>,
    ) -> Result<()> {
        if let (Event::Statement { .. }, Some(statement)) = (event, statement)
            && (self.owned.is_some() || !interp.observers.is_paused.get())
        {
            self.reach_breakpoint(interp, frame, statement);
        }
        Ok(())
    }

    /// A breakpoint is reported with its statement's first command, which must therefore be called.
    fn uninlined_lines(&self, _: &Interp, source: &Source) -> Vec<u32> {
        let (Some(start), Some(end)) = (source.position(0), source.position(source.text().len()))
        else {
            return Vec::new();
        };
        let Some(trace) = self.trace.upgrade() else {
            return Vec::new();
        };
        let breakpoints = trace.breakpoints.borrow();
        breakpoints
            .iter()
            .filter(|held| (start.line..=end.line).contains(&held.line))
            .filter(|held| trace.names(held, &start.file))
            .map(|held| held.line)
            .collect()
    }

    fn preserves_error_info(&self) -> bool {
        true
    }

    fn is_external(&self) -> bool {
        self.owned.as_ref().is_some_and(OwnedCallback::is_trusted)
    }
}

impl CallObserver for Hook {
    fn allows_inlining(&self) -> bool {
        self.level < 0
    }

    fn is_external(&self) -> bool {
        self.owned.is_some()
    }

    fn enter(&self, interp: &Interp, call: &Call<'_>) -> Result<()> {
        call.request_leave();
        let is_breakpoint = self.takes_breakpoint(interp);
        if is_breakpoint
            && self.level < 0
            && let Some(observer) = self.trace.upgrade().and_then(|it| it.call_observer())
        {
            interp.remove_call_observer(&observer);
        }
        if !is_breakpoint && self.level != 0 && i64::from(call.level) > i64::from(self.level) {
            return Ok(());
        }
        let frames = interp.family.frames();
        let arguments = |listener: &Interp| -> Result<_> {
            let [line, file] = listener.line_and_file(frames);
            let scope = interp.scope();
            let procedure = scope
                .try_unit()
                .and_then(|unit| unit.owner.as_ref()?.name());
            Ok([
                line,
                file,
                call.level.into(),
                scope.level().into(),
                procedure.unwrap_or_else(|| scope.namespace().name.clone()),
                call.command.full_name(),
                Value::list_of(call.words)?,
                Value::int(if is_breakpoint { AT_BREAKPOINT } else { 0 }),
            ])
        };
        let call_in = |listener: &Interp| {
            let args = arguments(listener)?;
            self.target.call(listener, &args).map(drop)
        };
        match &self.owned {
            Some(callback) => callback.run(call_in),
            None => interp.unobserved(|| call_in(interp)),
        }
    }

    fn leave(&self, _: &Interp, _: &Call<'_>, outcome: &Outcome) -> Result<()> {
        self.last_result.replace(
            outcome
                .as_ref()
                .unwrap_or_else(|exception| exception.value())
                .clone(),
        );
        Ok(())
    }
}

/// The hook and the breakpoints that one interpreter has set in itself, or in a descendant.
pub(crate) struct LineTrace {
    owner: Weak<Interp>,
    hook: RcCell<Hook>,
    pub(crate) breakpoints: RefCell<Buffer<Breakpoint>>,
}

impl Extension for LineTrace {
    fn new(owner: &Interp) -> Self {
        Self {
            owner: owner.this.clone(),
            hook: RcCell::default(),
            breakpoints: RefCell::default(),
        }
    }

    fn teardown(&self, interp: &Interp) {
        self.remove_hook(interp);
    }
}

impl LineTrace {
    /// Whether a breakpoint is active, and names this file as the owner knows it.
    fn names(&self, breakpoint: &Breakpoint, file: &File) -> bool {
        let name = self.owner.upgrade().and_then(|owner| file.name_in(&owner));
        breakpoint.period > 0 && name.is_some_and(|it| it.equals(&breakpoint.file).unwrap_or(false))
    }

    fn call_observer(&self) -> Option<Rc<dyn CallObserver>> {
        Some(self.hook.get()?)
    }

    pub(crate) fn target(&self) -> Value {
        self.hook
            .get()
            .map(|hook| hook.target.script.clone())
            .unwrap_or_default()
    }

    /// The result of the last command that the hook has seen end.
    pub(crate) fn last_result(&self) -> Value {
        self.hook
            .get()
            .map(|hook| hook.last_result.borrow().clone())
            .unwrap_or_default()
    }

    pub(crate) fn remove_hook(&self, interp: &Interp) {
        if let Some(old) = self.hook.take() {
            interp.remove_call_observer(&(old.clone() as _));
            interp.remove_statement_observer(&(old as _));
        }
    }

    /// Replaces the hook in `interp`. An empty target removes it.
    pub(crate) fn set_hook(
        self: &Rc<Self>,
        interp: &Interp,
        target: &Value,
        level: i32,
    ) -> Result<()> {
        let is_owned = !self.owner.ptr_eq(&interp.this);
        let hook = Hook {
            trace: Rc::downgrade(self),
            owned: is_owned.then(|| OwnedCallback::new(self.owner.clone())),
            target: Prefix::new(target)?,
            level,
            last_result: RefCell::new(self.last_result()),
            reached: RefCell::new(None),
        };
        let hook = (!target.is_empty()).then(|| Rc::new(hook));
        self.remove_hook(interp);
        self.hook.replace(hook.clone());
        if let Some(hook) = hook {
            // A hook for breakpoints alone observes calls only while one has been reached.
            if hook.level >= 0 {
                interp.add_call_observer(hook.clone());
            }
            interp.add_statement_observer(hook);
        }
        Ok(())
    }

    /// Sets a breakpoint's period, or with none deletes it.
    pub(crate) fn set_breakpoint(&self, line: u32, file: Key, period: Option<u32>) -> Result<()> {
        let mut breakpoints = self.breakpoints.take();
        let is_meant = |held: &Breakpoint| held.line == line && held.file == file;
        let changed = match (breakpoints.iter().position(is_meant), period) {
            (Some(at), Some(period)) => {
                breakpoints[at] = Breakpoint {
                    line,
                    file,
                    period,
                    hits: Cell::new(0),
                };
                Ok(())
            }
            (None, Some(period)) => breakpoints.push(Breakpoint {
                line,
                file,
                period,
                hits: Cell::new(0),
            }),
            (_, None) => {
                breakpoints.retain(|held| !is_meant(held));
                Ok(())
            }
        };
        self.breakpoints.replace(breakpoints);
        changed
    }
}

impl Interp {
    /// The line and file of the first of these frames that has them. Both are empty if this
    /// interpreter may not know.
    pub(crate) fn line_and_file(&self, frames: impl Iterator<Item = Rc<Frame>>) -> [Value; 2] {
        let is_open = |frame: &Rc<Frame>| {
            !self.is_safe() || frame.interp().is_some_and(|it| self.path_to(&it).is_some())
        };
        let position = frames
            .take_while(is_open)
            .find_map(|frame| frame.position());
        position
            .and_then(|at| Some([at.line.into(), at.file.name_in(self)?.clone()]))
            .unwrap_or_default()
    }
}

impl File {
    /// What an interpreter calls the file, unless it is a sandbox that must not learn of it.
    pub(crate) fn name_in(&self, interp: &Interp) -> Option<&Value> {
        if interp.is_safe() {
            self.is_public.then_some(&self.shown)
        } else {
            Some(&self.real)
        }
    }
}
