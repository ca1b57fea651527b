//! Recording all that a sandbox learns, and replaying it.
//!
//! A *journal* belongs to one interpreter and its descendants. Given the same answers, their scripts
//! do the same work, so only what comes from outside is written down: readings, the order of events,
//! the embedder's calls, and where a limit acted.
//!
//! A *position* is the number of statements that have begun. A statement is a command of a script,
//! and not one in brackets. A turn of `while` or `for` that runs none counts as one. That is the
//! same whether the code is inlined, deoptimized or evaluated as a list, so it depends neither on
//! the compiler nor on who is watching.

mod events;
mod postponement;
mod readings;
mod recorder;
mod replayer;
mod serve;
mod threads;

use std::any::Any;
use std::cell::Cell;
use std::fmt;
use std::rc::{Rc, Weak};

pub(crate) use events::{EventNumber, NumberedEvent};
pub(in crate::runtime) use recorder::Recorder;
pub(in crate::runtime) use replayer::Replayer;
pub use replayer::{Divergence, Embedder, ReplayRules, Stop};

use super::Interp;
use crate::tape::checksum;
use crate::{Result, meter};

/// The recording or the replay of one interpreter and its descendants.
pub struct Journal {
    position: Cell<u64>,
    /// The position from which the start of a statement has more to do than to be counted.
    trap: Cell<u64>,
    /// The position of the latest record that has been written or replayed.
    last_record: Cell<u64>,
    top: Weak<Interp>,
    /// Whether a stranger, such as a debugger, is running code that is no part of the recording.
    is_paused: Cell<bool>,
    /// Whether the next entry from outside is the embedder's, and so no stranger's.
    expects_entry: Cell<bool>,
    /// Whether the `finally` clauses of the running task have had their time.
    pub(in crate::runtime) is_grace_over: Cell<bool>,
    next_event: Cell<u64>,
    role: Role,
}

enum Role {
    Recording(Recorder),
    Replaying(Replayer),
}

/// Keeps a stranger's work out of a journal until it is dropped.
pub(in crate::runtime) struct JournalPause<'a> {
    journal: &'a Journal,
    position: u64,
    trap: u64,
}

impl Drop for JournalPause<'_> {
    fn drop(&mut self) {
        self.journal.is_paused.set(false);
        self.journal.position.set(self.position);
        self.journal.trap.update(|trap| trap.min(self.trap));
        // A replay may be waiting for the next check of the meter.
        meter::alert_this_thread();
    }
}

impl Journal {
    fn attach(top: &Interp, role: Role) -> Rc<Self> {
        let journal = Rc::new(Self {
            position: Cell::new(0),
            trap: Cell::new(u64::MAX),
            last_record: Cell::new(0),
            top: top.this.clone(),
            is_paused: Cell::new(false),
            expects_entry: Cell::new(false),
            is_grace_over: Cell::new(false),
            next_event: Cell::new(0),
            role,
        });
        top.limits.set_journal(journal.clone());
        top.invalidate_compiled_code();
        journal
    }

    /// How many statements have begun.
    pub fn position(&self) -> u64 {
        self.position.get()
    }

    pub(in crate::runtime) fn top(&self) -> Option<Rc<Interp>> {
        self.top.upgrade()
    }

    /// The recorder, if what happens now is being written down.
    pub(in crate::runtime) fn recorder(&self) -> Option<&Recorder> {
        match &self.role {
            Role::Recording(recorder) if recorder.is_open() && !self.is_paused.get() => {
                Some(recorder)
            }
            _ => None,
        }
    }

    /// The replayer, if what happens now is being replayed.
    pub(in crate::runtime) fn replayer(&self) -> Option<&Replayer> {
        match &self.role {
            Role::Replaying(replayer) if !self.is_paused.get() => Some(replayer),
            _ => None,
        }
    }

    /// Whether what happens now is being written down.
    pub fn is_recording(&self) -> bool {
        self.recorder().is_some()
    }

    /// Whether it belongs to a replay, even one that is paused.
    pub fn is_replay(&self) -> bool {
        matches!(self.role, Role::Replaying(_))
    }

    /// Counts a statement, and says whether [`Interp::reach_trap`] must follow.
    #[inline(always)]
    pub(in crate::runtime) fn count_statement(&self) -> bool {
        let position = self.position.get() + 1;
        self.position.set(position);
        position >= self.trap.get()
    }

    /// Has the next statement call [`Interp::reach_trap`].
    pub(in crate::runtime) fn trap_next_statement(&self) {
        self.trap.set(0);
    }

    pub(in crate::runtime) fn covers(&self, interp: &Interp) -> bool {
        interp.journal().is_some_and(|it| std::ptr::eq(&**it, self))
    }

    /// Whether the thread is working as one of its interpreters.
    fn is_running(&self) -> bool {
        Interp::running().is_some_and(|interp| self.covers(&interp))
    }

    /// Says that the embedder is about to enter, and that what it does there is part of the journal.
    ///
    /// An entry that is not inside another of the same task is `outermost`.
    pub fn expect_entry(&self, is_outermost: bool) {
        self.expects_entry.set(!self.is_running());
        if is_outermost {
            self.is_grace_over.set(false);
        }
    }

    /// Notes that control enters one of its interpreters, and pauses if a stranger brings it.
    #[cold]
    pub(in crate::runtime) fn note_entry(&self) -> Option<JournalPause<'_>> {
        self.recorder().inspect(|recorder| recorder.forget_halt());
        if self.expects_entry.take() || self.is_running() || self.is_paused.replace(true) {
            return None;
        }
        Some(JournalPause {
            journal: self,
            position: self.position.get(),
            trap: self.trap.replace(u64::MAX),
        })
    }

    /// Does the embedder's own work, such as printing a value, which no limit of the script's stops.
    pub fn aside<T>(&self, work: impl FnOnce() -> T) -> T {
        let result = meter::unsupervised(work);
        // The work's own checks may have used up an alert that was meant for the script.
        meter::alert_this_thread();
        result
    }

    /// The checksum of the text of the innermost running command, if that is in this journal.
    pub(in crate::runtime) fn running_command(&self) -> u32 {
        /// This much tells the commands of one statement apart, and a loop's text can be long.
        const SIGNIFICANT_BYTES: usize = 256;

        let find = || {
            let frame = self.top()?.family.top_frame()?;
            frame.interp().filter(|interp| self.covers(interp))?;
            let statement = frame.statement()?;
            let text = frame.code().text_of(statement).trim_ascii().as_bytes();
            Some(checksum(&text[..text.len().min(SIGNIFICANT_BYTES)]))
        };
        find().unwrap_or(0)
    }
}

impl fmt::Debug for Journal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Journal")
            .field("position", &self.position())
            .finish_non_exhaustive()
    }
}

impl Interp {
    /// The journal of this interpreter or of an ancestor.
    #[inline(always)]
    pub(crate) fn journal(&self) -> Option<&Rc<Journal>> {
        self.limits.journal()
    }

    /// The interpreter that the thread is working as.
    pub(in crate::runtime) fn running() -> Option<Rc<Interp>> {
        (meter::supervisor()? as Rc<dyn Any>).downcast().ok()
    }

    /// Counts a statement that no compiled code has counted.
    #[inline]
    pub(crate) fn count_statement(&self) -> Result<()> {
        match self.journal() {
            Some(journal) if journal.count_statement() => self.reach_trap(),
            _ => Ok(()),
        }
    }

    /// Does what a journal has left for the start of this statement.
    #[cold]
    #[inline(never)]
    pub(in crate::runtime) fn reach_trap(&self) -> Result<()> {
        let Some(journal) = self.journal() else {
            return Ok(());
        };
        if let Some(replayer) = journal.replayer() {
            return journal.replay_statement(replayer, self);
        }
        let Some(recorder) = journal.recorder() else {
            if !journal.is_paused.get() {
                journal.trap.set(u64::MAX);
            }
            return Ok(());
        };
        journal.trap.set(u64::MAX);
        self.review_at_statement(recorder)
    }
}
