//! `interp trace`: the forms of `trace`, for traces that the caller owns in another interpreter.

use std::cell::RefCell;
use std::rc::{Rc, Weak};

use super::subtree_traces;
use crate::commands::language::trace::{self, Traces};
use crate::meter::Charge;
use crate::runtime::observe::{LineTrace, TracedCommand, TracedVariable};
use crate::runtime::vm::Prefix;
use crate::value::Buffer;
use crate::{
    CommandOp, Exception, Extension, Interp, Outcome, OwnedTrace, Result, Scope, Value, VarOps,
    Watcher, meter,
};

/// What a trace is on, and for which operations.
pub(super) enum Subject {
    Variable(TracedVariable, VarOps),
    Command(Rc<TracedCommand>, u8),
    /// The hook and the breakpoints of TIP 86.
    Lines(Rc<LineTrace>),
    /// A trace that covers descendants too.
    Subtree {
        kind: &'static str,
        /// Those between the type and the script.
        words: Vec<Value>,
        _filter: Charge,
    },
}

pub(super) struct Entry {
    target: Weak<Interp>,
    pub(super) subject: Subject,
    pub(super) script: Value,
    _trace: OwnedTrace,
}

impl Entry {
    pub(super) fn has_ended(&self) -> bool {
        self.target.upgrade().is_none_or(|it| it.is_deleted())
            || matches!(&self.subject, Subject::Variable(variable, _) if variable.has_ended())
    }
}

/// The traces that an interpreter's scripts own, oldest first.
#[derive(Default)]
pub(super) struct Registry(RefCell<Buffer<Rc<Entry>>>);

impl Extension for Registry {
    fn new(_: &Interp) -> Self {
        Self::default()
    }

    fn teardown(&self, _: &Interp) {
        self.0.take();
    }
}

impl Registry {
    pub(super) fn add(
        watcher: &Watcher,
        subject: Subject,
        script: &Value,
        trace: OwnedTrace,
    ) -> Result<()> {
        let entry = Rc::new(Entry {
            target: Rc::downgrade(&watcher.target().handle()),
            subject,
            script: script.clone(),
            _trace: trace,
        });
        Self::change(watcher, |entries| {
            if entries.len().is_power_of_two() {
                entries.retain(|entry| !entry.has_ended());
            }
            entries.push(entry)
        })
    }

    fn remove(watcher: &Watcher, entry: &Rc<Entry>) {
        Self::change(watcher, |entries| {
            entries.retain(|it| !Rc::ptr_eq(it, entry))
        });
    }

    /// Growing the list may run a limit's callback, so it must not be borrowed meanwhile.
    fn change<T>(watcher: &Watcher, change: impl FnOnce(&mut Buffer<Rc<Entry>>) -> T) -> T {
        let registry = watcher.owner().extension::<Self>();
        let mut entries = registry.0.take();
        let result = change(&mut entries);
        registry.0.replace(entries);
        result
    }

    /// All of the owner's traces, in whichever target.
    pub(super) fn all(owner: &Interp) -> Vec<Rc<Entry>> {
        owner.extension::<Self>().0.borrow().to_vec()
    }

    /// The owner's traces in the target that `select` gives something for, newest first.
    pub(super) fn select<T>(
        watcher: &Watcher,
        select: impl Fn(&Subject) -> Result<Option<T>>,
    ) -> Result<Vec<(T, Rc<Entry>)>> {
        let mut found = Vec::new();
        for entry in Self::all(watcher.owner()).into_iter().rev() {
            meter::check()?;
            if std::ptr::eq(entry.target.as_ptr(), watcher.target()) {
                found.extend(select(&entry.subject)?.map(|selected| (selected, entry.clone())));
            }
        }
        Ok(found)
    }

    /// Removes the first of these traces that has just these operations and this script.
    pub(super) fn remove_first<T: PartialEq>(
        watcher: &Watcher,
        candidates: Vec<(T, Rc<Entry>)>,
        ops: &T,
        script: &Value,
    ) -> Result<()> {
        for (held, entry) in candidates {
            if held == *ops && entry.script.equals(script)? {
                Self::remove(watcher, &entry);
                break;
            }
        }
        Ok(())
    }
}

fn with_scripts<T>(entries: Vec<(T, Rc<Entry>)>) -> Vec<(T, Value)> {
    let described = |(ops, entry): (T, Rc<Entry>)| (ops, entry.script.clone());
    entries.into_iter().map(described).collect()
}

struct OwnedTraces<'a> {
    watcher: &'a Watcher,
    /// Where the names of variables are looked up.
    scope: Scope,
}

impl OwnedTraces<'_> {
    /// The view of the interpreter that has the scope, which for a frame may be a descendant.
    fn of_scope(&self) -> &Watcher {
        self.scope.watcher()
    }

    fn variable_entries(&self, name: &Value) -> Result<Vec<(VarOps, Rc<Entry>)>> {
        let meant = self.scope.traced_variable(name)?;
        Registry::select(self.of_scope(), |subject| {
            Ok(match subject {
                Subject::Variable(held, ops) if Some(held) == meant.as_ref() => Some(*ops),
                _ => None,
            })
        })
    }

    fn command_entries(&self, name: &Value) -> Result<Vec<(u8, Rc<Entry>)>> {
        self.target().check_inspectable()?;
        Registry::select(self.watcher, |subject| {
            Ok(match subject {
                Subject::Command(held, ops) if held.is_named(self.target(), name)? => Some(*ops),
                _ => None,
            })
        })
    }
}

impl Traces for OwnedTraces<'_> {
    fn owner(&self) -> &Interp {
        self.watcher.owner()
    }

    fn target(&self) -> &Interp {
        self.watcher.target()
    }

    fn line_trace(&self) -> Result<Rc<LineTrace>> {
        let existing = Registry::select(self.watcher, |subject| {
            Ok(match subject {
                Subject::Lines(trace) => Some(trace.clone()),
                _ => None,
            })
        })?;
        if let Some((trace, _)) = existing.into_iter().next() {
            return Ok(trace);
        }
        let trace = Rc::new(LineTrace::new(self.owner()));
        let target = Rc::downgrade(&self.target().handle());
        let held = trace.clone();
        let guard =
            OwnedTrace::new(move || drop(target.upgrade().inspect(|it| held.remove_hook(it))));
        Registry::add(
            self.watcher,
            Subject::Lines(trace.clone()),
            &Value::EMPTY,
            guard,
        )?;
        Ok(trace)
    }

    fn add_variable(
        &self,
        name: &Value,
        ops: VarOps,
        script: &Value,
        is_old_style: bool,
    ) -> Result<()> {
        let prefix = Prefix::new(script)?;
        let trace = self
            .scope
            .trace_var_for_script(name, ops, move |owner, event| {
                prefix.call(owner, &event.arguments(is_old_style)).map(drop)
            })?;
        let variable = self.scope.traced_variable(name)?;
        variable.map_or(Ok(()), |variable| {
            Registry::add(
                self.of_scope(),
                Subject::Variable(variable, ops),
                script,
                trace,
            )
        })
    }

    fn remove_variable(&self, name: &Value, ops: VarOps, script: &Value) -> Result<()> {
        Registry::remove_first(self.watcher, self.variable_entries(name)?, &ops, script)
    }

    fn on_variable(&self, name: &Value) -> Result<Vec<(VarOps, Value)>> {
        self.variable_entries(name).map(with_scripts)
    }

    fn add_command(&self, name: &Value, ops: u8, script: &Value) -> Result<()> {
        use CommandOp::*;
        let mut chosen = vec![Rename, Delete, Enter, Leave, EnterStep, LeaveStep];
        chosen.retain(|&op| ops & op as u8 != 0);
        let prefix = Prefix::new(script)?;
        let (command, trace) =
            self.watcher
                .trace_command_for_script(name, &chosen, move |owner, event| {
                    let args = event.op.arguments(event.words, event.outcome)?;
                    prefix.call(owner, &args).map(drop)
                })?;
        Registry::add(self.watcher, Subject::Command(command, ops), script, trace)
    }

    fn remove_command(&self, name: &Value, ops: u8, script: &Value) -> Result<()> {
        Registry::remove_first(self.watcher, self.command_entries(name)?, &ops, script)
    }

    fn on_command(&self, name: &Value) -> Result<Vec<(u8, Value)>> {
        self.command_entries(name).map(with_scripts)
    }
}

pub(super) fn trace(watcher: &Watcher, args: &[Value]) -> Outcome {
    let (scope, args, leading) = match args {
        [option, level, rest @ ..] if option.is("-level") => {
            (super::scope(watcher, level)?, rest, &args[..2])
        }
        _ => (watcher.current_scope(), args, &[][..]),
    };
    let outcome = if args.is_empty() {
        Err(Exception::wrong_args(&[], "option ?arg ...?"))
    } else if let Some(outcome) = subtree_traces::trace(watcher, args).transpose() {
        outcome
    } else {
        trace::trace(&OwnedTraces { watcher, scope }, args)
    };
    outcome.map_err(|exception| exception.led_by(leading))
}
