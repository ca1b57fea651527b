//! The commands that a sandbox has only while it is being tested.

use std::ops::RangeInclusive;
use std::rc::Rc;

use tclave::{Exception, Outcome, Result, Value, pick_keyword};

use super::budget::through_host;
use super::output::{Output, print};
use super::session::Session;
use crate::author::stand_ins::Answer;
use crate::author::trial::{fire_hook, require_service};

const MANY: usize = usize::MAX;

/// A name in the namespace `tclave`, its usage, its count of arguments, and its body.
type TestCommand = (
    &'static str,
    &'static str,
    RangeInclusive<usize>,
    fn(&Session, &[Value]) -> Outcome,
);

const COMMANDS: &[TestCommand] = &[
    ("answer", "service value ?value ...?", 2..=MANY, answer),
    ("asked", "?service?", 0..=1, asked),
    ("call", "export ?arg ...?", 1..=MANY, call),
    ("emit", "event ?arg ...?", 1..=MANY, emit),
    ("fail", "service message ?errorCode?", 2..=3, fail),
    ("mock", "service prefix", 2..=2, mock),
    // The rest are for tcltest.tcl.
    ("runner::begin", "", 0..=0, begin),
    ("runner::capture", "channel", 1..=1, capture),
    ("runner::captured", "channel", 1..=1, captured),
    ("runner::end", "", 0..=0, end),
    ("runner::failed", "line report", 2..=2, failed),
    ("runner::passed", "", 0..=0, passed),
    ("runner::patterns", "", 0..=0, patterns),
    ("runner::run", "script", 1..=1, run),
    ("runner::skipped", "", 0..=0, skipped),
];

pub fn install(session: &Rc<Session>) -> Result<()> {
    for (name, usage, arity, body) in COMMANDS {
        let weak = Rc::downgrade(session);
        let name = format!("::tclave::{name}");
        session.sandbox.create_command(&name, move |_, args| {
            if !arity.contains(&args.len()) {
                return Err(Exception::wrong_args(&[], usage));
            }
            let session = weak.upgrade();
            let session = session.ok_or_else(|| Exception::error("the tests have ended"))?;
            body(&session, args)
        })?;
    }
    Ok(())
}

fn set_answer(session: &Session, service: &Value, answer: Answer) -> Outcome {
    let service = service.text()?;
    require_service(&session.host, &service)?;
    let stand_ins = &session.services.stand_ins;
    stand_ins.borrow_mut().set(&service, answer);
    Ok(Value::EMPTY)
}

fn answer(session: &Session, args: &[Value]) -> Outcome {
    set_answer(session, &args[0], Answer::Values(args[1..].to_vec()))
}

fn fail(session: &Session, args: &[Value]) -> Outcome {
    let message = args[1].clone();
    let code = args.get(2).cloned().unwrap_or_else(|| "NONE".into());
    code.as_list()?;
    set_answer(session, &args[0], Answer::Failure { message, code })
}

fn mock(session: &Session, args: &[Value]) -> Outcome {
    let prefix = args[1].as_list()?.to_vec();
    if prefix.is_empty() {
        return Err(Exception::error("a mock needs a command prefix"));
    }
    set_answer(session, &args[0], Answer::Command(prefix))
}

/// Every request, or the arguments of those to one service.
fn asked(session: &Session, args: &[Value]) -> Outcome {
    let requests = session.services.requests.borrow().clone();
    let [service] = args else {
        return Value::list_of(&requests);
    };
    let service = service.text()?;
    require_service(&session.host, &service)?;
    let mut found = Vec::new();
    for request in &requests {
        if let [name, args @ ..] = request.as_list()?
            && name.is(&service)
        {
            found.push(Value::list_of(args)?);
        }
    }
    Value::list_of(&found)
}

fn call(session: &Session, args: &[Value]) -> Outcome {
    let export = args[0].text()?;
    through_host(&session.sandbox, || {
        Ok(session.host.call(&session.plugin, &export, &args[1..])?)
    })
}

fn emit(session: &Session, args: &[Value]) -> Outcome {
    let event = args[0].text()?;
    through_host(&session.sandbox, || {
        fire_hook(&session.host, &session.plugin, &event, &args[1..])
    })
}

fn begin(session: &Session, _: &[Value]) -> Outcome {
    let services = &session.services;
    services.requests.take();
    let stand_ins = services.stand_ins.borrow().clone();
    services.saved.borrow_mut().push(stand_ins);
    Ok(Value::EMPTY)
}

fn end(session: &Session, _: &[Value]) -> Outcome {
    let services = &session.services;
    let saved = services.saved.borrow_mut().pop();
    if let Some(saved) = saved {
        services.stand_ins.replace(saved);
    }
    Ok(Value::EMPTY)
}

fn output<'a>(session: &'a Session, channel: &Value) -> Result<&'a Output> {
    let is_error = pick_keyword(channel, "channel", &[("stderr", true), ("stdout", false)])?;
    Ok(if is_error {
        &session.stderr
    } else {
        &session.stdout
    })
}

fn capture(session: &Session, args: &[Value]) -> Outcome {
    output(session, &args[0])?.begin_capture();
    Ok(Value::EMPTY)
}

fn captured(session: &Session, args: &[Value]) -> Outcome {
    Ok(output(session, &args[0])?.end_capture().into())
}

fn patterns(session: &Session, _: &[Value]) -> Outcome {
    Ok(Value::list(&session.patterns))
}

/// Evaluates a script in the caller's frame, with a budget of its own.
fn run(session: &Session, args: &[Value]) -> Outcome {
    let sandbox = &session.sandbox;
    session.budget.spend(sandbox, || sandbox.run(&args[0]))
}

fn passed(session: &Session, _: &[Value]) -> Outcome {
    session.totals.borrow_mut().passed += 1;
    Ok(Value::EMPTY)
}

fn skipped(session: &Session, _: &[Value]) -> Outcome {
    session.totals.borrow_mut().skipped += 1;
    Ok(Value::EMPTY)
}

/// The line is empty if it is not known.
fn failed(session: &Session, args: &[Value]) -> Outcome {
    session.totals.borrow_mut().failed += 1;
    let line = args[0].as_int().map(|line| format!(":{line}"));
    let line = line.unwrap_or_default();
    let report = args[1].text()?;
    print(&format!("FAILED {}{line}: {report}\n", session.shown_file));
    Ok(Value::EMPTY)
}
