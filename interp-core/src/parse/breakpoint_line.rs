//! Where a breakpoint on some line of a file belongs.

use super::Source;
use super::outline::{OutlinePart, parts};
use crate::Result;

/// The first line of the statement that contains `line`, or else of the next statement.
pub(crate) fn statement_line(script: &str, line: u32) -> Result<Option<u32>> {
    let source = Source::new(script, None)?;
    let mut parts = parts(&source)?;
    parts.retain(|(part, _)| *part != OutlinePart::Expression);
    let spans = parts.iter().map(|(part, range)| {
        (
            *part,
            source.line_of(range.start)..=source.line_of(range.end),
        )
    });
    let starts = spans
        .clone()
        .filter(|(part, _)| *part == OutlinePart::Statement)
        .map(|(_, lines)| *lines.start());
    let next = starts.filter(|&start| start >= line).min();
    Ok(match spans.rev().find(|(_, lines)| lines.contains(&line)) {
        Some((OutlinePart::Statement, lines)) if next != Some(line) => Some(*lines.start()),
        _ => next,
    })
}
