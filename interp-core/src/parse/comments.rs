//! Telling comments from code, in a script that has not been run.

use std::ops::Range;

use super::{Node, Parser, TokenKind};
use crate::Result;
use crate::meter::stack;
use crate::value::exception::attempt;

/// Bodies nested deeper than this count as code, since each level is parsed anew.
const DEEPEST: u32 = 100;

/// Commands whose braced arguments are data, whatever they look like.
const TAKE_DATA: [&str; 13] = [
    "append", "concat", "format", "lappend", "list", "puts", "regexp", "regsub", "return", "set",
    "split", "string", "subst",
];

/// The first of some ascending offsets that is not inside a comment.
///
/// Any braced word of several lines is taken for a script, unless its command is known to take
/// data.
pub(crate) fn first_in_code(text: &str, offsets: &[usize]) -> Result<Option<usize>> {
    in_script(text, 0..text.len(), offsets, 0)
}

fn within<'a>(offsets: &'a [usize], range: &Range<usize>) -> &'a [usize] {
    let before = |end: usize| offsets.partition_point(|&offset| offset < end);
    &offsets[before(range.start)..before(range.end)]
}

fn in_script(
    text: &str,
    range: Range<usize>,
    offsets: &[usize],
    depth: u32,
) -> Result<Option<usize>> {
    let offsets = within(offsets, &range);
    let mut parser = Parser::new(text, range.clone());
    while let Some(start) = parser
        .seek_command()
        .filter(|start| offsets.last() >= Some(start))
    {
        if attempt(parser.next_command())?.is_none() {
            // After a syntax error, a line counts as a comment only if it begins with `#`.
            let is_in_code = |&&offset: &&usize| {
                let line = &text[..offset][text[..offset].rfind('\n').map_or(0, |end| end + 1)..];
                !line.trim_start().starts_with('#') && crate::meter::may_go_on()
            };
            return Ok(within(offsets, &(start..range.end))
                .iter()
                .find(is_in_code)
                .copied());
        }
        if let Some(offset) = in_node(text, Node::first(&parser.tokens), true, offsets, depth)? {
            return Ok(Some(offset));
        }
    }
    Ok(None)
}

fn in_node(
    text: &str,
    node: Node<'_>,
    may_be_script: bool,
    offsets: &[usize],
    depth: u32,
) -> Result<Option<usize>> {
    let range = node.range();
    let first = within(offsets, &range).first().copied();
    let mut children = node.children();
    let may_hold_scripts = match node.kind() {
        TokenKind::Braced
            if first.is_some()
                && may_be_script
                && depth < DEEPEST
                && text[range.clone()].contains('\n') =>
        {
            return stack::recurse(|| in_script(text, range, offsets, depth + 1));
        }
        TokenKind::Braced | TokenKind::Text | TokenKind::Escape | TokenKind::Variable => {
            return Ok(first);
        }
        TokenKind::Element if first.is_some() => return Ok(first),
        TokenKind::Command => {
            let name = children.clone().next().and_then(Node::verbatim);
            !name.is_some_and(|name| TAKE_DATA.contains(&text[name].trim_start_matches("::")))
        }
        _ => false,
    };
    stack::recurse(|| {
        let found = children
            .find_map(|child| in_node(text, child, may_hold_scripts, offsets, depth).transpose());
        found.transpose()
    })
}
