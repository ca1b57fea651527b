//! The identity of what a call runs, by which a profiler groups calls.

use std::any::Any;
use std::hash::{Hash, Hasher};
use std::rc::{Rc, Weak};

use crate::Key;
use crate::runtime::names::{Command, CommandBody};
use crate::runtime::observe::CommandEvent;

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
