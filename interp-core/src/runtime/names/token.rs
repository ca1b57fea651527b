//! TIP 32: tracing every command from Rust, and reaching a command through a token.

use std::fmt;
use std::rc::{Rc, Weak};

use super::{Command, CommandBody};
use crate::runtime::Interp;
use crate::runtime::callback::{self, Foreign, contain_panic};
use crate::runtime::observe::{Call, Observer};
use crate::{ErrorKind, Exception, Outcome, Result, Value};

fn stale(what: &str) -> Exception {
    Exception::error(format!("the {what} has been deleted"))
        .with_code(["TCL", "LOOKUP", "TOKEN"])
        .with_kind(ErrorKind::Deleted)
}

/// Stands for one command, whatever it is renamed to. Using it after the command's deletion is an error.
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
    fn command(&self) -> Result<Rc<Command>> {
        self.0
            .upgrade()
            .filter(|command| !command.is_deleted())
            .ok_or_else(|| stale("command"))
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
            home: self.clone(),
        })
    }

    /// Makes the command do something else from its next call on, and gives what it did before.
    ///
    /// Its name, its traces and its imports stay. Code that had inlined it is compiled again.
    pub fn swap_implementation(&self, new: Implementation) -> Result<Implementation> {
        let command = self.command()?;
        let old = self.implementation()?;
        command
            .relations()
            .original
            .get_or_insert_with(|| old.body.clone());
        command.body.replace(
            if new.home == *self || matches!(new.body, CommandBody::Handler(_)) {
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
    home: CommandToken,
}

impl fmt::Debug for Implementation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Implementation")
            .field("home", &self.home)
            .finish_non_exhaustive()
    }
}

impl Implementation {
    /// An implementation that gets all the words of a call, the command's name first.
    pub fn new(body: impl Fn(&Interp, &[Value]) -> Outcome + 'static) -> Self {
        Self {
            body: callback::body(body),
            home: CommandToken(Weak::new()),
        }
    }

    /// Runs it with all the words of a call, and with no traces.
    pub fn call(&self, interp: &Interp, words: &[Value]) -> Outcome {
        if words.is_empty() {
            return Err(Exception::error("a call needs at least the command's name"));
        }
        let home = self.home.0.upgrade().map(|command| command.namespace());
        if home.as_ref().is_some_and(|home| {
            !home
                .interp()
                .is_some_and(|owner| std::ptr::eq(&*owner, interp))
        }) {
            return Err(Exception::error(
                "the implementation belongs to another interpreter",
            ));
        }
        let home = home.unwrap_or_else(|| interp.global().clone());
        interp
            .enter(|| interp.run_tail_calls(interp.forward(|| self.body.run(interp, &home, words))))
    }
}

/// Which commands [`Interp::trace_commands`] sees.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct TraceOptions {
    depth: Option<u32>,
    allows_inlining: bool,
}

impl TraceOptions {
    /// Every command at every level.
    pub fn new() -> Self {
        Self::default()
    }

    /// Only commands up to this level. Those of the outermost script are at level 1.
    #[must_use]
    pub fn depth(mut self, depth: u32) -> Self {
        self.depth = Some(depth);
        self
    }

    /// Lets the compiler go on inlining built-ins, which the trace then does not see.
    #[must_use]
    pub fn allow_inlining(mut self) -> Self {
        self.allows_inlining = true;
        self
    }
}

/// A command that is about to run.
pub struct CommandEvent<'a> {
    pub(in crate::runtime) interp: &'a Interp,
    pub(in crate::runtime) call: &'a Call<'a>,
}

impl fmt::Debug for CommandEvent<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("CommandEvent")
            .field("level", &self.level())
            .field("words", &self.words())
            .finish_non_exhaustive()
    }
}

impl CommandEvent<'_> {
    /// How deeply evaluations are nested. The outermost script's commands are at level 1.
    pub fn level(&self) -> u32 {
        self.call.level
    }

    /// The command's name and arguments, after substitution.
    pub fn words(&self) -> &[Value] {
        self.call.words
    }

    /// The command that will run.
    pub fn command(&self) -> CommandToken {
        CommandToken(Rc::downgrade(self.call.command))
    }

    /// The command as it was written, or its words as a list if it never was. Only this makes any text.
    pub fn text(&self) -> Outcome {
        self.interp.text_of(self.call, str::trim_end)
    }
}

/// Removes a trace made by [`Interp::trace_commands`].
#[derive(Clone)]
pub struct TraceToken(Weak<dyn Observer>);

impl fmt::Debug for TraceToken {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("TraceToken").finish_non_exhaustive()
    }
}

struct Tracer<F> {
    options: TraceOptions,
    callback: Foreign<F>,
}

impl<F: Fn(&Interp, &CommandEvent<'_>) -> Result<()>> Observer for Tracer<F> {
    fn allows_inlining(&self) -> bool {
        self.options.allows_inlining
    }

    fn enter(&self, interp: &Interp, call: &Call<'_>) -> Result<()> {
        if self.options.depth.is_some_and(|depth| call.level > depth) {
            return Ok(());
        }
        interp.unobserved(|| {
            interp.pinned(|| {
                contain_panic(|| (self.callback)(interp, &CommandEvent { interp, call }))
            })
        })
    }
}

impl Interp {
    /// The command that a name means here.
    pub fn command_token(&self, name: &str) -> Result<CommandToken> {
        let name = Value::from(name);
        Ok(CommandToken(Rc::downgrade(
            &self
                .find_command(&name)?
                .ok_or_else(|| crate::runtime::vm::invalid_command(&name))?,
        )))
    }

    /// Calls `callback` before each command. Commands that the callback itself runs are not traced.
    ///
    /// `Ok` lets the command run. An error, `break`, `continue` or `return` takes its place.
    pub fn trace_commands(
        &self,
        options: TraceOptions,
        callback: impl Fn(&Interp, &CommandEvent<'_>) -> Result<()> + 'static,
    ) -> TraceToken {
        let observer: Rc<dyn Observer> = Rc::new(Tracer {
            options,
            callback: Foreign::new(callback),
        });
        self.add_observer(observer.clone());
        TraceToken(Rc::downgrade(&observer))
    }

    /// Removes a trace. It is an error if this interpreter no longer has it.
    pub fn remove_trace(&self, token: &TraceToken) -> Result<()> {
        let observer = token
            .0
            .upgrade()
            .filter(|observer| self.observers.has(observer))
            .ok_or_else(|| stale("trace"))?;
        self.remove_observer(&observer);
        Ok(())
    }
}
