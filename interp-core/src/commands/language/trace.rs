//! `trace`. Its syntax also serves `interp trace`, which keeps its traces elsewhere.

use std::rc::Rc;

use super::lines;
use crate::keyword::{self, Match};
use crate::runtime::names::{Builtin, Command, MANY, builtin};
use crate::runtime::observe::{CommandOp, LineTrace, ScriptVarTrace};
use crate::value::Buffer;
use crate::{Exception, Interp, Outcome, Result, Value, VarOps};

pub(super) const ROWS: &[Builtin] = &[builtin(
    "trace",
    "option ?arg ...?",
    1..=MANY,
    |interp, args| trace(&OwnTraces(interp), args),
)];

/// The traces that one interpreter has set in itself, or in another.
pub(super) trait Traces {
    /// The interpreter that their scripts run in.
    fn owner(&self) -> &Interp;

    /// The interpreter that they watch.
    fn target(&self) -> &Interp;

    fn line_trace(&self) -> Result<Rc<LineTrace>>;

    /// A trace in the old style gives its script a letter in place of a word.
    fn add_variable(
        &self,
        name: &Value,
        ops: VarOps,
        script: &Value,
        is_old_style: bool,
    ) -> Result<()>;

    /// Removes the newest trace that has just these operations and this script.
    fn remove_variable(&self, name: &Value, ops: VarOps, script: &Value) -> Result<()>;

    /// The operations and the script of each trace, newest first.
    fn on_variable(&self, name: &Value) -> Result<Vec<(VarOps, Value)>>;

    /// `ops` is a set of [`CommandOp`].
    fn add_command(&self, name: &Value, ops: u8, script: &Value) -> Result<()>;

    fn remove_command(&self, name: &Value, ops: u8, script: &Value) -> Result<()>;

    fn on_command(&self, name: &Value) -> Result<Vec<(u8, Value)>>;
}

struct OwnTraces<'a>(&'a Interp);

impl OwnTraces<'_> {
    fn command(&self, name: &Value) -> Result<Rc<Command>> {
        self.0.find_command(name)?.ok_or_else(|| {
            Exception::error(format!("unknown command \"{name}\"")).looking_up("COMMAND", name)
        })
    }
}

impl Traces for OwnTraces<'_> {
    fn owner(&self) -> &Interp {
        self.0
    }

    fn target(&self) -> &Interp {
        self.0
    }

    fn line_trace(&self) -> Result<Rc<LineTrace>> {
        Ok(self.0.extension())
    }

    fn add_variable(
        &self,
        name: &Value,
        ops: VarOps,
        script: &Value,
        is_old_style: bool,
    ) -> Result<()> {
        ScriptVarTrace::add(self.0, name, ops, script, is_old_style)
    }

    fn remove_variable(&self, name: &Value, ops: VarOps, script: &Value) -> Result<()> {
        ScriptVarTrace::remove(self.0, name, ops, script)
    }

    fn on_variable(&self, name: &Value) -> Result<Vec<(VarOps, Value)>> {
        ScriptVarTrace::list(self.0, name)
    }

    fn add_command(&self, name: &Value, ops: u8, script: &Value) -> Result<()> {
        self.0.add_command_trace(&*self.command(name)?, ops, script)
    }

    fn remove_command(&self, name: &Value, ops: u8, script: &Value) -> Result<()> {
        self.0
            .remove_command_trace(&*self.command(name)?, ops, script)
    }

    fn on_command(&self, name: &Value) -> Result<Vec<(u8, Value)>> {
        Ok(self.command(name)?.traces())
    }
}

pub(super) fn trace(traces: &dyn Traces, args: &[Value]) -> Outcome {
    // The error for a bad option stays tclsh's, and so does not list these two.
    match keyword::find(&args[0].text()?, ["breakpoint", "execution"]) {
        Match::One(0) => return lines::trace_breakpoint(traces, &args[1..]),
        Match::One(_) => return lines::trace_execution(traces, &args[1..]),
        _ => {}
    }
    let option = keyword::complete(
        &args[0],
        "option",
        &["add", "info", "remove", "variable", "vdelete", "vinfo"],
    )?;
    let usage = match (option, &args[1..]) {
        ("add" | "remove", [kind, rest @ ..]) | ("info", [kind, rest @ ..]) => {
            return typed(traces, option, kind, rest);
        }
        ("variable", [name, letters, script]) => {
            return traces
                .add_variable(name, old_ops(letters)?, script, true)
                .map(Value::from);
        }
        ("vdelete", [name, letters, script]) => {
            return traces
                .remove_variable(name, old_ops(letters)?, script)
                .map(Value::from);
        }
        ("vinfo", [name]) => return describe_variable(traces, name, true),
        ("add" | "remove", _) => "type ?arg ...?",
        ("info", _) => "type name",
        ("vinfo", _) => "name",
        _ => "name ops command",
    };
    Err(Exception::wrong_args(&[option.into()], usage))
}

fn typed(traces: &dyn Traces, option: &str, kind: &Value, args: &[Value]) -> Outcome {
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
        ("info", "variable", [name]) => describe_variable(traces, name, false),
        ("info", _, [name]) => describe_command(traces, name, ops),
        ("info", ..) => Err(Exception::wrong_args(&[option.into(), kind.into()], "name")),
        ("add", "variable", [name, ops, script]) => traces
            .add_variable(name, variable_ops(ops)?, script, false)
            .map(Value::from),
        (_, "variable", [name, ops, script]) => traces
            .remove_variable(name, variable_ops(ops)?, script)
            .map(Value::from),
        ("add", _, [name, chosen, script]) => traces
            .add_command(name, command_ops(chosen, kind)?, script)
            .map(Value::from),
        (_, _, [name, chosen, script]) => traces
            .remove_command(name, command_ops(chosen, kind)?, script)
            .map(Value::from),
        _ => Err(Exception::wrong_args(
            &[option.into(), kind.into()],
            "name opList command",
        )),
    }
}

/// The operations in a list, as positions among `names`.
pub(super) fn chosen_ops(list: &[Value], names: &[&str]) -> Result<Vec<usize>> {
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

fn describe_variable(traces: &dyn Traces, name: &Value, is_old_style: bool) -> Outcome {
    let mut found = Buffer::new();
    for (traced, script) in traces.on_variable(name)? {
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

fn describe_command(traces: &dyn Traces, name: &Value, ops: &[CommandOp]) -> Outcome {
    let traces = traces.on_command(name)?;
    let described = traces.into_iter().filter_map(|(traced, script)| {
        let chosen = ops.iter().filter(|&&op| traced & op as u8 != 0);
        let words = Value::list(chosen.map(|op| op.word()));
        (!words.is_empty()).then(|| Value::list([words, script]))
    });
    Ok(Buffer::collect(described)?.into())
}
