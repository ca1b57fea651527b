//! Traces on one command: on its renaming and deletion, and on its execution.

use std::cell::Cell;
use std::rc::Rc;

use smallvec::SmallVec;

use super::calls::{Call, Observer};
use crate::meter::Charge;
use crate::runtime::Interp;
use crate::runtime::names::Command;
use crate::runtime::vm::Prefix;
use crate::{Outcome, Result, Value};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum CommandOp {
    Rename = 1,
    Delete = 2,
    Enter = 4,
    Leave = 8,
    EnterStep = 16,
    LeaveStep = 32,
}

impl CommandOp {
    pub(crate) const fn word(self) -> Value {
        match self {
            CommandOp::Rename => const { Value::word("rename") },
            CommandOp::Delete => const { Value::word("delete") },
            CommandOp::Enter => const { Value::word("enter") },
            CommandOp::Leave => const { Value::word("leave") },
            CommandOp::EnterStep => const { Value::word("enterstep") },
            CommandOp::LeaveStep => const { Value::word("leavestep") },
        }
    }
}

pub(crate) struct CommandTrace {
    /// A set of [`CommandOp`].
    pub(crate) ops: u8,
    pub(crate) prefix: Prefix,
    is_firing: Cell<bool>,
    /// Whether the command is running with this trace watching its steps.
    is_stepping: Cell<bool>,
    is_removed: Cell<bool>,
    _charge: Charge,
}

/// How many step traces may be watching at once. Each command costs the square of their number.
const MOST_STEP_TRACES: usize = 250;

type Traces = SmallVec<[Rc<CommandTrace>; 2]>;

impl CommandTrace {
    pub(crate) fn has(&self, op: CommandOp) -> bool {
        self.ops & op as u8 != 0
    }

    pub(crate) fn is_for_execution(&self) -> bool {
        self.ops >= CommandOp::Enter as u8
    }

    /// Runs the callback for an execution trace, unless it is running already.
    fn fire(
        &self,
        interp: &Interp,
        op: CommandOp,
        words: &[Value],
        outcome: Option<&Outcome>,
    ) -> Result<()> {
        if !self.has(op)
            || self.is_removed.get()
            || self.is_firing.get()
            || interp.is_deleted()
            || interp.must_unwind()
        {
            return Ok(());
        }
        let mut args: SmallVec<[Value; 4]> = smallvec::smallvec![Value::list_of(words)?];
        match outcome {
            Some(Ok(result)) => args.extend([Value::int(0), result.clone()]),
            Some(Err(exception)) => {
                args.extend([exception.code().0.into(), exception.value().clone()])
            }
            None => {}
        }
        args.push(op.word());
        self.is_firing.set(true);
        let fired = interp.unobserved(|| self.prefix.call(interp, &args));
        self.is_firing.set(false);
        fired.map(drop)
    }
}

impl Observer for CommandTrace {
    fn enter(&self, interp: &Interp, call: &Call<'_>) -> Result<()> {
        self.fire(interp, CommandOp::EnterStep, call.words, None)
    }

    fn leave(&self, interp: &Interp, call: &Call<'_>, outcome: &Outcome) -> Result<()> {
        self.fire(interp, CommandOp::LeaveStep, call.words, Some(outcome))
    }
}

impl Command {
    /// The traces, newest first.
    pub(crate) fn traces(&self) -> Traces {
        if self.has_relations() {
            self.relations().traces.iter().rev().cloned().collect()
        } else {
            Traces::new()
        }
    }

    pub(in crate::runtime) fn drop_traces(&self) {
        if self.has_relations() {
            self.relations().traces.truncate(0);
            self.has_execution_traces.set(false);
        }
    }
}

impl Interp {
    pub(crate) fn add_command_trace(
        &self,
        command: &Command,
        ops: u8,
        script: &Value,
    ) -> Result<()> {
        let trace = Rc::new(CommandTrace {
            ops,
            prefix: Prefix::new(script)?,
            is_firing: Cell::new(false),
            is_stepping: Cell::new(false),
            is_removed: Cell::new(false),
            _charge: Charge::take(size_of::<CommandTrace>() + 16)?,
        });
        command.relations().traces.push(trace)?;
        self.traces_changed(command);
        Ok(())
    }

    pub(crate) fn remove_command_trace(&self, command: &Command, trace: &CommandTrace) {
        trace.is_removed.set(true);
        command
            .relations()
            .traces
            .retain(|trace| !trace.is_removed.get());
        self.traces_changed(command);
    }

    fn traces_changed(&self, command: &Command) {
        let any = command
            .relations()
            .traces
            .iter()
            .any(|trace| trace.is_for_execution());
        if command.has_execution_traces.replace(any) != any {
            self.command_changed(command);
        }
    }

    /// Fires the traces for a renaming or, with no new name, a deletion. Their errors are ignored.
    pub(in crate::runtime) fn fire_command_traces(
        &self,
        command: &Command,
        old_name: impl FnOnce() -> Value,
        new_name: Option<&Value>,
    ) {
        let op = if new_name.is_some() {
            CommandOp::Rename
        } else {
            CommandOp::Delete
        };
        if !command.has_relations()
            || self.is_deleted()
            || op == CommandOp::Rename && command.is_being_renamed.replace(true)
        {
            return;
        }
        let args = [old_name(), new_name.cloned().unwrap_or_default(), op.word()];
        for trace in command
            .traces()
            .iter()
            .filter(|trace| trace.has(op) && !trace.is_removed.get())
        {
            let _ = self.enter(|| trace.prefix.call(self, &args));
        }
        if op == CommandOp::Rename {
            command.is_being_renamed.set(false);
        }
    }

    pub(in crate::runtime) fn fire_enter_traces(&self, call: &Call<'_>) -> Result<()> {
        let traces = call.command.traces();
        let mut traces = traces.iter().take_while(|_| !call.command.is_deleted());
        traces.try_for_each(|trace| trace.fire(self, CommandOp::Enter, call.words, None))
    }

    pub(in crate::runtime) fn fire_leave_traces(
        &self,
        call: &Call<'_>,
        outcome: &Outcome,
    ) -> Result<()> {
        let traces = call.command.traces();
        let mut traces = traces
            .iter()
            .rev()
            .take_while(|_| !call.command.is_deleted());
        traces.try_for_each(|trace| trace.fire(self, CommandOp::Leave, call.words, Some(outcome)))
    }

    /// Starts the step traces of a command that is about to run, unless an outer call of it has.
    pub(in crate::runtime) fn begin_steps(&self, command: &Command) -> Result<Traces> {
        let mut steps = command.traces();
        steps.retain(|trace| {
            trace.ops >= CommandOp::EnterStep as u8
                && !trace.is_firing.get()
                && !trace.is_stepping.get()
        });
        if steps.len() + self.observers.count() > MOST_STEP_TRACES {
            return Err(crate::Exception::limit(crate::Limit::Stack));
        }
        steps.iter().for_each(|trace| trace.is_stepping.set(true));
        steps
            .iter()
            .for_each(|trace| self.add_observer(trace.clone()));
        Ok(steps)
    }

    pub(in crate::runtime) fn end_steps(&self, trace: &Rc<CommandTrace>) {
        trace.is_stepping.set(false);
        self.remove_observer(&(trace.clone() as Rc<dyn Observer>));
    }
}
