//! What names mean: namespaces, commands and variables, and the rules for looking them up.

mod boxing;
mod builtin;
mod builtin_table;
mod command;
mod ensemble;
mod locals;
mod lookup;
mod namespace;
mod namespace_tree;
mod peek;
mod provider;
mod resolve;
mod slot;
mod stamps;
mod token;
mod var;
mod var_lookup;
mod variables;

pub(crate) use builtin::{
    Around, Builtin, BuiltinAction, Group, IfUnset, MANY, Run, builtin, ensemble, procedure,
    updater,
};
pub(crate) use builtin_table::{BuiltinTable, Library, Preset, components};
pub(crate) use command::{Command, CommandBody};
pub use command::{Handler, PreparedCall};
pub(crate) use ensemble::{Ensemble, EnsembleOptions};
pub(crate) use locals::locals;
pub(crate) use lookup::NamespaceEnvironment;
pub(crate) use namespace::{Found, Life, Namespace, split_qualifiers};
pub use peek::Contents;
pub use provider::Provider;
pub use resolve::Hop;
pub(crate) use slot::Slot;
pub(crate) use stamps::{Stamp, Stamps};
pub(super) use token::stale_token;
pub use token::{CommandToken, Implementation};
pub(crate) use var::{Array, Var, VarFlag};
pub(crate) use var_lookup::{Fallback, VarLocation};
pub(crate) use variables::{Create, NOT_ARRAY, Target, VarName};

use std::cell::RefCell;
use std::rc::{Rc, Weak};

use crate::Interp;
use crate::cell::RcCell;
use crate::value::Buffer;

/// An interpreter's namespaces.
pub(super) struct Names {
    global: Rc<Namespace>,
    /// Namespaces that absolute paths have lately led to.
    recent: [RcCell<Namespace>; 8],
    /// Namespaces that have been deleted while in use, perhaps by a coroutine that only they can
    /// resume. Such a cycle has to be broken when the interpreter is deleted.
    detached: RefCell<Buffer<Weak<Namespace>>>,
    provisions: provider::Provisions,
}

impl Names {
    pub(super) fn new(
        interp: Weak<Interp>,
        builtins: &'static BuiltinTable,
        is_safe: bool,
    ) -> Self {
        Self {
            global: Namespace::global(interp, builtins, is_safe),
            recent: Default::default(),
            detached: RefCell::default(),
            provisions: provider::Provisions::default(),
        }
    }

    #[inline(always)]
    pub(super) fn global(&self) -> &Rc<Namespace> {
        &self.global
    }

    fn forget_recent(&self) {
        self.recent.iter().for_each(|recent| drop(recent.take()));
    }

    /// Drops what a deleted interpreter has cached.
    pub(super) fn clear(&self) {
        self.detached.take();
        self.forget_recent();
    }
}
