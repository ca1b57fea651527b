//! The tokens of one command or substitution, for applications.

use std::ops::Range;

use super::{Node, Parser, Substitutions, TokenKind};
use crate::Exception;

/// What a piece of a script is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PieceKind {
    /// A command, which holds words.
    Command,
    /// A bare or quoted word, which holds its parts. Its range leaves any quotes out.
    Word,
    /// A word in braces. Its range leaves them out.
    Braced,
    /// The word after `{*}`, which it holds.
    Expanded,
    /// Literal text.
    Text,
    /// A backslash sequence.
    Escape,
    /// `$name`. Its range is the name.
    Variable,
    /// `$name(index)`. Its range is the name, and it holds the parts of the index.
    Element,
    /// What lies between two brackets. Its commands are not listed.
    Script,
}

/// A piece of a script.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Piece {
    /// What it is.
    pub kind: PieceKind,
    /// Where it is, in bytes.
    pub range: Range<usize>,
    /// The pieces inside it.
    pub parts: Vec<Piece>,
}

/// Why some text could not be parsed.
#[derive(Debug)]
#[non_exhaustive]
pub struct PieceError {
    /// The error that evaluating it would give.
    pub exception: Exception,
    /// The offset of the character at fault. For a missing closer, it is that of the opener.
    pub offset: usize,
}

impl Piece {
    /// The first command of a script, if it has one.
    pub fn first_command(script: &str) -> Result<Option<Piece>, PieceError> {
        Self::parse(script, |parser| match parser.seek_command() {
            Some(_) => parser.next_command(),
            None => Ok(()),
        })
    }

    /// The substitution or the run of literal text that some text begins with.
    pub fn first_part(text: &str) -> Result<Option<Piece>, PieceError> {
        Self::parse(text, |parser| {
            parser.next_part(Substitutions::ALL).map(drop)
        })
    }

    /// The braced or quoted string that some text begins with, if it begins with one.
    pub fn first_string(text: &str) -> Result<Option<Piece>, PieceError> {
        Self::parse(text, |parser| match parser.peek() {
            Some(b'{') => parser.braced(),
            Some(b'"') => parser.quoted(),
            _ => Ok(()),
        })
    }

    fn parse(
        text: &str,
        step: impl FnOnce(&mut Parser<'_>) -> crate::Result<()>,
    ) -> Result<Option<Piece>, PieceError> {
        let mut parser = Parser::new(text, 0..text.len());
        let first = step(&mut parser).and_then(|()| {
            let node = (!parser.tokens.is_empty()).then(|| Node::first(&parser.tokens));
            node.map(|node| Self::of(node, 0)).transpose()
        });
        first.map_err(|exception| PieceError {
            exception,
            offset: parser.fault,
        })
    }

    fn of(node: Node<'_>, depth: u32) -> crate::Result<Piece> {
        // Applications walk and drop the tree by recursion.
        if depth > 200 {
            return Err(Exception::limit(crate::Limit::Stack));
        }
        let kind = match node.kind() {
            TokenKind::Command => PieceKind::Command,
            TokenKind::Word => PieceKind::Word,
            TokenKind::Braced => PieceKind::Braced,
            TokenKind::Expand => PieceKind::Expanded,
            TokenKind::Text => PieceKind::Text,
            TokenKind::Escape => PieceKind::Escape,
            TokenKind::Variable => PieceKind::Variable,
            TokenKind::Element => PieceKind::Element,
            TokenKind::Script => PieceKind::Script,
        };
        let inside = node.children().filter(|_| kind != PieceKind::Script);
        Ok(Piece {
            kind,
            range: node.range(),
            parts: inside
                .map(|part| Self::of(part, depth + 1))
                .collect::<crate::Result<_>>()?,
        })
    }
}
