//! What the VM keeps for each interpreter, and for each family.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use super::errors::ErrorState;
use super::eval::RecentTexts;
use super::recent_commands::RecentCommands;
use super::{Frame, InlineCache, TailCall, Unit};
use crate::cell::RcCell;
use crate::runtime::names::Namespace;
use crate::runtime::{Family, unique_number};
use crate::value::Buffer;
use crate::{Interp, Value};

/// How deep evaluations may nest unless `interp recursionlimit` says otherwise.
const DEFAULT_RECURSION_LIMIT: u32 = 1000;

/// The frames of all of a family's interpreters, which call each other on one stack.
#[derive(Default)]
pub(crate) struct CallStack {
    pub(super) top: RcCell<Frame>,
}

impl Family {
    /// The frames of every interpreter, innermost first.
    pub(crate) fn frames(&self) -> impl Iterator<Item = Rc<Frame>> + use<> {
        self.top_frame().into_iter().flat_map(Frame::downwards)
    }

    #[inline]
    pub(crate) fn top_frame(&self) -> Option<Rc<Frame>> {
        self.stack.top.get()
    }
}

/// The state of execution in one interpreter.
pub(crate) struct Machine {
    global_frame: Rc<Frame>,
    /// The frame whose variables are in use.
    pub(super) scope: RcCell<Frame>,
    /// How many scripts and procedures are running.
    pub(super) depth: Cell<u32>,
    /// How many aliases and ensembles are passing a call on.
    pub(super) forwards: Cell<u32>,
    pub(super) recursion_limit: Cell<u32>,
    pub(super) tail_call: Cell<Option<Box<TailCall>>>,
    /// The name that a built-in such as `apply` has just been called by, which its frame shows.
    pub(super) called_as: Cell<Value>,
    /// Changes whenever compiled code is invalidated. A unit is valid if it was checked at this
    /// epoch.
    pub(super) epoch: Cell<u64>,
    pub(super) recent_texts: RecentTexts,
    pub(super) recent_commands: RecentCommands,
    /// The command of the last list that was evaluated.
    pub(super) last_listed: InlineCache,
    /// Values keep these, and their caches keep commands and variables. Such a cycle has to be
    /// broken when the interpreter is deleted.
    pub(super) units: RefCell<Buffer<Weak<Unit>>>,
    /// `info script`.
    pub(super) script_name: RefCell<Value>,
    pub(super) errors: ErrorState,
}

impl Machine {
    pub(in crate::runtime) fn new(global: &Rc<Namespace>, parent: Option<&Interp>) -> Self {
        let global_frame = Frame::for_namespace(global);
        Self {
            scope: RcCell::new(Some(global_frame.clone())),
            global_frame,
            depth: Cell::new(0),
            forwards: Cell::new(0),
            recursion_limit: Cell::new(
                parent.map_or(DEFAULT_RECURSION_LIMIT, Interp::recursion_limit),
            ),
            tail_call: Cell::default(),
            called_as: Cell::default(),
            epoch: Cell::new(unique_number()),
            recent_texts: RecentTexts::default(),
            recent_commands: RecentCommands::default(),
            last_listed: InlineCache::default(),
            units: RefCell::default(),
            script_name: RefCell::default(),
            errors: ErrorState::new(
                parent.is_some_and(|parent| parent.vm.errors.has_relative_lines()),
            ),
        }
    }

    /// Drops all that a deleted interpreter has cached or left behind.
    pub(in crate::runtime) fn clear(&self) {
        self.units
            .take()
            .iter()
            .filter_map(Weak::upgrade)
            .for_each(|unit| unit.clear_caches());
        self.recent_texts.clear();
        self.recent_commands.clear();
        self.last_listed.clear();
        self.errors.clear();
        self.script_name.take();
        self.called_as.take();
        self.tail_call.take();
    }

    /// How many scripts and procedures are running.
    #[inline(always)]
    pub(crate) fn depth(&self) -> u32 {
        self.depth.get()
    }

    /// Sets aside any tail call that is about to be made, so that other code can run first.
    #[inline]
    pub(in crate::runtime) fn take_tail_call(&self) -> Option<Box<TailCall>> {
        self.tail_call.take()
    }

    #[inline]
    pub(in crate::runtime) fn restore_tail_call(&self, call: Option<Box<TailCall>>) {
        self.tail_call.set(call);
    }

    pub(crate) fn take_called_as(&self) -> Value {
        self.called_as.take()
    }

    pub(crate) fn script_name(&self) -> Value {
        self.script_name.borrow().clone()
    }

    pub(crate) fn set_script_name(&self, name: Value) {
        self.script_name.replace(name);
    }

    pub(crate) fn errors(&self) -> &ErrorState {
        &self.errors
    }
}

impl Interp {
    #[inline(always)]
    pub(crate) fn global_frame(&self) -> &Rc<Frame> {
        &self.vm.global_frame
    }

    #[inline(always)]
    pub(super) fn epoch(&self) -> u64 {
        self.vm.epoch.get()
    }

    pub(crate) fn recursion_limit(&self) -> u32 {
        self.vm.recursion_limit.get()
    }

    pub(crate) fn set_recursion_limit(&self, limit: u32) {
        self.vm.recursion_limit.set(limit);
    }
}
