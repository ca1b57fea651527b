//! Evaluating text as a script, an expression or a template.

use std::rc::Rc;
use std::time::Instant;

use crate::compile::Role;
use crate::parse::Substitutions;
use crate::runtime::names::{Builtin, MANY, builtin};
use crate::runtime::vm::Frame;
use crate::tape::Source;
use crate::{Exception, Interp, Number, Outcome, Result, Value, keyword};

pub(super) const ROWS: &[Builtin] = &[
    builtin("eval", "arg ?arg ...?", 1..=MANY, |interp, args| {
        interp
            .run(&script_of(args)?)
            .map_err(|exception| exception.noting_line("\"eval\" body"))
    }),
    builtin("expr", "arg ?arg ...?", 1..=MANY, expr),
    builtin(
        "subst",
        "?-nobackslashes? ?-nocommands? ?-novariables? string",
        1..=MANY,
        subst,
    ),
    builtin("time", "command ?count?", 1..=2, time),
    builtin("uplevel", UPLEVEL_USAGE, 1..=MANY, uplevel),
];

const UPLEVEL_USAGE: &str = "?level? command ?arg ...?";

/// Concatenates words into a script. A single one is kept whole, with its code and its position.
#[inline]
pub(super) fn script_of(words: &[Value]) -> Outcome {
    if let [only] = words {
        Ok(only.clone())
    } else {
        Value::concat(words)
    }
}

fn expr(interp: &Interp, args: &[Value]) -> Outcome {
    if let [only] = args {
        interp.evaluate(only)
    } else {
        interp.evaluate(&Value::concat_texts(args)?)
    }
}

pub(super) fn bad_level(level: &Value) -> Exception {
    Exception::error(format!("bad level \"{level}\"")).looking_up("LEVEL", level)
}

/// The frame that `1`, `#0` and the like stand for, or `None` if the word is not meant as a level.
pub(super) fn frame_at(interp: &Interp, word: &Value) -> Result<Option<Rc<Frame>>> {
    if word.pure_list().is_some_and(|words| words.len() > 1) {
        return Ok(None);
    }
    let level = match word.number()? {
        Some(Number::Int(up)) if up.unsigned_abs() >> 32 == 0 && up as i32 >= 0 => {
            Some(i64::from(interp.scope().level()) - i64::from(up as i32))
        }
        _ => match word.text()?.strip_prefix('#') {
            Some(level) => {
                crate::value::exception::attempt(Value::from(level).as_i32())?.map(i64::from)
            }
            None if word.text()?.starts_with(|ch: char| ch.is_ascii_digit()) => None,
            None => return Ok(None),
        },
    };
    level
        .and_then(|level| interp.scope_at(level))
        .map(Some)
        .ok_or_else(|| bad_level(word))
}

pub(super) fn callers_frame(interp: &Interp) -> Result<Rc<Frame>> {
    interp
        .scope()
        .caller()
        .ok_or_else(|| bad_level(&Value::int(1)))
}

fn uplevel(interp: &Interp, args: &[Value]) -> Outcome {
    let (frame, words) = match frame_at(interp, &args[0])? {
        Some(frame) => (frame, &args[1..]),
        None => (callers_frame(interp)?, args),
    };
    if words.is_empty() {
        return Err(Exception::wrong_args(&[], UPLEVEL_USAGE));
    }
    let script = script_of(words)?;
    interp
        .in_scope(frame, || interp.run(&script))
        .map_err(|exception| exception.noting_line("\"uplevel\" body"))
}

fn subst(interp: &Interp, args: &[Value]) -> Outcome {
    let (options, template) = args.split_at(args.len() - 1);
    let mut live = Substitutions::ALL;
    for option in options {
        *match keyword::complete(
            option,
            "option",
            &["-nobackslashes", "-nocommands", "-novariables"],
        )? {
            "-nobackslashes" => &mut live.backslashes,
            "-nocommands" => &mut live.commands,
            _ => &mut live.variables,
        } = false;
    }
    if !template[0]
        .text()?
        .bytes()
        .any(|byte| matches!(byte, b'\\' | b'[' | b'$'))
    {
        return Ok(template[0].clone());
    }
    interp.run_as(&template[0], Role::Template(live))
}

fn time(interp: &Interp, args: &[Value]) -> Outcome {
    let count = args.get(1).map_or(Ok(1), Value::as_i32)?;
    let start = Instant::now();
    (0..count).try_for_each(|_| {
        interp
            .count_command()
            .and_then(|()| interp.run(&args[0]))
            .map(drop)
    })?;
    let microseconds = interp.reading(Source::Stopwatch, || start.elapsed().as_micros() as i64);
    let mean = match count {
        ..=0 => Value::int(0),
        1 => Value::int(microseconds),
        _ => Value::double(microseconds as f64 / f64::from(count)),
    };
    Ok(Value::list([
        mean,
        "microseconds".into(),
        "per".into(),
        "iteration".into(),
    ]))
}
