//! Compiled code. It is immutable and knows no interpreter, so interpreters can share it.

use std::cell::OnceCell;
use std::ops::Range;
use std::rc::Rc;

use super::{Bank, CompileOptions, Intrinsic, Op, Operand};
use crate::meter::Charge;
use crate::parse::{Source, Substitutions};
use crate::value::Buffer;
use crate::{Exception, Key, Table, Value};

/// What a text is compiled as.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Script,
    /// One command of other code, which is evaluated afresh in its place.
    Statement,
    /// A shell's main script. As in tclsh, its control structures add their own lines to
    /// `errorInfo`.
    Program,
    /// A procedure's body, with this many parameters as its first locals.
    Procedure(usize),
    Expression,
    Template(Substitutions),
}

/// Where a command's result goes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Destination {
    Nowhere,
    Register(Operand),
    /// It is the result of the whole code.
    Caller,
}

/// A command in the source, and the instructions that it became. Nested commands have their own.
#[derive(Clone)]
pub(crate) struct Statement {
    pub(crate) ops: Range<u32>,
    text: Range<u32>,
    pub(crate) destination: Destination,
    /// The index of the command that this one is written inside.
    pub(crate) parent: Option<u32>,
    /// Whether it stands by itself in a script, and not in brackets.
    pub(crate) is_top: bool,
}

impl Statement {
    pub(super) fn new(
        start: u32,
        text: Range<usize>,
        destination: Destination,
        parent: Option<u32>,
    ) -> Self {
        Self {
            ops: start..start,
            text: text.start as u32..text.end as u32,
            destination,
            parent,
            is_top: false,
        }
    }

    pub(crate) fn text(&self) -> Range<usize> {
        self.text.start as usize..self.text.end as usize
    }
}

/// A built-in that the code uses without looking it up, on the assumption that `name` means it.
pub(crate) struct Inlined {
    pub(crate) row: &'static dyn Intrinsic,
    pub(crate) name: Key,
    pub(crate) subcommand: Option<Key>,
}

/// A range of instructions whose exceptions are handled. Inner ones come first.
pub(crate) struct ExceptionHandler {
    pub(crate) ops: Range<u32>,
    /// How many temporaries stay in use.
    pub(crate) temporaries: u32,
    pub(crate) action: HandlerKind,
}

/// What a handler does. Its targets are labels while compiling, and then indices of instructions.
#[derive(Clone, Copy)]
pub(crate) enum HandlerKind {
    Loop {
        on_break: u32,
        on_continue: Option<u32>,
    },
    /// Fills a completion and jumps. An error notes the completion that was `during` handling, if
    /// any.
    Catch {
        target: u32,
        completion: Operand,
        during: Operand,
    },
}

/// The `finally` clause of an inlined `try`.
pub(crate) struct FinallyClause {
    /// The instructions of the body and the handlers.
    pub(crate) protected: Range<u32>,
    /// The clause's own instructions.
    pub(crate) ops: Range<u32>,
    pub(crate) text: Range<usize>,
}

pub(crate) struct CompiledCode {
    pub(crate) role: Role,
    pub(crate) options: CompileOptions,
    pub(crate) source: Rc<Source>,
    pub(crate) body: Bytecode,
    /// A copy of the instructions with [`Op::Interpret`] at the start of each statement.
    pub(super) deoptimized: OnceCell<Box<[Op]>>,
    pub(super) charge: Charge,
}

/// Everything that the compiler produces.
#[derive(Default)]
pub(crate) struct Bytecode {
    pub(crate) ops: Buffer<Op>,
    pub(crate) constants: Buffer<Value>,
    pub(crate) locals: Table<()>,
    pub(crate) qualified: Table<()>,
    pub(crate) temporaries: usize,
    /// How many of the first temporaries a return may find full, such as the list of a `foreach`.
    pub(crate) lasting_temporaries: usize,
    pub(crate) call_sites: usize,
    /// In the order of their first instructions, outer before inner.
    pub(crate) statements: Buffer<Statement>,
    pub(crate) handlers: Buffer<ExceptionHandler>,
    /// Inner ones come first.
    pub(crate) finally_clauses: Buffer<FinallyClause>,
    pub(crate) builtins: Buffer<Inlined>,
    /// For each `Op::Update`, its row and the number of temporaries that it takes.
    pub(crate) updates: Buffer<(u16, u32)>,
    pub(crate) tables: Buffer<Table<u32>>,
    /// For each loop over several values, the variables of each of its lists.
    pub(crate) loops: Buffer<Buffer<Buffer<Operand>>>,
    /// For each `namespace upvar`, the namespace's variables and the locals that are to stand for
    /// them.
    pub(crate) links: Buffer<Buffer<(Key, Operand)>>,
    pub(crate) failures: Buffer<Exception>,
    /// The lines of the file on which nothing was inlined, in order.
    pub(crate) uninlined_lines: Vec<u32>,
}

impl CompiledCode {
    /// The innermost statement that an instruction belongs to.
    pub(crate) fn statement_at(&self, pc: u32) -> Option<&Statement> {
        let statements = &self.body.statements;
        let last_begun = statements
            .partition_point(|statement| statement.ops.start <= pc)
            .checked_sub(1)?;
        self.outwards(&statements[last_begun])
            .find(|statement| pc < statement.ops.end)
    }

    /// A statement, and then each that it is written inside.
    pub(crate) fn outwards<'a>(
        &'a self,
        from: &'a Statement,
    ) -> impl Iterator<Item = &'a Statement> {
        std::iter::successors(Some(from), |inner| {
            Some(&self.body.statements[inner.parent? as usize])
        })
    }

    pub(crate) fn text_of(&self, statement: &Statement) -> &str {
        &self.source.text()[statement.text()]
    }

    pub(crate) fn is_variable(&self, operand: Operand) -> bool {
        let (bank, _) = self.body.layout().locate(operand);
        matches!(bank, Bank::Local | Bank::Qualified)
    }

    /// The name of a variable operand.
    #[inline]
    pub(crate) fn name_of(&self, variable: Operand) -> &Key {
        let (names, index) = match self.body.layout().locate(variable) {
            (Bank::Local, index) => (&self.body.locals, index),
            (_, index) => (&self.body.qualified, index),
        };
        let name = names.key_at(index);
        name.unwrap_or_else(|| unreachable!("every variable has a name"))
    }

    pub(crate) fn is_deoptimized_copy(&self, ops: *const Op) -> bool {
        self.deoptimized
            .get()
            .is_some_and(|deoptimized| deoptimized.as_ptr() == ops)
    }

    /// Instructions that a running frame can switch to when an assumption has failed.
    ///
    /// Each keeps its index, so the command in progress finishes and the next is evaluated from its
    /// text.
    pub(crate) fn deoptimized_ops(&self) -> &[Op] {
        self.deoptimized.get_or_init(|| {
            self.charge.add(size_of_val(&*self.body.ops));
            let mut ops: Box<[Op]> = self.body.ops[..].into();
            for (index, statement) in self.body.statements.iter().enumerate().rev() {
                ops[statement.ops.start as usize] = Op::Interpret {
                    statement: index as u32,
                };
            }
            ops
        })
    }
}
