//! The inline cache of a call site: the command that its name meant when last looked up.

use std::cell::RefCell;
use std::rc::Rc;

use super::{Lookup, NewFrame, Unit};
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
}

impl InlineCache {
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
        if interp.observers.watch_calls() {
            return None;
        }
        let cached = self.0.borrow();
        let (unit, namespace) = cached
            .as_ref()
            .filter(|cached| cached.matches(interp, &words[0]))?
            .procedure
            .as_ref()?;
        let signature = unit.owner.as_ref().filter(|_| unit.is_verified(interp))?;
        Some(signature.frame(unit, namespace, words, 1))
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
            if !interp.observers.watch_calls() {
                cached.procedure = cached.command.compiled(interp);
            }
            return Ok(Some(cached.command.clone()));
        }
        self.refill(interp, name, from, scope)
    }

    #[inline]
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
        // The namespaces of a shared scope differ only in their own commands.
        if let Some(own) = from
            .shares_scope()
            .then(|| from.own_command(name))
            .flatten()
        {
            return Ok(Some(own));
        }
        let recent = &interp.vm.recent_commands;
        let is_cacheable = scope == from.scope();
        if is_cacheable && let Some((command, stamp)) = recent.find(interp, name, scope) {
            // Only a procedure gains enough from this cache to be worth putting back.
            if let procedure @ Some(_) = command.compiled(interp) {
                self.0.replace(Some(Cached {
                    name: name.clone(),
                    command: command.clone(),
                    stamp,
                    scope,
                    procedure,
                }));
            }
            return Ok(Some(command));
        }
        let Some((command, tail)) = interp.find_with_tail(from, name)? else {
            return Ok(None);
        };
        if is_cacheable && !(from.shares_scope() && Rc::ptr_eq(&command.borrow_namespace(), from)) {
            let stamp = interp.family().stamp(&tail);
            let procedure = command.compiled(interp);
            let displaced = self.0.replace(Some(Cached {
                name: name.clone(),
                command: command.clone(),
                stamp,
                scope,
                procedure,
            }));
            if displaced.is_some_and(|old| !old.name.is_same(name)) && recent.is_worth_filling() {
                recent.add(name, &command, stamp, scope)?;
            }
        }
        Ok(Some(command))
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
