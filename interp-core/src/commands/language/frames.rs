//! The `info` subcommands that describe the stack.

use crate::builtin::{Builtin, MANY, builtin};
use crate::{Interp, Outcome, Value, keyword};

pub(super) const ROWS: &[Builtin] = &[
    builtin("call", "?number?", 0..=1, call),
    builtin("level", "?number?", 0..=1, level),
    builtin("line", "subcommand ?arg ...?", 1..=MANY, line),
];

fn level(interp: &Interp, args: &[Value]) -> Outcome {
    args.first().map_or_else(
        || Ok(interp.scope().level.get().into()),
        |number| interp.frame_numbered(number)?.words(),
    )
}

fn call(interp: &Interp, args: &[Value]) -> Outcome {
    args.first()
        .map_or_else(|| interp.call_at(0), |number| interp.qualified_words(&*interp.frame_numbered(number)?))
}

fn line(interp: &Interp, args: &[Value]) -> Outcome {
    keyword::complete(&args[0], "subcommand", &["relativeerror"])?;
    if let Some(setting) = args.get(1) {
        interp.relative_errors.set(setting.as_bool()?);
    }
    Ok(interp.relative_errors.get().into())
}
