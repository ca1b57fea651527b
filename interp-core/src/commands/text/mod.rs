//! Strings, formats, byte strings and regular expressions.

mod binary;
mod format;
mod prefix;
mod regexp;
mod scan;
mod specifier;
mod split;
mod string;

use crate::meter::Charge;
use crate::runtime::names::{Group, IfUnset, MANY, builtin, ensemble, updater};
use crate::{Outcome, Result, Value};

pub(super) const GROUPS: &[Group] = &[
    Group {
        namespace: "::",
        rows: &[
            updater(
                "append",
                "varName ?value ...?",
                1..=MANY,
                IfUnset::StartEmptyUnread,
                append,
            ),
            ensemble("binary", "::tcl::binary"),
            builtin("format", "formatString ?arg ...?", 1..=MANY, format::format).pure_when_small(),
            builtin("join", "list ?joinString?", 1..=2, split::join).pure_when_small(),
            builtin("regexp", regexp::REGEXP_USAGE, 0..=MANY, regexp::regexp),
            builtin("regsub", regexp::REGSUB_USAGE, 0..=MANY, regexp::regsub),
            builtin("scan", "string format ?varName ...?", 2..=MANY, scan::scan),
            builtin("split", "string ?splitChars?", 1..=2, split::split).pure_when_small(),
            ensemble("string", "::tcl::string"),
        ],
    },
    Group {
        namespace: "::tcl",
        rows: &[ensemble("prefix", "::tcl::prefix")],
    },
    Group {
        namespace: "::tcl::binary",
        rows: binary::ROWS,
    },
    Group {
        namespace: "::tcl::binary::decode",
        rows: binary::decode::ROWS,
    },
    Group {
        namespace: "::tcl::binary::encode",
        rows: binary::encode::ROWS,
    },
    Group {
        namespace: "::tcl::prefix",
        rows: prefix::ROWS,
    },
    Group {
        namespace: "::tcl::string",
        rows: string::ROWS,
    },
];

/// The dispatcher passes the values one at a time.
fn append(target: &mut Value, tails: &[Value]) -> Result<()> {
    tails.iter().try_for_each(|tail| target.append(tail))
}

/// The text of ASCII `bytes`. The caller must produce them about as fast as a memory copy.
#[inline]
fn ascii_text(bytes: impl ExactSizeIterator<Item = u8>) -> Outcome {
    let mut word = [0; 32];
    if let Some(word) = word.get_mut(..bytes.len()) {
        word.iter_mut()
            .zip(bytes)
            .for_each(|(slot, byte)| *slot = byte);
        return Ok(str::from_utf8(word).unwrap_or_default().into());
    }
    Charge::take(bytes.len())?;
    Ok(String::from_utf8(bytes.collect())
        .unwrap_or_default()
        .into())
}
