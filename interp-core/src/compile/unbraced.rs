//! `expr` with no braces.
//!
//! Its words are substituted first and parsed afterwards, so in general nothing can be compiled.
//! But a number reads back as itself. Where every substitution gives one, as it mostly does, the
//! result is that of the same text in braces, and only the other cases need to parse when they run.

use super::emit::Label;
use super::words::{Part, Parts};
use super::{Compiler, Destination, Op, Operand};
use crate::parse::expr::Expression;
use crate::parse::{Node, TokenKind};
use crate::value::exception::attempt;
use crate::{Result, Value};

fn is_substitution(part: Node<'_>) -> bool {
    matches!(
        part.kind(),
        TokenKind::Variable | TokenKind::Element | TokenKind::Script
    )
}

impl Compiler<'_> {
    /// The words as one expression, if that has the same substitutions and does not read their
    /// text.
    fn as_one_expression(&self, words: &[Node<'_>]) -> Result<Option<Expression>> {
        let is_quoted = |word: &Node<'_>| self.source.text()[..word.range().start].ends_with('"');
        let is_inert = |part: Node<'_>| {
            part.kind() == TokenKind::Text && !self.text(part.range()).contains(['"', '{', '$'])
        };
        let is_suitable = |word: &Node<'_>| {
            word.kind() == TokenKind::Word
                && (words.len() == 1 || !is_quoted(word))
                && word
                    .children()
                    .all(|part| is_substitution(part) || is_inert(part))
        };
        if !words.iter().all(is_suitable) {
            return Ok(None);
        }
        let (Some(first), Some(last)) = (words.first(), words.last()) else {
            return Ok(None);
        };
        let expression = attempt(Expression::parse(
            self.source.text(),
            first.range().start..last.range().end,
        ))?;
        Ok(expression.filter(|expression| !expression.reads_text()))
    }

    pub(super) fn unbraced_expr(
        &mut self,
        row: u16,
        words: &[Node<'_>],
        destination: Destination,
    ) -> Result<()> {
        let end = self.label()?;
        let text = match self.as_one_expression(words)? {
            Some(expression) => self.numeric_case(&expression, words, destination, end)?,
            None => {
                let spaced = words
                    .iter()
                    .flat_map(|&word| [Part::Text(" "), Part::Node(word)])
                    .skip(1);
                self.joined(&spaced.collect::<Parts<'_>>())?
            }
        };
        self.perform(destination, |to| Op::Builtin1 {
            row,
            to,
            argument: text,
        })?;
        self.place(end);
        Ok(())
    }

    /// Makes the substitutions, and finishes if they are numbers. For the other case, gives the
    /// whole text.
    fn numeric_case(
        &mut self,
        expression: &Expression,
        words: &[Node<'_>],
        destination: Destination,
        end: Label,
    ) -> Result<Operand> {
        let first = self.temporaries(0)?;
        let general = self.label()?;
        let parts = words
            .iter()
            .flat_map(|word| word.children())
            .filter(|&part| is_substitution(part));
        let mut values = parts
            .map(|part| self.in_temporary(part))
            .collect::<Result<Vec<_>>>()?
            .into_iter();
        self.emit(Op::JumpUnlessNumbers {
            count: values.len() as u32,
            first,
            target: general,
        })?;
        self.substituted = Some(first);
        self.expression(expression, destination)?;
        self.substituted = None;
        self.leave_branch(destination, end)?;

        self.place(general);
        let live = self.live;
        let first = self.temporaries(0)?;
        for part in words
            .iter()
            .flat_map(|word| std::iter::once(None).chain(word.children().map(Some)))
            .skip(1)
        {
            let from = match part
                .filter(|&part| is_substitution(part))
                .and_then(|_| values.next())
            {
                Some(value) => value,
                None => self.constant(Value::copy_of(
                    part.map_or(" ", |part| self.text(part.range())),
                )?)?,
            };
            let to = self.temporaries(1)?;
            self.emit(Op::Move { to, from })?;
        }
        self.emit(Op::Join {
            count: (self.live - live) as u32,
            to: first,
            first,
        })?;
        Ok(first)
    }
}
