//! The commands of TIP 86: `info line`, `info return`, `trace execution` and `trace breakpoint`.

use std::rc::Rc;

use super::trace::Traces;
use crate::commands::objects::procedure_methods;
use crate::commands::os::normalize;
use crate::parse::{File, Origin, Position, Source, statement_line, statement_lines};
use crate::runtime::names::{Builtin, CommandBody, Found, MANY, builtin};
use crate::runtime::observe::{LineTrace, SourcedFiles};
use crate::runtime::vm::Procedure;
use crate::value::Buffer;
use crate::{Exception, Interp, Key, Outcome, Result, Value, keyword, meter};

pub(super) const INFO_ROWS: &[Builtin] = &[
    builtin("line", "subcommand ?arg ...?", 1..=MANY, line),
    builtin("return", "", 0..=0, |interp, _| {
        Ok(interp.extension::<LineTrace>().last_result())
    }),
];

fn line(interp: &Interp, args: &[Value]) -> Outcome {
    let names = [
        "current",
        "file",
        "find",
        "level",
        "number",
        "relativeerror",
        "statement",
    ];
    let subcommand = keyword::complete(&args[0], "subcommand", &names)?;
    let usage = match (subcommand, &args[1..]) {
        ("current", []) => return Ok(Value::list(interp.line_and_file(interp.family().frames()))),
        ("file", []) => {
            let files = SourcedFiles::of(interp);
            return Ok(Buffer::collect(files.iter().map(|file| file.shown.clone()))?.into());
        }
        ("file", [name, file @ ..]) if file.len() < 2 => {
            return file_of(interp, name, file.first());
        }
        ("find", [file, line]) => {
            return find(interp, &file_name(interp, file)?, line_number(line)?);
        }
        ("level", [number]) => {
            let callers = interp.frame_numbered(number)?.downwards().skip(1);
            return Ok(Value::list(interp.line_and_file(callers)));
        }
        ("number", [name, line @ ..]) if line.len() < 2 => {
            return line_of(interp, name, line.first());
        }
        ("relativeerror", [] | [_]) => {
            args.get(1)
                .map(Value::as_bool)
                .transpose()?
                .inspect(|&on| interp.vm().errors().set_relative_lines(on));
            return Ok(interp.vm().errors().has_relative_lines().into());
        }
        // The outline that this needs is not charged to any memory account.
        ("statement", _) if interp.is_safe() => {
            let message = "not allowed to invoke subcommand statement of info line";
            return Err(Exception::error(message).with_code(["TCL", "SAFE", "SUBCOMMAND"]));
        }
        ("statement", [script]) => return Ok(Value::list(statement_lines(&script.text()?)?)),
        ("statement", [script, line]) => {
            let found = statement_line(&script.text()?, line_number(line)?)?;
            return Ok(found.map(Value::from).unwrap_or_default());
        }
        ("current", _) => "",
        ("file", _) => "?proc ?file??",
        ("find", _) => "file line",
        ("level", _) => "number",
        ("number", _) => "proc ?line?",
        ("statement", _) => "script ?line?",
        _ => "?bool?",
    };
    Err(Exception::wrong_args(&[subcommand.into()], usage))
}

fn bad_count(word: &Value, what: &str) -> Exception {
    Exception::error(format!("expected {what} but got \"{word}\""))
        .with_code(["TCL", "VALUE", "NUMBER"])
}

fn line_number(word: &Value) -> Result<u32> {
    let line = u32::try_from(word.as_i32()?).ok().filter(|&line| line > 0);
    line.ok_or_else(|| bad_count(word, "a line number"))
}

/// A sandbox has no paths to normalize, only the names that its files were given.
fn file_name(interp: &Interp, word: &Value) -> Result<Key> {
    if interp.is_safe() {
        Key::new(word)
    } else {
        Ok(Key::from(&*normalize(&word.text()?)?))
    }
}

fn procedure(interp: &Interp, name: &Value) -> Result<Rc<Procedure>> {
    let missing =
        || Exception::error(format!("\"{name}\" isn't a procedure")).looking_up("PROCEDURE", name);
    interp
        .find_command(name)?
        .and_then(|command| command.procedure())
        .ok_or_else(missing)
}

fn definition(interp: &Interp, procedure: &Procedure) -> Option<Position> {
    procedure
        .signature
        .definition
        .borrow()
        .clone()
        .filter(|at| at.file.name_in(interp).is_some())
}

fn named_file(interp: &Interp, name: Value) -> Rc<File> {
    Rc::new(File {
        shown: name.clone(),
        real: name,
        is_public: interp.is_safe(),
    })
}

fn line_of(interp: &Interp, name: &Value, new: Option<&Value>) -> Outcome {
    let procedure = procedure(interp, name)?;
    if let Some(line) = new {
        let file = definition(interp, &procedure)
            .map_or_else(|| named_file(interp, Value::EMPTY), |at| at.file);
        procedure.relocate(
            Position {
                file,
                line: line_number(line)?,
                column: 1,
            },
            !interp.is_safe(),
        )?;
    }
    Ok(definition(interp, &procedure)
        .map(|at| at.line.into())
        .unwrap_or_default())
}

fn file_of(interp: &Interp, name: &Value, new: Option<&Value>) -> Outcome {
    let procedure = procedure(interp, name)?;
    if let Some(file) = new {
        let file = named_file(interp, file.clone());
        let line = definition(interp, &procedure).map_or(1, |at| at.line);
        procedure.relocate(
            Position {
                file,
                line,
                column: 1,
            },
            !interp.is_safe(),
        )?;
    }
    Ok(definition(interp, &procedure)
        .and_then(|at| at.file.name_in(interp).cloned())
        .unwrap_or_default())
}

/// The innermost procedure or method whose definition spans a line.
fn find(interp: &Interp, file: &Key, line: u32) -> Outcome {
    let mut namespaces = vec![interp.global().clone()];
    let mut best = ((0, 0), Value::EMPTY);
    while let Some(namespace) = namespaces.pop() {
        namespaces.extend(namespace.children());
        for name in namespace.command_names() {
            meter::check()?;
            let Some(Found::Own(command)) = namespace.find(&name) else {
                continue;
            };
            let defined = match command.body() {
                CommandBody::Procedure(procedure) => vec![(command.full_name(), procedure)],
                _ => procedure_methods(&command),
            };
            for (name, procedure) in defined {
                meter::check()?;
                if let Some(start) = definition(interp, &procedure)
                    && start.line <= line
                    && (start.line, start.column) > best.0
                    && let Some(own_file) = start.file.name_in(interp)
                    && own_file.equals(file)?
                    && line <= last_line(&procedure.located_body()?)?
                {
                    best = ((start.line, start.column), name);
                }
            }
        }
    }
    Ok(best.1)
}

fn last_line(body: &Value) -> Result<u32> {
    let source = Source::new(&body.text()?, Origin::of(body).cloned())?;
    Ok(source
        .position(source.text().len())
        .map_or(0, |end| end.line))
}

pub(super) fn trace_execution(traces: &dyn Traces, args: &[Value]) -> Outcome {
    let interp = traces.target();
    let trace = traces.line_trace()?;
    match args {
        [] => Ok(trace.target()),
        [target] => trace.set_hook(interp, target, 0).map(Value::from),
        [target, level] => trace
            .set_hook(interp, target, level.as_i32()?)
            .map(Value::from),
        _ => Err(Exception::wrong_args(
            &["execution".into()],
            "?target? ?level?",
        )),
    }
}

pub(super) fn trace_breakpoint(traces: &dyn Traces, args: &[Value]) -> Outcome {
    let interp = traces.owner();
    let trace = traces.line_trace()?;
    match args.as_chunks::<3>() {
        ([], []) => {
            let breakpoints = trace.breakpoints.borrow();
            let triples = breakpoints
                .iter()
                .map(|held| [held.line.into(), (&held.file).into(), held.period.into()]);
            Ok(Value::list::<Value>(triples.flatten()))
        }
        ([], [line, file]) => {
            let line = line_number(line)?;
            let file = file_name(interp, file)?;
            let breakpoints = trace.breakpoints.borrow();
            let found = breakpoints
                .iter()
                .find(|held| held.line == line && held.file == file);
            Ok(found.map(|held| held.period.into()).unwrap_or_default())
        }
        (triples, []) => {
            // Every triple is checked before any takes effect.
            let mut changes = Buffer::new();
            for [line, file, state] in triples {
                changes.push((line_number(line)?, file_name(interp, file)?, period(state)?))?;
            }
            let changed = changes.iter().try_for_each(|(line, file, period)| {
                meter::check().and_then(|()| trace.set_breakpoint(*line, file.clone(), *period))
            });
            traces.target().invalidate_compiled_code();
            changed.map(Value::from)
        }
        _ => Err(Exception::wrong_args(
            &["breakpoint".into()],
            "?line file ?state? ?line file state ...??",
        )),
    }
}

fn period(state: &Value) -> Result<Option<u32>> {
    if state.is_empty() {
        return Ok(None);
    }
    u32::try_from(state.as_i32()?)
        .map(Some)
        .map_err(|_| bad_count(state, "a state of 0 or more"))
}
