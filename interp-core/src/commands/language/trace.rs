//! `trace`.

use super::lines;
use crate::keyword::{self, Match};
use crate::runtime::names::{Builtin, MANY, builtin};
use crate::runtime::observe::{CommandOp, ScriptVarTrace};
use crate::value::Buffer;
use crate::{Exception, Interp, Outcome, Result, Value, VarOps};

pub(super) const ROWS: &[Builtin] = &[builtin("trace", "option ?arg ...?", 1..=MANY, trace)];

fn trace(interp: &Interp, args: &[Value]) -> Outcome {
    // The error for a bad option stays tclsh's, and so does not list these two.
    match keyword::find(&args[0].text()?, ["breakpoint", "execution"]) {
        Match::One(0) => return lines::trace_breakpoint(interp, &args[1..]),
        Match::One(_) => return lines::trace_execution(interp, &args[1..]),
        _ => {}
    }
    let option = keyword::complete(
        &args[0],
        "option",
        &["add", "info", "remove", "variable", "vdelete", "vinfo"],
    )?;
    let usage = match (option, &args[1..]) {
        ("add" | "remove", [kind, rest @ ..]) | ("info", [kind, rest @ ..]) => {
            return typed(interp, option, kind, rest);
        }
        ("variable", [name, letters, script]) => {
            return add_to_variable(interp, name, old_ops(letters)?, script, true);
        }
        ("vdelete", [name, letters, script]) => {
            return remove_from_variable(interp, name, old_ops(letters)?, script);
        }
        ("vinfo", [name]) => return describe_variable(interp, name, true),
        ("add" | "remove", _) => "type ?arg ...?",
        ("info", _) => "type name",
        ("vinfo", _) => "name",
        _ => "name ops command",
    };
    Err(Exception::wrong_args(&[option.into()], usage))
}

fn typed(interp: &Interp, option: &str, kind: &Value, args: &[Value]) -> Outcome {
    let kind = keyword::complete(kind, "option", &["execution", "command", "variable"])?;
    let ops: &[CommandOp] = match kind {
        "execution" => &[
            CommandOp::Enter,
            CommandOp::Leave,
            CommandOp::EnterStep,
            CommandOp::LeaveStep,
        ],
        _ => &[CommandOp::Rename, CommandOp::Delete],
    };
    match (option, kind, args) {
        ("info", "variable", [name]) => describe_variable(interp, name, false),
        ("info", _, [name]) => describe_command(interp, name, ops),
        ("info", ..) => Err(Exception::wrong_args(&[option.into(), kind.into()], "name")),
        ("add", "variable", [name, ops, script]) => {
            add_to_variable(interp, name, variable_ops(ops)?, script, false)
        }
        (_, "variable", [name, ops, script]) => {
            remove_from_variable(interp, name, variable_ops(ops)?, script)
        }
        (_, _, [name, chosen, script]) => change_command(
            interp,
            option == "add",
            name,
            command_ops(chosen, kind)?,
            script,
        ),
        _ => Err(Exception::wrong_args(
            &[option.into(), kind.into()],
            "name opList command",
        )),
    }
}

/// The operations in a list, as positions among `names`.
fn chosen_ops(list: &[Value], names: &[&str]) -> Result<Vec<usize>> {
    if list.is_empty() {
        let message = format!(
            "bad operation list \"\": must be one or more of {}",
            keyword::alternatives(names)
        );
        return Err(Exception::error(message).with_code(["TCL", "OPERATION", "TRACE", "NOOPS"]));
    }
    list.iter()
        .map(|word| {
            keyword::exact(word, "operation", names)
                .map(|name| names.iter().take_while(|held| **held != name).count())
        })
        .collect()
}

fn command_ops(list: &Value, kind: &str) -> Result<u8> {
    use CommandOp::*;
    let (names, ops): (&[&str], &[CommandOp]) = match kind {
        "execution" => (
            &["enter", "leave", "enterstep", "leavestep"],
            &[Enter, Leave, EnterStep, LeaveStep],
        ),
        _ => (&["delete", "rename"], &[Delete, Rename]),
    };
    Ok(chosen_ops(list.as_list()?, names)?
        .into_iter()
        .fold(0, |set, at| set | ops[at] as u8))
}

fn variable_ops(list: &Value) -> Result<VarOps> {
    let (flags, events): (Vec<Value>, Vec<Value>) = list
        .as_list()?
        .iter()
        .cloned()
        .partition(|word| word.is("debug"));
    let ops = [VarOps::ARRAY, VarOps::READ, VarOps::UNSET, VarOps::WRITE];
    let start = if flags.is_empty() {
        VarOps::NONE
    } else {
        VarOps::DEBUG
    };
    Ok(chosen_ops(&events, &["array", "read", "unset", "write"])?
        .into_iter()
        .fold(start, |set, at| set | ops[at]))
}

fn old_ops(letters: &Value) -> Result<VarOps> {
    let op_for = |letter: char| {
        VarOps::NAMES
            .into_iter()
            .find(|(.., held)| held.is_same(&letter.into()))
            .map(|(op, ..)| op)
    };
    let ops = letters
        .text()?
        .chars()
        .try_fold(VarOps::NONE, |set, letter| Some(set | op_for(letter)?));
    ops.filter(|&ops| ops != VarOps::NONE).ok_or_else(|| {
        Exception::error(format!(
            "bad operations \"{letters}\": should be one or more of rwua"
        ))
        .with_code(["TCL", "OPERATION", "TRACE", "BADOPS"])
    })
}

fn add_to_variable(
    interp: &Interp,
    name: &Value,
    ops: VarOps,
    script: &Value,
    is_old_style: bool,
) -> Outcome {
    ScriptVarTrace::add(interp, name, ops, script, is_old_style).map(Value::from)
}

fn remove_from_variable(interp: &Interp, name: &Value, ops: VarOps, script: &Value) -> Outcome {
    ScriptVarTrace::remove(interp, name, ops, script).map(Value::from)
}

fn describe_variable(interp: &Interp, name: &Value, is_old_style: bool) -> Outcome {
    let mut found = Buffer::new();
    for (traced, script) in ScriptVarTrace::list(interp, name)? {
        let mut names = VarOps::NAMES;
        names.rotate_left(usize::from(is_old_style));
        let names = names.into_iter().filter(|(op, ..)| traced.contains(*op));
        let ops = match is_old_style {
            true => Value::join(&names.map(|(.., letter)| letter).collect::<Vec<_>>())?,
            false => Value::list(
                names
                    .map(|(_, name, _)| name)
                    .chain(traced.contains(VarOps::DEBUG).then(|| "debug".into())),
            ),
        };
        found.push(Value::list([ops, script]))?;
    }
    Ok(found.into())
}

fn traced_command(
    interp: &Interp,
    name: &Value,
) -> Result<std::rc::Rc<crate::runtime::names::Command>> {
    interp.find_command(name)?.ok_or_else(|| {
        Exception::error(format!("unknown command \"{name}\"")).looking_up("COMMAND", name)
    })
}

fn change_command(interp: &Interp, adds: bool, name: &Value, ops: u8, script: &Value) -> Outcome {
    let command = traced_command(interp, name)?;
    let changed = if adds {
        interp.add_command_trace(&command, ops, script)
    } else {
        interp.remove_command_trace(&command, ops, script)
    };
    changed.map(Value::from)
}

fn describe_command(interp: &Interp, name: &Value, ops: &[CommandOp]) -> Outcome {
    let traces = traced_command(interp, name)?.traces();
    let described = traces.into_iter().filter_map(|(traced, script)| {
        let chosen = ops.iter().filter(|&&op| traced & op as u8 != 0);
        let words = Value::list(chosen.map(|op| op.word()));
        (!words.is_empty()).then(|| Value::list([words, script]))
    });
    Ok(Buffer::collect(described)?.into())
}
