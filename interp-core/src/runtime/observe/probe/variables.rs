//! Reading and watching variables for a debugger, unseen by the program's own traces.

use std::rc::{Rc, Weak};

use super::Activation;
use crate::runtime::names::{Create, Var, VarFlag, VarLocation, VarName};
use crate::runtime::observe::Reaction;
use crate::runtime::vm::Frame;
use crate::{Interp, Key, Result, Value, VarEvent, VarOps, VarTraceId};

/// What a variable holds.
#[derive(Debug)]
pub enum Contents {
    /// One value.
    Scalar(Value),
    /// Names and values.
    Array(Vec<(Value, Value)>),
}

fn contents_of(var: &Var) -> Option<Contents> {
    if !var.is(VarFlag::Array) {
        return var.value.get().map(Contents::Scalar);
    }
    let keys: Vec<Key> = var.array()?.elements.keys().cloned().collect();
    Some(Contents::Array(
        keys.iter()
            .filter_map(|key| Some((key.into(), var.element_value(key)?)))
            .collect(),
    ))
}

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
        contents_of(&*self.var.upgrade()?)
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.var
            .upgrade()
            .inspect(|var| var.remove_native_trace(self.id));
    }
}

impl Interp {
    fn peek(&self, scope: &Rc<Frame>, name: &VarName) -> Result<Option<Contents>> {
        Ok(match (self.locate(scope, &name.base, false)?, &name.key) {
            (Some(VarLocation::Register(frame, index)), None) => {
                frame.locals()[index].get().map(Contents::Scalar)
            }
            (Some(VarLocation::Heap(var)), None) => contents_of(&var),
            (Some(VarLocation::Heap(var)), Some(key)) => {
                var.element_value(key).map(Contents::Scalar)
            }
            _ => None,
        })
    }

    /// The value of a scalar in the current frame, with no trace fired.
    pub(crate) fn peek_scalar(&self, name: &Key) -> Option<Value> {
        match self.peek(
            &self.scope(),
            &VarName {
                base: name.clone(),
                key: None,
            },
        ) {
            Ok(Some(Contents::Scalar(value))) => Some(value),
            _ => None,
        }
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

    /// This run, or else its global form if only that has the variable and the procedure has no use for the name.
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
        let id = VarTraceId::new();
        let var =
            self.within(|interp| Ok(interp.find_target(&name, "watch", Create::Everything)?.var))?;
        let callback = move |_: &Interp, event: &VarEvent<'_>| {
            callback(event);
            crate::meter::check()
        };
        var.add_trace(ops, Reaction::Native(id, Box::new(callback)));
        Ok(Watch {
            var: Rc::downgrade(&var),
            id,
        })
    }
}
