//! Traces on variables.

use std::any::Any;
use std::cell::Cell;
use std::ffi::c_int;
use std::rc::Rc;

use tclave_core::embed::VarListener;
use tclave_core::{Exception, Interp, Result, Value, VarEvent, VarOps};

use super::GLOBAL_ONLY;
use crate::ffi::{Counted, Data, Str, c_string, is_same};
use crate::interp::{CInterp, status};
use crate::object::{Held, Obj};

const UNSETS: c_int = 0x40;
const TRACE_DESTROYED: c_int = 0x80;
const INTERP_DESTROYED: c_int = 0x100;
const RESULT_DYNAMIC: c_int = 0x8000;
const RESULT_OBJECT: c_int = 0x1_0000;

const OPS: [(c_int, VarOps); 4] = [
    (0x10, VarOps::READ),
    (0x20, VarOps::WRITE),
    (UNSETS, VarOps::UNSET),
    (0x800, VarOps::ARRAY),
];

/// The flags that tell one trace from another.
const IDENTIFYING: c_int = 0x10 | 0x20 | UNSETS | 0x800 | RESULT_DYNAMIC | RESULT_OBJECT;

type TraceProc = extern "C" fn(Data, &CInterp, Str, Str, c_int) -> Str;

pub(super) struct VarTrace {
    interp: Rc<CInterp>,
    flags: c_int,
    run: TraceProc,
    data: Data,
    /// The full name, and the index if it is on one element.
    name: (Value, Option<Value>),
    is_destroyed: Cell<bool>,
}

impl VarTrace {
    fn call(&self, name: &Value, key: Option<&Value>, flags: c_int) -> Result<()> {
        let (name, key) = (c_string(name), key.map(c_string));
        let key = key.as_deref().map_or(Str::NULL, Str::of);
        let reply = self
            .interp
            .with_own_state(|| (self.run)(self.data, &self.interp, Str::of(&name), key, flags));
        let Some(reply) = reply.given() else {
            return Ok(());
        };
        if self.flags & RESULT_OBJECT != 0 {
            let message = Obj::at(reply.pointer().cast()).map(|it| Held::adopt(it).value());
            return Err(Exception::error(message.unwrap_or_default()));
        }
        let message = reply.value();
        if self.flags & RESULT_DYNAMIC != 0 {
            // SAFETY: With that flag, the reply comes from `Tcl_Alloc`.
            unsafe { crate::api::Tcl_Free(reply.pointer().cast()) };
        }
        Err(Exception::error(message))
    }

    pub(super) fn notice_deletion(&self, _: &CInterp) {
        if !self.is_destroyed.replace(true) {
            let flags = GLOBAL_ONLY | UNSETS | TRACE_DESTROYED | INTERP_DESTROYED;
            // The errors of unset traces are ignored.
            let _ = self.call(&self.name.0, self.name.1.as_ref(), flags);
        }
    }
}

impl VarListener for VarTrace {
    fn notice(&self, interp: &Interp, event: &VarEvent<'_>) -> Result<()> {
        let mut flags = OPS
            .iter()
            .find(|(_, op)| *op == event.op)
            .map_or(0, |(flag, _)| *flag);
        if self.is_destroyed.get() || self.flags & flags == 0 {
            return Ok(());
        }
        // A trace on a whole array outlasts its elements.
        if flags == UNSETS && (event.key.is_none() || self.name.1.is_some()) {
            flags |= TRACE_DESTROYED
                | if interp.is_deleted() {
                    INTERP_DESTROYED
                } else {
                    0
                };
            self.is_destroyed.set(true);
        }
        self.call(event.name, event.key, flags)
    }
}

/// The traces on a variable that call `run`, newest first.
fn traces_of(
    interp: &CInterp,
    name: &Value,
    run: TraceProc,
) -> Result<impl Iterator<Item = Rc<VarTrace>> + use<>> {
    let listeners = interp.var_listeners(name)?.into_iter();
    let own = listeners.filter_map(|it| (it as Rc<dyn Any>).downcast::<VarTrace>().ok());
    Ok(own.filter(move |trace| is_same(trace.run, run)))
}

/// The data of the first trace, or of the one after that which has `previous`.
pub(crate) fn data_after(mut all: impl Iterator<Item = Data>, previous: Data) -> Data {
    if !previous.is_null() {
        all.find(|&data| data == previous);
    }
    all.next().unwrap_or_default()
}

pub extern "C" fn Tcl_TraceVar2(
    interp: &CInterp,
    name: Str,
    key: Str,
    flags: c_int,
    run: TraceProc,
    data: Data,
) -> c_int {
    let added = interp.with_variable(name.value(), key.given().map(Str::value), flags, |name| {
        let text = name.text()?;
        let element = text.strip_suffix(')').and_then(|text| text.split_once('('));
        let base = element.map_or(&*text, |(base, _)| base);
        let trace = Rc::new(VarTrace {
            interp: interp.counted(),
            flags: flags & IDENTIFYING,
            run,
            data,
            name: (
                interp.qualified(base).into(),
                element.map(|(_, key)| key.into()),
            ),
            is_destroyed: Cell::new(false),
        });
        let wanted = OPS.iter().filter(|(flag, _)| flags & flag != 0);
        interp.add_var_listener(
            name,
            wanted.fold(VarOps::UNSET, |all, (_, op)| all | *op),
            trace.clone(),
        )?;
        if flags & UNSETS != 0 {
            let mut all = interp.variables.unset_traces.borrow_mut();
            if all.len() == all.capacity() {
                all.retain(|trace| trace.strong_count() > 0);
            }
            all.push(Rc::downgrade(&trace));
        }
        Ok(())
    });
    status(Some(interp), added)
}

pub extern "C" fn Tcl_UntraceVar2(
    interp: &CInterp,
    name: Str,
    key: Str,
    flags: c_int,
    run: TraceProc,
    data: Data,
) {
    let removed = interp.with_variable(name.value(), key.given().map(Str::value), flags, |name| {
        let is_meant =
            |trace: &Rc<VarTrace>| trace.data == data && trace.flags == flags & IDENTIFYING;
        traces_of(interp, name, run)?
            .find(is_meant)
            .map_or(Ok(()), |trace| {
                trace.is_destroyed.set(true);
                interp.remove_var_listener(name, &(trace as _))
            })
    });
    status(None, removed);
}

pub extern "C" fn Tcl_VarTraceInfo2(
    interp: &CInterp,
    name: Str,
    key: Str,
    flags: c_int,
    run: TraceProc,
    previous: Data,
) -> Data {
    let traces = interp.with_variable(name.value(), key.given().map(Str::value), flags, |name| {
        traces_of(interp, name, run)
    });
    data_after(
        traces.into_iter().flatten().map(|trace| trace.data),
        previous,
    )
}

pub extern "C" fn Tcl_TraceVar(
    interp: &CInterp,
    name: Str,
    flags: c_int,
    run: TraceProc,
    data: Data,
) -> c_int {
    Tcl_TraceVar2(interp, name, Str::NULL, flags, run, data)
}

pub extern "C" fn Tcl_UntraceVar(
    interp: &CInterp,
    name: Str,
    flags: c_int,
    run: TraceProc,
    data: Data,
) {
    Tcl_UntraceVar2(interp, name, Str::NULL, flags, run, data);
}

pub extern "C" fn Tcl_VarTraceInfo(
    interp: &CInterp,
    name: Str,
    flags: c_int,
    run: TraceProc,
    previous: Data,
) -> Data {
    Tcl_VarTraceInfo2(interp, name, Str::NULL, flags, run, previous)
}
