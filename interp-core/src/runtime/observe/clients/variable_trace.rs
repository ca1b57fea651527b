//! `trace add variable`: a script that hears of reads, writes and unsets.

use crate::meter::{self, stack};
use crate::runtime::Interp;
use crate::runtime::observe::variables::{VarEvent, VarObserver, VarOps};
use crate::runtime::vm::Prefix;
use crate::{Result, Value};

pub(crate) struct ScriptVarTrace {
    prefix: Prefix,
    /// Whether the callback gets a letter, as from `trace variable`, in place of a word.
    is_old_style: bool,
    /// Whether it has TIP 86's `debug` flag, which hides the callback from execution traces.
    is_debug: bool,
}

impl VarObserver for ScriptVarTrace {
    fn notice(&self, interp: &Interp, event: &VarEvent<'_>) -> Result<()> {
        if interp.is_deleted() {
            return Ok(());
        }
        meter::check()?;
        let args = event.arguments(self.is_old_style);
        let call = || stack::recurse(|| self.prefix.call(interp, &args).map(drop));
        if self.is_debug {
            interp.unobserved(call)
        } else {
            call()
        }
    }
}

impl ScriptVarTrace {
    pub(crate) fn add(
        interp: &Interp,
        name: &Value,
        ops: VarOps,
        script: &Value,
        is_old_style: bool,
    ) -> Result<()> {
        let trace = Self {
            prefix: Prefix::new(script)?,
            is_old_style,
            is_debug: ops.contains(VarOps::DEBUG),
        };
        interp.add_var_trace(name, ops, trace).map(drop)
    }

    /// Removes the newest trace that has just these operations and this script.
    pub(crate) fn remove(interp: &Interp, name: &Value, ops: VarOps, script: &Value) -> Result<()> {
        script.text()?;
        let has_script = |held: &Self| held.prefix.script.equals(script).unwrap_or(false);
        interp.remove_var_trace(name, |trace| {
            trace.ops == ops && trace.observer().is_some_and(has_script)
        })
    }

    /// The operations and the script of each such trace on a variable, newest first.
    pub(crate) fn list(interp: &Interp, name: &Value) -> Result<Vec<(VarOps, Value)>> {
        let traces = interp.var_traces(name)?;
        let described = traces
            .iter()
            .filter_map(|trace| Some((trace.ops, trace.observer::<Self>()?.prefix.script.clone())));
        Ok(described.collect())
    }
}
