//! An owner's trace on a variable.
//!
//! A trace on an element is kept on its array, so that it outlasts the element. An access through a
//! link to an element never meets the array, so each linked element gets a trace that stands in.

use std::rc::{Rc, Weak};

use super::{OwnedCallback, OwnedTrace, Scope};
use crate::runtime::names::{Create, Target, Var, VarName};
use crate::runtime::observe::variables::{VarObserver, VarTrace};
use crate::{Foreign, Interp, Key, Result, Value, VarEvent, VarOps, contain_panic};

/// A scalar or an array, and perhaps one of its elements.
#[derive(Clone)]
pub(crate) struct TracedVariable {
    var: Weak<Var>,
    key: Option<Key>,
}

impl PartialEq for TracedVariable {
    fn eq(&self, other: &Self) -> bool {
        self.var.ptr_eq(&other.var) && self.key == other.key
    }
}

impl TracedVariable {
    /// Whether it has ended along with its frame or namespace.
    pub(crate) fn has_ended(&self) -> bool {
        self.var.strong_count() == 0
    }
}

type Callback = dyn Fn(&Interp, &VarEvent<'_>) -> Result<()>;

struct VariableTrace {
    name: VarName,
    owned: OwnedCallback,
    callback: Box<Callback>,
}

/// The trace as it is attached to its variable, or to a linked element with this key.
struct Attachment {
    trace: Rc<VariableTrace>,
    element: Option<Key>,
}

impl VarObserver for Attachment {
    fn notice(&self, _: &Interp, event: &VarEvent<'_>) -> Result<()> {
        let trace = &self.trace;
        let (name, key) = match (&self.element, &trace.name.key, event.key) {
            (Some(element), _, None) => (&*trace.name.base, Some(&**element)),
            (None, None, key) => (event.name, key),
            (None, Some(wanted), Some(key)) if wanted.equals(key)? => (event.name, Some(key)),
            (None, Some(wanted), None) if event.op == VarOps::UNSET => {
                (event.name, Some(&**wanted))
            }
            _ => return Ok(()),
        };
        let op = event.op;
        let event = VarEvent { name, key, op };
        trace.owned.run(|owner| (trace.callback)(owner, &event))
    }

    fn is_external(&self) -> bool {
        true
    }
}

impl VariableTrace {
    fn is_behind(self: &Rc<Self>, held: &VarTrace) -> bool {
        let attachment = held.observer::<Attachment>();
        attachment.is_some_and(|it| Rc::ptr_eq(&it.trace, self))
    }

    fn stand_in(self: &Rc<Self>, ops: VarOps, key: &Key, element: &Var) {
        let is_wanted = self.name.key.as_ref().is_none_or(|wanted| wanted == key);
        if is_wanted && !element.traces().iter().any(|held| self.is_behind(held)) {
            let attachment = Attachment {
                trace: self.clone(),
                element: Some(key.clone()),
            };
            element.add_trace(ops, Box::new(attachment));
        }
    }
}

/// The elements of an array that are variables of their own, as each linked one is.
fn boxed_elements(var: &Var) -> Vec<(Key, Rc<Var>)> {
    let array = var.array();
    let elements = array.iter().flat_map(|array| array.elements.iter());
    elements
        .filter_map(|(key, slot)| Some((key.clone(), slot.var()?)))
        .collect()
}

impl Interp {
    /// Extends the owned traces of an array to an element that is being linked to.
    #[inline]
    pub(in crate::runtime) fn notify_linked(&self, target: &Target<'_>) {
        if self.observers.is_watched.get()
            && let (Some(array), Some(key)) = (&target.array, &target.name.key)
        {
            for held in array.traces().iter() {
                if let Some(attachment) = held.observer::<Attachment>() {
                    attachment.trace.stand_in(held.ops, key, &target.var);
                }
            }
        }
    }
}

impl Scope {
    /// Calls `callback`, with the owner, when one of `ops` happens to a variable or element, which
    /// need not exist yet. Its error fails the access.
    ///
    /// The trace outlasts `unset`, and ends with the variable's frame or namespace.
    pub fn trace_var(
        &self,
        name: &Value,
        ops: VarOps,
        callback: impl Fn(&Interp, &VarEvent<'_>) -> Result<()> + 'static,
    ) -> Result<OwnedTrace> {
        let callback = Foreign::new(callback);
        self.trace_var_for_script(name, ops, move |owner, event| {
            contain_panic(|| callback(owner, event))
        })
    }

    /// As [`Scope::trace_var`], for a callback that is not the application's code.
    pub(crate) fn trace_var_for_script(
        &self,
        name: &Value,
        ops: VarOps,
        callback: impl Fn(&Interp, &VarEvent<'_>) -> Result<()> + 'static,
    ) -> Result<OwnedTrace> {
        let interp = self.interp();
        interp.check_inspectable()?;
        let name = VarName::parse(name)?;
        let find = || interp.find_target(&name, "trace", Create::Everything);
        let target = interp.in_scope(self.frame.clone(), find)?;
        let var = target.array.clone().unwrap_or_else(|| target.var.clone());
        target.close(());

        let trace = Rc::new(VariableTrace {
            name,
            owned: self.watcher.callback(),
            callback: Box::new(callback),
        });
        interp.observers.is_watched.set(true);
        let attachment = Attachment {
            trace: trace.clone(),
            element: None,
        };
        var.add_trace(ops, Box::new(attachment));
        for (key, element) in boxed_elements(&var) {
            trace.stand_in(ops, &key, &element);
        }
        let var = Rc::downgrade(&var);
        Ok(OwnedTrace::new(move || {
            let Some(var) = var.upgrade() else { return };
            let elements = boxed_elements(&var).into_iter().map(|(_, element)| element);
            for var in elements.chain([var]) {
                var.remove_trace(|held| trace.is_behind(held));
            }
        }))
    }

    /// What a name means here, if a trace could have been set on it.
    pub(crate) fn traced_variable(&self, name: &Value) -> Result<Option<TracedVariable>> {
        let interp = self.interp();
        interp.check_inspectable()?;
        let VarName { base, key } = VarName::parse(name)?;
        let var = interp.in_scope(self.frame.clone(), || interp.existing_var(&base))?;
        Ok(var.map(|var| TracedVariable {
            var: Rc::downgrade(&var),
            key,
        }))
    }
}
