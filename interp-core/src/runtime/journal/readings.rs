//! What a script reads from outside: written down in a recording, and given back in a replay.

use serde_core::Serialize;
use serde_core::de::DeserializeOwned;

use super::Journal;
use super::recorder::encode;
use crate::Interp;
use crate::tape::{Record, Source};

pub(super) fn describe(source: Source, question: &str) -> String {
    match question {
        "" => source.to_string(),
        _ => format!("{source} ({question:.200})"),
    }
}

impl Journal {
    /// The answer to a question, which is `live` unless this is a replay.
    ///
    /// A replay that has no such answer gives nothing. It has then been stopped, and the script
    /// meets that at its next check of the meter.
    pub fn read<T: Serialize + DeserializeOwned>(
        &self,
        source: Source,
        question: &str,
        live: impl FnOnce() -> T,
    ) -> Option<T> {
        if !self.is_running() {
            return Some(live());
        }
        if self.replayer().is_some() {
            let answer = self.take_reading(source, question);
            if answer.is_none() {
                self.miss(describe(source, question));
            }
            return answer;
        }
        let Some(recorder) = self.recorder() else {
            return Some(live());
        };
        let was_reading = recorder.is_reading.replace(true);
        let answer = live();
        recorder.is_reading.set(was_reading);
        self.write(&Record::Reading {
            source,
            question: question.into(),
            answer: encode(&answer),
        });
        Some(answer)
    }

    /// Takes a replay's next record, if it answers this question.
    pub fn take_reading<T: DeserializeOwned>(&self, wanted: Source, asked: &str) -> Option<T> {
        let replayer = self.replayer()?;
        match &*self.peek(replayer)? {
            Record::Reading {
                source,
                question,
                answer,
            } if *source == wanted && question == asked && !self.is_misplaced(replayer) => {
                let answer = Self::decode(answer)?;
                self.advance(replayer);
                Some(answer)
            }
            _ => None,
        }
    }
}

impl Interp {
    /// Reads something that may differ from one run to the next, through the journal if there is one.
    #[inline]
    pub(crate) fn reading<T: Serialize + DeserializeOwned + Default>(
        &self,
        source: Source,
        live: impl FnOnce() -> T,
    ) -> T {
        match self.journal() {
            Some(journal) => journal.read(source, "", live).unwrap_or_default(),
            None => live(),
        }
    }
}
