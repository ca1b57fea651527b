//! TIP 32: reaching a command through a token, and swapping what it does.

use std::fmt;
use std::rc::{Rc, Weak};

use super::{Command, CommandBody};
use crate::runtime::Interp;
use crate::runtime::callback;
use crate::runtime::vm::invalid_command;
use crate::{ErrorKind, Exception, Outcome, Result, Value};

/// The error for a token whose command or trace is gone.
pub(in crate::runtime) fn stale_token(what: &str) -> Exception {
    Exception::error(format!("the {what} has been deleted"))
        .with_code(["TCL", "LOOKUP", "TOKEN"])
        .with_kind(ErrorKind::Deleted)
}

/// Stands for one command, whatever it is renamed to. Using it after the command's deletion is an
/// error.
#[derive(Clone)]
pub struct CommandToken(Weak<Command>);

impl fmt::Debug for CommandToken {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("CommandToken")
            .field(&self.name().ok())
            .finish()
    }
}

impl PartialEq for CommandToken {
    fn eq(&self, other: &Self) -> bool {
        self.0.ptr_eq(&other.0)
    }
}

impl Eq for CommandToken {}

impl std::hash::Hash for CommandToken {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.0.as_ptr().hash(state);
    }
}

impl CommandToken {
    pub(in crate::runtime) fn of(command: &Rc<Command>) -> Self {
        Self(Rc::downgrade(command))
    }

    fn command(&self) -> Result<Rc<Command>> {
        self.0
            .upgrade()
            .filter(|command| !command.is_deleted())
            .ok_or_else(|| stale_token("command"))
    }

    /// The full name.
    pub fn name(&self) -> Outcome {
        Ok(self.command()?.full_name())
    }

    /// What sort of command it is, as in [`crate::Hop::kind`].
    pub fn kind(&self) -> Result<&'static str> {
        Ok(self.command()?.kind())
    }

    /// Deletes the command, if it still exists.
    pub fn delete(&self) {
        if let Ok(command) = self.command()
            && let Some(interp) = command.namespace().interp()
        {
            interp.delete_command(&command);
        }
    }

    /// What the command does now.
    pub fn implementation(&self) -> Result<Implementation> {
        Ok(Implementation {
            body: self.command()?.body(),
            source: self.clone(),
        })
    }

    /// Makes the command do something else from its next call on, and gives what it did before.
    ///
    /// Its name, its traces and its imports stay. Code that had inlined it is compiled again.
    pub fn swap_implementation(&self, new: Implementation) -> Result<Implementation> {
        let command = self.command()?;
        let old = self.implementation()?;
        command
            .extras()
            .original
            .borrow_mut()
            .get_or_insert_with(|| old.body.clone());
        command.body.replace(
            if new.source == *self || matches!(new.body, CommandBody::Handler(_)) {
                new.body
            } else {
                callback::body(move |interp, words| new.call(interp, words))
            },
        );
        command
            .namespace()
            .interp()
            .inspect(|interp| interp.command_changed(&command));
        Ok(old)
    }
}

/// What a command does, apart from its name.
#[derive(Clone)]
pub struct Implementation {
    body: CommandBody,
    /// The command that it was read from, in whose namespace a procedure runs.
    source: CommandToken,
}

impl fmt::Debug for Implementation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Implementation")
            .field("source", &self.source)
            .finish_non_exhaustive()
    }
}

impl Implementation {
    /// An implementation that gets all the words of a call, the command's name first.
    pub fn new(body: impl Fn(&Interp, &[Value]) -> Outcome + 'static) -> Self {
        Self {
            body: callback::body(body),
            source: CommandToken(Weak::new()),
        }
    }

    /// Runs it with all the words of a call, and with no traces.
    pub fn call(&self, interp: &Interp, words: &[Value]) -> Outcome {
        if words.is_empty() {
            return Err(Exception::error("a call needs at least the command's name"));
        }
        let namespace = self.source.0.upgrade().map(|command| command.namespace());
        if namespace.as_ref().is_some_and(|namespace| {
            !namespace
                .interp()
                .is_some_and(|owner| std::ptr::eq(&*owner, interp))
        }) {
            return Err(Exception::error(
                "the implementation belongs to another interpreter",
            ));
        }
        let namespace = namespace.unwrap_or_else(|| interp.global().clone());
        interp.enter(|| {
            interp.run_tail_calls(interp.forward(|| self.body.run(interp, &namespace, words)))
        })
    }
}

impl Interp {
    /// The command that a name means here.
    pub fn command_token(&self, name: &str) -> Result<CommandToken> {
        let name = Value::from(name);
        let command = self.find_command(&name)?;
        command
            .as_ref()
            .map(CommandToken::of)
            .ok_or_else(|| invalid_command(&name))
    }
}
