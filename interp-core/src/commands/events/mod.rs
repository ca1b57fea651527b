//! Commands of the event loop.

mod after;
mod bgerror;

use std::cell::Cell;
use std::rc::Rc;

use crate::runtime::names::{Group, MANY, builtin};
use crate::runtime::observe::VarOps;
use crate::runtime::tasks::event::EventLoop;
use crate::{Interp, Outcome, Result, Value, keyword};

pub(super) const GROUPS: &[Group] = &[
    Group {
        namespace: "::",
        rows: &[
            builtin("after", "option ?arg ...?", 1..=MANY, after::after),
            builtin("update", "?idletasks?", 0..=1, update),
            builtin("vwait", "name", 1..=1, vwait),
        ],
    },
    Group {
        namespace: "::tcl",
        rows: &[builtin("Bgerror", "msg options", 2..=2, bgerror::default_handler).unexported()],
    },
];

fn update(interp: &Interp, args: &[Value]) -> Outcome {
    let step = match args {
        [option] => keyword::pick(option, "option", &[("idletasks", ())])
            .map(|()| EventLoop::step_idle as _)?,
        _ => EventLoop::step as fn(&_) -> Result<bool>,
    };
    let server = EventLoop::new(interp);
    while step(&server)? {}
    Ok(Value::EMPTY)
}

fn vwait(interp: &Interp, args: &[Value]) -> Outcome {
    let name = match args[0].text()?.starts_with("::") {
        true => args[0].clone(),
        false => Value::join(&["::".into(), args[0].clone()])?,
    };
    let is_done = Rc::new(Cell::new(false));
    let flag = is_done.clone();
    let trace = interp.trace_var(&name, VarOps::WRITE | VarOps::UNSET, move |_, _| {
        flag.set(true);
        Ok(())
    });
    let trace = trace.map_err(|mut error| {
        error.set_value(error.to_string().replacen(
            &format!("\"{name}\""),
            &format!("\"{}\"", args[0]),
            1,
        ));
        error
    })?;
    let waited = serve_until(interp, &is_done);
    interp.untrace_var(&name, trace);
    waited.map(Value::from).map_err(|mut error| {
        // tclsh does not say which limit has ended a wait. The errorCode still does.
        if matches!(
            error.kind(),
            crate::ErrorKind::Limit(crate::Limit::Time | crate::Limit::Commands)
        ) {
            error.set_value("limit exceeded");
        }
        error
    })
}

fn serve_until(interp: &Interp, is_done: &Cell<bool>) -> Result<()> {
    let server = EventLoop::new(interp);
    while !is_done.get() && !interp.is_deleted() {
        if !server.step()? {
            server.rest()?;
        }
    }
    Ok(())
}
