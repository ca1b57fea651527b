//! Commands that are written in C, and C's view of the others.

pub mod ensembles;
pub mod info;
pub mod math;
pub mod namespaces;
pub mod non_recursive;
pub mod tokens;
pub mod traces;

use std::cell::{Cell, RefCell};
use std::ffi::c_int;
use std::rc::Rc;

use foldhash::HashMap;
use smallvec::SmallVec;
use tclave_core::{CommandToken, Outcome, Value, meter};

use crate::events::asynchronous;
use crate::ffi::{Array, Data, Str};
use crate::interp::CInterp;
use crate::object::{Held, Obj};
use tokens::Command;

pub(crate) type ObjProc = extern "C" fn(Data, &CInterp, c_int, Array<Obj>) -> c_int;
pub(crate) type StringProc = extern "C" fn(Data, &CInterp, c_int, Array<Str>) -> c_int;

/// What an interpreter keeps for C about its commands and namespaces.
#[derive(Default)]
pub(crate) struct Commands {
    /// Every command that C has a token for.
    known: RefCell<HashMap<CommandToken, Rc<Command>>>,
    /// The size at which those that have been deleted are next forgotten.
    next_sweep: Cell<usize>,
    /// Commands of other interpreters that serve this one.
    helpers: RefCell<Vec<CommandToken>>,
    steps: RefCell<Vec<non_recursive::Step>>,
    namespaces: namespaces::Namespaces,
    traces: RefCell<Vec<Rc<traces::Trace>>>,
}

impl Commands {
    pub(crate) fn delete_with_interp(&self, helper: CommandToken) {
        self.helpers.borrow_mut().push(helper);
    }

    pub(crate) fn teardown(&self) {
        let mut own: Vec<Rc<Command>> = self.known.borrow().values().cloned().collect();
        own.sort_by_key(|command| command.serial);
        own.iter().for_each(|command| command.token().delete());
        self.helpers.take().iter().for_each(CommandToken::delete);
        self.namespaces.teardown();
        self.traces.take().iter().for_each(|trace| trace.end());
        self.steps.take();
        self.known.take();
    }
}

impl CInterp {
    /// Runs a function of C's as a command with these words.
    #[inline]
    pub(crate) fn call_c(
        &self,
        words: &[Value],
        run: impl FnOnce(c_int, Array<Obj>) -> c_int,
    ) -> Outcome {
        let mut objs = SmallVec::<[Held; 8]>::new();
        for word in words {
            objs.push(self.words.argument(word));
        }
        let outcome = self.with_own_state(|| {
            let code = self.run_steps(|| run(objs.len() as c_int, Held::array(&objs)))?;
            self.take_outcome(asynchronous::invoke_if_ready(self, code))
        });
        for (obj, word) in objs.iter().zip(words) {
            obj.settle(word);
        }
        outcome
    }

    /// Calls C with enough stack, and then runs whatever that has left to be done after its return.
    #[inline]
    fn run_steps(&self, first: impl FnOnce() -> c_int) -> tclave_core::Result<c_int> {
        let base = self.commands.steps.borrow().len();
        let code = meter::with_callback_stack(|| Ok(first()))?;
        if self.commands.steps.borrow().len() == base {
            return Ok(code);
        }
        Ok(self.trampoline(base, code))
    }
}

/// Calls `run` with the strings of some objects, and a null after them.
fn with_strings<T>(objs: &[Obj], run: impl FnOnce(Array<Str>) -> T) -> T {
    let strings: SmallVec<[Str; 8]> = objs
        .iter()
        .map(|obj| obj.string())
        .chain([Str::NULL])
        .collect();
    run(Array::of(&strings))
}
