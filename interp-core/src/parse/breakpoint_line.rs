//! The lines of a file on which statements start, for breakpoints and for coverage.

use super::Source;
use super::outline::{Bodies, OutlinePart, parts};
use crate::Result;

/// The lines on which something that is surely a statement starts, in order.
pub(crate) fn statement_lines(script: &str) -> Result<Vec<u32>> {
    let source = Source::new(script, None)?;
    let mut parts = parts(&source, Bodies::Known)?;
    parts.retain(|(part, _)| *part == OutlinePart::Statement);
    let starts = parts.iter().map(|(_, range)| source.line_of(range.start));
    let mut lines: Vec<u32> = starts.collect();
    lines.sort_unstable();
    lines.dedup();
    Ok(lines)
}

/// The first line of the statement that contains `line`, or else of the next statement.
pub(crate) fn statement_line(script: &str, line: u32) -> Result<Option<u32>> {
    let source = Source::new(script, None)?;
    let mut parts = parts(&source, Bodies::Possible)?;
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
