//! Making and deleting interpreters.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::ops::Deref;
use std::rc::{Rc, Weak};

use super::{Body, Command, Interp, Visit};
use crate::commands::ChildCommand;
use crate::meter::{self, Account};
use crate::{Exception, Key, Limit, Result, Table, Value};

/// How many ancestors an interpreter can have. Limits and memory charges visit each of them.
const DEEPEST_NESTING: usize = 100;

/// A trusted interpreter at the root of a family. Dropping it deletes the family.
///
/// ```
/// let tcl = tclave_core::Tcl::new();
/// assert_eq!(tcl.eval("expr {6 * 7}")?.as_int()?, 42);
/// # Ok::<(), tclave_core::Error>(())
/// ```
pub struct Tcl(Rc<Interp>);

impl Tcl {
    /// A new family.
    pub fn new() -> Self {
        Self(meter::on_account(None, || {
            Interp::new(None, Value::EMPTY, false, None)
        }))
    }
}

impl Default for Tcl {
    fn default() -> Self {
        Self::new()
    }
}

impl Deref for Tcl {
    type Target = Interp;

    fn deref(&self) -> &Interp {
        &self.0
    }
}

impl Drop for Tcl {
    fn drop(&mut self) {
        self.0.delete();
    }
}

#[derive(Default)]
pub(super) struct Children {
    by_name: RefCell<Table<Rc<Interp>>>,
    /// The command that stands for this interpreter in its parent.
    own_command: RefCell<Weak<Command>>,
    /// Unnamed children are `interp0`, `interp1` and so on, and take the lowest number that is free.
    next_number: Cell<u64>,
    freed_numbers: RefCell<BTreeSet<u64>>,
}

impl Interp {
    /// Makes a child, and a command of the same name. A safe interpreter's children are always safe.
    pub fn create_child(&self, name: impl Into<Value>, is_safe: bool) -> Result<Rc<Interp>> {
        self.check_alive()?;
        let name = Key::new(&name.into())?;
        if self.children.by_name.borrow().contains(&name) {
            let error = Exception::error(format!(
                "interpreter named \"{name}\" already exists, cannot create"
            ));
            return Err(error.with_code(["TCL", "OPERATION", "INTERP", "EXISTS"]));
        }
        if self.lineage().count() > DEEPEST_NESTING {
            return Err(Exception::limit(Limit::Stack));
        }
        let mut path = self.path.clone();
        path.list_mut()?.push((&name).into())?;
        let account = Some(Account::new(self.limits.account().cloned()));
        let child = meter::on_account(account.clone(), || {
            Interp::new(
                Some(self.handle()),
                path,
                is_safe || self.is_safe(),
                account,
            )
        });
        let listed = self
            .define_global(
                &name.as_text(),
                Body::Handler(Rc::new(ChildCommand(child.clone()))),
            )
            .and_then(|command| {
                child.children.own_command.replace(Rc::downgrade(&command));
                self.children
                    .by_name
                    .borrow_mut()
                    .insert(name, child.clone())
            });
        listed.inspect_err(|_| child.delete())?;
        if let Some(setup) = self.family.trusted_setup.get().filter(|_| !child.is_safe()) {
            child
                .enter(|| super::contain_panic(|| setup(&child)))
                .inspect_err(|_| child.delete())?;
        }
        self.observers.note_child(&child);
        Ok(child)
    }

    /// Has `setup` prepare each trusted interpreter that is made in this family from now on.
    pub fn set_trusted_child_setup(&self, setup: fn(&Interp) -> Result<()>) {
        self.family.trusted_setup.set(Some(setup));
    }

    /// A name for a child that no child or command has.
    pub fn unused_child_name(&self) -> Result<Value> {
        let Children {
            by_name,
            next_number,
            freed_numbers,
            ..
        } = &self.children;
        loop {
            meter::check()?;
            let number = freed_numbers
                .borrow_mut()
                .pop_first()
                .unwrap_or_else(|| next_number.replace(next_number.get() + 1));
            let name = Key::from(&*format!("interp{number}"));
            if !by_name.borrow().contains(&name) && self.find_command(&name)?.is_none() {
                return Ok(name.into());
            }
        }
    }

    /// The child with this name.
    pub fn child(&self, name: &Value) -> Option<Rc<Interp>> {
        self.children
            .by_name
            .borrow()
            .get(&Key::new(name).ok()?)
            .cloned()
    }

    /// The children, oldest first.
    pub fn children(&self) -> Vec<Rc<Interp>> {
        self.children.by_name.borrow().values().cloned().collect()
    }

    /// The name that the parent knows this interpreter by.
    pub fn name(&self) -> Value {
        self.path
            .existing_list()
            .and_then(<[_]>::last)
            .cloned()
            .unwrap_or_default()
    }

    /// The descendant that a list of names leads to.
    pub fn descendant(&self, path: &Value) -> Result<Rc<Interp>> {
        let found = path
            .as_list()?
            .iter()
            .try_fold(self.handle(), |interp, name| interp.child(name));
        found.ok_or_else(|| {
            Exception::error(format!("could not find interpreter \"{path}\""))
                .looking_up("INTERP", path)
        })
    }

    /// The path that leads from here to `other`, if that is this interpreter or a descendant.
    pub fn path_to(&self, other: &Interp) -> Option<Value> {
        let distance = other
            .lineage()
            .position(|ancestor| std::ptr::eq(ancestor, self))?;
        let names = other.path.existing_list().unwrap_or_default();
        Some(Value::list(&names[names.len() - distance..]))
    }

    /// Deletes the interpreter and its descendants. If it is running, its next command fails.
    pub fn delete(&self) {
        if self.is_deleted.replace(true) {
            return;
        }
        let _alive = self.handle();
        self.doubt_compiled_code();
        if let Some(parent) = &self.parent {
            parent.disown(self);
        }
        self.revoke_incoming_aliases();
        if self.visits.get() == 0 {
            self.dismantle();
        }
    }

    fn disown(&self, child: &Interp) {
        let name = meter::uninterrupted(|| Key::new(&child.name())).unwrap_or_default();
        let command = child.children.own_command.take();
        let is_listed = self
            .children
            .by_name
            .borrow()
            .get(&name)
            .is_some_and(|listed| std::ptr::eq(&**listed, child));
        if is_listed {
            self.children.by_name.borrow_mut().remove(&name);
        }
        let number = name
            .as_text()
            .strip_prefix("interp")
            .and_then(|digits| digits.parse::<u64>().ok());
        self.children
            .freed_numbers
            .borrow_mut()
            .extend(number.filter(|&number| number < self.children.next_number.get()));
        if let Some(command) = command.upgrade() {
            self.delete_command(&command);
        }
    }

    /// Frees what a deleted interpreter holds, once nothing is running in it. No script runs.
    pub(super) fn dismantle(&self) {
        // This visit never ends, so the interpreter is never dismantled a second time.
        self.visits.update(|visits| visits + 1);
        let visit = Visit::begin(self);
        self.limits.lift();
        for (_, child) in self.children.by_name.take().into_entries() {
            meter::stack::recurse_regardless(|| child.delete());
        }
        self.extensions.teardown(self);
        let mut namespaces = vec![self.global.clone()];
        while let Some(namespace) = namespaces.pop().or_else(|| self.leftovers.next_namespace()) {
            self.discard_contents(&namespace);
            namespaces.extend(
                namespace
                    .children
                    .take()
                    .into_entries()
                    .filter_map(|(_, child)| child),
            );
        }
        let hidden = self
            .hidden
            .take()
            .into_iter()
            .flat_map(|table| table.into_entries());
        hidden.for_each(|(_, command)| self.delete_command(&command));
        self.extensions.teardown(self);
        self.leftovers.clear();
        self.observers.clear();
        self.recent_texts.clear();
        self.last_listed.clear();
        self.recent_namespaces
            .iter()
            .for_each(|recent| drop(recent.take()));
        self.error_stack.take();
        self.script_name.take();
        self.called_as.take();
        self.tail_call.take();
        drop(visit);
    }
}
