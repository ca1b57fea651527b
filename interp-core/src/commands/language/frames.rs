//! The `info` subcommands that describe the stack.

use std::rc::Rc;

use crate::builtin::{Builtin, MANY, builtin};
use crate::vm::Frame;
use crate::{Exception, Interp, Outcome, Result, Value, keyword};

pub(super) const ROWS: &[Builtin] =
    &[builtin("level", "?number?", 0..=1, level), builtin("line", "subcommand ?arg ...?", 1..=MANY, line)];

/// The frame at a level that is absolute if positive, and else relative.
pub(super) fn frame_numbered(interp: &Interp, number: &Value) -> Result<Rc<Frame>> {
    let given = i64::from(number.as_i32()?);
    let level = if given > 0 { given } else { i64::from(interp.scope().level.get()) + given };
    let missing = || Exception::error(format!("bad level \"{number}\"")).looking_up("STACK_LEVEL", number);
    interp.scope_at(level).filter(|_| level > 0).ok_or_else(missing)
}

fn level(interp: &Interp, args: &[Value]) -> Outcome {
    args.first().map_or_else(
        || Ok(interp.scope().level.get().into()),
        |number| frame_numbered(interp, number)?.words(),
    )
}

fn line(interp: &Interp, args: &[Value]) -> Outcome {
    keyword::complete(&args[0], "subcommand", &["relativeerror"])?;
    if let Some(setting) = args.get(1) {
        interp.relative_errors.set(setting.as_bool()?);
    }
    Ok(interp.relative_errors.get().into())
}
