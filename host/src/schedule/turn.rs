//! One turn of one task: starting or resuming it, and what becomes of it afterwards.

use std::rc::Rc;
use std::time::{Duration, Instant};

use super::actor::Hold;
use super::task::{Task, TaskRequest, TaskState};
use super::{Actor, Scheduler, Stop, Submission, TaskKind, TaskQueue};
use crate::tasks::{self, Fibre, FibreMemory, Suspension};
use crate::{ErrorKind, Exception, Value};

/// How long a plugin that could get no stack waits before it tries again.
const RETRY_DELAY: Duration = Duration::from_millis(10);

impl Hold {
    pub(super) fn pause(&mut self) {
        if self.paused.is_none() {
            self.paused = Some(Box::new(self.actor.pause_budget()));
        }
    }

    /// Lets the plugin's limits run again if it is held. They do not count `waited`.
    pub(super) fn resume(&mut self, waited: Duration) {
        if let Some(paused) = &mut self.paused {
            paused.excuse(waited);
        }
        if let Some(paused) = self.paused.take_if(|_| !self.is_released) {
            self.actor.resume_budget(*paused);
        }
    }
}

impl Scheduler {
    /// The running task, unless the application's code is on its stack.
    pub(super) fn suspendable_task(&self) -> Option<Rc<Task>> {
        self.task(self.running.get())
            .filter(|_| tasks::can_suspend())
    }

    /// Suspends the running task.
    pub(super) fn suspend(&self, task: &Task, request: TaskRequest) {
        task.request.replace(Some(request));
        tasks::suspend();
    }

    /// Takes back the concurrent plugin that a library call is returning to.
    #[cold]
    pub(super) fn return_to_caller(&self) {
        if let Some(task) = self.suspendable_task() {
            let mut thread = self.thread.borrow_mut();
            match thread.holds.last_mut() {
                Some(hold) if hold.actor.is_open_to(&task) => {
                    take_back(hold, &task);
                    hold.resume(Duration::ZERO);
                }
                _ => {
                    drop(thread);
                    self.suspend(&task, TaskRequest::Return);
                }
            }
        }
    }

    /// A stack for one more of the queue's tasks. The first is free, so that every plugin can run.
    fn allocate_stack(&self, queue: &TaskQueue) -> Option<FibreMemory> {
        let memory = match queue.actor().filter(|_| queue.started.get() > 0) {
            // The stacks of waiting tasks must leave those tasks some memory to work with.
            Some(actor) if actor.interp.memory_used() > actor.limits.memory / 4 * 3 => None,
            Some(actor) => FibreMemory::new(Some(&actor.interp)).ok(),
            None => FibreMemory::new(None).ok(),
        };
        if memory.is_none() {
            queue.retry_at.set(Some(Instant::now() + RETRY_DELAY));
        }
        memory
    }

    /// Gives a queued task its fibre, and says whether it can now be resumed.
    pub(super) fn start(&self, task: &Rc<Task>) -> bool {
        let Some(memory) = self.allocate_stack(&task.queue) else {
            return false;
        };
        if !task.ticket.begin() {
            self.wake(task);
            return false;
        }
        self.give_fibre(task, memory);
        true
    }

    fn give_fibre(&self, task: &Rc<Task>, memory: FibreMemory) {
        task.queue.dequeue(task);
        task.queue.started.update(|count| count + 1);
        task.queue.mark_busy(task);
        task.edge.take();
        task.place.take();
        let this = task.clone();
        let work = move || this.outcome.set(this.work.take().map(|work| work()));
        let fibre = Fibre::new(&self.environment.interp, memory, task.waker.clone(), work);
        task.fibre.set(Some(fibre));
    }

    /// Makes a task of an actor's next event, ready to be resumed.
    pub(super) fn start_event(&self, queue: &Rc<TaskQueue>, actor: Rc<Actor>) -> Option<Rc<Task>> {
        let memory = self.allocate_stack(queue)?;
        let submission = Submission::default().named(actor.name(), &"event");
        let ticket = submission.ticket.clone();
        ticket.begin();
        let work = move || {
            let _hold = actor.hold(false)?;
            let is_abandoned = || ticket.stop_reason().is_some_and(|it| it != Stop::WaitLimit);
            let Some((event, failure)) = actor.run_next_event() else {
                return Ok(Value::EMPTY);
            };
            let parent = actor.interp.parent();
            if parent.is_some_and(|parent| !parent.may_catch(&failure)) {
                return Err(failure);
            }
            if !is_abandoned() {
                event.report(ticket.explain(failure));
            }
            Ok(Value::EMPTY)
        };
        let scheduler = self.rounds.scheduler();
        let answer = move |outcome: crate::Outcome| {
            if let (Err(error), Some(scheduler)) = (outcome, scheduler.upgrade()) {
                scheduler.report_if_fatal(&error);
            }
        };
        let task = self.add_task(
            queue,
            TaskKind::Event,
            submission,
            Box::new(work),
            Box::new(answer),
        );
        self.give_fibre(&task, memory);
        Some(task)
    }

    /// Runs a started task for about `slice`, unless it must first wait for an actor.
    pub(super) fn resume(&self, task: &Rc<Task>, slice: Duration, is_driven: bool) {
        let needed = task.needed_actor();
        if let Some(actor) = &needed {
            if actor.is_held() || !(is_driven || actor.is_open_to(task)) {
                return self.wait_for_actor(task, actor);
            }
            if !matches!(*task.request.borrow(), Some(TaskRequest::Enter(_))) {
                if task.is_in_line.get() {
                    actor.remove_waiter(task);
                }
                let mut thread = task.thread.borrow_mut();
                thread
                    .holds
                    .last_mut()
                    .into_iter()
                    .for_each(|hold| take_back(hold, task));
            }
        }
        let Some(mut fibre) = task.fibre.take() else {
            return;
        };
        let queue = &task.queue;
        let rates = self.rates.get();
        let start = Instant::now();
        let waited = self.end_waiting(task, || start);
        task.is_in_line.set(false);
        task.request.take();
        task.state.set(TaskState::Running);
        task.is_driven.set(is_driven);
        queue.is_urgent.set(false);
        if task.has_let_others_start.take() {
            queue.mark_busy(task);
        }
        let mut thread = task.thread.borrow_mut();
        for hold in &mut thread.holds {
            hold.resume(waited);
            if !hold.is_released {
                hold.actor.interp.set_held(false);
            }
        }
        thread.locals.log_room = rates.log_room(&queue.log, start).filter(|_| !is_driven);
        drop(thread);

        self.swap_threads(task);
        let resumer = self.running.replace(task.id);
        let suspension = task.span.in_scope(|| fibre.resume(start, slice));
        self.running.set(resumer);
        self.swap_threads(task);

        let now = Instant::now();
        let logged = std::mem::take(&mut task.thread.borrow_mut().locals.logged);
        rates.spend_log(&queue.log, logged, start);
        rates.spend_cpu(&queue.cpu, now - start, start);
        self.charge_turn(queue, now - start);
        match suspension {
            Some(suspension) => {
                task.fibre.set(Some(fibre));
                self.park(task, suspension, now);
            }
            None => {
                drop(fibre);
                queue.started.update(|count| count - 1);
                queue.retry_at.set(None);
                self.finish(task, task.outcome.take().unwrap_or_else(|| Err(panicked())));
            }
        }
    }

    fn swap_threads(&self, task: &Task) {
        let mut saved = task.thread.borrow_mut();
        let mut running = self.thread.borrow_mut();
        std::mem::swap(&mut saved.holds, &mut running.holds);
        std::mem::swap(&mut saved.ticket, &mut running.ticket);
        std::mem::swap(&mut saved.locals, &mut self.environment.task.borrow_mut());
    }

    fn wait_for_actor(&self, task: &Rc<Task>, actor: &Actor) {
        task.state.set(TaskState::WaitingForActor);
        self.begin_waiting(task, Instant::now());
        if !task.is_in_line.replace(true) {
            actor.add_waiter(task);
        }
    }

    /// Records why a task has been suspended, and lets go of the plugins that need not wait with it.
    fn park(&self, task: &Rc<Task>, suspension: Suspension, now: Instant) {
        let is_in_service = matches!(*task.request.borrow(), Some(TaskRequest::Service));
        let is_wait = is_in_service || matches!(suspension, Suspension::Waiting { .. });
        let mut released = Vec::new();
        let mut thread = task.thread.borrow_mut();
        for hold in thread.holds.iter_mut().filter(|hold| !hold.is_released) {
            hold.pause();
            hold.is_released = is_wait && hold.actor.manifest.is_concurrent;
            if hold.is_released {
                released.push(hold.actor.clone());
            } else {
                hold.actor.interp.set_held(true);
                let is_awaited = hold.actor.has_waiting_neighbour_of(task);
                task.queue.is_urgent.update(|it| it || is_awaited);
            }
        }
        // A concurrent plugin's events are tasks of their own, and need not wake every `vwait`.
        let is_released = |hold: Option<&Hold>| hold.is_some_and(|hold| hold.is_released);
        let serves_events = !is_released(thread.holds.last());
        let is_call = matches!(task.kind, TaskKind::Call | TaskKind::Event);
        if is_call && is_released(thread.holds.first()) {
            task.has_let_others_start.set(true);
            task.queue.forget(task);
        }
        drop(thread);
        for actor in released {
            actor.vacate(Some(&task.ticket));
        }
        let sleep = |end: Option<Instant>, event: Option<Instant>| {
            task.state.set(TaskState::Sleeping { end, event });
            let event = event.filter(|_| serves_events);
            self.set_alarm(task, end.into_iter().chain(event).min());
        };
        match suspension {
            Suspension::Waiting { end, event } => sleep(end, event),
            Suspension::Blocked(end) => sleep(Some(end), None),
            Suspension::Offloaded(end) => {
                self.rates.get().spend_cpu(&task.queue.cpu, end - now, now);
                sleep(Some(end), None);
            }
            Suspension::Requested if is_in_service => {
                task.state.set(TaskState::InService);
                self.begin_waiting(task, now);
            }
            Suspension::Requested => match task.needed_actor() {
                Some(actor) if !actor.is_open_to(task) => self.wait_for_actor(task, &actor),
                _ => self.make_ready(task, now),
            },
            Suspension::Preempted => self.make_ready(task, now),
        }
        // A waker that was called while the task ran may have been answered by a nested round.
        if task.was_woken.take() {
            self.wake(task);
        }
        self.plan(&task.queue);
    }
}

fn take_back(hold: &mut Hold, task: &Task) {
    hold.is_released = false;
    hold.actor.occupy(task.id, Some(&task.ticket));
}

fn panicked() -> Exception {
    Exception::error("the task panicked")
        .with_code(["TCLAVE", "PANIC"])
        .with_kind(ErrorKind::Panic)
}
