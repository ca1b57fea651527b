//! Calling a command, in each of the three look-up modes.

use std::mem::MaybeUninit;
use std::rc::Rc;

use scopeguard::defer;

use super::{InlineCache, NewFrame, Unit};
use crate::meter::{self, stack};
use crate::runtime::Interp;
use crate::runtime::names::{
    Builtin, BuiltinAction, Command, CommandBody, Handler, Namespace, VarName,
};
use crate::value::Buffer;
use crate::{Exception, Limit, Outcome, Result, Value};

/// Where a command's name is looked up, and where the command and its traces then run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Both in the caller's frame.
    Call,
    /// Both at level 0, as with `TCL_EVAL_GLOBAL`.
    Global,
    /// Looked up in `::` and run in the caller's frame, as with `TCL_EVAL_INVOKE`. Aliases call so.
    Invoke,
}

/// How a command was looked up, so that `unknown` and a second look-up can follow the same rule.
#[derive(Clone, Copy)]
pub(crate) struct Lookup<'a> {
    /// The namespace that stood in for the caller's.
    pub(crate) from: Option<&'a Rc<Namespace>>,
    /// Whether the words are those of the running frame's current statement.
    pub(crate) is_written: bool,
    /// Whether an import has led to the command, so that the first word is not its name.
    pub(crate) is_imported: bool,
}

impl<'a> Lookup<'a> {
    pub(crate) const CURRENT: Self = Self {
        from: None,
        is_written: false,
        is_imported: false,
    };
    pub(crate) const WRITTEN: Self = Self {
        is_written: true,
        ..Self::CURRENT
    };
    const IMPORTED: Self = Self {
        is_imported: true,
        ..Self::CURRENT
    };

    pub(crate) fn from(namespace: &'a Rc<Namespace>) -> Self {
        Self {
            from: Some(namespace),
            ..Self::CURRENT
        }
    }
}

/// A command that takes the place of the procedure that asked for it.
pub(crate) struct TailCall {
    pub(crate) namespace: Rc<Namespace>,
    pub(crate) words: Value,
}

/// Applies `call` to the words that some pieces make, end to end.
#[inline(always)]
pub(crate) fn with_words<const N: usize, T>(
    pieces: [&[Value]; N],
    call: impl FnOnce(&[Value]) -> Result<T>,
) -> Result<T> {
    let count = pieces.iter().map(|piece| piece.len()).sum();
    let mut few = [const { MaybeUninit::<Value>::uninit() }; 8];
    let mut many = None;
    let words = match few.get_mut(..count) {
        Some(words) => {
            let mut filled = 0;
            for piece in pieces {
                for word in piece {
                    // SAFETY: there is a place for each word. The copy takes no count, since it is only
                    // lent, for no longer than the original is, and is never dropped.
                    unsafe { words.get_unchecked_mut(filled).write(std::ptr::read(word)) };
                    filled += 1;
                }
            }
            // SAFETY: every place has just been filled.
            unsafe { words.assume_init_ref() }
        }
        None => many.insert(gather(&pieces, count)?),
    };
    call(words)
}

fn gather(pieces: &[&[Value]], count: usize) -> Result<Buffer<Value>> {
    let mut words = Buffer::with_capacity(count)?;
    pieces
        .iter()
        .try_for_each(|piece| words.extend_from_slice(piece))
        .map(|()| words)
}

/// As [`with_words`], where speed matters less than a plain value.
pub(crate) fn assemble(pieces: &[&[Value]]) -> Result<Buffer<Value>> {
    gather(pieces, pieces.iter().map(|piece| piece.len()).sum())
}

impl Builtin {
    #[inline]
    pub(crate) fn call(&self, interp: &Interp, words: &[Value]) -> Outcome {
        let (name, args) = words.split_at(1);
        if !self.arity.contains(&args.len()) {
            return Err(Exception::wrong_words(name, self.usage));
        }
        if self.may_tail_call {
            interp.vm.called_as.set(name[0].clone());
        }
        let outcome = match self.action {
            BuiltinAction::Run(run) => run(interp, args),
            BuiltinAction::Update(change, if_unset) => {
                let variable = VarName::parse(&args[0])?;
                let args = &args[1..];
                if_unset.perform(args, |if_unset, args| {
                    interp.change_var(&variable, if_unset, |value| change(value, args))
                })
            }
            BuiltinAction::Ensemble(_) | BuiltinAction::Procedure(_) => {
                unreachable!("such a row becomes another kind of command")
            }
        };
        outcome.map_err(|exception| exception.named(name))
    }
}

impl Command {
    #[inline(always)]
    pub(super) fn is_procedure(&self) -> bool {
        matches!(*self.borrow_body(), CommandBody::Procedure(_))
    }

    /// The unit and the namespace of a procedure that is compiled, valid and unobserved.
    #[inline]
    pub(in crate::runtime) fn compiled(
        &self,
        interp: &Interp,
    ) -> Option<(Rc<Unit>, Rc<Namespace>)> {
        let body = self.borrow_body();
        let namespace = self.borrow_namespace();
        let CommandBody::Procedure(procedure) = &*body else {
            return None;
        };
        procedure
            .ready_unit(interp, &namespace)
            .filter(|_| !self.is_observed())
            .map(|unit| (unit, namespace.clone()))
    }

    /// A frame for the call, if all that it does is to run a compiled procedure.
    ///
    /// The caller has checked that nothing observes it.
    #[inline(always)]
    pub(super) fn frame<'w>(
        &self,
        interp: &Interp,
        words: &'w [Value],
    ) -> Option<Result<NewFrame<'w>>> {
        match &*self.borrow_body() {
            CommandBody::Procedure(procedure) => {
                procedure.ready_frame(interp, &self.borrow_namespace(), words, 1)
            }
            CommandBody::Import(target) => {
                target.next_traced_or_origin().imported_frame(interp, words)
            }
            _ => None,
        }
    }

    /// A frame for the call, if the command is itself a compiled procedure.
    #[inline(always)]
    pub(in crate::runtime) fn procedure_frame<'w>(
        &self,
        interp: &Interp,
        words: &'w [Value],
    ) -> Option<Result<NewFrame<'w>>> {
        let CommandBody::Procedure(procedure) = &*self.borrow_body() else {
            return None;
        };
        procedure.ready_frame(interp, &self.borrow_namespace(), words, 1)
    }

    fn imported_frame<'w>(
        self: Rc<Self>,
        interp: &Interp,
        words: &'w [Value],
    ) -> Option<Result<NewFrame<'w>>> {
        let procedure = self.procedure().filter(|_| !self.is_observed())?;
        procedure.ready_frame(interp, &self.borrow_namespace(), words, 1)
    }

    /// The first command along a chain of imports that has traces, or else the last.
    fn next_traced_or_origin(self: &Rc<Self>) -> Rc<Command> {
        let mut command = self.clone();
        while let (false, CommandBody::Import(target)) = (command.is_observed(), command.body()) {
            command = target;
        }
        command
    }

    /// Runs the command with no traces. The outcome may stand for a tail call: see
    /// [`Interp::run_tail_calls`].
    #[inline]
    pub(crate) fn run(&self, interp: &Interp, words: &[Value]) -> Outcome {
        self.body().run(interp, &self.namespace(), words)
    }
}

impl CommandBody {
    #[inline]
    pub(in crate::runtime) fn run(
        &self,
        interp: &Interp,
        namespace: &Rc<Namespace>,
        words: &[Value],
    ) -> Outcome {
        match self {
            CommandBody::Builtin(row) => row.call(interp, words),
            CommandBody::Procedure(procedure) => procedure.call(interp, namespace, words, 1),
            CommandBody::Handler(handler) => call_handler(&**handler, interp, words),
            CommandBody::Import(target) => interp.call_imported(target, words),
            CommandBody::Deleted => Err(invalid_command(&words[0])),
        }
    }
}

#[inline(always)]
pub(super) fn call_handler(handler: &dyn Handler, interp: &Interp, words: &[Value]) -> Outcome {
    let outcome = handler.call(interp, words);
    outcome.map_err(|exception| exception.named(&words[..1]))
}

pub(crate) fn invalid_command(name: &Value) -> Exception {
    Exception::error(format!("invalid command name \"{name}\"")).looking_up("COMMAND", name)
}

impl Interp {
    /// Calls a command with these words, with no substitution.
    #[inline]
    pub fn invoke(&self, words: &[Value], mode: Mode) -> Outcome {
        self.pinned(
            #[inline(always)]
            || match mode {
                Mode::Global if !self.is_at_top_level() => {
                    self.in_scope(self.global_frame().clone(), || self.call_logged(words))
                }
                Mode::Call | Mode::Global => self.call_logged(words),
                Mode::Invoke => {
                    let from = self.lookup_namespace(self.current_namespace(), mode);
                    self.run_tail_calls(self.forward(|| self.call(words, Lookup::from(&from))))
                }
            },
        )
    }

    /// The namespace that a name is looked up from.
    pub(in crate::runtime) fn lookup_namespace(
        &self,
        caller: Rc<Namespace>,
        mode: Mode,
    ) -> Rc<Namespace> {
        if mode == Mode::Call {
            caller
        } else {
            self.global().clone()
        }
    }

    /// Calls a command as if it were a script, which is how a list is evaluated.
    #[inline]
    pub(crate) fn call_logged(&self, words: &[Value]) -> Outcome {
        self.call_cached(words, &self.vm.last_listed)
    }

    /// As [`Interp::call_logged`], for a caller that has a cache of its own.
    pub(in crate::runtime) fn call_cached(&self, words: &[Value], cache: &InlineCache) -> Outcome {
        let outcome = self.nested(
            #[inline(always)]
            || {
                if words.is_empty() {
                    return Ok(Value::EMPTY);
                }
                self.count_command()?;
                self.run_tail_calls(cache.call_here(self, words))
            },
        );
        outcome.map_err(|exception| self.log_words(exception, words))
    }

    #[cold]
    pub(crate) fn log_words(&self, exception: Exception, words: &[Value]) -> Exception {
        if exception.is_error() {
            self.log_text(exception, &Value::list_of(words).unwrap_or_default())
        } else {
            exception
        }
    }

    #[cold]
    pub(in crate::runtime) fn log_text(
        &self,
        mut exception: Exception,
        command: &Value,
    ) -> Exception {
        if exception.is_error() {
            let text = command.text();
            let text = text.as_deref().unwrap_or("...").trim_ascii_start();
            self.extend_error_stack(&mut exception, text);
            exception.log_command(text, 1);
        }
        exception
    }

    /// Looks a command up and calls it.
    pub(crate) fn call(&self, words: &[Value], lookup: Lookup<'_>) -> Outcome {
        let Some(name) = words.first() else {
            return Ok(Value::EMPTY);
        };
        self.count_command()?;
        self.dispatch(self.look_up(name, lookup)?, words, lookup)
    }

    pub(in crate::runtime) fn look_up(
        &self,
        name: &Value,
        lookup: Lookup<'_>,
    ) -> Result<Option<Rc<Command>>> {
        lookup.from.map_or_else(
            || self.find_command(name),
            |from| self.find_command_from(from, name),
        )
    }

    /// Calls a command that has been looked up, with its traces, or else the unknown handler.
    #[inline]
    pub(crate) fn dispatch(
        &self,
        command: Option<Rc<Command>>,
        words: &[Value],
        lookup: Lookup<'_>,
    ) -> Outcome {
        self.check_depth()?;
        match command {
            Some(command) if self.is_call_observed(&command) => {
                self.call_observed(command, words, lookup)
            }
            Some(command) => command.run(self, words),
            None => self.call_unknown(words, lookup),
        }
    }

    #[inline(always)]
    pub(super) fn is_call_observed(&self, command: &Command) -> bool {
        command.is_observed() || self.observers.watch_calls()
    }

    /// Calls the command that an import stands for. To traces, each link of a chain is a call of
    /// its own.
    fn call_imported(&self, target: &Rc<Command>, words: &[Value]) -> Outcome {
        let command = if self.observers.watch_calls() {
            target.clone()
        } else {
            target.next_traced_or_origin()
        };
        let outcome = if self.is_call_observed(&command) {
            self.forward(|| self.call_observed(command, words, Lookup::IMPORTED))
        } else {
            command.run(self, words)
        };
        outcome.map_err(Exception::with_final_usage)
    }

    /// The handler for unknown commands. The caller's namespace chooses it in every mode.
    pub(crate) fn unknown_handler(&self, caller: &Namespace) -> Value {
        caller
            .unknown_handler()
            .or_else(|| self.global().unknown_handler())
            .unwrap_or(const { Value::word("::unknown") })
    }

    #[cold]
    pub(in crate::runtime) fn call_unknown(&self, words: &[Value], lookup: Lookup<'_>) -> Outcome {
        self.check_alive()?;
        let frame = self.scope();
        let caller = self.current_namespace();
        let full = assemble(&[self.unknown_handler(&caller).as_list()?, words])?;
        let Some(handler) = self.look_up(&full[0], lookup)? else {
            return Err(invalid_command(&words[0]));
        };
        // In invoke mode the handler sees the caller's variables, but the namespace of the look-up.
        frame.move_to(lookup.from.unwrap_or(&caller));
        let outcome = self
            .run_tail_calls(self.forward(|| self.dispatch(Some(handler), &full, Lookup::CURRENT)));
        frame.move_to(&caller);
        outcome
    }

    /// As [`meter::check`], where a script is about to run, which makes the place a safepoint.
    #[inline(always)]
    pub(crate) fn check_between_commands(&self) -> Result<()> {
        if meter::is_due() {
            std::hint::cold_path();
            return self.safepoint();
        }
        Ok(())
    }

    /// Runs a step that passes a call on without a frame, as an alias or ensemble does.
    #[inline]
    pub(crate) fn forward(&self, step: impl FnOnce() -> Outcome) -> Outcome {
        if self.vm.forwards.get() >= self.vm.recursion_limit.get() {
            return Err(Exception::limit(Limit::Stack));
        }
        self.check_between_commands()?;
        self.vm.forwards.update(|depth| depth + 1);
        defer!(self.vm.forwards.update(|depth| depth - 1));
        stack::recurse(step)
    }

    /// Runs a step as one level of nesting.
    #[inline(always)]
    pub(crate) fn nested(&self, step: impl FnOnce() -> Outcome) -> Outcome {
        self.check_alive()?;
        self.check_between_commands()?;
        self.enter_level()?;
        defer!(self.vm.depth.update(|depth| depth - 1));
        stack::recurse(step)
    }

    /// Leaves a call for [`Interp::run_tail_calls`] to make, and gives the exception that stands
    /// for it.
    pub(crate) fn defer_tail_call(&self, call: Box<TailCall>) -> Exception {
        self.vm.tail_call.set(Some(call));
        Exception::new(crate::Code::RETURN, ())
    }

    /// Makes any tail call that an outcome stands for.
    ///
    /// A procedure that ends in `tailcall` leaves the command with the interpreter and returns an
    /// error. Aliases, ensembles and methods pass that on untouched, so the stack does not grow.
    #[inline(always)]
    pub(crate) fn run_tail_calls(&self, outcome: Outcome) -> Outcome {
        outcome.or_else(|exception| self.make_tail_calls(exception))
    }

    #[inline(never)]
    fn make_tail_calls(&self, exception: Exception) -> Outcome {
        let mut outcome = Err(exception);
        while let Some(call) = self.vm.tail_call.take() {
            if !call.namespace.is_alive() {
                self.namespace_named(&call.namespace.name)?;
            }
            outcome =
                self.forward(|| self.call(call.words.as_list()?, Lookup::from(&call.namespace)));
            if outcome.as_ref().is_err_and(Exception::is_error) {
                outcome = outcome.map_err(|exception| {
                    self.log_words(exception, call.words.as_list().unwrap_or_default())
                });
            }
        }
        outcome
    }
}
