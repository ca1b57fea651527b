//! The inlined `catch` and `try`, and other commands that act on how a script has ended.

use std::ops::Range;

use super::code::FinallyClause;
use super::emit::Label;
use super::{Compiler, Destination, HandlerKind, Op, Operand};
use crate::arith::Binary;
use crate::parse::Node;
use crate::value::Buffer;
use crate::value::exception::attempt;
use crate::{Code, Result, Value};

/// An `on` or `trap` clause.
struct Clause {
    code: Code,
    pattern: Option<Value>,
    variables: Buffer<Operand>,
    /// A clause that falls through to the next has no body.
    body: Option<Range<usize>>,
}

impl Compiler<'_> {
    /// Compiles `inside`, which is given a register for its result, so that it fills a completion.
    fn complete(
        &mut self,
        completion: Operand,
        during: Operand,
        inside: impl FnOnce(&mut Self, Destination) -> Result<()>,
    ) -> Result<()> {
        let caught = self.label()?;
        self.with_handler(
            HandlerKind::Catch {
                target: caught as u32,
                completion,
                during,
            },
            |compiler| inside(compiler, Destination::Register(completion.plus(1))),
        )?;
        self.deliver_value(Value::int(0), Destination::Register(completion))?;
        self.place(caught);
        Ok(())
    }

    pub(super) fn unless_code(
        &mut self,
        completion: Operand,
        code: Code,
        target: Label,
    ) -> Result<()> {
        // Comparing integers leaves a temporary as it is.
        let code = self.constant(code.0.into())?;
        self.compare(Binary::Equal, false, completion, code, target)
    }

    /// Sets the result variable and the options variable, as far as there are any.
    fn report(&mut self, completion: Operand, variables: &[Operand]) -> Result<()> {
        if let Some(&to) = variables.first() {
            self.emit(Op::Copy {
                to,
                from: completion.plus(1),
            })?;
        }
        variables
            .get(1)
            .map_or(Ok(()), |&to| self.emit(Op::Options { to, completion }))
    }

    fn forget(&mut self, completion: Operand) -> Result<()> {
        (1..3).try_for_each(|part| self.deliver(completion.plus(part), Destination::Nowhere))
    }

    pub(super) fn catch(&mut self, args: &[Node<'_>], destination: Destination) -> Result<bool> {
        let Some(body) = args[0]
            .verbatim()
            .filter(|_| args.len() == 1 || self.in_procedure())
        else {
            return Ok(false);
        };
        let Some(variables) = self.locals(&args[1..])? else {
            return Ok(false);
        };
        let completion = self.temporaries(3)?;
        self.complete(completion, Operand::NONE, |compiler, result| {
            compiler.script(body, result)
        })?;
        self.report(completion, &variables)?;
        self.forget(completion)?;
        self.deliver(completion, destination)?;
        Ok(true)
    }

    /// A built-in that runs a script between two steps of its own.
    pub(super) fn around(
        &mut self,
        row: u16,
        args: &[Node<'_>],
        body: Range<usize>,
        destination: Destination,
    ) -> Result<()> {
        let first = self.in_temporaries(args)?;
        let count = args.len() as u32;
        let completion = self.temporaries(4)?.plus(1);
        self.emit(Op::Around {
            is_closing: false,
            row,
            count,
            first,
        })?;
        self.complete(completion, Operand::NONE, |compiler, result| {
            compiler.script(body, result)
        })?;
        self.emit(Op::Around {
            is_closing: true,
            row,
            count,
            first,
        })?;
        self.emit(Op::Rethrow { completion })?;
        self.deliver(completion.plus(1), destination)
    }

    pub(super) fn try_command(
        &mut self,
        args: &[Node<'_>],
        destination: Destination,
    ) -> Result<bool> {
        let (clauses, cleanup) = match args[1..].as_chunks::<4>() {
            (clauses, []) => (clauses, None),
            (clauses, &[keyword, cleanup])
                if self.plain(keyword) == Some("finally") && cleanup.verbatim().is_some() =>
            {
                (clauses, cleanup.verbatim())
            }
            _ => return Ok(false),
        };
        if !clauses.is_empty() && !self.in_procedure() {
            return Ok(false);
        }
        let clauses = clauses
            .iter()
            .map(|clause| self.clause(clause))
            .collect::<Result<Option<Vec<_>>>>()?;
        let (Some(body), Some(clauses)) = (args[0].verbatim(), clauses) else {
            return Ok(false);
        };
        if clauses.last().is_some_and(|last| last.body.is_none()) {
            return Ok(false);
        }
        let completion = self.temporaries(3)?;
        let start = self.boundary();
        self.complete(completion, Operand::NONE, |compiler, result| {
            compiler.script(body, result)
        })?;
        self.handle(completion, clauses)?;
        if let Some(cleanup) = cleanup {
            let failure = self.temporaries(3)?;
            let protected = start..self.boundary();
            self.complete(failure, completion, |compiler, _| {
                compiler.script(cleanup.clone(), Destination::Nowhere)
            })?;
            let ops = protected.end..self.boundary();
            self.body.finally_clauses.push(FinallyClause {
                protected,
                ops,
                text: cleanup,
            })?;
            self.emit(Op::Rethrow {
                completion: failure,
            })?;
        }
        self.emit(Op::Rethrow { completion })?;
        self.deliver(completion.plus(1), destination)?;
        Ok(true)
    }

    fn clause(
        &mut self,
        &[keyword, selector, names, body]: &[Node<'_>; 4],
    ) -> Result<Option<Clause>> {
        let (Some(selector), Some(variables), Some(body)) = (
            self.literal(selector)?,
            self.variable_list(names)?,
            body.verbatim(),
        ) else {
            return Ok(None);
        };
        let (code, pattern) = match self.plain(keyword) {
            Some("on") => (attempt(Code::parse(&selector))?, None),
            Some("trap") => (
                attempt(selector.as_list())?.map(|_| Code::ERROR),
                Some(selector),
            ),
            _ => return Ok(None),
        };
        let body = Some(body).filter(|body| self.text(body.clone()) != "-");
        Ok(code.filter(|_| variables.len() <= 2).map(|code| Clause {
            code,
            pattern,
            variables,
            body,
        }))
    }

    /// Runs the first clause that matches the completion, and replaces that by the clause's own.
    fn handle(&mut self, completion: Operand, clauses: Vec<Clause>) -> Result<()> {
        let end = self.label()?;
        let mut body_start = self.label()?;
        for Clause {
            code,
            pattern,
            variables,
            body,
        } in clauses
        {
            let next = self.label()?;
            self.unless_code(completion, code, next)?;
            if let Some(pattern) = pattern {
                let pattern = self.constant(pattern)?;
                self.emit(Op::JumpUnlessErrorCode {
                    completion,
                    pattern,
                    target: next,
                })?;
            }
            self.with_handler(
                HandlerKind::Catch {
                    target: end as u32,
                    completion,
                    during: completion,
                },
                |compiler| {
                    compiler.report(completion, &variables)?;
                    let Some(body) = body else {
                        return compiler.jump(body_start);
                    };
                    compiler.place(body_start);
                    body_start = compiler.label()?;
                    compiler.script(body, Destination::Register(completion.plus(1)))?;
                    compiler.deliver_value(Value::int(0), Destination::Register(completion))?;
                    compiler.deliver(completion.plus(2), Destination::Nowhere)?;
                    compiler.jump(end)
                },
            )?;
            self.place(next);
        }
        self.place(end);
        Ok(())
    }
}
