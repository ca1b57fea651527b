//! The instructions that call and return. Procedures and methods run in their caller's loop.
//!
//! A call's words stay in the caller's temporaries until [`complete`] empties them, so the callee's
//! frame can point at them.

use std::ops::ControlFlow;
use std::rc::Rc;

use super::dispatch::call_handler;
use super::registers::Base;
use super::{Frame, InlineCache, Lookup, steps};
use crate::compile::{Op, Operand};
use crate::runtime::Interp;
use crate::runtime::names::{CommandBody, Handler, Slot};
use crate::{Outcome, Result, Value, meter};

/// The frame on top of the stack.
///
/// # Safety
///
/// There must be one, and the reference must not be used after it has been popped.
#[inline(always)]
pub(super) unsafe fn top<'a>(interp: &Interp) -> &'a Frame {
    let top = interp.family.stack.top.address().cast::<Frame>();
    // SAFETY: the stack holds a count of the frame.
    unsafe { top.as_ref().unwrap_unchecked() }
}

/// The fast path of a call: pushes a spare frame of the procedure that this site called last.
///
/// If it gives nothing, it has done nothing.
#[inline(always)]
pub(super) unsafe fn try_push<'a>(
    interp: &Interp,
    frame: &Frame,
    site: u32,
    words: &[Value],
) -> Option<&'a Frame> {
    let cache = cache(frame, site);
    if !cache.has_procedure() || meter::is_due() || interp.is_too_deep() {
        return None;
    }
    let callee = cache.spare_frame(interp, words)?;
    let address = &raw const **callee.frame();
    interp.push_procedure_within_depth(callee);
    Some(&*address)
}

#[inline(always)]
unsafe fn cache(frame: &Frame, site: u32) -> &InlineCache {
    frame.running_unit().calls.get_unchecked(site as usize)
}

/// Calls the command whose words are a list in a temporary.
#[inline(never)]
pub(super) unsafe fn call_list(
    interp: &Interp,
    frame: &Frame,
    site: u32,
    list: Operand,
) -> Result<()> {
    match frame.values(list, 1)[0].as_list()? {
        [] => complete(interp, frame, Ok(Value::EMPTY)),
        words => call(interp, frame, site, words),
    }
}

/// Calls a command. If it is a procedure or a method, this only pushes its frame.
///
/// # Safety
///
/// The words are those of the frame's current call, and there is at least one. They may be emptied
/// in here, so they cannot be passed as a reference.
#[inline(never)]
pub(super) unsafe fn call(
    interp: &Interp,
    frame: &Frame,
    site: u32,
    words: *const [Value],
) -> Result<()> {
    let Some(handler) = cached_handler(interp, frame, site, &*words) else {
        return call_any(interp, frame, site, words);
    };
    if let Some(callee) = handler.prepare_call(interp, &*words, &cache(frame, site).method) {
        return interp.push_procedure(callee.0?);
    }
    let outcome = call_handler(&*handler, interp, &*words);
    drop(handler);
    deliver(interp, frame, interp.run_tail_calls(outcome))
}

/// The handler of an object, an alias or the like, if a cache has it and it can be called at once.
#[inline(always)]
unsafe fn cached_handler(
    interp: &Interp,
    frame: &Frame,
    site: u32,
    words: &[Value],
) -> Option<Rc<dyn Handler>> {
    let cache = cache(frame, site);
    if cache.has_procedure() || meter::is_due() || interp.is_too_deep() {
        return None;
    }
    let scope = frame.running_unit().scope;
    let command = cache.cached(interp, words.first()?, frame.peek_namespace(), scope)?;
    match &*command.borrow_body() {
        CommandBody::Handler(handler) if !interp.is_call_observed(&command) => {
            Some(handler.clone())
        }
        _ => None,
    }
}

/// As [`call`], for any command.
///
/// # Safety
///
/// The same.
#[inline(never)]
unsafe fn call_any(interp: &Interp, frame: &Frame, site: u32, words: *const [Value]) -> Result<()> {
    interp.check_between_commands()?;
    let outcome = {
        let words = &*words;
        let cache = cache(frame, site);
        if let Some(callee) = cache.frame(interp, words) {
            return interp.push_procedure(callee?);
        }
        let scope = frame.running_unit().scope;
        match cache.find_in(interp, &words[0], &frame.namespace(), scope)? {
            Some(command) if interp.is_call_observed(&command) => {
                interp.check_depth()?;
                match interp.call_observed_from_loop(&command, words) {
                    Ok(ControlFlow::Continue(callee)) => return interp.push_procedure(callee),
                    Ok(ControlFlow::Break(result)) => Ok(result),
                    Err(exception) => Err(exception),
                }
            }
            Some(command) if let Some(callee) = command.frame(interp, words, &cache.method) => {
                return interp.push_procedure(callee?);
            }
            command => interp.dispatch(command, words, Lookup::WRITTEN),
        }
    };
    complete(interp, frame, outcome)
}

/// The fast path of the end of a call: empties its words unless that would free one, and gives the
/// destination of its result.
#[inline(always)]
pub(super) unsafe fn try_release_words(base: Base, call: &Op) -> Option<Operand> {
    let Op::Call {
        count, to, first, ..
    } = *call
    else {
        return None;
    };
    let words = base.slots(first, count.into());
    words.iter().all(Slot::try_release).then_some(to)
}

/// Ends the procedure on top of the stack with a result, and completes its caller's call.
#[inline(never)]
pub(super) unsafe fn return_to_caller(interp: &Interp, result: Value) -> Result<()> {
    match interp.pop_procedure() {
        None => deliver(interp, top(interp), Ok(result)),
        Some(call) => complete(interp, top(interp), Err(interp.defer_tail_call(call))),
    }
}

/// Finishes the call that the frame has just made, and any tail call that it has left.
#[inline(never)]
pub(super) unsafe fn complete(interp: &Interp, frame: &Frame, outcome: Outcome) -> Result<()> {
    deliver(interp, frame, interp.run_tail_calls(outcome))
}

/// Empties the words of the call that the frame has just made, and stores its result.
#[inline(always)]
unsafe fn deliver(interp: &Interp, frame: &Frame, outcome: Outcome) -> Result<()> {
    // SAFETY: `ip` is just past the call. That never starts a statement, so it is not `Interpret`.
    let (to, first, count) = match unsafe { *frame.ip.get().sub(1) } {
        Op::Call {
            count, to, first, ..
        } => (to, first, count),
        Op::CallList { to, list, .. } => (to, list, 1),
        _ => frame.marked_call(),
    };
    steps::finish(interp, frame, to, first, count.into(), outcome)
}
