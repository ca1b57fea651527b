//! Taking a replay's records in turn.
//!
//! Some records are answers, which a script asks for. The others come unasked, and are *served*.
//! Those that run scripts are only served between commands, in waits and in the embedder's calls,
//! because a hostile recording could otherwise run one while a built-in is half done.

use std::fmt::Display;
use std::rc::{Rc, Weak};

use serde_core::de::DeserializeOwned;

use super::{Journal, Replayer, Stop};
use crate::meter::{self, stack};
use crate::runtime::tasks::event::report_background_error;
use crate::runtime::tasks::fibre;
use crate::tape::{Record, Site, Trip};
use crate::{Exception, Interp, Limit, Result, contain_panic};

impl Journal {
    /// Does what the replay has left for the start of a statement.
    pub(super) fn replay_statement(&self, replayer: &Replayer, interp: &Interp) -> Result<()> {
        self.replay_missed_trips(replayer, interp)?;
        let position = self.position();
        if replayer.rules.is_edited
            && let Some(place) = self.running_place()
        {
            replayer.last_place.replace(Some(place));
        }
        let alarm = replayer.alarm.borrow_mut().take_if(|it| it.0 <= position);
        if let Some((_, alarm)) = alarm {
            self.with_time_excused(|| {
                contain_panic(|| {
                    alarm();
                    Ok(())
                })
            })?;
        }
        let mut has_tripped = false;
        loop {
            let Some((at, record)) = replayer.next() else {
                return Err(self.stop(Stop::CutOff));
            };
            // A limit's callback runs statements of its own.
            let position = self.position();
            match &*record {
                Record::Trip(Site::Start, trip) if at <= position => {
                    self.replay_trip(replayer, trip)?;
                    has_tripped = true;
                }
                Record::End(ending) if at <= position => {
                    return Err(self.stop(Stop::Ended(*ending)));
                }
                _ if at >= position || !replayer.rules.checks_positions => break,
                Record::Intervention(_) => self.serve(replayer, &record),
                _ => return Err(self.diverge("goes on to another statement")),
            }
        }
        self.set_trap(replayer);
        if has_tripped {
            interp.safepoint()
        } else {
            Ok(())
        }
    }

    /// Replays the limits that acted inside the previous statement, if that has not met them.
    ///
    /// The recorded script had not begun this statement then, so it only counts if it may go on.
    fn replay_missed_trips(&self, replayer: &Replayer, interp: &Interp) -> Result<()> {
        let is_trip_before = |position: u64| {
            let next = replayer.next();
            next.filter(|(at, record)| *at < position && matches!(**record, Record::Trip(..)))
        };
        if is_trip_before(self.position()).is_none() {
            return Ok(());
        }
        self.position.update(|position| position - 1);
        while let Some((_, record)) = is_trip_before(self.position() + 1)
            && let Record::Trip(_, trip) = &*record
        {
            self.replay_trip(replayer, trip)?;
        }
        interp.safepoint()?;
        self.position.update(|position| position + 1);
        Ok(())
    }

    /// The next record, for a built-in that wants an answer. No script runs.
    pub(in crate::runtime) fn peek(&self, replayer: &Replayer) -> Option<Rc<Record>> {
        loop {
            let (at, record) = replayer.next()?;
            match &*record {
                Record::Trip(_, trip @ (Trip::Halt { .. } | Trip::GraceOver))
                    if at <= self.position() =>
                {
                    // The answer that follows says how the command took it.
                    let _ = self.replay_trip(replayer, trip);
                }
                _ => return Some(record),
            }
        }
    }

    /// The next answer, once all that comes before it has been served. Other tasks may run.
    pub(super) fn wait_for_answer(&self, replayer: &Replayer) -> Option<Rc<Record>> {
        loop {
            let record = self.peek(replayer)?;
            match &*record {
                Record::Switch(_) if fibre::can_suspend() => fibre::suspend(),
                Record::Intervention(_) | Record::BackgroundError(..) | Record::EventLost(_) => {
                    self.serve(replayer, &record)
                }
                Record::Trip(_, trip) if self.is_due(replayer) => {
                    let _ = self.replay_trip(replayer, trip);
                }
                _ => return Some(record),
            }
        }
    }

    /// Serves all that comes before a replay's next answer.
    pub fn serve_until_answer(&self) {
        self.replayer().and_then(|it| self.wait_for_answer(it));
    }

    fn is_due(&self, replayer: &Replayer) -> bool {
        replayer.next().is_some_and(|(at, _)| at <= self.position())
    }

    /// Does again what the embedder has done unasked.
    ///
    /// The sandbox pays even between its tasks, or a run of such records could fill the memory.
    pub(super) fn serve(&self, replayer: &Replayer, record: &Record) {
        let account = self.top().and_then(|top| top.limits.account().cloned());
        meter::on_account(account.clone(), || self.perform(replayer, record));
        if account.is_some_and(|account| account.is_over_limit()) {
            self.stop(Stop::Halted(Exception::limit(Limit::Memory)));
        }
    }

    fn perform(&self, replayer: &Replayer, record: &Record) {
        match record {
            Record::Intervention(bytes) => {
                let served = stack::recurse(|| {
                    self.advance(replayer);
                    let embedder = replayer.embedder.upgrade();
                    embedder.into_iter().for_each(|it| it.intervene(bytes));
                    Result::Ok(())
                });
                served.unwrap_or_else(|limit| drop(self.stop(Stop::Halted(limit))));
            }
            Record::EventLost(number) => {
                self.advance(replayer);
                let event = replayer.events.borrow().get(number).and_then(Weak::upgrade);
                event.inspect(|event| event.lose());
            }
            Record::BackgroundError(path, failure) => {
                self.advance(replayer);
                let failure = self.restore_exception(failure);
                if let Some(owner) = self.find(path) {
                    report_background_error(&owner, failure);
                }
            }
            _ => {}
        }
    }

    /// The interpreter that a record names. It may have been deleted in an edited script.
    pub(in crate::runtime) fn find(&self, path: &str) -> Option<Rc<Interp>> {
        let top = self.top()?;
        // A watched account must not take this for the allocation that it is waiting for.
        self.aside(|| top.descendant(&path.into()).ok())
    }

    /// The path that [`Journal::find`] takes. The recorded interpreter stands for its ancestors.
    pub(in crate::runtime) fn path_of(&self, interp: &Interp) -> String {
        self.aside(|| {
            let path = self.top().and_then(|top| top.path_to(interp));
            path.map_or_else(String::new, |path| path.to_string())
        })
    }

    /// Fails for a script that has not got the record that it needs.
    ///
    /// If a limit has stopped it, the recorded script never came this far, and that is no divergence.
    pub(super) fn miss(&self, replayed: impl Display) -> Exception {
        match meter::admit(Default::default()) {
            Err(limit) if !self.is_past_record() => limit,
            _ => self.diverge(replayed),
        }
    }

    fn is_past_record(&self) -> bool {
        let next = self.replayer().and_then(Replayer::next);
        next.is_none_or(|(_, record)| matches!(*record, Record::End(_)))
    }

    /// Whether the next record is at another statement than the recording says.
    pub(super) fn is_misplaced(&self, replayer: &Replayer) -> bool {
        replayer.rules.checks_positions && !self.is_due(replayer)
    }

    /// Takes the next record, if it is an exchange that `accept` makes something of. Otherwise the
    /// replay has diverged, where the plugin does what `replayed` says.
    ///
    /// If it `may_wait`, other tasks and the embedder's interventions can come first.
    pub fn take_exchange<E: DeserializeOwned, T>(
        &self,
        may_wait: bool,
        replayed: impl Display,
        accept: impl FnOnce(E) -> Option<T>,
    ) -> Result<T> {
        self.try_take_exchange(may_wait, accept)
            .ok_or_else(|| match may_wait {
                true => self.diverge(replayed),
                false => self.miss(replayed),
            })
    }

    /// As [`Journal::take_exchange`], where another record is no divergence.
    pub fn try_take_exchange<E: DeserializeOwned, T>(
        &self,
        may_wait: bool,
        accept: impl FnOnce(E) -> Option<T>,
    ) -> Option<T> {
        let replayer = self.replayer()?;
        let record = match may_wait {
            true => self.wait_for_answer(replayer),
            false => self.peek(replayer),
        };
        let Record::Exchange(bytes) = &*record? else {
            return None;
        };
        if self.is_misplaced(replayer) {
            return None;
        }
        let accepted = accept(Self::decode(bytes)?)?;
        self.advance(replayer);
        Some(accepted)
    }

    /// Reads one of the embedder's records.
    pub fn decode<T: DeserializeOwned>(record: &[u8]) -> Option<T> {
        postcard::from_bytes(record).ok()
    }
}
