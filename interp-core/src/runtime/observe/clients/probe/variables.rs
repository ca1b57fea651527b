//! Reading and watching variables for a debugger, unseen by the program's own traces.

use std::rc::{Rc, Weak};

use super::Activation;
use crate::runtime::names::{Contents, Create, Var, VarName};
use crate::{Interp, Key, Result, Value, VarEvent, VarOps, VarTraceId};

/// A trace on a variable, which dropping this removes.
#[derive(Debug)]
pub struct Watch {
    var: Weak<Var>,
    id: VarTraceId,
}

impl Watch {
    /// What an element holds now, if the variable is an array.
    pub fn element(&self, key: Option<&Value>) -> Option<Value> {
        self.var.upgrade()?.element_value(&Key::new(key?).ok()?)
    }

    /// What the variable holds now.
    pub fn contents(&self) -> Option<Contents> {
        self.var.upgrade()?.contents()
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.var.upgrade().inspect(|var| var.unwatch(self.id));
    }
}

impl Activation {
    /// The names of a procedure's variables, or else of the namespace's.
    pub fn variables(&self) -> Result<Vec<Value>> {
        if self.is_in_procedure() {
            return Ok(crate::runtime::names::locals(&self.scope, None, true)?
                .as_list()?
                .to_vec());
        }
        let names = self
            .interp()
            .map(|interp| self.scope.namespace().listed_variables(&interp));
        Ok(names.iter().flatten().map(Value::from).collect())
    }

    /// The same run, with its interpreter's global variables in place of its own.
    #[must_use]
    pub fn globally(&self) -> Self {
        let mut global = self.clone();
        self.interp()
            .inspect(|interp| global.scope = interp.global_frame().clone());
        global
    }

    /// The scope to find a variable in: this one, or the global one if the variable exists only
    /// there and the procedure does not use its name.
    pub fn having(&self, name: &Value) -> Result<Self> {
        let base = VarName::parse(name)?.base;
        let global = self.globally();
        let is_own = self.is_in_procedure() && self.scope.code().body.locals.contains(&base);
        let is_global = !is_own && self.peek(&base)?.is_none() && global.peek(&base)?.is_some();
        Ok(if is_global { global } else { self.clone() })
    }

    /// What a variable or element holds, with no trace fired.
    pub fn peek(&self, name: &Value) -> Result<Option<Contents>> {
        self.interp().map_or(Ok(None), |interp| {
            interp.peek(&self.scope, &VarName::parse(name)?)
        })
    }

    /// Sets a variable or element, as `set` would.
    pub fn assign(&self, name: &Value, value: Value) -> Result<Value> {
        self.within(|interp| interp.set_var(name, value))
    }

    /// Calls `callback` when one of `ops` happens to a variable, which need not exist yet.
    pub fn watch(
        &self,
        name: &Value,
        ops: VarOps,
        callback: impl Fn(&VarEvent<'_>) + 'static,
    ) -> Result<Watch> {
        let name = VarName::parse(name)?;

        let var =
            self.within(|interp| Ok(interp.find_target(&name, "watch", Create::Everything)?.var))?;
        let callback = move |_: &Interp, event: &VarEvent<'_>| {
            callback(event);
            crate::meter::check()
        };
        let id = var.watch(ops, callback);
        Ok(Watch {
            var: Rc::downgrade(&var),
            id,
        })
    }
}
