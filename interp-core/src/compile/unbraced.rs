//! `expr` with no braces.
//!
//! Its words are substituted first and parsed afterwards, so in general nothing can be compiled.
//! But a number reads back as itself. Where every substitution gives one, as it mostly does, the
//! result is that of the same text in braces, and only the other cases need to parse when they run.

use super::{Compiler, Destination, Op, Operand};
use crate::exception::attempt;
use crate::parse::expr::Expression;
use crate::parse::{Kind, Node};
use crate::{Result, Value};

fn is_substitution(part: Node<'_>) -> bool {
    matches!(part.kind(), Kind::Variable | Kind::Element | Kind::Script)
}

impl Compiler<'_> {
    /// The words as one expression, if that has the same substitutions and does not read their text.
    fn as_one_expression(&self, words: &[Node<'_>]) -> Result<Option<Expression>> {
        let is_quoted = |word: &Node<'_>| self.source.text()[..word.range().start].ends_with('"');
        let is_inert =
            |part: Node<'_>| part.kind() == Kind::Text && !self.text(part.range()).contains(['"', '{', '$']);
        let is_suitable = |word: &Node<'_>| {
            word.kind() == Kind::Word
                && (words.len() == 1 || !is_quoted(word))
                && word.children().all(|part| is_substitution(part) || is_inert(part))
        };
        let (Some(first), Some(last), true) = (words.first(), words.last(), words.iter().all(is_suitable))
        else {
            return Ok(None);
        };
        let expression =
            attempt(Expression::parse(self.source.text(), first.range().start..last.range().end))?;
        Ok(expression.filter(|expression| !expression.reads_text()))
    }

    pub(super) fn unbraced_expr(
        &mut self,
        row: u16,
        words: &[Node<'_>],
        destination: Destination,
    ) -> Result<bool> {
        let Some(expression) = self.as_one_expression(words)? else { return Ok(false) };
        let (first, general, end) = (self.temporaries(0)?, self.label()?, self.label()?);
        let parts = words.iter().flat_map(|word| word.children()).filter(|&part| is_substitution(part));
        let values = parts.map(|part| self.in_temporary(part)).collect::<Result<Vec<_>>>()?;
        self.emit(Op::JumpUnlessNumbers { count: values.len() as u32, first, target: general })?;
        self.substituted = Some(first);
        self.expression(&expression, destination)?;
        self.substituted = None;
        self.leave_branch(destination, end)?;

        self.place(general);
        let (first, mut values) = (self.temporaries(0)?, values.into_iter());
        words.iter().try_for_each(|&word| self.reassemble(word, &mut values))?;
        self.perform(destination, |to| Op::Builtin { row, count: words.len() as u32, to, first })?;
        self.place(end);
        Ok(true)
    }

    /// Puts a word in the next temporary, from its text and the values of its substitutions.
    fn reassemble(&mut self, word: Node<'_>, values: &mut impl Iterator<Item = Operand>) -> Result<()> {
        let (live, first) = (self.live, self.temporaries(0)?);
        for part in word.children() {
            let from = match is_substitution(part).then(|| values.next()).flatten() {
                Some(value) => value,
                None => self.constant(Value::copy_of(self.text(part.range()))?)?,
            };
            let to = self.temporaries(1)?;
            self.emit(Op::Move { to, from })?;
        }
        let count = (self.live - live) as u32;
        self.live = live;
        let to = self.temporaries(1)?;
        self.emit(Op::Join { count, to, first })
    }
}
