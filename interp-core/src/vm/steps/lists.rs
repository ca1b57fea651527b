//! Building, indexing and walking lists and dictionaries.

use crate::compile::Operand;
use crate::interp::Interp;
use crate::meter::Buffer;
use crate::vm::Frame;
use crate::{Result, Value};

use super::builtins::{builtin, update};
#[inline(never)]
pub(in crate::vm) fn list_index(
    interp: &Interp,
    frame: &Frame,
    row: u16,
    to: Operand,
    list: Operand,
    index: Operand,
) -> Result<()> {
    let (list, index) = (frame.fetch(interp, list)?, frame.fetch(interp, index)?);
    let item = match (list.existing_list(), index.inline_int()) {
        (Some(items), None) if index.is_same(&const { Value::word("end") }) => {
            items.last().cloned().unwrap_or_default()
        }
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
pub(in crate::vm) fn next_item(
    interp: &Interp,
    frame: &Frame,
    state: Operand,
    variable: Operand,
) -> Result<bool> {
    let Some(item) = frame.peek(state.plus(1)).as_list()?.get(next_turn(frame, state)).cloned() else {
        return Ok(false);
    };
    frame.put(interp, variable, item).map(|()| true)
}

#[inline(never)]
pub(in crate::vm) fn next_items(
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

pub(super) fn next_entry(
    interp: &Interp,
    frame: &Frame,
    state: Operand,
    variables: &[Operand],
) -> Result<bool> {
    let dict = frame.peek(state.plus(1));
    let Some((place, key, value)) = dict.as_dict()?.entry_from(next_turn(frame, state)) else {
        return Ok(false);
    };
    frame.slot(state).set((place + 1).into());
    frame.put(interp, variables[0], key.into())?;
    frame.put(interp, variables[1], value.clone()).map(|()| true)
}

#[inline(never)]
pub(in crate::vm) fn push(
    interp: &Interp,
    frame: &Frame,
    list: Operand,
    from: Operand,
    expands: bool,
) -> Result<()> {
    let mut item = frame.fetch(interp, from)?;
    if !expands {
        let Err(refused) = frame.slot(list).try_push(item) else { return Ok(()) };
        item = refused;
    }
    let mut held = frame.slot(list).take().unwrap_or_default();
    if expands {
        held.list_mut()?.extend_from_slice(item.as_list()?)?
    } else {
        held.list_mut()?.push(item)?
    }
    frame.slot(list).set(held);
    Ok(())
}

#[inline(never)]
pub(in crate::vm) fn list(
    interp: &Interp,
    frame: &Frame,
    to: Operand,
    first: Operand,
    count: u32,
) -> Result<()> {
    frame.put(
        interp,
        to,
        Value::list((0..count as usize).map(|at| frame.slot(first.plus(at)).take().unwrap_or_default())),
    )
}

#[inline(never)]
pub(in crate::vm) fn unpack(
    interp: &Interp,
    frame: &Frame,
    to: Operand,
    list: Operand,
    index: u32,
) -> Result<()> {
    frame.put(interp, to, frame.peek(list).as_list()?.get(index as usize).cloned().unwrap_or_default())
}

#[inline(never)]
pub(in crate::vm) fn list_set(
    interp: &Interp,
    frame: &Frame,
    row: u16,
    variable: Operand,
    index: Operand,
    from: Operand,
) -> Result<()> {
    let (index, mut item) = (frame.fetch(interp, index)?, frame.fetch(interp, from)?);
    let swap = |list: &mut Value| {
        list.unshared_items()?
            .get_mut(index.inline_int()? as usize)
            .map(|place| std::mem::swap(place, &mut item))
    };
    match frame.slot(variable).update(swap) {
        Ok(Some(())) => Ok(()),
        _ => update(interp, frame, row, variable, false, &[index, item]).map(drop),
    }
}

#[inline(never)]
pub(in crate::vm) fn list_append(
    interp: &Interp,
    frame: &Frame,
    row: u16,
    variable: Operand,
    from: Operand,
) -> Result<()> {
    frame
        .slot(variable)
        .try_push(frame.fetch(interp, from)?)
        .or_else(|item| update(interp, frame, row, variable, false, &[item]).map(drop))
}
