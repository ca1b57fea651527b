//! The compiler: one pass from a script's text to register instructions.

mod calls;
mod code;
mod control;
mod emit;
mod environment;
mod expr;
mod fold;
mod handlers;
mod indexing;
mod layout;
mod op;
mod switch;
mod unbraced;
mod variables;
mod verify;
mod words;

use std::cell::OnceCell;
use std::ops::Range;
use std::rc::Rc;

pub(crate) use code::{CompiledCode, Destination, HandlerKind, Role, Statement};
pub(crate) use environment::{CompileOptions, Convention, Environment, Intrinsic, Purity};
pub(crate) use op::{Bank, JumpTarget, Matching, Op, Operand};
use smallvec::SmallVec;
pub(crate) use words::split_element;

use crate::meter::{Charge, stack};
use crate::parse::expr::Expression;
use crate::parse::{Node, Parser, Source};
use crate::value::Buffer;
use crate::{ErrorKind, Exception, Key, Result};

impl CompiledCode {
    /// Compiles a source. A syntax error in a script is raised when the code reaches it.
    pub(crate) fn compile(
        source: Source,
        role: Role,
        parameters: &[Key],
        environment: &dyn Environment,
    ) -> Result<CompiledCode> {
        let options = environment.options();
        let mut compiler = Compiler {
            source: &source,
            environment,
            role,
            options,
            body: code::Bytecode {
                uninlined_lines: environment.uninlined_lines(&source),
                ..code::Bytecode::default()
            },
            labels: Buffer::new(),
            live: 0,
            unmetered: 0,
            last_boundary: 0,
            enclosing: Vec::new(),
            statement: None,
            is_uninlined: false,
            substituted: None,
        };
        compiler.declare(parameters)?;
        let whole = 0..source.text().len();
        match role {
            Role::Expression => compiler.expression(
                &Expression::parse(source.text(), whole)?,
                Destination::Caller,
            )?,
            Role::Template(live) => compiler.template(live)?,
            _ => compiler.script(whole, Destination::Caller)?,
        }
        let mut body = compiler.finish()?;
        if cfg!(debug_assertions) {
            verify::assert_valid(&body, &source)?;
        }
        body.lay_out()?;
        Ok(CompiledCode {
            role,
            options,
            source: Rc::new(source),
            body,
            deoptimized: OnceCell::new(),
            charge: Charge::note(size_of::<CompiledCode>()),
        })
    }

    /// Whether everything that the compiler assumed is true of this environment too.
    pub(crate) fn holds_in(&self, environment: &dyn Environment) -> bool {
        self.options == environment.options()
            && self.body.uninlined_lines == environment.uninlined_lines(&self.source)
            && self.body.builtins.iter().all(|inlined| {
                let row = match &inlined.subcommand {
                    Some(subcommand) => environment.subcommand(&inlined.name, subcommand),
                    None => environment.builtin(&inlined.name),
                };
                // Once a limit has passed, answering no is quicker and always safe.
                row.is_some_and(|row| std::ptr::addr_eq(row, inlined.row))
                    && crate::meter::may_go_on()
            })
    }
}

/// A construct that decides what `break`, `continue` and `return` compile to inside it.
#[derive(Clone, Copy)]
enum Enclosing {
    Loop {
        on_break: emit::Label,
        on_continue: Option<emit::Label>,
    },
    Catch,
}

type Words<'a> = SmallVec<[Node<'a>; 8]>;

struct Compiler<'a> {
    source: &'a Source,
    environment: &'a dyn Environment,
    role: Role,
    options: CompileOptions,
    body: code::Bytecode,
    /// The instruction that each label stands before.
    labels: Buffer<u32>,
    /// How many temporaries are in use. They are taken and given back as a stack.
    live: usize,
    /// How many instructions have been emitted since the last one that was added to check the
    /// meter.
    unmetered: usize,
    /// The latest place that a label, statement or exception handler refers to.
    last_boundary: u32,
    enclosing: Vec<Enclosing>,
    /// The index of the statement being compiled.
    statement: Option<u32>,
    /// Whether that statement is on a line whose commands must be called, and not inlined.
    is_uninlined: bool,
    /// Where the substitutions of the expression being compiled are, if they have been made
    /// already.
    substituted: Option<Operand>,
}

impl<'a> Compiler<'a> {
    fn text(&self, range: Range<usize>) -> &'a str {
        &self.source.text()[range]
    }

    fn in_procedure(&self) -> bool {
        matches!(self.role, Role::Procedure(_))
    }

    /// Compiles a range of the source as a script.
    fn script(&mut self, range: Range<usize>, destination: Destination) -> Result<()> {
        let mut parser = Parser::new(self.source.text(), range);
        let mut next = parser.seek_command();
        if next.is_none() {
            return self.deliver_empty(destination);
        }
        while let Some(start) = next {
            if let Err(error) = parser.next_command() {
                let end = self.source.text().ceil_char_boundary(parser.fault + 1);
                return self.statement(start..end, destination, |compiler| compiler.fail(error));
            }
            next = parser.seek_command();
            let destination = if next.is_some() {
                Destination::Nowhere
            } else {
                destination
            };
            let index = self.body.statements.len();
            self.top_command(Node::first(&parser.tokens), destination)?;
            self.body.statements[index].is_top = true;
        }
        Ok(())
    }

    /// Raises a syntax error when control gets here. Any other error is the compiler's own.
    fn fail(&mut self, error: Exception) -> Result<()> {
        if error.kind() != ErrorKind::Syntax {
            return Err(error);
        }
        self.body.failures.push(error)?;
        self.emit(Op::Fail {
            failure: self.body.failures.len() as u32 - 1,
        })
    }

    /// Compiles a command that is not inside brackets.
    fn top_command(&mut self, command: Node<'_>, destination: Destination) -> Result<()> {
        let line = (!self.body.uninlined_lines.is_empty())
            .then(|| self.source.position(command.range().start))
            .flatten();
        if line.is_none_or(|position| {
            self.body
                .uninlined_lines
                .binary_search(&position.line)
                .is_err()
        }) {
            return self.counted_command(command, destination, true);
        }
        self.is_uninlined = true;
        self.counted_command(command, destination, true)?;
        self.is_uninlined = false;
        Ok(())
    }

    fn command(&mut self, command: Node<'_>, destination: Destination) -> Result<()> {
        self.counted_command(command, destination, false)
    }

    fn counted_command(
        &mut self,
        command: Node<'_>,
        destination: Destination,
        is_top: bool,
    ) -> Result<()> {
        // Deoptimized code counts a statement itself, since it alone knows if that is in brackets.
        let is_counted = self.role == Role::Statement && self.statement.is_none();
        let needs_step = self.options.stepping && is_top && !is_counted;
        stack::recurse(|| {
            let words: Words<'_> = command.children().collect();
            self.statement(command.range(), destination, |compiler| {
                if needs_step {
                    compiler.emit(Op::Step)?;
                }
                compiler.invocation(&words, destination)
            })
        })
    }

    /// Records the instructions that `emit` adds as one statement.
    fn statement(
        &mut self,
        text: Range<usize>,
        destination: Destination,
        emit: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let index = self.body.statements.len();
        let start = self.boundary();
        let live = self.live;
        let parent = self.statement.replace(index as u32);
        self.body
            .statements
            .push(Statement::new(start, text, destination, parent))?;
        emit(self)?;
        // A mark, and deoptimization, need an instruction to replace.
        if self.here() == start {
            self.emit(Op::Nothing)?;
        }
        self.body.statements[index].ops.end = self.boundary();
        self.statement = parent;
        self.live = live;
        Ok(())
    }
}
