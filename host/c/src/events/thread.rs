//! What the API keeps for each thread.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::{Rc, Weak};

use tclave_core::{Exception, Interp, Outcome, Result, Tcl, Value, contain_panic};

use super::{exit, notifier, queue, service, threads, timers};
use crate::ffi::{Str, intern};

#[derive(Default)]
pub(crate) struct Thread {
    /// The root of each interpreter that C has seen.
    roots: RefCell<Vec<Weak<Interp>>>,
    anchor: OnceCell<Tcl>,
    /// What has ended a callback of the engine's and must end the wait too, such as `exit`.
    pub(super) failure: Cell<Option<Exception>>,
    pub(super) mailbox: queue::OwnMailbox,
    pub(super) service: service::Service,
    pub(super) timers: timers::Timers,
    pub(super) notifier: notifier::Notifier,
    pub(super) exit_handlers: RefCell<exit::Handlers>,
    pub(super) data: threads::ThreadData,
    pub(crate) channels: crate::channels::Channels,
    pub(crate) patterns: crate::util::regexp::RecentPatterns,
}

thread_local! {
    static CURRENT: RefCell<Option<Rc<Thread>>> = const { RefCell::new(None) };
}

/// This thread's state. While the thread is ending, it is an empty one.
pub(crate) fn current() -> Rc<Thread> {
    CURRENT
        .try_with(|held| held.borrow_mut().get_or_insert_default().clone())
        .unwrap_or_default()
}

pub(super) fn forget() {
    let _ended = CURRENT.try_with(RefCell::take);
}

impl Thread {
    pub(crate) fn roots(&self) -> Vec<Rc<Interp>> {
        let mut roots = self.roots.borrow_mut();
        roots.retain(|root| root.upgrade().is_some_and(|root| !root.is_deleted()));
        roots.iter().filter_map(Weak::upgrade).collect()
    }

    /// The roots in which scripts run.
    pub(crate) fn script_roots(&self) -> Vec<Rc<Interp>> {
        let mut roots = self.roots();
        roots.retain(|root| {
            self.anchor
                .get()
                .is_none_or(|anchor| !std::ptr::eq(&**anchor, &**root))
        });
        roots
    }

    /// The outcome of some of the engine's callbacks. A failure is kept for whoever is waiting.
    pub(crate) fn served<T: Default>(&self, serve: impl FnOnce() -> Result<T>) -> T {
        contain_panic(serve)
            .map_err(|failure| self.failure.set(Some(failure)))
            .unwrap_or_default()
    }
}

/// Has the event loop serve an interpreter's root, and gives that.
pub(crate) fn note_interp(interp: &Interp) -> Rc<Interp> {
    let root = std::iter::successors(interp.parent(), |it| it.parent()).last();
    let root = root.unwrap_or_else(|| interp.handle());
    let thread = current();
    if !thread.roots().iter().any(|known| Rc::ptr_eq(known, &root)) {
        thread.roots.borrow_mut().push(Rc::downgrade(&root));
        if thread.script_roots().len() > 1 {
            service::take_over();
        }
    }
    root
}

/// A new root. It is of the same family as the others, so that aliases can join them.
pub(crate) fn new_root() -> Tcl {
    current()
        .script_roots()
        .first()
        .map_or_else(Tcl::new, |other| Tcl::beside(other))
}

/// An interpreter in which no script runs, for the functions that are given none.
pub(crate) fn anchor() -> Rc<Interp> {
    let thread = current();
    match thread.anchor.get() {
        Some(anchor) => anchor.handle(),
        None => note_interp(thread.anchor.get_or_init(Tcl::new)),
    }
}

pub(crate) fn builtin(name: &str, args: &[Value]) -> Outcome {
    let anchor = anchor();
    contain_panic(|| anchor.call_builtin(&[&[name.into()], args].concat()))
}

/// The result of a built-in that has few possible ones, as a string that is never freed.
pub(crate) fn constant(name: &str) -> Str {
    builtin(name, &[]).map_or(Str::NULL, |value| intern(&value.to_string()))
}
