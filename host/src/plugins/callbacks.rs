//! Calling a plugin's callbacks.

use std::any::Any;
use std::rc::Rc;

use serde_core::de::DeserializeOwned;

use super::calls::{call, with_current};
use super::{TaskFuture, convert_outcome};
use crate::convert::{Arguments, HandleReceiver, StoredArguments, from_result};
use crate::meter::Buffer;
use crate::schedule::{Actor, Submission};
use crate::{Callback, Error, Outcome, Result, Value};

/// What errors of conversion call a callback.
pub(crate) fn callback_label() -> Value {
    "callback".into()
}

/// The words of a prefix, and then a call's arguments.
struct Prefixed<'a, A: ?Sized>(&'a Value, &'a A);

impl<A: Arguments + ?Sized> Arguments for Prefixed<'_, A> {
    fn with_words_for(
        &self,
        receiver: Option<&dyn HandleReceiver>,
        command: &Value,
        call: impl FnOnce(&[Value]) -> Outcome,
    ) -> Outcome {
        self.1.with_words_for(receiver, command, |words| {
            let prefix = self.0.as_list()?;
            call(&Buffer::collect(prefix.iter().chain(&words[1..]).cloned())?)
        })
    }
}

impl Callback {
    fn actor(&self) -> Result<Rc<Actor>> {
        let manager = self.target()?.0.interp.manager();
        let actor = manager.and_then(|manager| (manager as Rc<dyn Any>).downcast().ok());
        actor.ok_or_else(|| self.dead())
    }

    pub(super) fn run(&self, args: &(impl Arguments + ?Sized)) -> Outcome {
        with_current(
            false,
            || self.actor(),
            |actor| call(actor, &callback_label(), &Prefixed(&self.target()?.1, args)),
        )
    }

    pub(crate) fn start(
        &self,
        args: &(impl Arguments + ?Sized),
        submission: Submission,
        answer: impl FnOnce(Outcome) + 'static,
    ) {
        let prepared = self.actor().and_then(|actor| {
            let parent = actor.interp.parent().ok_or_else(|| self.dead())?;
            Ok((
                StoredArguments::new(&parent, &callback_label(), args)?,
                actor,
            ))
        });
        match prepared {
            Ok((args, actor)) => {
                let callback = self.clone();
                let submission = submission.named(actor.name(), &"callback");
                actor.spawn(submission, move || callback.run(&args), answer);
            }
            Err(error) => answer(Err(error)),
        }
    }

    /// Calls the prefix with more arguments, as [`Host::call`](crate::Host::call) calls an export.
    ///
    /// A callback that is dead fails with [`ErrorKind::Deleted`](crate::ErrorKind::Deleted).
    pub fn call<R: DeserializeOwned>(&self, args: impl Arguments) -> Result<R, Error> {
        Ok(from_result(&self.run(&args)?, &callback_label())?)
    }

    /// As [`Callback::call`], as a task. See [`Host::call_async`](crate::Host::call_async).
    pub fn call_async<R: DeserializeOwned + 'static>(&self, args: impl Arguments) -> TaskFuture<R> {
        let scheduler = self.actor().map(|actor| actor.scheduler());
        TaskFuture::start_on(scheduler.unwrap_or_default(), |submission, answer| {
            let answer = move |outcome| answer(convert_outcome(outcome, &callback_label()));
            self.start(&args, submission, answer);
        })
    }
}
