//! Interpreters, and the parts that each is made of.
//!
//! Every method takes `&self`. A script can delete or redefine almost anything while that is in use,
//! so the parts are counted pointers and cells, and no borrow of one is held while a script runs.

pub(crate) mod alias;
mod as_inlined;
mod cache;
mod children;
mod command;
mod command_trace;
pub(crate) mod coroutine;
mod dispatch;
pub(crate) mod ensemble;
mod errors;
mod eval;
mod extension;
mod family;
mod hidden;
mod leftovers;
pub(crate) mod limits;
mod line_trace;
mod lookup;
mod namespace;
mod namespace_tree;
mod native;
mod observe;
mod prefix;
#[doc(hidden)]
pub mod probe;
mod procedure;
mod resolve;
mod shared;
mod stack;
mod token;
mod var;
mod var_lookup;
mod var_trace;
mod variables;

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

pub(crate) use cache::CommandCache;
pub use children::Tcl;
pub use command::Handler;
pub(crate) use command::{Body, Callee, Command};
pub(crate) use command_trace::CommandOp;
pub use dispatch::Mode;
pub(crate) use dispatch::{Lookup, TailCall, assemble, invalid_command, with_words};
pub use extension::Extension;
use family::Family;
pub(crate) use family::unique_number;
pub use limits::Canceller;
pub(crate) use line_trace::LineTrace;
pub(crate) use namespace::{Found, Life, Namespace, split_qualifiers};
pub use native::{Foreign, contain_panic};
pub(crate) use prefix::Prefix;
pub(crate) use procedure::{Flavour, NewFrame, Procedure, Signature};
pub use resolve::Hop;
pub(crate) use shared::Furnish;
pub use token::{CommandEvent, CommandToken, Implementation, TraceOptions, TraceToken};
pub(crate) use var::{Array, Mark, Var};
pub(crate) use var_lookup::Fallback;
pub(crate) use var_trace::Reaction;
pub use var_trace::{VarEvent, VarOps, VarTraceId};
pub(crate) use variables::{NOT_ARRAY, VarName};

use crate::cell::RcCell;
use crate::meter::{self, Account, Charge, Shift};
use crate::vm::Frame;
use crate::{ErrorKind, Exception, Result, Table, Value};

/// How deep evaluations may nest unless `interp recursionlimit` says otherwise.
const DEFAULT_RECURSION_LIMIT: u32 = 1000;

/// One Tcl interpreter. [`Tcl`] owns the root of a family, and each interpreter owns its children.
///
/// A handle may outlive its interpreter. Using it then is an error of kind [`ErrorKind::Deleted`].
pub struct Interp {
    this: Weak<Interp>,
    family: Rc<Family>,
    parent: Option<Rc<Interp>>,
    /// The names that lead here from the root.
    path: Value,
    children: children::Children,
    aliases: alias::Aliases,

    global: Rc<Namespace>,
    global_frame: Rc<Frame>,
    /// Namespaces that absolute paths have lately led to.
    recent_namespaces: [RcCell<Namespace>; 8],
    hidden: RefCell<Option<Box<Table<Rc<Command>>>>>,
    /// Changes whenever compiled code may have assumed something that is no longer so.
    epoch: Cell<u64>,
    recent_texts: eval::RecentTexts,
    /// The command of the last list that was evaluated.
    last_listed: CommandCache,

    scope: RcCell<Frame>,
    /// How many scripts and procedures are running.
    pub(crate) depth: Cell<u32>,
    /// How many aliases and ensembles are passing a call on.
    pub(crate) forwards: Cell<u32>,
    pub(crate) recursion_limit: Cell<u32>,
    tail_call: Cell<Option<Box<TailCall>>>,
    coroutine: RcCell<coroutine::Coroutine>,
    /// How many callbacks are running for Rust code that cannot be suspended.
    pins: Cell<u32>,
    /// How many calls from outside are in progress, here or in a descendant's name.
    visits: Cell<u32>,

    pub(crate) limits: limits::Limits,
    pub(crate) observers: observe::Observers,
    pub(crate) leftovers: leftovers::Leftovers,
    extensions: extension::Extensions,

    /// `info script`.
    pub(crate) script_name: RefCell<Value>,
    /// `info errorstack`.
    pub(crate) error_stack: RefCell<Value>,
    is_publishing: Cell<bool>,
    last_error_line: Cell<u32>,
    /// The depth at which the application's own script runs, or zero.
    outermost_depth: Cell<u32>,
    /// `info line relativeerror`.
    pub(crate) relative_errors: Cell<bool>,
    /// `interp debug -frame`.
    pub(crate) debugs_frames: Cell<bool>,
    /// The name that `apply` has just been called by, which its frame shows.
    pub(crate) called_as: Cell<Value>,
    is_safe: Cell<bool>,
    was_born_safe: bool,
    is_deleted: Cell<bool>,
    charge: Charge,
}

impl Interp {
    fn new(
        parent: Option<Rc<Interp>>,
        path: Value,
        is_safe: bool,
        account: Option<Rc<Account>>,
    ) -> Rc<Self> {
        Rc::new_cyclic(|this| {
            let global = Namespace::global(this.clone(), is_safe);
            let global_frame = Frame::for_namespace(&global);
            Self {
                this: this.clone(),
                family: parent
                    .as_ref()
                    .map_or_else(Family::new, |parent| parent.family.clone()),
                path,
                children: children::Children::default(),
                aliases: alias::Aliases::default(),
                scope: RcCell::new(Some(global_frame.clone())),
                global,
                global_frame,
                recent_namespaces: Default::default(),
                hidden: RefCell::default(),
                epoch: Cell::new(family::unique_number()),
                recent_texts: eval::RecentTexts::default(),
                last_listed: CommandCache::default(),
                depth: Cell::new(0),
                forwards: Cell::new(0),
                recursion_limit: Cell::new(
                    parent.as_ref().map_or(DEFAULT_RECURSION_LIMIT, |parent| {
                        parent.recursion_limit.get()
                    }),
                ),
                tail_call: Cell::default(),
                coroutine: RcCell::default(),
                pins: Cell::new(0),
                visits: Cell::new(0),
                limits: limits::Limits::new(parent.as_ref().map(|parent| &parent.limits), account),
                observers: observe::Observers::default(),
                leftovers: leftovers::Leftovers::default(),
                extensions: extension::Extensions::default(),
                script_name: RefCell::default(),
                error_stack: RefCell::default(),
                is_publishing: Cell::new(false),
                last_error_line: Cell::new(1),
                outermost_depth: Cell::new(0),
                relative_errors: Cell::new(
                    parent
                        .as_ref()
                        .is_some_and(|parent| parent.relative_errors.get()),
                ),
                debugs_frames: Cell::new(
                    !is_safe
                        && crate::commands::os::environment::get("TCL_INTERP_DEBUG_FRAME")
                            .is_some(),
                ),
                called_as: Cell::default(),
                is_safe: Cell::new(is_safe),
                was_born_safe: is_safe,
                is_deleted: Cell::new(false),
                charge: Charge::note(size_of::<Self>() + 32),
                parent,
            }
        })
    }

    /// A handle that can be kept. A callback that the interpreter owns should keep a weak one.
    pub fn handle(&self) -> Rc<Interp> {
        self.this
            .upgrade()
            .unwrap_or_else(|| unreachable!("an interpreter is only ever reached through a handle"))
    }

    /// The interpreter that made this one.
    pub fn parent(&self) -> Option<Rc<Interp>> {
        self.parent.clone()
    }

    /// This interpreter and then its ancestors.
    pub(crate) fn lineage(&self) -> impl Iterator<Item = &Interp> {
        std::iter::successors(Some(self), |interp| interp.parent.as_deref())
    }

    /// The names that lead here from the root of the family, as a list.
    pub fn path(&self) -> &Value {
        &self.path
    }

    /// Whether this is a sandbox.
    pub fn is_safe(&self) -> bool {
        self.is_safe.get()
    }

    /// Lets a safe interpreter do what only trusted ones may. Its hidden commands stay hidden.
    pub fn mark_trusted(&self) {
        self.is_safe.set(false);
    }

    /// Whether the interpreter has been deleted.
    #[inline]
    pub fn is_deleted(&self) -> bool {
        self.is_deleted.get()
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

    #[inline(always)]
    pub(crate) fn family(&self) -> &Family {
        &self.family
    }

    #[inline(always)]
    pub(crate) fn global(&self) -> &Rc<Namespace> {
        &self.global
    }

    #[inline(always)]
    pub(crate) fn global_frame(&self) -> &Rc<Frame> {
        &self.global_frame
    }

    #[inline(always)]
    pub(crate) fn epoch(&self) -> u64 {
        self.epoch.get()
    }

    /// Whether the thread's work is being done as this interpreter.
    #[inline]
    pub(crate) fn is_running(&self) -> bool {
        meter::is_supervised_by(self)
    }

    /// Runs `work` as this interpreter: under its limits, and on its memory account.
    ///
    /// The methods that evaluate do this themselves. It is for code that makes values or variables
    /// on an interpreter's behalf.
    #[inline]
    pub fn enter<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        if self.is_running() {
            return work();
        }
        let _stack = meter::stack::Loan::take();
        let _visit = Visit::begin(self);
        self.admit_visitor()?;
        work()
    }
}

/// A stay in an interpreter.
pub(crate) struct Visit<'a> {
    interp: &'a Interp,
    is_sandbox: bool,
    shift: Shift,
}

impl<'a> Visit<'a> {
    #[inline(always)]
    fn begin(interp: &'a Interp) -> Self {
        let is_sandbox = interp.is_safe();
        interp
            .family
            .sandbox_depth
            .update(|depth| depth + u32::from(is_sandbox));
        interp
            .lineage()
            .for_each(|host| host.visits.update(|visits| visits + 1));
        Self {
            interp,
            is_sandbox,
            shift: Shift::begin(interp.handle(), interp.limits.account().cloned()),
        }
    }
}

impl Drop for Visit<'_> {
    #[inline]
    fn drop(&mut self) {
        self.shift.end();
        self.interp
            .family
            .sandbox_depth
            .update(|depth| depth - u32::from(self.is_sandbox));
        for host in self.interp.lineage() {
            host.visits.update(|visits| visits - 1);
            if host.visits.get() == 0 {
                host.limits.rest();
                if host.is_deleted() {
                    host.dismantle();
                }
            }
        }
    }
}
