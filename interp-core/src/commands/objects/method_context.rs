//! `self`, `next` and `nextto`, which only mean something inside a method.

use std::rc::Rc;

use super::chain::{ChainEntry, Purpose};
use super::invoke::Invocation;
use super::object::{Object, Side};
use crate::runtime::names::{Builtin, MANY, builtin};
use crate::runtime::vm::{Frame, with_words};
use crate::{Exception, Interp, Outcome, Result, Value, keyword};

pub(super) const ROWS: &[Builtin] = &[
    builtin("next", "", 0..=MANY, next),
    builtin("nextto", "", 0..=MANY, next_to),
    builtin("self", "", 0..=MANY, self_command),
];

fn oo_error(message: impl Into<Value>, code: &str) -> Exception {
    Exception::error(message).with_code(["TCL", "OO", code])
}

#[inline]
fn running(interp: &Interp, command: &str) -> Result<(Rc<Frame>, Invocation)> {
    let frame = interp.scope();
    let call = Invocation::of(&frame).ok_or_else(|| {
        oo_error(
            format!("{command} may only be called from inside a method"),
            "CONTEXT_REQUIRED",
        )
    })?;
    Ok((frame, call))
}

fn noun(call: &Invocation) -> &'static str {
    match call.chain.purpose {
        Purpose::Constructor => "constructor",
        Purpose::Destructor => "destructor",
        _ => "method",
    }
}

/// Runs a later step as if the method's own caller had called it.
#[inline]
fn continue_with(
    interp: &Interp,
    frame: &Frame,
    step: Invocation,
    name: Value,
    args: &[Value],
) -> Outcome {
    let caller = frame
        .caller()
        .unwrap_or_else(|| interp.global_frame().clone());
    with_words([&[name], args], |words| {
        interp.in_scope(caller, || interp.run_tail_calls(step.run(interp, words)))
    })
}

fn next(interp: &Interp, args: &[Value]) -> Outcome {
    let (frame, call) = running(interp, "next")?;
    if call.index + 1 == call.chain.steps.len() {
        return Err(oo_error(
            format!("no next {} implementation", noun(&call)),
            "NOTHING_NEXT",
        ));
    }
    continue_with(
        interp,
        &frame,
        Invocation {
            index: call.index + 1,
            skip: 1,
            ..call
        },
        const { Value::word("next") },
        args,
    )
}

fn next_to(interp: &Interp, args: &[Value]) -> Outcome {
    let (frame, call) = running(interp, "nextto")?;
    let name = args
        .first()
        .ok_or_else(|| Exception::wrong_args(&[], "class ?arg...?"))?;
    let class = Object::named(interp, name)?;
    if !class.is_class() {
        return Err(oo_error(
            format!("\"{name}\" is not a class"),
            "CLASS_REQUIRED",
        ));
    }
    let is_meant = |step: &ChainEntry| {
        step.filter_of.is_none()
            && step.method.side == Side::Class
            && step.method.declarer.ptr_eq(&Rc::downgrade(&class))
    };
    match call.chain.steps.iter().position(is_meant) {
        Some(index) if index > call.index => {
            continue_with(interp, &frame, call.at(index, 2), "nextto".into(), args)
        }
        Some(_) => Err(oo_error(
            format!(
                "{} implementation by \"{name}\" not reachable from here",
                noun(&call)
            ),
            "CLASS_NOT_REACHABLE",
        )),
        None => Err(oo_error(
            format!(
                "{} has no non-filter implementation by \"{name}\"",
                noun(&call)
            ),
            "CLASS_NOT_THERE",
        )),
    }
}

fn self_command(interp: &Interp, args: &[Value]) -> Outcome {
    let (frame, call) = running(interp, "self")?;
    let subcommand = match args {
        [] => "object",
        [word] => keyword::complete(
            word,
            "subcommand",
            &[
                "call",
                "caller",
                "class",
                "filter",
                "method",
                "namespace",
                "next",
                "object",
                "target",
            ],
        )?,
        _ => return Err(Exception::wrong_args(&[], "subcommand")),
    };
    let chain = &call.chain;
    let step = call.step();
    let place = |step: &ChainEntry| Value::list([step.method.declarer_name(), chain.name_of(step)]);
    let filter_of = || {
        step.filter_of
            .as_ref()
            .ok_or_else(|| oo_error("not inside a filtering context", "UNMATCHED_CONTEXT"))
    };
    Ok(match subcommand {
        "call" => Value::list([chain.describe()?, call.index.into()]),
        "caller" => {
            let caller = frame.caller().and_then(|caller| Invocation::of(&caller));
            let caller =
                caller.ok_or_else(|| oo_error("caller is not an object", "CONTEXT_REQUIRED"))?;
            Value::list([
                caller.step().method.declarer_name(),
                caller.object.name(),
                caller.chain.name_of(caller.step()),
            ])
        }
        "class" if step.method.side == Side::Class => step.method.declarer_name(),
        "class" => {
            return Err(oo_error(
                "method not defined by a class",
                "UNMATCHED_CONTEXT",
            ));
        }
        "filter" => {
            let (declarer, side) = filter_of()?;
            Value::list([
                declarer
                    .upgrade()
                    .map(|declarer| declarer.name())
                    .unwrap_or_default(),
                side.noun().into(),
                step.method.name(),
            ])
        }
        "method" => chain.name_of(step),
        "namespace" => call.object.namespace.name.clone(),
        "next" => chain
            .steps
            .get(call.index + 1)
            .map(place)
            .unwrap_or_default(),
        "object" => call.object.name(),
        _ => filter_of().map(|_| {
            chain
                .steps
                .iter()
                .find(|step| step.filter_of.is_none())
                .map(place)
                .unwrap_or_default()
        })?,
    })
}
