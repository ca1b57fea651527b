//! `tcl::unsupported::representation`, which says how a value is held.

use crate::runtime::names::{Builtin, builtin};
use crate::tape::Source;
use crate::value::exception::abridged;
use crate::{Interp, Outcome, Value};

pub(super) const ROWS: &[Builtin] = &[builtin("representation", "value", 1..=1, representation)];

fn representation(interp: &Interp, args: &[Value]) -> Outcome {
    Ok(interp.reading(Source::Engine, || describe(&args[0])).into())
}

/// The wording is tclsh's, which scripts match against, without its addresses.
fn describe(value: &Value) -> String {
    let text = match value.existing_text() {
        Some(text) => {
            format!(
                "string representation \"{}\"",
                abridged(text, if text.len() > 16 { 13 } else { 16 })
            )
        }
        None => "no string representation".into(),
    };
    format!(
        "value is a {} with a refcount of {}, {text}",
        value.form_name(),
        value.share_count()
    )
}
