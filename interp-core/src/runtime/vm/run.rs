//! The dispatch loop. It handles numbers, jumps and calls of procedures itself, and leaves every
//! other instruction to `steps`.

use std::hint::cold_path;
use std::ops::ControlFlow;

use super::{Frame, InlineCache, Lookup, steps, unwind};
use crate::arith::Binary;
use crate::compile::{Bank, Op, Operand};
use crate::meter::{self, stack};
use crate::runtime::Interp;
use crate::runtime::names::Slot;
use crate::{Outcome, Result, Value};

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

/// The frame on top of the stack.
///
/// # Safety
///
/// The reference must not be used after that frame has been popped.
#[inline(always)]
unsafe fn top<'a>(interp: &Interp) -> &'a Frame {
    // SAFETY: the stack holds a count of the frame, and the loop only asks while there is one.
    unsafe { &*interp.family.stack.top.address().cast() }
}

#[inline(never)]
unsafe fn run(interp: &Interp, entry: &Frame) -> Outcome {
    let mut frame = entry;
    loop {
        let mut ip = frame.ip.get();
        macro_rules! next_op {
            () => {{
                // SAFETY: code ends in a return and jumps stay inside it, so `ip` points at an
                // instruction. Marks may change once a script runs, so no arm reads it after that.
                let op = unsafe { &*ip };
                ip = ip.wrapping_add(1);
                op
            }};
        }
        let mut op = next_op!();

        let mut exception = 'ops: loop {
            // Calls out of the loop. That may deoptimize the frame or change its marks, so `ip` is
            // read again.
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
            macro_rules! fetch {
                ($from:expr) => {
                    match frame.try_fetch($from) {
                        Some(value) => value,
                        None => out!(frame.fetch_by_name(interp, $from)),
                    }
                };
            }
            macro_rules! put {
                ($to:expr, $value:expr) => {
                    if let Err(value) = frame.slot($to).overwrite($value) {
                        out!(frame.put_slowly(interp, $to, value));
                    }
                };
            }
            // Every loop takes a jump, so every jump is a safepoint.
            macro_rules! jump_if {
                ($condition:expr, $target:expr) => {
                    if $condition {
                        if meter::is_due() {
                            cold_path();
                            out!(interp.safepoint());
                        }
                        ip = ip.wrapping_offset($target as isize);
                    }
                };
            }
            macro_rules! arithmetic {
                ($operator:expr, $to:expr, $left:expr, $right:expr) => {
                    if !steps::on_bare_numbers(frame, $operator, $to, $left, $right) {
                        cold_path();
                        out!(steps::binary(interp, frame, $operator, $to, $left, $right));
                    }
                };
            }
            macro_rules! call {
                ($site:expr, $words:expr) => {{
                    frame.ip.set(ip);
                    if let Err(exception) = call(interp, frame, $site, $words) {
                        break 'ops exception;
                    }
                    // SAFETY: `frame` is set again whenever the top frame is popped.
                    frame = unsafe { top(interp) };
                    ip = frame.ip.get();
                }};
            }

            match *op {
                Op::Move { to, from } => {
                    let value = fetch!(from);
                    put!(to, value);
                }
                Op::MovePair { to, first, second } => {
                    let value = fetch!(first);
                    put!(to, value);
                    let value = fetch!(second);
                    put!(to.plus(1), value);
                }
                Op::Increment { to, variable, by } => {
                    match frame.slot(by).int().and_then(|amount| {
                        frame
                            .slot(variable)
                            .change_int(|number| number.checked_add(amount))
                    }) {
                        Some(_) if to == Operand::NONE => {}
                        Some(sum) => put!(to, Value::int(sum)),
                        None => out!(steps::increment(interp, frame, to, variable, by)),
                    }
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
                Op::Jump { target } => jump_if!(true, target),
                Op::JumpIf {
                    truth,
                    from,
                    target,
                } => {
                    let found = match frame.slot(from).int() {
                        Some(number) => number != 0,
                        None => out!(steps::truth(interp, frame, from)),
                    };
                    jump_if!(found == truth, target);
                }
                Op::JumpCompare {
                    operator,
                    truth,
                    orders,
                    left,
                    right,
                    target,
                } => {
                    let first = frame.slot(left);
                    let second = frame.slot(right);
                    let jumps = if let (Some(first), Some(second)) = (first.int(), second.int()) {
                        steps::is_among(orders, first.cmp(&second))
                    } else if let (Some(first), Some(second)) = (first.double(), second.double())
                        && let Some(order) = first.partial_cmp(&second)
                    {
                        steps::is_among(orders, order)
                    } else {
                        cold_path();
                        out!(steps::compare(interp, frame, operator, left, right)) == truth
                    };
                    jump_if!(jumps, target);
                }
                Op::JumpEqualText {
                    truth,
                    left,
                    right,
                    target,
                } => {
                    let is_equal = match frame.slot(left).same_word(frame.slot(right)) {
                        Some(is_equal) => is_equal,
                        None => out!(steps::equal_text(interp, frame, left, right)),
                    };
                    jump_if!(is_equal == truth, target);
                }
                Op::NextItem {
                    state,
                    variable,
                    target,
                } => {
                    let turn = frame.slot(state).int().unwrap_or_default();
                    let goes_on = match frame.slot(state.plus(1)).list_item(turn) {
                        Some(item) => {
                            frame.slot(state).fill(Value::int(turn + 1));
                            put!(variable, item);
                            true
                        }
                        None => out!(steps::next_item(interp, frame, state, variable)),
                    };
                    jump_if!(goes_on, target);
                }
                Op::ListIndex {
                    is_lone,
                    row,
                    to,
                    list,
                    index,
                } => match frame
                    .slot(index)
                    .load_int()
                    .and_then(|at| frame.slot(list).list_item(at))
                {
                    Some(item) => {
                        frame.release(list);
                        put!(to, item);
                    }
                    None => out!(steps::list_index(
                        interp, frame, is_lone, row, to, list, index
                    )),
                },
                Op::DictGet { row, to, dict, key } => {
                    match frame.slot(dict).dict_item(frame.slot(key)) {
                        Some(item) => {
                            frame.release(dict);
                            put!(to, item);
                        }
                        None => out!(steps::builtin2(interp, frame, row, to, dict, key)),
                    }
                }
                Op::Offset {
                    is_negative,
                    to,
                    base,
                    offset,
                } => out!(steps::offset(interp, frame, is_negative, to, base, offset)),
                Op::Assign { to, variable, from } => {
                    let mut value = fetch!(from);
                    if frame.slot(variable).overwrite(value.clone()).is_err() {
                        value = out!(frame.assign(interp, variable, value));
                    }
                    put!(to, value);
                }
                Op::JumpTable { from, table } => {
                    let distance = out!(steps::arm(interp, frame, from, table));
                    ip = ip.wrapping_add(distance);
                }
                Op::ListLength { row, to, list } => {
                    match frame
                        .slot(list)
                        .list_len()
                        .filter(|_| list.bank() != Bank::Temporary)
                    {
                        Some(len) => put!(to, Value::int(len as i64)),
                        None => out!(steps::builtin1(interp, frame, row, to, list)),
                    }
                }
                Op::ListAppend {
                    row,
                    variable,
                    from,
                } => {
                    out!(steps::list_append(interp, frame, row, variable, from))
                }
                Op::Upvar {
                    is_global,
                    other,
                    variable,
                } => {
                    out!(steps::upvar(interp, frame, is_global, other, variable))
                }
                Op::NamespaceUpvar { namespace, links } => {
                    out!(steps::namespace_upvar(interp, frame, namespace, links))
                }
                Op::Unset {
                    is_quiet,
                    variable,
                    key,
                } => {
                    out!(steps::unset(interp, frame, is_quiet, variable, key))
                }
                Op::ListSet {
                    row,
                    variable,
                    index,
                    from,
                } => {
                    out!(steps::list_set(interp, frame, row, variable, index, from))
                }
                Op::Unpack { to, list, index } => match frame.slot(list).list_item(index.into()) {
                    Some(item) => put!(to, item),
                    None => out!(steps::unpack(interp, frame, to, list, index)),
                },
                Op::List { count, to, first } => out!(steps::list(interp, frame, to, first, count)),
                Op::Words { count, more, first } => out!(steps::words(frame, first, count, more)),
                Op::Push {
                    expands,
                    list,
                    from,
                } => out!(steps::push(interp, frame, list, from, expands)),
                Op::Discard { from } => drop(fetch!(from)),
                Op::Normalise { to, from } => out!(steps::normalise(interp, frame, to, from)),
                Op::Link {
                    is_global,
                    variable,
                } => out!(interp.link_local(
                    frame,
                    variable.index(),
                    frame.code().name_of(variable),
                    is_global
                )),
                Op::NextItems {
                    state,
                    variables,
                    target,
                } => {
                    jump_if!(
                        out!(steps::next_items(
                            interp,
                            frame,
                            state,
                            &frame.code().body.loops[variables as usize]
                        )),
                        target
                    );
                }
                Op::JumpUnlessNumbers {
                    count,
                    first,
                    target,
                } => {
                    jump_if!(!out!(steps::are_numbers(frame, first, count)), target)
                }
                Op::SetElement { array, key, from } => {
                    out!(steps::set_element(interp, frame, array, key, from))
                }
                Op::ElementExists { to, array, key } => {
                    out!(
                        steps::element_exists(interp, frame, array, key)
                            .and_then(|exists| frame.put(interp, to, exists.into()))
                    )
                }
                Op::GetElement { to, array, key } => {
                    out!(steps::get_element(interp, frame, to, array, key))
                }
                Op::Builtin1 { row, to, argument } => {
                    out!(steps::builtin1(interp, frame, row, to, argument))
                }
                Op::Builtin2 {
                    row,
                    to,
                    left,
                    right,
                } => {
                    out!(steps::builtin2(interp, frame, row, to, left, right))
                }
                Op::Update1 {
                    row,
                    to,
                    variable,
                    argument,
                } => {
                    out!(steps::update1(interp, frame, row, to, variable, argument))
                }
                // SAFETY, for the next few: the code has just filled these temporaries, and only
                // this frame's own instructions can empty them.
                Op::Builtin {
                    row,
                    count,
                    to,
                    first,
                } => {
                    // SAFETY: see above.
                    let args = unsafe { frame.values(first, count as usize) };
                    out!(steps::finish(
                        interp,
                        frame,
                        to,
                        first,
                        count as usize,
                        steps::builtin(interp, frame, row, args)
                    ));
                }
                Op::Update {
                    has_key,
                    site,
                    to,
                    variable,
                    first,
                } => {
                    let (row, count) = frame.code().body.updates[usize::from(site)];
                    // SAFETY: see above.
                    let args = unsafe { frame.values(first, count as usize) };
                    out!(steps::finish(
                        interp,
                        frame,
                        to,
                        first,
                        count as usize,
                        steps::update(interp, frame, row, variable, has_key, args)
                    ));
                }
                Op::Edit {
                    row,
                    count,
                    to,
                    first,
                } => {
                    out!(steps::edit_with_builtin(
                        interp,
                        frame,
                        row,
                        to,
                        first,
                        count as usize
                    ));
                }
                Op::Join {
                    count: count @ 2..,
                    to,
                    first,
                } if to.is_variable() && frame.slot(to).same_object(frame.slot(first)) => {
                    out!(steps::extend_text(interp, frame, to, first, count as usize));
                }
                Op::Join { count, to, first } => {
                    // SAFETY: see above.
                    let parts = unsafe { frame.values(first, count as usize) };
                    out!(steps::finish(
                        interp,
                        frame,
                        to,
                        first,
                        count as usize,
                        Value::join(parts)
                    ));
                }
                Op::Call {
                    count, site, first, ..
                } => {
                    // SAFETY: see above.
                    let words = unsafe { frame.values(first, count.into()) };
                    call!(site, Ok(&raw const *words));
                }
                Op::CallList { site, list, .. } => {
                    // SAFETY: see above.
                    let list = unsafe { &frame.values(list, 1)[0] };
                    call!(site, list.as_list().map(std::ptr::from_ref));
                }
                Op::Return { from } => {
                    let result = fetch!(from);
                    if std::ptr::eq(frame, entry) {
                        return Ok(result);
                    }
                    let outcome = interp.leave_procedure(Ok(result));
                    // SAFETY: `frame` is set again whenever the top frame is popped.
                    frame = unsafe { top(interp) };
                    match complete_call(interp, frame, outcome) {
                        Ok(()) => ip = frame.ip.get(),
                        Err(exception) => break 'ops exception,
                    }
                }
                Op::Count => {
                    if interp.limits.count_command() {
                        out!(interp.review_count());
                    }
                }
                Op::Step => {
                    if interp
                        .limits
                        .journal()
                        .is_some_and(|it| it.count_statement())
                    {
                        cold_path();
                        out!(interp.reach_trap());
                    }
                }
                Op::Mark => {
                    cold_path();
                    out!(interp.reach_mark(frame));
                    op = frame.op_under_mark();
                    continue;
                }
                // Listing these, in place of a wildcard, saves a range check on every dispatch.
                Op::Nothing
                | Op::Around { .. }
                | Op::Copy { .. }
                | Op::Exists { .. }
                | Op::Unary { .. }
                | Op::JumpMatch { .. }
                | Op::NextEntry { .. }
                | Op::PutEntry { .. }
                | Op::Options { .. }
                | Op::JumpUnlessErrorCode { .. }
                | Op::Rethrow { .. }
                | Op::Fail { .. }
                | Op::Interpret { .. } => match out!(steps::uncommon(interp, frame, *op)) {
                    steps::Then::Continue => {}
                    steps::Then::Jump(distance) => jump_if!(true, distance),
                    steps::Then::Return(result) if std::ptr::eq(frame, entry) => {
                        return Ok(result);
                    }
                    steps::Then::Return(result) => {
                        break 'ops crate::Exception::new(crate::Code::RETURN, result);
                    }
                },
            }
            op = next_op!();
        };

        while let Err(unhandled) = unwind::handle(interp, frame, exception) {
            if std::ptr::eq(frame, entry) {
                return Err(unhandled);
            }
            let outcome = interp.leave_procedure(Err(unhandled));
            // SAFETY: `frame` is set again whenever the top frame is popped.
            frame = unsafe { top(interp) };
            match complete_call(interp, frame, outcome) {
                Ok(()) => break,
                Err(next) => exception = next,
            }
        }
    }
}

/// Calls a command. If it is a procedure, this only pushes its frame.
///
/// # Safety
///
/// The words are those of the frame's current call, which stay in its registers until
/// [`complete_call`] empties them. That may happen in here, so they cannot be passed as a
/// reference.
#[inline(always)]
unsafe fn call(
    interp: &Interp,
    frame: &Frame,
    site: u32,
    words: Result<*const [Value]>,
) -> Result<()> {
    let words = words?;
    if words.is_empty() {
        return complete_call(interp, frame, Ok(Value::EMPTY));
    }
    if meter::is_due() {
        interp.safepoint()?;
    }
    let cache = &frame.unit().calls[site as usize];
    match cache.frame(interp, &*words) {
        Some(callee) => interp.push_procedure(callee?),
        None => call_other(interp, frame, cache, words),
    }
}

/// # Safety
///
/// As for [`call`].
#[inline(never)]
unsafe fn call_other(
    interp: &Interp,
    frame: &Frame,
    cache: &InlineCache,
    words: *const [Value],
) -> Result<()> {
    let outcome = {
        let words = &*words;
        let command = cache.find_in(
            interp,
            &words[0],
            &frame.borrow_namespace(),
            frame.unit().scope,
        )?;
        match command {
            Some(command) if interp.is_call_observed(&command) => {
                interp.check_depth()?;
                match interp.call_observed_from_loop(&command, words) {
                    Ok(ControlFlow::Continue(callee)) => return interp.push_procedure(callee),
                    Ok(ControlFlow::Break(result)) => Ok(result),
                    Err(exception) => Err(exception),
                }
            }
            Some(command) if let Some(callee) = command.frame(interp, words) => {
                return interp.push_procedure(callee?);
            }
            command => interp.dispatch(command, words, Lookup::WRITTEN),
        }
    };
    complete_call(interp, frame, outcome)
}

/// Finishes the call that the frame has just made: empties its words, and stores its result.
#[inline(always)]
unsafe fn complete_call(interp: &Interp, frame: &Frame, outcome: Outcome) -> Result<()> {
    // SAFETY: `ip` is just past the call. That never starts a statement, so it is not `Interpret`.
    let (to, first, count) = match unsafe { *frame.ip.get().sub(1) } {
        Op::Call {
            count, to, first, ..
        } => (to, first, count),
        Op::CallList { to, list, .. } => (to, list, 1),
        _ => frame.marked_call(),
    };
    steps::finish(
        interp,
        frame,
        to,
        first,
        count.into(),
        interp.run_tail_calls(outcome),
    )
}
