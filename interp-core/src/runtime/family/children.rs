//! Making and deleting interpreters.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::rc::{Rc, Weak};

use super::{ActiveInterpGuard, Relatives};
use crate::meter::{self, Account};
use crate::runtime::names::{Command, CommandBody};
use crate::runtime::{Interp, contain_panic};
use crate::{Exception, Key, Limit, Result, Table, Value};

/// How many ancestors an interpreter can have. Limits and memory charges visit each of them.
const DEEPEST_NESTING: usize = 100;

#[derive(Default)]
pub(in crate::runtime) struct Children {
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
        let account = Account::new(self.limits.account().cloned());
        self.add_child(name.into(), is_safe, account)
    }

    /// Makes a safe child whose memory also counts towards the limit of `payer`, another child.
    #[doc(hidden)]
    pub fn create_guest(&self, name: impl Into<Value>, payer: &Interp) -> Result<Rc<Interp>> {
        let account = Account::guest_of(payer.limits.account().cloned());
        self.add_child(name.into(), true, account)
    }

    fn add_child(&self, name: Value, is_safe: bool, account: Rc<Account>) -> Result<Rc<Interp>> {
        self.check_alive()?;
        let name = Key::new(&name)?;
        if self.relatives.children.by_name.borrow().contains(&name) {
            let error = Exception::error(format!(
                "interpreter named \"{name}\" already exists, cannot create"
            ));
            return Err(error.with_code(["TCL", "OPERATION", "INTERP", "EXISTS"]));
        }
        if self.lineage().count() > DEEPEST_NESTING {
            return Err(Exception::limit(Limit::Stack));
        }
        let mut path = self.relatives.path.clone();
        path.list_mut()?.push((&name).into())?;
        let account = Some(account);
        let child = meter::on_account(account.clone(), || {
            let relatives = Relatives::new(Some(self.handle()), path, is_safe || self.is_safe());
            Interp::new(self.family.clone(), relatives, account)
        });
        let listed = self
            .define_global(
                &name.as_text(),
                CommandBody::Handler((self.builtins().library.child_command)(child.clone())),
            )
            .and_then(|command| {
                child
                    .relatives
                    .children
                    .own_command
                    .replace(Rc::downgrade(&command));
                self.relatives
                    .children
                    .by_name
                    .borrow_mut()
                    .insert(name, child.clone())
            });
        listed.inspect_err(|_| child.delete())?;
        if let Some(setup) = self
            .family
            .trust
            .trusted_setup
            .get()
            .filter(|_| !child.is_safe())
        {
            child
                .enter(|| contain_panic(|| setup(&child)))
                .inspect_err(|_| child.delete())?;
        }
        self.observers
            .note_child(&child)
            .inspect_err(|_| child.delete())?;
        Ok(child)
    }

    /// Has `setup` prepare each trusted interpreter that is made in this family from now on.
    #[doc(hidden)]
    pub fn set_trusted_child_setup(&self, setup: fn(&Interp) -> Result<()>) {
        self.family.trust.trusted_setup.set(Some(setup));
    }

    /// A name for a child that no child or command has.
    pub fn unused_child_name(&self) -> Result<Value> {
        let Children {
            by_name,
            next_number,
            freed_numbers,
            ..
        } = &self.relatives.children;
        loop {
            meter::check()?;
            let number = freed_numbers
                .borrow_mut()
                .pop_first()
                .unwrap_or_else(|| next_number.replace(next_number.get() + 1));
            let name = Key::new(&Value::join(&["interp".into(), number.into()])?)?;
            if !by_name.borrow().contains(&name) && self.find_command(&name)?.is_none() {
                return Ok(name.into());
            }
        }
    }

    /// The child with this name.
    pub fn child(&self, name: &Value) -> Option<Rc<Interp>> {
        self.relatives
            .children
            .by_name
            .borrow()
            .get(&Key::new(name).ok()?)
            .cloned()
    }

    /// The children, oldest first.
    pub fn children(&self) -> Vec<Rc<Interp>> {
        self.relatives
            .children
            .by_name
            .borrow()
            .values()
            .cloned()
            .collect()
    }

    /// The name that the parent knows this interpreter by.
    pub fn name(&self) -> Value {
        self.relatives
            .path
            .existing_list()
            .and_then(<[_]>::last)
            .cloned()
            .unwrap_or_default()
    }

    /// The descendant that a list of names leads to.
    pub fn descendant(&self, path: &Value) -> Result<Rc<Interp>> {
        let step = |interp: Rc<Interp>, name| {
            interp.child(name).or_else(|| {
                let (given, target) = interp.given_target()?;
                name.equals(&given).ok()?.then_some(target)
            })
        };
        let found = path.as_list()?.iter().try_fold(self.handle(), step);
        found.ok_or_else(|| {
            Exception::error(format!("could not find interpreter \"{path}\""))
                .looking_up("INTERP", path)
        })
    }

    /// The path that leads from here to `other`, if that is this interpreter or a descendant.
    pub fn path_to(&self, other: &Interp) -> Option<Value> {
        if let Some(names) = self.names_down_to(other) {
            return Some(Value::list(names));
        }
        let (name, target) = self.given_target()?;
        let names = target.names_down_to(other)?;
        Some(Value::list(std::iter::once(&name).chain(names)))
    }

    fn names_down_to<'a>(&self, other: &'a Interp) -> Option<&'a [Value]> {
        let distance = other
            .lineage()
            .position(|ancestor| std::ptr::eq(ancestor, self))?;
        let names = other.relatives.path.existing_list().unwrap_or_default();
        Some(&names[names.len() - distance..])
    }

    /// Whether `other` is this interpreter or a descendant.
    pub(crate) fn contains(&self, other: &Interp) -> bool {
        other.lineage().any(|it| std::ptr::eq(it, self))
    }

    /// Calls `visit` with this interpreter and each descendant, parents first. It must not make or
    /// delete any.
    pub(in crate::runtime) fn visit_subtree(&self, visit: &mut dyn FnMut(&Interp)) {
        visit(self);
        // A limit's callback may run while the table is growing, and then cannot reach these either.
        let children = self.relatives.children.by_name.try_borrow();
        for child in children.iter().flat_map(|table| table.values()) {
            meter::stack::recurse_regardless(|| child.visit_subtree(visit));
        }
    }

    /// Deletes the interpreter and its descendants. If it is running, its next command fails.
    pub fn delete(&self) {
        if self.relatives.is_deleted.replace(true) {
            return;
        }
        let _alive = self.handle();
        self.invalidate_compiled_code();
        if let Some(parent) = &self.relatives.parent {
            parent.remove_child(self);
        }
        self.revoke_incoming_aliases();
        if !self.is_in_use() {
            self.dismantle();
        }
    }

    fn remove_child(&self, child: &Interp) {
        let name = meter::uninterrupted(|| Key::new(&child.name())).unwrap_or_default();
        let command = child.relatives.children.own_command.take();
        let is_listed = self
            .relatives
            .children
            .by_name
            .borrow()
            .get(&name)
            .is_some_and(|listed| std::ptr::eq(&**listed, child));
        if is_listed {
            self.relatives.children.by_name.borrow_mut().remove(&name);
        }
        let number = name
            .as_text()
            .strip_prefix("interp")
            .and_then(|digits| digits.parse::<u64>().ok());
        self.relatives
            .children
            .freed_numbers
            .borrow_mut()
            .extend(number.filter(|&number| number < self.relatives.children.next_number.get()));
        if let Some(command) = command.upgrade() {
            self.delete_command(&command);
        }
    }

    /// Frees what a deleted interpreter holds, once nothing is running in it. No script runs.
    pub(in crate::runtime) fn dismantle(&self) {
        // This entry never ends, so the interpreter is never dismantled a second time.
        self.relatives.entries.update(|entries| entries + 1);
        let _pin = meter::PinGuard::new();
        let guard = ActiveInterpGuard::begin(self);
        self.limits.clear_callbacks();
        for (_, child) in self.relatives.children.by_name.take().into_entries() {
            meter::stack::recurse_regardless(|| child.delete());
        }
        self.extensions.teardown(self);
        self.discard_namespaces();
        let hidden = self
            .relatives
            .hidden
            .take()
            .into_iter()
            .flat_map(|table| table.into_entries());
        hidden.for_each(|(_, command)| self.delete_command(&command));
        self.extensions.teardown(self);
        self.names.clear();
        self.observers.clear();
        self.vm.clear();
        drop(guard);
    }
}
