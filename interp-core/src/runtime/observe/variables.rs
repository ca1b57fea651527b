//! The third way to watch: a trace on a variable.
//!
//! A traced variable lives on the heap and has [`VarFlag::Traced`] set. The VM's fast paths refuse
//! such a variable, and the slow ones call [`Interp::fire_var_traces`].

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::ops::BitOr;
use std::rc::Rc;

use crate::meter::Charge;
use crate::runtime::Interp;
use crate::runtime::names::{Create, Target, Var, VarFlag, VarName};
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

    pub(super) fn word(self, is_old_style: bool) -> Value {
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

impl<'a> VarEvent<'a> {
    #[inline]
    fn new(name: &'a VarName, op: VarOps) -> Self {
        Self {
            name: &name.base,
            key: name.key.as_deref(),
            op,
        }
    }

    /// What a script's callback is given.
    #[inline]
    pub(crate) fn arguments(&self, is_old_style: bool) -> [Value; 3] {
        let key = self.key.cloned().unwrap_or_default();
        [self.name.clone(), key, self.op.word(is_old_style)]
    }
}

/// Identifies a trace made by [`Interp::trace_var`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VarTraceId(u64);

/// Hears of what happens to a variable.
pub(super) trait VarObserver: Any {
    /// An error fails the access, unless that is an `unset`.
    fn notice(&self, interp: &Interp, event: &VarEvent<'_>) -> Result<()>;

    /// Whether it belongs to someone outside the interpreter. It then fires before the
    /// interpreter's own traces and inside them too, and stays when the variable is unset.
    fn is_external(&self) -> bool {
        false
    }
}

impl<F: Fn(&Interp, &VarEvent<'_>) -> Result<()> + 'static> VarObserver for F {
    fn notice(&self, interp: &Interp, event: &VarEvent<'_>) -> Result<()> {
        self(interp, event)
    }
}

/// An observer, attached to a variable for some operations.
pub(super) struct VarTrace {
    pub(super) ops: VarOps,
    id: VarTraceId,
    observer: Box<dyn VarObserver>,
    /// A trace that an earlier one removes must not fire after it.
    is_removed: Cell<bool>,
    is_external: bool,
    _charge: Charge,
}

impl VarTrace {
    #[inline(always)]
    fn fire(&self, interp: &Interp, event: &VarEvent<'_>) -> Result<()> {
        if self.ops.contains(event.op) && !self.is_removed.get() {
            self.observer.notice(interp, event)
        } else {
            Ok(())
        }
    }

    /// The observer, if it is of this type.
    pub(super) fn observer<T: VarObserver>(&self) -> Option<&T> {
        (&*self.observer as &dyn Any).downcast_ref()
    }
}

/// Newest first. A change replaces the whole list, since its traces may be firing.
pub(super) type TraceList = Rc<[Rc<VarTrace>]>;

fn no_traces() -> TraceList {
    thread_local!(static NONE: TraceList = Rc::default());
    NONE.try_with(Rc::clone).unwrap_or_default()
}

/// What a variable keeps for its traces.
pub(in crate::runtime) struct VarTraces(RefCell<TraceList>);

impl Default for VarTraces {
    #[inline]
    fn default() -> Self {
        Self(RefCell::new(no_traces()))
    }
}

impl Var {
    pub(super) fn add_trace(&self, ops: VarOps, observer: Box<dyn VarObserver>) -> VarTraceId {
        let id = VarTraceId(crate::runtime::unique_number());
        let trace = Rc::new(VarTrace {
            ops,
            id,
            _charge: Charge::note(size_of::<VarTrace>() + size_of_val(&*observer) + 40),
            is_external: observer.is_external(),
            observer,
            is_removed: Cell::new(false),
        });
        let older = self.traces();
        self.set_traces(
            std::iter::once(trace)
                .chain(older.iter().cloned())
                .collect(),
        );
        id
    }

    /// Adds a trace of the engine's own.
    pub(crate) fn watch(
        &self,
        ops: VarOps,
        callback: impl Fn(&Interp, &VarEvent<'_>) -> Result<()> + 'static,
    ) -> VarTraceId {
        self.add_trace(ops, Box::new(callback))
    }

    /// Removes the newest trace that `is_meant` accepts.
    pub(super) fn remove_trace(&self, is_meant: impl Fn(&VarTrace) -> bool) {
        let traces = self.traces();
        if let Some(meant) = traces.iter().find(|trace| is_meant(trace)) {
            meant.is_removed.set(true);
            let kept = traces.iter().filter(|trace| !trace.is_removed.get());
            self.set_traces(kept.cloned().collect());
        }
    }

    pub(super) fn traces(&self) -> TraceList {
        self.trace_list().0.borrow().clone()
    }

    fn set_traces(&self, traces: TraceList) -> TraceList {
        self.set_flag(VarFlag::Traced, !traces.is_empty());
        self.trace_list().0.replace(traces)
    }

    /// Drops every trace without firing it.
    pub(in crate::runtime) fn drop_traces(&self) {
        if self.is(VarFlag::Traced) {
            self.set_traces(no_traces());
        }
    }
}

impl Interp {
    /// Calls `callback` when one of `ops` happens to the variable. An error from it fails the
    /// access.
    pub fn trace_var(
        &self,
        name: &Value,
        ops: VarOps,
        callback: impl Fn(&Interp, &VarEvent<'_>) -> Result<()> + 'static,
    ) -> Result<VarTraceId> {
        let callback = crate::Foreign::new(callback);
        let contained = move |interp: &Interp, event: &VarEvent<'_>| {
            crate::contain_panic(|| callback(interp, event))
        };
        self.add_var_trace(name, ops, contained)
    }

    /// Removes a trace, if the variable still has it.
    pub fn untrace_var(&self, name: &Value, id: VarTraceId) {
        // A name that can no longer be read has no traces to remove.
        let _ = self.remove_var_trace(name, |trace| trace.id == id);
    }

    pub(super) fn add_var_trace(
        &self,
        name: &Value,
        ops: VarOps,
        observer: impl VarObserver,
    ) -> Result<VarTraceId> {
        let name = VarName::parse(name)?;
        let target = self.find_target(&name, "trace", Create::Everything)?;
        Ok(target.var.add_trace(ops, Box::new(observer)))
    }

    /// Removes the newest trace that `is_meant` accepts.
    pub(super) fn remove_var_trace(
        &self,
        name: &Value,
        is_meant: impl Fn(&VarTrace) -> bool,
    ) -> Result<()> {
        let name = VarName::parse(name)?;
        let Some(target) = attempt(self.find_target(&name, "trace", Create::Nothing))? else {
            return Ok(());
        };
        target.var.remove_trace(is_meant);
        target.close(Ok(()))
    }

    pub(super) fn var_traces(&self, name: &Value) -> Result<TraceList> {
        let name = VarName::parse(name)?;
        let Some(target) = attempt(self.find_target(&name, "trace", Create::Nothing))? else {
            return Ok(no_traces());
        };
        let traces = target.var.traces();
        Ok(target.close(traces))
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
        if is_traced {
            self.fire_each(target, op)
        } else {
            Ok(())
        }
    }

    /// Fires the external traces of the array and of the variable.
    #[cold]
    fn fire_external(&self, target: &Target<'_>, op: VarOps) -> Result<()> {
        let event = VarEvent::new(target.name, op);
        for var in target.array.iter().chain([&target.var]) {
            for trace in var.traces().iter().filter(|trace| trace.is_external) {
                trace.fire(self, &event)?;
            }
        }
        Ok(())
    }

    fn fire_each(&self, target: &Target<'_>, op: VarOps) -> Result<()> {
        if self.observers.is_watched.get() {
            self.fire_external(target, op)
                .map_err(|failure| self.trace_failure(failure, target.name, op))?;
        }
        if target.var.is(VarFlag::Tracing) {
            return Ok(());
        }
        let array = target
            .array
            .as_ref()
            .filter(|array| !array.is(VarFlag::Tracing));
        target.var.set_flag(VarFlag::Tracing, true);
        let event = VarEvent::new(target.name, op);
        let fired = array
            .map_or(Ok(()), |array| self.fire_own(array, &event))
            .and_then(|()| self.fire_own(&target.var, &event));
        target.var.set_flag(VarFlag::Tracing, false);
        fired.map_err(|failure| self.trace_failure(failure, target.name, op))
    }

    #[inline(always)]
    fn fire_own(&self, var: &Var, event: &VarEvent<'_>) -> Result<()> {
        for trace in var.traces().iter().filter(|trace| !trace.is_external) {
            trace.fire(self, event)?;
        }
        Ok(())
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

    /// Takes the interpreter's own traces from a variable, and fires those for `unset`. Errors are
    /// ignored.
    pub(in crate::runtime) fn fire_unset_traces(&self, target: &Target<'_>) {
        if self.observers.is_watched.get() {
            let _ = self.fire_external(target, VarOps::UNSET);
        }
        let array = target
            .array
            .as_ref()
            .filter(|array| array.is(VarFlag::Traced) && !array.is(VarFlag::Tracing));
        if array.is_none() && !target.var.is(VarFlag::Traced) {
            return;
        }
        let own = target.var.set_traces(no_traces());
        if own.iter().any(|trace| trace.is_external) {
            let kept = own.iter().filter(|trace| trace.is_external);
            target.var.set_traces(kept.cloned().collect());
        }
        let event = VarEvent::new(target.name, VarOps::UNSET);
        let arrays = array.map_or_else(no_traces, |array| array.traces());
        let is_internal = |trace: &&Rc<VarTrace>| !trace.is_external;
        for trace in arrays.iter().chain(own.iter()).filter(is_internal) {
            let _ = trace.fire(self, &event);
        }
        for trace in own.iter().filter(is_internal) {
            trace.is_removed.set(true);
        }
    }
}
