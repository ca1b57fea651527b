//! The reading side of a journal: which record is next, and how a replay stops.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::fmt::Display;
use std::rc::{Rc, Weak};

use super::{Journal, NumberedEvent, Role};
use crate::meter::{self, Cause, Halt};
use crate::parse::Position;
use crate::tape::{Ending, HaltCause, Record, Site, Tape, Trip};
use crate::value::StoredValue;
use crate::value::exception::StoredException;
use crate::{Exception, Interp, Kind, Result, Value};

/// Whoever stands in for the application during a replay.
pub trait Embedder {
    /// Does again what [`Journal::write_intervention`] has written.
    fn intervene(self: Rc<Self>, record: &[u8]);

    /// What one of its records says that the plugin does, such as `calls "log"`.
    fn describe(&self, record: &[u8], is_intervention: bool) -> String;

    /// Called before a task is started or resumed.
    fn before_turn(&self);
}

/// How a replay is run.
#[derive(Clone, Copy, Debug)]
pub struct ReplayRules {
    /// Whether the scripts are others than the recorded ones.
    pub is_edited: bool,
    /// Whether it is a divergence to come to a record after another number of statements.
    pub checks_positions: bool,
    /// The most memory that one recorded value may take.
    pub memory: usize,
}

/// Why a replay has stopped.
#[derive(Debug)]
pub enum Stop {
    /// It has reached the end that the recorder wrote.
    Ended(Ending),
    /// The records have run out.
    CutOff,
    /// The scripts have not done what the recording says.
    Diverged(Divergence),
    /// A record makes no sense where it is, or holds too large a value.
    Damaged,
    /// The replay has passed a limit of its own, or has been cancelled.
    Halted(Exception),
}

/// The first difference between a replay and its recording.
#[derive(Debug)]
pub struct Divergence {
    /// What the recording says, such as `reads the clock`.
    pub recorded: String,
    /// What has happened instead.
    pub replayed: String,
    /// The file and the line of the running statement, or else of the last one if that is known.
    pub place: Option<(String, u32)>,
}

type Alarm = (u64, Box<dyn FnOnce()>);

pub(in crate::runtime) struct Replayer {
    tape: Tape,
    offset: Cell<usize>,
    /// The next record, and its position.
    next: RefCell<Option<(u64, Rc<Record>)>>,
    pub(super) rules: ReplayRules,
    pub(super) embedder: Weak<dyn Embedder>,
    stop: RefCell<Option<Stop>>,
    is_stopped: Cell<bool>,
    pub(super) events: RefCell<BTreeMap<u64, Weak<dyn NumberedEvent>>>,
    pub(super) alarm: RefCell<Option<Alarm>>,
    /// Where the latest statement is. It is only kept for edited scripts.
    pub(super) last_place: RefCell<Option<Position>>,
}

impl Replayer {
    /// The next record and its position, unless the replay has stopped.
    pub(in crate::runtime) fn next(&self) -> Option<(u64, Rc<Record>)> {
        self.next.borrow().clone().filter(|_| !self.is_stopped())
    }

    pub(in crate::runtime) fn is_stopped(&self) -> bool {
        self.is_stopped.get()
    }

    pub(super) fn take_stop(&self) -> Option<Stop> {
        self.stop.take()
    }
}

impl Journal {
    /// Prepares to replay a tape in an interpreter in which nothing has run.
    pub fn replay(
        top: &Interp,
        tape: Tape,
        rules: ReplayRules,
        embedder: Weak<dyn Embedder>,
    ) -> Rc<Self> {
        let mut after_header = 0;
        tape.entry(&mut after_header);
        let replayer = Replayer {
            tape,
            offset: Cell::new(after_header),
            next: RefCell::default(),
            rules,
            embedder,
            stop: RefCell::default(),
            is_stopped: Cell::new(false),
            events: RefCell::default(),
            alarm: RefCell::default(),
            last_place: RefCell::default(),
        };
        // No event loop outside the replay may run its timers.
        top.make_managed();
        let journal = Self::attach(top, Role::Replaying(replayer));
        journal.replayer().inspect(|it| journal.advance(it));
        journal
    }

    /// Whether it is a replay of scripts that may have been edited.
    pub fn is_edited(&self) -> bool {
        matches!(&self.role, Role::Replaying(replayer) if replayer.rules.is_edited)
    }

    /// Calls `alarm` once, as the statement at `position` begins. It replaces any earlier alarm.
    pub fn set_alarm(&self, position: u64, alarm: Box<dyn FnOnce()>) {
        if let Role::Replaying(replayer) = &self.role {
            replayer.alarm.replace(Some((position, alarm)));
            self.trap_next_statement();
        }
    }

    /// Moves on from a record that has been replayed.
    ///
    /// The next one's position is counted from here, so an edit shifts no record after the next.
    pub(in crate::runtime) fn advance(&self, replayer: &Replayer) {
        let mut offset = replayer.offset.get();
        let entry = replayer.tape.entry(&mut offset);
        replayer.offset.set(offset);
        self.last_record.set(self.position());
        let next = entry.map(|(statements, record)| {
            (self.position().saturating_add(statements), Rc::new(record))
        });
        replayer.next.replace(next);
        self.set_trap(replayer);
    }

    /// Prepares for the next record: at its statement, and at the meter if it is inside this one.
    pub(super) fn set_trap(&self, replayer: &Replayer) {
        let next = replayer.next();
        let trap = match next.as_ref().map(|(at, record)| (*at, &**record)) {
            _ if replayer.rules.is_edited => 0,
            Some((at, Record::Trip(..) | Record::End(_))) => at,
            Some((at, _)) if replayer.rules.checks_positions => at.saturating_add(1),
            Some(_) => u64::MAX,
            None => 0,
        };
        let alarm = replayer.alarm.borrow().as_ref().map(|(at, _)| *at);
        self.trap.set(trap.min(alarm.unwrap_or(u64::MAX)));
        let site = next.and_then(|(at, record)| match *record {
            Record::Trip(site, _) if at <= self.position() => Some(site),
            _ => None,
        });
        if matches!(site, Some(Site::Check(_))) {
            meter::alert_this_thread();
        }
        let awaits_allocation = matches!(site, Some(Site::Allocation(_)));
        if let Some(account) = self.top().and_then(|top| top.limits.account().cloned()) {
            account.set_watched(awaits_allocation);
        }
    }

    /// Stops the replay, unless it has stopped already. Nothing more runs in its interpreters.
    pub fn stop(&self, reason: Stop) -> Exception {
        if let Some(replayer) = self.replayer()
            && !replayer.is_stopped.replace(true)
        {
            replayer.stop.replace(Some(reason));
            self.set_trap(replayer);
        }
        Self::stopped().into()
    }

    /// What unwinds the scripts of a replay that has stopped.
    pub(in crate::runtime) fn stopped() -> Halt {
        meter::alert_this_thread();
        let message = Some("the replay has stopped".into());
        let unwinds = true;
        Cause::Cancelled { message, unwinds }.into()
    }

    /// Stops the replay because the next record does not say that the plugin does this.
    pub fn diverge(&self, replayed: impl Display) -> Exception {
        let Some(replayer) = self.replayer() else {
            return Exception::error("the application is not there during a replay");
        };
        let reason = match replayer.next().as_ref().map(|(_, record)| &**record) {
            None => Stop::CutOff,
            Some(Record::End(ending)) => Stop::Ended(*ending),
            Some(record) => Stop::Diverged(Divergence {
                recorded: describe(replayer, record),
                replayed: replayed.to_string(),
                place: self
                    .running_place()
                    .or_else(|| replayer.last_place.take())
                    .map(|place| (place.file.real.to_string(), place.line)),
            }),
        };
        self.stop(reason)
    }

    /// The place of the innermost running statement that has one.
    pub(super) fn running_place(&self) -> Option<Position> {
        let top = self.top()?;
        let mut frames = top.family.frames();
        frames.find_map(|frame| {
            frame.interp().filter(|interp| self.covers(interp))?;
            frame.position()
        })
    }

    /// Makes a recorded value again, or stops the replay.
    pub fn restore(&self, value: &StoredValue) -> Result<Value> {
        let restored = value.restore(self.most_memory());
        restored.ok_or_else(|| self.stop(Stop::Damaged))
    }

    /// As [`Journal::restore`], for what [`Journal::store_words`] has stored.
    pub fn restore_words(&self, words: &StoredValue) -> Result<Vec<Value>> {
        match self.restore(words)?.kind() {
            Kind::List(words) => Ok(words.to_vec()),
            _ => Err(self.stop(Stop::Damaged)),
        }
    }

    /// Makes a recorded exception again, or stops the replay.
    pub fn restore_exception(&self, exception: &StoredException) -> Exception {
        let restored = exception.restore(self.most_memory());
        restored.unwrap_or_else(|| self.stop(Stop::Damaged))
    }

    fn most_memory(&self) -> usize {
        self.replayer().map_or(0, |replayer| replayer.rules.memory)
    }
}

fn describe(replayer: &Replayer, record: &Record) -> String {
    let ask = |bytes: &[u8], is_intervention| {
        let embedder = replayer.embedder.upgrade();
        embedder.map_or_else(String::new, |it| it.describe(bytes, is_intervention))
    };
    match record {
        Record::Reading {
            source, question, ..
        } => super::readings::describe(*source, question),
        Record::Trip(_, Trip::Halt { cause, .. }) => match cause {
            HaltCause::Limit(limit) => format!("is stopped ({})", Exception::limit(limit.0)),
            HaltCause::Cancelled { .. } => "is cancelled".into(),
        },
        Record::Trip(_, Trip::Callbacks(..)) => "runs the callback of a limit".into(),
        Record::Trip(_, Trip::GraceOver) => "is stopped in a \"finally\" clause".into(),
        Record::CallbacksEnd => "returns from the callback of a limit".into(),
        Record::WaitBegin(wait) => wait.to_string(),
        Record::WaitEnd(_) => "ends its wait".into(),
        Record::Event(_) => "runs a timer or a channel's callback".into(),
        Record::Exchange(bytes) => ask(bytes, false),
        Record::Intervention(bytes) => ask(bytes, true),
        Record::Switch(_) | Record::BackgroundError(..) | Record::EventLost(_) | Record::End(_) => {
            "is idle".into()
        }
    }
}
