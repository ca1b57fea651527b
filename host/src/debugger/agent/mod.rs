//! The half of the debugger that sits in the program's thread.
//!
//! It decides only what would be too slow to ask the engine: whether a step has ended, and whether
//! a breakpoint's condition holds.

mod inspect;
mod points;
mod stepping;
mod stop;

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};

use points::{Errors, Points, Watchpoint};
use stepping::{Coverage, Step};
use tclave_core::probe::{self, Activation, Event, Interest, Probe};

use super::link::Link;
use crate::{ErrorKind, Exception, Interp, Result, Value};

enum Message {
    Attached(Link),
    Request(Vec<String>),
    Detached,
}

/// How another thread reaches the agent.
pub(super) struct Mailbox {
    messages: Sender<Message>,
    has_messages: Arc<AtomicBool>,
}

impl Mailbox {
    fn post(&self, message: Message) {
        // If the agent has gone, so has the link.
        let _ = self.messages.send(message);
        self.has_messages.store(true, Ordering::SeqCst);
        probe::request_poll();
    }

    /// Passes on an engine's requests for as long as they come.
    pub(super) fn relay(&self, link: &Link, requests: impl Iterator<Item = Vec<String>>) {
        self.post(Message::Attached(link.clone()));
        requests.for_each(|words| self.post(Message::Request(words)));
        self.post(Message::Detached);
    }
}

/// The details of a stop, as the engine gets them.
type StopReport = Vec<(&'static str, Value)>;

pub(super) struct Agent {
    this: Weak<Agent>,
    root: Weak<Interp>,
    messages: Receiver<Message>,
    has_messages: Arc<AtomicBool>,
    /// Messages that came while the debugger's own script was running.
    deferred: RefCell<VecDeque<Message>>,
    engine: RefCell<Option<Link>>,

    points: RefCell<Points>,
    watchpoints: RefCell<Vec<Rc<Watchpoint>>>,
    errors: Cell<Errors>,
    step: RefCell<Option<Step>>,
    /// What compiled code was last told of the step.
    coverage: RefCell<Coverage>,
    is_launched: Cell<bool>,
    /// Whether breakpoints have changed since compiled code was last told of them.
    is_stale: Cell<bool>,
    /// Set while the program is stopped or a condition is being tested, when nothing may stop it
    /// again.
    is_busy: Cell<bool>,
    is_interrupted: Cell<bool>,
}

impl Agent {
    pub(super) fn install(interp: &Interp) -> (Rc<Self>, Mailbox) {
        let mut root = interp.handle();
        while let Some(parent) = root.parent() {
            root = parent;
        }
        let (sender, messages) = mpsc::channel();
        let has_messages = Arc::new(AtomicBool::new(false));
        let agent = Rc::new_cyclic(|this| Self {
            this: this.clone(),
            root: Rc::downgrade(&root),
            messages,
            has_messages: has_messages.clone(),
            deferred: RefCell::default(),
            engine: RefCell::default(),
            points: RefCell::default(),
            watchpoints: RefCell::default(),
            errors: Cell::default(),
            step: RefCell::default(),
            coverage: RefCell::default(),
            is_launched: Cell::new(false),
            is_stale: Cell::new(false),
            is_busy: Cell::new(false),
            is_interrupted: Cell::new(false),
        });
        probe::install(&root, Some(agent.clone()));
        (
            agent,
            Mailbox {
                messages: sender,
                has_messages,
            },
        )
    }

    pub(super) fn uninstall(&self) {
        self.forget_engine();
        self.root
            .upgrade()
            .inspect(|root| probe::install(root, None));
    }

    /// Waits for the engine, and has the program stop at its first statement.
    #[cfg(feature = "cli")]
    pub(super) fn stop_on_entry(&self) {
        self.is_launched.set(true);
        self.messages
            .recv()
            .map(|message| self.handle(message))
            .ok();
        self.step.replace(Some(Step::anywhere("entry")));
        self.refresh();
    }

    fn send(&self, words: &[&str]) {
        self.engine
            .borrow()
            .as_ref()
            .inspect(|engine| engine.send(words));
    }

    fn forget_engine(&self) {
        self.engine.take();
        self.points.take();
        self.watchpoints.take();
        self.errors.take();
        self.step.take();
        self.is_stale.set(true);
    }

    /// Brings compiled code up to date with the breakpoints and the step.
    fn refresh(&self) {
        let coverage = self
            .step
            .borrow()
            .as_ref()
            .map(|step| step.coverage(self.is_launched.get()))
            .unwrap_or_default();
        if self.is_stale.take() | (self.coverage.replace(coverage.clone()) != coverage) {
            self.root
                .upgrade()
                .inspect(|root| probe::refresh_marks(root));
        }
    }

    /// Handles a message that is valid whether or not the program is stopped, and returns any
    /// other.
    fn handle(&self, message: Message) -> Option<Vec<String>> {
        match message {
            Message::Attached(link) => drop(self.engine.replace(Some(link))),
            Message::Detached => self.forget_engine(),
            Message::Request(words) => {
                match &*words.iter().map(String::as_str).collect::<Vec<_>>() {
                    ["breakpoints", list] => {
                        self.points
                            .replace(Points::parse(&(*list).into()).unwrap_or_default());
                        self.is_stale.set(true);
                    }
                    ["errors", which] => self.errors.set(Errors::parse(which)),
                    ["unwatch", id] => self.unwatch(id),
                    _ => return Some(words),
                }
            }
        }
        None
    }

    /// Does the debugger's work, which nothing stops and no limit counts.
    fn with_limits_paused<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        let root = self.root.upgrade()?;
        let was_busy = self.is_busy.replace(true);
        let result = probe::with_limits_paused(&root, work);
        self.is_busy.set(was_busy);
        self.is_interrupted.set(false);
        Some(result)
    }

    /// Whether a point with this condition stops the program. One that cannot be tested does.
    fn passes(&self, frame: &Activation, condition: &Value, report: &mut StopReport) -> bool {
        let test = || match frame.run_expr(condition).and_then(|truth| truth.as_bool()) {
            Ok(truth) => truth,
            // The message that interrupted it is still to be read.
            Err(_) if self.is_interrupted.get() => false,
            Err(error) => {
                report.push(("fault", error.value().clone()));
                true
            }
        };
        condition.is_empty() || self.with_limits_paused(test).unwrap_or(false)
    }

    fn advance(&self, frame: &Activation, event: Event<'_>) -> Option<StopReport> {
        self.step.borrow_mut().as_mut()?.advance(frame, event)
    }

    fn reach_statement(&self, frame: &Activation, event: Event<'_>, is_entry: bool) {
        let mut report = self.advance(frame, event).unwrap_or_default();
        // Breakpoints that are set at the very first stop must still be able to hit that statement.
        if report.iter().any(|(_, reason)| reason.is("entry")) {
            self.stop(Some(frame), std::mem::take(&mut report));
            if self.step.borrow().is_some() {
                return;
            }
        }
        let candidates = self.points.borrow().at(frame, is_entry);
        let hits: Vec<Value> = candidates
            .into_iter()
            .filter_map(|(id, condition)| self.passes(frame, &condition, &mut report).then_some(id))
            .collect();
        if !hits.is_empty() {
            report.push(("hits", Value::list(hits)));
        }
        if !report.is_empty() {
            self.stop(Some(frame), report);
        }
    }

    fn pause(&self) {
        let is_placed =
            |root: Rc<Interp>| Activation::stack(&root).any(|frame| frame.place().is_some());
        if self.root.upgrade().is_some_and(is_placed) {
            self.stop(None, vec![("reason", "pause".into())]);
        } else {
            self.step.replace(Some(Step::anywhere("pause")));
        }
    }

    fn next_message(&self) -> Option<Message> {
        let deferred = self.deferred.borrow_mut().pop_front();
        deferred.or_else(|| self.messages.try_recv().ok())
    }
}

impl Probe for Agent {
    fn interest(&self, file: Option<&Value>, procedure: Option<&Value>) -> Interest {
        Interest {
            all: file.is_some_and(|file| self.coverage.borrow().includes(file)),
            ..self.points.borrow().interest(file, procedure)
        }
    }

    fn notice(&self, frame: &Activation, event: Event<'_>) {
        match event {
            _ if self.is_busy.get() => {}
            Event::Statement { is_entry } => self.reach_statement(frame, event, is_entry),
            Event::Failed(error) if self.errors.get().include(error, frame) => {
                self.stop(
                    Some(frame),
                    vec![
                        ("error", error.value().clone()),
                        ("code", error.error_code()),
                    ],
                );
            }
            _ => self
                .advance(frame, event)
                .into_iter()
                .for_each(|report| self.stop(Some(frame), report)),
        }
    }

    fn wants_poll(&self) -> bool {
        self.has_messages.load(Ordering::SeqCst)
            || self.is_interrupted.get()
            || !self.is_busy.get() && !self.deferred.borrow().is_empty()
    }

    fn poll(&self) -> Result<()> {
        self.has_messages.store(false, Ordering::SeqCst);
        if self.is_busy.get() {
            for message in self.messages.try_iter() {
                let interrupts = match &message {
                    Message::Request(words) => words == &["pause"],
                    _ => true,
                };
                self.is_interrupted.update(|was| was || interrupts);
                self.deferred.borrow_mut().push_back(message);
            }
            if !self.is_interrupted.get() {
                return Ok(());
            }
            probe::request_poll();
            return Err(Exception::error("interrupted").with_kind(ErrorKind::Cancelled));
        }
        while let Some(message) = self.next_message() {
            if self.handle(message).is_some_and(|words| words == ["pause"]) {
                self.pause();
            }
        }
        self.refresh();
        Ok(())
    }
}
