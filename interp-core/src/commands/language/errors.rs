//! Raising and catching exceptions.

use crate::runtime::names::{Builtin, MANY, builtin};
use crate::value::exception::attempt;
use crate::{Code, Exception, Interp, Outcome, Result, Value, keyword};

pub(super) const ROWS: &[Builtin] = &[
    builtin(
        "catch",
        "script ?resultVarName? ?optionVarName?",
        1..=3,
        catch,
    ),
    builtin("error", "message ?errorInfo? ?errorCode?", 1..=3, error),
    builtin("return", "", 0..=MANY, return_command),
    builtin("throw", "type message", 2..=2, throw),
    builtin(
        "try",
        "body ?handler ...? ?finally script?",
        1..=MANY,
        try_command,
    ),
];

fn return_command(_: &Interp, args: &[Value]) -> Outcome {
    let (options, result) = args.split_at(args.len() & !1);
    let result = result.first().cloned().unwrap_or_default();
    if options.is_empty() {
        Err(Exception::new(Code::RETURN, result))
    } else {
        Exception::from_options(options, result)
    }
}

fn error(_: &Interp, args: &[Value]) -> Outcome {
    let mut options = smallvec::SmallVec::<[Value; 8]>::new();
    if args.len() == 1 {
        return Err(Exception::error(&args[0]));
    }
    options.extend([
        "-code".into(),
        Value::int(1),
        "-level".into(),
        Value::int(0),
    ]);
    options.extend(
        ["-errorinfo", "-errorcode"]
            .into_iter()
            .zip(&args[1..])
            .flat_map(|(name, value)| [name.into(), value.clone()]),
    );
    Exception::from_options(&options, args[0].clone())
}

fn throw(_: &Interp, args: &[Value]) -> Outcome {
    if args[0].as_list()?.is_empty() {
        return Err(Exception::error("type must be non-empty list").with_code([
            "TCL",
            "OPERATION",
            "THROW",
            "BADEXCEPTION",
        ]));
    }
    let mut error = Exception::error(&args[1]);
    error.set_error_code(&args[0]);
    Err(error)
}

/// Keeps a script's outcome, unless that is one that nothing here may catch.
fn capture(interp: &Interp, outcome: Outcome, label: impl std::fmt::Display) -> Result<Outcome> {
    match outcome {
        Err(exception) if !interp.may_catch(&exception) => Err(exception.noting_line(label)),
        outcome => Ok(outcome),
    }
}

fn report(interp: &Interp, outcome: &Outcome, variables: &[Value]) -> Result<()> {
    if let Some(variable) = variables.first() {
        interp.set_var(
            variable,
            outcome.as_ref().unwrap_or_else(Exception::value).clone(),
        )?;
    }
    variables.get(1).map_or(Ok(()), |variable| {
        interp
            .set_var(variable, Exception::options_of(outcome)?)
            .map(drop)
    })
}

fn code_of(outcome: &Outcome) -> Code {
    outcome.as_ref().map_or_else(Exception::code, |_| Code::OK)
}

fn catch(interp: &Interp, args: &[Value]) -> Outcome {
    let outcome = capture(interp, interp.run(&args[0]), "\"catch\" body")?
        .inspect_err(|exception| interp.publish_error(exception));
    report(interp, &outcome, &args[1..])?;
    Ok(code_of(&outcome).0.into())
}

struct TryClause<'a> {
    keyword: &'static str,
    code: Code,
    pattern: Option<&'a Value>,
    variables: &'a [Value],
    body: &'a Value,
}

fn parse_clauses(mut rest: &[Value]) -> Result<(Vec<TryClause<'_>>, Option<&Value>)> {
    let try_error = |message: &str, code: &str| {
        Exception::error(message).with_code(
            ["TCL", "OPERATION", "TRY"]
                .into_iter()
                .chain(code.split(' ')),
        )
    };
    let mut clauses = Vec::new();
    let mut cleanup = None;
    while let Some((word, after)) = rest.split_first() {
        let keyword = keyword::complete(word, "handler type", &["finally", "on", "trap"])?;
        match (keyword, after) {
            ("finally", [script]) => (cleanup, rest) = (Some(script), &[]),
            ("finally", []) => {
                return Err(try_error(
                    "wrong # args to finally clause: must be \"... finally script\"",
                    "FINALLY ARGUMENT",
                ));
            }
            ("finally", _) => {
                return Err(try_error(
                    "finally clause must be last",
                    "FINALLY NONTERMINAL",
                ));
            }
            (_, [selector, variables, body, more @ ..]) => {
                if keyword == "trap" && attempt(selector.as_list())?.is_none() {
                    return Err(try_error(
                        &format!("bad prefix '{selector}': must be a list"),
                        "TRAP EXNFORMAT",
                    ));
                }
                let (code, pattern) = if keyword == "on" {
                    (Code::parse(selector)?, None)
                } else {
                    (Code::ERROR, Some(selector))
                };
                clauses.push(TryClause {
                    keyword,
                    code,
                    pattern,
                    variables: variables.as_list()?,
                    body,
                });
                rest = more;
            }
            ("on", _) => {
                return Err(try_error(
                    "wrong # args to on clause: must be \"... on code variableList script\"",
                    "ON ARGUMENT",
                ));
            }
            _ => {
                return Err(try_error(
                    "wrong # args to trap clause: must be \"... trap pattern variableList script\"",
                    "TRAP ARGUMENT",
                ));
            }
        }
    }
    if clauses.last().is_some_and(|last| last.body.is("-")) {
        return Err(try_error(
            "last non-finally clause must not have a body of \"-\"",
            "BADFALLTHROUGH",
        ));
    }
    Ok((clauses, cleanup))
}

/// Adds `-during` to an error, with the options of the exception that was being handled.
fn during(outcome: Outcome, earlier: &Outcome) -> Result<Outcome> {
    let Err(mut exception) = outcome else {
        return Ok(outcome);
    };
    if exception.is_error() {
        exception.set_option("-during", Exception::options_of(earlier)?)?;
    }
    Ok(Err(exception))
}

/// As [`capture`], for one of the scripts of `try`.
fn capture_clause(interp: &Interp, outcome: Outcome, label: &str) -> Result<Outcome> {
    let outcome =
        capture(interp, outcome, label)?.map_err(|exception| exception.noting_line(label));
    Ok(outcome.inspect_err(|exception| interp.publish_error(exception)))
}

/// Runs the body of `try`, and then the handler that matches its outcome.
fn try_body(interp: &Interp, body: &Value, clauses: &[TryClause<'_>]) -> Result<Outcome> {
    let outcome = capture_clause(interp, interp.run(body), "\"try\" body")?;
    for (index, clause) in clauses.iter().enumerate() {
        if clause.code != code_of(&outcome) {
            continue;
        }
        if let (Some(pattern), Err(error)) = (clause.pattern, &outcome)
            && !error.code_begins_with(pattern)?
        {
            continue;
        }
        let handled = match (
            report(interp, &outcome, clause.variables),
            clauses[index..].iter().find(|clause| !clause.body.is("-")),
        ) {
            (Ok(()), Some(TryClause { keyword, body, .. })) => {
                let label = format!("\"try ... {keyword}\" handler");
                capture_clause(interp, interp.run(body), &label)?
            }
            (reported, _) => reported.map(Value::from),
        };
        return during(handled, &outcome);
    }
    Ok(outcome)
}

fn try_command(interp: &Interp, args: &[Value]) -> Outcome {
    let (clauses, cleanup) = parse_clauses(&args[1..])?;
    let outcome = try_body(interp, &args[0], &clauses).inspect_err(|_| {
        if let Some(cleanup) = cleanup.filter(|_| interp.may_clean_up()) {
            // The exception that nothing may catch stands, whatever the clause does.
            let _ = interp.run_finally_clause(cleanup);
        }
    })?;
    if let Some(cleanup) = cleanup {
        let ran = interp.run_finally_clause(cleanup);
        let ran = capture_clause(interp, ran, "\"try ... finally\" body")?;
        during(ran, &outcome)?.map_err(Exception::rethrown)?;
    }
    outcome.map_err(Exception::rethrown)
}
