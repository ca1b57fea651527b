//! Running a frame: fast paths for as long as they last, then one step on the plain path, and so on.

use super::calls::{self, top};
use super::{Frame, fast_loop, steps, unwind};
use crate::compile::Op;
use crate::meter::stack;
use crate::runtime::Interp;
use crate::{Code, Exception, Outcome, Result, Value};

/// What comes of an instruction: nothing, or the result of the frame that [`execute`] was given.
pub(super) type Progress = Result<Option<Value>>;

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
    loop {
        match fast_loop::advance(interp, entry) {
            Ok(None) => {}
            Ok(Some(result)) => return Ok(result),
            Err(exception) => unwind::to_handler(interp, entry, exception)?,
        }
    }
}

/// Performs an instruction on the plain path, even one that may end the frame.
#[cold]
#[inline(never)]
pub(super) unsafe fn perform_any(
    interp: &Interp,
    frame: &Frame,
    entry: &Frame,
    op: &Op,
) -> Progress {
    let is_entry = std::ptr::eq(frame, entry);
    match *op {
        Op::Mark => {
            interp.reach_mark(frame)?;
            perform_any(interp, frame, entry, frame.op_under_mark())
        }
        Op::Return { from } => match frame.fetch(interp, from)? {
            result if is_entry => Ok(Some(result)),
            result => calls::return_to_caller(interp, result).map(|()| None),
        },
        Op::Interpret { statement } => match steps::interpret(interp, frame, statement)? {
            Some(result) if !is_entry => Err(Exception::new(Code::RETURN, result)),
            result => Ok(result),
        },
        _ => steps::perform(interp, frame, op).map(|()| None),
    }
}
