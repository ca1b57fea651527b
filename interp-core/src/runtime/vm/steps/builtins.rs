//! Built-ins that are called with no look-up.

use super::Flagged;
use crate::compile::Operand;
use crate::runtime::Interp;
use crate::runtime::names::{Builtin, BuiltinAction};
use crate::runtime::vm::Frame;
use crate::{Exception, Outcome, Result, Value, meter};

/// Empties the temporaries that an instruction has used, and stores its result.
#[inline(always)]
pub(in crate::runtime::vm) unsafe fn finish(
    interp: &Interp,
    frame: &Frame,
    to: Operand,
    first: Operand,
    count: usize,
    outcome: Outcome,
) -> Result<()> {
    for slot in frame.base().slots(first, count) {
        slot.release_object();
    }
    frame.put(interp, to, outcome?)
}

#[inline(always)]
unsafe fn row_of(frame: &Frame, row: u16) -> &'static Builtin {
    frame
        .running_unit()
        .builtins
        .get_unchecked(usize::from(row))
}

#[inline(always)]
pub(super) unsafe fn builtin(interp: &Interp, frame: &Frame, row: u16, args: &[Value]) -> Outcome {
    meter::check()?;
    let BuiltinAction::Run(run) = row_of(frame, row).action else {
        unreachable!("the compiler calls only plain commands this way")
    };
    run(interp, args).map_err(|exception| name_failure(frame, row, exception))
}

#[cold]
fn name_failure(frame: &Frame, row: u16, exception: Exception) -> Exception {
    let inlined = &frame.code().body.builtins[usize::from(row)];
    match (exception.0.usage.is_some(), &inlined.subcommand) {
        (false, _) => exception,
        (true, None) => exception.named(std::slice::from_ref(&inlined.name)),
        (true, Some(_)) => exception.named(&[(&inlined.name).into(), inlined.row.name().into()]),
    }
}

#[inline(never)]
pub(in crate::runtime::vm) unsafe fn builtin1(
    interp: &Interp,
    frame: &Frame,
    row: u16,
    to: Operand,
    argument: Operand,
) -> Result<()> {
    let result = builtin(interp, frame, row, &[frame.fetch(interp, argument)?])?;
    frame.put(interp, to, result)
}

#[inline(never)]
pub(in crate::runtime::vm) unsafe fn builtin2(
    interp: &Interp,
    frame: &Frame,
    row: u16,
    to: Operand,
    left: Operand,
    right: Operand,
) -> Result<()> {
    let result = builtin(
        interp,
        frame,
        row,
        &[frame.fetch(interp, left)?, frame.fetch(interp, right)?],
    )?;
    frame.put(interp, to, result)
}

#[inline(never)]
pub(super) unsafe fn builtin_many(
    interp: &Interp,
    frame: &Frame,
    row: u16,
    to: Operand,
    first: Operand,
    count: usize,
) -> Result<()> {
    let outcome = builtin(interp, frame, row, frame.values(first, count));
    finish(interp, frame, to, first, count, outcome)
}

#[inline(never)]
pub(super) unsafe fn update_many(
    interp: &Interp,
    frame: &Frame,
    Flagged([site], has_key): Flagged<u16>,
    to: Operand,
    variable: Operand,
    first: Operand,
) -> Result<()> {
    let (row, count) = frame.running_unit().code.body.updates[usize::from(site)];
    let args = frame.values(first, count as usize);
    let outcome = update(interp, frame, row, variable, has_key, args);
    finish(interp, frame, to, first, count as usize, outcome)
}

#[inline(never)]
pub(super) unsafe fn update1(
    interp: &Interp,
    frame: &Frame,
    row: u16,
    to: Operand,
    variable: Operand,
    argument: Operand,
) -> Result<()> {
    let result = update(
        interp,
        frame,
        row,
        variable,
        false,
        &[frame.fetch(interp, argument)?],
    )?;
    frame.put(interp, to, result)
}

#[inline(always)]
pub(in crate::runtime::vm) unsafe fn update(
    interp: &Interp,
    frame: &Frame,
    row: u16,
    variable: Operand,
    has_key: bool,
    args: &[Value],
) -> Outcome {
    meter::check()?;
    let BuiltinAction::Update(change, if_unset) = row_of(frame, row).action else {
        unreachable!("the compiler updates variables only with commands that do so")
    };
    match args.split_first().filter(|_| has_key) {
        Some((key, args)) => if_unset.perform(args, |if_unset, args| {
            frame.update_element(interp, variable, key, if_unset, |value| change(value, args))
        }),
        None => if_unset.perform(args, |if_unset, args| {
            frame.update(interp, variable, if_unset, |value| change(value, args))
        }),
    }
}

#[inline(never)]
pub(super) unsafe fn around(
    interp: &Interp,
    frame: &Frame,
    row: u16,
    is_closing: bool,
    first: Operand,
    count: usize,
) -> Result<()> {
    let Some(around) = row_of(frame, row).around else {
        unreachable!("the compiler has checked the row")
    };
    let args: smallvec::SmallVec<[Value; 4]> =
        (0..count).map(|at| frame.peek(first.plus(at))).collect();
    if is_closing {
        let closed = (around.close)(interp, &args, &frame.peek(first.plus(count)));
        return finish(
            interp,
            frame,
            Operand::NONE,
            first,
            count + 1,
            closed.map(Value::from),
        );
    }
    frame.put(
        interp,
        first.plus(count),
        (around.open)(interp, &args).map_err(|exception| name_failure(frame, row, exception))?,
    )
}

/// Makes a result by changing the value in `subject`, and empties the temporaries from there on.
///
/// In `set x [lreplace $x ...]` or `set x "$x..."` the variable is about to lose that value, so it
/// is changed where it lies, with no copy.
#[inline(always)]
pub(in crate::runtime::vm) unsafe fn edit(
    interp: &Interp,
    frame: &Frame,
    to: Operand,
    subject: Operand,
    count: usize,
    change: impl Fn(&mut Value) -> Result<()>,
) -> Result<()> {
    meter::check()?;
    let mut value = frame.slot(subject).take().unwrap_or_default();
    let is_held = |held: &Value| held.is_same(&value).then_some(());
    if !to.is_temporary() && frame.slot(to).peek(is_held).is_some() {
        drop(value);
        let changed = frame.slot(to).update(change).unwrap_or(Ok(()));
        return finish(
            interp,
            frame,
            Operand::NONE,
            subject,
            count,
            changed.map(Value::from),
        );
    }
    let changed = change(&mut value);
    finish(interp, frame, to, subject, count, changed.map(|()| value))
}

#[inline(never)]
pub(in crate::runtime::vm) unsafe fn edit_with_builtin(
    interp: &Interp,
    frame: &Frame,
    row: u16,
    to: Operand,
    subject: Operand,
    count: usize,
) -> Result<()> {
    let Some(change) = row_of(frame, row).edit else {
        unreachable!("the compiler has checked the row")
    };
    edit(interp, frame, to, subject, count, |value| {
        change(value, frame.values(subject.plus(1), count - 1))
    })
}

#[inline(never)]
pub(in crate::runtime::vm) unsafe fn join(
    interp: &Interp,
    frame: &Frame,
    to: Operand,
    first: Operand,
    count: usize,
) -> Result<()> {
    if count > 1 && !to.is_temporary() && frame.slot(to).same_object(frame.slot(first)) {
        return extend_text(interp, frame, to, first, count);
    }
    let joined = Value::join(frame.values(first, count));
    finish(interp, frame, to, first, count, joined)
}

/// Joins the value in `head` with those after it.
#[inline(never)]
unsafe fn extend_text(
    interp: &Interp,
    frame: &Frame,
    to: Operand,
    head: Operand,
    count: usize,
) -> Result<()> {
    edit(interp, frame, to, head, count, |text| {
        text.append(&Value::join(frame.values(head.plus(1), count - 1))?)
    })
}
