//! `after`.

use std::rc::Rc;
use std::time::{Duration, Instant};

use crate::keyword::{self, Match};
use crate::runtime::tasks::event::{self, Schedule, Scheduled};
use crate::tape::Wait;
use crate::value::Buffer;
use crate::value::exception::attempt;
use crate::{Exception, Interp, Outcome, Result, Value, meter};

/// Longer delays are cut to this, which no clock overflows on.
const LONGEST_DELAY: Duration = Duration::from_secs(100 * 365 * 24 * 60 * 60);

pub(super) fn after(interp: &Interp, args: &[Value]) -> Outcome {
    let first = &args[0];
    let rest = &args[1..];
    if let Some(milliseconds) = attempt(first.as_int())? {
        let due =
            Instant::now() + Duration::from_millis(milliseconds.max(0) as u64).min(LONGEST_DELAY);
        return match rest {
            [] => interp
                .journaled_wait(Wait::After, || event::sleep_until(interp, due))
                .map(Value::from),
            _ => schedule(interp, Some(due), rest),
        };
    }
    let usage = |tail| Err(Exception::wrong_args(&[], tail));
    match (
        keyword::find(&first.text()?, ["cancel", "idle", "info"]),
        rest,
    ) {
        (Match::One(0), []) => usage("cancel id|command"),
        (Match::One(0), _) => cancel(interp, &script_of(rest)?),
        (Match::One(1), []) => usage("idle script ?script ...?"),
        (Match::One(1), _) => schedule(interp, None, rest),
        (Match::One(_), []) => Ok(Buffer::collect(
            interp
                .extension::<Schedule>()
                .scripts()
                .map(|(id, _)| name_of(id)),
        )?
        .into()),
        (Match::One(_), [name]) => describe(interp, name),
        (Match::One(_), _) => usage("info ?id?"),
        _ => Err(Exception::error(format!(
            "bad argument \"{first}\": must be cancel, idle, info, or an integer"
        ))
        .with_code(["TCL", "LOOKUP", "INDEX", "argument", &first.text()?])),
    }
}

fn script_of(words: &[Value]) -> Outcome {
    if let [script] = words {
        Ok(script.clone())
    } else {
        Value::concat(words)
    }
}

fn name_of(id: u64) -> Value {
    format!("after#{id}").into()
}

fn named(agenda: &Schedule, name: &Value) -> Result<Option<Rc<Scheduled>>> {
    Ok(name
        .text()?
        .strip_prefix("after#")
        .and_then(|id| agenda.script(id.parse().ok()?)))
}

fn schedule(interp: &Interp, due: Option<Instant>, words: &[Value]) -> Outcome {
    Scheduled::script(interp, due, script_of(words)?).map(name_of)
}

fn cancel(interp: &Interp, name_or_script: &Value) -> Outcome {
    let agenda = interp.extension::<Schedule>();
    if let Some(task) = named(&agenda, name_or_script)? {
        task.cancel();
        return Ok(Value::EMPTY);
    }
    for (_, task) in agenda.scripts() {
        meter::check()?;
        if task.text().equals(name_or_script)? {
            task.cancel();
            break;
        }
    }
    Ok(Value::EMPTY)
}

fn describe(interp: &Interp, name: &Value) -> Outcome {
    match named(&interp.extension(), name)? {
        Some(task) => Ok(Value::list([
            task.text(),
            if task.is_idle() { "idle" } else { "timer" }.into(),
        ])),
        None => Err(
            Exception::error(format!("event \"{name}\" doesn't exist")).with_code([
                "TCL",
                "LOOKUP",
                "EVENT",
                &name.text()?,
            ]),
        ),
    }
}
