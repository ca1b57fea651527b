//! Running a whole replay. Each recorded thread of control gets a fibre, because tasks that wait
//! at the same time need not end in the order that they began.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::task::Waker;
use std::time::{Duration, Instant};

use super::{Journal, Replayer, Stop};
use crate::runtime::tasks::fibre::{Fibre, FibreMemory, Suspension};
use crate::tape::Record;
use crate::{Interp, Result};

/// A fibre gives way where the recording says, and never because of the time.
const ENDLESS_SLICE: Duration = Duration::from_secs(365 * 24 * 60 * 60);

/// Resumes a fibre until it wants another to run, and says whether it has work left.
fn take_turn(fibre: &mut Fibre) -> bool {
    loop {
        match fibre.resume(Instant::now(), ENDLESS_SLICE) {
            None => return false,
            Some(Suspension::Requested) => return true,
            // It is waiting for arithmetic on another thread.
            Some(_) => std::thread::sleep(crate::meter::TICK),
        }
    }
}

impl Journal {
    /// Replays the records that are left, and says why there are no more.
    pub fn run(self: &Rc<Self>) -> Stop {
        let Some((replayer, top)) = self.replayer().zip(self.top()) else {
            return Stop::CutOff;
        };
        let mut waiting = BTreeMap::new();
        let mut thread = 0;
        while let Some((_, record)) = replayer.next() {
            if let Record::Switch(next) = *record {
                thread = next;
                self.advance(replayer);
                continue;
            }
            replayer.embedder.upgrade().inspect(|it| it.before_turn());
            match waiting
                .remove(&thread)
                .map_or_else(|| self.start_thread(&top), Ok)
            {
                Ok(mut fibre) => {
                    if take_turn(&mut fibre) {
                        waiting.insert(thread, fibre);
                    }
                }
                Err(limit) => drop(self.stop(Stop::Halted(limit))),
            }
        }
        self.stop(Stop::CutOff);
        for mut fibre in waiting.into_values() {
            while take_turn(&mut fibre) {}
        }
        replayer.take_stop().unwrap_or(Stop::CutOff)
    }

    fn start_thread(self: &Rc<Self>, top: &Rc<Interp>) -> Result<Fibre> {
        let memory = FibreMemory::new(Some(top))?;
        let journal = self.clone();
        let work = move || {
            journal.replayer().inspect(|it| journal.serve_tasks(it));
        };
        let host = top.parent().unwrap_or_else(|| top.clone());
        Ok(Fibre::new(&host, memory, Waker::noop().clone(), work))
    }

    /// Replays one task after another, until the next is on another thread of control.
    fn serve_tasks(&self, replayer: &Replayer) {
        while let Some((_, record)) = replayer.next() {
            match *record {
                Record::Switch(_) => return,
                Record::Intervention(_) | Record::BackgroundError(..) | Record::EventLost(_) => {
                    self.serve(replayer, &record)
                }
                Record::End(ending) => drop(self.stop(Stop::Ended(ending))),
                _ => drop(self.stop(Stop::Damaged)),
            }
        }
    }
}
