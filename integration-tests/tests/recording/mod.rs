//! Recording a plugin, and replaying it with no application.

mod command;
mod confinement;
mod damage;
mod divergence;
mod fidelity;
mod generated;
mod scripts;
mod watching;

use std::cell::RefCell;
use std::ops::Deref;
use std::path::PathBuf;
use std::rc::Rc;

use tclave::{
    Error, Host, LoadOptions, Recording, Replay, ReplayEnd, ReplayEvent, ReplayOptions, Tcl, Value,
};
use tempfile::TempDir;

use crate::fixture::{patient, plugin};

/// A host that records the plugin `p`, which has the service `echo`.
struct Studio {
    host: Host,
    folder: TempDir,
    log: Rc<RefCell<Vec<String>>>,
}

impl Deref for Studio {
    type Target = Host;

    fn deref(&self) -> &Host {
        &self.host
    }
}

impl Studio {
    fn empty() -> Self {
        let studio = Self {
            host: Host::new(),
            folder: tempfile::tempdir().unwrap(),
            log: Rc::default(),
        };
        studio.service("echo", |value: Value| value);
        let log = studio.log.clone();
        studio.set_log(move |_, line| log.borrow_mut().push(line.into()));
        studio
    }

    fn new(main: &str, options: LoadOptions) -> Self {
        let studio = Self::empty();
        studio.add("needs = ['echo']", main, options).unwrap();
        studio
    }

    fn add(&self, manifest: &str, main: &str, options: LoadOptions) -> Result<String, Error> {
        let folder = plugin(&self.folder, "p", manifest, main);
        self.load_with(folder, &options.record(self.file()))
    }

    fn file(&self) -> PathBuf {
        self.folder.path().join("p.rec")
    }

    /// What a script gives, in the form of [`Transcript::results`].
    fn run(&self, script: &str) -> String {
        shown(self.call::<String>("p", "run", (script,)).as_ref())
    }

    /// Unloads the plugin, and gives the recording's bytes.
    fn finish(&self) -> Vec<u8> {
        self.unload("p").unwrap();
        std::fs::read(self.file()).unwrap()
    }
}

/// The recording of a plugin that runs these scripts, and what they gave.
fn record(main: &str, scripts: &[&str]) -> (Vec<u8>, Vec<String>) {
    let studio = Studio::new(main, patient());
    let results = scripts.iter().map(|script| studio.run(script)).collect();
    (studio.finish(), results)
}

fn shown(outcome: Result<&impl ToString, &Error>) -> String {
    outcome.map_or_else(|error| format!("error: {error}"), ToString::to_string)
}

/// What a replay has reported.
#[derive(Debug, Default, PartialEq)]
struct Transcript {
    /// The result or the error of each call, in the order that they ended.
    results: Vec<String>,
    log: Vec<String>,
    statements: u64,
}

fn transcribe(replay: &Replay) -> (Transcript, Result<ReplayEnd, Error>) {
    let transcript = Rc::new(RefCell::new(Transcript::default()));
    let written = transcript.clone();
    let end = replay.run(move |event| match event {
        ReplayEvent::Returned { call, outcome, .. } if !call.is_empty() => {
            written.borrow_mut().results.push(shown(outcome));
        }
        ReplayEvent::Logged(line) => written.borrow_mut().log.push(line.into()),
        _ => {}
    });
    transcript.borrow_mut().statements = replay.position();
    (transcript.take(), end)
}

fn replay_with(bytes: &[u8], options: &ReplayOptions) -> (Transcript, Result<ReplayEnd, Error>) {
    let tcl = Tcl::new();
    match Recording::from_reader(bytes).and_then(|it| Replay::new(&it, &tcl, options)) {
        Ok(replay) => transcribe(&replay),
        Err(error) => (Transcript::default(), Err(error)),
    }
}

/// The transcript of a whole recording, which must not diverge.
#[track_caller]
fn replay(bytes: &[u8]) -> Transcript {
    let (transcript, end) = replay_with(bytes, &ReplayOptions::new());
    assert_eq!(end, Ok(ReplayEnd::Complete), "after {transcript:?}");
    transcript
}
