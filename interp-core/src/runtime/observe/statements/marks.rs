//! Putting marks into a copy of a unit's instructions.
//!
//! A mark replaces an instruction, and the loop runs the original after it. Every instruction keeps
//! its index, so a running frame can switch between the copy and the original at any moment.

use std::cell::{Cell, OnceCell, RefCell};

use super::Interest;
use crate::compile::{CompiledCode, Op, Statement};
use crate::meter::{self, Charge};
use crate::runtime::Interp;
use crate::runtime::vm::Unit;

/// The instructions that a unit's frames run: the code's own, or a copy with marks.
pub(in crate::runtime) struct MarkedOps {
    current: Cell<*const Op>,
    /// Frames point into the copy, so once made it is only ever changed in place.
    copy: OnceCell<Box<MarkedCopy>>,
}

struct MarkedCopy {
    ops: Box<[Cell<Op>]>,
    /// What the marks in `ops` were placed for.
    interest: RefCell<Interest>,
    _charge: Charge,
}

impl MarkedOps {
    pub(in crate::runtime) fn new(code: &CompiledCode) -> Self {
        Self {
            current: Cell::new(code.body.ops.as_ptr()),
            copy: OnceCell::new(),
        }
    }

    /// The first instruction.
    #[inline(always)]
    pub(in crate::runtime) fn start(&self) -> *const Op {
        self.current.get()
    }

    fn place(&self, code: &CompiledCode, interest: Interest, is_charged: bool) {
        let plain = &code.body.ops;
        let places = match self.copy.get() {
            Some(copy) if *copy.interest.borrow() == interest => {
                return self.current.set(copy.ops.as_ptr().cast());
            }
            _ => places(code, &interest),
        };
        if places.is_empty() {
            return self.current.set(plain.as_ptr());
        }
        let copy = self.copy.get_or_init(|| {
            let charge = || Charge::note(size_of::<MarkedCopy>() + size_of_val(&plain[..]));
            Box::new(MarkedCopy {
                ops: vec![Cell::new(Op::Nothing); plain.len()].into(),
                interest: RefCell::default(),
                _charge: if is_charged {
                    charge()
                } else {
                    meter::on_account(None, charge)
                },
            })
        });
        for (place, &op) in copy.ops.iter().zip(plain.iter()) {
            place.set(op);
        }
        for pc in places {
            copy.ops[pc].set(Op::Mark);
        }
        copy.interest.replace(interest);
        self.current.set(copy.ops.as_ptr().cast());
    }
}

/// The indices of the instructions to mark. The interest's lines are in order.
fn places(code: &CompiledCode, interest: &Interest) -> Vec<usize> {
    let is_on_line = |statement: &Statement| {
        let position = code.source.debug_position(statement.text().start);
        position.is_some_and(|at| interest.lines.binary_search(&at.line).is_ok())
    };
    let mut places: Vec<usize> = code
        .body
        .statements
        .iter()
        .filter(|statement| statement.is_top)
        .enumerate()
        .filter(|&(index, statement)| {
            interest.all || interest.entry && index == 0 || is_on_line(statement)
        })
        .map(|(_, statement)| statement.ops.start as usize)
        .collect();
    if interest.results {
        let ops = &code.body.ops;
        let is_wanted =
            |&pc: &usize| pc > 0 && ops[pc - 1].is_call() || matches!(ops[pc], Op::Return { .. });
        places.extend((0..ops.len()).filter(is_wanted));
    }
    places
}

impl Interp {
    /// Marks the statements of a unit that the observers now want, and no others.
    #[inline]
    pub(in crate::runtime) fn update_marks(&self, unit: &Unit) {
        if self.observers.statements.is_empty() {
            return unit.ops().current.set(unit.code.body.ops.as_ptr());
        }
        self.locate_built_code(unit);
        let mut wanted = Interest::default();
        let mut is_charged = false;
        for observer in self.observers.statements.iter() {
            let interest = observer.interest(unit);
            is_charged |= !interest.is_empty() && !observer.is_external();
            wanted.all |= interest.all;
            wanted.results |= interest.results;
            wanted.entry |= interest.entry;
            wanted.lines.extend(interest.lines);
        }
        if wanted.is_empty() {
            return unit.ops().current.set(unit.code.body.ops.as_ptr());
        }
        wanted.lines.sort_unstable();
        unit.ops().place(&unit.code, wanted, is_charged);
    }
}
