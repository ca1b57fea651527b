//! Writing down what crosses a sandbox's boundary.

use std::fmt::Display;
use std::fs::{File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use serde_core::Serialize;
use serde_core::de::DeserializeOwned;

use super::Sandbox;
use super::records::{Exchange, Header, Intervention, RELEASE, ScriptReading};
use crate::journal::{Journal, Source};
use crate::package::resolve_path;
use crate::{ErrorKind, Exception, Outcome, Result, Value, meter};

/// Opens an empty file that no other recording is using.
fn create(path: &Path) -> io::Result<File> {
    // Truncating must wait for the lock, or it would destroy the other recording.
    let file = File::options()
        .write(true)
        .create(true)
        .truncate(false)
        .open(path)?;
    if !file.metadata()?.is_file() {
        return Ok(file);
    }
    if let Err(TryLockError::WouldBlock) = file.try_lock() {
        let message = "another instance is being recorded there";
        return Err(io::Error::new(io::ErrorKind::AlreadyExists, message));
    }
    file.set_len(0).map(|()| file)
}

/// An error as the application gets it: the list of its message and its code.
pub(crate) fn failure_words(error: &Exception) -> [Value; 2] {
    [error.value().clone(), error.error_code()]
}

impl Sandbox {
    /// Begins to record a sandbox in which nothing has run, in a file of at most `most` bytes.
    pub(crate) fn record_to(&self, path: &Path, most: u64, has_mounts: bool) -> Result<()> {
        let manifest = &self.manifest;
        if manifest.native.is_some() {
            let message = format!("cannot record \"{}\": it is native code", self.name());
            return Err(Exception::error(message)
                .with_code(["TCLAVE", "NATIVE", "RECORD"])
                .with_kind(ErrorKind::Native));
        }
        let settings = self.interp.enter(|| self.settings())?;
        let context = format_args!("cannot record to \"{}\"", path.display());
        let journal = create(path)
            .and_then(|file| Journal::record(&self.interp, Box::new(file), most))
            .map_err(|error| Exception::posix(context, error))?;
        journal.write_header(&Header {
            release: RELEASE.into(),
            instance: self.name().into(),
            package: manifest.name.clone(),
            version: manifest.version.to_string(),
            main: manifest.main.clone(),
            encoding: manifest.encoding.map(String::from),
            settings: journal.store(&settings),
            memory: self.limits.memory as u64,
            has_mounts,
        });
        self.set_journal(journal);
        Ok(())
    }

    pub(crate) fn set_journal(&self, journal: Rc<Journal>) {
        self.journal.get_or_init(|| journal);
    }

    /// The journal, if what happens now is being recorded.
    #[inline(always)]
    pub(super) fn recording(&self) -> Option<&Rc<Journal>> {
        self.journal.get().filter(|journal| journal.is_recording())
    }

    /// Records that control is about to enter.
    #[cold]
    pub(super) fn record_entry(&self, journal: &Journal, is_outermost: bool) {
        journal.write_intervention(&Intervention::Enter { is_outermost });
        journal.expect_entry(is_outermost);
    }

    /// Records how an entry has ended. It has a result if it called a command.
    #[cold]
    pub(super) fn record_exit(
        &self,
        journal: &Journal,
        outcome: Result<Option<&Value>, &Exception>,
    ) {
        let outcome = outcome
            .map(|result| journal.store(result.unwrap_or(&Value::EMPTY)))
            .map_err(|error| journal.store_words(&failure_words(error)));
        journal.write_exchange(&Exchange::Leave(outcome));
        if let Some(reason) = journal.flush() {
            self.log(&format!("the recording has ended: {reason}"));
        }
    }

    #[inline]
    pub(super) fn record_invocation(&self, words: &[Value]) {
        if let Some(journal) = self.recording() {
            journal.write_exchange(&Exchange::Invoke(journal.store_words(words)));
        }
    }

    /// Records what the host is about to do to the command with this full name.
    #[inline]
    pub(super) fn record_command(&self, change: fn(String) -> Intervention, name: impl Display) {
        if let Some(journal) = self.recording() {
            journal.write_intervention(&change(name.to_string()));
        }
    }

    /// Reads something of the host's, through the journal if there is one.
    pub(super) fn reading<T: Serialize + DeserializeOwned>(
        &self,
        source: Source,
        question: &str,
        live: impl FnOnce() -> T,
    ) -> Result<T> {
        let Some(journal) = self.journal.get() else {
            return Ok(live());
        };
        let answer = journal.read(source, question, live);
        answer.ok_or_else(|| {
            let stopped = meter::check().err();
            stopped.unwrap_or_else(|| Exception::error("the recording has no answer"))
        })
    }

    /// Reads a script through the journal if there is one. `live` gives its bytes and real path.
    ///
    /// A recording holds no real path, so a replayed script is known by its virtual one.
    pub(super) fn read_journaled(
        &self,
        path: &str,
        live: impl FnOnce() -> io::Result<(Vec<u8>, PathBuf)>,
    ) -> io::Result<(Vec<u8>, PathBuf)> {
        let Some(journal) = self.journal.get() else {
            return live();
        };
        let whole = resolve_path(&self.home, path).unwrap_or_default();
        if journal.is_edited() && self.path_in_package(path).is_some() {
            journal.take_reading::<ScriptReading>(Source::Script, &whole);
            return live();
        }
        let mut real = PathBuf::from(&whole);
        let reading: Option<ScriptReading> = journal.read(Source::Script, &whole, || {
            // Outside its tasks, as under a debugger, a replay still reaches no file.
            if journal.is_replay() {
                return Err(io::Error::from(io::ErrorKind::PermissionDenied).into());
            }
            let (bytes, path) = live()?;
            real = path;
            Ok(bytes.into())
        });
        Ok((reading.ok_or(io::ErrorKind::NotFound)??.into_vec(), real))
    }
}

/// Records a call of an alias, and what `answer` makes of it.
#[cold]
pub(super) fn record_call(
    journal: &Journal,
    words: &[Value],
    answer: impl FnOnce() -> Outcome,
) -> Outcome {
    journal.write_exchange(&Exchange::Call(journal.store_words(words)));
    let outcome = answer();
    journal.write_exchange(&Exchange::Answer(match &outcome {
        Ok(result) => Ok(journal.store(result)),
        Err(error) => Err(journal.store_exception(error)),
    }));
    outcome
}
