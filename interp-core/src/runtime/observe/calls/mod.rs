//! The first way to watch: an observer of calls, on a whole interpreter or on one command.
//!
//! The dispatcher tests one pointer of the interpreter's and one flag of the command's. If either
//! is set, it hands the call to [`Interp::call_observed`]. An inlined built-in is never called, so
//! an observer that must see it invalidates the code that inlined it.

mod command;

use std::cell::Cell;
use std::rc::Rc;

pub(super) use command::CommandObserver;
pub(in crate::runtime) use command::CommandObservers;

use super::Observers;
use super::list::Order;
use crate::runtime::Interp;
use crate::runtime::names::Command;
use crate::runtime::vm::Lookup;
use crate::value::exception::abridged;
use crate::{Exception, Outcome, Result, Value};

/// A command that is about to run, or has just run.
pub(super) struct Call<'a> {
    pub(super) command: &'a Rc<Command>,
    pub(super) words: &'a [Value],
    /// How many evaluations are in progress.
    pub(super) level: u32,
    /// Whether the words are those of the running frame's current statement.
    is_written: bool,
    /// Carries a number from `enter` to `leave`, for at most one of an interpreter's observers.
    pub(super) cookie: Cell<Option<usize>>,
}

impl Call<'_> {
    /// The command as it was written, after `trim`, or its words as a list if it never was.
    pub(super) fn text(&self, interp: &Interp, trim: fn(&str) -> &str) -> Outcome {
        let frame = interp.family().top_frame().filter(|_| self.is_written);
        let written = frame
            .as_ref()
            .and_then(|frame| Some(frame.code().text_of(frame.statement()?)));
        written
            .map(trim)
            .map_or_else(|| Value::list_of(self.words), Value::copy_of)
    }

    /// Adds to an observer's exception which call it was observing.
    #[cold]
    fn failure(&self, interp: &Interp, moment: &str, exception: Exception) -> Exception {
        let text = self.text(interp, |whole| whole).unwrap_or_default();
        let command = text.to_string();
        let shown = abridged(&command, if command.len() > 55 { 52 } else { 55 });
        let mut exception = exception.noting(format_args!("{moment} trace on \"{shown}\""));
        if exception.is_error() {
            exception.trail_mut().is_logged = true;
        }
        exception
    }
}

/// Hears of the start and the end of calls.
pub(super) trait CallObserver {
    /// Whether built-ins may go on being inlined, in which case it does not see them.
    fn allows_inlining(&self) -> bool {
        false
    }

    /// Whether the interpreter's new children get it too.
    fn is_inherited(&self) -> bool {
        false
    }

    /// Called before each command. An exception takes the command's place.
    fn enter(&self, interp: &Interp, call: &Call<'_>) -> Result<()>;

    /// Called after each command. An exception takes the place of its outcome.
    fn leave(&self, _interp: &Interp, _call: &Call<'_>, _outcome: &Outcome) -> Result<()> {
        Ok(())
    }
}

impl Observers {
    /// Whether some observer must see every built-in called.
    #[inline]
    pub(in crate::runtime) fn forbid_inlining(&self) -> bool {
        self.watch_calls() && self.calls.iter().any(|held| !held.allows_inlining())
    }
}

impl Interp {
    /// Has an observer see every call in this interpreter.
    pub(super) fn add_call_observer(&self, observer: Rc<dyn CallObserver>) {
        self.change_call_observers(|| self.observers.calls.add(observer));
    }

    pub(super) fn remove_call_observer(&self, observer: &Rc<dyn CallObserver>) {
        self.change_call_observers(|| self.observers.calls.remove(observer));
    }

    pub(super) fn has_call_observer(&self, observer: &Rc<dyn CallObserver>) -> bool {
        self.observers.calls.contains(observer)
    }

    fn change_call_observers(&self, change: impl FnOnce()) {
        let forbade_inlining = self.observers.forbid_inlining();
        change();
        if forbade_inlining != self.observers.forbid_inlining() {
            self.invalidate_compiled_code();
        }
    }

    /// Calls a command with the interpreter's observers around it, and its own inside those.
    #[inline(never)]
    pub(in crate::runtime) fn call_observed(
        &self,
        command: Rc<Command>,
        words: &[Value],
        lookup: Lookup<'_>,
    ) -> Outcome {
        if self.observers.is_paused.get() && !command.is_observed() {
            return command.run(self, words);
        }
        let mut call = Call {
            command: &command,
            words,
            level: self.vm.depth(),
            is_written: lookup.is_written,
            cookie: Cell::new(None),
        };
        let stamp = command.stamp(self);
        self.notify_enter(&call)
            .map_err(|exception| call.failure(self, "enter", exception))?;

        // An observer may have renamed or replaced the command. Its name is then looked up again.
        let is_still_meant = if lookup.is_imported {
            !command.is_deleted()
        } else {
            self.family.is_current(stamp) || command.is_hidden()
        };
        let replacement;
        if !is_still_meant {
            match self.look_up(&words[0], lookup)? {
                Some(found) => replacement = found,
                None => return self.call_unknown(words, lookup),
            }
            call.command = &replacement;
        }

        let run = || {
            self.check_alive()
                .and_then(|()| call.command.run(self, words))
        };
        let outcome = if call.command.is_observed() {
            self.with_step_observers(call.command, &run)?
        } else {
            run()
        };

        // To observers, a procedure that ends in `tailcall` has returned an empty result.
        let tail_call = self.vm.take_tail_call();
        let empty = Ok(Value::EMPTY);
        self.notify_leave(
            &call,
            if tail_call.is_some() {
                &empty
            } else {
                &outcome
            },
        )
        .map_err(|exception| call.failure(self, "leave", exception))?;
        self.vm.restore_tail_call(tail_call);
        outcome
    }

    #[inline(always)]
    fn notify_enter(&self, call: &Call<'_>) -> Result<()> {
        let observers = &self.observers;
        if !observers.is_paused.get() {
            let enter = |observer: &(dyn CallObserver + 'static)| observer.enter(self, call);
            observers.calls.notify(Order::OldestFirst, enter)?;
        }
        if call.command.is_observed() {
            self.enter_command(call)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn notify_leave(&self, call: &Call<'_>, outcome: &Outcome) -> Result<()> {
        let observers = &self.observers;
        if call.command.is_observed() {
            self.leave_command(call, outcome)?;
        }
        if observers.is_paused.get() {
            return Ok(());
        }
        observers.calls.notify(Order::NewestFirst, |observer| {
            observer.leave(self, call, outcome)
        })
    }
}
