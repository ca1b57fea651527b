//! Tasks: waiting without holding the thread, and what a plugin cannot do to its neighbours.
//!
//! These tests count turns. None depends on how fast the machine is.

mod answers;
mod concurrent;
mod executors;
mod libraries;
mod lifecycle;
mod neighbours;
mod pools;
mod shares;
mod stress;
mod waiting;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::Deref;
use std::rc::Rc;
use std::task::{Poll, Waker};
use std::time::Duration;

use tclave::{Error, ErrorKind, Host, LoadOptions, TaskFuture};
use tempfile::TempDir;

use crate::fixture::{patient, plugin};

/// What the service `ask` has been asked and has not yet returned, by key.
type Questions = Rc<RefCell<BTreeMap<String, (Option<String>, Waker)>>>;

/// Forgets a question when the service's future is dropped.
struct Question(Questions, String);

impl Drop for Question {
    fn drop(&mut self) {
        self.0.borrow_mut().remove(&self.1);
    }
}

/// A host whose plugins have the services `note TEXT`, and `ask KEY`, which waits for the test.
struct Stage {
    host: Host,
    folder: TempDir,
    notes: Rc<RefCell<Vec<String>>>,
    log: Rc<RefCell<Vec<String>>>,
    questions: Questions,
}

impl Deref for Stage {
    type Target = Host;

    fn deref(&self) -> &Host {
        &self.host
    }
}

fn options() -> LoadOptions {
    patient().wait(Duration::from_secs(600))
}

impl Stage {
    fn new() -> Self {
        let stage = Self {
            host: Host::new(),
            folder: tempfile::tempdir().unwrap(),
            notes: Rc::default(),
            log: Rc::default(),
            questions: Questions::default(),
        };
        let notes = stage.notes.clone();
        stage.service("note", move |text: String| notes.borrow_mut().push(text));
        let log = stage.log.clone();
        stage.set_log(move |_, line| log.borrow_mut().push(line.into()));
        let questions = stage.questions.clone();
        stage.async_service("ask", move |key: String| {
            let question = Question(questions.clone(), key);
            std::future::poll_fn(move |context| {
                let Question(questions, key) = &question;
                let waiting = (None, context.waker().clone());
                match questions.borrow_mut().insert(key.clone(), waiting) {
                    Some((Some(answer), _)) if answer == "fail" => Poll::Ready(Err(answer)),
                    Some((Some(answer), _)) => Poll::Ready(Ok(answer)),
                    _ => Poll::Pending,
                }
            })
        });
        stage
    }

    fn write(&self, name: &str, manifest: &str, main: &str) -> std::path::PathBuf {
        let needs = if manifest.contains("needs") {
            ""
        } else {
            "needs = ['note', 'ask']\n"
        };
        plugin(&self.folder, name, &format!("{needs}{manifest}"), main)
    }

    fn add(&self, name: &str, manifest: &str) {
        self.add_with(name, manifest, options());
    }

    fn add_with(&self, name: &str, manifest: &str, options: LoadOptions) {
        self.load_with(self.write(name, manifest, ""), &options)
            .unwrap();
    }

    fn start(&self, plugin: &str, script: &str) -> TaskFuture<String> {
        self.call_async(plugin, "run", (script,))
    }

    fn run(&self, plugin: &str, script: &str) -> Result<String, Error> {
        self.call(plugin, "run", (script,))
    }

    /// Gives turns until no task wants one.
    fn settle(&self) {
        while self.run_turn() {}
    }

    /// Gives turns, and sleeps when none is wanted, until `is_done`.
    #[track_caller]
    fn until(&self, mut is_done: impl FnMut() -> bool) {
        while !is_done() {
            if !self.run_turn() {
                let next = self.interp().next_timer().expect("something is left to do");
                let wait = next - std::time::Instant::now();
                assert!(wait < Duration::from_secs(60), "nothing is due");
                std::thread::sleep(wait);
            }
        }
    }

    #[track_caller]
    fn finish<T>(&self, mut future: TaskFuture<T>) -> Result<T, Error> {
        let mut answer = None;
        self.until(|| {
            answer = future.try_take();
            answer.is_some()
        });
        answer.unwrap()
    }

    fn until_noted(&self, note: &str) {
        self.until(|| self.notes.borrow().iter().any(|it| it == note));
    }

    fn asked(&self) -> Vec<String> {
        self.questions.borrow().keys().cloned().collect()
    }

    #[track_caller]
    fn answer(&self, key: &str, answer: &str) {
        let mut questions = self.questions.borrow_mut();
        let (slot, waker) = questions.get_mut(key).expect("it has been asked");
        *slot = Some(answer.into());
        waker.wake_by_ref();
    }

    fn notes(&self) -> String {
        self.notes.take().join(" ")
    }
}

#[track_caller]
fn kind<T: std::fmt::Debug>(result: Result<T, Error>) -> ErrorKind {
    result.unwrap_err().kind()
}
