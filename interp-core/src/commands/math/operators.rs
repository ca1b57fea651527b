//! The operators as commands, in `::tcl::mathop`.

use crate::arith::{Binary, Unary, binary, unary};
use crate::runtime::names::{Builtin, MANY, builtin};
use crate::{Outcome, Value, meter};

macro_rules! pair {
    ($operator:ident, $usage:literal) => {
        builtin(Binary::$operator.symbol(), $usage, 2..=2, |_, args| {
            binary(Binary::$operator, &args[0], &args[1])
        })
    };
}

macro_rules! variadic {
    ($operator:ident, $function:ident $(, $identity:literal)?) => {
        builtin(Binary::$operator.symbol(), "?value ...?", 0..=MANY, |_, args| {
            $function(Binary::$operator, $(Value::int($identity),)? args)
        })
    };
}

pub(super) const ROWS: &[Builtin] = &[
    builtin("~", "integer", 1..=1, |_, args| {
        unary(Unary::BitNot, &args[0])
    }),
    builtin("!", "boolean", 1..=1, |_, args| unary(Unary::Not, &args[0])),
    builtin("-", "value ?value ...?", 1..=MANY, |_, args| match args {
        [only] => unary(Unary::Negate, only),
        _ => fold(Binary::Subtract, Value::int(0), args),
    }),
    builtin("/", "value ?value ...?", 1..=MANY, |_, args| match args {
        [only] => binary(Binary::Divide, &Value::double(1.0), only),
        _ => fold(Binary::Divide, Value::int(1), args),
    }),
    builtin("**", "?value ...?", 0..=MANY, |_, args| fold_powers(args)),
    variadic!(Add, fold, 0),
    variadic!(Multiply, fold, 1),
    variadic!(BitAnd, fold, -1),
    variadic!(BitOr, fold, 0),
    variadic!(BitXor, fold, 0),
    variadic!(Less, chain),
    variadic!(LessOrEqual, chain),
    variadic!(Greater, chain),
    variadic!(GreaterOrEqual, chain),
    variadic!(Equal, chain),
    variadic!(TextEqual, chain),
    pair!(ShiftLeft, "integer shift"),
    pair!(ShiftRight, "integer shift"),
    pair!(Remainder, "integer integer"),
    pair!(NotEqual, "value value"),
    pair!(TextNotEqual, "value value"),
    pair!(In, "value list"),
    pair!(NotIn, "value list"),
];

/// Folds from the left. A single operand is combined with the identity, which checks that it is a
/// number.
fn fold(operator: Binary, identity: Value, args: &[Value]) -> Outcome {
    match args {
        [] => Ok(identity),
        [only] => binary(operator, only, &identity),
        [first, rest @ ..] => rest.iter().try_fold(first.clone(), |total, arg| {
            meter::check()?;
            binary(operator, &total, arg)
        }),
    }
}

/// Exponentiation, which groups from the right.
fn fold_powers(args: &[Value]) -> Outcome {
    match args {
        [] | [_] => fold(Binary::Power, Value::int(1), args),
        [bases @ .., last] => bases.iter().try_rfold(last.clone(), |exponent, base| {
            meter::check()?;
            binary(Binary::Power, base, &exponent)
        }),
    }
}

/// Whether a comparison holds between every two neighbours.
fn chain(operator: Binary, args: &[Value]) -> Outcome {
    for pair in args.windows(2) {
        meter::check()?;
        if !binary(operator, &pair[0], &pair[1])?.as_bool()? {
            return Ok(false.into());
        }
    }
    Ok(true.into())
}
