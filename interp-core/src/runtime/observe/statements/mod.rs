//! The second way to watch: a mark on a statement.
//!
//! Each observer says which statements of a unit it wants, and the unit's frames then run a copy of
//! its instructions with [`Op::Mark`] in those places. A unit with no marks runs the original.
//!
//! The command count is a mark too. It is wanted on every statement, and by nothing but a counter,
//! so the compiler puts it in line as [`Op::Count`] in the interpreters that are counting.

mod error_info;
mod marks;

use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};

pub(in crate::runtime) use marks::MarkedOps;

use super::SourcedFiles;
use super::list::Order;
use crate::compile::{Op, Role, Statement};
use crate::parse::{File, Source};
use crate::runtime::Interp;
use crate::runtime::vm::{Frame, Unit};
use crate::{Code, Exception, Result, Value};

/// Where in one script or procedure an observer wants marks.
#[derive(Debug, Default, PartialEq)]
pub(super) struct Interest {
    /// At every statement.
    pub(super) all: bool,
    /// After every call and before every return.
    pub(super) results: bool,
    /// At the first statement.
    pub(super) entry: bool,
    /// At the statements that start on these lines.
    pub(super) lines: Vec<u32>,
}

impl Interest {
    fn is_empty(&self) -> bool {
        !self.all && !self.results && !self.entry && self.lines.is_empty()
    }
}

/// What is happening in the running frame.
#[derive(Clone, Copy, Debug)]
pub(super) enum Event<'a> {
    /// A statement is about to run.
    Statement {
        /// Whether it is the first of a procedure.
        is_entry: bool,
    },
    /// A command in brackets has given its result.
    Resumed,
    /// The frame is about to end with this result.
    Returning(&'a Value),
    /// A command has just raised this error.
    Failed(&'a Exception),
}

/// Hears when control reaches a marked statement.
pub(super) trait StatementObserver {
    /// Where it wants marks in a unit. It is asked again after
    /// [`Interp::invalidate_compiled_code`].
    fn interest(&self, unit: &Unit) -> Interest;

    /// Called at its own marks and at those of other observers, and for every new error.
    ///
    /// `statement` is absent if the event is about the frame's current one.
    fn notice(
        &self,
        interp: &Interp,
        frame: &Rc<Frame>,
        statement: Option<&Statement>,
        event: Event<'_>,
    ) -> Result<()>;

    /// The lines of a source on which no built-in may be inlined, so that calls can be observed.
    fn uninlined_lines(&self, _interp: &Interp, _source: &Source) -> Vec<u32> {
        Vec::new()
    }

    /// Whether `errorInfo` must read as if inlining had not been turned off.
    fn preserves_error_info(&self) -> bool {
        false
    }

    /// Whether it belongs to someone outside the interpreter, which then does not pay for its
    /// marks.
    fn is_external(&self) -> bool {
        false
    }

    /// Whether the interpreter's new children get it too.
    fn is_inherited(&self) -> bool {
        false
    }

    /// Called for a new child that has got it, before anything runs there.
    fn created(&self, _child: &Interp) -> Result<()> {
        Ok(())
    }

    /// Called before the first statement of a file.
    fn sourcing(&self, _interp: &Interp, _file: &File, _text: &Value) -> Result<()> {
        Ok(())
    }

    /// A flag that any thread may set, to have [`StatementObserver::interrupt`] called.
    fn interrupt_flag(&self) -> Option<&AtomicBool> {
        None
    }

    /// Called at the next safepoint after the flag was set. It may run any script.
    fn interrupt(&self, _interp: &Interp) -> Result<()> {
        Ok(())
    }
}

impl Interp {
    pub(super) fn add_statement_observer(&self, observer: Rc<dyn StatementObserver>) {
        self.observers.statements.add(observer);
        self.invalidate_compiled_code();
    }

    pub(super) fn remove_statement_observer(&self, observer: &Rc<dyn StatementObserver>) {
        self.observers.statements.remove(observer);
        self.invalidate_compiled_code();
    }

    /// The lines of a source on which the compiler must inline nothing, in order.
    #[inline]
    pub(in crate::runtime) fn uninlined_lines(&self, source: &Source) -> Vec<u32> {
        let mut lines = Vec::new();
        for observer in self.observers.statements.iter() {
            lines.extend(observer.uninlined_lines(self, source));
        }
        lines.sort_unstable();
        lines
    }

    /// Tells the observers what is about to happen at the mark that the running frame has reached.
    #[cold]
    pub(in crate::runtime) fn reach_mark(&self, frame: &Frame) -> Result<()> {
        let code = frame.code();
        let pc = frame.pc() - 1;
        let ops = &code.body.ops;
        let statements = &code.body.statements;
        if pc > 0
            && ops[pc as usize - 1].is_call()
            && let Some(call) = code.statement_at(pc - 1).filter(|call| !call.is_top)
        {
            self.notify_statement(Some(call), Event::Resumed)?;
        }
        let first = statements.partition_point(|statement| statement.ops.start < pc);
        let starting = (first..)
            .zip(&statements[first..])
            .take_while(|(_, statement)| statement.ops.start == pc)
            .filter(|(_, statement)| statement.is_top);
        for (index, statement) in starting {
            let is_entry = index == 0 && matches!(code.role, Role::Procedure(_));
            self.notify_statement(Some(statement), Event::Statement { is_entry })?;
        }
        if let Op::Return { from } = ops[pc as usize] {
            let result = if code.is_variable(from) {
                self.peek_scalar(code.name_of(from))
            } else {
                frame.held_value(from)
            };
            if let Some(result) = result {
                self.notify_statement(None, Event::Returning(&result))?;
            }
        }
        Ok(())
    }

    /// Reports a `return` or a new error that the running frame has met.
    #[inline]
    pub(in crate::runtime) fn notify_exception(&self, exception: &Exception) {
        if self.observers.statements.is_empty() {
            return;
        }
        let event = match exception.code() {
            Code::ERROR
                if exception
                    .traceback()
                    .is_none_or(|traceback| traceback.sites.is_empty()) =>
            {
                Event::Failed(exception)
            }
            Code::RETURN if exception.0.code == Code::OK => Event::Returning(exception.value()),
            _ => return,
        };
        // A limit or a cancellation is raised again at the next check.
        let _ = self.notify_statement(None, event);
    }

    /// Reports that a file is about to run.
    pub(in crate::runtime) fn notify_file(&self, file: &Rc<File>, text: &Value) -> Result<()> {
        self.extension::<SourcedFiles>().add(file)?;
        let observers = &self.observers.statements;
        observers.notify(Order::OldestFirst, |it| it.sourcing(self, file, text))
    }

    /// Whether an observer is waiting for the next safepoint.
    #[inline(always)]
    pub(in crate::runtime) fn has_interrupt(&self) -> bool {
        !self.observers.statements.is_empty() && !self.interrupted_observers().is_empty()
    }

    /// Gives each such observer its turn.
    #[inline]
    pub(in crate::runtime) fn deliver_interrupts(&self) -> Result<()> {
        if self.observers.statements.is_empty() {
            return Ok(());
        }
        // Observers may share a flag, so all are found before any is cleared.
        let observers = self.interrupted_observers();
        for flag in observers.iter().filter_map(|it| it.interrupt_flag()) {
            flag.store(false, Ordering::SeqCst);
        }
        observers.iter().try_for_each(|it| it.interrupt(self))
    }

    #[inline(never)]
    fn interrupted_observers(&self) -> Vec<Rc<dyn StatementObserver>> {
        let is_set = |flag: &AtomicBool| flag.load(Ordering::SeqCst);
        let all = self.observers.statements.iter();
        all.filter(|it| it.interrupt_flag().is_some_and(is_set))
            .collect()
    }

    fn notify_statement(&self, statement: Option<&Statement>, event: Event<'_>) -> Result<()> {
        let Some(frame) = self.family.top_frame() else {
            return Ok(());
        };
        self.observers
            .statements
            .notify(Order::OldestFirst, |observer| {
                observer.notice(self, &frame, statement, event)
            })
    }
}
