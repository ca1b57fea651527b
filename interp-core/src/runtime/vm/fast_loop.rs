//! The dispatch loop.
//!
//! Each arm is a *fast path*: it does an instruction's work in the common case, and in any other
//! case has changed nothing. No arm calls a function, allocates or frees, so the whole state of the
//! loop stays in machine registers. For anything more, the loop ends with one call of a *step*.

use std::hint::cold_path;

use super::calls::{self, top};
use super::run::{Progress, perform_any};
use super::{Frame, steps};
use crate::arith::Binary;
use crate::compile::{Op, Operand};
use crate::runtime::Interp;
use crate::runtime::names::Slot;
use crate::{Value, meter};

const _: () = assert!(size_of::<Op>() == 16 && size_of::<Slot>() == 16);

/// Runs the top frame up to and including its next step, through any calls and returns on the way.
#[inline(always)]
pub(super) unsafe fn advance(interp: &Interp, entry: &Frame) -> Progress {
    let mut frame = top(interp);
    let mut base = frame.base();
    // Code ends in a return and jumps stay inside it, so this always points at an instruction.
    let mut ip = frame.ip.get();

    loop {
        macro_rules! next {
            () => {{
                ip = ip.add(1);
                continue;
            }};
        }
        macro_rules! leave {
            ($progress:expr) => {{
                frame.ip.set(ip.add(1));
                return $progress;
            }};
        }
        macro_rules! step {
            ($call:expr) => {
                leave!($call.map(|()| None))
            };
        }
        // Unwraps what a fast path has found, or else leaves the instruction to the plain path.
        macro_rules! fast {
            ($found:expr) => {
                match $found {
                    Some(found) => found,
                    None => {
                        cold_path();
                        step!(steps::perform(interp, frame, &*ip))
                    }
                }
            };
        }
        // Every loop takes a jump, so every jump is a safepoint.
        macro_rules! jump_if {
            ($condition:expr, $target:expr) => {{
                if !$condition {
                    next!()
                }
                if meter::is_due() {
                    cold_path();
                    step!(frame.jump(interp, $target))
                }
                ip = ip.offset($target as isize);
                next!()
            }};
        }
        macro_rules! arithmetic {
            ($operator:expr, $to:expr, $left:expr, $right:expr) => {{
                let result = steps::on_numbers($operator, base.slot($left), base.slot($right));
                ($to, fast!(result))
            }};
        }
        macro_rules! switch_to {
            ($frame:expr) => {
                frame = $frame;
                base = frame.base();
                ip = frame.ip.get();
            };
        }

        // An arm either gives a result and its destination, or goes on by itself.
        let (to, result) = match *ip {
            Op::Nothing => next!(),
            Op::Move { to, from } => (to, fast!(base.try_fetch(from))),
            Op::MovePair { to, first, second } => {
                // The first is no temporary, so the plain path can read it again.
                let place = fast!(base.slot(to).vacate());
                place.fill(fast!(base.slot(first).load()));
                (to.plus(1), fast!(base.try_fetch(second)))
            }
            Op::Assign { to, variable, from } => {
                let value = fast!(base.try_fetch(from));
                match base.slot(variable).vacate() {
                    Some(place) => place.fill(value.clone()),
                    None => step!(steps::assign_value(interp, frame, to, variable, value)),
                }
                (to, value)
            }
            Op::Discard { from } => {
                fast!((from.is_temporary() && base.slot(from).try_release()).then_some(()));
                next!()
            }
            Op::Exists { to, variable } => {
                let slot = base.slot(variable);
                let exists = slot.can_load();
                (
                    to,
                    fast!((exists || slot.is_unset()).then_some(exists)).into(),
                )
            }
            Op::Increment { to, variable, by } => {
                let amount = fast!(base.slot(by).load_int());
                let sum = fast!(base.slot(variable).add_int(amount));
                if to == Operand::NONE {
                    next!()
                }
                (to, Value::int(sum))
            }

            Op::Add { to, left, right } => arithmetic!(Binary::Add, to, left, right),
            Op::Subtract { to, left, right } => arithmetic!(Binary::Subtract, to, left, right),
            Op::Multiply { to, left, right } => arithmetic!(Binary::Multiply, to, left, right),
            Op::Divide { to, left, right } => arithmetic!(Binary::Divide, to, left, right),
            Op::Remainder { to, left, right } => arithmetic!(Binary::Remainder, to, left, right),
            Op::BitAnd { to, left, right } => arithmetic!(Binary::BitAnd, to, left, right),
            Op::BitXor { to, left, right } => arithmetic!(Binary::BitXor, to, left, right),
            Op::Binary {
                operator,
                to,
                left,
                right,
            } => arithmetic!(operator, to, left, right),
            Op::Normalise { to, from } => (to, fast!(steps::bare_number(base.slot(from)))),
            Op::Offset {
                is_negative,
                to,
                base: start,
                offset,
            } => {
                let sum = steps::small_offset(is_negative, base.slot(start), base.slot(offset));
                (to, Value::int(fast!(sum)))
            }

            Op::Jump { target } => jump_if!(true, target),
            Op::JumpIf {
                truth,
                from,
                target,
            } => jump_if!((fast!(base.slot(from).load_int()) != 0) == truth, target),
            Op::JumpCompare {
                orders,
                left,
                right,
                target,
                ..
            } => {
                let jumps = steps::is_ordered(orders, base.slot(left), base.slot(right));
                jump_if!(fast!(jumps), target)
            }
            Op::JumpEqualText {
                truth,
                left,
                right,
                target,
            } => {
                let is_equal = fast!(base.slot(left).same_word(base.slot(right)));
                jump_if!(is_equal == truth, target)
            }
            Op::JumpTable { from, table } => {
                ip = ip.add(fast!(steps::arm_for_word(frame, base.slot(from), table)));
                next!()
            }
            Op::NextItem {
                state,
                variable,
                target,
            } => {
                let turn = fast!(base.slot(state).int());
                let items = fast!(base.slot(state.plus(1)).own_items());
                let Some(item) = items.get(turn as usize) else {
                    next!()
                };
                fast!(base.slot(variable).vacate()).fill(item.clone());
                base.slot(state).fill(Value::int(turn + 1));
                jump_if!(true, target)
            }

            Op::ListIndex {
                to, list, index, ..
            } => {
                let index = fast!(base.slot(index).load_int());
                let item = |list: &Value| list.existing_list()?.get(index as usize).cloned();
                (to, fast!(base.read_object(list, item)))
            }
            Op::Unpack { to, list, index } => {
                let items = fast!(base.slot(list).own_items());
                (to, items.get(index as usize).cloned().unwrap_or_default())
            }
            Op::ListLength { to, list, .. } => {
                let len = |list: &Value| Some(list.existing_list()?.len());
                (to, Value::int(fast!(base.read_object(list, len)) as i64))
            }
            Op::DictGet { to, dict, key, .. } => {
                let key = fast!(base.slot(key).word());
                let item = |dict: &Value| dict.existing_dict()?.scan_for_word(&key)?.cloned();
                (to, fast!(base.read_object(dict, item)))
            }

            Op::Call {
                count, site, first, ..
            } => {
                frame.ip.set(ip.add(1));
                let words = &raw const *frame.values(first, count.into());
                let Some(callee) = calls::try_push(interp, frame, site, &*words) else {
                    return calls::call(interp, frame, site, words).map(|()| None);
                };
                switch_to!(callee);
                continue;
            }
            Op::Return { from } => {
                let Some(result) = base.try_fetch(from) else {
                    leave!(perform_any(interp, frame, entry, &*ip))
                };
                if std::ptr::eq(frame, entry) {
                    leave!(Ok(Some(result)))
                }
                if !interp.try_pop_procedure(frame) {
                    step!(calls::return_to_caller(interp, result))
                }
                switch_to!(top(interp));
                ip = ip.sub(1);
                match calls::try_release_words(base, &*ip) {
                    Some(Operand::NONE) if result.is_inline() => {
                        std::mem::forget(result);
                        next!()
                    }
                    Some(Operand::NONE) | None => step!(calls::complete(interp, frame, Ok(result))),
                    Some(to) => (to, result),
                }
            }

            Op::Count if interp.limits.count_command() => step!(interp.review_count()),
            Op::Step
                if interp
                    .limits
                    .journal()
                    .is_some_and(|it| it.count_statement()) =>
            {
                step!(interp.reach_trap())
            }
            Op::Count | Op::Step => next!(),

            // These have no fast path, and are too common to go through `perform`.
            Op::ListAppend {
                row,
                variable,
                from,
            } => step!(steps::list_append(interp, frame, row, variable, from)),
            Op::ListSet {
                row,
                variable,
                index,
                from,
            } => step!(steps::list_set(interp, frame, row, variable, index, from)),
            Op::GetElement { to, array, key } => {
                step!(steps::get_element(interp, frame, to, array, key))
            }
            Op::SetElement { array, key, from } => {
                step!(steps::set_element(interp, frame, array, key, from))
            }
            Op::Join { count, to, first } => {
                step!(steps::join(interp, frame, to, first, count as usize))
            }
            Op::Builtin1 { row, to, argument } => {
                step!(steps::builtin1(interp, frame, row, to, argument))
            }
            Op::Builtin2 {
                row,
                to,
                left,
                right,
            } => step!(steps::builtin2(interp, frame, row, to, left, right)),

            Op::Mark | Op::Interpret { .. } => leave!(perform_any(interp, frame, entry, &*ip)),
            // Listing these, in place of a wildcard, saves a range check on every dispatch.
            Op::Around { .. }
            | Op::Builtin { .. }
            | Op::CallList { .. }
            | Op::Copy { .. }
            | Op::Edit { .. }
            | Op::ElementExists { .. }
            | Op::Fail { .. }
            | Op::IncrementElement { .. }
            | Op::JumpMatch { .. }
            | Op::JumpUnlessErrorCode { .. }
            | Op::JumpUnlessNumbers { .. }
            | Op::Link { .. }
            | Op::List { .. }
            | Op::NamespaceUpvar { .. }
            | Op::NextEntry { .. }
            | Op::NextItems { .. }
            | Op::Options { .. }
            | Op::Push { .. }
            | Op::PutEntry { .. }
            | Op::Rethrow { .. }
            | Op::Unary { .. }
            | Op::Unset { .. }
            | Op::Update { .. }
            | Op::Update1 { .. }
            | Op::Upvar { .. }
            | Op::Words { .. } => step!(steps::perform(interp, frame, &*ip)),
        };
        match base.slot(to).vacate() {
            Some(place) => place.fill(result),
            None => step!(frame.put_slowly(interp, to, result)),
        }
        ip = ip.add(1);
    }
}
