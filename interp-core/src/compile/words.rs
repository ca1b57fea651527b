//! Words and their substitutions.

use smallvec::SmallVec;

use super::{Compiler, Destination, HandlerKind, Op, Operand};
use crate::meter::stack;
use crate::parse::{Node, Parser, Substitutions, TokenKind};
use crate::value::{TextBuf, escape};
use crate::{Code, Result, Value};

/// A piece of a word.
#[derive(Clone, Copy)]
pub(super) enum Part<'a> {
    Text(&'a str),
    Node(Node<'a>),
}

pub(super) type Parts<'a> = SmallVec<[Part<'a>; 4]>;

/// Splits `name(key)`.
pub(crate) fn split_element(name: &str) -> Option<(&str, &str)> {
    name.strip_suffix(')')?.split_once('(')
}

impl<'a> Compiler<'a> {
    /// The text of a word that needs no decoding.
    pub(super) fn plain(&self, word: Node<'_>) -> Option<&'a str> {
        word.verbatim()
            .map(|range| self.text(range))
            .filter(|text| !text.contains("\\\n"))
    }

    /// The value of a word that has no substitutions.
    pub(super) fn literal(&self, word: Node<'_>) -> Result<Option<Value>> {
        Ok(Some(match word.verbatim() {
            Some(range) if word.kind() == TokenKind::Braced => self.source.braced_value(range)?,
            Some(range) => match Value::numeric_literal(self.text(range.clone())) {
                Some(number) => number,
                None => self.source.excerpt(range)?,
            },
            None if word.is_literal() => {
                let mut text = TextBuf::new();
                word.children()
                    .try_for_each(|part| self.append_text(&mut text, Part::Node(part)).map(drop))?;
                text.into()
            }
            None => return Ok(None),
        }))
    }

    /// Appends a part if it is text, and says whether it was.
    fn append_text(&self, text: &mut TextBuf, part: Part<'_>) -> Result<bool> {
        match part {
            Part::Text(piece) => text.push_str(piece)?,
            Part::Node(node) if node.kind() == TokenKind::Text => {
                text.push_str(self.text(node.range()))?
            }
            Part::Node(node) if node.kind() == TokenKind::Escape => {
                text.push(escape::decode(self.text(node.range())).0)?
            }
            Part::Node(_) => return Ok(false),
        }
        Ok(true)
    }

    /// The register that already holds a word or substitution, if it is a constant or a scalar.
    fn resident(&mut self, node: Node<'_>) -> Result<Option<Operand>> {
        if let Some(value) = self.literal(node)? {
            return self.constant(value).map(Some);
        }
        let node = sole_part(node);
        let name = self.text(node.range());
        (node.kind() == TokenKind::Variable && split_element(name).is_none())
            .then(|| self.variable(name))
            .transpose()
    }

    /// A register with the value of a word or substitution. A variable is read when that is used.
    pub(super) fn operand(&mut self, node: Node<'_>) -> Result<Operand> {
        match self.resident(node)? {
            Some(register) => Ok(register),
            None => self.in_temporary(node),
        }
    }

    /// As [`Compiler::operand`], for one that must be read before `later` is evaluated.
    pub(super) fn operand_before(&mut self, node: Node<'_>, later: Node<'_>) -> Result<Operand> {
        if later.runs_commands() && !node.is_literal() {
            self.in_temporary(node)
        } else {
            self.operand(node)
        }
    }

    pub(super) fn in_temporary(&mut self, node: Node<'_>) -> Result<Operand> {
        let to = self.temporaries(1)?;
        self.word(node, Destination::Register(to))?;
        Ok(to)
    }

    /// Evaluates words into a run of temporaries, and gives the first.
    pub(super) fn in_temporaries(&mut self, words: &[Node<'_>]) -> Result<Operand> {
        let first = self.temporaries(0)?;
        words
            .iter()
            .try_for_each(|&word| self.in_temporary(word).map(drop))?;
        Ok(first)
    }

    /// Evaluates a word or substitution.
    pub(super) fn word(&mut self, node: Node<'_>, destination: Destination) -> Result<()> {
        if let Some(register) = self.resident(node)? {
            return self.deliver(register, destination);
        }
        let node = sole_part(node);
        let live = self.live;
        let name = self.text(node.range());
        match (node.kind(), split_element(name)) {
            (TokenKind::Script, _) => self.bracketed(node, destination)?,
            (TokenKind::Variable, Some((array, key))) => {
                self.element(array, &[Part::Text(key)], destination)?
            }
            (TokenKind::Element, _) => {
                stack::recurse(|| self.element(name, &parts_of(node), destination))?
            }
            _ => self.join(&parts_of(node), destination)?,
        }
        self.live = live;
        Ok(())
    }

    fn bracketed(&mut self, script: Node<'_>, destination: Destination) -> Result<()> {
        let mut commands = script.children().peekable();
        if commands.peek().is_none() {
            return self.deliver_empty(destination);
        }
        while let Some(command) = commands.next() {
            self.command(
                command,
                if commands.peek().is_some() {
                    Destination::Nowhere
                } else {
                    destination
                },
            )?;
        }
        Ok(())
    }

    pub(super) fn element(
        &mut self,
        array: &str,
        key: &[Part<'_>],
        destination: Destination,
    ) -> Result<()> {
        let array = self.variable(array)?;
        let key = self.joined(key)?;
        self.produce(destination, |to| Op::GetElement { to, array, key })
    }

    /// A register with the parts end to end.
    pub(super) fn joined(&mut self, parts: &[Part<'_>]) -> Result<Operand> {
        let mut text = TextBuf::new();
        if parts.iter().try_fold(true, |all, &part| {
            Ok::<_, crate::Exception>(all && self.append_text(&mut text, part)?)
        })? {
            return self.constant(text.into());
        }
        if let [Part::Node(only)] = parts {
            return self.operand(*only);
        }
        let to = self.temporaries(1)?;
        self.join(parts, Destination::Register(to))?;
        Ok(to)
    }

    fn join(&mut self, parts: &[Part<'_>], destination: Destination) -> Result<()> {
        let live = self.live;
        let first = self.temporaries(0)?;
        let mut text = TextBuf::new();
        for &part in parts {
            if !self.append_text(&mut text, part)?
                && let Part::Node(node) = part
            {
                self.flush(&mut text)?;
                self.in_temporary(node)?;
            }
        }
        self.flush(&mut text)?;
        let count = (self.live - live) as u32;
        self.live = live;
        self.produce(destination, |to| Op::Join { count, to, first })
    }

    fn flush(&mut self, text: &mut TextBuf) -> Result<()> {
        if text.is_empty() {
            return Ok(());
        }
        let to = self.temporaries(1)?;
        self.deliver_value((**text).into(), Destination::Register(to))?;
        text.truncate(0);
        Ok(())
    }

    /// Compiles the whole source as `subst` reads it.
    pub(super) fn template(&mut self, live: Substitutions) -> Result<()> {
        let mut parser = Parser::new(self.source.text(), 0..self.source.text().len());
        let first = self.temporaries(0)?;
        let mut text = TextBuf::new();
        loop {
            let start = parser.position();
            match parser.next_part(live) {
                Ok(true) => {}
                Ok(false) => break,
                Err(error) => {
                    // The commands before the syntax error still run, and one of them may be
                    // `break`.
                    let valid = parser.valid_commands(start)?;
                    self.flush(&mut text)?;
                    self.template_part(first, |compiler, to| compiler.script(valid, to))?;
                    break self.fail(error)?;
                }
            }
            let part = Node::first(&parser.tokens);
            if !self.append_text(&mut text, Part::Node(part))? {
                self.flush(&mut text)?;
                match part.runs_commands() {
                    true => self.template_part(first, |compiler, to| compiler.word(part, to))?,
                    false => drop(self.in_temporary(part)?),
                }
            }
        }
        self.flush(&mut text)?;
        let count = self.live as u32;
        self.produce(Destination::Caller, |to| Op::Join { count, to, first })
    }

    /// In `subst`, `break` ends the text, `continue` adds nothing, and any other code but an error
    /// adds its result.
    fn template_part(
        &mut self,
        first: Operand,
        part: impl FnOnce(&mut Self, Destination) -> Result<()>,
    ) -> Result<()> {
        let done = self.label()?;
        let count = self.live as u32;
        let to = self.temporaries(1)?;
        let completion = self.temporaries(3)?;
        let caught = self.label()?;
        let not_error = self.label()?;
        let not_break = self.label()?;
        let action = HandlerKind::Catch {
            target: caught as u32,
            completion,
            during: Operand::NONE,
        };
        self.with_handler(action, |compiler| part(compiler, Destination::Register(to)))?;
        self.jump(done)?;
        self.place(caught);
        self.unless_code(completion, Code::ERROR, not_error)?;
        self.emit(Op::Rethrow { completion })?;
        self.place(not_error);
        self.unless_code(completion, Code::BREAK, not_break)?;
        self.produce(Destination::Caller, |to| Op::Join { count, to, first })?;
        self.place(not_break);
        self.emit(Op::Move {
            to,
            from: completion.plus(1),
        })?;
        self.unless_code(completion, Code::CONTINUE, done)?;
        self.deliver_empty(Destination::Register(to))?;
        self.place(done);
        self.live -= 3;
        Ok(())
    }
}

pub(super) fn parts_of(node: Node<'_>) -> Parts<'_> {
    node.children().map(Part::Node).collect()
}

/// Looks through a word that is one substitution and nothing else.
fn sole_part(node: Node<'_>) -> Node<'_> {
    let mut parts = node.children();
    match (node.kind(), parts.next(), parts.next()) {
        (TokenKind::Word, Some(only), None) => only,
        _ => node,
    }
}
