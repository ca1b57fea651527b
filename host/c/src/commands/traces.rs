//! Traces on the execution of every command, and on the name of one.

use std::any::Any;
use std::cell::{Cell, OnceCell};
use std::ffi::c_int;
use std::rc::Rc;

use tclave_core::embed::RenameListener;
use tclave_core::{CommandEvent, Exception, Interp, Result, TraceOptions, TraceToken, Value};

use super::tokens::Command;
use super::{StringProc, with_strings};
use crate::ffi::{Array, Callback, Counted, Data, OK, Str, c_string, is_same};
use crate::interp::{CInterp, status};
use crate::object::Obj;

const ALLOW_INLINE_COMPILATION: c_int = 0x2_0000;
const DESTROYED: c_int = 0x80;
const RENAME: c_int = 0x2000;
const DELETE: c_int = 0x4000;

type ObjTraceProc = extern "C" fn(Data, &CInterp, c_int, Str, &Command, c_int, Array<Obj>) -> c_int;
type StringTraceProc =
    extern "C" fn(Data, &CInterp, c_int, Str, Option<StringProc>, Data, c_int, Array<Str>);
type NameTraceProc = extern "C" fn(Data, &CInterp, Str, Str, c_int);

/// What a `Tcl_Trace` points to.
pub struct Trace {
    token: OnceCell<TraceToken>,
    data: Data,
    delete: Cell<Option<Callback>>,
}

impl Trace {
    pub(super) fn end(&self) {
        self.delete.take().inspect(|delete| delete(self.data));
    }
}

fn add_trace(
    interp: &CInterp,
    level: c_int,
    flags: c_int,
    data: Data,
    delete: Option<Callback>,
    run: impl Fn(&CInterp, c_int, Str, &Command, c_int, Array<Obj>) -> c_int + 'static,
) -> *const Trace {
    let mut options = TraceOptions::new();
    if level > 0 {
        options = options.depth(level as u32);
    }
    if flags & ALLOW_INLINE_COMPILATION != 0 {
        options = options.allow_inlining();
    }
    let own = interp.counted();
    let notice = move |_: &Interp, event: &CommandEvent<'_>| {
        let text = c_string(&event.text()?);
        let command = own.command(event.command());
        let level = event.level() as c_int;
        own.call_c(event.words(), |count, objs| {
            run(&own, level, Str::of(&text), &command, count, objs)
        })
        .map(drop)
    };
    let token = interp.trace_commands(options, notice).into();
    let trace = Rc::new(Trace {
        token,
        data,
        delete: Cell::new(delete),
    });
    interp.commands.traces.borrow_mut().push(trace.clone());
    Rc::as_ptr(&trace)
}

pub extern "C" fn Tcl_CreateObjTrace(
    interp: &CInterp,
    level: c_int,
    flags: c_int,
    run: ObjTraceProc,
    data: Data,
    delete: Option<Callback>,
) -> *const Trace {
    add_trace(
        interp,
        level,
        flags,
        data,
        delete,
        move |interp, level, text, command, count, objs| {
            run(data, interp, level, text, command, count, objs)
        },
    )
}

pub extern "C" fn Tcl_CreateTrace(
    interp: &CInterp,
    level: c_int,
    run: StringTraceProc,
    data: Data,
) -> *const Trace {
    add_trace(
        interp,
        level,
        0,
        data,
        None,
        move |interp, level, text, command, count, objs| {
            let info = command.get_info();
            with_strings(objs.first(count), |words| {
                run(
                    data, interp, level, text, info.proc, info.data, count, words,
                )
            });
            OK
        },
    )
}

pub extern "C" fn Tcl_DeleteTrace(interp: &CInterp, trace: *const Trace) {
    let is_meant = |held: &mut Rc<Trace>| Rc::as_ptr(held) == trace;
    let removed = interp
        .commands
        .traces
        .borrow_mut()
        .extract_if(.., is_meant)
        .next();
    if let Some(trace) = removed {
        // A deleted interpreter has dropped its traces already.
        let _ = trace.token.get().map(|token| interp.remove_trace(token));
        trace.end();
    }
}

struct NameTrace {
    interp: Rc<CInterp>,
    flags: c_int,
    run: NameTraceProc,
    data: Data,
}

impl RenameListener for NameTrace {
    fn renamed(&self, _: &Interp, old_name: &Value, new_name: Option<&Value>) {
        let event = if new_name.is_some() {
            RENAME
        } else {
            DELETE | DESTROYED
        };
        if self.flags & event != 0 {
            let (old, new) = (c_string(old_name), new_name.map(c_string));
            let new = new.as_deref().map_or(Str::NULL, Str::of);
            self.interp
                .with_own_state(|| (self.run)(self.data, &self.interp, Str::of(&old), new, event));
        }
    }
}

/// The traces on a command that call `run`, newest first.
fn name_traces(
    interp: &CInterp,
    name: Str,
    run: NameTraceProc,
) -> impl Iterator<Item = Rc<NameTrace>> {
    let listeners = interp
        .rename_listeners(&name.value())
        .unwrap_or_default()
        .into_iter();
    let own = listeners.filter_map(|it| (it as Rc<dyn Any>).downcast::<NameTrace>().ok());
    own.filter(move |trace| is_same(trace.run, run))
}

pub extern "C" fn Tcl_TraceCommand(
    interp: &CInterp,
    name: Str,
    flags: c_int,
    run: NameTraceProc,
    data: Data,
) -> c_int {
    let add = || -> Result<()> {
        let Some(_) = interp.command_named(&name.text()) else {
            let error = Exception::error(format!("unknown command \"{}\"", name.text()));
            return Err(error.with_code(["TCL", "LOOKUP", "COMMAND", &name.text()]));
        };
        let trace = NameTrace {
            interp: interp.counted(),
            flags: flags & (RENAME | DELETE),
            run,
            data,
        };
        interp.add_rename_listener(&name.value(), Rc::new(trace))
    };
    status(Some(interp), add())
}

pub extern "C" fn Tcl_UntraceCommand(
    interp: &CInterp,
    name: Str,
    flags: c_int,
    run: NameTraceProc,
    data: Data,
) {
    let is_meant =
        |trace: &Rc<NameTrace>| trace.data == data && trace.flags == flags & (RENAME | DELETE);
    if let Some(trace) = name_traces(interp, name, run).find(is_meant) {
        status(
            None,
            interp.remove_rename_listener(&name.value(), &(trace as _)),
        );
    }
}

pub extern "C" fn Tcl_CommandTraceInfo(
    interp: &CInterp,
    name: Str,
    _: c_int,
    run: NameTraceProc,
    previous: Data,
) -> Data {
    crate::variables::traces::data_after(
        name_traces(interp, name, run).map(|trace| trace.data),
        previous,
    )
}
