//! Traces on variables.

use std::cell::Cell;
use std::ops::BitOr;
use std::rc::Rc;

use crate::meter::{self, Charge, stack};
use crate::runtime::Interp;
use crate::runtime::names::{Create, Target, Var, VarFlag, VarName, no_traces};
use crate::runtime::vm::Prefix;
use crate::value::exception::attempt;
use crate::{Exception, Result, Value};

/// A set of things that can happen to a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VarOps(u8);

impl VarOps {
    pub(crate) const NONE: VarOps = VarOps(0);
    /// The `array` command is about to use it.
    pub const ARRAY: VarOps = VarOps(1);
    /// It is about to be read.
    pub const READ: VarOps = VarOps(2);
    /// It has been written.
    pub const WRITE: VarOps = VarOps(4);
    /// It has been unset.
    pub const UNSET: VarOps = VarOps(8);
    /// Not an event: the callback is a debugger's, and hidden from execution traces.
    pub(crate) const DEBUG: VarOps = VarOps(16);

    /// Each operation's name, and its letter in the old syntax.
    pub(crate) const NAMES: [(VarOps, Value, Value); 4] = [
        (VarOps::ARRAY, Value::word("array"), Value::word("a")),
        (VarOps::READ, Value::word("read"), Value::word("r")),
        (VarOps::WRITE, Value::word("write"), Value::word("w")),
        (VarOps::UNSET, Value::word("unset"), Value::word("u")),
    ];

    /// Whether every operation of `other` is in the set.
    pub fn contains(self, other: VarOps) -> bool {
        self.0 & other.0 == other.0
    }

    fn word(self, is_old_style: bool) -> Value {
        let (_, name, letter) = VarOps::NAMES[self.0.trailing_zeros() as usize].clone();
        if is_old_style { letter } else { name }
    }
}

impl BitOr for VarOps {
    type Output = VarOps;

    fn bitor(self, other: VarOps) -> VarOps {
        VarOps(self.0 | other.0)
    }
}

/// What a variable's trace is told.
#[derive(Debug)]
#[non_exhaustive]
pub struct VarEvent<'a> {
    /// The name that the variable or array was reached by.
    pub name: &'a Value,
    /// The index, if it is an element.
    pub key: Option<&'a Value>,
    /// What has happened.
    pub op: VarOps,
}

/// Identifies a trace made by [`Interp::trace_var`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VarTraceId(u64);

impl VarTraceId {
    pub(in crate::runtime) fn new() -> Self {
        Self(crate::runtime::unique_number())
    }
}

type VarCallback = Box<dyn Fn(&Interp, &VarEvent<'_>) -> Result<()>>;

pub(crate) enum Reaction {
    Script { prefix: Prefix, is_old_style: bool },
    Native(VarTraceId, VarCallback),
}

pub(crate) struct VarTrace {
    pub(crate) ops: VarOps,
    pub(crate) reaction: Reaction,
    /// A trace removed while its fellows are firing must not fire after them.
    is_removed: Cell<bool>,
    _charge: Charge,
}

impl Var {
    pub(crate) fn add_trace(&self, ops: VarOps, reaction: Reaction) {
        let trace = Rc::new(VarTrace {
            ops,
            reaction,
            is_removed: Cell::new(false),
            _charge: Charge::note(size_of::<VarTrace>() + 40),
        });
        self.set_traces(
            std::iter::once(trace)
                .chain(self.traces().iter().cloned())
                .collect(),
        );
    }

    /// Adds a trace of the engine's own.
    pub(crate) fn watch(
        &self,
        ops: VarOps,
        callback: impl Fn(&Interp, &VarEvent<'_>) -> Result<()> + 'static,
    ) {
        self.add_trace(ops, Reaction::Native(VarTraceId(0), Box::new(callback)));
    }

    pub(in crate::runtime) fn remove_native_trace(&self, id: VarTraceId) {
        let traces = self.traces();
        let meant = traces
            .iter()
            .filter(|trace| matches!(trace.reaction, Reaction::Native(held, _) if held == id));
        meant.for_each(|trace| trace.is_removed.set(true));
        self.set_traces(
            traces
                .iter()
                .filter(|trace| !trace.is_removed.get())
                .cloned()
                .collect(),
        );
    }

    pub(crate) fn traces(&self) -> Rc<[Rc<VarTrace>]> {
        self.traces.borrow().clone()
    }

    fn set_traces(&self, traces: Rc<[Rc<VarTrace>]>) -> Rc<[Rc<VarTrace>]> {
        self.mark(VarFlag::Traced, !traces.is_empty());
        self.traces.replace(traces)
    }

    /// Drops every trace without firing it.
    pub(in crate::runtime) fn drop_traces(&self) {
        if self.is(VarFlag::Traced) {
            self.set_traces(no_traces());
        }
    }
}

impl Interp {
    /// Calls `callback` when one of `ops` happens to the variable. An error from it fails the access.
    pub fn trace_var(
        &self,
        name: &Value,
        ops: VarOps,
        callback: impl Fn(&Interp, &VarEvent<'_>) -> Result<()> + 'static,
    ) -> Result<VarTraceId> {
        let id = VarTraceId::new();
        let callback = crate::Foreign::new(callback);
        let guarded = move |interp: &Interp, event: &VarEvent<'_>| {
            crate::contain_panic(|| callback(interp, event))
        };
        self.add_var_trace(name, ops, Reaction::Native(id, Box::new(guarded)))
            .map(|()| id)
    }

    /// Removes a trace, if the variable still has it.
    pub fn untrace_var(&self, name: &Value, id: VarTraceId) {
        // A name that can no longer be read has no traces to remove.
        let _ = self.remove_var_trace(
            name,
            |trace| matches!(trace.reaction, Reaction::Native(held, _) if held == id),
        );
    }

    pub(crate) fn add_var_trace(
        &self,
        name: &Value,
        ops: VarOps,
        reaction: Reaction,
    ) -> Result<()> {
        self.find_target(&VarName::parse(name)?, "trace", Create::Everything)?
            .var
            .add_trace(ops, reaction);
        Ok(())
    }

    /// Removes the newest trace that `is_meant` accepts.
    pub(crate) fn remove_var_trace(
        &self,
        name: &Value,
        is_meant: impl Fn(&VarTrace) -> bool,
    ) -> Result<()> {
        let name = VarName::parse(name)?;
        let Some(target) = attempt(self.find_target(&name, "trace", Create::Nothing))? else {
            return Ok(());
        };
        let traces = target.var.traces();
        if let Some(meant) = traces.iter().find(|trace| is_meant(trace)) {
            meant.is_removed.set(true);
            target.var.set_traces(
                traces
                    .iter()
                    .filter(|trace| !trace.is_removed.get())
                    .cloned()
                    .collect(),
            );
        }
        target.close(Ok(()))
    }

    pub(crate) fn var_traces(&self, name: &Value) -> Result<Rc<[Rc<VarTrace>]>> {
        let name = VarName::parse(name)?;
        Ok(
            attempt(self.find_target(&name, "trace", Create::Nothing))?.map_or_else(
                no_traces,
                |target| {
                    let traces = target.var.traces();
                    target.close(traces)
                },
            ),
        )
    }

    /// Fires the `array` traces of a variable that is not a scalar.
    pub(crate) fn fire_array_traces(&self, name: &VarName, var: &Rc<Var>) -> Result<()> {
        if var.is_scalar() {
            Ok(())
        } else {
            self.fire_var_traces(
                &Target {
                    name,
                    array: None,
                    var: var.clone(),
                },
                VarOps::ARRAY,
            )
        }
    }

    /// Fires the array's traces and then the variable's own, until one fails.
    #[inline]
    pub(in crate::runtime) fn fire_var_traces(
        &self,
        target: &Target<'_>,
        op: VarOps,
    ) -> Result<()> {
        let is_traced = target.var.is(VarFlag::Traced)
            || target
                .array
                .as_ref()
                .is_some_and(|array| array.is(VarFlag::Traced));
        if !is_traced || target.var.is(VarFlag::Tracing) {
            Ok(())
        } else {
            self.fire_each(target, op)
        }
    }

    fn fire_each(&self, target: &Target<'_>, op: VarOps) -> Result<()> {
        let array = target
            .array
            .as_ref()
            .filter(|array| !array.is(VarFlag::Tracing));
        target.var.mark(VarFlag::Tracing, true);
        let fired = array.into_iter().chain([&target.var]).try_for_each(|var| {
            var.traces().iter().try_for_each(|trace| {
                if trace.is_removed.get() {
                    Ok(())
                } else {
                    self.fire(trace, target.name, op)
                }
            })
        });
        target.var.mark(VarFlag::Tracing, false);
        fired.map_err(|failure| self.trace_failure(failure, target.name, op))
    }

    fn trace_failure(&self, failure: Exception, name: &VarName, op: VarOps) -> Exception {
        if !self.may_catch(&failure) {
            return failure;
        }
        let verb = match op {
            VarOps::READ => "read",
            VarOps::WRITE => "set",
            _ => "trace array",
        };
        let refusal = name.refusal(verb, failure.value());
        let failure = if failure.is_error() {
            failure
        } else {
            Exception::error(failure.value())
        };
        let mut failure = failure.noting(format_args!("{} trace on \"{name}\"", op.word(false)));
        failure.set_value(refusal.value());
        if op != VarOps::ARRAY {
            failure.set_error_code(refusal.error_code());
        }
        failure
    }

    /// Takes a variable's traces from it, and fires those for `unset`. Their errors are ignored.
    pub(in crate::runtime) fn fire_unset_traces(&self, target: &Target<'_>) {
        let array = target
            .array
            .as_ref()
            .filter(|array| array.is(VarFlag::Traced) && !array.is(VarFlag::Tracing));
        if array.is_none() && !target.var.is(VarFlag::Traced) {
            return;
        }
        let own = target.var.set_traces(no_traces());
        for trace in array
            .map(|array| array.traces())
            .iter()
            .flat_map(|traces| traces.iter())
            .chain(own.iter())
        {
            if !trace.is_removed.get() {
                let _ = self.fire(trace, target.name, VarOps::UNSET);
            }
        }
        own.iter().for_each(|trace| trace.is_removed.set(true));
    }

    fn fire(&self, trace: &VarTrace, name: &VarName, op: VarOps) -> Result<()> {
        if !trace.ops.contains(op) {
            return Ok(());
        }
        match &trace.reaction {
            Reaction::Native(_, callback) => callback(
                self,
                &VarEvent {
                    name: &name.base,
                    key: name.key.as_deref(),
                    op,
                },
            ),
            Reaction::Script { .. } if self.is_deleted() => Ok(()),
            Reaction::Script {
                prefix,
                is_old_style,
            } => {
                meter::check()?;
                let args = [
                    (&name.base).into(),
                    name.key.as_ref().map(Value::from).unwrap_or_default(),
                    op.word(*is_old_style),
                ];
                let call = || stack::recurse(|| prefix.call(self, &args).map(drop));
                if trace.ops.contains(VarOps::DEBUG) {
                    self.unobserved(call)
                } else {
                    call()
                }
            }
        }
    }
}
