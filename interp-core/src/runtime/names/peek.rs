//! Reading variables without firing their traces.

use std::rc::Rc;

use super::{Var, VarFlag, VarLocation, VarName};
use crate::runtime::vm::Frame;
use crate::{Interp, Key, Result, Value};

/// What a variable holds.
#[derive(Debug)]
#[non_exhaustive]
pub enum Contents {
    /// One value.
    Scalar(Value),
    /// Names and values.
    Array(Vec<(Value, Value)>),
}

impl Var {
    pub(in crate::runtime) fn contents(&self) -> Option<Contents> {
        if !self.is(VarFlag::Array) {
            return self.value.get().map(Contents::Scalar);
        }
        let keys: Vec<Key> = self.array()?.elements.keys().cloned().collect();
        Some(Contents::Array(
            keys.iter()
                .filter_map(|key| Some((key.into(), self.element_value(key)?)))
                .collect(),
        ))
    }
}

impl Interp {
    /// What a variable or element of a frame holds.
    pub(in crate::runtime) fn peek(
        &self,
        scope: &Rc<Frame>,
        name: &VarName,
    ) -> Result<Option<Contents>> {
        Ok(match (self.locate(scope, &name.base, false)?, &name.key) {
            (Some(VarLocation::Register(frame, index)), None) => {
                frame.locals()[index].get().map(Contents::Scalar)
            }
            (Some(VarLocation::Heap(var)), None) => var.contents(),
            (Some(VarLocation::Heap(var)), Some(key)) => {
                var.element_value(key).map(Contents::Scalar)
            }
            _ => None,
        })
    }

    /// The value of a scalar in the current frame, with no trace fired.
    pub(in crate::runtime) fn peek_scalar(&self, name: &Key) -> Option<Value> {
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
