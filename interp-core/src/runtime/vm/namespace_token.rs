//! Reaching a namespace through a token, and making it the current one.

use std::rc::Rc;
use std::{fmt, hash};

use super::Frame;
use crate::runtime::names::{Command, CommandBody, Namespace};
use crate::runtime::{Interp, callback::contain_cleanup};
use crate::{Handler, Key, Outcome, Result, Value};

/// Stands for one namespace, and not for a later one of the same name.
#[derive(Clone)]
pub struct NamespaceToken(Rc<Namespace>);

impl fmt::Debug for NamespaceToken {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("NamespaceToken")
            .field(self.name())
            .finish()
    }
}

impl PartialEq for NamespaceToken {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for NamespaceToken {}

impl hash::Hash for NamespaceToken {
    fn hash<H: hash::Hasher>(&self, state: &mut H) {
        Rc::as_ptr(&self.0).hash(state);
    }
}

/// The body of a command that is in no table, and is deleted with its namespace.
struct Deletion<F>(F);

impl<F: Fn() + 'static> Handler for Deletion<F> {
    fn call(&self, _: &Interp, _: &[Value]) -> Outcome {
        Ok(Value::EMPTY)
    }

    fn deleted(&self, _: &Interp) {
        contain_cleanup(&self.0);
    }
}

/// Keeps the callback of [`NamespaceToken::on_deletion`] in force.
#[must_use = "dropping it cancels the callback"]
pub struct DeletionWatch(Rc<Command>);

impl fmt::Debug for DeletionWatch {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = &self.0.namespace().name;
        out.debug_tuple("DeletionWatch").field(name).finish()
    }
}

/// The level that was in use before [`Interp::enter_namespace`].
#[must_use = "it must be given to `leave_namespace`"]
pub struct OuterLevel(Rc<Frame>);

impl fmt::Debug for OuterLevel {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let level = self.0.level.get();
        out.debug_tuple("OuterLevel").field(&level).finish()
    }
}

impl NamespaceToken {
    /// The full name.
    pub fn name(&self) -> &Value {
        &self.0.name
    }

    /// The last part of the name.
    pub fn tail(&self) -> &Value {
        &self.0.tail
    }

    /// The namespace that this one is in.
    pub fn parent(&self) -> Option<NamespaceToken> {
        self.0.parent().map(Self)
    }

    /// Whether it has not been deleted.
    pub fn is_alive(&self) -> bool {
        self.0.is_alive()
    }

    /// Deletes it and all that it holds.
    pub fn delete(&self) {
        if let Some(interp) = self.0.interp() {
            interp.delete_namespace(&self.0);
        }
    }

    /// Calls back when the namespace is deleted, unless that is along with its interpreter.
    pub fn on_deletion(&self, callback: impl Fn() + 'static) -> Result<DeletionWatch> {
        let body = CommandBody::Handler(Rc::new(Deletion(callback)));
        let command = Command::new(&self.0, Key::default(), body);
        self.0.settings().dependants.push_weak(&command)?;
        Ok(DeletionWatch(command))
    }
}

impl Interp {
    /// The namespace that a name means here. The empty name means the current one.
    pub fn namespace_token(&self, name: &str) -> Option<NamespaceToken> {
        match name {
            "" => Some(self.current_namespace()),
            _ => self.find_namespace(name),
        }
        .map(NamespaceToken)
    }

    /// As [`Interp::namespace_token`], and makes whatever is missing.
    pub fn create_namespace(&self, name: &str) -> Result<NamespaceToken> {
        self.check_alive()?;
        self.ensure_namespace(name).map(NamespaceToken)
    }

    /// Begins a new level in one of this interpreter's namespaces, as `namespace eval` does.
    ///
    /// A command must leave each level that it has entered before it returns.
    pub fn enter_namespace(&self, namespace: &NamespaceToken) -> OuterLevel {
        let outer = self.scope();
        let frame = Frame::for_namespace(&namespace.0);
        frame.level.set(outer.level.get() + 1);
        frame.caller.fill(Some(outer.clone()));
        self.vm.scope.replace(Some(frame));
        OuterLevel(outer)
    }

    /// Goes back to the level that was in use before [`Interp::enter_namespace`].
    pub fn leave_namespace(&self, outer: OuterLevel) {
        self.vm.scope.replace(Some(outer.0));
    }
}
