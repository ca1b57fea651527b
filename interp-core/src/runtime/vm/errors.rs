//! What an interpreter does with exceptions that stop in it, or leave it.

use std::cell::{Cell, RefCell};

use super::FrameKind;
use crate::runtime::Interp;
use crate::runtime::names::{VarFlag, VarName};
use crate::value::exception::abridged;
use crate::{Code, ErrorKind, Exception, Key, Outcome, Value};

/// How many entries `info errorstack` keeps.
const LONGEST_ERROR_STACK: usize = 4000;

const ERROR_VARIABLES: [(Key, Key); 2] = [
    (Key::word("errorInfo"), Key::word("::errorInfo")),
    (Key::word("errorCode"), Key::word("::errorCode")),
];

/// What an interpreter remembers of its last error.
pub(crate) struct ErrorState {
    /// `info errorstack`.
    stack: RefCell<Value>,
    last_line: Cell<u32>,
    is_publishing: Cell<bool>,
    /// The depth at which the application's own script runs, or zero.
    pub(super) outermost_depth: Cell<u32>,
    /// `info line relativeerror`.
    has_relative_lines: Cell<bool>,
}

impl ErrorState {
    pub(super) fn new(has_relative_lines: bool) -> Self {
        Self {
            stack: RefCell::default(),
            last_line: Cell::new(1),
            is_publishing: Cell::new(false),
            outermost_depth: Cell::new(0),
            has_relative_lines: Cell::new(has_relative_lines),
        }
    }

    pub(crate) fn stack(&self) -> Value {
        self.stack.borrow().clone()
    }

    /// Whether `errorInfo` counts lines from the start of a procedure, and not of its file.
    pub(crate) fn has_relative_lines(&self) -> bool {
        self.has_relative_lines.get()
    }

    pub(crate) fn set_relative_lines(&self, are_relative: bool) {
        self.has_relative_lines.set(are_relative);
    }

    pub(super) fn clear(&self) {
        self.stack.take();
    }
}

impl Interp {
    /// Whether a script in this interpreter may catch or ignore an exception.
    ///
    /// It may not while one of its limits stands exceeded, nor an `exit` or an unwinding cancel.
    #[inline]
    pub fn may_catch(&self, exception: &Exception) -> bool {
        !exception.0.is_final
            && !matches!(exception.kind(), ErrorKind::Exit(_))
            && !self.must_unwind()
    }

    /// Sets `errorInfo`, `errorCode` and `info errorstack` from an error that has stopped here.
    pub fn publish_error(&self, exception: &Exception) {
        if !exception.is_error() || self.is_deleted() || self.vm.errors.is_publishing.replace(true)
        {
            return;
        }
        self.vm.errors.stack.replace(
            exception
                .traceback()
                .and_then(|traceback| Value::list_of(&traceback.stack).ok())
                .unwrap_or_default(),
        );
        self.vm.errors.last_line.set(exception.error_line());
        for ((name, full_name), value) in ERROR_VARIABLES
            .into_iter()
            .zip([exception.error_info(), exception.error_code()])
        {
            // A script may have made either an array, or traced it. A failure to set it is ignored.
            let var = self.global().add_variable(&name);
            let _ = var.and_then(|var| {
                self.write_scalar(
                    &var.resolved(),
                    &VarName {
                        base: full_name,
                        key: None,
                    },
                    value,
                )
            });
        }
        self.vm.errors.is_publishing.set(false);
    }

    /// Completes the logging of a command. A trace on `errorInfo` sees it grow, frame by frame.
    pub(crate) fn note_logged(&self, exception: &mut Exception) {
        // `error MESSAGE INFO` logs no command, and so leaves the line of the error that it passes
        // on.
        let traceback = exception.traceback_mut();
        if traceback.line == 0 {
            traceback.line = self.vm.errors.last_line.get();
        }
        if self
            .global()
            .variable(self, &ERROR_VARIABLES[0].0)
            .is_some_and(|var| var.is(VarFlag::Traced))
        {
            self.publish_error(exception);
        }
    }

    /// Adds the running frame to an error's `-errorstack`, if the error has just come into it.
    pub(crate) fn extend_error_stack(&self, exception: &mut Exception, command: &str) {
        let traceback = exception.traceback_mut();
        let scope = self.scope();
        if traceback.is_logged || traceback.stack.len() >= LONGEST_ERROR_STACK {
            return;
        }
        if traceback.stack.is_empty() {
            traceback.push_stack("INNER", abridged(command, 150).to_string().into());
        }
        let innermost = self
            .family()
            .frames()
            .find(|frame| frame.kind != FrameKind::Script);
        let running = innermost.filter(|frame| {
            frame
                .interp()
                .is_some_and(|interp| std::ptr::eq(&*interp, self))
        });
        match running.map(|frame| frame.level.get().saturating_sub(scope.level.get())) {
            Some(levels @ 1..) => traceback.push_stack("UP", levels.into()),
            Some(0) if scope.level.get() > 0 => {
                traceback.push_stack("CALL", scope.words().unwrap_or_default())
            }
            _ => {}
        }
    }

    /// Whether the running script is the application's, from which no code but an error may come.
    pub(crate) fn is_outermost_script(&self) -> bool {
        self.vm.depth.get() == self.vm.errors.outermost_depth.get()
    }

    /// Makes an error of any exception but a plain `return`, where nothing is left to take it.
    pub(crate) fn at_top_level(&self, exception: Exception) -> Exception {
        if exception.0.level == 1 && exception.0.code == Code::OK {
            return exception;
        }
        exception
            .leave_level()
            .map_or_else(Exception::outside_loop, |result| {
                Exception::new(Code::RETURN, result)
            })
    }

    /// Runs an evaluation for the application, and gives what that gets.
    pub(crate) fn conclude(&self, evaluate: impl FnOnce() -> Outcome) -> Outcome {
        self.pinned(|| {
            let outer = self
                .vm
                .errors
                .outermost_depth
                .replace(self.vm.depth.get() + 1);
            let outcome = evaluate()
                .or_else(Exception::leave_level)
                .map_err(Exception::outside_loop);
            self.vm.errors.outermost_depth.set(outer);
            outcome.inspect_err(|error| self.publish_error(error))
        })
    }

    /// What another interpreter gets from an evaluation here. With nothing else running, `return`
    /// ends that.
    #[inline]
    pub(crate) fn outcome_for_caller(&self, outcome: Outcome) -> Outcome {
        outcome.or_else(|exception| {
            self.passing_on(if self.vm.depth.get() == 0 {
                exception.leave_level()
            } else {
                Err(exception)
            })
        })
    }

    /// As [`Interp::outcome_for_caller`], for an alias. With nothing else running, only an error
    /// passes through that.
    #[cold]
    pub(in crate::runtime) fn leaving_alias(&self, exception: Exception) -> Outcome {
        let is_outermost = self.vm.depth.get() == 0;
        self.passing_on(if is_outermost {
            exception.leave_level().map_err(Exception::outside_loop)
        } else {
            Err(exception)
        })
    }

    /// Prepares an error to be passed to another interpreter.
    pub(crate) fn passing_on(&self, outcome: Outcome) -> Outcome {
        outcome.map_err(|exception| {
            let mut exception = if self.is_safe() {
                exception.spelled_out()
            } else {
                exception
            };
            if exception.is_error() {
                exception.add_error_info("");
                exception.traceback_mut().is_logged = false;
                self.publish_error(&exception);
            }
            exception
        })
    }
}
