//! Joining one engine to the agents of several threads, such as a pool's workers.
//!
//! Settings go to every agent. Only one agent at a time may hold a conversation, as it does while
//! its thread is stopped. Another that comes to a breakpoint meanwhile waits for its turn.

use std::collections::BTreeMap;
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use super::link::Link;
use crate::Interrupter;

/// A word that says what is wanted, and its details.
pub(super) type Message = Vec<String>;

/// The messages that are for every agent, whichever is stopped.
const SETTINGS: [&str; 3] = ["breakpoints", "errors", "libraries"];

#[derive(Default)]
pub(super) struct Hub {
    state: Mutex<HubState>,
    changed: Condvar,
}

#[derive(Default)]
struct HubState {
    engine: Option<Link>,
    /// Whether the engine has set the breakpoints that its user began with.
    is_configured: bool,
    is_closed: bool,
    /// What an agent is told when it joins: the latest of each setting, and a pause that is pending.
    settings: BTreeMap<String, Message>,
    agents: BTreeMap<u64, Mailbox>,
    last_seat: u64,
    /// The agent that is in a conversation.
    speaker: Option<u64>,
}

struct Mailbox {
    messages: Sender<Message>,
    interrupter: Interrupter,
}

impl Mailbox {
    fn post(&self, message: Message) {
        // An agent that has gone is about to be taken off the list.
        let _ = self.messages.send(message);
        self.interrupter.interrupt();
    }
}

impl HubState {
    fn broadcast(&self, message: &[String]) {
        for mailbox in self.agents.values() {
            mailbox.post(message.into());
        }
    }

    fn route(&mut self, message: Message) {
        let kind = message.first().map_or("", String::as_str);
        self.is_configured |= matches!(kind, "configured" | "pause");
        if SETTINGS.contains(&kind) {
            self.settings.insert(kind.into(), message.clone());
            return self.broadcast(&message);
        }
        let speaker = self.speaker.filter(|_| kind != "unwatch");
        match speaker.and_then(|seat| self.agents.get(&seat)) {
            Some(mailbox) if kind == "resume" => {
                // A pause that the others have yet to obey is not wanted any more.
                self.settings.remove("pause");
                self.broadcast(&["unpause".into()]);
                mailbox.post(message);
            }
            Some(mailbox) => mailbox.post(message),
            None => {
                self.broadcast(&message);
                if kind == "pause" {
                    self.settings.insert(kind.into(), message);
                }
            }
        }
    }
}

impl Hub {
    fn state(&self) -> MutexGuard<'_, HubState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes a change, and wakes whoever waits for one.
    fn change<T>(&self, change: impl FnOnce(&mut HubState) -> T) -> T {
        let result = change(&mut self.state());
        self.changed.notify_all();
        result
    }

    fn wait_until(&self, is_done: impl Fn(&HubState) -> bool) -> MutexGuard<'_, HubState> {
        let waited = self.changed.wait_while(self.state(), |it| !is_done(it));
        waited.unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds an agent, which `interrupter` tells of each message.
    pub(super) fn join(self: &Arc<Self>, interrupter: Interrupter) -> (Seat, Receiver<Message>) {
        let (messages, receiver) = mpsc::channel();
        let mailbox = Mailbox {
            messages,
            interrupter,
        };
        let mut state = self.state();
        if state.engine.is_some() {
            mailbox.post(vec!["attached".into()]);
            state
                .settings
                .values()
                .for_each(|it| mailbox.post(it.clone()));
        }
        state.last_seat += 1;
        let number = state.last_seat;
        state.agents.insert(number, mailbox);
        let hub = self.clone();
        (Seat { hub, number }, receiver)
    }

    /// Lets an engine in, or says why not. It is sent `greeting` before any agent can speak to it.
    pub(super) fn attach(&self, link: &Link, greeting: &[&str]) -> Result<(), &'static str> {
        let mut state = self.state();
        if state.is_closed {
            return Err("the application has stopped listening");
        }
        if state.engine.is_some() {
            return Err("another debugger is attached");
        }
        if !greeting.is_empty() {
            link.send(greeting);
        }
        state.engine = Some(link.clone());
        state.broadcast(&["attached".into()]);
        Ok(())
    }

    /// Passes on a message of the engine's.
    pub(super) fn post(&self, message: Message) {
        self.change(|state| state.route(message));
    }

    /// Passes on the engine's messages for as long as they come, and then detaches it.
    pub(super) fn relay(&self, messages: impl Iterator<Item = Message>) {
        messages.for_each(|message| self.post(message));
        self.change(|state| {
            state.engine = None;
            state.is_configured = false;
            state.settings.clear();
            state.broadcast(&["detached".into()]);
        });
    }

    /// Waits until an engine has attached and has set its breakpoints.
    pub(super) fn wait_for_engine(&self) {
        drop(self.wait_until(|state| state.is_configured));
    }

    /// Has the agents remove their traces, and lets no engine in.
    pub(super) fn close(&self) {
        let mut state = self.state();
        state.is_closed = true;
        state.broadcast(&["closed".into()]);
        state.agents.clear();
    }

    /// Drops the engine's connection, if there is one.
    pub(super) fn disconnect(&self) {
        self.state().engine.as_ref().inspect(|link| link.close());
    }

    pub(super) fn is_closed(&self) -> bool {
        self.state().is_closed
    }
}

/// One agent's place at a hub.
pub(super) struct Seat {
    hub: Arc<Hub>,
    number: u64,
}

impl Seat {
    pub(super) fn send(&self, words: &[String]) {
        let engine = self.hub.state().engine.clone();
        engine.inspect(|link| link.send(words));
    }

    /// Waits until no other agent is in a conversation, and begins one.
    pub(super) fn claim(&self) {
        let is_free = |state: &HubState| state.speaker.is_none_or(|it| it == self.number);
        self.hub.wait_until(is_free).speaker = Some(self.number);
    }

    pub(super) fn release(&self) {
        self.hub
            .change(|state| state.speaker.take_if(|it| *it == self.number));
    }

    pub(super) fn is_closed(&self) -> bool {
        self.hub.is_closed()
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        self.release();
        self.hub.state().agents.remove(&self.number);
    }
}
