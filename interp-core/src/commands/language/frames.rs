//! The `info` subcommands that describe the stack.

use std::rc::Rc;

use crate::runtime::names::{Builtin, builtin};
use crate::runtime::vm::{Frame, FrameKind, ProcedureKind};
use crate::{Exception, Interp, Outcome, Value};

pub(super) const ROWS: &[Builtin] = &[
    builtin("call", "?number?", 0..=1, call),
    builtin("frame", "?number?", 0..=1, frame),
    builtin("level", "?number?", 0..=1, level),
];

fn level(interp: &Interp, args: &[Value]) -> Outcome {
    args.first().map_or_else(
        || Ok(interp.scope().level().into()),
        |number| interp.frame_numbered(number)?.words(),
    )
}

fn call(interp: &Interp, args: &[Value]) -> Outcome {
    args.first().map_or_else(
        || interp.call_at(0),
        |number| interp.qualified_words(&*interp.frame_numbered(number)?),
    )
}

fn runs_in(frame: &Frame, interp: &Interp) -> bool {
    frame
        .interp()
        .is_some_and(|owner| std::ptr::eq(&*owner, interp))
}

/// One level of `info frame`.
enum FrameLevel {
    /// The statement that a frame is running.
    Statement(Rc<Frame>),
    /// A script that runs with no frame of its own.
    Frameless { script: Value, below: Rc<Frame> },
}

/// The interpreter's levels, innermost first.
fn frame_levels(interp: &Interp) -> Vec<FrameLevel> {
    let frameless_above = |frame: Rc<Frame>| {
        let scripts = interp.frameless_scripts_above(&frame).into_iter();
        scripts.map(move |script| FrameLevel::Frameless {
            script,
            below: frame.clone(),
        })
    };
    let mut levels = Vec::new();
    for frame in interp.family().frames() {
        levels.extend(frameless_above(frame.clone()));
        if frame.has_own_statement() && runs_in(&frame, interp) {
            levels.push(FrameLevel::Statement(frame));
        }
    }
    levels.extend(frameless_above(interp.global_frame().clone()));
    levels
}

fn frame(interp: &Interp, args: &[Value]) -> Outcome {
    let levels = frame_levels(interp);
    // A command that was called from outside, with no script around it, is still at a level.
    let depth = levels.len().max(1) as i64;
    let Some(number) = args.first() else {
        return Ok(depth.into());
    };
    let given = i64::from(number.as_i32()?);
    let below_top = if given > 0 { depth - given } else { -given };
    if !(0..depth).contains(&below_top) {
        return Err(Exception::error(format!("bad level \"{number}\"")).looking_up("LEVEL", number));
    }
    let evaluated = |command| {
        vec![
            ("type", "eval".into()),
            ("line", Value::int(1)),
            ("cmd", command),
        ]
    };
    match levels.get(below_top as usize) {
        Some(FrameLevel::Statement(frame)) => describe(interp, frame),
        Some(FrameLevel::Frameless { script, below }) => {
            let mut entries = evaluated(Value::copy_of(script.text()?.trim_ascii_start())?);
            describe_call(interp, below, &mut entries);
            Ok(Value::dict(entries))
        }
        None => {
            let command = Value::list(["info".into(), "frame".into(), number.clone()]);
            Ok(Value::dict(evaluated(command)))
        }
    }
}

/// Whether tclsh would know the code's source position. It loses track of text that a variable has
/// held.
fn is_traceable(frame: &Rc<Frame>) -> bool {
    let Some(start) = frame
        .code()
        .source
        .origin
        .as_ref()
        .map(|origin| &origin.start)
    else {
        return false;
    };
    (start.line, start.column) == (1, 1)
        || frame
            .unit()
            .owner
            .as_ref()
            .is_some_and(|owner| owner.kind != ProcedureKind::Lambda)
        || frame
            .clone()
            .downwards()
            .skip(1)
            .any(|outer| outer.statement_contains(start))
}

fn describe(interp: &Interp, frame: &Rc<Frame>) -> Outcome {
    let code = frame.code();
    let Some(statement) = frame.statement() else {
        return Ok(Value::EMPTY);
    };
    let position = frame.position().filter(|_| is_traceable(frame));
    let mut entries = match position
        .as_ref()
        .and_then(|at| Some((at.line, at.file.name_in(interp)?)))
    {
        Some((line, file)) => vec![
            ("type", "source".into()),
            ("line", line.into()),
            ("file", file.clone()),
        ],
        None => {
            let kind = if frame.kind == FrameKind::Procedure {
                "proc"
            } else {
                "eval"
            };
            vec![
                ("type", kind.into()),
                (
                    "line",
                    code.source.line_and_column(statement.text().start).0.into(),
                ),
            ]
        }
    };
    entries.push(("cmd", Value::copy_of(code.text_of(statement))?));
    describe_call(interp, frame, &mut entries);
    Ok(Value::dict(entries))
}

/// Adds the procedure, lambda or method that a frame is part of, and its level.
fn describe_call(interp: &Interp, frame: &Rc<Frame>, entries: &mut Vec<(&'static str, Value)>) {
    // `uplevel` changes whose variables a script uses, but not which call it is part of.
    let call = frame
        .clone()
        .downwards()
        .find(|call| call.kind != FrameKind::Script && runs_in(call, interp));
    let call = call.filter(|call| call.level() > 0);
    match call
        .as_ref()
        .and_then(|call| Some((call, call.try_unit()?.owner.as_ref()?)))
    {
        Some((call, owner)) if owner.kind == ProcedureKind::Lambda => {
            entries.extend(call.word(1).map(|term| ("lambda", term)))
        }
        Some((call, owner)) => match call
            .method
            .get()
            .filter(|_| owner.kind == ProcedureKind::Method)
        {
            Some(context) => entries.extend(context.details()),
            None => entries.extend(owner.name().map(|name| ("proc", name))),
        },
        None => {}
    }
    let call = call.unwrap_or_else(|| interp.global_frame().clone());
    entries.extend(
        interp
            .scopes()
            .position(|scope| Rc::ptr_eq(&scope, &call))
            .map(|up| ("level", up.into())),
    );
}
