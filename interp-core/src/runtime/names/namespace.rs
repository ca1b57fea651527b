//! Namespaces. Each starts as a view of the static table of built-ins, and records only its own
//! changes.

use std::cell::{Cell, RefCell, RefMut};
use std::rc::{Rc, Weak};

use super::builtin::{Builtin, BuiltinAction};
use super::builtin_table::BuiltinNamespace;
use super::command::Command;
use super::var::VarFlag;
use super::{BuiltinTable, Var};
use crate::meter::{self, Charge};
use crate::runtime::{Interp, unique_number};
use crate::value::Buffer;
use crate::{Exception, Key, Result, Table, Value};

/// The most bytes in a namespace's full name, and the most namespaces on a path. One look-up can
/// cost their product, and cannot be interrupted.
pub(super) const LONGEST_NAME: usize = 16 << 10;
const LONGEST_PATH: usize = 1000;

fn too_long(what: &str) -> Exception {
    Exception::error(format!("namespace {what} is too long")).with_code([
        "TCL",
        "LIMIT",
        "NAMESPACE",
    ])
}

/// Splits a name after its last run of two or more colons.
#[inline]
pub(crate) fn split_qualifiers(name: &str) -> (&str, &str) {
    name.split_at(
        name.as_bytes()
            .windows(2)
            .rposition(|pair| pair == b"::")
            .map_or(0, |at| at + 2),
    )
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Life {
    Alive,
    /// Deleted, but still in use by a running frame.
    Doomed,
    Dying,
    Dead,
}

/// Settings that few namespaces have, allocated on first use.
#[derive(Default)]
pub(crate) struct NamespaceSettings {
    pub(crate) exports: Buffer<Value>,
    pub(crate) unknown: Option<Value>,
    /// Commands that are deleted with the namespace: its ensembles, or its object.
    pub(crate) dependants: Buffer<Weak<Command>>,
}

/// A command as a namespace knows it.
#[derive(Clone)]
pub(crate) enum Found {
    Own(Rc<Command>),
    /// A built-in that the interpreter has not yet needed a record of.
    Builtin(&'static Builtin),
}

pub(crate) struct Namespace {
    pub(crate) name: Value,
    pub(crate) tail: Key,
    parent: Weak<Namespace>,
    interp: Weak<Interp>,
    pub(super) builtins: Option<&'static BuiltinNamespace>,
    /// In both tables, `None` records that a built-in command or namespace has been deleted.
    pub(super) children: RefCell<Table<Option<Rc<Namespace>>>>,
    pub(super) commands: RefCell<Table<Option<Rc<Command>>>>,
    pub(super) variables: RefCell<Table<Rc<Var>>>,
    /// One bit for each predefined variable that has not yet been asked for.
    presets: Cell<u16>,
    path: RefCell<Option<Rc<[Weak<Namespace>]>>>,
    settings: RefCell<Option<Box<NamespaceSettings>>>,
    scope: Cell<u64>,
    shares_scope: Cell<bool>,
    /// Changes when the exported commands may have.
    pub(super) generation: Cell<u32>,
    pub(super) life: Cell<Life>,
    is_sandboxed: bool,
    is_global: bool,
    charge: Charge,
}

impl Namespace {
    pub(in crate::runtime) fn global(
        interp: Weak<Interp>,
        builtins: &'static BuiltinTable,
        is_sandboxed: bool,
    ) -> Rc<Self> {
        let mut global = Self::new(
            Value::word("::"),
            Key::default(),
            interp,
            Some(&builtins.global),
            is_sandboxed,
        );
        global.is_global = true;
        global.presets = Cell::new(u16::MAX);
        Rc::new(global)
    }

    fn new(
        name: Value,
        tail: Key,
        interp: Weak<Interp>,
        builtins: Option<&'static BuiltinNamespace>,
        is_sandboxed: bool,
    ) -> Self {
        Self {
            name,
            tail,
            parent: Weak::new(),
            interp,
            builtins,
            children: RefCell::default(),
            commands: RefCell::default(),
            variables: RefCell::default(),
            presets: Cell::new(0),
            path: RefCell::default(),
            settings: RefCell::default(),
            scope: Cell::new(unique_number()),
            shares_scope: Cell::new(false),
            generation: Cell::new(0),
            life: Cell::new(Life::Alive),
            is_sandboxed,
            is_global: false,
            charge: Charge::note(size_of::<Self>() + 32),
        }
    }

    #[inline]
    pub(crate) fn is_global(&self) -> bool {
        self.is_global
    }

    /// Whether it has not been deleted.
    #[inline]
    pub(crate) fn is_alive(&self) -> bool {
        self.life.get() == Life::Alive
    }

    pub(crate) fn parent(&self) -> Option<Rc<Namespace>> {
        self.parent
            .upgrade()
            .filter(|_| matches!(self.life.get(), Life::Alive | Life::Dying))
    }

    pub(in crate::runtime) fn former_parent(&self) -> Option<Rc<Namespace>> {
        self.parent.upgrade()
    }

    pub(crate) fn interp(&self) -> Option<Rc<Interp>> {
        self.interp.upgrade()
    }

    /// A number that namespaces have in common only if names mean the same in them, apart from
    /// their own few commands and variables. Caches are kept for one scope.
    #[inline(always)]
    pub(crate) fn scope(&self) -> u64 {
        self.scope.get()
    }

    #[inline]
    pub(crate) fn shares_scope(&self) -> bool {
        self.shares_scope.get()
    }

    /// Gives a new namespace a path and a scope that others have too, so that all can use the same
    /// caches.
    ///
    /// It leaves that scope when it gets another command, a child or a new path.
    pub(crate) fn share_scope(&self, path: Rc<[Weak<Namespace>]>, scope: u64) {
        self.path.replace(Some(path));
        self.scope.set(scope);
        self.shares_scope.set(true);
    }

    pub(in crate::runtime) fn leave_shared_scope(&self) {
        if self.shares_scope.replace(false) {
            self.scope.set(unique_number());
        }
    }

    /// The full name of a command, variable or child.
    pub(crate) fn qualify(&self, tail: &Value) -> Value {
        let prefix = if self.is_global {
            ""
        } else {
            self.name.existing_text().unwrap_or_default()
        };
        [prefix, "::", tail.text().as_deref().unwrap_or_default()]
            .concat()
            .into()
    }

    pub(crate) fn settings(&self) -> RefMut<'_, NamespaceSettings> {
        RefMut::map(self.settings.borrow_mut(), |settings| {
            &mut **settings.get_or_insert_with(|| {
                self.charge.add(size_of::<NamespaceSettings>());
                Box::new(self.initial_settings())
            })
        })
    }

    /// A namespace that holds an ensemble's subcommands, or operators, exports them.
    fn initial_settings(&self) -> NamespaceSettings {
        let rows = self
            .builtins
            .filter(|_| self.former_parent().is_some_and(|parent| !parent.is_global));
        let exports = rows
            .into_iter()
            .flat_map(BuiltinNamespace::exported)
            .map(|row| Value::from(row.name.replace('*', "\\*")));
        NamespaceSettings {
            exports: Buffer::collect(exports).unwrap_or_default(),
            ..NamespaceSettings::default()
        }
    }

    pub(in crate::runtime) fn take_settings(&self) -> Option<Box<NamespaceSettings>> {
        self.settings.take()
    }

    /// Invalidates the tables of the ensembles that offer this namespace's exported commands.
    pub(crate) fn exports_changed(&self) {
        self.generation
            .update(|generation| generation.wrapping_add(1));
    }

    pub(crate) fn unknown_handler(&self) -> Option<Value> {
        self.settings.borrow().as_ref()?.unknown.clone()
    }

    pub(crate) fn exports(&self, name: &Key) -> Result<bool> {
        let patterns = Value::list_of(&self.settings().exports)?;
        let name = name.as_text();
        patterns
            .as_list()?
            .iter()
            .try_fold(false, |found, pattern| {
                Ok(found || crate::glob::matches(&pattern.text()?, &name)?)
            })
    }

    #[inline]
    pub(crate) fn path(&self) -> Option<Rc<[Weak<Namespace>]>> {
        self.path.borrow().clone()
    }

    pub(crate) fn set_path(&self, path: &[Rc<Namespace>]) -> Result<()> {
        if path.len() > LONGEST_PATH {
            return Err(too_long("path"));
        }
        // A weak pointer keeps its namespace's allocation after that has been deleted and refunded.
        self.charge.grow(path.len() * size_of::<Self>())?;
        let was_shared = self.shares_scope();
        self.leave_shared_scope();
        let old = self
            .path
            .replace((!path.is_empty()).then(|| path.iter().map(Rc::downgrade).collect()));
        self.charge.shrink(
            old.filter(|_| !was_shared)
                .map_or(0, |old| old.len() * size_of::<Self>()),
        );
        Ok(())
    }

    pub(crate) fn child(self: &Rc<Self>, name: &Key) -> Option<Rc<Namespace>> {
        if let Some(known) = self.children.borrow().get(name) {
            return known.clone();
        }
        let own = self.builtins.filter(|_| self.life.get() < Life::Dying)?;
        let Some(builtins) = own.child(&name.as_text()) else {
            return self.is_sandboxed.then(|| self.provided_child(name))?;
        };
        meter::uninterrupted(|| {
            let child = self.add_child(name, Some(builtins)).ok()?;
            if let Some(set_up) = builtins.set_up {
                set_up(&*self.interp()?, &child).ok()?;
            }
            child.provide().ok().map(|()| child)
        })
    }

    pub(crate) fn add_child(
        self: &Rc<Self>,
        name: &Key,
        builtins: Option<&'static BuiltinNamespace>,
    ) -> Result<Rc<Namespace>> {
        if self.life.get() == Life::Dead && !self.is_global {
            let message =
                format!("can't create namespace \"{name}\": parent namespace has been deleted");
            return Err(Exception::error(message).with_code([
                "TCL",
                "OPERATION",
                "NAMESPACE",
                "DELETED",
            ]));
        }
        if self.name.text()?.len() + "::".len() + name.as_text().len() > LONGEST_NAME {
            return Err(too_long("name"));
        }
        let mut child = Self::new(
            self.qualify(name),
            name.clone(),
            self.interp.clone(),
            builtins,
            self.is_sandboxed,
        );
        child.parent = Rc::downgrade(self);
        let child = Rc::new(child);
        self.children
            .borrow_mut()
            .insert(name.clone(), Some(child.clone()))?;
        self.leave_shared_scope();
        Ok(child)
    }

    pub(crate) fn children(self: &Rc<Self>) -> Vec<Rc<Namespace>> {
        self.builtins
            .iter()
            .flat_map(|builtins| &builtins.children)
            .map(|(name, _)| *name)
            .chain(self.unprovided_children())
            .for_each(|name| drop(self.child(&Key::from(name))));
        self.children.borrow().values().flatten().cloned().collect()
    }

    /// Whether a built-in is visible in this interpreter. A sandbox gets a command that fails in
    /// place of a hidden subcommand, and nothing in place of a hidden command.
    fn shows(&self, row: &Builtin) -> bool {
        !(self.is_sandboxed
            && row.is_trusted_only
            && (self.is_global || matches!(row.action, BuiltinAction::Procedure(_))))
            || self.is_permitted(row.name)
    }

    pub(in crate::runtime) fn refuses(&self, row: &Builtin) -> bool {
        self.is_sandboxed && row.is_trusted_only
    }

    #[inline]
    pub(crate) fn find(&self, name: &Key) -> Option<Found> {
        if let Some(known) = self.commands.borrow().get(name) {
            return known.clone().map(Found::Own);
        }
        let row = self
            .builtins
            .filter(|_| self.life.get() != Life::Dead)?
            .row(&name.as_text())?;
        self.shows(row).then_some(Found::Builtin(row))
    }

    /// The command that has been defined here with this name, if the name is a short word.
    #[inline]
    pub(in crate::runtime) fn own_command(&self, name: &Value) -> Option<Rc<Command>> {
        let commands = name.is_canonical().then(|| self.commands.borrow())?;
        commands.get_word(name)?.clone()
    }

    pub(crate) fn command(self: &Rc<Self>, name: &Key) -> Result<Option<Rc<Command>>> {
        self.find(name).map(|found| self.record(found)).transpose()
    }

    /// The interpreter's own record of a command that [`Namespace::find`] has just given.
    #[inline]
    pub(crate) fn record(self: &Rc<Self>, found: Found) -> Result<Rc<Command>> {
        match found {
            Found::Own(command) => Ok(command),
            Found::Builtin(row) => {
                let is_refused = self.refuses(row) && !self.is_permitted(row.name);
                let command = Command::for_row(self, row, is_refused)?;
                self.commands
                    .borrow_mut()
                    .insert(row.name.into(), Some(command.clone()))?;
                Ok(command)
            }
        }
    }

    pub(in crate::runtime) fn unlist_command(&self, name: &Key) {
        self.exports_changed();
        let mut commands = self.commands.borrow_mut();
        match commands.get_mut(name).filter(|_| {
            self.builtins
                .is_some_and(|builtins| builtins.row(&name.as_text()).is_some())
        }) {
            Some(entry) => *entry = None,
            None => drop(commands.remove(name)),
        }
    }

    /// The commands that have been defined here, and the built-ins that have a record.
    pub(in crate::runtime) fn own_commands(&self) -> Vec<Rc<Command>> {
        self.commands.borrow().values().flatten().cloned().collect()
    }

    /// The children, without making the built-in ones that have never been used.
    pub(in crate::runtime) fn existing_children(&self) -> Vec<Rc<Namespace>> {
        self.children.borrow().values().flatten().cloned().collect()
    }

    /// The names of the commands, built-ins first.
    pub(crate) fn command_names(&self) -> Vec<Key> {
        let commands = self.commands.borrow();
        let rows = self
            .builtins
            .filter(|_| self.life.get() != Life::Dead)
            .into_iter()
            .flat_map(|builtins| &builtins.rows);
        let untouched = rows
            .filter(|row| self.shows(row))
            .map(|row| Key::from(row.name))
            .filter(|name| !commands.contains(name));
        untouched
            .chain(
                commands
                    .iter()
                    .filter(|(_, command)| command.is_some())
                    .map(|(name, _)| name.clone()),
            )
            .collect()
    }

    #[inline]
    pub(crate) fn variable(&self, interp: &Interp, name: &Key) -> Option<Rc<Var>> {
        let known = self
            .variables
            .borrow()
            .get(name)
            .map(|var| var.is_present().then(|| var.clone()));
        known.unwrap_or_else(|| {
            self.preset(interp, name)
                .filter(|var| var.is_listed() || var.is(VarFlag::Traced))
        })
    }

    fn preset(&self, interp: &Interp, name: &Key) -> Option<Rc<Var>> {
        let presets = interp.builtins().library.presets;
        let index = (self.presets.get() != 0)
            .then(|| presets.iter().position(|preset| name.is(preset.name)))??;
        let preset = &presets[index];
        let bit = 1 << index;
        if self.presets.get() & bit == 0 || preset.is_trusted_only && self.is_sandboxed {
            return None;
        }
        meter::uninterrupted(|| {
            let var = self.add_variable(name).ok()?;
            self.presets.set(self.presets.get() & !bit);
            (preset.fill)(interp, &var).ok().map(|()| var)
        })
    }

    /// The entry for a name, which has no value if it is new.
    pub(crate) fn add_variable(&self, name: &Key) -> Result<Rc<Var>> {
        let mut variables = self.variables.borrow_mut();
        if variables.is_full() {
            // An unset variable stays in the table, since a link or a cache may still hold it.
            variables.sweep(|var| {
                !var.is_listed() && !var.is(VarFlag::Traced) && Rc::strong_count(var) == 1
            })?;
        }
        Ok(variables
            .get_or_insert_with(name, || Var::with_flag(VarFlag::InNamespace))?
            .clone())
    }

    /// As [`Namespace::add_variable`], for a variable that is to be listed even with no value.
    #[inline]
    pub(crate) fn declare_variable(&self, name: &Key) -> Result<Rc<Var>> {
        let known = self.variables.borrow().get(name).cloned();
        let var = known.map_or_else(|| self.add_variable(name), Ok)?;
        var.set_flag(VarFlag::Declared, true);
        Ok(var)
    }

    /// As [`Namespace::declare_variable`], with a guess at its place in the table, which is updated.
    #[inline(never)]
    pub(crate) fn declare_variable_near(&self, name: &Key, place: &Cell<usize>) -> Result<Rc<Var>> {
        let var = self.declare_variable(name)?;
        place.set(self.variables.borrow().place_of(name).unwrap_or_default());
        Ok(var)
    }

    /// The table of variables, for as long as no script runs.
    #[inline(always)]
    pub(crate) fn borrow_variables(&self) -> std::cell::Ref<'_, Table<Rc<Var>>> {
        self.variables.borrow()
    }

    /// The variables that `info vars` shows.
    pub(crate) fn listed_variables(&self, interp: &Interp) -> Vec<Key> {
        interp
            .builtins()
            .library
            .presets
            .iter()
            .for_each(|preset| drop(self.preset(interp, &preset.name.into())));
        self.variables
            .borrow()
            .iter()
            .filter(|(_, var)| var.is_listed())
            .map(|(name, _)| name.clone())
            .collect()
    }
}
