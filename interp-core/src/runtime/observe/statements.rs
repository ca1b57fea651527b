//! Stopping running code for a debugger, without compiling it any differently.
//!
//! A watched frame runs a copy of its instructions in which some are replaced by [`Op::Watch`]. All
//! keep their places, so a frame can change copies at any moment, and the program cannot tell.

use std::cell::{Cell, RefCell};

use super::probe::{Event, Interest};
use crate::Result;
use crate::compile::{Bank, CompiledCode, Op, Role, Statement};
use crate::meter::Charge;
use crate::runtime::Interp;
use crate::runtime::vm::{Frame, Unit};

/// The instructions that a unit's frames start on.
pub(crate) struct EntryPoints {
    ops: Cell<*const Op>,
    /// Every copy that has been made, since a frame may still be running any of them.
    copies: RefCell<Vec<(Box<[Op]>, Charge)>>,
}

impl EntryPoints {
    pub(in crate::runtime) fn new(code: &CompiledCode) -> Self {
        Self {
            ops: Cell::new(code.body.ops.as_ptr()),
            copies: RefCell::default(),
        }
    }

    #[inline(always)]
    pub(in crate::runtime) fn ops(&self) -> *const Op {
        self.ops.get()
    }
}

fn is_call(op: Op) -> bool {
    matches!(op, Op::Call { .. } | Op::CallList { .. })
}

fn is_watch(op: &Op) -> bool {
    matches!(op, Op::Watch)
}

/// The instructions before which the debugger must be told.
fn places(code: &CompiledCode, interest: &Interest) -> Vec<usize> {
    let is_on_line = |statement: &Statement| {
        code.source
            .position(statement.text().start)
            .is_some_and(|at| interest.lines.contains(&at.line))
    };
    let statements = code
        .body
        .statements
        .iter()
        .filter(|statement| statement.is_top);
    let mut places: Vec<usize> = statements
        .enumerate()
        .filter(|&(index, statement)| {
            interest.all || interest.entry && index == 0 || is_on_line(statement)
        })
        .map(|(_, statement)| statement.ops.start as usize)
        .collect();
    if interest.all {
        let ops = &code.body.ops;
        places.extend(
            (1..ops.len())
                .filter(|&pc| is_call(ops[pc - 1]) || matches!(ops[pc], Op::Return { .. })),
        );
    }
    places
}

impl Unit {
    /// Makes new frames stop wherever the family's debugger now wants them to.
    pub(crate) fn watch(&self, interp: &Interp) {
        let plain = &self.code.body.ops;
        let interest = interp.interest_in(self);
        let places = interest
            .map(|interest| places(&self.code, &interest))
            .unwrap_or_default();
        if places.is_empty() {
            return self.entry.ops.set(plain.as_ptr());
        }
        let mut ops: Box<[Op]> = plain[..].into();
        places.into_iter().for_each(|pc| ops[pc] = Op::Watch);
        let mut copies = self.entry.copies.borrow_mut();
        let known = copies
            .iter()
            .position(|(copy, _)| copy.iter().map(is_watch).eq(ops.iter().map(is_watch)));
        let index = known.unwrap_or_else(|| {
            let charge = crate::meter::on_account(None, || Charge::note(size_of_val(&*ops)));
            copies.push((ops, charge));
            copies.len() - 1
        });
        self.entry.ops.set(copies[index].0.as_ptr());
    }
}

/// Tells the debugger what is about to happen, and then has the replaced instruction run.
#[cold]
pub(crate) fn reach(interp: &Interp, frame: &Frame) -> Result<()> {
    let code = frame.code();
    let pc = frame.pc() - 1;
    if frame.is_single_stepping() {
        frame.set_deoptimized(false);
        frame.jump_to(pc);
        return Ok(());
    }
    let ops = &code.body.ops;
    let statements = &code.body.statements;
    if pc > 0
        && is_call(ops[pc as usize - 1])
        && let Some(call) = code.statement_at(pc - 1).filter(|call| !call.is_top)
    {
        interp.tell_probe(Some(call), Event::Resumed)?;
    }
    let first = statements.partition_point(|statement| statement.ops.start < pc);
    let starting = statements
        .iter()
        .enumerate()
        .skip(first)
        .take_while(|(_, next)| next.ops.start == pc);
    for (index, statement) in starting.filter(|(_, statement)| statement.is_top) {
        let is_entry = index == 0 && matches!(code.role, Role::Procedure(_));
        interp.tell_probe(Some(statement), Event::Statement { is_entry })?;
    }
    if let Op::Return { from } = ops[pc as usize] {
        let result = match from.bank() {
            Bank::Local | Bank::Qualified => interp.peek_scalar(code.name_of(from)),
            // SAFETY: the operand is that of the frame's own instruction, and is only read.
            _ => unsafe { frame.slot(from) }.get(),
        };
        result
            .map(|result| interp.tell_probe(None, Event::Returning(&result)))
            .transpose()?;
    }
    frame.single_step(pc);
    Ok(())
}
