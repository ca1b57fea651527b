//! Limits on time and on commands, and cancellation.

use std::cell::{Cell, RefCell};
use std::ffi::c_int;
use std::time::{Duration, Instant, SystemTime};

use tclave_core::{Canceller, Interp, Limit, meter};

use super::{CInterp, status};
use crate::events::timers::Time;
use crate::ffi::{Callback, Counted, Data, ERROR, OK, Out, is_same};
use crate::object::Obj;

const COMMANDS: c_int = 1;
const TIME: c_int = 2;

type HandlerProc = extern "C" fn(Data, &CInterp);

/// A handler, which tells C when it is dropped.
struct Handler {
    kind: c_int,
    run: HandlerProc,
    data: Data,
    delete: Option<Callback>,
}

impl Drop for Handler {
    fn drop(&mut self) {
        self.delete.inspect(|delete| delete(self.data));
    }
}

/// C sets a limit's amount and turns it on in separate steps, so the amounts are kept here too.
pub(super) struct Limits {
    commands: Cell<c_int>,
    time: Cell<Time>,
    handlers: RefCell<Vec<std::rc::Rc<Handler>>>,
    /// The only part of an interpreter that other threads may use.
    canceller: Canceller,
}

impl Limits {
    pub(super) fn new(interp: &Interp) -> Self {
        Self {
            commands: Cell::new(0),
            time: Cell::default(),
            handlers: RefCell::default(),
            canceller: interp.canceller(),
        }
    }

    pub(super) fn teardown(&self) {
        self.handlers.take();
    }
}

fn limit_of(kind: c_int) -> Limit {
    match kind {
        COMMANDS => Limit::Commands,
        TIME => Limit::Time,
        _ => crate::util::memory::fatal("unknown type of resource limit"),
    }
}

fn since_epoch() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}

pub extern "C" fn Tcl_LimitTypeSet(interp: &CInterp, kinds: c_int) {
    if kinds & COMMANDS != 0 {
        interp.set_command_limit(Some(interp.limits.commands.get().max(0) as u64));
    }
    if kinds & TIME != 0 {
        let left = interp
            .limits
            .time
            .get()
            .duration()
            .saturating_sub(since_epoch());
        interp.set_deadline(Instant::now().checked_add(left));
    }
}

pub extern "C" fn Tcl_LimitTypeReset(interp: &CInterp, kinds: c_int) {
    if kinds & COMMANDS != 0 {
        interp.set_command_limit(None);
    }
    if kinds & TIME != 0 {
        interp.set_deadline(None);
    }
}

fn enabled(interp: &CInterp) -> c_int {
    let flag = |is_on: bool, kind| if is_on { kind } else { 0 };
    flag(interp.command_limit().is_some(), COMMANDS) | flag(interp.own_deadline().is_some(), TIME)
}

pub extern "C" fn Tcl_LimitTypeEnabled(interp: &CInterp, kinds: c_int) -> c_int {
    (enabled(interp) & kinds != 0).into()
}

pub extern "C" fn Tcl_LimitTypeExceeded(interp: &CInterp, kinds: c_int) -> c_int {
    let is_late = interp
        .own_deadline()
        .is_some_and(|end| end <= Instant::now());
    let is_spent = interp
        .command_limit()
        .is_some_and(|most| interp.command_count() > most);
    (kinds & TIME != 0 && is_late || kinds & COMMANDS != 0 && is_spent).into()
}

pub extern "C" fn Tcl_LimitExceeded(interp: &CInterp) -> c_int {
    Tcl_LimitTypeExceeded(interp, COMMANDS | TIME)
}

/// A check is cheap here, so one is always worth making.
pub extern "C" fn Tcl_LimitReady(interp: &CInterp) -> c_int {
    Tcl_LimitTypeEnabled(interp, COMMANDS | TIME)
}

pub extern "C" fn Tcl_LimitCheck(interp: &CInterp) -> c_int {
    status(
        Some(interp),
        interp.guarded(|| meter::admit(Duration::ZERO)),
    )
}

pub extern "C" fn Tcl_LimitSetCommands(interp: &CInterp, most: c_int) {
    interp.limits.commands.set(most);
    Tcl_LimitTypeSet(interp, enabled(interp) & COMMANDS);
}

pub extern "C" fn Tcl_LimitGetCommands(interp: &CInterp) -> c_int {
    interp
        .command_limit()
        .map_or(interp.limits.commands.get(), |most| most as c_int)
}

pub extern "C" fn Tcl_LimitSetTime(interp: &CInterp, time: &Time) {
    interp.limits.time.set(*time);
    Tcl_LimitTypeSet(interp, enabled(interp) & TIME);
}

pub extern "C" fn Tcl_LimitGetTime(interp: &CInterp, out: Out<Time>) {
    let given = interp.limits.time.get();
    let by_script = interp.own_deadline().filter(|_| given.duration().is_zero());
    let moment = |end: Instant| since_epoch() + end.saturating_duration_since(Instant::now());
    out.set(by_script.map_or(given, |end| moment(end).into()));
}

pub extern "C" fn Tcl_LimitSetGranularity(interp: &CInterp, kind: c_int, granularity: c_int) {
    if granularity < 1 {
        crate::util::memory::fatal("limit granularity must be positive");
    }
    interp.replace_granularity(limit_of(kind), Some(granularity as u32));
}

pub extern "C" fn Tcl_LimitGetGranularity(interp: &CInterp, kind: c_int) -> c_int {
    interp.replace_granularity(limit_of(kind), None) as c_int
}

pub extern "C" fn Tcl_LimitAddHandler(
    interp: &CInterp,
    kind: c_int,
    run: HandlerProc,
    data: Data,
    delete: crate::util::memory::FreeProc,
) {
    let delete = delete.function();
    let handler = Handler {
        kind,
        run,
        data,
        delete,
    };
    interp.limits.handlers.borrow_mut().push(handler.into());
    let target = std::rc::Rc::downgrade(&interp.counted());
    let run_handlers = move || {
        let Some(interp) = target.upgrade() else {
            return;
        };
        let handlers = interp.limits.handlers.borrow().clone();
        for handler in handlers.iter().rev().filter(|handler| handler.kind == kind) {
            interp.with_own_state(|| (handler.run)(handler.data, &interp));
        }
    };
    // The engine's callbacks are scripts of another interpreter, so the thread's own gets a command.
    let anchor = crate::events::thread::anchor();
    let name = format!("::limit{kind}:{:p}", interp.address());
    let created = anchor.create_command(&name, move |_, _| {
        run_handlers();
        Ok(().into())
    });
    if let Ok(token) = created.and_then(|()| anchor.command_token(&name)) {
        interp.commands.delete_with_interp(token);
        interp.call_on_limit(limit_of(kind), &anchor, name.into());
    }
}

pub extern "C" fn Tcl_LimitRemoveHandler(
    interp: &CInterp,
    kind: c_int,
    run: HandlerProc,
    data: Data,
) {
    let mut handlers = interp.limits.handlers.borrow_mut();
    let place = handlers
        .iter()
        .position(|it| it.kind == kind && is_same(it.run, run) && it.data == data);
    let _removed = place.map(|place| handlers.remove(place));
    drop(handlers);
}

pub extern "C" fn Tcl_CancelEval(
    interp: Option<&CInterp>,
    message: Option<Obj>,
    _: Data,
    flags: c_int,
) -> c_int {
    const UNWIND: c_int = 0x10_0000;
    let message = message.map(|message| message.hold().string().text().into());
    let cancel = |interp: &CInterp| {
        interp
            .limits
            .canceller
            .cancel_with(message, flags & UNWIND != 0)
    };
    interp.map(cancel).map_or(ERROR, |()| OK)
}

pub extern "C" fn Tcl_Canceled(interp: &CInterp, flags: c_int) -> c_int {
    let checked = interp
        .guarded(meter::check)
        .or_else(|error| match error.kind() {
            tclave_core::ErrorKind::Cancelled => Err(error),
            _ => Ok(()),
        });
    status(crate::variables::error_target(interp, flags), checked)
}
