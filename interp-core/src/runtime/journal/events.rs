//! Waits, and the events that run in them.
//!
//! A recording says which events ran, and not when they were due. So a replay never looks at the
//! clock or sleeps, and does not depend on how the event loop chooses.

use std::rc::{Rc, Weak};

use super::{Journal, Role};
use crate::runtime::tasks::event::EventLoop;
use crate::tape::{Record, Wait};
use crate::{Exception, Interp, Result};

/// A timer or a channel's callback, as a replay finds it by its number.
pub(crate) trait NumberedEvent {
    /// Runs it in a wait, or else as a task of its own.
    fn replay(self: Rc<Self>, events: Option<&EventLoop<'_>>) -> Result<()>;

    /// Takes it off its schedule, if it is on one, without running it.
    fn lose(&self) {}
}

/// What a journal knows an event by, for as long as the event exists.
pub(crate) struct EventNumber {
    journal: Rc<Journal>,
    number: u64,
}

impl EventNumber {
    /// Numbers an event of `owner`, unless it is being set from outside the journal.
    #[inline]
    pub(crate) fn new(
        owner: &Interp,
        event: &Weak<impl NumberedEvent + 'static>,
    ) -> Option<Box<Self>> {
        owner.journal().filter(|journal| journal.is_running())?;
        Self::regardless(owner, event)
    }

    /// As [`EventNumber::new`], for an event that a replay sets as well, whoever is running.
    pub(crate) fn regardless(
        owner: &Interp,
        event: &Weak<impl NumberedEvent + 'static>,
    ) -> Option<Box<Self>> {
        let journal = owner.journal().filter(|it| !it.is_paused.get())?.clone();
        let number = journal.next_event.replace(journal.next_event.get() + 1);
        if let Some(replayer) = journal.replayer() {
            replayer.events.borrow_mut().insert(number, event.clone());
        }
        Some(Box::new(Self { journal, number }))
    }

    /// Records that the event will never run, although its turn has come.
    pub(crate) fn note_loss(&self) {
        self.journal.write(&Record::EventLost(self.number));
    }

    /// Records that the event is about to run.
    pub(crate) fn note_run(&self) {
        self.journal.write(&Record::Event(self.number));
    }
}

impl Drop for EventNumber {
    fn drop(&mut self) {
        if let Role::Replaying(replayer) = &self.journal.role {
            replayer.events.borrow_mut().remove(&self.number);
        }
    }
}

impl Journal {
    /// Whether a replay's next record is that an event runs.
    pub fn is_event_next(&self) -> bool {
        let next = self.replayer().and_then(|replayer| replayer.next());
        next.is_some_and(|(_, record)| matches!(*record, Record::Event(_)))
    }

    /// Runs that event, as a task of its own.
    pub fn replay_event(&self) -> Result<()> {
        self.replay_event_in(None).unwrap_or(Ok(()))
    }

    fn replay_event_in(&self, events: Option<&EventLoop<'_>>) -> Option<Result<()>> {
        let replayer = self.replayer()?;
        let Record::Event(number) = *self.wait_for_answer(replayer)? else {
            return None;
        };
        let event = replayer
            .events
            .borrow()
            .get(&number)
            .and_then(Weak::upgrade);
        let Some(event) = event else {
            return Some(Err(self.diverge("has not set that one")));
        };
        self.advance(replayer);
        Some(event.replay(events))
    }

    fn replay_wait(&self, interp: &Interp, wait: Wait) -> Option<Result<()>> {
        let replayer = self.replayer()?;
        let begins = |record: Rc<Record>| matches!(*record, Record::WaitBegin(it) if it == wait);
        if !self.peek(replayer).is_some_and(begins) || self.is_misplaced(replayer) {
            return Some(Err(self.miss(wait)));
        }
        self.advance(replayer);
        let events = EventLoop::new(interp);
        // An event's failure that ends the wait is in the record of that end.
        while self.replay_event_in(Some(&events)).is_some() {}
        let end = replayer.next().map(|(_, record)| record);
        let Some(Record::WaitEnd(failure)) = end.as_deref() else {
            return Some(Err(self.diverge("is still waiting")));
        };
        let outcome = failure.as_ref().map(|it| self.restore_exception(it));
        self.advance(replayer);
        Some(outcome.map_or(Ok(()), Err))
    }

    /// Records the failure of an event that has run as a task, which the embedder is reporting.
    pub(in crate::runtime) fn note_background_error(&self, owner: &Interp, failure: &Exception) {
        if self.is_recording() {
            let failure = self.store_exception(failure);
            self.write(&Record::BackgroundError(self.path_of(owner), failure));
        }
    }
}

impl Interp {
    /// Waits by calling `live`, or in a replay by running what the recording says ran meanwhile.
    pub(crate) fn journaled_wait(
        &self,
        wait: Wait,
        live: impl FnOnce() -> Result<()>,
    ) -> Result<()> {
        let Some(journal) = self.journal() else {
            return live();
        };
        if let Some(replayed) = journal.replay_wait(self, wait) {
            return replayed;
        }
        journal.write(&Record::WaitBegin(wait));
        let outcome = live();
        let failure = outcome.as_ref().err();
        journal.write(&Record::WaitEnd(
            failure.map(|it| journal.store_exception(it)),
        ));
        outcome
    }
}
