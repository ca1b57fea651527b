//! Exceptions in a frame: adding to `errorInfo`, and finding a loop or `catch` to take them.

use std::cell::RefCell;

use super::{Frame, FrameKind, calls};
use crate::compile::{Destination, HandlerKind, JumpTarget, Op, Operand, Role, Statement};
use crate::runtime::Interp;
use crate::runtime::names::Slot;
use crate::value::exception::ErrorSite;
use crate::{Code, ErrorKind, Exception, Outcome, Result, Value};

/// The exception of a completion, in its register.
type CaughtException = RefCell<Option<Exception>>;

/// Pops frames until the top one can go on, or gives the exception back if `entry` cannot.
#[inline(never)]
pub(super) unsafe fn to_handler(
    interp: &Interp,
    entry: &Frame,
    mut exception: Exception,
) -> Result<()> {
    while let Err(unhandled) = handle(interp, calls::top(interp), exception) {
        if std::ptr::eq(calls::top(interp), entry) {
            return Err(unhandled);
        }
        let outcome = interp.leave_procedure(Err(unhandled));
        match calls::complete(interp, calls::top(interp), outcome) {
            Ok(()) => break,
            Err(next) => exception = next,
        }
    }
    Ok(())
}

/// Points the frame at the code that deals with the exception, or gives that back.
unsafe fn handle(interp: &Interp, frame: &Frame, exception: Exception) -> Result<()> {
    let mut exception = exception.metered();
    let failed_store = frame.failed_store.replace(Operand::NONE);
    interp.notify_exception(&exception);
    if exception.is_error() {
        log(interp, frame, failed_store, &mut exception);
    }
    let pc = frame.pc() - 1;
    let code = exception.code();
    // Handlers are sorted by where they end. An error that nothing may catch need not pass them at
    // all.
    let handlers = &frame.code().body.handlers[..];
    let is_unstoppable =
        exception.is_error() && !handlers.is_empty() && !interp.may_catch(&exception);
    let passed = if is_unstoppable {
        frame.clean_up(interp, pc);
        handlers.len()
    } else {
        handlers.partition_point(|handler| handler.ops.end <= pc)
    };
    for handler in handlers[passed..]
        .iter()
        .filter(|handler| handler.ops.contains(&pc))
    {
        let target = match handler.action {
            HandlerKind::Loop { on_break, .. } if code == Code::BREAK => on_break,
            HandlerKind::Loop {
                on_continue: Some(target),
                ..
            } if code == Code::CONTINUE => target,
            HandlerKind::Catch {
                target,
                completion,
                during,
            } if interp.may_catch(&exception) => {
                if during != Operand::NONE && code == Code::ERROR {
                    exception.set_option("-during", options(frame, during)?)?;
                }
                interp.publish_error(&exception);
                frame.slot(completion).set(code.0.into());
                frame
                    .slot(completion.plus(1))
                    .set(exception.value().clone());
                frame
                    .slot(completion.plus(2))
                    .set(Value::opaque::<CaughtException>(Some(exception).into()));
                target
            }
            _ => continue,
        };
        let abandoned = &frame.registers.temporaries()[handler.temporaries as usize..];
        abandoned.iter().for_each(Slot::clear);
        frame.jump_to(target);
        return Ok(());
    }
    if code != Code::ERROR && interp.is_outermost_script() {
        exception = interp.at_top_level(exception);
        if exception.is_error() {
            log(interp, frame, failed_store, &mut exception);
        }
    }
    Err(exception)
}

fn log(interp: &Interp, frame: &Frame, failed_store: Operand, exception: &mut Exception) {
    let code = frame.code();
    // In `set x [cmd]`, `cmd` stores straight into `x`. If that store fails, the error is `set`'s.
    let is_at_fault =
        |statement: &&Statement| statement.destination != Destination::Register(failed_store);
    let Some(innermost) = frame
        .statement()
        .and_then(|inner| code.outwards(inner).find(is_at_fault))
    else {
        return;
    };
    let is_fresh = exception
        .traceback()
        .is_none_or(|traceback| !traceback.is_logged || traceback.sites.is_empty());
    if is_fresh {
        interp.extend_error_stack(exception, code.text_of(innermost));
        // The text of a statement with a syntax error ends at the character at fault.
        let is_malformed = exception.kind() == ErrorKind::Syntax
            && matches!(code.body.ops[innermost.ops.start as usize], Op::Fail { .. });
        let offset = if is_malformed {
            code.source
                .text()
                .floor_char_boundary(innermost.text().end - 1)
        } else {
            innermost.text().start
        };
        exception.add_site(site(interp, frame, offset));
    }
    for statement in code
        .outwards(innermost)
        .take(if code.role == Role::Program {
            usize::MAX
        } else {
            1
        })
    {
        exception.log_command(
            code.text_of(statement),
            code.source.line_of(statement.text().start),
        );
    }
    let line = interp.line_if_inlined(frame);
    let traceback = exception.traceback_mut();
    if let Some(line) = line {
        traceback.line = if traceback.is_quiet {
            traceback.line
        } else {
            line
        };
        traceback.is_logged = true;
    }
    traceback.is_quiet = line.is_some();
    interp.note_logged(exception);
}

fn site(interp: &Interp, frame: &Frame, start: usize) -> ErrorSite {
    let source = &frame.code().source;
    let position = source.position(start);
    let (line, column) = position
        .as_ref()
        .map_or_else(|| source.line_and_column(start), |at| (at.line, at.column));
    let procedure = match frame
        .caller
        .get()
        .filter(|_| frame.kind == FrameKind::Script)
    {
        Some(scope) => scope
            .try_unit()
            .and_then(|unit| unit.owner.as_ref()?.name()),
        None => frame.unit().owner.as_ref().and_then(|owner| owner.name()),
    };
    ErrorSite {
        interp: interp.path().clone(),
        procedure,
        file: position.map(|at| at.file.real.clone()),
        line,
        column,
    }
}

/// Applies `read` to the exception of a completion that has one.
unsafe fn with_exception<T>(
    frame: &Frame,
    completion: Operand,
    read: impl FnOnce(&mut Option<Exception>) -> T,
) -> T {
    let holder = frame.peek(completion.plus(2));
    match holder
        .attachment::<CaughtException>()
        .filter(|_| frame.slot(completion).int() != Some(0))
    {
        Some(held) => read(&mut held.borrow_mut()),
        None => read(&mut None),
    }
}

#[inline(never)]
pub(super) unsafe fn put_options(
    interp: &Interp,
    frame: &Frame,
    to: Operand,
    completion: Operand,
) -> Result<()> {
    frame.put(interp, to, options(frame, completion)?)
}

unsafe fn options(frame: &Frame, completion: Operand) -> Outcome {
    with_exception(frame, completion, |held| {
        held.as_ref().map_or_else(
            || Exception::options_of(&Ok(Value::EMPTY)),
            Exception::options,
        )
    })
}

#[inline(never)]
pub(super) unsafe fn jump_unless_error_code(
    interp: &Interp,
    frame: &Frame,
    completion: Operand,
    pattern: Operand,
    target: JumpTarget,
) -> Result<()> {
    let pattern = frame.peek(pattern);
    let matches = with_exception(frame, completion, |held| {
        held.as_ref()
            .map_or(Ok(false), |error| error.code_begins_with(&pattern))
    })?;
    frame.jump_if(interp, !matches, target)
}

#[inline(never)]
pub(super) unsafe fn rethrow(frame: &Frame, completion: Operand) -> Result<()> {
    with_exception(frame, completion, Option::take)
        .map_or(Ok(()), |exception| Err(exception.rethrown()))
}
