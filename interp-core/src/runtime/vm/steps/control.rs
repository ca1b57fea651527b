//! Instructions that decide where control goes.

use super::Flagged;
use crate::compile::{Destination, JumpTarget, Matching, Operand};
use crate::runtime::Interp;
use crate::runtime::names::Slot;
use crate::runtime::vm::Frame;
use crate::{Key, Result, Value, meter};

impl Frame {
    /// Jumps, from just past the running instruction. Every jump is a safepoint.
    #[inline(always)]
    pub(in crate::runtime::vm) fn jump(&self, interp: &Interp, distance: JumpTarget) -> Result<()> {
        interp.check_between_commands()?;
        self.ip.update(|ip| ip.wrapping_offset(distance as isize));
        Ok(())
    }

    #[inline(always)]
    pub(in crate::runtime::vm) fn jump_if(
        &self,
        interp: &Interp,
        condition: bool,
        distance: JumpTarget,
    ) -> Result<()> {
        match condition {
            true => self.jump(interp, distance),
            false => Ok(()),
        }
    }
}

#[inline(never)]
pub(super) fn count(interp: &Interp) -> Result<()> {
    interp.count_command()
}

#[inline(never)]
pub(super) fn count_statement(interp: &Interp) -> Result<()> {
    interp.count_statement()
}

#[inline(never)]
pub(super) fn jump(interp: &Interp, frame: &Frame, target: JumpTarget) -> Result<()> {
    frame.jump(interp, target)
}

#[inline(never)]
pub(super) unsafe fn jump_if(
    interp: &Interp,
    frame: &Frame,
    truth: bool,
    from: Operand,
    target: JumpTarget,
) -> Result<()> {
    let found = frame.fetch(interp, from)?.as_bool()?;
    frame.jump_if(interp, found == truth, target)
}

#[inline(never)]
pub(super) unsafe fn jump_equal_text(
    interp: &Interp,
    frame: &Frame,
    truth: bool,
    left: Operand,
    right: Operand,
    target: JumpTarget,
) -> Result<()> {
    meter::check()?;
    let is_equal = frame
        .fetch(interp, left)?
        .equals(&frame.fetch(interp, right)?)?;
    frame.jump_if(interp, is_equal == truth, target)
}

/// How many instructions a small `switch` skips, to come to the jump for the arm of an integer or a
/// short word.
#[inline(always)]
pub(in crate::runtime::vm) unsafe fn arm_for_word(
    frame: &Frame,
    subject: &Slot,
    table: u32,
) -> Option<usize> {
    let tables = &frame.running_unit().code.body.tables;
    let arm = tables
        .get_unchecked(table as usize)
        .scan_for_word(&*subject.word()?)?;
    Some(arm.map_or(0, |&arm| arm as usize + 1))
}

#[inline(never)]
pub(super) unsafe fn jump_table(
    interp: &Interp,
    frame: &Frame,
    from: Operand,
    table: u32,
) -> Result<()> {
    let subject = Key::new(&frame.fetch(interp, from)?)?;
    let arm = frame.code().body.tables[table as usize].get(&subject);
    let distance = arm.map_or(0, |&arm| arm as usize + 1);
    frame.ip.update(|ip| ip.wrapping_add(distance));
    Ok(())
}

#[inline(never)]
pub(super) unsafe fn jump_match(
    interp: &Interp,
    frame: &Frame,
    Flagged([matching], nocase): Flagged<Matching>,
    subject: Operand,
    pattern: Operand,
    target: JumpTarget,
) -> Result<()> {
    let matches = matching.accepts(interp, &frame.peek(pattern), &frame.peek(subject), nocase)?;
    frame.jump_if(interp, matches, target)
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

#[cold]
pub(super) fn fail(frame: &Frame, failure: u32) -> Result<()> {
    Err(frame.code().body.failures[failure as usize].clone())
}

/// Evaluates a statement's text in place of its instructions, and goes on after them. Gives its
/// result if that is the result of the whole code.
#[cold]
pub(in crate::runtime::vm) unsafe fn interpret(
    interp: &Interp,
    frame: &Frame,
    index: u32,
) -> Result<Option<Value>> {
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
        Destination::Caller => {
            frame.registers.temporaries().iter().for_each(Slot::clear);
            return Ok(Some(result));
        }
        Destination::Register(to) => frame.put(interp, to, result)?,
        Destination::Nowhere => {}
    }
    let distance = statement.ops.end as i32 - frame.pc() as i32;
    frame.jump(interp, distance).map(|()| None)
}
