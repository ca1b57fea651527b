//! The subcommands for tasks, and for services that answer later.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use super::PluginCommand;
use crate::plugins::services::call_script;
use crate::plugins::{Caller, Host};
use crate::schedule::{ServiceFuture, Submission, Ticket};
use crate::tasks::Latch;
use crate::{Exception, Outcome, Result, Value};

/// Things that a script knows by a word and a number, such as `task1`.
pub(super) struct NumberedItems<T> {
    word: &'static str,
    last_number: Cell<u64>,
    items: RefCell<HashMap<u64, Rc<T>>>,
}

impl<T> NumberedItems<T> {
    pub(super) fn new(word: &'static str) -> Self {
        Self {
            word,
            last_number: Cell::new(0),
            items: RefCell::default(),
        }
    }

    fn add(&self, item: Rc<T>) -> (u64, Value) {
        self.last_number.update(|number| number + 1);
        let number = self.last_number.get();
        self.items.borrow_mut().insert(number, item);
        (number, format!("{}{number}", self.word).into())
    }

    /// The number in a name that has been given out, and the item unless it is gone.
    fn find(&self, name: &Value) -> Result<(u64, Option<Rc<T>>)> {
        let number = name
            .text()?
            .strip_prefix(self.word)
            .filter(|digits| !digits.starts_with(['0', '+']))
            .and_then(|digits| digits.parse().ok())
            .filter(|&number| number <= self.last_number.get())
            .ok_or_else(|| self.missing(name))?;
        Ok((number, self.items.borrow().get(&number).cloned()))
    }

    fn missing(&self, name: &Value) -> Exception {
        let code = [
            "TCLAVE".into(),
            "LOOKUP".into(),
            self.word.to_uppercase().into(),
            name.clone(),
        ];
        Exception::error(format!("no {} \"{name}\"", self.word)).with_code::<Value>(code)
    }
}

/// A task of `plugin start`, until it has been awaited.
#[derive(Default)]
pub(super) struct StartedTask {
    ticket: Arc<Ticket>,
    outcome: RefCell<Option<Outcome>>,
    is_answered: Latch,
}

pub(super) fn start(command: &PluginCommand, host: &Host, args: &[Value]) -> Outcome {
    let plugin = args[0].text()?;
    start_task(&command.tasks, host, |submission, answer| {
        host.start_call(&plugin, &args[1], &args[2..], submission, answer);
    })
}

/// Has `start` submit a task, and gives the name by which a script awaits it.
pub(super) fn start_task(
    tasks: &NumberedItems<StartedTask>,
    host: &Host,
    start: impl FnOnce(Submission, Box<dyn FnOnce(Outcome)>),
) -> Outcome {
    let task = Rc::<StartedTask>::default();
    let submission = Submission {
        ticket: task.ticket.clone(),
        ..Submission::default()
    };
    let scheduler = Rc::downgrade(&host.0.scheduler);
    let answered = task.clone();
    let answer = move |outcome: Outcome| {
        if let (Err(error), Some(scheduler)) = (&outcome, scheduler.upgrade()) {
            scheduler.report_if_fatal(error);
        }
        answered.outcome.replace(Some(outcome));
        answered.is_answered.open();
    };
    start(submission, Box::new(answer));
    match task.outcome.take() {
        Some(Err(refusal)) => Err(refusal),
        _ => Ok(tasks.add(task).1),
    }
}

pub(super) fn await_task(command: &PluginCommand, host: &Host, args: &[Value]) -> Outcome {
    let (number, task) = command.tasks.find(&args[0])?;
    let task = task.ok_or_else(|| command.tasks.missing(&args[0]))?;
    let scheduler = &host.0.scheduler;
    // A service that waits here keeps its plugin waiting too.
    let is_blocking = scheduler.is_in_plugin() && !Latch::would_yield(host.interp());
    let _edge = is_blocking.then(|| scheduler.await_request(&task.ticket));
    task.is_answered.wait(host.interp())?;
    command.tasks.items.borrow_mut().remove(&number);
    let outcome = task.outcome.borrow().clone();
    outcome.unwrap_or(Ok(Value::EMPTY))?.deep_copy()
}

pub(super) fn cancel(command: &PluginCommand, host: &Host, args: &[Value]) -> Outcome {
    if let (_, Some(task)) = command.tasks.find(&args[0])? {
        host.0.scheduler.cancel(&task.ticket);
    }
    Ok(Value::EMPTY)
}

/// A call of a service that a script will answer.
#[derive(Default)]
pub(super) struct ServiceRequest {
    outcome: Cell<Option<Outcome>>,
    waker: Cell<Option<Waker>>,
}

struct PendingRequest {
    requests: Rc<NumberedItems<ServiceRequest>>,
    number: u64,
    request: Rc<ServiceRequest>,
}

impl Future for PendingRequest {
    type Output = Outcome;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Outcome> {
        self.request.waker.set(Some(context.waker().clone()));
        match self.request.outcome.take() {
            Some(outcome) => Poll::Ready(outcome.and_then(|value| value.deep_copy())),
            None => Poll::Pending,
        }
    }
}

impl Drop for PendingRequest {
    fn drop(&mut self) {
        self.requests.items.borrow_mut().remove(&self.number);
    }
}

/// Offers a prefix that gets the name of a request, and then what any service gets.
pub(super) fn offer_async(command: &PluginCommand, host: &Host, name: &str, prefix: Vec<Value>) {
    let requests = command.requests.clone();
    host.offer_async(name, move |caller: &Caller, args: &[Value]| {
        let request = Rc::<ServiceRequest>::default();
        let (number, name) = requests.add(request.clone());
        let pending = PendingRequest {
            requests: requests.clone(),
            number,
            request,
        };
        call_script(caller, &[&prefix[..], &[name]].concat(), args)?;
        Ok(Box::pin(pending) as ServiceFuture)
    });
}

/// Says whether the plugin was still waiting.
fn settle(command: &PluginCommand, name: &Value, outcome: Outcome) -> Outcome {
    let (number, request) = command.requests.find(name)?;
    command.requests.items.borrow_mut().remove(&number);
    let Some(request) = request else {
        return Ok(Value::int(0));
    };
    request.outcome.set(Some(outcome));
    request.waker.take().into_iter().for_each(Waker::wake);
    Ok(Value::int(1))
}

pub(super) fn answer(command: &PluginCommand, _: &Host, args: &[Value]) -> Outcome {
    settle(
        command,
        &args[0],
        Ok(args.get(1).cloned().unwrap_or_default()),
    )
}

pub(super) fn fail(command: &PluginCommand, _: &Host, args: &[Value]) -> Outcome {
    let mut error = Exception::error(&args[1]);
    if let Some(code) = args.get(2) {
        code.as_list()?;
        error.set_error_code(code);
    }
    settle(command, &args[0], Err(error))
}
