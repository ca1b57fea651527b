//! `Tcl_Interp`: what C has of an interpreter, beside the engine's.

pub mod children;
pub mod errors;
pub mod eval;
pub mod expr;
pub mod lifecycle;
pub mod limits;
pub mod load;
pub mod mapping;
pub mod packages;
pub mod result;
pub mod shell;

use std::cell::{Cell, RefCell};
use std::ffi::c_int;
use std::ops::Deref;
use std::rc::Rc;

use tclave_core::{Exception, Extension, Interp, Outcome, Result, Tcl, Value, contain_panic};

use crate::commands::Commands;
use crate::events::thread;
use crate::ffi::{Counted, ERROR, OK, Out, Str};
use crate::object::{Held, WordCache};
use crate::table::{STUBS, Stubs};
use crate::util::memory;
use crate::variables::Variables;

#[repr(C)]
pub struct CInterp {
    /// Old programs read this after `Tcl_Eval`.
    string_result: Cell<Str>,
    free_result: usize,
    error_line: Cell<c_int>,
    stubs: &'static Stubs,
    /// Where Tcl has its private fields. Code that reads them finds nulls, and not this crate's.
    private: [usize; 160],
    engine: Rc<Interp>,
    /// The owner of an interpreter that `Tcl_CreateInterp` has made.
    root: RefCell<Option<Tcl>>,
    /// Nothing stands for the empty string.
    result: Cell<Option<Held>>,
    /// The options that go with the result: `errorInfo`, `errorCode`, the level of a `return`.
    pending: Cell<Option<Exception>>,
    /// Whether C has added to an error since `errorInfo` and `errorCode` were last set.
    is_unpublished: Cell<bool>,
    allows_exceptions: Cell<bool>,
    /// Whether `Tcl_DeleteInterp` has been called, although `Tcl_Preserve` may be delaying it.
    is_doomed: Cell<bool>,
    /// Whether its root was made by C, so that `exit` ends the process.
    is_in_c_program: Cell<bool>,
    pub(crate) words: WordCache,
    pub(crate) commands: Commands,
    pub(crate) variables: Variables,
    associations: lifecycle::Associations,
    limits: limits::Limits,
    packages: packages::Packages,
    pub(crate) lent: RefCell<Vec<Held>>,
}

// SAFETY: Only `Interp::extension` makes one, in an `Rc`.
unsafe impl Counted for CInterp {}

impl Extension for CInterp {
    fn new(interp: &Interp) -> Self {
        interp.track_spelling();
        let root = thread::note_interp(interp);
        let root = root.existing_extension::<CInterp>();
        Self {
            string_result: Cell::new(Str::of(c"")),
            free_result: 0,
            error_line: Cell::new(0),
            stubs: &STUBS,
            private: [0; _],
            engine: interp.handle(),
            root: RefCell::default(),
            result: Cell::default(),
            pending: Cell::default(),
            is_unpublished: Cell::new(false),
            allows_exceptions: Cell::new(false),
            is_doomed: Cell::new(false),
            is_in_c_program: Cell::new(root.is_some_and(|root| root.is_in_c_program.get())),
            words: WordCache::default(),
            commands: Commands::default(),
            variables: Variables::default(),
            associations: Default::default(),
            limits: limits::Limits::new(interp),
            packages: Default::default(),
            lent: RefCell::default(),
        }
    }

    /// The order is Tcl's: variables, commands, and then the application's own callbacks.
    fn teardown(&self, _: &Interp) {
        self.words.clear();
        self.variables.teardown(self);
        self.commands.teardown();
        self.associations.teardown(self);
        self.limits.teardown();
        self.take_state();
        self.lent.take();
        let root = self.root.take();
        // C may go on asking whether it has been deleted for as long as it preserves it.
        let last = self.counted();
        memory::when_released(self.address(), Box::new(move || drop((last, root))));
    }
}

impl Deref for CInterp {
    type Target = Interp;

    #[inline]
    fn deref(&self) -> &Interp {
        &self.engine
    }
}

impl CInterp {
    pub(crate) fn of(interp: &Interp) -> Rc<Self> {
        interp.extension()
    }

    /// The address for C, which lasts until the interpreter has been deleted.
    pub(crate) fn pointer_to(interp: &Interp) -> *const Self {
        Rc::as_ptr(&Self::of(interp))
    }

    /// Makes an error the result.
    #[cold]
    #[inline(never)]
    pub(crate) fn fail(&self, error: Exception) -> c_int {
        self.set_outcome(Err(error));
        ERROR
    }

    /// Runs the engine beneath a frame of C's, which neither a panic nor a `yield` may cross.
    #[inline]
    pub(crate) fn guarded<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        contain_panic(|| self.pinned(work))
    }

    /// Calls a built-in, whatever scripts have done with its name.
    pub(crate) fn builtin(&self, name: &str, args: &[Value]) -> Outcome {
        let words = [&[name.into()], args].concat();
        self.guarded(|| self.call_builtin(&words))
    }

    /// Keeps an object for a while, where Tcl has a place of its own for it and the engine has none.
    pub(crate) fn lend(&self, value: &Value) -> crate::object::Obj {
        const REMEMBERED: usize = 32;
        let obj = crate::object::Obj::of(value);
        let mut lent = self.lent.take();
        lent.truncate(REMEMBERED);
        lent.insert(0, obj.hold());
        self.lent.replace(lent);
        obj
    }
}

/// What was found. An error is left in the interpreter, if there is one.
#[inline]
pub(crate) fn found<T>(interp: Option<&CInterp>, result: Result<T>) -> Option<T> {
    result
        .map_err(|error| interp.map(|interp| interp.fail(error)))
        .ok()
}

/// `TCL_OK` or `TCL_ERROR`.
#[inline]
pub(crate) fn status(interp: Option<&CInterp>, result: Result<()>) -> c_int {
    found(interp, result).map_or(ERROR, |()| OK)
}

/// As [`status`], after storing the answer.
#[inline]
pub(crate) fn answer<T>(interp: Option<&CInterp>, result: Result<T>, out: Out<T>) -> c_int {
    status(interp, result.map(|answer| out.set(answer)))
}
