//! A sandbox that one thread of control holds at a time, so that a plugin never sees itself
//! interrupted.

use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;
use std::ops::Deref;
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::time::Instant;

use super::deadlock::WaitNode;
use super::rotation::Rotation;
use super::task::{Task, TaskId, TaskRequest, TaskState};
use super::{Scheduler, Submission, TaskKind, TaskQueue, Ticket};
use crate::sandbox::{PausedBudget, Sandbox};
use crate::tasks::{self, Manager};
use crate::{Outcome, Result};

type Postponed = Box<dyn FnOnce(&Rc<Actor>)>;

/// One version of a plugin. Hold it before running anything in its sandbox.
pub(crate) struct Actor {
    pub(crate) sandbox: Rc<Sandbox>,
    scheduler: Rc<Scheduler>,
    queue: Rc<TaskQueue>,
    pub(super) holder: Cell<Option<TaskId>>,
    waiters: RefCell<Rotation>,
    /// How many blocking calls are running its holder to get at it.
    pub(super) blocked_callers: Cell<u32>,
    /// Whether its holder is blocked on a library, and so in no state to take a request.
    pub(super) is_calling_out: Cell<bool>,
    /// Work of the host's that is waiting for the next holder.
    postponed: RefCell<Vec<Postponed>>,
    /// Whether any of `waiters`, `blocked_callers` and `postponed` may be in use.
    pub(super) is_contended: Cell<bool>,
    node: Arc<WaitNode>,
}

/// An actor that a thread of control is in.
pub(super) struct Hold {
    pub(super) actor: Rc<Actor>,
    /// The plugin's limits, while they stand still.
    pub(super) paused: Option<Box<PausedBudget>>,
    /// Whether a concurrent plugin has been let go for a wait, and not yet taken back.
    pub(super) is_released: bool,
}

/// Lets go of an actor when dropped, unless its thread of control was in it already.
#[must_use]
pub(crate) struct HoldGuard<'a>(Option<&'a Actor>);

impl Deref for Actor {
    type Target = Sandbox;

    #[inline(always)]
    fn deref(&self) -> &Sandbox {
        &self.sandbox
    }
}

impl Actor {
    pub(crate) fn new(
        scheduler: &Rc<Scheduler>,
        queue: &Rc<TaskQueue>,
        sandbox: Rc<Sandbox>,
    ) -> Rc<Self> {
        let actor = Rc::new(Self {
            sandbox,
            scheduler: scheduler.clone(),
            queue: queue.clone(),
            holder: Cell::new(None),
            waiters: RefCell::default(),
            blocked_callers: Cell::new(0),
            is_calling_out: Cell::new(false),
            postponed: RefCell::default(),
            is_contended: Cell::new(false),
            node: Arc::default(),
        });
        let manager = Rc::downgrade(&actor) as Weak<dyn Manager>;
        actor.interp.set_manager(manager);
        actor
    }

    pub(super) fn node(&self) -> &Arc<WaitNode> {
        &self.node
    }

    pub(crate) fn scheduler(&self) -> Weak<Scheduler> {
        Rc::downgrade(&self.scheduler)
    }

    /// Queues a call as a task of this actor's plugin. See [`Scheduler::spawn`].
    pub(crate) fn spawn(
        &self,
        submission: Submission,
        work: impl FnOnce() -> Outcome + 'static,
        answer: impl FnOnce(Outcome) + 'static,
    ) {
        self.scheduler
            .spawn(&self.queue, TaskKind::Call, submission, work, answer);
    }

    pub(crate) fn is_held(&self) -> bool {
        self.holder.get().is_some()
    }

    /// Holds the actor for the running thread of control, perhaps as another plugin's library.
    ///
    /// A task waits its turn. A blocking call runs whichever task is in the way.
    #[inline(always)]
    pub(crate) fn hold(self: &Rc<Self>, is_library: bool) -> Result<HoldGuard<'_>> {
        if self.is_held() || self.is_contended.get() {
            return self.hold_slowly(is_library);
        }
        Ok(self.take())
    }

    #[inline(always)]
    fn take(self: &Rc<Self>) -> HoldGuard<'_> {
        let mut thread = self.scheduler.thread.borrow_mut();
        self.occupy(self.scheduler.running.get(), thread.ticket.as_deref());
        thread.holds.push(Hold {
            actor: self.clone(),
            paused: None,
            is_released: false,
        });
        HoldGuard(Some(self))
    }

    #[cold]
    fn hold_slowly(self: &Rc<Self>, is_library: bool) -> Result<HoldGuard<'_>> {
        let scheduler = &self.scheduler;
        let holder = self.holder.get();
        if holder == Some(scheduler.running.get()) {
            return Ok(HoldGuard(None));
        }
        match scheduler.suspendable_task() {
            Some(task) if holder.is_some() || self.waiters.borrow().first().is_some() => {
                let _edge = scheduler.wait_for(&self.node, false)?;
                scheduler.suspend(&task, TaskRequest::Enter(self.clone()));
                if let Some(stop) = task.ticket.stop_reason() {
                    self.stop_waiting(&task);
                    return Err(crate::meter::admit(Default::default())
                        .err()
                        .unwrap_or_else(|| stop.error()));
                }
                self.waiters.borrow_mut().remove(&task);
            }
            Some(_) => {}
            // A request from a synchronous service enters a plugin that is itself blocked in one.
            None if holder.is_some_and(|id| scheduler.is_on_stack(id))
                && !self.is_calling_out.get() =>
            {
                return Ok(HoldGuard(None));
            }
            None => scheduler.run_until_released(self, is_library)?,
        }
        let guard = self.take();
        for work in self.postponed.take() {
            work(self);
        }
        Ok(guard)
    }

    /// Does the host's work in the actor: now if that needs no wait, and else before its next task.
    pub(crate) fn when_free(self: &Rc<Self>, work: impl FnOnce(&Rc<Self>) + 'static) {
        let holder = self.holder.get();
        if holder == Some(self.scheduler.running.get()) {
            work(self);
        } else if holder.is_none() && !self.is_contended.get() {
            let _hold = self.take();
            work(self);
        } else {
            self.postponed.borrow_mut().push(Box::new(work));
            self.is_contended.set(true);
        }
    }

    #[inline(always)]
    pub(super) fn occupy(&self, holder: TaskId, ticket: Option<&Ticket>) {
        self.holder.set(Some(holder));
        if let Some(ticket) = ticket {
            ticket.enter(&self.interp);
        }
    }

    pub(super) fn vacate(&self, ticket: Option<&Ticket>) {
        self.holder.set(None);
        if let Some(ticket) = ticket {
            ticket.leave(&self.interp);
        }
        if self.is_contended.get() {
            self.pass_on();
        }
    }

    /// Ends the running thread of control's innermost hold, which is on this actor.
    #[inline(never)]
    fn leave(&self) {
        let mut thread = self.scheduler.thread.borrow_mut();
        let hold = thread.holds.pop();
        let ticket = thread.ticket.clone();
        let must_return = thread.holds.last().is_some_and(|outer| outer.is_released);
        drop(thread);
        if hold.is_some_and(|hold| !hold.is_released) {
            self.vacate(ticket.as_deref());
        }
        if must_return {
            self.scheduler.return_to_caller();
        }
    }

    /// Offers the actor to the next in line. A blocking call may still take it first.
    #[cold]
    fn pass_on(&self) {
        let next = self.waiters.borrow().first().cloned();
        let is_blocked_on = self.blocked_callers.get() > 0;
        self.is_contended
            .set(next.is_some() || is_blocked_on || !self.postponed.borrow().is_empty());
        if is_blocked_on {
            tasks::end_slice();
        }
        if let Some(next) = next.filter(|next| next.state.get() == TaskState::WaitingForActor) {
            let has_neighbour = self.waiters.borrow().has_neighbour_of(&next);
            next.queue.is_urgent.update(|it| it || has_neighbour);
            self.scheduler.make_ready(&next, Instant::now());
        }
    }

    /// Whether a task may take the actor now.
    pub(super) fn is_open_to(&self, task: &Rc<Task>) -> bool {
        let waiters = self.waiters.borrow();
        !self.is_held() && waiters.first().is_none_or(|first| Rc::ptr_eq(first, task))
    }

    pub(super) fn has_waiting_neighbour_of(&self, task: &Task) -> bool {
        self.is_contended.get() && self.waiters.borrow().has_neighbour_of(task)
    }

    pub(super) fn add_waiter(&self, task: &Rc<Task>) {
        self.waiters.borrow_mut().add(task);
        self.is_contended.set(true);
        // A rate on whichever plugin is ahead must not hold up this one.
        let holder = self.holder.get().and_then(|id| self.scheduler.task(id));
        let ahead = holder.or_else(|| self.waiters.borrow().first().cloned());
        if let Some(ahead) = ahead.filter(|ahead| !Rc::ptr_eq(&ahead.queue, &task.queue)) {
            ahead.queue.is_urgent.set(true);
            self.scheduler.plan(&ahead.queue);
        }
    }

    pub(super) fn stop_waiting(&self, task: &Rc<Task>) {
        self.waiters.borrow_mut().remove(task);
        if !self.is_held() {
            self.pass_on();
        }
    }

    pub(super) fn remove_waiter(&self, task: &Rc<Task>) {
        self.waiters.borrow_mut().remove(task);
    }
}

impl Manager for Actor {
    fn event_scheduled(&self) {
        self.scheduler.plan(&self.queue);
    }

    fn release(&self) -> Result<()> {
        self.scheduler.run_until_released(self, false)
    }
}

impl HoldGuard<'_> {
    /// As dropping it, but in line. The compiler shares one copy of a `drop` with the path of a panic.
    #[inline(always)]
    pub(crate) fn release(self) {
        ManuallyDrop::new(self).end();
    }

    #[inline(always)]
    fn end(&self) {
        let Some(actor) = self.0 else {
            return;
        };
        let mut thread = actor.scheduler.thread.borrow_mut();
        // A blocking call that nothing can cancel has never let go of anything.
        if thread.ticket.is_none() && !actor.is_contended.get() {
            actor.holder.set(None);
            thread.holds.pop();
        } else {
            drop(thread);
            actor.leave();
        }
    }
}

impl Drop for HoldGuard<'_> {
    fn drop(&mut self) {
        self.end();
    }
}
