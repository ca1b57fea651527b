//! Building, indexing and walking lists and dictionaries.

use super::builtins::{builtin, update};
use crate::compile::Operand;
use crate::runtime::Interp;
use crate::runtime::vm::Frame;
use crate::value::Buffer;
use crate::{Key, Result, Value, meter};

#[inline(never)]
pub(in crate::runtime::vm) unsafe fn list_index(
    interp: &Interp,
    frame: &Frame,
    is_lone: bool,
    row: u16,
    to: Operand,
    list: Operand,
    index: Operand,
) -> Result<()> {
    let list = frame.fetch(interp, list)?;
    let index = frame.fetch(interp, index)?;
    let item = match (list.existing_list(), index.inline_int()) {
        (Some(items), None) if index.is_same(&const { Value::word("end") }) => {
            items.last().cloned().unwrap_or_default()
        }
        (Some(items), Some(index)) if i32::try_from(index).is_ok() => {
            items.get(index as usize).cloned().unwrap_or_default()
        }
        _ if is_lone => builtin(interp, frame, row, &[list, index])?,
        _ => {
            meter::check()?;
            let items = list.as_list()?;
            let at = usize::try_from(index.index_in(items.len())?).ok();
            at.and_then(|at| items.get(at)).cloned().unwrap_or_default()
        }
    };
    frame.put(interp, to, item)
}

#[inline(never)]
pub(in crate::runtime::vm) unsafe fn offset(
    interp: &Interp,
    frame: &Frame,
    is_negative: bool,
    to: Operand,
    base: Operand,
    offset: Operand,
) -> Result<()> {
    /// The parts of an index wrap at 32 bits. Below this, neither they nor their sum can.
    const SMALL: u64 = 1 << 30;
    let small = |operand| {
        frame
            .slot(operand)
            .load_int()
            .filter(|it| it.unsigned_abs() < SMALL)
    };
    let index = match (small(base), small(offset)) {
        (Some(base), Some(offset)) if is_negative => Value::int(base - offset),
        (Some(base), Some(offset)) => Value::int(base + offset),
        _ => {
            let sign = if is_negative { "-" } else { "+" };
            let base = frame.fetch(interp, base)?;
            Value::join(&[base, sign.into(), frame.fetch(interp, offset)?])?
        }
    };
    frame.put(interp, to, index)
}

/// Takes a turn's number from the counter at `state`.
#[inline(always)]
unsafe fn next_turn(frame: &Frame, state: Operand) -> usize {
    frame
        .slot(state)
        .change_int(|turns| Some(turns + 1))
        .map_or(0, |turns| turns as usize - 1)
}

#[inline(never)]
pub(in crate::runtime::vm) unsafe fn next_item(
    interp: &Interp,
    frame: &Frame,
    state: Operand,
    variable: Operand,
) -> Result<bool> {
    let Some(item) = frame
        .peek(state.plus(1))
        .as_list()?
        .get(next_turn(frame, state))
        .cloned()
    else {
        return Ok(false);
    };
    frame.put(interp, variable, item).map(|()| true)
}

#[inline(never)]
pub(in crate::runtime::vm) unsafe fn next_items(
    interp: &Interp,
    frame: &Frame,
    state: Operand,
    groups: &[Buffer<Operand>],
) -> Result<bool> {
    let turn = next_turn(frame, state);
    let mut goes_on = false;
    if let [variables] = groups {
        let list = frame.peek(state.plus(1));
        let items = list
            .as_list()?
            .get(turn * variables.len()..)
            .unwrap_or_default();
        return if items.is_empty() {
            Ok(false)
        } else {
            assign_all(interp, frame, variables, items).map(|()| true)
        };
    }
    for (variables, list) in groups.iter().zip(1..) {
        goes_on |= turn * variables.len() < frame.peek(state.plus(list)).as_list()?.len();
    }
    for (variables, list) in groups.iter().zip(1..).filter(|_| goes_on) {
        let list = frame.peek(state.plus(list));
        assign_all(
            interp,
            frame,
            variables,
            list.as_list()?
                .get(turn * variables.len()..)
                .unwrap_or_default(),
        )?;
    }
    Ok(goes_on)
}

/// Sets each variable to its item, or to nothing if the items have run out.
#[inline(always)]
unsafe fn assign_all(
    interp: &Interp,
    frame: &Frame,
    variables: &[Operand],
    items: &[Value],
) -> Result<()> {
    for (at, &variable) in variables.iter().enumerate() {
        let item = items.get(at).cloned().unwrap_or_default();
        frame
            .slot(variable)
            .store(item)
            .or_else(|item| frame.put_slowly(interp, variable, item))?;
    }
    Ok(())
}

pub(super) unsafe fn put_entry(
    interp: &Interp,
    frame: &Frame,
    dict: Operand,
    key: Operand,
    from: Operand,
) -> Result<()> {
    let key = Key::new(&frame.fetch(interp, key)?)?;
    let value = frame.fetch(interp, from)?;
    frame
        .slot(dict)
        .update(|dict| dict.dict_mut()?.insert(key, value).map(drop))
        .unwrap_or(Ok(()))
}

pub(super) unsafe fn next_entry(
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
    frame
        .put(interp, variables[1], value.clone())
        .map(|()| true)
}

#[inline(never)]
pub(in crate::runtime::vm) unsafe fn push(
    interp: &Interp,
    frame: &Frame,
    list: Operand,
    from: Operand,
    expands: bool,
) -> Result<()> {
    let mut item = frame.fetch(interp, from)?;
    if !expands {
        let Err(failed_store) = frame.slot(list).try_push(item) else {
            return Ok(());
        };
        item = failed_store;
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
pub(in crate::runtime::vm) unsafe fn list(
    interp: &Interp,
    frame: &Frame,
    to: Operand,
    first: Operand,
    count: u32,
) -> Result<()> {
    frame.put(
        interp,
        to,
        Value::list(
            (0..count as usize).map(|at| frame.slot(first.plus(at)).take().unwrap_or_default()),
        ),
    )
}

#[inline(never)]
pub(in crate::runtime::vm) unsafe fn words(
    frame: &Frame,
    first: Operand,
    count: u32,
    more: u32,
) -> Result<()> {
    /// How much longer than written most calls turn out.
    const EXPANSION: usize = 4;
    let mut list = Value::list_with_capacity((count + more) as usize + EXPANSION)?;
    let mut words = list.list_mut()?;
    (0..count as usize)
        .try_for_each(|at| words.push(frame.slot(first.plus(at)).take().unwrap_or_default()))?;
    frame.slot(first).set(list);
    Ok(())
}

#[inline(never)]
pub(in crate::runtime::vm) unsafe fn unpack(
    interp: &Interp,
    frame: &Frame,
    to: Operand,
    list: Operand,
    index: u32,
) -> Result<()> {
    frame.put(
        interp,
        to,
        frame
            .peek(list)
            .as_list()?
            .get(index as usize)
            .cloned()
            .unwrap_or_default(),
    )
}

#[inline(never)]
pub(in crate::runtime::vm) unsafe fn list_set(
    interp: &Interp,
    frame: &Frame,
    row: u16,
    variable: Operand,
    index: Operand,
    from: Operand,
) -> Result<()> {
    let index = frame.fetch(interp, index)?;
    let mut item = frame.fetch(interp, from)?;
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
pub(in crate::runtime::vm) unsafe fn list_append(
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
