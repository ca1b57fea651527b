//! Listing a procedure's variables.

use crate::runtime::vm::{Frame, FrameKind};
use crate::value::Buffer;
use crate::{Key, Outcome, Value, glob, hash_order, meter};

/// The variables of a procedure's frame: its own, and perhaps those that it has linked to.
pub(crate) fn locals(frame: &Frame, pattern: Option<&Value>, with_links: bool) -> Outcome {
    if frame.kind != FrameKind::Procedure {
        return Ok(Value::EMPTY);
    }
    let pattern = pattern.map(Value::text).transpose()?;
    let mut found = Buffer::new();
    for (name, slot) in frame.code().body.locals.keys().zip(frame.locals()) {
        let is_shown = if slot.is_link() {
            with_links
        } else {
            slot.has_value() || slot.var().is_some_and(|var| var.is_defined())
        };
        if is_shown
            && pattern.map_or(Ok(true), |pattern| glob::matches(&pattern, &name.as_text()))?
        {
            found.push(Value::from(name))?;
        }
    }
    if frame.has_extras() {
        let extras = frame.extras();
        let shown = extras
            .variables
            .iter()
            .filter(|(_, var)| var.is_defined() || with_links && var.link().is_some());
        let names: Vec<Key> = shown.map(|(name, _)| name.clone()).collect();
        found.extend(
            hash_order::matching(&names, pattern.as_deref())?
                .iter()
                .map(Value::from),
        )?;
    }
    for name in frame
        .method
        .get()
        .filter(|_| with_links)
        .map(|context| context.declared())
        .unwrap_or_default()
    {
        meter::check()?;
        if !found
            .iter()
            .any(|shown| Key::new(shown).is_ok_and(|shown| shown == name))
            && pattern.map_or(Ok(true), |pattern| glob::matches(&pattern, &name.as_text()))?
        {
            found.push(name.into())?;
        }
    }
    Ok(found.into())
}
