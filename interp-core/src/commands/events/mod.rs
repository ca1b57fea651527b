//! Commands of the event loop.

mod after;
mod bgerror;

use std::rc::Rc;

use crate::runtime::names::{Group, MANY, builtin};
use crate::runtime::observe::VarOps;
use crate::runtime::tasks::Latch;
use crate::runtime::tasks::event::EventLoop;
use crate::tape::Wait;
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
        _ => EventLoop::step_events as fn(&_) -> Result<bool>,
    };
    let events = EventLoop::new(interp);
    let serve = || {
        events.run_due_tasks(!args.is_empty())?;
        while step(&events)? {}
        Ok(())
    };
    interp.journaled_wait(Wait::Update, serve).map(Value::from)
}

fn vwait(interp: &Interp, args: &[Value]) -> Outcome {
    let name = match args[0].text()?.starts_with("::") {
        true => args[0].clone(),
        false => Value::join(&["::".into(), args[0].clone()])?,
    };
    let written = Rc::new(Latch::default());
    let latch = written.clone();
    let trace = interp.trace_var(&name, VarOps::WRITE | VarOps::UNSET, move |_, _| {
        latch.open();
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
    let waited = written.serve_events(interp);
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
