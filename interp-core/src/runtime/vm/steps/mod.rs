//! What the instructions do. This is the plain path, which the dispatch loop's fast paths stand for.

mod builtins;
mod control;
mod lists;
mod numbers;
mod variables;

pub(super) use builtins::*;
pub(super) use control::*;
pub(super) use lists::*;
pub(super) use numbers::*;
pub(super) use variables::*;

use super::{Frame, calls, unwind};
use crate::Result;
use crate::arith::Binary;
use crate::compile::Op;
use crate::runtime::Interp;

/// Performs an instruction. One that jumps leaves the frame at its target.
///
/// Each arm is one call, so that this function is no more than a table of jumps.
#[inline(never)]
#[rustfmt::skip]
pub(super) unsafe fn perform(interp: &Interp, frame: &Frame, op: &Op) -> Result<()> {
    match *op {
        Op::Nothing => Ok(()),
        Op::Move { to, from } => move_one(interp, frame, to, from),
        Op::MovePair { to, first, second } => move_pair(interp, frame, to, first, second),
        Op::Assign { to, variable, from } => assign(interp, frame, to, variable, from),
        Op::Copy { to, from } => copy(interp, frame, to, from),
        Op::Discard { from } => discard(interp, frame, from),
        Op::Exists { to, variable } => exists(interp, frame, to, variable),
        Op::Increment { to, variable, by } => increment(interp, frame, to, variable, by),
        Op::IncrementElement { row, array, key, by } => increment_element(interp, frame, row, array, key, by),
        Op::GetElement { to, array, key } => get_element(interp, frame, to, array, key),
        Op::SetElement { array, key, from } => set_element(interp, frame, array, key, from),
        Op::ElementExists { to, array, key } => element_exists(interp, frame, to, array, key),
        Op::Upvar { is_global, other, variable } => upvar(interp, frame, is_global, other, variable),
        Op::NamespaceUpvar { namespace, links } => namespace_upvar(interp, frame, namespace, links),
        Op::Unset { is_quiet, variable, key } => unset(interp, frame, is_quiet, variable, key),
        Op::Link { is_global, variable } => link_to_namespace(interp, frame, is_global, variable),

        Op::Add { to, left, right } => binary(interp, frame, Binary::Add, to, left, right),
        Op::Subtract { to, left, right } => binary(interp, frame, Binary::Subtract, to, left, right),
        Op::Multiply { to, left, right } => binary(interp, frame, Binary::Multiply, to, left, right),
        Op::Divide { to, left, right } => binary(interp, frame, Binary::Divide, to, left, right),
        Op::Remainder { to, left, right } => binary(interp, frame, Binary::Remainder, to, left, right),
        Op::BitAnd { to, left, right } => binary(interp, frame, Binary::BitAnd, to, left, right),
        Op::BitXor { to, left, right } => binary(interp, frame, Binary::BitXor, to, left, right),
        Op::Binary { operator, to, left, right } => binary(interp, frame, operator, to, left, right),
        Op::Unary { operator, to, from } => unary(interp, frame, operator, to, from),
        Op::Normalise { to, from } => normalise(interp, frame, to, from),

        Op::Join { count, to, first } => join(interp, frame, to, first, count as usize),
        Op::List { count, to, first } => list(interp, frame, to, first, count),
        Op::Words { count, more, first } => words(frame, first, count, more),
        Op::ListIndex { is_lone, row, to, list, index } => {
            list_index(interp, frame, (row, is_lone).into(), to, list, index)
        }
        Op::DictGet { row, to, dict, key } => dict_get(interp, frame, row, to, dict, key),
        Op::Offset { is_negative, to, base, offset } => offset_text(interp, frame, is_negative, to, base, offset),
        Op::ListLength { row, to, list } => builtin1(interp, frame, row, to, list),
        Op::ListAppend { row, variable, from } => list_append(interp, frame, row, variable, from),
        Op::ListSet { row, variable, index, from } => list_set(interp, frame, row, variable, index, from),
        Op::Push { expands, list, from } => push(interp, frame, list, from, expands),
        Op::PutEntry { dict, key, from } => put_entry(interp, frame, dict, key, from),
        Op::Unpack { to, list, index } => unpack(interp, frame, to, list, index),

        Op::Jump { target } => jump(interp, frame, target),
        Op::JumpIf { truth, from, target } => jump_if(interp, frame, truth, from, target),
        Op::JumpCompare { operator, truth, left, right, target, .. } => {
            jump_compare(interp, frame, (operator, truth).into(), left, right, target)
        }
        Op::JumpEqualText { truth, left, right, target } => jump_equal_text(interp, frame, truth, left, right, target),
        Op::JumpUnlessNumbers { count, first, target } => jump_unless_numbers(interp, frame, first, count, target),
        Op::JumpTable { from, table } => jump_table(interp, frame, from, table),
        Op::JumpMatch { matching, nocase, subject, pattern, target } => {
            jump_match(interp, frame, (matching, nocase).into(), subject, pattern, target)
        }
        Op::NextItem { state, variable, target } => next_item(interp, frame, state, variable, target),
        Op::NextItems { state, variables, target } => next_items(interp, frame, state, variables, target),
        Op::NextEntry { state, variables, target } => next_entry(interp, frame, state, variables, target),

        Op::Call { count, site, first, .. } => calls::call(interp, frame, site, frame.values(first, count.into())),
        Op::CallList { site, list, .. } => calls::call_list(interp, frame, site, list),
        Op::Builtin1 { row, to, argument } => builtin1(interp, frame, row, to, argument),
        Op::Builtin2 { row, to, left, right } => builtin2(interp, frame, row, to, left, right),
        Op::Builtin { row, count, to, first } => builtin_many(interp, frame, row, to, first, count as usize),
        Op::Update1 { row, to, variable, argument } => update1(interp, frame, row, to, variable, argument),
        Op::Update { has_key, site, to, variable, first } => {
            update_many(interp, frame, (site, has_key).into(), to, variable, first)
        }
        Op::Edit { row, count, to, first } => edit_with_builtin(interp, frame, row, to, first, count as usize),
        Op::Around { is_closing, row, count, first } => around(interp, frame, row, is_closing, first, count as usize),

        Op::Options { to, completion } => unwind::put_options(interp, frame, to, completion),
        Op::JumpUnlessErrorCode { completion, pattern, target } => {
            unwind::jump_unless_error_code(interp, frame, completion, pattern, target)
        }
        Op::Rethrow { completion } => unwind::rethrow(frame, completion),
        Op::Fail { failure } => fail(frame, failure),

        Op::Count => count(interp),
        Op::Step => count_statement(interp),
        Op::Return { .. } | Op::Mark | Op::Interpret { .. } => unreachable!("it may end the frame"),
    }
}

/// Two small fields of an instruction, passed as one argument so that none goes on the stack.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Flagged<T>([T; 1], bool);

impl<T> From<(T, bool)> for Flagged<T> {
    #[inline(always)]
    fn from((field, flag): (T, bool)) -> Self {
        Self([field], flag)
    }
}
