//! The inlined `switch`.

use std::ops::Range;

use super::emit::Label;
use super::{Compiler, Destination, Matching, Op};
use crate::parse::{Node, TokenKind};
use crate::value::Buffer;
use crate::value::exception::attempt;
use crate::value::list_syntax::Splitter;
use crate::{Key, Result, Table, Value};

/// A pattern and its body. An arm that falls through to the next has no body.
type Arm = (Value, Option<Range<usize>>);

impl Compiler<'_> {
    pub(super) fn switch(
        &mut self,
        mut args: &[Node<'_>],
        destination: Destination,
    ) -> Result<bool> {
        let mut matching = None;
        let mut nocase = false;
        while args.len() > 2 {
            let option = self.plain(args[0]);
            args = &args[1..];
            let chosen = match option {
                Some("--") => break,
                Some("-nocase") => {
                    nocase = true;
                    continue;
                }
                Some("-exact") => Matching::Exact,
                Some("-glob") => Matching::Glob,
                Some("-regexp") => Matching::Regexp,
                _ => return Ok(false),
            };
            if matching.replace(chosen).is_some() {
                return Ok(false);
            }
        }
        let [subject, clauses @ ..] = args else {
            return Ok(false);
        };
        let Some(mut arms) = self
            .arms(clauses)?
            .filter(|arms| matches!(arms.last(), Some((_, Some(_)))))
        else {
            return Ok(false);
        };
        if !arms
            .last()
            .is_some_and(|(pattern, _)| pattern.is("default"))
        {
            arms.push((Value::EMPTY, Some(0..0)))?;
        }
        let labels = arms
            .iter()
            .map(|_| self.label())
            .collect::<Result<Vec<_>>>()?;
        match matching.unwrap_or(Matching::Exact) {
            Matching::Exact if !nocase => self.choose_by_table(*subject, &arms, &labels)?,
            matching => self.choose_in_turn(*subject, &arms, &labels, matching, nocase)?,
        }
        let end = self.label()?;
        let last = arms.len() - 1;
        for (index, ((_, body), label)) in arms.drain(..).zip(labels).enumerate() {
            self.place(label);
            if let Some(body) = body {
                self.script(body, destination)?;
                if index < last {
                    self.leave_branch(destination, end)?;
                }
            }
        }
        self.place(end);
        Ok(true)
    }

    fn arms(&self, clauses: &[Node<'_>]) -> Result<Option<Buffer<Arm>>> {
        let arm = |pattern, body: Range<usize>| {
            (
                pattern,
                Some(body).filter(|body| self.text(body.clone()) != "-"),
            )
        };
        let mut arms = Buffer::new();
        if let &[list] = clauses {
            let Some(text) = self
                .plain(list)
                .filter(|_| list.kind() == TokenKind::Braced)
            else {
                return Ok(None);
            };
            let mut splitter = Splitter::new(text);
            let offset = list.range().start;
            loop {
                match (
                    attempt(splitter.next_element())?,
                    attempt(splitter.next_element())?,
                ) {
                    (Some(None), _) => return Ok(Some(arms)),
                    (Some(Some(pattern)), Some(Some(body))) if !body.escaped => {
                        arms.push(arm(
                            pattern.value(text)?,
                            offset + body.range.start..offset + body.range.end,
                        ))?;
                    }
                    _ => return Ok(None),
                }
            }
        }
        let (pairs, []) = clauses.as_chunks::<2>() else {
            return Ok(None);
        };
        for &[pattern, body] in pairs {
            let (Some(pattern), Some(body)) = (self.literal(pattern)?, body.verbatim()) else {
                return Ok(None);
            };
            arms.push(arm(pattern, body))?;
        }
        Ok(Some(arms))
    }

    /// In both ways of choosing, the last arm is the default.
    fn choose_by_table(&mut self, subject: Node<'_>, arms: &[Arm], labels: &[Label]) -> Result<()> {
        let from = self.operand(subject)?;
        let mut table = Table::new();
        for ((pattern, _), index) in arms[..arms.len() - 1].iter().zip(0..) {
            table.get_or_insert_with(&Key::new(pattern)?, || index)?;
        }
        self.body.tables.push(table)?;
        self.emit(Op::JumpTable {
            from,
            table: self.body.tables.len() as u32 - 1,
        })?;
        let (cases, default) = labels.split_at(labels.len() - 1);
        default
            .iter()
            .chain(cases)
            .try_for_each(|&label| self.jump(label))
    }

    fn choose_in_turn(
        &mut self,
        subject: Node<'_>,
        arms: &[Arm],
        labels: &[Label],
        matching: Matching,
        nocase: bool,
    ) -> Result<()> {
        let subject = self.in_temporary(subject)?;
        let (cases, default) = labels.split_at(labels.len() - 1);
        for ((pattern, _), &target) in arms.iter().zip(cases) {
            let pattern = self.constant(pattern.clone())?;
            self.emit(Op::JumpMatch {
                matching,
                nocase,
                subject,
                pattern,
                target,
            })?;
        }
        self.jump(default[0])
    }
}
