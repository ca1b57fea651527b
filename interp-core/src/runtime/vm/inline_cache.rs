//! The inline cache of a call site: the command that its name meant when last looked up.

use std::cell::RefCell;
use std::rc::Rc;

use super::{Lookup, NewFrame, Unit, peek};
use crate::runtime::Interp;
use crate::runtime::names::{Command, Namespace, Stamp};
use crate::{Outcome, Result, Value};

#[derive(Default)]
pub(crate) struct InlineCache(RefCell<Option<Cached>>);

struct Cached {
    name: Value,
    command: Rc<Command>,
    stamp: Stamp,
    /// The [`Namespace::scope`] that it was looked up from.
    scope: u64,
    /// For an untraced procedure that has been compiled, all that a call needs.
    procedure: Option<(Rc<Unit>, Rc<Namespace>)>,
}

impl Cached {
    #[inline(always)]
    fn matches(&self, interp: &Interp, name: &Value) -> bool {
        self.name.is_same(name) && interp.family().is_current(self.stamp)
    }

    /// The procedure, if the name still means it, its code holds and nothing is watching.
    #[inline(always)]
    fn ready_procedure(&self, interp: &Interp, name: &Value) -> Option<&(Rc<Unit>, Rc<Namespace>)> {
        self.procedure.as_ref().filter(|(unit, _)| {
            self.matches(interp, name)
                && unit.is_verified(interp)
                && !interp.observers.watch_calls()
        })
    }
}

impl InlineCache {
    /// As [`InlineCache::frame`], if that needs no allocation, no default and no `args`.
    #[inline(always)]
    pub(super) fn spare_frame<'w>(
        &self,
        interp: &Interp,
        words: &'w [Value],
    ) -> Option<NewFrame<'w>> {
        // SAFETY: no script runs while the cache is being changed, nor while this one reads it.
        let cached = unsafe { peek(&self.0) }.as_ref()?;
        let (name, args) = words.split_first()?;
        let (unit, namespace) = cached.ready_procedure(interp, name)?;
        let is_ready = unit.arity == args.len() && unit.has_spare_frame_in(namespace);
        let frame = is_ready.then(|| unit.spare_frame())??;
        // SAFETY: the arguments have just been counted.
        Some(unsafe { NewFrame::with_arguments(frame, unit, words, 1) })
    }

    /// A frame for the call, if it is of the procedure that was called last and nothing is
    /// watching.
    ///
    /// The cache must always be asked from one scope.
    #[inline(always)]
    pub(crate) fn frame<'w>(
        &self,
        interp: &Interp,
        words: &'w [Value],
    ) -> Option<Result<NewFrame<'w>>> {
        let cached = self.0.borrow();
        let (unit, namespace) = cached.as_ref()?.ready_procedure(interp, &words[0])?;
        Some(unit.owner.as_ref()?.frame(unit, namespace, words, 1))
    }

    /// The command that a name means. The answer is kept if it holds for every namespace of
    /// `scope`.
    #[inline(always)]
    pub(crate) fn find_in(
        &self,
        interp: &Interp,
        name: &Value,
        from: &Rc<Namespace>,
        scope: u64,
    ) -> Result<Option<Rc<Command>>> {
        if let Some(cached) = self
            .0
            .borrow_mut()
            .as_mut()
            .filter(|cached| cached.scope == scope && cached.matches(interp, name))
        {
            if cached.command.is_procedure() && !interp.observers.watch_calls() {
                cached.procedure = cached.command.compiled(interp);
            }
            return Ok(Some(cached.command.clone()));
        }
        // The namespaces of a shared scope differ only in their own commands.
        if from.shares_scope()
            && let Some(own) = from.own_command(name)
        {
            return Ok(Some(own));
        }
        if scope == from.scope()
            && let Some((command, stamp)) = interp.vm.recent_commands.find(interp, name, scope)
        {
            // Only a procedure gains enough from this cache to be worth putting back.
            if command.is_procedure() {
                self.remember(interp, name, &command, stamp, scope);
            }
            return Ok(Some(command));
        }
        self.refill(interp, name, from, scope)
    }

    #[inline(never)]
    pub(crate) fn find(
        &self,
        interp: &Interp,
        name: &Value,
        from: &Rc<Namespace>,
    ) -> Result<Option<Rc<Command>>> {
        self.find_in(interp, name, from, from.scope())
    }

    #[inline(never)]
    fn refill(
        &self,
        interp: &Interp,
        name: &Value,
        from: &Rc<Namespace>,
        scope: u64,
    ) -> Result<Option<Rc<Command>>> {
        let recent = &interp.vm.recent_commands;
        let is_cacheable = scope == from.scope();
        let Some((command, tail)) = interp.find_with_tail(from, name)? else {
            return Ok(None);
        };
        if is_cacheable && !(from.shares_scope() && Rc::ptr_eq(&command.borrow_namespace(), from)) {
            let stamp = interp.family().stamp(&tail);
            let displaced = self.remember(interp, name, &command, stamp, scope);
            if displaced.is_some_and(|old| !old.name.is_same(name)) && recent.is_worth_filling() {
                recent.add(name, &command, stamp, scope)?;
            }
        }
        Ok(Some(command))
    }

    /// Fills the cache, and gives what it held.
    #[inline(never)]
    fn remember(
        &self,
        interp: &Interp,
        name: &Value,
        command: &Rc<Command>,
        stamp: Stamp,
        scope: u64,
    ) -> Option<Cached> {
        self.0.replace(Some(Cached {
            name: name.clone(),
            command: command.clone(),
            stamp,
            scope,
            procedure: command.compiled(interp),
        }))
    }

    /// As [`InlineCache::call`], from whichever namespace is current.
    #[inline(always)]
    pub(in crate::runtime) fn call_here(&self, interp: &Interp, words: &[Value]) -> Outcome {
        let scope = interp.scope().borrow_namespace().scope();
        let is_for_scope = self
            .0
            .borrow()
            .as_ref()
            .is_some_and(|cached| cached.scope == scope);
        if is_for_scope && let Some(frame) = self.frame(interp, words) {
            return interp.run_procedure(frame?);
        }
        interp.dispatch(
            self.find(interp, &words[0], &interp.current_namespace())?,
            words,
            Lookup::CURRENT,
        )
    }

    /// Calls a command in invoke mode, for a cache that is always asked from the same namespace.
    #[inline(always)]
    pub(crate) fn call(&self, interp: &Interp, words: &[Value], from: &Rc<Namespace>) -> Outcome {
        match self.frame(interp, words) {
            Some(frame) => interp.run_procedure(frame?),
            None => interp.dispatch(
                self.find(interp, &words[0], from)?,
                words,
                Lookup::from(from),
            ),
        }
    }

    /// Drops the command, which may form a cycle with whatever holds this cache.
    pub(crate) fn clear(&self) {
        self.0.take();
    }
}
