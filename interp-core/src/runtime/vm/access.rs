//! Reading and writing operands. Anything beyond a plain value goes to the variable by its name.

use std::rc::Rc;

use super::{Frame, FrameKind};
use crate::compile::Operand;
use crate::runtime::Interp;
use crate::runtime::names::{IfUnset, Slot, Var, VarName};
use crate::{Key, Outcome, Result, Value};

impl Frame {
    #[inline(always)]
    pub(super) unsafe fn fetch(&self, interp: &Interp, operand: Operand) -> Outcome {
        match self.base().try_fetch(operand) {
            Some(value) => Ok(value),
            None => self.fetch_by_name(interp, operand),
        }
    }

    #[inline(never)]
    pub(super) unsafe fn fetch_by_name(&self, interp: &Interp, operand: Operand) -> Outcome {
        if !self.code().is_variable(operand) {
            return Ok(Value::EMPTY);
        }
        self.bind(interp, operand)?;
        self.slot(operand)
            .load()
            .map_or_else(|| interp.read_var(&self.name(operand, None)), Ok)
    }

    /// The value of a temporary that stays full.
    #[inline(always)]
    pub(super) unsafe fn peek(&self, operand: Operand) -> Value {
        self.slot(operand).get().unwrap_or_default()
    }

    /// Puts a result where it is wanted, if it is.
    #[inline(always)]
    pub(super) unsafe fn put(&self, interp: &Interp, to: Operand, value: Value) -> Result<()> {
        if to == Operand::NONE {
            return Ok(());
        }
        self.slot(to)
            .overwrite(value)
            .or_else(|value| self.put_slowly(interp, to, value))
    }

    #[inline(never)]
    pub(super) unsafe fn put_slowly(
        &self,
        interp: &Interp,
        to: Operand,
        value: Value,
    ) -> Result<()> {
        let stored = self.slot(to).store(value);
        stored.or_else(|value| self.put_by_name(interp, to, value))
    }

    #[inline(never)]
    unsafe fn put_by_name(&self, interp: &Interp, to: Operand, value: Value) -> Result<()> {
        self.assign_by_name(interp, to, value)
            .map(drop)
            .inspect_err(|_| self.failed_store.set(to))
    }

    /// Sets a variable, and gives its value after traces.
    pub(super) unsafe fn assign(
        &self,
        interp: &Interp,
        variable: Operand,
        value: Value,
    ) -> Outcome {
        match self.slot(variable).store(value.clone()) {
            Ok(()) => Ok(value),
            Err(_) => self.assign_by_name(interp, variable, value),
        }
    }

    #[inline(never)]
    unsafe fn assign_by_name(&self, interp: &Interp, variable: Operand, value: Value) -> Outcome {
        self.bind(interp, variable)?;
        if self.slot(variable).is_link() && self.slot(variable).store(value.clone()).is_ok() {
            return Ok(value);
        }
        let name = self.name(variable, None);
        match self.slot(variable).var().filter(|var| var.is_scalar()) {
            Some(var) => interp.write_scalar(&var, &name, value),
            None => interp.write_var(&name, value),
        }
    }

    /// Changes a scalar in place.
    #[inline(always)]
    pub(super) unsafe fn update(
        &self,
        interp: &Interp,
        variable: Operand,
        if_unset: IfUnset,
        change: impl Fn(&mut Value) -> Result<()>,
    ) -> Outcome {
        let slot = self.slot(variable);
        slot.update(|value| change(value).map(|()| value.clone()))
            .unwrap_or_else(|_| self.update_by_name(interp, variable, None, if_unset, &change))
    }

    pub(super) unsafe fn update_element(
        &self,
        interp: &Interp,
        array: Operand,
        key: &Value,
        if_unset: IfUnset,
        change: impl Fn(&mut Value) -> Result<()>,
    ) -> Outcome {
        let key = Key::new(key)?;
        let in_place = |slot: &Slot| {
            slot.update(|value| change(value).map(|()| value.clone()))
                .ok()
        };
        match self
            .array(interp, array)?
            .and_then(|array| array.with_element(&key, in_place))
        {
            Some(outcome) => outcome,
            None => self.update_by_name(interp, array, Some(key), if_unset, &change),
        }
    }

    #[inline(never)]
    unsafe fn update_by_name(
        &self,
        interp: &Interp,
        variable: Operand,
        key: Option<Key>,
        if_unset: IfUnset,
        change: &dyn Fn(&mut Value) -> Result<()>,
    ) -> Outcome {
        self.bind(interp, variable)?;
        let in_place = |value: &mut Value| change(value).map(|()| value.clone());
        if key.is_none()
            && let Ok(outcome) = self.slot(variable).update(in_place)
        {
            return outcome;
        }
        interp.change_var(&self.name(variable, key), if_unset, change)
    }

    /// The untraced array that an operand names, if it is one.
    #[inline(always)]
    pub(super) unsafe fn array(
        &self,
        interp: &Interp,
        operand: Operand,
    ) -> Result<Option<Rc<Var>>> {
        let cached = || self.slot(operand).var().filter(|var| var.is_plain_array());
        match cached() {
            Some(array) => Ok(Some(array)),
            None => self.bind(interp, operand).map(|()| cached()),
        }
    }

    pub(super) fn name(&self, variable: Operand, key: Option<Key>) -> VarName {
        VarName {
            base: self.code().name_of(variable).clone(),
            key,
        }
    }

    /// Caches the look-up of a variable that lives elsewhere.
    ///
    /// A cached variable is only trusted while it has a value. A name cannot come to mean another
    /// variable before that one is unset, except through `upvar`, which clears the caches itself.
    #[inline(never)]
    pub(super) unsafe fn bind(&self, interp: &Interp, variable: Operand) -> Result<()> {
        let slot = self.slot(variable);
        let local = self.locals().element_offset(slot);
        let is_own = self.kind == FrameKind::Procedure && local.is_some();
        if is_own || slot.peek_var(|var| var.is_defined()) == Some(true) {
            return Ok(());
        }
        let code = &self.running_unit().code;
        let name = match local.and_then(|index| code.body.locals.key_at(index)) {
            Some(name) => name,
            None => code.name_of(variable),
        };
        let var = interp.cacheable_var(name)?;
        slot.replace(var.map_or(Slot::unbound(), Slot::link));
        Ok(())
    }
}
