//! The profiler's observer of calls. It leaves inlining on, and children inherit it.

use std::any::Any;
use std::hash::{Hash, Hasher};
use std::rc::{Rc, Weak};

use crate::runtime::Interp;
use crate::runtime::names::{Command, CommandBody};
use crate::runtime::observe::CommandEvent;
use crate::runtime::observe::calls::{Call, CallObserver};
use crate::{Key, Outcome, Result};

/// Hears of every command that is not inlined.
pub trait Timer {
    /// Called before a command. What it gives is passed to [`Timer::leave`].
    fn enter(&self, interp: &Interp, event: &CommandEvent<'_>) -> Option<usize>;

    /// Called after a command for which [`Timer::enter`] gave a cookie.
    fn leave(&self, cookie: usize);

    /// Gives a cookie for the present place. With it, [`Timer::leave`] returns there after a task's turn.
    fn position(&self) -> usize;
}

struct Timing(Rc<dyn Timer>);

impl CallObserver for Timing {
    fn allows_inlining(&self) -> bool {
        true
    }

    fn is_inherited(&self) -> bool {
        true
    }

    fn enter(&self, interp: &Interp, call: &Call<'_>) -> Result<()> {
        if let Some(cookie) = self.0.enter(interp, &CommandEvent { interp, call }) {
            call.cookie.set(Some(cookie));
            call.request_leave();
        }
        Ok(())
    }

    fn leave(&self, _: &Interp, call: &Call<'_>, _: &Outcome) -> Result<()> {
        call.cookie.take().inspect(|&cookie| self.0.leave(cookie));
        Ok(())
    }

    fn switch_task(&self, cookie: &mut Option<usize>) {
        let other = cookie.replace(self.0.position());
        other.inspect(|&other| self.0.leave(other));
    }
}

/// Traces an interpreter, and every descendant that it has or comes to have.
pub fn time_commands(root: &Interp, timer: Rc<dyn Timer>) {
    let observer: Rc<dyn CallObserver> = Rc::new(Timing(timer));
    super::family_of(root)
        .iter()
        .for_each(|interp| interp.add_call_observer(observer.clone()));
}

/// What a call runs: a command, or a method of some class. Making and comparing one builds no text.
#[derive(Clone, Debug)]
pub struct Callee {
    /// Only its address matters. Holding it stops that address from being reused.
    owner: Weak<dyn Any>,
    method: Option<Key>,
}

impl PartialEq for Callee {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.owner.ptr_eq(&other.owner) && self.method == other.method
    }
}

impl Eq for Callee {}

impl Hash for Callee {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (
            self.owner.as_ptr().addr(),
            self.method.as_ref().map(Key::hash),
        )
            .hash(state);
    }
}

impl Callee {
    /// The callee, unless the command is a built-in or only passes the call on, as an alias does.
    #[inline]
    pub fn of(event: &CommandEvent<'_>) -> Option<Self> {
        let command = event.call.command;
        let words = event.call.words;
        let plain = |command: &Rc<Command>| {
            Some(Self {
                owner: Rc::<Command>::downgrade(command),
                method: None,
            })
        };
        match &*command.borrow_body() {
            CommandBody::Procedure(_) => plain(command),
            CommandBody::Builtin(row) if row.is_profiled => plain(command),
            CommandBody::Handler(handler) => match handler.kind() {
                "object" => Some(Self {
                    owner: handler.class_identity()?,
                    method: Some(Key::new(words.get(1)?).ok()?),
                }),
                "native" | "coroutine" => plain(command),
                _ => None,
            },
            CommandBody::Builtin(_) | CommandBody::Import(_) | CommandBody::Deleted => None,
        }
    }

    /// The full name of an event's command, or else the class and the method.
    pub fn name(event: &CommandEvent<'_>) -> String {
        let command = event.call.command;
        let words = event.call.words;
        let class = match command.body() {
            CommandBody::Handler(handler) => handler.class_name(),
            _ => None,
        };
        match (class, words.get(1)) {
            (Some(class), Some(method)) => format!("{class} {method}"),
            _ => command.full_name().to_string(),
        }
    }
}
