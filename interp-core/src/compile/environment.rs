//! All that the compiler may ask of the interpreter and namespace that the code is for.

use std::any::Any;
use std::ops::RangeInclusive;

use crate::parse::Source;
use crate::{Key, Outcome, Value};

pub(crate) trait Environment {
    /// The untraced built-in that a name means, if it does mean one.
    fn builtin(&self, name: &Key) -> Option<&'static dyn Intrinsic>;

    /// As [`Environment::builtin`], for a subcommand of the built-in ensemble with this name.
    fn subcommand(&self, name: &Key, subcommand: &Key) -> Option<&'static dyn Intrinsic>;

    /// The namespace that a built-in belongs to.
    fn namespace_of(&self, row: &dyn Intrinsic) -> &'static str;

    /// Calls a pure built-in.
    fn call_pure(&self, row: &dyn Intrinsic, args: &[Value]) -> Outcome;

    fn options(&self) -> CompileOptions;

    /// The lines of the source's file on which no built-in may be inlined, in order.
    fn uninlined_lines(&self, source: &Source) -> Vec<u32>;
}

/// Options that change the code that is generated.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct CompileOptions {
    /// Every command must be looked up and called, so that traces see it.
    pub(crate) no_inlining: bool,
    /// Every command must be counted.
    pub(crate) counting: bool,
    /// Every statement must be counted, for a recording or a replay.
    pub(crate) stepping: bool,
    /// Literals that spell integers are marked as text.
    pub(crate) spelling: bool,
}

/// A built-in, as far as the compiler needs to know it. Its address is its identity.
pub(crate) trait Intrinsic: Any {
    fn name(&self) -> &'static str;

    /// How many arguments it takes.
    fn arity(&self) -> RangeInclusive<usize>;

    fn convention(&self) -> Convention;

    fn purity(&self) -> Purity;
}

/// Whether the compiler may call a built-in ahead of time.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purity {
    Impure,
    /// Its result depends on its arguments alone, and is about their size. It has no other effect.
    Pure,
    /// The same, but it multiplies its arguments, or takes a count or a width from them.
    PureWhenSmall,
}

/// How compiled code can call a built-in.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Convention {
    /// Directly, with its arguments.
    Call,
    /// As `Call`, or else by changing its first argument into the result.
    Edit,
    /// As `Call`, or else as two steps around its last argument, which is a script.
    Around,
    /// Directly, with the variable that its first argument names.
    Update,
    /// Through one of its subcommands.
    Ensemble,
    /// Only as any other command is called.
    Dispatch,
}
