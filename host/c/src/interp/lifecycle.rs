//! Making and deleting interpreters, and the data that C keeps with them.

use std::cell::RefCell;
use std::ffi::c_int;
use std::rc::Rc;
use std::sync::OnceLock;

use tclave_core::{Interp, Result, Tcl};

use super::CInterp;
use crate::events::thread;
use crate::ffi::{Counted, Data, OK, Out, Str, is_same};
use crate::util::memory;

type DeleteProc = extern "C" fn(Data, &CInterp);

static SETUP: OnceLock<fn(&Interp) -> Result<()>> = OnceLock::new();

/// Has `setup` prepare each interpreter that `Tcl_CreateInterp` makes. Only the first call counts.
pub fn set_interp_setup(setup: fn(&Interp) -> Result<()>) {
    SETUP.get_or_init(|| setup);
}

struct Association {
    /// A callback of `Tcl_CallWhenDeleted` has no name.
    name: Option<Box<[u8]>>,
    delete: Option<DeleteProc>,
    data: Data,
}

#[derive(Default)]
pub(super) struct Associations(RefCell<Vec<Association>>);

impl Associations {
    fn remove(&self, is_meant: impl Fn(&Association) -> bool) -> Option<Association> {
        let mut all = self.0.borrow_mut();
        all.iter().position(is_meant).map(|at| all.remove(at))
    }

    pub(super) fn teardown(&self, interp: &CInterp) {
        while let Some(association) = self.remove(|_| true) {
            association.end(interp);
        }
    }
}

impl Association {
    fn is_named(&self, name: Str) -> bool {
        self.name.as_deref() == Some(name.bytes())
    }

    fn end(self, interp: &CInterp) {
        self.delete.inspect(|delete| delete(self.data, interp));
    }
}

pub extern "C" fn Tcl_CreateInterp() -> *const CInterp {
    let tcl = thread::new_root();
    let interp = CInterp::of(&tcl);
    interp.is_in_c_program.set(true);
    crate::channels::table::give_standard_channels(&tcl);
    if let Some(Err(error)) = SETUP.get().map(|setup| interp.guarded(|| setup(&tcl))) {
        memory::fatal(&format!("Tcl_CreateInterp: {error}"));
    }
    interp.root.replace(Some::<Tcl>(tcl));
    Rc::as_ptr(&interp)
}

/// The start-up library is part of the engine, so every interpreter has it already.
pub extern "C" fn Tcl_Init(interp: &CInterp) -> c_int {
    crate::api::Tcl_ResetResult(interp);
    OK
}

pub extern "C" fn Tcl_DeleteInterp(interp: &CInterp) {
    if interp.is_doomed.replace(true) {
        return;
    }
    let interp = interp.counted();
    if interp.is_evaluating() || interp.parent().is_some() {
        return interp.delete();
    }
    memory::when_released(interp.address(), Box::new(move || interp.delete()));
}

pub extern "C" fn Tcl_InterpDeleted(interp: &CInterp) -> c_int {
    (interp.is_doomed.get() || interp.is_deleted()).into()
}

pub extern "C" fn Tcl_SetAssocData(
    interp: &CInterp,
    name: Str,
    delete: Option<DeleteProc>,
    data: Data,
) {
    interp.associations.remove(|known| known.is_named(name));
    let name = Some(name.bytes().into());
    interp
        .associations
        .0
        .borrow_mut()
        .push(Association { name, delete, data });
}

pub extern "C" fn Tcl_GetAssocData(
    interp: &CInterp,
    name: Str,
    delete: Out<Option<DeleteProc>>,
) -> Data {
    let all = interp.associations.0.borrow();
    let found = all.iter().find(|known| known.is_named(name));
    found
        .inspect(|found| delete.set(found.delete))
        .map(|found| found.data)
        .unwrap_or_default()
}

pub extern "C" fn Tcl_DeleteAssocData(interp: &CInterp, name: Str) {
    if let Some(association) = interp.associations.remove(|known| known.is_named(name)) {
        association.end(interp);
    }
}

pub extern "C" fn Tcl_CallWhenDeleted(interp: &CInterp, delete: Option<DeleteProc>, data: Data) {
    interp.associations.0.borrow_mut().push(Association {
        name: None,
        delete,
        data,
    });
}

pub extern "C" fn Tcl_DontCallWhenDeleted(
    interp: &CInterp,
    delete: Option<DeleteProc>,
    data: Data,
) {
    interp
        .associations
        .remove(|known| is_same(known.delete, delete) && known.data == data);
}

/// The release whose API and behaviour this is.
pub extern "C" fn Tcl_GetVersion(
    major: Out<c_int>,
    minor: Out<c_int>,
    patch: Out<c_int>,
    kind: Out<c_int>,
) {
    const FINAL_RELEASE: c_int = 2;
    major.set(8);
    minor.set(6);
    patch.set(13);
    kind.set(FINAL_RELEASE);
}

/// The engine asks the system for the program's path, so there is nothing to find.
pub extern "C" fn Tcl_FindExecutable(_: Str) {}

pub extern "C" fn Tcl_GetNameOfExecutable() -> Str {
    thread::constant("::tcl::info::nameofexecutable")
}
