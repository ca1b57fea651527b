//! Awaiting a future inside a task, for an asynchronous service.

use std::cell::RefCell;
use std::fmt::Display;
use std::pin::Pin;
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use super::deadlock::{WaitNode, deadlock};
use super::task::TaskRequest;
use super::{Scheduler, Ticket, WaitEdge};
use crate::{ErrorKind, Exception, Foreign, Outcome, Result, Value, contain_panic, meter, tasks};

pub(crate) type ServiceFuture = Pin<Box<dyn Future<Output = Outcome>>>;

/// Runs its argument inside whatever the application's futures need, such as a runtime's context.
pub(super) type ServiceContext = dyn Fn(&mut dyn FnMut());

thread_local! {
    static POLLING: RefCell<Weak<Scheduler>> = const { RefCell::new(Weak::new()) };
}

/// The scheduler whose task is polling a service's future on this thread, if one is.
pub(crate) fn polling_scheduler() -> Option<Rc<Scheduler>> {
    POLLING.try_with(|it| it.borrow().upgrade()).ok().flatten()
}

pub(super) fn needs_async(problem: impl Display) -> Exception {
    Exception::error(format!(
        "{problem}, which a blocking call cannot wait for: use call_async or \"plugin start\""
    ))
    .with_code(["TCLAVE", "WOULDBLOCK"])
    .with_kind(ErrorKind::WouldBlock)
}

impl Scheduler {
    pub(crate) fn set_service_context(&self, context: Rc<ServiceContext>) {
        self.service_context.replace(Some(context));
    }

    /// Runs the application's part of an asynchronous service.
    fn in_service<T>(&self, work: impl FnOnce() -> T) -> Result<T> {
        let context = self.service_context.borrow().clone();
        let outer = POLLING.replace(self.rounds.scheduler());
        let result = contain_panic(|| {
            let Some(context) = context else {
                return Ok(work());
            };
            let mut work = Some(work);
            let mut result = None;
            context(&mut || result = work.take().map(|work| work()).or(result.take()));
            result.ok_or_else(|| Exception::error("the async context did not run the service"))
        });
        POLLING.set(outer);
        result
    }

    /// Calls an asynchronous service, and suspends the running task until its future is ready.
    pub(crate) fn await_service(
        &self,
        name: &Value,
        call: impl FnOnce() -> Result<ServiceFuture>,
    ) -> Outcome {
        let Some(task) = self.suspendable_task() else {
            return Err(needs_async(format_args!(
                "\"{name}\" is an asynchronous service"
            )));
        };
        while task.is_driven.get() && task.ticket.stop_reason().is_none() {
            self.suspend(&task, TaskRequest::Executor);
        }
        meter::admit(Duration::ZERO)?;
        let future = Foreign::new(RefCell::new(self.in_service(call)??));
        let mut context = Context::from_waker(&task.waker);
        loop {
            let poll = || future.borrow_mut().as_mut().poll(&mut context);
            if let Poll::Ready(outcome) = self.in_service(poll)? {
                return outcome;
            }
            if task.ticket.stop_reason().is_some() || tasks::is_cleaning_up() {
                meter::admit(Duration::ZERO)?;
                return Err(Exception::error(format!(
                    "cannot wait for \"{name}\": the task is being ended"
                )));
            }
            self.suspend(&task, TaskRequest::Service);
            meter::admit(Duration::ZERO)?;
        }
    }

    /// Records that the running thread of control waits for `target`, or fails if that is a circle.
    pub(super) fn wait_for(&self, target: &Arc<WaitNode>, is_service: bool) -> Result<WaitEdge> {
        let thread = self.thread.borrow();
        let holds = thread.holds.iter().filter(|hold| {
            let is_let_go = hold.is_released || (is_service && hold.actor.manifest.is_concurrent);
            !is_let_go
        });
        let actors = holds.map(|hold| hold.actor.node());
        let request = thread.ticket.as_ref().map(|ticket| ticket.node());
        WaitEdge::new(actors.chain(request), target).ok_or_else(deadlock)
    }

    /// Whether the running code has been called by a plugin.
    pub(crate) fn is_in_plugin(&self) -> bool {
        !self.thread.borrow().holds.is_empty()
    }

    /// The innermost version of a plugin that the running code has been called by.
    pub(crate) fn held_actor(&self, name: &str) -> Option<Rc<super::Actor>> {
        let thread = self.thread.borrow();
        let hold = thread
            .holds
            .iter()
            .rfind(|hold| hold.actor.name() == name)?;
        Some(hold.actor.clone())
    }

    /// As [`Scheduler::wait_for`], for another request. If that is a circle, the request is stopped.
    pub(crate) fn await_request(&self, ticket: &Ticket) -> Option<WaitEdge> {
        let is_service = polling_scheduler().is_some_and(|it| std::ptr::eq(&*it, self));
        let edge = self.wait_for(ticket.node(), is_service).ok();
        if edge.is_none() {
            ticket.stop(super::Stop::Deadlock);
        }
        edge
    }
}
