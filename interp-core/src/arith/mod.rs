//! Tcl's operators on values of any kind. The VM handles small integers and doubles itself.

use crate::{Outcome, Value};

/// An operator with two operands, both always evaluated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
    ShiftLeft,
    ShiftRight,
    BitAnd,
    BitOr,
    BitXor,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
    TextEqual,
    TextNotEqual,
    In,
    NotIn,
}

/// An operator with one operand.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Unary {
    Negate,
    Plus,
    Not,
    BitNot,
}

pub(crate) fn binary(_operator: Binary, _left: &Value, _right: &Value) -> Outcome {
    todo!()
}

pub(crate) fn unary(_operator: Unary, _operand: &Value) -> Outcome {
    todo!()
}

/// The result of an expression that is a lone operand: a number in its canonical form, or else the
/// value unchanged. NaN is a domain error.
pub(crate) fn normalise(_operand: &Value) -> Outcome {
    todo!()
}
