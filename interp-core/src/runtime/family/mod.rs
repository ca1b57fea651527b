//! Interpreters together: children, aliases, hidden commands and limits.

mod alias;
mod children;
mod entry;
mod hidden;
pub(crate) mod limits;
mod make_safe;
mod targets;

pub(crate) use alias::{Alias, refuse_loop};
pub(crate) use entry::ActiveInterpGuard;
pub use limits::Canceller;
pub(crate) use limits::Limits;

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::Family;
use super::names::Command;
use crate::{ErrorKind, Exception, Interp, Result, Table, Value};

type Setup = fn(&Interp) -> Result<()>;

/// What a family knows of the trust in its members.
#[derive(Default)]
pub(super) struct Trust {
    /// How many calls into safe interpreters are in progress.
    sandbox_depth: Cell<u32>,
    trusted_setup: Cell<Option<Setup>>,
}

impl Family {
    /// Whether any call into a safe interpreter is in progress.
    pub(super) fn is_in_sandbox(&self) -> bool {
        self.trust.sandbox_depth.get() > 0
    }
}

/// An interpreter's place in its family.
pub(super) struct Relatives {
    parent: Option<Rc<Interp>>,
    /// The names that lead here from the root.
    path: Value,
    children: children::Children,
    aliases: alias::Aliases,
    hidden: RefCell<Option<Box<Table<Rc<Command>>>>>,
    /// How many calls from outside are in progress, here or in a descendant.
    entries: Cell<u32>,
    /// How many calls into this interpreter itself belong to tasks that are suspended.
    suspended_entries: Cell<u32>,
    is_safe: Cell<bool>,
    was_born_safe: bool,
    is_deleted: Cell<bool>,
}

impl Relatives {
    pub(super) fn new(parent: Option<Rc<Interp>>, path: Value, is_safe: bool) -> Self {
        Self {
            parent,
            path,
            children: children::Children::default(),
            aliases: alias::Aliases::default(),
            hidden: RefCell::default(),
            entries: Cell::new(0),
            suspended_entries: Cell::new(0),
            is_safe: Cell::new(is_safe),
            was_born_safe: is_safe,
            is_deleted: Cell::new(false),
        }
    }

    pub(super) fn parent(&self) -> Option<&Interp> {
        self.parent.as_deref()
    }

    pub(super) fn is_safe(&self) -> bool {
        self.is_safe.get()
    }
}

impl Interp {
    /// The interpreter that made this one.
    pub fn parent(&self) -> Option<Rc<Interp>> {
        self.relatives.parent.clone()
    }

    /// This interpreter and then its ancestors.
    pub(crate) fn lineage(&self) -> impl Iterator<Item = &Interp> {
        std::iter::successors(Some(self), |interp| interp.relatives.parent.as_deref())
    }

    /// The names that lead here from the root of the family, as a list.
    pub fn path(&self) -> &Value {
        &self.relatives.path
    }

    /// Whether this is a sandbox.
    pub fn is_safe(&self) -> bool {
        self.relatives.is_safe.get()
    }

    /// Lets a safe interpreter do what only trusted ones may. Its hidden commands stay hidden.
    pub fn mark_trusted(&self) {
        self.relatives.is_safe.set(false);
    }

    /// Whether the interpreter has been deleted.
    #[inline]
    pub fn is_deleted(&self) -> bool {
        self.relatives.is_deleted.get()
    }

    #[inline]
    pub(crate) fn check_alive(&self) -> Result<()> {
        const MESSAGE: &str = "attempt to call eval in deleted interpreter";
        if self.is_deleted() {
            Err(Exception::error(MESSAGE)
                .with_code(["TCL", "IDELETE", MESSAGE])
                .with_kind(ErrorKind::Deleted))
        } else {
            Ok(())
        }
    }
}
