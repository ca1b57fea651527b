//! An owner's trace on a command.
//!
//! It goes with the command when that is renamed. It also passes to any command that takes the
//! original name, or the name that the traced command had last.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use super::{OwnedCallback, OwnedTrace, Watcher};
use crate::runtime::names::Command;
use crate::runtime::observe::CommandOp;
use crate::runtime::observe::calls::{Call, CallObserver, CommandObserver};
use crate::value::Buffer;
use crate::{Exception, Extension, Foreign, Interp, Outcome, Result, Value, contain_panic, meter};

/// What a trace on a command is told.
#[derive(Debug)]
#[non_exhaustive]
pub struct CommandTraceEvent<'a> {
    /// What is happening.
    pub op: CommandOp,
    /// The words of the call. For a renaming or deletion, the old full name and the new one.
    pub words: &'a [Value],
    /// How a call has ended.
    pub outcome: Option<&'a Outcome>,
}

type Callback = dyn Fn(&Interp, &CommandTraceEvent<'_>) -> Result<()>;

/// A trace, with the commands that it is on. As an observer of the interpreter it hears of steps.
pub(crate) struct TracedCommand {
    first_name: Value,
    last_name: RefCell<Value>,
    commands: RefCell<Buffer<Weak<Command>>>,
    ops: Vec<CommandOp>,
    is_removed: Cell<bool>,
    owned: OwnedCallback,
    callback: Box<Callback>,
}

/// The trace as it is attached to one command.
struct Attachment(Rc<TracedCommand>);

impl TracedCommand {
    fn has(&self, op: CommandOp) -> bool {
        self.ops.contains(&op) && !self.is_removed.get()
    }

    fn fire(&self, op: CommandOp, words: &[Value], outcome: Option<&Outcome>) -> Result<()> {
        if !self.has(op) {
            return Ok(());
        }
        let event = CommandTraceEvent { op, words, outcome };
        self.owned.run(|owner| (self.callback)(owner, &event))
    }

    fn attachment_on(&self, command: &Command) -> Option<Rc<dyn CommandObserver>> {
        command.observer_list().into_iter().find(|observer| {
            let attachment = (&**observer as &dyn Any).downcast_ref::<Attachment>();
            attachment.is_some_and(|it| std::ptr::eq(&*it.0, self))
        })
    }

    fn attach(self: &Rc<Self>, interp: &Interp, command: &Rc<Command>) -> Result<()> {
        if self.attachment_on(command).is_some() {
            return Ok(());
        }
        let mut commands = self.commands.take();
        let noted = commands.push_weak(command);
        self.commands.replace(commands);
        noted?;
        interp.add_command_observer(command, Rc::new(Attachment(self.clone())))
    }

    fn remove(&self, interp: &Interp) {
        self.is_removed.set(true);
        for command in self.commands.take().iter().filter_map(Weak::upgrade) {
            if let Some(attachment) = self.attachment_on(&command) {
                interp.remove_command_observer(&command, &attachment);
            }
        }
    }

    fn follows(&self, full_name: &Value) -> Result<bool> {
        let last_name = self.last_name.borrow().clone();
        Ok(self.first_name.equals(full_name)? || last_name.equals(full_name)?)
    }

    /// Whether a name in `interp` means a command that has the trace, or one that would get it.
    pub(crate) fn is_named(&self, interp: &Interp, name: &Value) -> Result<bool> {
        match interp.find_command(name)? {
            Some(command) => Ok(self.attachment_on(&command).is_some()),
            None => Ok(self.follows(name)? || self.follows(&interp.global().qualify(name))?),
        }
    }
}

impl CallObserver for TracedCommand {
    fn is_external(&self) -> bool {
        true
    }

    fn enter(&self, _: &Interp, call: &Call<'_>) -> Result<()> {
        call.request_leave();
        self.fire(CommandOp::EnterStep, call.words, None)
    }

    fn leave(&self, _: &Interp, call: &Call<'_>, outcome: &Outcome) -> Result<()> {
        self.fire(CommandOp::LeaveStep, call.words, Some(outcome))
    }
}

impl CallObserver for Attachment {
    fn is_external(&self) -> bool {
        true
    }

    fn enter(&self, _: &Interp, call: &Call<'_>) -> Result<()> {
        self.0.fire(CommandOp::Enter, call.words, None)
    }

    fn leave(&self, _: &Interp, call: &Call<'_>, outcome: &Outcome) -> Result<()> {
        self.0.fire(CommandOp::Leave, call.words, Some(outcome))
    }
}

impl CommandObserver for Attachment {
    fn watches_calls(&self) -> bool {
        let is_of_name = |op: &CommandOp| matches!(op, CommandOp::Rename | CommandOp::Delete);
        !self.0.ops.iter().all(is_of_name)
    }

    fn step_observer(&self) -> Option<Rc<dyn CallObserver>> {
        let has_steps = self.0.has(CommandOp::EnterStep) || self.0.has(CommandOp::LeaveStep);
        has_steps.then(|| self.0.clone() as _)
    }

    fn renamed(&self, _: &Interp, old_name: &Value, new_name: Option<&Value>) {
        self.0
            .last_name
            .replace(new_name.unwrap_or(old_name).clone());
        let op = new_name.map_or(CommandOp::Delete, |_| CommandOp::Rename);
        let names = [old_name.clone(), new_name.cloned().unwrap_or_default()];
        // Tcl ignores the errors of these traces.
        let _ = self.0.fire(op, &names, None);
    }
}

/// The owned traces on an interpreter's commands.
#[derive(Default)]
struct TracedCommands(RefCell<Buffer<Weak<TracedCommand>>>);

impl Extension for TracedCommands {
    fn new(_: &Interp) -> Self {
        Self::default()
    }
}

impl Interp {
    /// Gives a command that has just got its name the owned traces that follow that name.
    #[inline]
    pub(in crate::runtime) fn notify_named(&self, command: &Rc<Command>) -> Result<()> {
        if self.observers.is_watched.get() {
            self.pass_traces_to(command)
        } else {
            Ok(())
        }
    }

    #[cold]
    fn pass_traces_to(&self, command: &Rc<Command>) -> Result<()> {
        let name = command.full_name();
        let traces = self.extension::<TracedCommands>().0.borrow().to_vec();
        for trace in traces.iter().filter_map(Weak::upgrade) {
            meter::check()?;
            if !trace.is_removed.get() && trace.follows(&name)? {
                trace.attach(self, command)?;
            }
        }
        Ok(())
    }
}

impl Watcher {
    /// Calls `callback`, with the owner, when one of `ops` happens to a command of the target. Its
    /// error takes the place of a call, or of that call's outcome.
    ///
    /// The trace follows the command through `rename`, and passes to whatever redefines it.
    pub fn trace_command(
        &self,
        name: &Value,
        ops: &[CommandOp],
        callback: impl Fn(&Interp, &CommandTraceEvent<'_>) -> Result<()> + 'static,
    ) -> Result<OwnedTrace> {
        let callback = Foreign::new(callback);
        let traced = self.trace_command_for_script(name, ops, move |owner, event| {
            contain_panic(|| callback(owner, event))
        });
        traced.map(|(_, trace)| trace)
    }

    /// As [`Watcher::trace_command`], for a callback that is not the application's code.
    pub(crate) fn trace_command_for_script(
        &self,
        name: &Value,
        ops: &[CommandOp],
        callback: impl Fn(&Interp, &CommandTraceEvent<'_>) -> Result<()> + 'static,
    ) -> Result<(Rc<TracedCommand>, OwnedTrace)> {
        let interp = &self.target;
        interp.check_inspectable()?;
        let command = interp.find_command(name)?.ok_or_else(|| {
            Exception::error(format!("unknown command \"{name}\"")).looking_up("COMMAND", name)
        })?;
        let trace = Rc::new(TracedCommand {
            first_name: command.full_name(),
            last_name: RefCell::new(command.full_name()),
            commands: RefCell::default(),
            ops: ops.into(),
            is_removed: Cell::new(false),
            owned: self.callback(),
            callback: Box::new(callback),
        });
        let guard = {
            let target = interp.this.clone();
            let trace = trace.clone();
            OwnedTrace::new(move || drop(target.upgrade().inspect(|it| trace.remove(it))))
        };
        interp.observers.is_watched.set(true);
        let all = interp.extension::<TracedCommands>();
        let mut traces = all.0.take();
        let listed = traces.push_weak(&trace);
        all.0.replace(traces);
        listed?;
        trace.attach(interp, &command)?;
        Ok((trace, guard))
    }
}
