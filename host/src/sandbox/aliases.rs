//! The ways out of a sandbox: to the application's services, and to other plugins' exports.
//!
//! Who is calling is part of the command, not one of its words, so no script can read or forge it.
//! A value's size is checked against the sender's limit, and the receiver gets a copy. Otherwise
//! one side could keep memory at the other's expense, or hand over a structure too vast to print.

use std::rc::{Rc, Weak};
use std::time::Duration;

use super::errors::import_error;
use super::recording::record_call;
use super::{EntryReason, Intervention, Sandbox};
use crate::journal::Journal;
use crate::{ErrorKind, Exception, Handler, Interp, Limit, Outcome, Result, Value};

/// What an alias in a sandbox leads to: a service, or another plugin's export.
pub(crate) trait AliasTarget: 'static {
    /// Answers a call. `words` begins with the alias's name, and is known to fit the caller's
    /// memory limit.
    fn call(&self, caller: Rc<Sandbox>, words: &[Value]) -> Outcome;

    /// Called once when the alias is deleted.
    fn deleted(&self) {}
}

struct SandboxAlias<T> {
    from: Weak<Sandbox>,
    target: T,
}

/// The error for an alias whose caller or target has been unloaded.
pub(crate) fn revoked(name: &Value) -> Exception {
    Exception::error(format!("invalid command name \"{name}\"")).with_code([
        "TCL".into(),
        "LOOKUP".into(),
        "COMMAND".into(),
        name.clone(),
    ])
}

impl<T: AliasTarget> SandboxAlias<T> {
    #[inline(always)]
    fn answer(&self, sandbox: Rc<Sandbox>, words: &[Value]) -> Outcome {
        if sandbox.is_revoked.get() {
            return Err(revoked(&words[0]));
        }
        self.target.call(sandbox, words)
    }

    #[cold]
    fn call_recorded(&self, journal: &Journal, sandbox: Rc<Sandbox>, words: &[Value]) -> Outcome {
        record_call(journal, words, || self.answer(sandbox, words))
    }
}

impl<T: AliasTarget> Handler for SandboxAlias<T> {
    fn call(&self, _: &Interp, words: &[Value]) -> Outcome {
        let name = &words[0];
        let args = &words[1..];
        let sandbox = self.from.upgrade().ok_or_else(|| revoked(name))?;
        let limit = sandbox.limits.memory;
        // Many arguments may all be one large value.
        match args {
            [] | [_] | [_, _] | [_, _, _] => {
                args.iter().try_for_each(|arg| arg.check_weight(limit))?
            }
            _ => Value::list_of(args)?.check_weight(limit)?,
        }
        match sandbox.recording().cloned() {
            Some(journal) => self.call_recorded(&journal, sandbox, words),
            None => self.answer(sandbox, words),
        }
    }

    fn kind(&self) -> &'static str {
        "alias"
    }

    fn deleted(&self, _: &Interp) {
        self.target.deleted();
    }
}

impl Sandbox {
    /// Calls one of this plugin's exports for another, within the time that the caller has left.
    #[inline]
    pub(crate) fn call_as_library(
        &self,
        caller: &Sandbox,
        export: &Value,
        args: &[Value],
    ) -> Outcome {
        self.call(
            EntryReason::PluginCall(caller.interp.deadline()),
            export,
            args,
        )
    }

    /// Takes in what a library has answered.
    #[inline]
    pub(crate) fn import(&self, outcome: Outcome) -> Outcome {
        outcome
            .map_err(|error| self.import_failure(error))?
            .deep_copy()
    }

    #[cold]
    fn import_failure(&self, error: Exception) -> Exception {
        let mut budget = self.budget.get();
        budget.library_overflowed = error.kind() == ErrorKind::Limit(Limit::Stack);
        self.budget.set(budget);
        // If this plugin's own time ran out, it gets its own limit error, which it cannot catch.
        import_error(match crate::meter::admit(Duration::ZERO) {
            Err(own) if own.kind() != error.kind() => own,
            _ => error,
        })
    }

    pub(crate) fn alias(self: &Rc<Self>, name: &str, target: impl AliasTarget) -> Result<()> {
        self.record_command(Intervention::Define, name);
        self.interp.create_suspendable_handler(
            name,
            Rc::new(SandboxAlias {
                from: Rc::downgrade(self),
                target,
            }),
        )
    }

    /// Gives the sandbox a command that leads to a service.
    pub(crate) fn grant(self: &Rc<Self>, name: &str, service: impl AliasTarget) -> Result<()> {
        self.alias(&format!("::{name}"), service)
    }

    /// Gives the sandbox a command for each export of another plugin that it has none for yet.
    ///
    /// Like [`Sandbox::unlink`], this can fire the plugin's traces, so it needs a budget.
    pub(crate) fn link<T: AliasTarget>(
        self: &Rc<Self>,
        plugin: &str,
        exports: impl Iterator<Item = impl AsRef<str>>,
        target_for: impl Fn(&str) -> T,
    ) -> Result<()> {
        for export in exports {
            let name = format!("::{plugin}::{}", export.as_ref().trim_start_matches("::"));
            crate::meter::check()?;
            if !self.links.borrow().contains_key(&name) {
                self.alias(&name, target_for(export.as_ref()))?;
                let token = self.interp.command_token(&name)?;
                self.links.borrow_mut().insert(name, token);
            }
        }
        Ok(())
    }

    /// Deletes the commands that lead to another plugin, whatever they are called now, except to
    /// `kept` exports.
    pub(crate) fn unlink(&self, plugin: &str, kept: impl Fn(&str) -> bool) {
        let prefix = format!("::{plugin}::");
        let is_gone = |name: &String, _: &mut _| {
            name.strip_prefix(&prefix)
                .is_some_and(|export| !kept(export))
        };
        let gone: Vec<_> = self.links.borrow_mut().extract_if(.., is_gone).collect();
        for (name, token) in gone {
            self.record_command(Intervention::Remove, &name);
            token.delete();
        }
    }
}
