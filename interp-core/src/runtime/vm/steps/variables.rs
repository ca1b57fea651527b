//! Instructions that name a variable or an element.

use std::rc::Rc;

use super::builtins::update;
use crate::compile::Operand;
use crate::runtime::Interp;
use crate::runtime::names::{IfUnset, Slot, Var, VarFlag, VarName};
use crate::runtime::vm::Frame;
use crate::value::exception::attempt;
use crate::{Key, Result, Value, arith};

#[inline(never)]
pub(super) unsafe fn move_one(
    interp: &Interp,
    frame: &Frame,
    to: Operand,
    from: Operand,
) -> Result<()> {
    frame.put(interp, to, frame.fetch(interp, from)?)
}

#[inline(never)]
pub(super) unsafe fn move_pair(
    interp: &Interp,
    frame: &Frame,
    to: Operand,
    first: Operand,
    second: Operand,
) -> Result<()> {
    move_one(interp, frame, to, first)?;
    move_one(interp, frame, to.plus(1), second)
}

#[inline(never)]
pub(super) unsafe fn assign(
    interp: &Interp,
    frame: &Frame,
    to: Operand,
    variable: Operand,
    from: Operand,
) -> Result<()> {
    assign_value(interp, frame, to, variable, frame.fetch(interp, from)?)
}

#[inline(never)]
pub(in crate::runtime::vm) unsafe fn assign_value(
    interp: &Interp,
    frame: &Frame,
    to: Operand,
    variable: Operand,
    value: Value,
) -> Result<()> {
    frame.put(interp, to, frame.assign(interp, variable, value)?)
}

#[inline(never)]
pub(super) unsafe fn increment_element(
    interp: &Interp,
    frame: &Frame,
    row: u16,
    array: Operand,
    key: Operand,
    by: Operand,
) -> Result<()> {
    let add = |slot: Option<&Slot>| slot?.add_int(frame.slot(by).load_int()?);
    if let Some(Some(_)) = peek_element(frame, array, key, add) {
        return Ok(());
    }
    let args = [frame.fetch(interp, key)?, frame.fetch(interp, by)?];
    update(interp, frame, row, array, true, &args).map(drop)
}

#[inline(never)]
pub(super) unsafe fn copy(
    interp: &Interp,
    frame: &Frame,
    to: Operand,
    from: Operand,
) -> Result<()> {
    frame.put(interp, to, frame.peek(from))
}

#[inline(never)]
pub(super) unsafe fn discard(interp: &Interp, frame: &Frame, from: Operand) -> Result<()> {
    frame.fetch(interp, from).map(drop)
}

#[inline(never)]
pub(super) unsafe fn increment(
    interp: &Interp,
    frame: &Frame,
    to: Operand,
    variable: Operand,
    by: Operand,
) -> Result<()> {
    let by = frame.fetch(interp, by)?;
    let sum = frame.update(interp, variable, IfUnset::StartAtZero, |value| {
        arith::increment(value, &by)
    })?;
    frame.put(interp, to, sum)
}

#[inline(never)]
pub(in crate::runtime::vm) unsafe fn get_element(
    interp: &Interp,
    frame: &Frame,
    to: Operand,
    array: Operand,
    key: Operand,
) -> Result<()> {
    if let Some(Some(value)) = peek_element(frame, array, key, |slot| slot?.load()) {
        return frame.put(interp, to, value);
    }
    get_any_element(interp, frame, to, array, key)
}

/// Applies `read` to an element or to its absence, if the array is at hand and untraced, and the key
/// is an integer or a short word. `read` must run no script.
#[inline(always)]
unsafe fn peek_element<T>(
    frame: &Frame,
    array: Operand,
    key: Operand,
    read: impl FnOnce(Option<&Slot>) -> T,
) -> Option<T> {
    let key = frame.slot(key).word()?;
    frame.slot(array).peek_var(|var| {
        let array = var.is_plain_array().then(|| var.array())??;
        Some(read(array.elements.get_word(&key)))
    })?
}

#[inline(never)]
unsafe fn get_any_element(
    interp: &Interp,
    frame: &Frame,
    to: Operand,
    array: Operand,
    key: Operand,
) -> Result<()> {
    let key = Key::new(&frame.fetch(interp, key)?)?;
    let value = match frame
        .array(interp, array)?
        .and_then(|array| array.with_element(&key, Slot::load))
    {
        Some(value) => value,
        None => interp.read_var(&frame.name(array, Some(key)))?,
    };
    frame.put(interp, to, value)
}

#[inline(never)]
pub(super) unsafe fn exists(
    interp: &Interp,
    frame: &Frame,
    to: Operand,
    variable: Operand,
) -> Result<()> {
    let exists = interp.var_is_defined(&frame.name(variable, None))?;
    frame.put(interp, to, exists.into())
}

#[inline(never)]
pub(super) unsafe fn element_exists(
    interp: &Interp,
    frame: &Frame,
    to: Operand,
    array: Operand,
    key: Operand,
) -> Result<()> {
    let exists = match peek_element(frame, array, key, |slot| slot.map(Slot::has_value)) {
        Some(None) => false,
        Some(Some(true)) => true,
        _ => any_element_exists(interp, frame, array, key)?,
    };
    frame.put(interp, to, exists.into())
}

#[inline(never)]
unsafe fn any_element_exists(
    interp: &Interp,
    frame: &Frame,
    array: Operand,
    key: Operand,
) -> Result<bool> {
    let key = Key::new(&frame.fetch(interp, key)?)?;
    match frame
        .array(interp, array)?
        .map(|array| array.with_element(&key, |slot| Some(slot.has_value())))
    {
        Some(None) => Ok(false),
        Some(Some(true)) => Ok(true),
        _ => interp.var_is_defined(&frame.name(array, Some(key))),
    }
}

#[inline(never)]
pub(in crate::runtime::vm) unsafe fn set_element(
    interp: &Interp,
    frame: &Frame,
    array: Operand,
    key: Operand,
    from: Operand,
) -> Result<()> {
    let key = Key::new(&frame.fetch(interp, key)?)?;
    let value = frame.fetch(interp, from)?;
    let failed_store = match frame.array(interp, array)? {
        Some(array) => array.store_element(&key, value)?,
        None => Some(value),
    };
    failed_store.map_or(Ok(()), |value| {
        interp
            .write_var(&frame.name(array, Some(key)), value)
            .map(drop)
    })
}

#[inline(never)]
pub(in crate::runtime::vm) unsafe fn upvar(
    interp: &Interp,
    frame: &Frame,
    is_global: bool,
    other: Operand,
    variable: Operand,
) -> Result<()> {
    let caller = frame.caller.address().cast::<Frame>().as_ref();
    if !is_global
        && let Some((caller, name)) = caller.zip(frame.slot(other).word())
        && let Some(target) = caller.local_named(&name)
    {
        return link(interp, frame, variable, target);
    }
    any_upvar(interp, frame, is_global, other, variable)
}

#[inline(never)]
unsafe fn any_upvar(
    interp: &Interp,
    frame: &Frame,
    is_global: bool,
    other: Operand,
    variable: Operand,
) -> Result<()> {
    let other = VarName::parse(&frame.fetch(interp, other)?)?;
    let caller = frame.caller.get().filter(|_| !is_global);
    link(
        interp,
        frame,
        variable,
        interp.var_in_frame(caller.as_ref().unwrap_or(interp.global_frame()), &other)?,
    )
}

#[inline(never)]
pub(in crate::runtime::vm) unsafe fn namespace_upvar(
    interp: &Interp,
    frame: &Frame,
    namespace: Operand,
    links: u32,
) -> Result<()> {
    let namespace = interp.namespace_named(&frame.fetch(interp, namespace)?)?;
    for (name, variable) in frame.code().body.links[links as usize].iter() {
        let target = interp.own_variable(&namespace, name)?;
        target.set_flag(VarFlag::Linked, true);
        link(interp, frame, *variable, target)?;
    }
    Ok(())
}

/// `global` or `variable`, for a name that has a register.
#[inline(never)]
pub(super) unsafe fn link_to_namespace(
    interp: &Interp,
    frame: &Frame,
    is_global: bool,
    variable: Operand,
) -> Result<()> {
    let name = frame.code().name_of(variable);
    let (var, flag) = match is_global {
        true => (interp.own_variable(interp.global(), name)?, VarFlag::Linked),
        false => (
            interp.own_variable(&frame.namespace(), name)?,
            VarFlag::Declared,
        ),
    };
    var.set_flag(flag, true);
    link(interp, frame, variable, var)
}

#[inline(always)]
unsafe fn link(interp: &Interp, frame: &Frame, variable: Operand, target: Rc<Var>) -> Result<()> {
    match frame.slot(variable) {
        slot if slot.is_unset() => slot.fill_with(Slot::link(target)),
        _ => interp.link_var(frame.code().name_of(variable), target)?,
    }
    Ok(())
}

#[inline(never)]
pub(in crate::runtime::vm) unsafe fn unset(
    interp: &Interp,
    frame: &Frame,
    is_quiet: bool,
    variable: Operand,
    key: Operand,
) -> Result<()> {
    let slot = frame.slot(variable);
    let key = (key != Operand::NONE)
        .then(|| Key::new(&frame.fetch(interp, key)?))
        .transpose()?;
    if key.is_none() && (slot.take().is_some() || is_quiet && slot.is_unset()) {
        return Ok(());
    }
    if let Some(key) = &key
        && slot.peek_var(|var| var.remove_plain_element(key)) == Some(true)
    {
        return Ok(());
    }
    let removed = interp.remove_var(&frame.name(variable, key));
    if is_quiet {
        attempt(removed).map(drop)
    } else {
        removed
    }
}
