//! `tcl::unsupported::representation`, which says how a value is held.

use crate::runtime::names::{Builtin, builtin};
use crate::value::exception::abridged;
use crate::{Interp, Outcome, Value};

pub(super) const ROWS: &[Builtin] = &[builtin("representation", "value", 1..=1, representation)];

/// The wording is tclsh's, which scripts match against, without its addresses.
fn representation(_: &Interp, args: &[Value]) -> Outcome {
    let text = match args[0].existing_text() {
        Some(text) => {
            format!(
                "string representation \"{}\"",
                abridged(text, if text.len() > 16 { 13 } else { 16 })
            )
        }
        None => "no string representation".into(),
    };
    Ok(format!(
        "value is a {} with a refcount of {}, {text}",
        args[0].form_name(),
        args[0].share_count()
    )
    .into())
}
