//! Coroutines. Each runs on a native stack of its own, so any built-in can be suspended halfway
//! without knowing it.
#![allow(unsafe_code)]

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use corosensei::stack::Stack;
use corosensei::{CoroutineResult, Yielder};
use scopeguard::defer;

use crate::meter;
use crate::meter::stack::{self, StackBounds, StackKind};
use crate::meter::{Cause, Limit};
use crate::runtime::Interp;
use crate::runtime::callback::catch_panic;
use crate::runtime::family::ActiveInterpGuard;
use crate::runtime::names::{Command, CommandBody, Handler, Namespace};
use crate::runtime::observe::ThreadCookie;
use crate::runtime::vm::{Frame, Lookup, SavedStack, TailCall};
use crate::value::Buffer;
use crate::{Exception, Key, Outcome, Result, Value};

/// How a coroutine gives up control.
pub(crate) enum Pause {
    Yield(Value),
    /// `yieldto`: the command runs in place of the call that resumed the coroutine.
    Transfer(TailCall),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Status {
    Active,
    Yielded,
    Transferred,
}

type CoroutineStack = corosensei::Coroutine<Value, Pause, Outcome>;

pub(crate) struct Coroutine {
    /// Borrowed while it runs, and absent when it has ended.
    native_stack: RefCell<Option<CoroutineStack>>,
    yielder: Cell<*const Yielder<Value, Pause>>,
    command: RefCell<Weak<Command>>,
    status: Cell<Status>,
    is_deleted: Cell<bool>,
    is_unwinding: Cell<bool>,
    stack: SavedStack,
    /// The interpreter's yield barriers when it was resumed. It cannot yield past any later ones.
    yield_barriers: Cell<u32>,
    /// How many of the application's handlers it has yielded inside.
    pins: Cell<u32>,
    /// Commands to run inside it when it next wakes.
    pub(crate) injected: RefCell<Buffer<Value>>,
    /// The profiler's record of its calls.
    observer_cookie: ThreadCookie,
    _permit: stack::StackPermit,
}

impl Coroutine {
    pub(crate) fn status(&self) -> Status {
        self.status.get()
    }

    /// The innermost frame, if the coroutine is suspended.
    pub(super) fn top_frame(&self) -> Option<Rc<Frame>> {
        self.stack.top()
    }

    pub(super) fn can_yield(&self, interp: &Interp) -> bool {
        self.yield_barriers.get() == interp.tasks.yield_barriers.get()
    }

    /// The full name, unless its command has been deleted.
    pub(crate) fn name(&self) -> Option<Value> {
        self.command
            .borrow()
            .upgrade()
            .filter(|command| !command.is_deleted())
            .map(|command| command.full_name())
    }

    /// Runs until the next pause or the end.
    ///
    /// The processor mispredicts each return that follows a switch of stacks, so the functions on
    /// both sides of one are inlined.
    #[inline(always)]
    fn switch_to(
        self: &Rc<Self>,
        interp: &Interp,
        input: Value,
    ) -> Option<CoroutineResult<Pause, Outcome>> {
        let mut held = self.native_stack.try_borrow_mut().ok()?;
        let native_stack = held.as_mut()?;
        self.status.set(Status::Active);
        self.yield_barriers.set(interp.tasks.yield_barriers.get());
        interp.observers.resume_thread(&self.observer_cookie);
        self.stack.resume(interp);
        let resumer = interp.tasks.coroutine.replace(Some(self.clone()));
        let bounds = StackBounds::save();

        let result = meter::with_pins(&self.pins, || native_stack.resume(input));

        drop(bounds);
        interp.tasks.coroutine.replace(resumer);
        self.stack.suspend(interp);
        interp.observers.suspend_thread(&self.observer_cookie);
        if let Some(ended) = held.take_if(|it| it.done()) {
            stack::recycle(StackKind::Coroutine, ended.into_stack());
        }
        Some(result)
    }

    /// Wakes a deleted coroutine once more, to unwind.
    #[inline(never)]
    fn unwind(self: &Rc<Self>, interp: &Interp) {
        self.switch_to(interp, Value::EMPTY);
    }

    #[inline(always)]
    fn resume(self: &Rc<Self>, interp: &Interp, input: Value) -> Outcome {
        match self.switch_to(interp, input) {
            Some(CoroutineResult::Yield(pause)) => {
                if self.is_deleted.get() {
                    self.unwind(interp);
                }
                match pause {
                    Pause::Yield(value) => Ok(value),
                    Pause::Transfer(call) => Err(interp.defer_tail_call(Box::new(call))),
                }
            }
            ended => {
                let command = self.command.borrow().upgrade();
                command.inspect(|command| interp.delete_command(command));
                ended
                    .and_then(CoroutineResult::as_return)
                    .unwrap_or(Ok(Value::EMPTY))
            }
        }
    }
}

/// The command that resumes a coroutine.
pub(crate) struct Resumer(pub(crate) Rc<Coroutine>);

impl Handler for Resumer {
    fn call(&self, interp: &Interp, words: &[Value]) -> Outcome {
        let input = match (self.0.status.get(), &words[1..]) {
            (Status::Active, _) => {
                let error =
                    Exception::error(format!("coroutine \"{}\" is already running", words[0]));
                return Err(error.with_code(["TCL", "COROUTINE", "BUSY"]));
            }
            (Status::Transferred, args) => Value::list_of(args)?,
            (Status::Yielded, []) => Value::EMPTY,
            (Status::Yielded, [value]) => value.clone(),
            (Status::Yielded, _) => return Err(Exception::wrong_args(&[], "?arg?")),
        };
        interp.forward(
            #[inline(always)]
            || self.0.resume(interp, input),
        )
    }

    fn kind(&self) -> &'static str {
        "coroutine"
    }

    fn deleted(&self, interp: &Interp) {
        self.0.is_deleted.set(true);
        if self.0.status.get() != Status::Active {
            let _guard = ActiveInterpGuard::begin(interp);
            let pending = interp.vm.take_tail_call();
            self.0.unwind(interp);
            interp.vm.restore_tail_call(pending);
        }
    }
}

impl Interp {
    /// Makes a coroutine's command, and runs `words` in it up to the first pause.
    pub(crate) fn start_coroutine(
        &self,
        namespace: &Rc<Namespace>,
        name: Key,
        words: Value,
    ) -> Outcome {
        let (memory, permit) = stack::allocate(StackKind::Coroutine).inspect_err(|halt| {
            if matches!(*halt.0, Cause::Limit(Limit::Stack)) {
                self.note_refusal(Limit::Stack);
            }
        })?;

        let coroutine = Rc::new(Coroutine {
            native_stack: RefCell::new(None),
            yielder: Cell::new(std::ptr::null()),
            command: RefCell::default(),
            status: Cell::new(Status::Active),
            is_deleted: Cell::new(false),
            is_unwinding: Cell::new(false),
            stack: SavedStack::new(self),
            yield_barriers: Cell::new(0),
            pins: Cell::new(0),
            injected: RefCell::default(),
            observer_cookie: ThreadCookie::default(),
            _permit: permit,
        });
        let command = self.define(
            namespace,
            name,
            CommandBody::Handler(Rc::new(Resumer(coroutine.clone()))),
        )?;
        coroutine.command.replace(Rc::downgrade(&command));
        self.forward(|| {
            let interp = self.handle();
            let caller = self.current_namespace();
            let base = memory.base().get();
            coroutine
                .native_stack
                .replace(Some(CoroutineStack::with_stack(
                    memory,
                    move |yielder, _| {
                        StackBounds::begin(base, StackKind::Coroutine, 0);
                        interp
                            .tasks
                            .coroutine
                            .get()
                            .inspect(|this| this.yielder.set(yielder));
                        let words = words.as_list()?;
                        // A panic must end here, so that the switch back to the resumer is completed.
                        let outcome = catch_panic(|| {
                            interp.nested(|| {
                                interp.run_tail_calls(interp.call(words, Lookup::from(&caller)))
                            })
                        });
                        outcome.map_err(|exception| interp.log_words(exception, words))
                    },
                )));
            coroutine.resume(self, Value::EMPTY)
        })
        .inspect_err(|_| {
            // A limit may have refused it before it began.
            if coroutine.yielder.get().is_null() {
                self.delete_command(&command);
            }
        })
    }

    #[inline]
    pub(crate) fn running_coroutine(&self) -> Option<Rc<Coroutine>> {
        self.tasks.coroutine.get()
    }

    /// Suspends the running coroutine, and gives what it is resumed with.
    #[inline(always)]
    pub(crate) fn pause(&self, this: &Coroutine, pause: Pause) -> Outcome {
        if !this.can_yield(self) {
            return Err(Exception::error("cannot yield: C stack busy").with_code([
                "TCL",
                "COROUTINE",
                "CANT_YIELD",
            ]));
        }
        let mut input = Value::EMPTY;
        if !this.is_unwinding.get() {
            this.status.set(if matches!(pause, Pause::Yield(_)) {
                Status::Yielded
            } else {
                Status::Transferred
            });
            let _bounds = StackBounds::save();
            // SAFETY: this is the running coroutine, whose yielder lives at the base of the stack that we are on.
            input = unsafe { &*this.yielder.get() }.suspend(pause);
        }
        if this.is_deleted.get() {
            this.is_unwinding.set(true);
            let mut end = Exception::error("coroutine deleted");
            end.0.is_final = true;
            return Err(end);
        }
        while let Some(command) = { this.injected.borrow_mut().pop() } {
            input = self.run(&command)?;
        }
        Ok(input)
    }

    /// Runs a callback for Rust code, across which no coroutine may yield.
    #[doc(hidden)]
    #[inline]
    pub fn pinned<T>(&self, callback: impl FnOnce() -> Result<T>) -> Result<T> {
        if !self.is_running() {
            return self.enter(callback);
        }
        self.tasks.add_yield_barrier();
        defer!(self.tasks.remove_yield_barrier());
        callback()
    }
}
