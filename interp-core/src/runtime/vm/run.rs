//! The dispatch loop.
//!
//! An arm is a *fast path*: it does an instruction's work in the common case, with no call and no
//! way to fail. In any other case it has changed nothing, and leaves the instruction to
//! [`steps::perform`]. The loop keeps little else in hand, so that all of it stays in machine
//! registers.

use std::hint::cold_path;

use super::calls::{self, top};
use super::{Frame, steps, unwind};
use crate::arith::Binary;
use crate::compile::{Op, Operand};
use crate::meter::{self, stack};
use crate::runtime::Interp;
use crate::runtime::names::Slot;
use crate::{Code, Exception, Outcome, Value};

const _: () = assert!(size_of::<Op>() == 16 && size_of::<Slot>() == 16);

/// Runs the frame on top of the stack, and any procedures that it calls, until that frame ends.
///
/// # Safety
///
/// The caller has pushed that frame, and nothing else pops it. After a panic it has been popped.
#[inline]
pub(crate) unsafe fn execute(interp: &Interp) -> Outcome {
    interp.popping_on_panic(top(interp), || stack::recurse(|| run(interp, top(interp))))
}

#[inline(never)]
unsafe fn run(interp: &Interp, entry: &Frame) -> Outcome {
    let mut frame = entry;
    loop {
        let mut base = frame.base();
        let mut ip = frame.ip.get();
        // Code ends in a return and jumps stay inside it, so `ip` always points at an instruction.
        // Marks may change once a script runs, so no arm reads `op` after that.
        let mut op = &*ip;

        let exception = 'ops: loop {
            ip = ip.wrapping_add(1);

            macro_rules! next {
                () => {{
                    op = &*ip;
                    continue 'ops;
                }};
            }
            // Calls out of the loop. That may jump, deoptimize the frame or change its marks, so
            // `ip` is read again.
            macro_rules! out {
                ($call:expr) => {{
                    frame.ip.set(ip);
                    match $call {
                        Ok(result) => {
                            ip = frame.ip.get();
                            result
                        }
                        Err(exception) => break 'ops exception,
                    }
                }};
            }
            // Leaves the rest of the instruction to a step.
            macro_rules! step {
                ($call:expr) => {{
                    out!($call);
                    next!()
                }};
            }
            // Unwraps what a fast path has found, or else takes the plain path.
            macro_rules! fast {
                ($found:expr) => {
                    match $found {
                        Some(found) => found,
                        None => {
                            cold_path();
                            step!(steps::perform(interp, frame, op))
                        }
                    }
                };
            }
            macro_rules! fetch {
                ($from:expr) => {
                    match base.try_fetch($from) {
                        Some(value) => value,
                        None => {
                            cold_path();
                            out!(frame.fetch_by_name(interp, $from))
                        }
                    }
                };
            }
            macro_rules! put {
                ($to:expr, $value:expr) => {
                    if let Err(value) = base.slot($to).overwrite($value) {
                        out!(frame.put_slowly(interp, $to, value));
                    }
                };
            }
            // Every loop takes a jump, so every jump is a safepoint.
            macro_rules! jump_if {
                ($condition:expr, $target:expr) => {{
                    if $condition {
                        let target = $target;
                        if meter::is_due() {
                            cold_path();
                            step!(frame.jump(interp, target));
                        }
                        ip = ip.wrapping_offset(target as isize);
                    }
                    next!()
                }};
            }
            macro_rules! arithmetic {
                ($operator:expr, $to:expr, $left:expr, $right:expr) => {{
                    let result = steps::on_numbers($operator, base.slot($left), base.slot($right));
                    ($to, fast!(result))
                }};
            }
            // Goes on in a frame that a call or a return has brought to the top.
            macro_rules! switch_to {
                ($frame:expr) => {{
                    frame = $frame;
                    base = frame.base();
                    ip = frame.ip.get();
                    next!()
                }};
            }

            // An arm either gives a result and its destination, or goes on by itself.
            let (to, result) = match *op {
                Op::Move { to, from } => (to, fetch!(from)),
                Op::MovePair { to, first, second } => {
                    put!(to, fetch!(first));
                    (to.plus(1), fetch!(second))
                }
                Op::Assign { to, variable, from } => {
                    let value = fetch!(from);
                    match base.slot(variable).overwrite(value.clone()) {
                        Ok(()) => (to, value),
                        Err(_) => (to, out!(frame.assign(interp, variable, value))),
                    }
                }
                Op::Discard { from } => {
                    fast!(from.is_temporary().then(|| base.release(from)));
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
                    let amount = fast!(base.slot(by).int());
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
                Op::Remainder { to, left, right } => {
                    arithmetic!(Binary::Remainder, to, left, right)
                }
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
                    let order = fast!(steps::order_of(base.slot(left), base.slot(right)));
                    jump_if!(orders & order != 0, target)
                }
                Op::JumpEqualText {
                    truth,
                    left,
                    right,
                    target,
                } => jump_if!(
                    fast!(base.slot(left).same_word(base.slot(right))) == truth,
                    target
                ),
                Op::JumpTable { from, table } => {
                    let word = fast!(base.slot(from).word());
                    ip = ip.wrapping_add(steps::arm_for_word(frame, &word, table));
                    next!()
                }
                Op::NextItem {
                    state,
                    variable,
                    target,
                } => {
                    let turn = fast!(base.slot(state).int());
                    let list = base.slot(state.plus(1));
                    let item = fast!(list.peek_list(|it| Some(it.get(turn as usize).cloned())));
                    let Some(item) = item else { next!() };
                    base.slot(state).fill(Value::int(turn + 1));
                    put!(variable, item);
                    jump_if!(true, target)
                }

                Op::ListIndex {
                    to, list, index, ..
                } => {
                    let index = fast!(base.slot(index).load_int());
                    let item = fast!(base.slot(list).list_item(index));
                    base.release(list);
                    (to, item)
                }
                Op::Unpack { to, list, index } => {
                    let item = |items: &[Value]| items.get(index as usize).cloned();
                    let found = base.slot(list).peek_list(|items| Some(item(items)));
                    (to, fast!(found).unwrap_or_default())
                }
                Op::ListLength { to, list, .. } => {
                    let len = fast!(base.slot(list).peek_list(|items| Some(items.len())));
                    base.release(list);
                    (to, Value::int(len as i64))
                }
                Op::DictGet { to, dict, key, .. } => {
                    let item = fast!(base.slot(dict).dict_item(base.slot(key)));
                    base.release(dict);
                    (to, item)
                }

                // These are common, and mostly work that no fast path could save.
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

                Op::Call {
                    count, site, first, ..
                } => {
                    frame.ip.set(ip);
                    let words = &raw const *frame.values(first, count.into());
                    if let Some(callee) = calls::try_push(interp, frame, site, &*words) {
                        switch_to!(callee)
                    }
                    match calls::call(interp, frame, site, words) {
                        Ok(()) => switch_to!(top(interp)),
                        Err(exception) => break exception,
                    }
                }
                Op::CallList { site, list, .. } => {
                    frame.ip.set(ip);
                    match calls::call_list(interp, frame, site, list) {
                        Ok(()) => switch_to!(top(interp)),
                        Err(exception) => break exception,
                    }
                }
                Op::Return { from } => {
                    let result = fetch!(from);
                    if std::ptr::eq(frame, entry) {
                        return Ok(result);
                    }
                    let completed = calls::return_to_caller(interp, result);
                    frame = top(interp);
                    match completed {
                        Ok(()) => switch_to!(frame),
                        Err(exception) => break exception,
                    }
                }

                Op::Count => {
                    if interp.limits.count_command() {
                        cold_path();
                        out!(interp.review_count());
                    }
                    next!()
                }
                Op::Step => {
                    let journal = interp.limits.journal();
                    if journal.is_some_and(|it| it.count_statement()) {
                        cold_path();
                        out!(interp.reach_trap());
                    }
                    next!()
                }
                Op::Mark => {
                    cold_path();
                    out!(interp.reach_mark(frame));
                    op = frame.op_under_mark();
                    ip = ip.wrapping_sub(1);
                    continue;
                }
                Op::Interpret { statement } => {
                    cold_path();
                    match out!(steps::interpret(interp, frame, statement)) {
                        None => next!(),
                        Some(result) if std::ptr::eq(frame, entry) => return Ok(result),
                        Some(result) => break Exception::new(Code::RETURN, result),
                    }
                }
                Op::Nothing => next!(),

                // Listing these, in place of a wildcard, saves a range check on every dispatch.
                Op::Around { .. }
                | Op::Builtin { .. }
                | Op::Copy { .. }
                | Op::Edit { .. }
                | Op::ElementExists { .. }
                | Op::Fail { .. }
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
                | Op::Words { .. } => step!(steps::perform(interp, frame, op)),
            };
            put!(to, result);
            op = &*ip;
        };
        unwind::to_handler(interp, entry, exception)?;
        frame = top(interp);
    }
}
