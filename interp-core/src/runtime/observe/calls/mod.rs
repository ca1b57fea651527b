//! The first way to watch: an observer of calls, on a whole interpreter or on one command.
//!
//! The dispatcher tests one pointer of the interpreter's and one flag of the command's. If either
//! is set, it hands the call to [`Interp::call_observed`]. An inlined built-in is never called, so
//! an observer that must see it invalidates the code that inlined it.

mod command;

use std::cell::Cell;
use std::ops::ControlFlow;
use std::rc::Rc;

pub(super) use command::CommandObserver;
pub(in crate::runtime) use command::CommandObservers;

use super::list::Order;
use super::{Observers, ThreadCookie};
use crate::runtime::Interp;
use crate::runtime::names::Command;
use crate::runtime::vm::{Lookup, NewFrame};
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
    is_leave_wanted: Cell<bool>,
}

impl<'a> Call<'a> {
    #[inline(always)]
    fn new(
        interp: &Interp,
        command: &'a Rc<Command>,
        words: &'a [Value],
        lookup: Lookup<'_>,
    ) -> Self {
        Self {
            command,
            words,
            level: interp.vm.depth(),
            is_written: lookup.is_written,
            cookie: Cell::new(None),
            is_leave_wanted: Cell::new(false),
        }
    }

    /// Asks, from [`CallObserver::enter`], to be told of the call's end.
    pub(super) fn request_leave(&self) {
        self.is_leave_wanted.set(true);
    }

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
            exception.traceback_mut().is_logged = true;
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

    /// Whether it belongs to someone outside the interpreter. It then sees the commands of traces'
    /// callbacks too, and hears of a call's end before the interpreter's own observers can fail.
    fn is_external(&self) -> bool {
        false
    }

    /// Called before each command. An exception takes the command's place.
    fn enter(&self, interp: &Interp, call: &Call<'_>) -> Result<()>;

    /// Called after a command. An exception takes the place of its outcome.
    ///
    /// An observer of a whole interpreter can rely on this only after [`Call::request_leave`].
    fn leave(&self, _interp: &Interp, _call: &Call<'_>, _outcome: &Outcome) -> Result<()> {
        Ok(())
    }

    /// Called before a coroutine or task starts or goes on. At most one of an interpreter's
    /// observers may use `cookie`.
    fn resume_thread(&self, _cookie: &ThreadCookie) {}

    /// Called when it has been suspended, or has ended.
    fn suspend_thread(&self, _cookie: &ThreadCookie) {}
}

impl Observers {
    /// Whether a trace's callback is running, and no observer of the interpreter sees into those.
    #[inline(always)]
    fn are_all_paused(&self) -> bool {
        self.is_paused.get() && !self.calls.iter().any(|held| held.is_external())
    }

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
        if self.observers.are_all_paused() && !command.is_observed() {
            return command.run(self, words);
        }
        let call = Call::new(self, &command, words, lookup);
        let is_still_meant = self.begin_call(&call, lookup)?;
        self.finish_call(call, lookup, is_still_meant)
    }

    /// As [`Interp::call_observed`], for the dispatch loop. A procedure whose end no observer waits
    /// for is not run here, and its frame is given to the loop.
    #[inline(never)]
    pub(in crate::runtime) fn call_observed_from_loop<'w>(
        &self,
        command: &Rc<Command>,
        words: &'w [Value],
    ) -> Result<ControlFlow<Value, NewFrame<'w>>> {
        let call = Call::new(self, command, words, Lookup::WRITTEN);
        let is_unseen = self.observers.are_all_paused() && !command.is_observed();
        let is_still_meant = is_unseen || self.begin_call(&call, Lookup::WRITTEN)?;
        if is_still_meant
            && !call.is_leave_wanted.get()
            && !command.is_observed()
            && let Some(frame) = command.procedure_frame(self, words)
        {
            return frame.map(ControlFlow::Continue);
        }
        let outcome = if is_unseen {
            command.run(self, words)
        } else {
            self.finish_call(call, Lookup::WRITTEN, is_still_meant)
        };
        outcome.map(ControlFlow::Break)
    }

    /// Tells the observers of a call, and says whether its name still means the same command.
    #[inline(always)]
    fn begin_call(&self, call: &Call<'_>, lookup: Lookup<'_>) -> Result<bool> {
        let generation = self.family.name_generation();
        self.notify_enter(call)
            .map_err(|exception| call.failure(self, "enter", exception))?;
        Ok(if lookup.is_imported {
            !call.command.is_deleted()
        } else {
            !self
                .family
                .has_changed_since(generation, || call.command.name())
                || call.command.is_hidden()
        })
    }

    /// Runs the command, and tells the observers of its end.
    #[inline(always)]
    fn finish_call(&self, call: Call<'_>, lookup: Lookup<'_>, is_still_meant: bool) -> Outcome {
        let words = call.words;
        let replacement;
        let mut call = call;
        // An observer may have renamed or replaced the command. Its name is then looked up again.
        if !is_still_meant {
            match self.look_up(&words[0], lookup)? {
                Some(found) => replacement = found,
                None => return self.call_unknown(words, lookup),
            }
            let original = std::mem::replace(&mut call.command, &replacement);
            self.enter_replacement(&call, original)
                .map_err(|exception| call.failure(self, "enter", exception))?;
        }
        // A command that deletes itself loses its observers, which must not hide its end from these.
        let external = self.external_observers(call.command);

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
            &external,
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
        observers.calls.notify(Order::OldestFirst, |observer| {
            if observers.is_paused.get() && !observer.is_external() {
                return Ok(());
            }
            observer.enter(self, call)
        })?;
        if call.command.is_observed() {
            self.enter_command(call)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn notify_leave(
        &self,
        call: &Call<'_>,
        external: &[Rc<dyn CommandObserver>],
        outcome: &Outcome,
    ) -> Result<()> {
        let observers = &self.observers;
        let leave_interp = |is_external: bool| {
            observers.calls.notify(Order::NewestFirst, |observer| {
                if observer.is_external() != is_external {
                    return Ok(());
                }
                observer.leave(self, call, outcome)
            })
        };
        for observer in external {
            observer.leave(self, call, outcome)?;
        }
        leave_interp(true)?;
        if call.command.is_observed() {
            self.leave_command(call, outcome)?;
        }
        if observers.is_paused.get() {
            return Ok(());
        }
        leave_interp(false)
    }
}
