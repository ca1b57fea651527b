//! Instructions that name a variable or an element.

use std::rc::Rc;

use crate::compile::Operand;
use crate::runtime::Interp;
use crate::runtime::names::{IfUnset, Slot, Var, VarFlag, VarName};
use crate::runtime::vm::Frame;
use crate::value::exception::attempt;
use crate::{Key, Result, Value, arith};

#[inline(never)]
pub(in crate::runtime::vm) unsafe fn increment(
    interp: &Interp,
    frame: &Frame,
    to: Operand,
    variable: Operand,
    by: Operand,
) -> Result<()> {
    if let Some(sum) = frame
        .slot(by)
        .load_int()
        .and_then(|amount| frame.slot(variable).add_int(amount))
    {
        return frame.put(interp, to, Value::int(sum));
    }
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

pub(super) unsafe fn exists(interp: &Interp, frame: &Frame, variable: Operand) -> Result<bool> {
    let slot = frame.slot(variable);
    Ok(!slot.is_unset()
        && (slot.load().is_some() || interp.var_is_defined(&frame.name(variable, None))?))
}

#[inline(never)]
pub(in crate::runtime::vm) unsafe fn element_exists(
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
    let other = frame.fetch(interp, other)?;
    let caller = frame.caller.get().filter(|_| !is_global);
    if let Some(target) = caller
        .as_ref()
        .and_then(|caller| caller.local_named(&other))
    {
        return link(interp, frame, variable, target);
    }
    let other = VarName::parse(&other)?;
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

#[inline(always)]
unsafe fn link(interp: &Interp, frame: &Frame, variable: Operand, target: Rc<Var>) -> Result<()> {
    match frame.slot(variable) {
        slot if slot.is_unset() => slot.replace(Slot::link(target)),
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
    let removed = interp.remove_var(&frame.name(variable, key));
    if is_quiet {
        attempt(removed).map(drop)
    } else {
        removed
    }
}
