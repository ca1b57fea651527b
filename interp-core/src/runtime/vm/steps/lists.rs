//! Building, indexing and walking lists and dictionaries.

use super::Flagged;
use super::builtins::{builtin, builtin2, update};
use crate::compile::{JumpTarget, Operand};
use crate::runtime::Interp;
use crate::runtime::names::Slot;
use crate::runtime::vm::Frame;
use crate::{Key, Result, Value, meter};

#[inline(never)]
pub(in crate::runtime::vm) unsafe fn list_index(
    interp: &Interp,
    frame: &Frame,
    Flagged([row], is_lone): Flagged<u16>,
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

/// The index that is written as `$base+$offset` or `$base-$offset`, if both are small integers.
#[inline(always)]
pub(in crate::runtime::vm) fn small_offset(
    is_negative: bool,
    base: &Slot,
    offset: &Slot,
) -> Option<i64> {
    /// The parts of an index wrap at 32 bits. Within this, neither they nor their sum can.
    const SMALL: std::ops::Range<i64> = 1 - (1 << 30)..1 << 30;
    let small = |slot: &Slot| slot.load_int().filter(|number| SMALL.contains(number));
    let (base, offset) = (small(base)?, small(offset)?);
    Some(if is_negative {
        base - offset
    } else {
        base + offset
    })
}

#[inline(never)]
pub(super) unsafe fn dict_get(
    interp: &Interp,
    frame: &Frame,
    row: u16,
    to: Operand,
    dict: Operand,
    key: Operand,
) -> Result<()> {
    let item = |dict: &Value| {
        dict.existing_dict()?
            .get_word(&*frame.slot(key).word()?)
            .cloned()
    };
    match frame.base().read_object(dict, item) {
        Some(item) => frame.put(interp, to, item),
        None => builtin2(interp, frame, row, to, dict, key),
    }
}

#[inline(never)]
pub(super) unsafe fn offset_text(
    interp: &Interp,
    frame: &Frame,
    is_negative: bool,
    to: Operand,
    base: Operand,
    offset: Operand,
) -> Result<()> {
    let sign = if is_negative { "-" } else { "+" };
    let base = frame.fetch(interp, base)?;
    let index = Value::join(&[base, sign.into(), frame.fetch(interp, offset)?])?;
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
pub(super) unsafe fn next_item(
    interp: &Interp,
    frame: &Frame,
    state: Operand,
    variable: Operand,
    target: JumpTarget,
) -> Result<()> {
    let items = frame.values(state.plus(1), 1)[0].as_list()?;
    let Some(item) = items.get(next_turn(frame, state)) else {
        return Ok(());
    };
    frame.put(interp, variable, item.clone())?;
    frame.jump(interp, target)
}

#[inline(never)]
pub(super) unsafe fn next_items(
    interp: &Interp,
    frame: &Frame,
    state: Operand,
    variables: u32,
    target: JumpTarget,
) -> Result<()> {
    let groups = &frame.running_unit().code.body.loops[variables as usize][..];
    let lists = frame.values(state.plus(1), groups.len());
    let turn = next_turn(frame, state);
    if let ([variables], [list]) = (groups, lists) {
        let Some(items @ [_, ..]) = list.as_list()?.get(turn * variables.len()..) else {
            return Ok(());
        };
        assign_all(interp, frame, variables, items)?;
        return frame.jump(interp, target);
    }
    let mut goes_on = false;
    for (variables, list) in groups.iter().zip(lists) {
        goes_on |= turn * variables.len() < list.as_list()?.len();
    }
    if !goes_on {
        return Ok(());
    }
    for (variables, list) in groups.iter().zip(lists) {
        let items = list.as_list()?.get(turn * variables.len()..);
        assign_all(interp, frame, variables, items.unwrap_or_default())?;
    }
    frame.jump(interp, target)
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
        let stored = frame.slot(variable).overwrite(item);
        stored.or_else(|item| frame.put_slowly(interp, variable, item))?;
    }
    Ok(())
}

#[inline(never)]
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

#[inline(never)]
pub(super) unsafe fn next_entry(
    interp: &Interp,
    frame: &Frame,
    state: Operand,
    variables: u32,
    target: JumpTarget,
) -> Result<()> {
    let variables = &frame.code().body.loops[variables as usize][0];
    let dict = &frame.values(state.plus(1), 1)[0];
    let Some((place, key, value)) = dict.as_dict()?.entry_from(next_turn(frame, state)) else {
        return Ok(());
    };
    frame.slot(state).set((place + 1).into());
    frame.put(interp, variables[0], key.into())?;
    frame.put(interp, variables[1], value.clone())?;
    frame.jump(interp, target)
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
    let Some(index) = frame.slot(index).load_int() else {
        return list_set_by_any_index(interp, frame, row, variable, index, from);
    };
    let mut item = frame.fetch(interp, from)?;
    match frame.slot(variable).try_swap_item(index, &mut item) {
        true => Ok(()),
        false => update_list(interp, frame, row, variable, &[index.into(), item]),
    }
}

#[inline(never)]
unsafe fn list_set_by_any_index(
    interp: &Interp,
    frame: &Frame,
    row: u16,
    variable: Operand,
    index: Operand,
    from: Operand,
) -> Result<()> {
    let args = [frame.fetch(interp, index)?, frame.fetch(interp, from)?];
    update_list(interp, frame, row, variable, &args)
}

#[inline(never)]
unsafe fn update_list(
    interp: &Interp,
    frame: &Frame,
    row: u16,
    variable: Operand,
    args: &[Value],
) -> Result<()> {
    update(interp, frame, row, variable, false, args).map(drop)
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
        .or_else(|item| update_list(interp, frame, row, variable, &[item]))
}
