//! Watching every command of an interpreter, for step traces, debuggers and profilers.

use std::cell::Cell;
use std::rc::Rc;

use super::probe::Timer;
use crate::cell::RcCell;
use crate::runtime::Interp;
use crate::runtime::names::Command;
use crate::runtime::vm::Lookup;
use crate::value::exception::abridged;
use crate::{Exception, Outcome, Result, Value};

/// A command that is about to run, or has just run.
pub(crate) struct Call<'a> {
    pub(crate) command: &'a Rc<Command>,
    pub(crate) words: &'a [Value],
    /// How many evaluations are in progress.
    pub(crate) level: u32,
    /// Whether the words are those of the running frame's current statement.
    pub(crate) is_written: bool,
    /// What a profiler keeps from the start of the command to its end.
    pub(crate) mark: Cell<Option<usize>>,
}

pub(crate) trait Observer {
    /// Whether built-ins may go on being inlined, unseen.
    fn allows_inlining(&self) -> bool {
        false
    }

    /// The profiler that it stands for, which new children of the interpreter get too.
    fn timer(&self) -> Option<Rc<dyn Timer>> {
        None
    }

    /// Called before each command. An exception takes the command's place.
    fn enter(&self, interp: &Interp, call: &Call<'_>) -> Result<()>;

    /// Called after each command. An exception takes the place of its outcome.
    fn leave(&self, _interp: &Interp, _call: &Call<'_>, _outcome: &Outcome) -> Result<()> {
        Ok(())
    }
}

#[derive(Default)]
pub(crate) struct Observers {
    /// Oldest first, which is the order in which they see a command begin.
    list: RcCell<Vec<Rc<dyn Observer>>>,
    /// Set while a trace's callback runs, whose own commands are not to be seen.
    is_blind: Cell<bool>,
    /// The profiler, if nothing else is observing.
    sole_timer: RcCell<dyn Timer>,
}

impl Observers {
    #[inline(always)]
    pub(crate) fn any(&self) -> bool {
        !self.list.address().is_null()
    }

    pub(in crate::runtime) fn count(&self) -> usize {
        self.list.get().map_or(0, |list| list.len())
    }

    pub(in crate::runtime) fn forbid_inlining(&self) -> bool {
        self.list
            .get()
            .is_some_and(|list| list.iter().any(|observer| !observer.allows_inlining()))
    }

    #[inline]
    fn current(&self) -> Option<Rc<Vec<Rc<dyn Observer>>>> {
        self.list.get().filter(|_| !self.is_blind.get())
    }

    pub(in crate::runtime) fn has(&self, observer: &Rc<dyn Observer>) -> bool {
        self.list
            .get()
            .is_some_and(|list| list.iter().any(|held| Rc::ptr_eq(held, observer)))
    }

    pub(in crate::runtime) fn clear(&self) {
        self.list.take();
        self.sole_timer.take();
    }

    #[inline(always)]
    pub(in crate::runtime) fn sole_timer(&self) -> Option<Rc<dyn Timer>> {
        self.sole_timer.get().filter(|_| !self.is_blind.get())
    }

    pub(in crate::runtime) fn is_blind(&self) -> bool {
        self.is_blind.get()
    }

    pub(in crate::runtime) fn note_child(&self, child: &Interp) {
        let list = self.list.get().unwrap_or_default();
        list.iter()
            .filter(|observer| observer.timer().is_some())
            .for_each(|observer| child.add_observer(observer.clone()));
    }
}

impl Interp {
    pub(crate) fn add_observer(&self, observer: Rc<dyn Observer>) {
        self.change_observers(|list| list.push(observer));
    }

    pub(crate) fn remove_observer(&self, observer: &Rc<dyn Observer>) {
        self.change_observers(|list| list.retain(|held| !Rc::ptr_eq(held, observer)));
    }

    fn change_observers(&self, change: impl FnOnce(&mut Vec<Rc<dyn Observer>>)) {
        let forbade_inlining = self.observers.forbid_inlining();
        let mut list = self
            .observers
            .list
            .take()
            .map(Rc::unwrap_or_clone)
            .unwrap_or_default();
        change(&mut list);
        self.observers.sole_timer.replace(if let [only] = &*list {
            only.timer()
        } else {
            None
        });
        self.observers
            .list
            .fill((!list.is_empty()).then(|| Rc::new(list)));
        if forbade_inlining != self.observers.forbid_inlining() {
            self.invalidate_compiled_code();
        }
    }

    /// Runs a trace's callback, whose commands no observer sees.
    #[inline]
    pub(crate) fn unobserved<T>(&self, callback: impl FnOnce() -> T) -> T {
        let was_blind = self.observers.is_blind.replace(true);
        scopeguard::defer!(self.observers.is_blind.set(was_blind));
        callback()
    }

    /// Calls a command with the observers and its own execution traces around it.
    #[inline(never)]
    pub(in crate::runtime) fn call_observed(
        &self,
        command: Rc<Command>,
        words: &[Value],
        lookup: Lookup<'_>,
    ) -> Outcome {
        if self.observers.is_blind.get() && !command.has_execution_traces.get() {
            return command.run(self, words);
        }
        if let Some(timer) = self
            .observers
            .sole_timer()
            .filter(|_| !command.has_execution_traces.get())
        {
            let mark = self.start_timing(&*timer, &command, words);
            let outcome = command.run(self, words);
            mark.inspect(|&mark| timer.leave(mark));
            return outcome;
        }
        let call = Call {
            command: &command,
            words,
            level: self.vm.depth(),
            is_written: lookup.is_written,
            mark: Cell::new(None),
        };
        let observers = self.observers.current();
        let stamp = self.family.stamp(&command.name());
        let entered = observers
            .iter()
            .flat_map(|list| list.iter())
            .filter(|observer| self.observers.has(observer))
            .try_for_each(|observer| observer.enter(self, &call));
        entered
            .and_then(|()| self.fire_enter_traces(&call))
            .map_err(|exception| self.execution_trace_failure(exception, "enter", &call))?;

        // A trace may have renamed or replaced the command. Its name is then looked up again, by the same rule.
        let is_settled = match lookup.is_imported {
            true => !command.is_deleted(),
            false => self.family.is_current(stamp) || command.is_hidden.get(),
        };
        let Some(command) = (if is_settled {
            Some(command.clone())
        } else {
            self.look_up(&words[0], lookup)?
        }) else {
            return self.call_unknown(words, lookup);
        };
        let call = Call {
            command: &command,
            ..call
        };
        let steps = self.begin_steps(&command)?;
        let outcome = self.check_alive().and_then(|()| command.run(self, words));
        steps.iter().for_each(|step| self.end_steps(step));

        let tail_call = self.vm.take_tail_call();
        let seen = if tail_call.is_some() {
            &Ok(Value::EMPTY)
        } else {
            &outcome
        };
        let observers = self.observers.current();
        let mut observers = observers
            .iter()
            .flat_map(|list| list.iter())
            .rev()
            .filter(|observer| self.observers.has(observer));
        let left = self
            .fire_leave_traces(&call, seen)
            .and_then(|()| observers.try_for_each(|observer| observer.leave(self, &call, seen)));
        left.map_err(|exception| self.execution_trace_failure(exception, "leave", &call))?;
        self.vm.restore_tail_call(tail_call);
        outcome
    }

    /// The command as it was written, after `trim`, or its words as a list if it never was.
    pub(in crate::runtime) fn text_of(&self, call: &Call<'_>, trim: fn(&str) -> &str) -> Outcome {
        let frame = self.family().frames().next().filter(|_| call.is_written);
        let written = frame.as_ref().and_then(|frame| {
            frame
                .statement()
                .map(|statement| frame.code().text_of(statement))
        });
        written
            .map(trim)
            .map_or_else(|| Value::list_of(call.words), Value::copy_of)
    }

    #[cold]
    fn execution_trace_failure(
        &self,
        exception: Exception,
        moment: &str,
        call: &Call<'_>,
    ) -> Exception {
        let command = self
            .text_of(call, |whole| whole)
            .unwrap_or_default()
            .to_string();
        let shown = abridged(&command, if command.len() > 55 { 52 } else { 55 });
        let mut exception = exception.noting(format_args!("{moment} trace on \"{shown}\""));
        if exception.is_error() {
            exception.trail_mut().is_logged = true;
        }
        exception
    }
}
