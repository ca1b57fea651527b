//! What the instructions do, beyond the cases that the dispatch loop handles itself.

mod builtins;
mod lists;
mod numbers;
mod variables;

pub(super) use builtins::*;
pub(super) use lists::*;
pub(super) use numbers::*;
pub(super) use variables::*;

use super::{Frame, unwind};
use crate::compile::{Destination, Matching, Op, Operand};
use crate::runtime::Interp;
use crate::{Key, Result, Value, meter};

/// Where control goes after an instruction.
pub(super) enum Then {
    Continue,
    Jump(i32),
    Return(Value),
}

impl Then {
    fn jump_if(condition: bool, distance: i32) -> Self {
        if condition {
            Then::Jump(distance)
        } else {
            Then::Continue
        }
    }
}

/// Performs an instruction that has no fast path in the loop.
#[inline(never)]
pub(super) unsafe fn uncommon(interp: &Interp, frame: &Frame, op: Op) -> Result<Then> {
    let body = &frame.code().body;
    let (to, result) = match op {
        Op::Nothing => return Ok(Then::Continue),
        Op::Copy { to, from } => (to, frame.peek(from)),
        Op::Exists { to, variable } => (to, exists(interp, frame, variable)?.into()),
        Op::Unary { operator, to, from } => (to, unary(operator, &frame.fetch(interp, from)?)?),
        Op::JumpMatch {
            matching,
            nocase,
            subject,
            pattern,
            target,
        } => {
            return Ok(Then::jump_if(
                matching.accepts(interp, &frame.peek(pattern), &frame.peek(subject), nocase)?,
                target,
            ));
        }
        Op::NextEntry {
            state,
            variables,
            target,
        } => {
            return Ok(Then::jump_if(
                next_entry(interp, frame, state, &body.loops[variables as usize][0])?,
                target,
            ));
        }
        Op::PutEntry { dict, key, from } => {
            return put_entry(interp, frame, dict, key, from).map(|()| Then::Continue);
        }
        Op::Around {
            is_closing,
            row,
            count,
            first,
        } => {
            return around(interp, frame, row, is_closing, first, count as usize)
                .map(|()| Then::Continue);
        }
        Op::Options { to, completion } => (to, unwind::options(frame, completion)?),
        Op::JumpUnlessErrorCode {
            completion,
            pattern,
            target,
        } => {
            return Ok(Then::jump_if(
                !unwind::has_error_code(frame, completion, &frame.peek(pattern))?,
                target,
            ));
        }
        Op::Rethrow { completion } => {
            return unwind::rethrow(frame, completion).map(|()| Then::Continue);
        }
        Op::Fail { failure } => return Err(body.failures[failure as usize].clone()),
        Op::Interpret { statement } => return interpret_statement(interp, frame, statement),
        _ => unreachable!("the dispatch loop performs {op:?}"),
    };
    frame.put(interp, to, result).map(|()| Then::Continue)
}

/// How many instructions a `switch` skips, to come to the jump for its subject's arm.
#[inline(never)]
pub(super) unsafe fn arm(
    interp: &Interp,
    frame: &Frame,
    from: Operand,
    table: u32,
) -> Result<usize> {
    let subject = frame.fetch(interp, from)?;
    let table = &frame.code().body.tables[table as usize];
    let arm = match subject.is_canonical() {
        true => table.get_word(&subject),
        false => table.get(&Key::new(&subject)?),
    };
    Ok(arm.map_or(0, |&arm| arm as usize + 1))
}

impl Matching {
    pub(crate) fn accepts(
        self,
        interp: &Interp,
        pattern: &Value,
        subject: &Value,
        nocase: bool,
    ) -> Result<bool> {
        use crate::unicode::fold_case;
        let text = subject.text()?;
        meter::check()?;
        match (self, nocase) {
            (Matching::Exact, false) => pattern.equals(subject),
            (Matching::Exact, true) => Ok(pattern
                .text()?
                .chars()
                .map(fold_case)
                .eq(text.chars().map(fold_case))),
            (Matching::Glob, false) => crate::glob::matches(&pattern.text()?, &text),
            (Matching::Glob, true) => {
                crate::glob::matches_folded(&pattern.text()?, &text, fold_case)
            }
            (Matching::Regexp, _) => interp
                .regex(pattern, crate::regex::RegexOptions::with_nocase(nocase))?
                .is_match(&text),
        }
    }
}

/// Evaluates a statement's text in place of its instructions, and goes on after them.
#[cold]
unsafe fn interpret_statement(interp: &Interp, frame: &Frame, index: u32) -> Result<Then> {
    let code = frame.code();
    let key = Key::new(&index.into())?;
    let statement = &code.body.statements[index as usize];
    if statement.is_top {
        interp.count_statement()?;
    }
    let known = frame.unit().interpreted.borrow().get(&key).cloned();
    let script = match known {
        Some(script) => script,
        None => code.source.located(statement.text())?,
    };
    frame
        .unit()
        .interpreted
        .borrow_mut()
        .insert(key, script.clone())?;
    let result = interp.run_statement(&script).map_err(|mut exception| {
        // The statement's own handlers have had their turn. None covers its last instruction.
        frame.jump_to(statement.ops.end);
        if exception.is_error() {
            let traceback = exception.traceback_mut();
            traceback.line = traceback
                .line
                .saturating_add(code.source.line_of(statement.text().start) - 1);
            traceback.is_logged = true;
        }
        exception
    })?;
    match statement.destination {
        Destination::Caller => return Ok(Then::Return(result)),
        Destination::Register(to) => frame.put(interp, to, result)?,
        Destination::Nowhere => {}
    }
    Ok(Then::Jump(statement.ops.end as i32 - frame.pc() as i32))
}
