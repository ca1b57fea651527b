//! What the instructions do, beyond the cases that the dispatch loop handles itself.

use std::cmp::Ordering;

use super::{Frame, Slot, unwind};
use crate::arith::{self, Binary, Unary};
use crate::builtin::{Action, IfUnset};
use crate::compile::{Destination, Matching, Op, Operand};
use crate::interp::Interp;
use crate::meter::{self, Buffer};
use crate::value::number_syntax::PRECISION;
use crate::{Exception, Key, Number, Outcome, Result, Value};

/// Where control goes after an instruction.
pub(super) enum Then {
    Continue,
    Jump(i32),
    Return(Value),
}

impl Then {
    fn jump_if(condition: bool, distance: i32) -> Self {
        if condition { Then::Jump(distance) } else { Then::Continue }
    }
}

/// An operator on two small integers, where the result is one too.
#[inline(always)]
fn on_ints(operator: Binary, left: i64, right: i64) -> Option<i64> {
    match operator {
        Binary::Add => left.checked_add(right),
        Binary::Subtract => left.checked_sub(right),
        Binary::Multiply => left.checked_mul(right),
        Binary::Divide if right > 0 && right & (right - 1) == 0 => Some(left >> right.trailing_zeros()),
        Binary::Divide => (right > 0).then(|| left.div_euclid(right)),
        Binary::Remainder => (right > 0).then(|| left.rem_euclid(right)),
        Binary::BitAnd => Some(left & right),
        Binary::BitOr => Some(left | right),
        Binary::BitXor => Some(left ^ right),
        Binary::ShiftRight => (right >= 0).then(|| left >> right.min(63)),
        Binary::ShiftLeft => (0..63).contains(&right).then(|| left.checked_mul(1 << right))?,
        Binary::Less => Some((left < right).into()),
        Binary::LessOrEqual => Some((left <= right).into()),
        Binary::Greater => Some((left > right).into()),
        Binary::GreaterOrEqual => Some((left >= right).into()),
        Binary::Equal | Binary::TextEqual => Some((left == right).into()),
        Binary::NotEqual | Binary::TextNotEqual => Some((left != right).into()),
        Binary::Power | Binary::In | Binary::NotIn => None,
    }
}

/// An operator on two doubles, where the result is a number.
#[inline(always)]
fn on_doubles(operator: Binary, left: f64, right: f64) -> Option<f64> {
    let result = match operator {
        Binary::Add => left + right,
        Binary::Subtract => left - right,
        Binary::Multiply => left * right,
        Binary::Divide => left / right,
        _ => return None,
    };
    (!result.is_nan()).then_some(result)
}

/// Applies an operator, if its operands are numbers in the registers themselves and the result needs no care.
#[inline(always)]
pub(super) fn on_bare_numbers(
    frame: &Frame,
    operator: Binary,
    to: Operand,
    left: Operand,
    right: Operand,
) -> bool {
    let (left, right) = (frame.slot(left), frame.slot(right));
    let put = |result| frame.slot(to).overwrite(result).map_err(std::mem::forget).is_ok();
    if let (Some(left), Some(right)) = (left.int(), right.int()) {
        return on_ints(operator, left, right).is_some_and(|result| put(Value::int(result)));
    }
    let (Some(left), Some(right)) = (left.real(), right.real()) else { return false };
    on_doubles(operator, left, right).is_some_and(|result| put(Value::double(result)))
}

#[inline(always)]
pub(super) fn is_among(orders: u8, order: Ordering) -> bool {
    orders >> (order as i8 + 1) & 1 != 0
}

#[inline(always)]
fn apply(operator: Binary, left: &Value, right: &Value) -> Outcome {
    if let (Some(left), Some(right)) = (left.inline_int(), right.inline_int()) {
        if let Some(result) = on_ints(operator, left, right) {
            return Ok(Value::int(result));
        }
    } else if let (Some(left), Some(right)) = (as_double(left), as_double(right))
        && let Some(result) = on_doubles(operator, left, right)
    {
        return Ok(Value::double(result));
    }
    meter::check()?;
    arith::binary(operator, left, right)
}

#[inline(always)]
fn as_double(value: &Value) -> Option<f64> {
    value.inline_double().or(value.inline_int().map(|number| number as f64))
}

#[inline(never)]
pub(super) fn binary(
    interp: &Interp,
    frame: &Frame,
    operator: Binary,
    to: Operand,
    left: Operand,
    right: Operand,
) -> Result<()> {
    let result = match frame
        .slot(left)
        .load_int()
        .zip(frame.slot(right).load_int())
        .and_then(|(left, right)| on_ints(operator, left, right))
    {
        Some(result) => Value::int(result),
        None => apply(operator, &frame.fetch(interp, left)?, &frame.fetch(interp, right)?)?,
    };
    frame.slot(to).store(result).or_else(|result| frame.put_slowly(interp, to, result))
}

#[inline(never)]
pub(super) fn compare(
    interp: &Interp,
    frame: &Frame,
    operator: Binary,
    left: Operand,
    right: Operand,
) -> Result<bool> {
    match frame
        .slot(left)
        .load_int()
        .zip(frame.slot(right).load_int())
        .and_then(|(left, right)| on_ints(operator, left, right))
    {
        Some(truth) => Ok(truth != 0),
        None => apply(operator, &frame.fetch(interp, left)?, &frame.fetch(interp, right)?)?.as_bool(),
    }
}

#[inline(never)]
pub(super) fn equal_text(interp: &Interp, frame: &Frame, left: Operand, right: Operand) -> Result<bool> {
    meter::check()?;
    frame.fetch(interp, left)?.equals(&frame.fetch(interp, right)?)
}

#[inline(never)]
pub(super) fn truth(interp: &Interp, frame: &Frame, from: Operand) -> Result<bool> {
    frame.fetch(interp, from)?.as_bool()
}

#[inline(never)]
pub(super) fn increment(
    interp: &Interp,
    frame: &Frame,
    to: Operand,
    variable: Operand,
    by: Operand,
) -> Result<()> {
    if let Some(sum) = frame.slot(by).load_int().and_then(|amount| frame.slot(variable).add_int(amount)) {
        return frame.put(interp, to, Value::int(sum));
    }
    let by = frame.fetch(interp, by)?;
    let sum = frame.update(interp, variable, IfUnset::StartAtZero, |value| arith::increment(value, &by))?;
    frame.put(interp, to, sum)
}

#[inline(never)]
pub(super) fn get_element(
    interp: &Interp,
    frame: &Frame,
    to: Operand,
    array: Operand,
    key: Operand,
) -> Result<()> {
    let key = Key::new(&frame.fetch(interp, key)?)?;
    let value = match frame.array(interp, array)?.and_then(|array| array.with_element(&key, Slot::load)) {
        Some(value) => value,
        None => interp.read_var(&frame.name(array, Some(key)))?,
    };
    frame.put(interp, to, value)
}

#[inline(never)]
pub(super) fn list_index(
    interp: &Interp,
    frame: &Frame,
    row: u16,
    to: Operand,
    list: Operand,
    index: Operand,
) -> Result<()> {
    let (list, index) = (frame.fetch(interp, list)?, frame.fetch(interp, index)?);
    let item = match (list.existing_list(), index.inline_int()) {
        (Some(items), Some(index)) => items.get(index as usize).cloned().unwrap_or_default(),
        _ => builtin(interp, frame, row, &[list, index])?,
    };
    frame.put(interp, to, item)
}

/// Takes a turn's number from the counter at `state`.
#[inline(always)]
fn next_turn(frame: &Frame, state: Operand) -> usize {
    frame.slot(state).change_int(|turns| Some(turns + 1)).map_or(0, |turns| turns as usize - 1)
}

#[inline(never)]
pub(super) fn next_item(interp: &Interp, frame: &Frame, state: Operand, variable: Operand) -> Result<bool> {
    let Some(item) = frame.peek(state.plus(1)).as_list()?.get(next_turn(frame, state)).cloned() else {
        return Ok(false);
    };
    frame.put(interp, variable, item).map(|()| true)
}

#[inline(never)]
pub(super) fn next_items(
    interp: &Interp,
    frame: &Frame,
    state: Operand,
    groups: &[Buffer<Operand>],
) -> Result<bool> {
    let (turn, mut goes_on) = (next_turn(frame, state), false);
    for (variables, list) in groups.iter().zip(1..) {
        goes_on |= turn * variables.len() < frame.peek(state.plus(list)).as_list()?.len();
    }
    for (variables, list) in groups.iter().zip(1..).filter(|_| goes_on) {
        let list = frame.peek(state.plus(list));
        let mut items = list.as_list()?.get(turn * variables.len()..).unwrap_or_default().iter();
        variables.iter().try_for_each(|&variable| {
            frame.put(interp, variable, items.next().cloned().unwrap_or_default())
        })?;
    }
    Ok(goes_on)
}

fn next_entry(interp: &Interp, frame: &Frame, state: Operand, variables: &[Operand]) -> Result<bool> {
    let dict = frame.peek(state.plus(1));
    let Some((place, key, value)) = dict.as_dict()?.entry_from(next_turn(frame, state)) else {
        return Ok(false);
    };
    frame.slot(state).set((place + 1).into());
    frame.put(interp, variables[0], key.into())?;
    frame.put(interp, variables[1], value.clone()).map(|()| true)
}

/// Empties the temporaries that an instruction has used, and stores its result.
#[inline(always)]
pub(super) fn finish(
    interp: &Interp,
    frame: &Frame,
    to: Operand,
    first: Operand,
    count: usize,
    outcome: Outcome,
) -> Result<()> {
    for slot in (0..count).map(|at| frame.slot(first.plus(at))).filter(|slot| slot.holds_count()) {
        slot.clear();
    }
    frame.put(interp, to, outcome?)
}

#[inline(always)]
pub(super) fn builtin(interp: &Interp, frame: &Frame, row: u16, args: &[Value]) -> Outcome {
    meter::check()?;
    let Action::Run(run) = frame.code().body.builtins[usize::from(row)].row.action else {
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
        (true, Some(_)) => exception.named(&[(&inlined.name).into(), inlined.row.name.into()]),
    }
}

#[inline(never)]
pub(super) fn builtin1(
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
pub(super) fn builtin2(
    interp: &Interp,
    frame: &Frame,
    row: u16,
    to: Operand,
    left: Operand,
    right: Operand,
) -> Result<()> {
    let result = builtin(interp, frame, row, &[frame.fetch(interp, left)?, frame.fetch(interp, right)?])?;
    frame.put(interp, to, result)
}

#[inline(never)]
pub(super) fn update1(
    interp: &Interp,
    frame: &Frame,
    row: u16,
    to: Operand,
    variable: Operand,
    argument: Operand,
) -> Result<()> {
    let result = update(interp, frame, row, variable, false, &[frame.fetch(interp, argument)?])?;
    frame.put(interp, to, result)
}

#[inline(always)]
pub(super) fn update(
    interp: &Interp,
    frame: &Frame,
    row: u16,
    variable: Operand,
    has_key: bool,
    args: &[Value],
) -> Outcome {
    meter::check()?;
    let row = frame.code().body.builtins[usize::from(row)].row;
    let (change, if_unset) = match (row.action, row.edit) {
        (Action::Update(change, if_unset), _) => (change, if_unset),
        (_, Some(edit)) => (edit, IfUnset::Fail),
        _ => unreachable!("the compiler updates registers only with commands that can"),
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

/// Performs an instruction that has no fast path in the loop.
#[inline(never)]
pub(super) fn uncommon(interp: &Interp, frame: &Frame, op: &Op) -> Result<Then> {
    let body = &frame.code().body;
    let (to, result) = match *op {
        Op::Nothing => return Ok(Then::Continue),
        Op::Copy { to, from } => (to, frame.peek(from)),
        Op::Assign { to, variable, from } => {
            (to, frame.assign(interp, variable, frame.fetch(interp, from)?)?)
        }
        Op::Exists { to, variable } => (to, exists(interp, frame, variable)?.into()),
        Op::Unary { operator, to, from } => (to, unary(operator, &frame.fetch(interp, from)?)?),
        Op::JumpTable { from, table } => {
            let arm = body.tables[table as usize].get(&Key::new(&frame.fetch(interp, from)?)?);
            return Ok(Then::Jump(arm.map_or(0, |&arm| arm as i32 + 1)));
        }
        Op::JumpMatch { matching, nocase, subject, pattern, target } => {
            return Ok(Then::jump_if(
                matching.accepts(interp, &frame.peek(pattern), &frame.peek(subject), nocase)?,
                target,
            ));
        }
        Op::NextEntry { state, variables, target } => {
            return Ok(Then::jump_if(
                next_entry(interp, frame, state, &body.loops[variables as usize][0])?,
                target,
            ));
        }
        Op::Options { to, completion } => (to, unwind::options(frame, completion)?),
        Op::JumpUnlessTrapped { completion, pattern, target } => {
            return Ok(Then::jump_if(!unwind::is_trapped(frame, completion, &frame.peek(pattern))?, target));
        }
        Op::Rethrow { completion } => return unwind::rethrow(frame, completion).map(|()| Then::Continue),
        Op::Fail { failure } => return Err(body.failures[failure as usize].clone()),
        Op::Breakpoint { statement } => {
            interp.reach_breakpoint(frame, statement);
            return Ok(Then::Continue);
        }
        Op::Watch => return super::watch::reach(interp, frame).map(|()| Then::Continue),
        Op::Trap { statement } => return trap(interp, frame, statement),
        _ => unreachable!("the dispatch loop performs {op:?}"),
    };
    frame.put(interp, to, result).map(|()| Then::Continue)
}

fn unary(operator: Unary, operand: &Value) -> Outcome {
    match (operator, operand.inline_int()) {
        (Unary::Not, Some(number)) => Ok((number == 0).into()),
        _ => arith::unary(operator, operand),
    }
}

fn exists(interp: &Interp, frame: &Frame, variable: Operand) -> Result<bool> {
    let slot = frame.slot(variable);
    Ok(!slot.is_unset() && (slot.load().is_some() || interp.var_is_defined(&frame.name(variable, None))?))
}

#[inline(never)]
pub(super) fn element_exists(interp: &Interp, frame: &Frame, array: Operand, key: Operand) -> Result<bool> {
    let key = Key::new(&frame.fetch(interp, key)?)?;
    match frame.array(interp, array)?.map(|array| array.with_element(&key, |slot| Some(slot.has_value()))) {
        Some(None) => Ok(false),
        Some(Some(true)) => Ok(true),
        _ => interp.var_is_defined(&frame.name(array, Some(key))),
    }
}

#[inline(never)]
pub(super) fn set_element(
    interp: &Interp,
    frame: &Frame,
    array: Operand,
    key: Operand,
    from: Operand,
) -> Result<()> {
    let (key, value) = (Key::new(&frame.fetch(interp, key)?)?, frame.fetch(interp, from)?);
    let refused = match frame.array(interp, array)? {
        Some(array) => array.store_element(&key, value)?,
        None => Some(value),
    };
    refused.map_or(Ok(()), |value| interp.write_var(&frame.name(array, Some(key)), value).map(drop))
}

#[inline(never)]
pub(super) fn push(
    interp: &Interp,
    frame: &Frame,
    list: Operand,
    from: Operand,
    expands: bool,
) -> Result<()> {
    let (item, mut held) = (frame.fetch(interp, from)?, frame.slot(list).take().unwrap_or_default());
    if expands {
        held.list_mut()?.extend_from_slice(item.as_list()?)?
    } else {
        held.list_mut()?.push(item)?
    }
    frame.slot(list).set(held);
    Ok(())
}

#[inline(never)]
pub(super) fn list(interp: &Interp, frame: &Frame, to: Operand, first: Operand, count: u32) -> Result<()> {
    frame.put(
        interp,
        to,
        Value::list((0..count as usize).map(|at| frame.slot(first.plus(at)).take().unwrap_or_default())),
    )
}

#[inline(never)]
pub(super) fn unpack(interp: &Interp, frame: &Frame, to: Operand, list: Operand, index: u32) -> Result<()> {
    frame.put(interp, to, frame.peek(list).as_list()?.get(index as usize).cloned().unwrap_or_default())
}

#[inline(never)]
pub(super) fn list_set(
    interp: &Interp,
    frame: &Frame,
    row: u16,
    variable: Operand,
    index: Operand,
    from: Operand,
) -> Result<()> {
    let (index, mut item) = (frame.fetch(interp, index)?, frame.fetch(interp, from)?);
    let swap = |list: &mut Value| {
        Some(std::mem::swap(list.unshared_items()?.get_mut(index.inline_int()? as usize)?, &mut item))
    };
    match frame.slot(variable).update(swap) {
        Ok(Some(())) => Ok(()),
        _ => update(interp, frame, row, variable, false, &[index, item]).map(drop),
    }
}

#[inline(never)]
pub(super) fn normalise(interp: &Interp, frame: &Frame, to: Operand, from: Operand) -> Result<()> {
    match frame.fetch(interp, from)? {
        number if as_double(&number).is_some_and(|number| !number.is_nan()) => frame.put(interp, to, number),
        other => frame.put(interp, to, arith::normalise(&other)?),
    }
}

#[inline(never)]
pub(super) fn are_numbers(frame: &Frame, first: Operand, count: u32) -> Result<bool> {
    (0..count as usize).try_fold(true, |all, at| {
        Ok(all
            && match frame.peek(first.plus(at)).number()? {
                Some(Number::Double(number)) => !number.is_nan() && PRECISION.get() == 0,
                other => other.is_some(),
            })
    })
}

impl Matching {
    pub(crate) fn accepts(
        self,
        interp: &Interp,
        pattern: &Value,
        subject: &Value,
        nocase: bool,
    ) -> Result<bool> {
        use crate::unicode::fold_case;
        let text = subject.text()?;
        meter::check()?;
        match (self, nocase) {
            (Matching::Exact, false) => pattern.equals(subject),
            (Matching::Exact, true) => {
                Ok(pattern.text()?.chars().map(fold_case).eq(text.chars().map(fold_case)))
            }
            (Matching::Glob, false) => crate::glob::matches(&pattern.text()?, &text),
            (Matching::Glob, true) => crate::glob::matches_folded(&pattern.text()?, &text, fold_case),
            (Matching::Regexp, _) => crate::regex::compile(interp, pattern, nocase)?.is_match(&text),
        }
    }
}

/// Evaluates a statement's text in place of its instructions, and goes on after them.
#[cold]
fn trap(interp: &Interp, frame: &Frame, index: u32) -> Result<Then> {
    let (code, key) = (frame.code(), Key::new(&index.into())?);
    let statement = &code.body.statements[index as usize];
    let known = frame.unit().trapped.borrow().get(&key).cloned();
    let script = match known {
        Some(script) => script,
        None => code.source.located(statement.text())?,
    };
    frame.unit().trapped.borrow_mut().insert(key, script.clone())?;
    let result = interp.run_statement(&script).map_err(|mut exception| {
        if exception.is_error() {
            let trail = exception.trail_mut();
            trail.line += code.source.line_of(statement.text().start) - 1;
            trail.is_logged = true;
        }
        exception
    })?;
    match statement.destination {
        Destination::Caller => return Ok(Then::Return(result)),
        Destination::Register(to) => frame.put(interp, to, result)?,
        Destination::Nowhere => {}
    }
    Ok(Then::Jump(statement.ops.end as i32 - frame.pc() as i32))
}
