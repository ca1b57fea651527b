//! Conditionals and loops, for the calls that the compiler does not inline.

use std::ops::ControlFlow;

use crate::runtime::names::{Builtin, MANY, builtin};
use crate::value::Buffer;
use crate::{Code, Exception, Interp, Outcome, Result, Value};

pub(super) const ROWS: &[Builtin] = &[
    builtin("break", "", 0..=0, |_, _| {
        Err(Exception::new(Code::BREAK, ()))
    }),
    builtin("continue", "", 0..=0, |_, _| {
        Err(Exception::new(Code::CONTINUE, ()))
    }),
    builtin("for", "start test next command", 4..=4, for_loop),
    builtin("foreach", EACH_USAGE, 3..=MANY, |interp, args| {
        each(interp, args, "foreach", |_| Ok(())).map(Value::from)
    }),
    builtin("if", "", 0..=MANY, if_command),
    builtin("lmap", EACH_USAGE, 3..=MANY, lmap),
    builtin("while", "test command", 2..=2, while_loop),
];

const EACH_USAGE: &str = "varList list ?varList list ...? command";

fn holds(interp: &Interp, test: &Value) -> Result<bool> {
    interp.evaluate(test)?.as_bool()
}

fn if_command(interp: &Interp, args: &[Value]) -> Outcome {
    let malformed = |problem: String| {
        Exception::error(format!("wrong # args: {problem}")).with_code(["TCL", "WRONGARGS"])
    };
    let no_script = || {
        malformed(format!(
            "no script following \"{}\" argument",
            args[args.len() - 1]
        ))
    };
    let mut rest = args;
    let mut keyword = "if";
    let mut chosen = None;
    let otherwise = loop {
        let (test, after) = rest
            .split_first()
            .ok_or_else(|| malformed(format!("no expression after \"{keyword}\" argument")))?;
        let is_chosen = chosen.is_none() && holds(interp, test)?;
        let (body, after) = after[usize::from(after.first().is_some_and(|word| word.is("then")))..]
            .split_first()
            .ok_or_else(no_script)?;
        chosen = chosen.or(is_chosen.then_some(body));
        match after {
            [] => break None,
            [word, more @ ..] if word.is("elseif") => (rest, keyword) = (more, "elseif"),
            [word] if word.is("else") => return Err(no_script()),
            [body] => break Some(body),
            [word, body] if word.is("else") => break Some(body),
            _ => {
                return Err(malformed(
                    "extra words after \"else\" clause in \"if\" command".into(),
                ));
            }
        }
    };
    chosen
        .or(otherwise)
        .map_or(Ok(Value::EMPTY), |body| interp.run(body))
}

/// Runs a loop's body once. An iteration that `continue` ends has no result.
fn run_iteration(
    interp: &Interp,
    body: &Value,
    name: &str,
) -> Result<ControlFlow<(), Option<Value>>> {
    interp.count_command()?;
    match interp.run(body) {
        Ok(result) => Ok(ControlFlow::Continue(Some(result))),
        Err(exception) => match exception.code() {
            Code::BREAK => Ok(ControlFlow::Break(())),
            Code::CONTINUE => Ok(ControlFlow::Continue(None)),
            _ => Err(exception.noting_line(format_args!("\"{name}\" body"))),
        },
    }
}

/// As [`run_iteration`], for a loop that may be endless. To a journal, a turn is at least one
/// statement.
fn run_turn(interp: &Interp, body: &Value, name: &str) -> Result<ControlFlow<(), Option<Value>>> {
    let position = || interp.journal().map(|journal| journal.position());
    let start = position();
    let flow = run_iteration(interp, body, name)?;
    if position() == start {
        interp.count_statement()?;
    }
    Ok(flow)
}

fn while_loop(interp: &Interp, args: &[Value]) -> Outcome {
    while holds(interp, &args[0])? && run_turn(interp, &args[1], "while")?.is_continue() {}
    Ok(Value::EMPTY)
}

fn for_loop(interp: &Interp, args: &[Value]) -> Outcome {
    interp
        .run(&args[0])
        .map_err(|exception| exception.noting("\"for\" initial command"))?;
    while holds(interp, &args[1])? && run_turn(interp, &args[3], "for")?.is_continue() {
        match interp.run(&args[2]) {
            Ok(_) => {}
            Err(exception) if exception.code() == Code::BREAK => break,
            Err(exception) => return Err(exception.noting("\"for\" loop-end command")),
        }
    }
    Ok(Value::EMPTY)
}

fn lmap(interp: &Interp, args: &[Value]) -> Outcome {
    let mut results = Buffer::new();
    each(interp, args, "lmap", |result| results.push(result))?;
    Ok(results.into())
}

fn each(
    interp: &Interp,
    args: &[Value],
    name: &str,
    mut collect: impl FnMut(Value) -> Result<()>,
) -> Result<()> {
    let (pairs, [body]) = args.as_chunks::<2>() else {
        return Err(Exception::wrong_args(&[], EACH_USAGE));
    };
    let mut iterations = 0;
    for [variables, list] in pairs {
        let count = variables.as_list()?.len();
        if count == 0 {
            return Err(
                Exception::error(format!("{name} varlist is empty")).with_code([
                    "TCL",
                    "OPERATION",
                    &name.to_uppercase(),
                    "NEEDVARS",
                ]),
            );
        }
        iterations = list.as_list()?.len().div_ceil(count).max(iterations);
    }
    for number in 0..iterations {
        for [variables, list] in pairs {
            let variables = variables.as_list()?;
            let list = list.as_list()?;
            for (variable, at) in variables.iter().zip(number * variables.len()..) {
                let set = interp.set_var(variable, list.get(at).cloned().unwrap_or_default());
                set.map_err(|error| {
                    error.noting(format_args!("setting {name} loop variable \"{variable}\""))
                })?;
            }
        }
        match run_iteration(interp, body, name)? {
            ControlFlow::Continue(result) => result.map_or(Ok(()), &mut collect)?,
            ControlFlow::Break(()) => break,
        }
    }
    Ok(())
}
