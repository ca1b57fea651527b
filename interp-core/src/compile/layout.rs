//! The last step of compiling: giving each register its place in a frame.
//!
//! ```text
//! | temporaries | locals | qualified variables | constants |
//!               ^ offset 0
//! ```
//!
//! A frame has its own copy of the constants, and is reused for many runs. So an instruction finds
//! any operand with one addition, and a negative offset marks a temporary.

use super::code::Bytecode;
use super::{Bank, Destination, HandlerKind, Op, Operand};
use crate::{Exception, Result, meter};

/// How many registers each bank has.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub(crate) temporaries: usize,
    pub(crate) locals: usize,
    pub(crate) qualified: usize,
    pub(crate) constants: usize,
}

impl Layout {
    pub(crate) fn registers(self) -> usize {
        self.temporaries + self.locals + self.qualified + self.constants
    }

    fn place(self, operand: Operand) -> Operand {
        let start = match operand.bank() {
            _ if operand == Operand::NONE => return operand,
            Bank::Temporary => -(self.temporaries as i32),
            Bank::Local => 0,
            Bank::Qualified => self.locals as i32,
            Bank::Constant => (self.locals + self.qualified) as i32,
        };
        Operand((start + operand.index() as i32) << 4)
    }

    /// The bank of an operand of finished code, and its place there.
    #[inline]
    pub(crate) fn locate(self, operand: Operand) -> (Bank, usize) {
        let index = operand.offset() >> 4;
        let variables = self.locals + self.qualified;
        match usize::try_from(index) {
            Err(_) => (Bank::Temporary, self.temporaries.wrapping_add_signed(index)),
            Ok(index) if index < self.locals => (Bank::Local, index),
            Ok(index) if index < variables => (Bank::Qualified, index - self.locals),
            Ok(index) => (Bank::Constant, index - variables),
        }
    }

    /// Whether an operand of finished code is one of the registers.
    pub(crate) fn contains(self, operand: Operand) -> bool {
        let index = self.temporaries as isize + (operand.offset() >> 4);
        operand.offset() & 0xf == 0 && (0..self.registers() as isize).contains(&index)
    }
}

impl Bytecode {
    #[inline]
    pub(crate) fn layout(&self) -> Layout {
        Layout {
            temporaries: self.temporaries,
            locals: self.locals.len(),
            qualified: self.qualified.len(),
            constants: self.constants.len(),
        }
    }

    /// Replaces every operand by its offset in a frame.
    pub(super) fn lay_out(&mut self) -> Result<()> {
        let layout = self.layout();
        if layout.registers() > Operand::MOST {
            return Err(Exception::error("script is too large to compile"));
        }
        let place = |operand: &mut Operand| *operand = layout.place(*operand);
        for ops in self.ops.chunks_mut(1 << 12) {
            meter::check()?;
            ops.iter_mut().for_each(|op| op.visit_operands(place));
        }
        for statement in self.statements.iter_mut() {
            if let Destination::Register(to) = &mut statement.destination {
                place(to);
            }
        }
        for handler in self.handlers.iter_mut() {
            if let HandlerKind::Catch {
                completion, during, ..
            } = &mut handler.action
            {
                place(completion);
                place(during);
            }
        }
        let groups = self.loops.iter_mut().flat_map(|groups| groups.iter_mut());
        groups.for_each(|group| group.iter_mut().for_each(place));
        let links = self.links.iter_mut().flat_map(|links| links.iter_mut());
        links.for_each(|(_, variable)| place(variable));
        Ok(())
    }
}

impl Op {
    #[rustfmt::skip]
    fn visit_operands(&mut self, visit: impl Fn(&mut Operand)) {
        match self {
            Op::Nothing | Op::Jump { .. } | Op::Fail { .. }
            | Op::Count | Op::Step | Op::Mark | Op::Interpret { .. } => {}

            Op::Discard { from: a }
            | Op::NamespaceUpvar { namespace: a, .. }
            | Op::Link { variable: a, .. }
            | Op::Words { first: a, .. }
            | Op::JumpIf { from: a, .. }
            | Op::JumpUnlessNumbers { first: a, .. }
            | Op::JumpTable { from: a, .. }
            | Op::NextItems { state: a, .. }
            | Op::NextEntry { state: a, .. }
            | Op::Around { first: a, .. }
            | Op::Return { from: a }
            | Op::Rethrow { completion: a } => visit(a),

            Op::Move { to: a, from: b }
            | Op::Copy { to: a, from: b }
            | Op::Exists { to: a, variable: b }
            | Op::Upvar { other: a, variable: b, .. }
            | Op::Unset { variable: a, key: b, .. }
            | Op::Unary { to: a, from: b, .. }
            | Op::Normalise { to: a, from: b }
            | Op::Join { to: a, first: b, .. }
            | Op::List { to: a, first: b, .. }
            | Op::ListLength { to: a, list: b, .. }
            | Op::ListAppend { variable: a, from: b, .. }
            | Op::Push { list: a, from: b, .. }
            | Op::Unpack { to: a, list: b, .. }
            | Op::JumpCompare { left: a, right: b, .. }
            | Op::JumpEqualText { left: a, right: b, .. }
            | Op::JumpMatch { subject: a, pattern: b, .. }
            | Op::NextItem { state: a, variable: b, .. }
            | Op::Call { to: a, first: b, .. }
            | Op::CallList { to: a, list: b, .. }
            | Op::Builtin1 { to: a, argument: b, .. }
            | Op::Builtin { to: a, first: b, .. }
            | Op::Edit { to: a, first: b, .. }
            | Op::Options { to: a, completion: b }
            | Op::JumpUnlessErrorCode { completion: a, pattern: b, .. } => [a, b].into_iter().for_each(visit),

            Op::MovePair { to: a, first: b, second: c }
            | Op::Assign { to: a, variable: b, from: c }
            | Op::Increment { to: a, variable: b, by: c }
            | Op::IncrementElement { array: a, key: b, by: c, .. }
            | Op::GetElement { to: a, array: b, key: c }
            | Op::SetElement { array: a, key: b, from: c }
            | Op::ElementExists { to: a, array: b, key: c }
            | Op::Add { to: a, left: b, right: c }
            | Op::Subtract { to: a, left: b, right: c }
            | Op::Multiply { to: a, left: b, right: c }
            | Op::Divide { to: a, left: b, right: c }
            | Op::Remainder { to: a, left: b, right: c }
            | Op::BitAnd { to: a, left: b, right: c }
            | Op::BitXor { to: a, left: b, right: c }
            | Op::Binary { to: a, left: b, right: c, .. }
            | Op::ListIndex { to: a, list: b, index: c, .. }
            | Op::DictGet { to: a, dict: b, key: c, .. }
            | Op::Offset { to: a, base: b, offset: c, .. }
            | Op::ListSet { variable: a, index: b, from: c, .. }
            | Op::PutEntry { dict: a, key: b, from: c }
            | Op::Builtin2 { to: a, left: b, right: c, .. }
            | Op::Update1 { to: a, variable: b, argument: c, .. }
            | Op::Update { to: a, variable: b, first: c, .. } => [a, b, c].into_iter().for_each(visit),
        }
    }
}
