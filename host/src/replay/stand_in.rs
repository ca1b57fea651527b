//! What takes the application's place in a replay: it enters the plugin, and answers its calls.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::HashMap;
use std::fmt;
use std::rc::{Rc, Weak};
use std::time::{Duration, Instant};

use super::{Recording, ReplayEvent, ReplayOptions, describe};
use crate::journal::{Embedder, Journal, ReplayRules, Stop};
use crate::sandbox::{
    AliasTarget, Exchange, HostEnvironment, Intervention, RELEASE, Sandbox, failure_words, revoked,
};
use crate::{
    CommandToken, Error, Foreign, Interp, Outcome, Result, Value, contain_panic, convert, meter,
};

type Reporter = Box<dyn Fn(ReplayEvent<'_>)>;

pub(super) struct StandIn {
    pub(super) sandbox: Rc<Sandbox>,
    pub(super) journal: Rc<Journal>,
    /// The sandbox holds it weakly.
    _environment: Rc<HostEnvironment>,
    time: Duration,
    reporter: OnceCell<Foreign<Reporter>>,
    /// The aliases, by the names that they were defined with.
    aliases: RefCell<HashMap<String, CommandToken>>,
    tasks: Cell<u64>,
}

/// An entry that has been reported, with its number and its words.
type Task = Option<(u64, Vec<Value>)>;

impl StandIn {
    pub(super) fn new(
        recording: &Recording,
        parent: &Interp,
        options: &ReplayOptions,
    ) -> Result<Rc<Self>> {
        let environment = Rc::new(HostEnvironment::new(parent.handle(), |_| None));
        environment.packages.choose_path(Vec::new());
        let sandbox = super::sandbox::rebuild(&environment, recording.header(), options)?;
        let rules = ReplayRules {
            is_edited: options.sources.is_some(),
            // The start-up library's statements count too, and another release may have others.
            checks_positions: options.sources.is_none() && recording.header().release == RELEASE,
            memory: sandbox.interp.memory_limit().unwrap_or(options.memory),
        };
        let this = Rc::new_cyclic(|this: &Weak<Self>| {
            let tape = recording.tape().clone();
            let journal = Journal::replay(&sandbox.interp, tape, rules, this.clone());
            sandbox.set_journal(journal.clone());
            let this = this.clone();
            environment.log.replace(Rc::new(move |_, line| {
                this.upgrade()
                    .inspect(|it| it.report(ReplayEvent::Logged(line)));
            }));
            Self {
                sandbox,
                journal,
                _environment: environment,
                time: options.time,
                reporter: OnceCell::new(),
                aliases: RefCell::default(),
                tasks: Cell::new(0),
            }
        });
        Ok(this)
    }

    /// Replays all the records, unless that has been done already.
    pub(super) fn run(&self, reporter: Reporter) -> Option<Stop> {
        self.reporter.set(Foreign::new(reporter)).ok()?;
        Some(self.journal.run())
    }

    fn report(&self, event: ReplayEvent<'_>) {
        if let Some(reporter) = self.reporter.get() {
            let reported = self.journal.with_time_excused(|| {
                contain_panic(|| {
                    reporter(event);
                    Ok(())
                })
            });
            reported.unwrap_or_else(|panic| drop(self.journal.stop(Stop::Halted(panic))));
        }
    }

    /// Gives the plugin its full time, and lifts any limit that the recording has imposed.
    fn renew_limits(&self) {
        let interp = &self.sandbox.interp;
        interp.set_deadline(Instant::now().checked_add(self.time));
        interp.set_command_limit(None);
        interp.allow_cleanup(false);
    }

    fn replay_entry(&self, is_outermost: bool) {
        let journal = &self.journal;
        if is_outermost {
            self.renew_limits();
        }
        let mut task = None;
        journal.expect_entry(is_outermost);
        let outcome = self.sandbox.interp.enter(|| {
            let outcome = self.replay_work(&mut task);
            // A limit may have been passed after the last statement.
            journal.serve_until_answer();
            outcome.and_then(|result| meter::admit(Duration::ZERO).map(|()| result))
        });
        let is_as_recorded = self.check_exit(task.as_ref().map(|_| &outcome)).is_ok();
        if is_outermost {
            self.sandbox.flush_log();
        }
        if let Some((task, call)) = task.filter(|_| is_as_recorded) {
            let outcome = outcome.map_err(|error| self.journal.aside(|| Error::from(error)));
            self.report(ReplayEvent::Returned {
                task,
                call: &call,
                outcome: outcome.as_ref(),
            });
        }
    }

    /// Does what an entry was for. One in which the host only changed commands runs nothing.
    fn replay_work(&self, task: &mut Task) -> Outcome {
        let journal = &self.journal;
        let mut begin = |kind, call: &[Value]| {
            self.tasks.update(|count| count + 1);
            let number = self.tasks.get();
            *task = Some((number, call.to_vec()));
            self.report(ReplayEvent::Entered {
                task: number,
                kind,
                call,
            });
        };
        let work = journal.try_take_exchange(true, |exchange| match exchange {
            Exchange::Main => Some(None),
            Exchange::Invoke(words) => Some(Some(words)),
            _ => None,
        });
        match work {
            Some(None) => {
                begin("load", &[]);
                self.sandbox.run_main().map(Value::from)
            }
            Some(Some(words)) => {
                let words = journal.restore_words(&words)?;
                begin("call", &words);
                self.sandbox
                    .export(convert::invoke(&self.sandbox.interp, &words))
            }
            None if journal.is_event_next() => {
                begin("event", &[]);
                journal.replay_event().map(Value::from)
            }
            None => Ok(Value::EMPTY),
        }
    }

    /// Fails unless the recorded entry ended in the same way.
    ///
    /// One that ran nothing has no outcome. The host's own work may have failed in it.
    fn check_exit(&self, outcome: Option<&Outcome>) -> Result<()> {
        let journal = &*self.journal;
        let Some(outcome) = outcome else {
            let is_exit = |exchange| matches!(exchange, Exchange::Leave(_)).then_some(());
            return journal.take_exchange(true, "is idle", is_exit);
        };
        let replayed = match outcome {
            Ok(result) => Ok(journal.store(result)),
            Err(error) => Err(journal.store_words(&failure_words(error))),
        };
        let shown = Exchange::Leave(replayed.clone());
        let shown = fmt::from_fn(|out| out.write_str(&describe::exchange(journal, &shown)));
        journal.take_exchange(true, shown, |exchange| match (exchange, &replayed) {
            (Exchange::Leave(Ok(recorded)), Ok(replayed))
            | (Exchange::Leave(Err(recorded)), Err(replayed)) => {
                describe::is_same(journal, &recorded, replayed).then_some(())
            }
            _ => None,
        })
    }

    /// Gives the recorded answer to a call of an alias, if the recorded call was the same.
    fn answer(&self, words: &[Value]) -> Outcome {
        let journal = &*self.journal;
        let call = journal.store_words(words);
        let shown = fmt::from_fn(|out| {
            out.write_str(&describe::exchange(journal, &Exchange::Call(call.clone())))
        });
        journal.take_exchange(false, shown, |exchange| match exchange {
            Exchange::Call(recorded) => describe::is_same(journal, &recorded, &call).then_some(()),
            _ => None,
        })?;
        let answer =
            journal.take_exchange(true, "awaits an answer", |exchange| match exchange {
                Exchange::Answer(answer) => Some(answer),
                _ => None,
            })?;
        let outcome = match answer {
            Ok(result) => journal.restore(&result),
            Err(error) => Err(journal.restore_exception(&error)),
        };
        // The reporter's copy takes any text that it prints, so the plugin's value stays as it is.
        let copy = self.journal.aside(|| match &outcome {
            Ok(result) => result.deep_copy().map_err(Error::from),
            Err(error) => Err(error.clone().into()),
        });
        self.report(ReplayEvent::Answered {
            call: words,
            outcome: copy.as_ref(),
        });
        outcome
    }

    fn define(self: &Rc<Self>, name: String) -> Result<()> {
        let target = RecordedAlias(Rc::downgrade(self));
        self.sandbox.alias(&name, target)?;
        let token = self.sandbox.interp.command_token(&name)?;
        self.aliases.borrow_mut().insert(name, token);
        Ok(())
    }
}

impl Embedder for StandIn {
    fn intervene(self: Rc<Self>, record: &[u8]) {
        match Journal::decode(record) {
            Some(Intervention::Enter { is_outermost }) => self.replay_entry(is_outermost),
            // If the recorded host failed too, the next records say what came of that.
            Some(Intervention::Define(name)) => drop(self.define(name)),
            Some(Intervention::Remove(name)) => {
                let token = self.aliases.borrow_mut().remove(&name);
                token.inspect(|token| token.delete());
            }
            None => drop(self.journal.stop(Stop::Damaged)),
        }
    }

    fn describe(&self, record: &[u8], is_intervention: bool) -> String {
        let described = match is_intervention {
            true => Journal::decode(record).map(|it| describe::intervention(&it)),
            false => Journal::decode(record).map(|it| describe::exchange(&self.journal, &it)),
        };
        described.unwrap_or_else(|| "does something unknown".into())
    }

    fn before_turn(&self) {
        self.renew_limits();
    }
}

/// A service, an export or a handle of the recorded application.
struct RecordedAlias(Weak<StandIn>);

impl AliasTarget for RecordedAlias {
    fn call(&self, _: Rc<Sandbox>, words: &[Value]) -> Outcome {
        let stand_in = self.0.upgrade().ok_or_else(|| revoked(&words[0]))?;
        stand_in.answer(words)
    }
}
