//! A built-in command is a row in a table: name, usage, arity and function.

use std::any::Any;
use std::ops::RangeInclusive;

use crate::compile::{Convention, Intrinsic, Purity};
use crate::{Interp, Outcome, Result, Value};

/// The upper end of an arity that has none.
pub(crate) const MANY: usize = usize::MAX;

/// The body of a command. The arguments exclude its name, and their number has been checked.
pub(crate) type Run = fn(&Interp, &[Value]) -> Outcome;

/// The body of a command that changes a variable's value in place, and whose result is that value.
///
/// The arguments exclude the variable's name. It runs no scripts, and on failure changes nothing.
pub(crate) type Update = fn(&mut Value, &[Value]) -> Result<()>;

/// What a command does before and after its script. Both steps get the arguments before that
/// script.
#[derive(Clone, Copy)]
pub(crate) struct Around {
    pub(crate) open: Run,
    /// Also gets what `open` gave. It runs however the script ended.
    pub(crate) close: fn(&Interp, &[Value], &Value) -> Result<()>,
}

/// The rows that belong to one namespace.
pub(crate) struct Group {
    pub(crate) namespace: &'static str,
    pub(crate) rows: &'static [Builtin],
}

/// One built-in command.
pub(crate) struct Builtin {
    pub(crate) name: &'static str,
    pub(crate) usage: &'static str,
    pub(crate) arity: RangeInclusive<usize>,
    pub(crate) action: BuiltinAction,
    /// The same work as a change to the first argument, which saves a copy when nothing else holds
    /// that.
    pub(crate) edit: Option<Update>,
    /// For a command that runs its last argument between two steps, those steps, so that the script
    /// can be inlined.
    pub(crate) around: Option<Around>,
    pub(crate) purity: Purity,
    /// Whether a safe interpreter has it hidden.
    pub(crate) is_trusted_only: bool,
    /// Whether an ensemble over its namespace offers it.
    pub(crate) is_exported: bool,
    /// Whether the subcommands of an ensemble may be abbreviated.
    pub(crate) takes_prefixes: bool,
    /// Whether it runs a procedure and passes on its tail call, which only a full dispatch makes.
    pub(crate) may_tail_call: bool,
    /// Whether a profile lists it, as it does procedures.
    pub(crate) is_profiled: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum BuiltinAction {
    Run(Run),
    Update(Update, IfUnset),
    /// An ensemble of the exported rows of this namespace.
    Ensemble(&'static str),
    /// A procedure of the start-up library, with this body. The row's usage holds its parameters.
    Procedure(&'static str),
}

/// What an updating command does about a variable that does not exist.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum IfUnset {
    Fail,
    StartEmpty,
    StartAtZero,
    /// As `StartEmpty`, and the variable's read traces do not fire.
    StartEmptyUnread,
    /// As `Fail`, and a variable that exists is only read.
    FailUnwritten,
    /// As `StartEmpty`, and a variable that exists is only read.
    StartEmptyUnwritten,
}

const fn row(
    name: &'static str,
    usage: &'static str,
    arity: RangeInclusive<usize>,
    action: BuiltinAction,
) -> Builtin {
    Builtin {
        name,
        usage,
        arity,
        action,
        edit: None,
        around: None,
        purity: Purity::Impure,
        is_trusted_only: false,
        is_exported: true,
        takes_prefixes: true,
        may_tail_call: false,
        is_profiled: false,
    }
}

/// An ordinary command.
pub(crate) const fn builtin(
    name: &'static str,
    usage: &'static str,
    arity: RangeInclusive<usize>,
    run: Run,
) -> Builtin {
    row(name, usage, arity, BuiltinAction::Run(run))
}

/// A command whose first argument, counted in `arity`, names a variable to change in place.
pub(crate) const fn updater(
    name: &'static str,
    usage: &'static str,
    arity: RangeInclusive<usize>,
    if_unset: IfUnset,
    update: Update,
) -> Builtin {
    row(name, usage, arity, BuiltinAction::Update(update, if_unset))
}

/// An ensemble whose subcommands are the rows of `namespace`.
pub(crate) const fn ensemble(name: &'static str, namespace: &'static str) -> Builtin {
    row(name, "", 0..=MANY, BuiltinAction::Ensemble(namespace))
}

/// A procedure written in Tcl, which is compiled when first called.
pub(crate) const fn procedure(
    name: &'static str,
    parameters: &'static str,
    body: &'static str,
) -> Builtin {
    row(name, parameters, 0..=MANY, BuiltinAction::Procedure(body))
}

impl Builtin {
    /// The row that the compiler has been told of.
    pub(crate) fn of(intrinsic: &dyn Intrinsic) -> &Self {
        let row = (intrinsic as &dyn Any).downcast_ref();
        row.unwrap_or_else(|| unreachable!("every intrinsic is a row"))
    }

    /// Has a profile list the command, because it stands for a procedure that has no name.
    pub(crate) const fn profiled(mut self) -> Self {
        self.is_profiled = true;
        self
    }

    /// Lets compiled code turn the first argument into the result.
    pub(crate) const fn editing(mut self, edit: Update) -> Self {
        self.edit = Some(edit);
        self
    }

    /// Lets the compiler call the command when its arguments are constants.
    pub(crate) const fn pure(mut self) -> Self {
        self.purity = Purity::Pure;
        self
    }

    /// As [`Builtin::pure`], for a command whose arguments can ask for a result of any size.
    pub(crate) const fn pure_when_small(mut self) -> Self {
        self.purity = Purity::PureWhenSmall;
        self
    }

    /// Hides the command in safe interpreters.
    pub(crate) const fn trusted_only(mut self) -> Self {
        self.is_trusted_only = true;
        self
    }

    pub(crate) const fn tail_calling(mut self) -> Self {
        self.may_tail_call = true;
        self
    }

    /// Makes an ensemble insist on full names.
    pub(crate) const fn without_prefixes(mut self) -> Self {
        self.takes_prefixes = false;
        self
    }

    pub(crate) const fn around_script(mut self, around: Around) -> Self {
        self.around = Some(around);
        self
    }

    /// Leaves the command out of its namespace's ensemble.
    pub(crate) const fn unexported(mut self) -> Self {
        self.is_exported = false;
        self
    }
}

impl Intrinsic for Builtin {
    fn name(&self) -> &'static str {
        self.name
    }

    fn arity(&self) -> RangeInclusive<usize> {
        self.arity.clone()
    }

    fn purity(&self) -> Purity {
        self.purity
    }

    fn convention(&self) -> Convention {
        match self.action {
            BuiltinAction::Ensemble(_) => Convention::Ensemble,
            BuiltinAction::Procedure(_) => Convention::Dispatch,
            _ if self.may_tail_call => Convention::Dispatch,
            BuiltinAction::Update(..) => Convention::Update,
            BuiltinAction::Run(_) if self.edit.is_some() => Convention::Edit,
            BuiltinAction::Run(_) if self.around.is_some() => Convention::Around,
            BuiltinAction::Run(_) => Convention::Call,
        }
    }
}

impl IfUnset {
    /// Carries out an updating command as one or more calls of `update`.
    ///
    /// A command that would not read the variable writes it once for each value, so that traces see
    /// each. With nothing to add, a command only reads.
    #[inline(always)]
    pub(crate) fn perform(
        self,
        mut args: &[Value],
        update: impl Fn(Self, &[Value]) -> Outcome,
    ) -> Outcome {
        let is_piecewise = self == IfUnset::StartEmptyUnread;
        let if_unset = match self {
            IfUnset::StartEmptyUnread if args.is_empty() => IfUnset::FailUnwritten,
            IfUnset::StartEmpty if args.is_empty() => IfUnset::StartEmptyUnwritten,
            _ => self,
        };
        loop {
            let (now, later) = args.split_at(if is_piecewise {
                args.len().min(1)
            } else {
                args.len()
            });
            let value = update(if_unset, now)?;
            if later.is_empty() {
                return Ok(value);
            }
            crate::meter::check()?;
            args = later;
        }
    }
}
