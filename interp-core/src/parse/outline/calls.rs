//! The calls that an outline lists, and what is known of their arguments.

use crate::parse::{Node, TokenKind};

/// Brackets nested deeper than this give an unknown word.
const DEEPEST: u32 = 8;

/// Where a call stands.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
#[doc(hidden)]
pub struct CallContext {
    /// In the body of a procedure, a method, a lambda or a timer, and so not run as the file is read.
    pub is_deferred: bool,
    /// In a branch of `if` or `switch`.
    pub is_conditional: bool,
    /// In `catch` or `try`.
    pub is_caught: bool,
    /// Where other commands may be in reach: in a class, a lambda or `uplevel`.
    pub has_unknown_scope: bool,
}

/// A command whose name is literal.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[doc(hidden)]
pub struct OutlineCall {
    /// The name, as it is written.
    pub name: String,
    /// How many arguments it has, apart from those after `{*}`.
    pub arg_count: usize,
    /// Whether it has a `{*}`.
    pub has_expansion: bool,
    /// The arguments of `source`, `set`, `variable`, `package` and `namespace`, and of no others.
    pub args: Vec<OutlineWord>,
    /// The line and the column, each counted from 1.
    pub position: (u32, u32),
    /// Where it stands.
    pub context: CallContext,
}

/// A word, as the parts that it is joined from.
pub type OutlineWord = Vec<WordPart>;

/// A part of a word.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[doc(hidden)]
pub enum WordPart {
    /// Literal text, on one line.
    Text(String),
    /// The value of the scalar variable of this name.
    Variable(String),
    /// The result of a command with these words.
    Command(Vec<OutlineWord>),
    /// Anything else.
    Unknown,
}

impl OutlineCall {
    pub(super) fn new(
        name: &str,
        command: Node<'_>,
        text: &str,
        position: (u32, u32),
        context: CallContext,
    ) -> Self {
        let args = command.children().skip(1);
        let is_expanded = |word: &Node<'_>| word.kind() == TokenKind::Expand;
        let keeps_args = matches!(
            name.trim_start_matches("::"),
            "source" | "set" | "variable" | "package" | "namespace"
        );
        let kept = args.clone().filter(|_| keeps_args);
        Self {
            name: name.into(),
            arg_count: args.clone().filter(|word| !is_expanded(word)).count(),
            has_expansion: args.clone().any(|word| is_expanded(&word)),
            args: kept.map(|node| word(node, text, 0)).collect(),
            position,
            context,
        }
    }
}

fn word(node: Node<'_>, text: &str, depth: u32) -> OutlineWord {
    match node.kind() {
        TokenKind::Word => node.children().map(|it| part(it, text, depth)).collect(),
        _ => vec![part(node, text, depth)],
    }
}

fn part(node: Node<'_>, text: &str, depth: u32) -> WordPart {
    let spelling = &text[node.range()];
    match node.kind() {
        TokenKind::Text | TokenKind::Braced if !spelling.contains('\n') => {
            WordPart::Text(spelling.into())
        }
        TokenKind::Variable => WordPart::Variable(spelling.into()),
        TokenKind::Script if depth < DEEPEST && node.children().count() == 1 => {
            let words = node.children().flat_map(Node::children);
            WordPart::Command(words.map(|it| word(it, text, depth + 1)).collect())
        }
        _ => WordPart::Unknown,
    }
}
