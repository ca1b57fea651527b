//! All that is swapped when a task is resumed or suspended.

use std::rc::Rc;
use std::time::Instant;

use super::fibre::{self, Suspension};
use super::{Coroutine, Interp};
use crate::meter::{MeterContext, PinGuard};
use crate::runtime::family::limits::Cleanup;
use crate::runtime::observe::ThreadCookie;
use crate::runtime::vm::{Frame, SavedFrames, SavedMachine};

/// While a task is suspended this holds its state, and while it runs, that of its resumer.
pub(super) struct TaskContext {
    root: Rc<Interp>,
    meter: MeterContext,
    cleanup: Cleanup,
    frames: SavedFrames,
    /// The profiler's record of the task's calls.
    observer_cookie: ThreadCookie,
    /// The sandboxes that the task is in, outermost first.
    interps: Vec<InterpContext>,
    /// The interpreter that the task left halfway through a command, and when it left.
    interrupted: Option<Rc<Interp>>,
    suspended_at: Option<Instant>,
    /// Whether the resumer is in one of the task's interpreters, and would go on beside it.
    shares_interp: bool,
}

/// A task's part of the state of one interpreter, which other tasks may be in too.
struct InterpContext {
    interp: Rc<Interp>,
    /// How many of the task's entries into it are in progress.
    entries: u32,
    machine: SavedMachine,
    coroutine: Option<Rc<Coroutine>>,
    yield_barriers: u32,
    is_in_trace: bool,
}

impl InterpContext {
    fn swap(&mut self) {
        let tasks = &self.interp.tasks;
        self.machine.swap(&self.interp);
        self.interp.observers.swap_paused(&mut self.is_in_trace);
        self.coroutine = tasks.coroutine.replace(self.coroutine.take());
        self.yield_barriers = tasks.yield_barriers.replace(self.yield_barriers);
    }
}

impl TaskContext {
    pub(super) fn new(root: &Interp) -> Self {
        Self {
            root: root.handle(),
            meter: MeterContext::default(),
            cleanup: Cleanup::default(),
            frames: SavedFrames::new(root),
            observer_cookie: ThreadCookie::default(),
            interps: Vec::new(),
            interrupted: None,
            suspended_at: None,
            shares_interp: false,
        }
    }

    /// The innermost frame, if the task is suspended.
    pub(super) fn top_frame(&self) -> Option<Rc<Frame>> {
        self.frames.top()
    }

    pub(super) fn may_be_preempted(&self) -> bool {
        !self.shares_interp
    }

    pub(super) fn switch_in(&mut self) {
        let suspended_at = self.suspended_at.take();
        self.cleanup
            .extend(|| suspended_at.map(|at| at.elapsed()).unwrap_or_default());
        self.cleanup.swap();
        self.meter.swap();
        self.root.observers.resume_thread(&self.observer_cookie);
        self.frames.resume(&self.root);
        self.shares_interp = self.interps.iter().any(|it| it.interp.is_entered());
        let interrupted = self.interrupted.take();
        interrupted.iter().for_each(|it| it.set_interrupted(false));
        for context in &mut self.interps {
            let interp = context.interp.clone();
            interp.resume_entries(context.entries);
            context.swap();
            let is_inside_command = interrupted
                .as_ref()
                .is_some_and(|it| Rc::ptr_eq(it, &interp));
            context.machine.catch_up(&interp, is_inside_command);
        }
    }

    pub(super) fn switch_out(&mut self, reason: Option<Suspension>) {
        if !matches!(
            reason,
            Some(Suspension::Waiting { .. } | Suspension::Requested)
        ) {
            let running = self.interps.iter().find(|it| it.interp.is_running());
            running.inspect(|it| it.interp.set_interrupted(true));
            self.interrupted = running.map(|it| it.interp.clone());
        }
        self.suspended_at = Cleanup::end().map(|_| Instant::now());
        self.frames.suspend(&self.root);
        for context in self.interps.iter_mut().rev() {
            context.swap();
            context.machine.catch_up(&context.interp, false);
            context.interp.suspend_entries(context.entries);
        }
        self.meter.swap();
        self.root.observers.suspend_thread(&self.observer_cookie);
        self.cleanup.swap();
    }

    fn enter(&mut self, interp: &Interp) {
        if let Some(known) = self.context_of(interp) {
            known.entries += 1;
            return;
        }
        let is_inside = |it: &InterpContext| it.interp.lineage().any(|it| std::ptr::eq(it, interp));
        self.shares_interp |= interp.is_entered() && !self.interps.iter().any(is_inside);
        let mut context = InterpContext {
            interp: interp.handle(),
            entries: 1,
            machine: SavedMachine::new(interp),
            coroutine: None,
            yield_barriers: 0,
            is_in_trace: false,
        };
        context.swap();
        self.interps.push(context);
    }

    fn leave(&mut self, interp: &Interp) {
        if let Some(known) = self.context_of(interp) {
            known.entries -= 1;
        }
        if let Some(mut context) = self.interps.pop_if(|context| context.entries == 0) {
            context.swap();
            context.machine.catch_up(interp, false);
        }
    }

    fn context_of(&mut self, interp: &Interp) -> Option<&mut InterpContext> {
        let mut contexts = self.interps.iter_mut().rev();
        contexts.find(|context| std::ptr::eq(&*context.interp, interp))
    }
}

/// What a task has done about entering an interpreter.
pub(in crate::runtime) enum TaskEntry {
    /// The task's state in a sandbox is swapped along with the task.
    Recorded,
    /// A trusted script is the application's code, so the task cannot be suspended.
    Pinned(#[allow(dead_code, reason = "it acts when dropped")] PinGuard),
}

impl TaskEntry {
    /// Notes an entry by a task that can be suspended.
    #[inline(never)]
    pub(in crate::runtime) fn begin(interp: &Interp) -> Self {
        match fibre::suspendable().filter(|_| interp.is_safe()) {
            Some(fibre) => {
                fibre.context.borrow_mut().enter(interp);
                Self::Recorded
            }
            None => Self::Pinned(PinGuard::new()),
        }
    }

    #[inline(never)]
    pub(in crate::runtime) fn end(self, interp: &Interp) {
        if let (Self::Recorded, Some(fibre)) = (self, fibre::suspendable()) {
            fibre.context.borrow_mut().leave(interp);
        }
    }
}
