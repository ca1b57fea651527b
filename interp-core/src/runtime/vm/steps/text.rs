//! Indexing and extending text.

use super::builtins::{builtin2, update_quietly};
use crate::compile::Operand;
use crate::runtime::Interp;
use crate::runtime::vm::Frame;
use crate::{Result, Value};

#[inline(never)]
pub(super) unsafe fn string_index(
    interp: &Interp,
    frame: &Frame,
    row: u16,
    to: Operand,
    text: Operand,
    index: Operand,
) -> Result<()> {
    let at = frame.slot(index).load_int();
    let found = at.and_then(|at| frame.base().read_object(text, |text| text.next_char_at(at)));
    match found {
        Some(found) => frame.put(interp, to, Value::from(found)),
        None => builtin2(interp, frame, row, to, text, index),
    }
}

#[inline(never)]
pub(in crate::runtime::vm) unsafe fn string_append(
    interp: &Interp,
    frame: &Frame,
    row: u16,
    variable: Operand,
    from: Operand,
) -> Result<()> {
    let tail = frame.fetch(interp, from)?;
    match frame.slot(variable).try_append(&tail) {
        true => Ok(()),
        false => update_quietly(interp, frame, row, variable, &[tail]),
    }
}
