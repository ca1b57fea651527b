//! Giving a variable's value room for a companion.

use super::{Create, VarName};
use crate::value::exception::attempt;
use crate::{Interp, Result, Value};

impl Interp {
    /// Replaces a variable's value by [`Value::boxed`] of it, and gives that. No trace fires.
    pub fn box_var(&self, name: &Value) -> Result<Option<Value>> {
        let name = VarName::parse(name)?;
        let Some(target) = attempt(self.find_target(&name, "read", Create::Nothing))? else {
            return Ok(None);
        };
        let boxed = target.var.value.get().map(|held| held.boxed()).transpose();
        if let Ok(Some(boxed)) = &boxed {
            target.var.value.set(boxed.clone());
        }
        target.close(boxed)
    }
}
