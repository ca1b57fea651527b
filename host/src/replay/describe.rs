//! Comparing what a replayed plugin does with its recording, and saying what differs.

use crate::Value;
use crate::journal::{Journal, StoredValue};
use crate::sandbox::{Exchange, Intervention};

/// How many characters of a value a message shows.
const SHOWN: usize = 200;

fn quoted(value: &Value) -> String {
    let text = value.to_string();
    let rest = if text.chars().nth(SHOWN).is_some() {
        "..."
    } else {
        ""
    };
    format!("\"{text:.SHOWN$}{rest}\"")
}

/// Whether two values have the same text. What they were made as may change with the compiler.
pub(super) fn is_same(journal: &Journal, recorded: &StoredValue, replayed: &StoredValue) -> bool {
    let compare = || {
        journal
            .restore(recorded)?
            .equals(&journal.restore(replayed)?)
    };
    recorded == replayed || journal.aside(compare).unwrap_or(false)
}

/// What the plugin does in an exchange, such as `calls "log hello"`.
pub(super) fn exchange(journal: &Journal, exchange: &Exchange) -> String {
    let value = |stored| journal.restore(stored).unwrap_or_default();
    journal.aside(|| match exchange {
        Exchange::Main => "is loaded".into(),
        Exchange::Invoke(words) => format!("is called as {}", quoted(&value(words))),
        Exchange::Leave(Ok(result)) => format!("returns {}", quoted(&value(result))),
        Exchange::Leave(Err(failure)) => match value(failure).as_list() {
            Ok([message, code]) => format!("fails with {} ({code:.SHOWN$})", quoted(message)),
            _ => "fails".into(),
        },
        Exchange::Call(words) => format!("calls {}", quoted(&value(words))),
        Exchange::Answer(_) => "gets an answer".into(),
    })
}

pub(super) fn intervention(intervention: &Intervention) -> String {
    match intervention {
        Intervention::Enter { .. } => "is entered by the application".into(),
        Intervention::Define(name) => format!("gets the command \"{name:.SHOWN$}\""),
        Intervention::Remove(name) => format!("loses the command \"{name:.SHOWN$}\""),
    }
}
