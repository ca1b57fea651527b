//! Running tasks on behalf of code that cannot wait for their turns: blocking calls, unloading and
//! shutting down.

use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use slotmap::Key;

use super::deadlock::deadlock;
use super::service::needs_async;
use super::task::{Task, TaskId, TaskState};
use super::{Actor, SLICE, Scheduler, Stop, TaskKind, TaskQueue, Ticket};
use crate::tasks::{self, sleep_on_thread};
use crate::{Exception, Limit, Outcome, Result, contain_panic};

/// How long the tasks that are ended together have for their `finally` clauses.
const LONGEST_CLEANUP: Duration = Duration::from_secs(1);

/// Why a task cannot be run just now.
enum Obstacle {
    /// It waits for code that is on the thread's stack.
    Stack,
    Service,
}

impl Scheduler {
    pub(super) fn is_on_stack(&self, id: TaskId) -> bool {
        id.is_null()
            || self
                .task(id)
                .is_some_and(|it| it.state.get() == TaskState::Running)
    }

    /// Runs a request as a blocking call that `ticket` can stop.
    pub(super) fn run_blocking(
        &self,
        ticket: Arc<Ticket>,
        work: impl FnOnce() -> Outcome,
    ) -> Outcome {
        if !ticket.begin() {
            return Err(Stop::Cancelled.error());
        }
        let outer = self.thread.borrow_mut().ticket.replace(ticket);
        let outcome = contain_panic(work);
        self.thread.borrow_mut().ticket = outer;
        outcome
    }

    /// The task that must run before `id` can: itself, or the last of those that are in its way.
    fn find_runnable(&self, mut id: TaskId) -> Result<Rc<Task>, Obstacle> {
        for _ in 0..=self.tasks.borrow().len() {
            let task = self.task(id).filter(|_| !self.is_on_stack(id));
            let task = task.ok_or(Obstacle::Stack)?;
            if task.needs_executor() {
                return Err(Obstacle::Service);
            }
            match task.needed_actor().and_then(|actor| actor.holder.get()) {
                Some(holder) => id = holder,
                None => return Ok(task),
            }
        }
        Err(Obstacle::Stack)
    }

    /// Gives a task a turn whatever its rates, or sleeps until it can use one.
    fn advance(&self, task: &Rc<Task>, give_up: Option<Instant>) -> Result<()> {
        if let TaskState::Sleeping { end, event } = task.state.get() {
            let wake_up = end.into_iter().chain(event).min();
            match wake_up.filter(|&at| at <= Instant::now()) {
                Some(at) => self.make_ready(task, at),
                None => {
                    self.signal.note_event_loop();
                    if !self.signal.has_woken() {
                        sleep_on_thread(wake_up.into_iter().chain(give_up).min())?;
                    }
                    return Ok(());
                }
            }
        }
        self.resume(task, SLICE, true);
        Ok(())
    }

    /// Runs whatever holds an actor until it lets go. The caller's own limits stand still meanwhile.
    pub(super) fn run_until_released(&self, actor: &Actor, is_library: bool) -> Result<()> {
        let start = Instant::now();
        let give_up = start.checked_add(actor.limits.wait);
        let mut was_calling_out = Vec::new();
        for hold in &mut self.thread.borrow_mut().holds {
            hold.pause();
            was_calling_out.push(hold.actor.is_calling_out.replace(is_library));
        }
        actor.blocked_callers.update(|count| count + 1);
        actor.is_contended.set(true);
        let run = || {
            while let Some(holder) = actor.holder.get() {
                crate::meter::admit(Duration::ZERO)?;
                if give_up.is_some_and(|at| at <= Instant::now()) {
                    return Err(Exception::limit(Limit::Wait));
                }
                self.collect_woken();
                match self.find_runnable(holder) {
                    Ok(task) => self.advance(&task, give_up)?,
                    Err(Obstacle::Stack) => return Err(deadlock()),
                    Err(Obstacle::Service) => {
                        let name = actor.name();
                        return Err(needs_async(format_args!(
                            "plugin \"{name}\" is waiting for an asynchronous service"
                        )));
                    }
                }
            }
            Ok(())
        };
        // The caller must stay on the thread, even if it is a task that could be suspended.
        let result = contain_panic(run);
        actor.blocked_callers.update(|count| count - 1);
        let waited = start.elapsed();
        for (hold, was) in self
            .thread
            .borrow_mut()
            .holds
            .iter_mut()
            .zip(was_calling_out)
        {
            hold.resume(waited);
            hold.actor.is_calling_out.set(was);
        }
        result
    }

    /// Runs a task until it has ended, or until something stands in its way. Unless it `may_block`,
    /// that includes any other task and any sleep.
    fn run_to_end(&self, task: &Rc<Task>, may_block: bool) -> Result<(), Obstacle> {
        while task.state.get() != TaskState::Done {
            self.collect_woken();
            if matches!(task.state.get(), TaskState::Queued | TaskState::Done) {
                break;
            }
            let next = self.find_runnable(task.id)?;
            let is_prompt = Rc::ptr_eq(&next, task) && task.state.get() == TaskState::Ready;
            if !(may_block || is_prompt) || self.advance(&next, None).is_err() {
                return Err(Obstacle::Stack);
            }
        }
        Ok(())
    }

    /// Stops some tasks, and unwinds those that are not on the thread's stack.
    pub(super) fn stop_now(&self, tasks: &[Rc<Task>], stop: Stop) {
        let start = Instant::now();
        for task in tasks {
            task.ticket.stop(stop);
            self.wake(task);
        }
        for task in tasks {
            if start.elapsed() > LONGEST_CLEANUP {
                task.ticket.forbid_cleanup();
            }
            // One that has to wait for the running code is left for its next turn.
            let _ = self.run_to_end(task, true);
        }
    }

    /// Cancels a request, and unwinds its tasks at once as far as no other is in their way.
    pub(crate) fn cancel(&self, ticket: &Ticket) {
        ticket.stop(Stop::Cancelled);
        let ids = ticket.tasks();
        for task in ids.into_iter().filter_map(|id| self.task(id)) {
            self.wake(&task);
            let _ = self.run_to_end(&task, false);
        }
    }

    /// Ends the tasks of a plugin that is being unloaded, apart from any that are running.
    pub(crate) fn stop_suspended(&self, queue: &Rc<TaskQueue>) {
        if queue.started.get() == 0 {
            return;
        }
        let tasks = self.tasks_where(|task| {
            Rc::ptr_eq(&task.queue, queue)
                && !matches!(task.state.get(), TaskState::Queued | TaskState::Running)
        });
        if tasks::can_suspend() {
            // They unwind in turns of their own.
            for task in tasks {
                task.ticket.stop(Stop::Unloaded);
            }
        } else {
            self.stop_now(&tasks, Stop::Unloaded);
        }
    }

    /// Lets the requests that have started finish, unless they need a service, and ends the rest.
    pub(crate) fn drain(&self) {
        let is_unwanted =
            |task: &Task| task.kind == TaskKind::Event || task.state.get() == TaskState::Queued;
        self.stop_now(&self.tasks_where(is_unwanted), Stop::ShutDown);
        for task in self.tasks_where(|_| true) {
            while let Err(Obstacle::Service) = self.run_to_end(&task, true) {
                self.stop_now(&self.tasks_where(Task::needs_executor), Stop::ShutDown);
            }
        }
    }
}
