//! The writing side of a journal.

use std::cell::{Cell, RefCell};
use std::io::{self, Write};
use std::rc::Rc;

use serde_bytes::ByteBuf;
use serde_core::Serialize;

use super::postponement::Postponement;
use super::{Journal, Role};
use crate::runtime::tasks::fibre;
use crate::tape::{Ending, HaltCause, Record, TapeWriter, WriteFault};
use crate::value::StoredValue;
use crate::value::exception::StoredException;
use crate::{Exception, Interp, Value};

pub(in crate::runtime) struct Recorder {
    /// Absent once the recording has ended.
    writer: RefCell<Option<TapeWriter>>,
    /// Why it has ended early, until the embedder has been told.
    fault: Cell<Option<WriteFault>>,
    /// The thread of control that the latest record was about.
    thread: Cell<u64>,
    /// The wait of a review of the limits for the next statement.
    pub(in crate::runtime) review: Postponement,
    /// Whether that review is for the count of commands too.
    pub(in crate::runtime) is_count_postponed: Cell<bool>,
    /// Likewise for the end of the time for `finally` clauses.
    pub(in crate::runtime) grace: Postponement,
    /// Whether the answer to a reading is being fetched.
    pub(in crate::runtime) is_reading: Cell<bool>,
    /// Whether the limits are being reviewed for a statement that has done no work yet.
    pub(in crate::runtime) is_at_statement: Cell<bool>,
    /// The halt that is unwinding a thread of control, and whose limit it is. Every check meets it
    /// again, and it is written once.
    pub(in crate::runtime) halt: RefCell<Option<(u64, String, HaltCause)>>,
}

impl Recorder {
    pub(super) fn is_open(&self) -> bool {
        self.writer.borrow().is_some()
    }

    pub(super) fn forget_halt(&self) {
        self.halt.take();
    }

    fn room(&self) -> usize {
        self.writer.borrow().as_ref().map_or(0, TapeWriter::room)
    }
}

impl Journal {
    /// Begins to record an interpreter in which nothing has run, in at most `most` bytes.
    pub fn record(top: &Interp, out: Box<dyn Write>, most: u64) -> io::Result<Rc<Self>> {
        let recorder = Recorder {
            writer: RefCell::new(Some(TapeWriter::new(out, most)?)),
            fault: Cell::new(None),
            thread: Cell::new(0),
            review: Postponement::default(),
            grace: Postponement::default(),
            is_reading: Cell::new(false),
            is_count_postponed: Cell::new(false),
            is_at_statement: Cell::new(false),
            halt: RefCell::new(None),
        };
        Ok(Self::attach(top, Role::Recording(recorder)))
    }

    pub(in crate::runtime) fn write(&self, record: &Record) {
        let Some(recorder) = self.recorder() else {
            return;
        };
        let thread = fibre::running_number();
        if recorder.thread.replace(thread) != thread {
            self.write(&Record::Switch(thread));
        }
        self.append(recorder, record);
    }

    fn append(&self, recorder: &Recorder, record: &Record) {
        let statements = self.position() - self.last_record.get();
        let mut writer = recorder.writer.borrow_mut();
        let written = writer.as_mut().map(|it| it.append(statements, record));
        drop(writer);
        match written {
            Some(Err(fault)) => self.abandon(recorder, fault),
            _ => self.last_record.set(self.position()),
        }
    }

    /// Writes the first record, which [`Tape::header`](crate::tape::Tape::header) reads.
    pub fn write_header(&self, header: &impl Serialize) {
        if let Some(recorder) = self.recorder() {
            self.append(recorder, &Record::Exchange(encode(header)));
        }
    }

    /// Writes the embedder's part in something that a script has begun.
    pub fn write_exchange(&self, exchange: &impl Serialize) {
        self.write(&Record::Exchange(encode(exchange)));
    }

    /// Writes something that the embedder does unasked. A replay passes it to the [`Embedder`].
    ///
    /// [`Embedder`]: super::Embedder
    pub fn write_intervention(&self, intervention: &impl Serialize) {
        self.write(&Record::Intervention(encode(intervention)));
    }

    /// Stores a value for a record. If it is too large, the recording ends here.
    pub fn store(&self, value: &Value) -> StoredValue {
        self.store_with(|most| StoredValue::new(value, most))
    }

    /// As [`Journal::store`], for the list of these words.
    pub fn store_words(&self, words: &[Value]) -> StoredValue {
        self.store_with(|most| StoredValue::list(words, most))
    }

    /// As [`Journal::store`], for an exception.
    pub fn store_exception(&self, exception: &Exception) -> Box<StoredException> {
        Box::new(StoredException::new(exception, |it| self.store_words(it)))
    }

    fn store_with(&self, store: impl FnOnce(usize) -> Option<StoredValue>) -> StoredValue {
        let stored = match &self.role {
            Role::Replaying(replayer) => store(replayer.rules.memory),
            Role::Recording(_) => self.recorder().and_then(|recorder| {
                store(recorder.room()).or_else(|| {
                    self.abandon(recorder, WriteFault::Full);
                    None
                })
            }),
        };
        stored.unwrap_or_default()
    }

    /// Writes out what has been recorded. Says, once, why the recording has ended early if it has.
    pub fn flush(&self) -> Option<String> {
        let Role::Recording(recorder) = &self.role else {
            return None;
        };
        let flushed = recorder.writer.borrow_mut().as_mut().map(TapeWriter::flush);
        if let Some(Err(error)) = flushed {
            self.abandon(recorder, WriteFault::Io(error));
        }
        Some(match recorder.fault.take()? {
            WriteFault::Full => "it has reached its size limit".into(),
            WriteFault::Io(error) => Exception::from(error).to_string(),
        })
    }

    /// Ends a recording whose interpreter is about to go.
    pub fn finish(&self) {
        if let Role::Recording(recorder) = &self.role {
            self.close(recorder, Ending::Complete);
        }
    }

    fn abandon(&self, recorder: &Recorder, fault: WriteFault) {
        match fault {
            WriteFault::Full => self.close(recorder, Ending::Full),
            // Part of a block may have been written, and anything after it would read as damage.
            WriteFault::Io(_) => drop(recorder.writer.take()),
        }
        recorder.fault.set(Some(fault));
        // A review that was left for the next statement must still take place.
        crate::meter::alert_this_thread();
    }

    fn close(&self, recorder: &Recorder, ending: Ending) {
        let statements = self.position() - self.last_record.get();
        // Without its last block, the file reads as one that was cut off.
        let _ = recorder
            .writer
            .take()
            .map(|it| it.finish(statements, ending));
    }
}

/// The engine's and the embedder's records are plain data, which always has an encoding.
pub(super) fn encode(data: &impl Serialize) -> ByteBuf {
    postcard::to_allocvec(data).unwrap_or_default().into()
}
