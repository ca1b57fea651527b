//! The three ways to watch a program, and their clients.
//!
//! | Mechanism | Trait | The VM's side |
//! |---|---|---|
//! | [`calls`] | `CallObserver` | `Interp::call_observed` |
//! | [`statements`] | `StatementObserver` | `Op::Mark` |
//! | [`variables`] | `VarObserver` | `Interp::fire_var_traces` |
//!
//! Every kind of trace, the debugger and the profiler are in [`clients`]. Each implements some of
//! those traits, and has no path of its own through the dispatcher.
//!
//! A client finds its own observers by their type or identity. So `trace info` and `trace remove`
//! see only what `trace add` made, and an observer of any other type is hidden from scripts.
//!
//! An observer that *is external* belongs to someone outside the interpreter. Nothing that the
//! interpreter's own traces do can keep an event from it.

mod calls;
mod clients;
mod list;
mod statements;
mod variables;

use std::any::Any;
use std::cell::{Cell, OnceCell};

use calls::CallObserver;
pub(super) use calls::CommandObservers;
pub use clients::owned::{
    Activation, CommandTraceEvent, FrameId, InterpEvent, InterpOp, Interrupter, OwnedTrace, Place,
    Scope, StatementEvent, StatementFilter, StatementOp, Watcher,
};
pub use clients::{CallTimer, Callee, CommandEvent, CommandOp, TraceOptions, TraceToken};
pub(crate) use clients::{LineTrace, ScriptVarTrace, SourcedFiles, TracedCommand, TracedVariable};
pub use clients::{RenameListener, VarListener};
use list::{ObserverList, Order};
pub(super) use statements::MarkedOps;
use statements::StatementObserver;
pub(super) use variables::VarTraces;
pub use variables::{VarEvent, VarOps, VarTraceId};

use crate::{Interp, Result};

/// What a coroutine or task keeps for an observer of calls. It starts out empty.
pub(super) type ThreadCookie = OnceCell<Box<dyn Any>>;

/// The observers of a whole interpreter. Those of one command or variable are kept with it.
#[derive(Default)]
pub(super) struct Observers {
    calls: ObserverList<dyn CallObserver>,
    statements: ObserverList<dyn StatementObserver>,
    /// Set while a trace's callback runs, so that the callback's own commands are not traced.
    is_paused: Cell<bool>,
    /// Whether another interpreter has ever traced one of this one's commands or variables.
    is_watched: Cell<bool>,
}

impl Observers {
    /// Whether every call must go through [`Interp::call_observed`].
    #[inline(always)]
    pub(super) fn watch_calls(&self) -> bool {
        !self.calls.is_empty()
    }

    /// Gives a new child the observers that cover descendants too.
    pub(super) fn note_child(&self, child: &Interp) -> Result<()> {
        for observer in self.calls.iter().filter(|held| held.is_inherited()) {
            child.add_call_observer(observer);
        }
        for observer in self.statements.iter().filter(|held| held.is_inherited()) {
            child.add_statement_observer(observer);
        }
        let statements = &child.observers.statements;
        statements.notify(Order::OldestFirst, |observer| observer.created(child))
    }

    /// Exchanges whether a trace's callback is running, when a task is resumed or suspended.
    pub(super) fn swap_paused(&self, is_paused: &mut bool) {
        *is_paused = self.is_paused.replace(*is_paused);
    }

    /// Tells the observers of calls that a coroutine or task is about to run.
    #[inline(always)]
    pub(super) fn resume_thread(&self, cookie: &ThreadCookie) {
        if self.watch_calls() {
            self.tell_call_observers(&|observer| observer.resume_thread(cookie));
        }
    }

    /// Tells them that it has been suspended, or has ended.
    #[inline(always)]
    pub(super) fn suspend_thread(&self, cookie: &ThreadCookie) {
        if self.watch_calls() {
            self.tell_call_observers(&|observer| observer.suspend_thread(cookie));
        }
    }

    #[cold]
    fn tell_call_observers(&self, tell: &dyn Fn(&dyn CallObserver)) {
        self.calls.iter().for_each(|observer| tell(&*observer));
    }

    pub(super) fn clear(&self) {
        self.calls.clear();
        self.statements.clear();
    }
}

impl Interp {
    /// Runs a trace's callback, whose calls the interpreter's observers do not see.
    #[inline]
    fn unobserved<T>(&self, callback: impl FnOnce() -> T) -> T {
        let was_paused = self.observers.is_paused.replace(true);
        scopeguard::defer!(self.observers.is_paused.set(was_paused));
        callback()
    }
}
