//! The variables that a class or object declares, and each method's plan for linking them.

use std::cell::Cell;
use std::rc::Rc;

use super::method::Method;
use super::object::{Object, Side};
use crate::cell::RcCell;
use crate::runtime::vm::{MethodPlan, Procedure};
use crate::{Interp, Key, Result};

#[derive(Default)]
pub(super) struct CachedPlan {
    plan: RcCell<MethodPlan>,
    /// `System::declarations` when it was made.
    declarations: Cell<u64>,
}

impl Object {
    /// Replaces the variables that one side declares.
    pub(super) fn declare_variables(
        &self,
        side: Side,
        names: impl IntoIterator<Item = Key>,
    ) -> Result<()> {
        self.definitions(side).variables.set(names)?;
        self.system.declarations.update(|count| count + 1);
        Ok(())
    }
}

impl Method {
    /// The plan for running the method's body, which is `procedure`, on an object.
    #[inline(always)]
    pub(super) fn plan(
        &self,
        interp: &Interp,
        procedure: &Procedure,
        object: &Object,
    ) -> Result<Rc<MethodPlan>> {
        let is_current = self.cached.declarations.get() == object.system.declarations.get();
        match self.cached.plan.get() {
            Some(plan) if is_current && plan.holds_for(interp, &object.namespace) => Ok(plan),
            _ => self.make_plan(interp, procedure, object),
        }
    }

    #[cold]
    fn make_plan(
        &self,
        interp: &Interp,
        procedure: &Procedure,
        object: &Object,
    ) -> Result<Rc<MethodPlan>> {
        let unit = procedure.unit(interp, &object.namespace)?;
        let declarations = object.system.declarations.get();
        let plan = Rc::new(MethodPlan::new(unit, self.declared())?);
        self.cached.declarations.set(declarations);
        self.cached.plan.replace(Some(plan.clone()));
        Ok(plan)
    }

    /// The variables that the method's class or object has declared.
    pub(super) fn declared(&self) -> impl Iterator<Item = Key> {
        let declarer = self.declarer.upgrade().into_iter();
        declarer.flat_map(|declarer| declarer.definitions(self.side).variables.get())
    }
}
