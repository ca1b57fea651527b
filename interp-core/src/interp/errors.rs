//! What an interpreter does with exceptions that stop in it, or leave it.

use super::{Interp, VarName};
use crate::exception::abridged;
use crate::vm::FrameKind;
use crate::{Code, ErrorKind, Exception, Key, Outcome, Value};

/// How many entries `info errorstack` keeps.
const LONGEST_ERROR_STACK: usize = 4000;

impl Interp {
    /// Whether a script in this interpreter may catch or ignore an exception.
    ///
    /// It may not while one of its limits stands exceeded, nor an `exit` or an unwinding cancel.
    #[inline]
    pub fn may_catch(&self, exception: &Exception) -> bool {
        !exception.0.is_final && !matches!(exception.kind(), ErrorKind::Exit(_)) && !self.must_unwind()
    }

    /// Sets `errorInfo`, `errorCode` and `info errorstack` from an error that has stopped here.
    pub fn publish_error(&self, exception: &Exception) {
        if !exception.is_error() || self.is_deleted() || self.is_publishing.replace(true) {
            return;
        }
        self.error_stack
            .replace(exception.trail().map(|trail| Value::list(&trail.stack)).unwrap_or_default());
        self.in_scope(self.global_frame().clone(), || {
            let names = const { [Key::word("errorInfo"), Key::word("errorCode")] };
            for (base, value) in names.into_iter().zip([exception.error_info(), exception.error_code()]) {
                // A script may have made either an array, or traced it. That is its own loss.
                let _ = self.write_var(&VarName { base, key: None }, value);
            }
        });
        self.is_publishing.set(false);
    }

    /// Adds the running frame to an error's `-errorstack`, if the error has just come into it.
    pub(crate) fn extend_error_stack(&self, exception: &mut Exception, command: &str) {
        let (trail, scope) = (exception.trail_mut(), self.scope());
        if trail.is_logged || trail.stack.len() >= LONGEST_ERROR_STACK {
            return;
        }
        if trail.stack.is_empty() {
            trail.push_stack("INNER", abridged(command, 150).to_string().into());
        }
        let innermost = self.family().frames().find(|frame| frame.kind != FrameKind::Script);
        let running =
            innermost.filter(|frame| frame.interp().is_some_and(|interp| std::ptr::eq(&*interp, self)));
        match running.map(|frame| frame.level.get().saturating_sub(scope.level.get())) {
            Some(levels @ 1..) => trail.push_stack("UP", levels.into()),
            Some(0) if scope.level.get() > 0 => trail.push_stack("CALL", scope.words().unwrap_or_default()),
            _ => {}
        }
    }

    /// Whether the running script is a shell's main one, from which no code but an error may come.
    pub(crate) fn is_outermost_script(&self) -> bool {
        self.depth.get() == 1
            && self.family().frames().next().is_some_and(|frame| {
                frame.try_unit().is_some_and(|unit| unit.code.role == crate::compile::Role::Program)
            })
    }

    /// Makes an error of any exception but a plain `return`, where nothing is left to take it.
    pub(crate) fn at_top_level(&self, exception: Exception) -> Exception {
        if exception.0.level == 1 && exception.0.code == Code::OK {
            return exception;
        }
        exception
            .leave_level()
            .map_or_else(Exception::outside_loop, |result| Exception::new(Code::RETURN, result))
    }

    /// What an application gets from an evaluation.
    pub(crate) fn concluded(&self, outcome: Outcome) -> Outcome {
        outcome
            .or_else(Exception::leave_level)
            .map_err(Exception::outside_loop)
            .inspect_err(|error| self.publish_error(error))
    }

    /// What another interpreter gets from an evaluation here.
    #[inline]
    pub(crate) fn departing(&self, outcome: Outcome) -> Outcome {
        outcome.or_else(|exception| {
            let mut exception =
                match if self.depth.get() == 0 { exception.leave_level() } else { Err(exception) } {
                    Ok(result) => return Ok(result),
                    Err(exception) => exception,
                };
            if exception.is_error() && exception.0.usage.is_none() {
                exception.add_error_info("");
                exception.trail_mut().is_logged = false;
            }
            self.publish_error(&exception);
            Err(exception)
        })
    }
}
