//! `trace add command` and `trace add execution`: a script that hears of one command.

use std::any::Any;
use std::cell::Cell;
use std::rc::Rc;

use smallvec::SmallVec;

use crate::meter::Charge;
use crate::runtime::Interp;
use crate::runtime::names::Command;
use crate::runtime::observe::calls::{Call, CallObserver, CommandObserver};
use crate::runtime::vm::Prefix;
use crate::{Outcome, Result, Value};

/// Something that can happen to a traced command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CommandOp {
    /// It has been renamed.
    Rename = 1,
    /// It is being deleted.
    Delete = 2,
    /// It is about to run.
    Enter = 4,
    /// It has ended.
    Leave = 8,
    /// A command is about to run inside it.
    EnterStep = 16,
    /// Such a command has ended.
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

    /// What a script's callback is given. For a renaming or deletion, `words` are the two names.
    #[inline]
    pub(crate) fn arguments(
        self,
        words: &[Value],
        outcome: Option<&Outcome>,
    ) -> Result<SmallVec<[Value; 4]>> {
        let mut args = match self {
            CommandOp::Rename | CommandOp::Delete => words.into(),
            _ => smallvec::smallvec![Value::list_of(words)?],
        };
        match outcome {
            Some(Ok(result)) => args.extend([Value::int(0), result.clone()]),
            Some(Err(exception)) => {
                args.extend([exception.code().0.into(), exception.value().clone()])
            }
            None => {}
        }
        args.push(self.word());
        Ok(args)
    }
}

/// The trace as it is attached to its command.
struct CommandTrace(Rc<TraceCallback>);

/// A trace's script. While the command runs, this observes the whole interpreter for its steps.
struct TraceCallback {
    /// A set of [`CommandOp`].
    ops: u8,
    prefix: Prefix,
    is_firing: Cell<bool>,
    is_removed: Cell<bool>,
    _charge: Charge,
}

impl TraceCallback {
    fn has(&self, op: CommandOp) -> bool {
        self.ops & op as u8 != 0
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
        let args = op.arguments(words, outcome)?;
        self.is_firing.set(true);
        let fired = interp.unobserved(|| self.prefix.call(interp, &args));
        self.is_firing.set(false);
        fired.map(drop)
    }
}

impl CallObserver for TraceCallback {
    fn enter(&self, interp: &Interp, call: &Call<'_>) -> Result<()> {
        if self.has(CommandOp::LeaveStep) {
            call.request_leave();
        }
        self.fire(interp, CommandOp::EnterStep, call.words, None)
    }

    fn leave(&self, interp: &Interp, call: &Call<'_>, outcome: &Outcome) -> Result<()> {
        self.fire(interp, CommandOp::LeaveStep, call.words, Some(outcome))
    }
}

impl CallObserver for CommandTrace {
    fn enter(&self, interp: &Interp, call: &Call<'_>) -> Result<()> {
        self.0.fire(interp, CommandOp::Enter, call.words, None)
    }

    fn leave(&self, interp: &Interp, call: &Call<'_>, outcome: &Outcome) -> Result<()> {
        self.0
            .fire(interp, CommandOp::Leave, call.words, Some(outcome))
    }
}

impl CommandObserver for CommandTrace {
    fn watches_calls(&self) -> bool {
        self.0.ops >= CommandOp::Enter as u8
    }

    fn step_observer(&self) -> Option<Rc<dyn CallObserver>> {
        let callback = &self.0;
        let has_steps = callback.has(CommandOp::EnterStep) || callback.has(CommandOp::LeaveStep);
        (has_steps && !callback.is_firing.get()).then(|| callback.clone() as _)
    }

    fn renamed(&self, interp: &Interp, old_name: &Value, new_name: Option<&Value>) {
        let op = new_name.map_or(CommandOp::Delete, |_| CommandOp::Rename);
        if self.0.has(op) && !self.0.is_removed.get() {
            let args = [
                old_name.clone(),
                new_name.cloned().unwrap_or_default(),
                op.word(),
            ];
            // Tcl ignores the errors of these traces.
            let _ = interp.enter(|| self.0.prefix.call(interp, &args));
        }
    }
}

/// The callback of an observer that is one of these traces.
fn callback_of(observer: &dyn CommandObserver) -> Option<&TraceCallback> {
    let trace: &CommandTrace = (observer as &dyn Any).downcast_ref()?;
    Some(&trace.0)
}

impl Interp {
    pub(crate) fn add_command_trace(
        &self,
        command: &Command,
        ops: u8,
        script: &Value,
    ) -> Result<()> {
        let callback = TraceCallback {
            ops,
            prefix: Prefix::new(script)?,
            is_firing: Cell::new(false),
            is_removed: Cell::new(false),
            _charge: Charge::take(size_of::<TraceCallback>() + size_of::<CommandTrace>() + 32)?,
        };
        self.add_command_observer(command, Rc::new(CommandTrace(Rc::new(callback))))
    }

    /// Removes the newest trace that has just these operations and this script.
    pub(crate) fn remove_command_trace(
        &self,
        command: &Command,
        ops: u8,
        script: &Value,
    ) -> Result<()> {
        for observer in command.observer_list() {
            if let Some(callback) = callback_of(&*observer)
                && callback.ops == ops
                && callback.prefix.script.equals(script)?
            {
                callback.is_removed.set(true);
                self.remove_command_observer(command, &observer);
                break;
            }
        }
        Ok(())
    }
}

impl Command {
    /// The set of [`CommandOp`] and the script of each trace, newest first.
    pub(crate) fn traces(&self) -> Vec<(u8, Value)> {
        let observers = self.observer_list();
        observers
            .iter()
            .filter_map(|observer| callback_of(&**observer))
            .map(|callback| (callback.ops, callback.prefix.script.clone()))
            .collect()
    }
}
