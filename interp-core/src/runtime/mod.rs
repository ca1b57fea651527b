//! Interpreters, and the parts that each is made of.
//!
//! Each folder owns one part, whose fields only that folder can touch.
//!
//! Every method takes `&self`. A script can delete or redefine almost anything while that is in
//! use, so the parts are counted pointers and cells, and no borrow of one is held while a script
//! runs.

pub(crate) mod callback;
mod extension;
pub(crate) mod family;
pub(crate) mod journal;
pub(crate) mod names;
pub(crate) mod observe;
pub(crate) mod tasks;
pub(crate) mod vm;

use std::cell::Cell;
use std::fmt;
use std::rc::{Rc, Weak};

pub use callback::{Foreign, contain_panic};
pub use extension::Extension;
use names::{BuiltinTable, Namespace};

use crate::Value;

use crate::meter::{self, Account, Charge};

/// One Tcl interpreter. [`Tcl`](crate::Tcl) owns the root of a family, and each interpreter owns
/// its children.
///
/// A handle may outlive its interpreter. Using it then is an error of kind
/// [`ErrorKind::Deleted`](crate::ErrorKind::Deleted).
pub struct Interp {
    this: Weak<Interp>,
    family: Rc<Family>,
    names: names::Names,
    vm: vm::Machine,
    relatives: family::Relatives,
    limits: family::Limits,
    observers: observe::Observers,
    tasks: tasks::Tasks,
    extensions: extension::Extensions,
    charge: Charge,
}

/// What a root interpreter and its descendants share.
pub(crate) struct Family {
    builtins: &'static BuiltinTable,
    stamps: names::Stamps,
    stack: vm::CallStack,
    trust: family::Trust,
}

/// A number that this thread has not given out before.
pub(crate) fn unique_number() -> u64 {
    thread_local!(static LAST: Cell<u64> = const { Cell::new(0) });
    LAST.set(LAST.get() + 1);
    LAST.get()
}

impl Interp {
    /// A trusted interpreter that has these built-ins, and starts a new family.
    pub(crate) fn root(builtins: &'static BuiltinTable) -> Rc<Self> {
        let family = Rc::new(Family {
            builtins,
            stamps: names::Stamps::default(),
            stack: vm::CallStack::default(),
            trust: family::Trust::default(),
        });
        let relatives = family::Relatives::new(None, Value::EMPTY, false);
        meter::on_account(None, || Self::new(family, relatives, None))
    }

    /// A trusted interpreter of this one's family that has no parent, so that none can name it.
    pub(crate) fn second_root(&self) -> Rc<Self> {
        let relatives = family::Relatives::new(None, Value::EMPTY, false);
        meter::on_account(None, || Self::new(self.family.clone(), relatives, None))
    }

    fn new(
        family: Rc<Family>,
        relatives: family::Relatives,
        account: Option<Rc<Account>>,
    ) -> Rc<Self> {
        Rc::new_cyclic(|this| {
            let parent = relatives.parent();
            let names = names::Names::new(this.clone(), family.builtins, relatives.is_safe());
            Self {
                this: this.clone(),
                family,
                vm: vm::Machine::new(names.global(), parent),
                names,
                limits: family::Limits::new(parent.map(Interp::limits), account),
                observers: observe::Observers::default(),
                tasks: tasks::Tasks::default(),
                extensions: extension::Extensions::default(),
                charge: Charge::note(size_of::<Self>() + 32),
                relatives,
            }
        })
    }

    /// A handle that can be kept. A callback that the interpreter owns should keep a weak one.
    pub fn handle(&self) -> Rc<Interp> {
        self.this
            .upgrade()
            .unwrap_or_else(|| unreachable!("an interpreter is only ever reached through a handle"))
    }

    #[inline(always)]
    pub(crate) fn family(&self) -> &Family {
        &self.family
    }

    #[inline(always)]
    fn builtins(&self) -> &'static BuiltinTable {
        self.family.builtins
    }

    #[inline(always)]
    pub(crate) fn global(&self) -> &Rc<Namespace> {
        self.names.global()
    }

    #[inline(always)]
    pub(crate) fn vm(&self) -> &vm::Machine {
        &self.vm
    }

    #[inline(always)]
    pub(crate) fn limits(&self) -> &family::Limits {
        &self.limits
    }
}

impl fmt::Debug for Interp {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Interp")
            .field("path", self.path())
            .field("is_safe", &self.is_safe())
            .field("is_deleted", &self.is_deleted())
            .finish_non_exhaustive()
    }
}
