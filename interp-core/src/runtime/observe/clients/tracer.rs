//! TIP 32: a Rust callback that hears of every command.

use std::fmt;
use std::rc::{Rc, Weak};

use crate::runtime::Interp;
use crate::runtime::callback::{Foreign, contain_panic};
use crate::runtime::names::{CommandToken, stale_token};
use crate::runtime::observe::calls::{Call, CallObserver};
use crate::{Outcome, Result, Value};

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
    pub(super) interp: &'a Interp,
    pub(super) call: &'a Call<'a>,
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
        CommandToken::of(self.call.command)
    }

    /// The command as it was written, or its words as a list if it never was. Only this makes any
    /// text.
    pub fn text(&self) -> Outcome {
        self.call.text(self.interp, str::trim_end)
    }
}

/// Removes a trace made by [`Interp::trace_commands`].
#[derive(Clone)]
pub struct TraceToken(Weak<dyn CallObserver>);

impl fmt::Debug for TraceToken {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("TraceToken").finish_non_exhaustive()
    }
}

struct Tracer<F> {
    options: TraceOptions,
    callback: Foreign<F>,
}

impl<F: Fn(&Interp, &CommandEvent<'_>) -> Result<()>> CallObserver for Tracer<F> {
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
    /// Calls `callback` before each command. Commands that the callback itself runs are not traced.
    ///
    /// `Ok` lets the command run. An error, `break`, `continue` or `return` takes its place.
    pub fn trace_commands(
        &self,
        options: TraceOptions,
        callback: impl Fn(&Interp, &CommandEvent<'_>) -> Result<()> + 'static,
    ) -> TraceToken {
        let observer: Rc<dyn CallObserver> = Rc::new(Tracer {
            options,
            callback: Foreign::new(callback),
        });
        self.add_call_observer(observer.clone());
        TraceToken(Rc::downgrade(&observer))
    }

    /// Removes a trace. It is an error if this interpreter no longer has it.
    pub fn remove_trace(&self, token: &TraceToken) -> Result<()> {
        let observer = token
            .0
            .upgrade()
            .filter(|observer| self.has_call_observer(observer))
            .ok_or_else(|| stale_token("trace"))?;
        self.remove_call_observer(&observer);
        Ok(())
    }
}
