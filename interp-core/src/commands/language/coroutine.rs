//! Making, suspending and inspecting coroutines.

use std::rc::Rc;

use crate::runtime::names::{Builtin, MANY, builtin, split_qualifiers};
use crate::runtime::tasks::{Coroutine, Pause, Resumer, Status};
use crate::runtime::vm::TailCall;
use crate::{Exception, Interp, Outcome, Result, Value};

pub(super) const ROWS: &[Builtin] = &[
    builtin("coroutine", "name cmd ?arg ...?", 2..=MANY, coroutine).tail_calling(),
    builtin("yield", "?returnValue?", 0..=1, yield_value),
    builtin("yieldto", "command ?arg ...?", 1..=MANY, yield_to),
];

pub(super) const INFO_ROWS: &[Builtin] = &[builtin("coroutine", "", 0..=0, |interp, _| {
    Ok(interp
        .running_coroutine()
        .and_then(|this| this.name())
        .unwrap_or_default())
})];

pub(super) const UNSUPPORTED_ROWS: &[Builtin] = &[
    builtin("corotype", "coroName", 1..=1, corotype),
    builtin("inject", "coroName cmd ?arg1 arg2 ...?", 2..=MANY, inject),
];

fn coroutine(interp: &Interp, args: &[Value]) -> Outcome {
    let name = args[0].text()?;
    let (path, tail) = split_qualifiers(&name);
    let Some(namespace) = interp.walk_namespaces(&interp.current_namespace(), path) else {
        let message = format!("can't create procedure \"{name}\": unknown namespace");
        return Err(Exception::error(message).with_code(["TCL", "LOOKUP", "NAMESPACE"]));
    };
    interp.start_coroutine(&namespace, tail.into(), Value::list_of(&args[1..])?)
}

#[inline(always)]
fn running(interp: &Interp, command: &str) -> Result<Rc<Coroutine>> {
    interp.running_coroutine().ok_or_else(|| {
        Exception::error(format!("{command} can only be called in a coroutine")).with_code([
            "TCL",
            "COROUTINE",
            "ILLEGAL_YIELD",
        ])
    })
}

fn yield_value(interp: &Interp, args: &[Value]) -> Outcome {
    interp.pause(
        &*running(interp, "yield")?,
        Pause::Yield(args.first().cloned().unwrap_or_default()),
    )
}

fn yield_to(interp: &Interp, words: &[Value]) -> Outcome {
    let this = running(interp, "yieldto")?;
    let namespace = interp.current_namespace();
    if !namespace.is_alive() {
        return Err(
            Exception::error("yieldto called in deleted namespace").with_code([
                "TCL",
                "COROUTINE",
                "YIELDTO_IN_DELETED",
            ]),
        );
    }
    interp.pause(
        &this,
        Pause::Transfer(TailCall {
            namespace,
            words: Value::list_of(words)?,
        }),
    )
}

fn named(interp: &Interp, name: &Value, action: &str) -> Result<Rc<Coroutine>> {
    let resumer = interp
        .find_command(name)?
        .and_then(|command| command.handler::<Resumer>());
    resumer.map(|resumer| resumer.0.clone()).ok_or_else(|| {
        Exception::error(format!("can only {action} a coroutine")).looking_up("COROUTINE", name)
    })
}

fn corotype(interp: &Interp, args: &[Value]) -> Outcome {
    Ok(
        match named(interp, &args[0], "get coroutine type of")?.status() {
            Status::Active => "active",
            Status::Yielded => "yield",
            Status::Transferred => "yieldto",
        }
        .into(),
    )
}

fn inject(interp: &Interp, args: &[Value]) -> Outcome {
    let coroutine = named(interp, &args[0], "inject a command into")?;
    if coroutine.status() == Status::Active {
        return Err(
            Exception::error("can only inject a command into a suspended coroutine").with_code([
                "TCL",
                "COROUTINE",
                "ACTIVE",
            ]),
        );
    }
    coroutine
        .injected
        .borrow_mut()
        .push(Value::list_of(&args[1..])?)
        .map(Value::from)
}
