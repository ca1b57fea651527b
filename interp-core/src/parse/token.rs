//! Parsed scripts as a flat array, so that no nesting needs recursion to be dropped.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum TokenKind {
    /// Holds words.
    Command,
    /// Holds the parts of a bare or quoted word.
    Word,
    /// A word in braces. Its range leaves them out.
    Braced,
    /// Holds the word after `{*}`.
    Expand,
    Text,
    Escape,
    /// `$name`. Its range is the name.
    Variable,
    /// `$name(index)`. Its range is the name, and it holds the parts of the index.
    Element,
    /// Holds the commands between two brackets.
    Script,
}

#[derive(Clone, Copy)]
pub(crate) struct Token {
    pub(super) kind: TokenKind,
    pub(super) start: u32,
    pub(super) end: u32,
    /// How many of the tokens that follow lie inside this one.
    pub(super) descendants: u32,
}

/// A token with everything inside it.
#[derive(Clone, Copy)]
pub(crate) struct Node<'a>(&'a [Token]);

impl<'a> Node<'a> {
    /// The node that `tokens` begins with.
    pub(crate) fn first(tokens: &'a [Token]) -> Self {
        Self(&tokens[..=tokens[0].descendants as usize])
    }

    pub(crate) fn kind(self) -> TokenKind {
        self.0[0].kind
    }

    pub(crate) fn range(self) -> Range<usize> {
        self.0[0].start as usize..self.0[0].end as usize
    }

    pub(crate) fn children(self) -> impl Iterator<Item = Node<'a>> + Clone {
        let mut rest = &self.0[1..];
        std::iter::from_fn(move || {
            let child = (!rest.is_empty()).then(|| Node::first(rest))?;
            rest = &rest[child.0.len()..];
            Some(child)
        })
    }

    /// Whether evaluating the node runs a command.
    pub(crate) fn runs_commands(self) -> bool {
        self.0.iter().any(|token| token.kind == TokenKind::Script)
    }

    /// Whether the node is a word with no substitution but backslashes.
    pub(crate) fn is_literal(self) -> bool {
        matches!(self.kind(), TokenKind::Word | TokenKind::Braced)
            && self.0[1..]
                .iter()
                .all(|token| matches!(token.kind, TokenKind::Text | TokenKind::Escape))
    }

    /// The text of a word that stands in the script just as it is, apart from continued lines.
    pub(crate) fn verbatim(self) -> Option<Range<usize>> {
        match self.0 {
            [
                Token {
                    kind: TokenKind::Braced,
                    ..
                },
            ] => Some(self.range()),
            [
                Token {
                    kind: TokenKind::Word,
                    end,
                    ..
                },
            ] => Some(*end as usize..*end as usize),
            [
                Token {
                    kind: TokenKind::Word,
                    ..
                },
                Token {
                    kind: TokenKind::Text,
                    ..
                },
            ] => Some(Node(&self.0[1..]).range()),
            _ => None,
        }
    }
}
