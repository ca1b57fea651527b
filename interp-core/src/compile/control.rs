//! Inlined conditionals and loops.

use std::ops::Range;

use super::emit::Label;
use super::{Compiler, Destination, Enclosing, HandlerKind, Op, Operand};
use crate::parse::Node;
use crate::parse::expr::Expression;
use crate::value::Buffer;
use crate::value::exception::attempt;
use crate::{Result, Value};

impl Compiler<'_> {
    /// Parses a word as an expression. If it is malformed, the command will say so when it runs.
    pub(super) fn parse_expression(&self, word: Node<'_>) -> Result<Option<Expression>> {
        word.verbatim().map_or(Ok(None), |range| {
            attempt(Expression::parse(self.source.text(), range))
        })
    }

    pub(super) fn if_command(
        &mut self,
        mut args: &[Node<'_>],
        destination: Destination,
    ) -> Result<bool> {
        let is = |word: &Node<'_>, keyword| self.plain(*word) == Some(keyword);
        let mut branches = Vec::new();
        let otherwise = loop {
            let (test, body, rest) = match args {
                [test, then, body, rest @ ..] if is(then, "then") => (test, body, rest),
                [test, body, rest @ ..] if !is(body, "then") => (test, body, rest),
                _ => return Ok(false),
            };
            let (Some(test), Some(body)) = (self.parse_expression(*test)?, body.verbatim()) else {
                return Ok(false);
            };
            branches.push((test, body));
            match rest {
                [] => break Some(0..0),
                [keyword, more @ ..] if is(keyword, "elseif") => args = more,
                [keyword, body] if is(keyword, "else") => break body.verbatim(),
                [body] if !is(body, "else") => break body.verbatim(),
                _ => return Ok(false),
            }
        };
        let Some(otherwise) = otherwise else {
            return Ok(false);
        };
        let end = self.label()?;
        let last = branches.len() - 1;
        for (index, (test, body)) in branches.into_iter().enumerate() {
            let next = self.label()?;
            self.branch(&test, test.root(), false, next)?;
            self.script(body, destination)?;
            if index < last || !otherwise.is_empty() || destination != Destination::Nowhere {
                self.leave_branch(destination, end)?;
            }
            self.place(next);
        }
        self.script(otherwise, destination)?;
        self.place(end);
        Ok(true)
    }

    pub(super) fn while_loop(
        &mut self,
        args: &[Node<'_>],
        destination: Destination,
    ) -> Result<bool> {
        let (Some(test), Some(body)) = (self.parse_expression(args[0])?, args[1].verbatim()) else {
            return Ok(false);
        };
        self.tested_loop(&test, 0..0, body)?;
        self.deliver_empty(destination)?;
        Ok(true)
    }

    pub(super) fn for_loop(&mut self, args: &[Node<'_>], destination: Destination) -> Result<bool> {
        let (Some(start), Some(test), Some(step), Some(body)) = (
            args[0].verbatim(),
            self.parse_expression(args[1])?,
            args[2].verbatim(),
            args[3].verbatim(),
        ) else {
            return Ok(false);
        };
        self.script(start, Destination::Nowhere)?;
        self.tested_loop(&test, step, body)?;
        self.deliver_empty(destination)?;
        Ok(true)
    }

    fn tested_loop(
        &mut self,
        test: &Expression,
        step: Range<usize>,
        body: Range<usize>,
    ) -> Result<()> {
        self.repeat(
            |compiler| {
                let statements = compiler.body.statements.len();
                compiler.script(body, Destination::Nowhere)?;
                if compiler.options.stepping && compiler.body.statements.len() == statements {
                    compiler.emit(Op::Step)?;
                }
                Ok(())
            },
            step,
            |compiler, top| compiler.branch(test, test.root(), true, top),
        )
    }

    /// A loop with its test at the bottom, so that an iteration costs one jump.
    fn repeat(
        &mut self,
        body: impl FnOnce(&mut Self) -> Result<()>,
        step: Range<usize>,
        test: impl FnOnce(&mut Self, Label) -> Result<()>,
    ) -> Result<()> {
        let top = self.label()?;
        let next = self.label()?;
        let entry = self.label()?;
        let end = self.label()?;
        self.jump(entry)?;
        self.place(top);
        let statements = self.body.statements.len();
        self.with_handler(
            HandlerKind::Loop {
                on_break: end as u32,
                on_continue: Some(next as u32),
            },
            body,
        )?;
        // An iteration with no commands counts as one command, or it could spin for ever under a
        // limit.
        if self.options.counting && self.body.statements.len() == statements {
            self.emit(Op::Count)?;
        }
        self.place(next);
        if !step.is_empty() {
            let action = HandlerKind::Loop {
                on_break: end as u32,
                on_continue: None,
            };
            self.with_handler(action, |compiler| {
                compiler.script(step, Destination::Nowhere)
            })?;
        }
        self.place(entry);
        test(self, top)?;
        self.place(end);
        Ok(())
    }

    /// The registers for a literal, non-empty list of local scalars' names.
    pub(super) fn variable_list(&mut self, word: Node<'_>) -> Result<Option<Buffer<Operand>>> {
        let Some(list) = self.literal(word)? else {
            return Ok(None);
        };
        let Some(names) = attempt(list.as_list())? else {
            return Ok(None);
        };
        let mut variables = Buffer::new();
        for name in names {
            let Some(variable) =
                self.scalar(Some(&*name.text()?).filter(|name| !name.contains("::")))?
            else {
                return Ok(None);
            };
            variables.push(variable)?;
        }
        Ok(Some(variables))
    }

    pub(super) fn foreach(&mut self, args: &[Node<'_>], destination: Destination) -> Result<bool> {
        self.each(args, None, destination)
    }

    pub(super) fn lmap(&mut self, args: &[Node<'_>], destination: Destination) -> Result<bool> {
        let results = self.temporaries(1)?;
        self.each(args, Some(results), destination)
    }

    fn each(
        &mut self,
        args: &[Node<'_>],
        results: Option<Operand>,
        destination: Destination,
    ) -> Result<bool> {
        let (pairs, &[body]) = args.as_chunks::<2>() else {
            return Ok(false);
        };
        let Some(body) = body.verbatim() else {
            return Ok(false);
        };
        let mut groups = Buffer::new();
        for &[names, _] in pairs {
            match self.variable_list(names)? {
                Some(variables) if !variables.is_empty() => groups.push(variables)?,
                _ => return Ok(false),
            }
        }
        let state = self.start_iteration(pairs.iter().map(|pair| pair[1]))?;
        let single = if let [variables] = &*groups {
            <[Operand; 1]>::try_from(&**variables).ok()
        } else {
            None
        };
        let variables = self.body.loops.len() as u32;
        self.body.loops.push(groups)?;
        if let Some(results) = results {
            self.deliver_empty(Destination::Register(results))?;
        }
        let iteration = |compiler: &mut Self| {
            let Some(list) = results else {
                return compiler.script(body, Destination::Nowhere);
            };
            let from = compiler.temporaries(1)?;
            compiler.script(body, Destination::Register(from))?;
            compiler.emit(Op::Push {
                expands: false,
                list,
                from,
            })
        };
        self.repeat(iteration, 0..0, |compiler, target| match single {
            Some([variable]) => compiler.emit(Op::NextItem {
                state,
                variable,
                target,
            }),
            None => compiler.emit(Op::NextItems {
                state,
                variables,
                target,
            }),
        })?;
        (1..=pairs.len())
            .try_for_each(|list| self.deliver(state.plus(list), Destination::Nowhere))?;
        self.deliver_results(results, destination)
    }

    /// Fills a run of temporaries with a count of iterations and then the values to go through.
    fn start_iteration<'n>(
        &mut self,
        mut values: impl Iterator<Item = Node<'n>>,
    ) -> Result<Operand> {
        let state = self.temporaries(1)?;
        self.deliver_value(Value::int(0), Destination::Register(state))?;
        values.try_for_each(|value| self.in_temporary(value).map(drop))?;
        Ok(state)
    }

    pub(super) fn dict_for(&mut self, args: &[Node<'_>], destination: Destination) -> Result<bool> {
        self.each_entry(args, None, destination)
    }

    pub(super) fn dict_map(&mut self, args: &[Node<'_>], destination: Destination) -> Result<bool> {
        let results = self.temporaries(1)?;
        self.each_entry(args, Some(results), destination)
    }

    fn each_entry(
        &mut self,
        args: &[Node<'_>],
        results: Option<Operand>,
        destination: Destination,
    ) -> Result<bool> {
        let &[names, dict, body] = args else {
            return Ok(false);
        };
        let (Some(pair), Some(body)) = (
            self.variable_list(names)?.filter(|pair| pair.len() == 2),
            body.verbatim(),
        ) else {
            return Ok(false);
        };
        let state = self.start_iteration([dict].into_iter())?;
        let key = pair[0];
        let variables = self.body.loops.len() as u32;
        self.body.loops.push(Buffer::collect([pair])?)?;
        if let Some(results) = results {
            self.deliver_empty(Destination::Register(results))?;
        }
        let iteration = |compiler: &mut Self| {
            let Some(dict) = results else {
                return compiler.script(body, Destination::Nowhere);
            };
            let from = compiler.temporaries(1)?;
            compiler.script(body, Destination::Register(from))?;
            compiler.emit(Op::PutEntry { dict, key, from })
        };
        self.repeat(iteration, 0..0, |compiler, target| {
            compiler.emit(Op::NextEntry {
                state,
                variables,
                target,
            })
        })?;
        self.deliver(state.plus(1), Destination::Nowhere)?;
        self.deliver_results(results, destination)
    }

    fn deliver_results(
        &mut self,
        results: Option<Operand>,
        destination: Destination,
    ) -> Result<bool> {
        match results {
            Some(results) => self.deliver(results, destination)?,
            None => self.deliver_empty(destination)?,
        }
        Ok(true)
    }

    pub(super) fn break_loop(&mut self, _: &[Node<'_>], _: Destination) -> Result<bool> {
        let Some(&Enclosing::Loop { on_break, .. }) = self.enclosing.last() else {
            return Ok(false);
        };
        self.jump(on_break).map(|()| true)
    }

    pub(super) fn continue_loop(&mut self, _: &[Node<'_>], _: Destination) -> Result<bool> {
        let Some(&Enclosing::Loop {
            on_continue: Some(next),
            ..
        }) = self.enclosing.last()
        else {
            return Ok(false);
        };
        self.jump(next).map(|()| true)
    }

    pub(super) fn return_command(&mut self, args: &[Node<'_>], _: Destination) -> Result<bool> {
        if args.len() > 1
            || self
                .enclosing
                .iter()
                .any(|outer| matches!(outer, Enclosing::Catch))
        {
            return Ok(false);
        }
        self.note_exit();
        match args.first() {
            Some(&result) => self.word(result, Destination::Caller)?,
            None => self.deliver_empty(Destination::Caller)?,
        }
        Ok(true)
    }
}
