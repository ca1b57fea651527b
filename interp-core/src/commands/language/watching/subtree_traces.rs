//! The two types of trace that only `interp trace` has. Each covers the target's descendants too.

use std::rc::Rc;

use super::frame_names::FrameNames;
use super::owned_traces::{Entry, Registry, Subject};
use super::{interp_entry, place_entries};
use crate::commands::language::trace::chosen_ops;
use crate::keyword::{self, Match};
use crate::meter::{self, Charge};
use crate::runtime::vm::Prefix;
use crate::value::Buffer;
use crate::{
    Exception, Interp, InterpEvent, InterpOp, Outcome, Result, StatementEvent, StatementFilter,
    StatementOp, Value, Watcher,
};

/// How many a sandbox may own. Each is listed in every descendant, and is asked about every mark.
const MOST_FOR_SANDBOX: usize = 64;

const STATEMENT_OPS: [(&str, StatementOp); 4] = [
    ("enter", StatementOp::Enter),
    ("resume", StatementOp::Resume),
    ("return", StatementOp::Return),
    ("error", StatementOp::Error),
];

const INTERP_OPS: [(&str, InterpOp); 3] = [
    ("create", InterpOp::Create),
    ("source", InterpOp::Source),
    ("interrupt", InterpOp::Interrupt),
];

/// Does what the arguments of `interp trace` say, if they are about one of these types.
pub(super) fn trace(watcher: &Watcher, args: &[Value]) -> Result<Option<Value>> {
    let [option, kind, rest @ ..] = args else {
        return Ok(None);
    };
    let find = |word: &Value, names: &[&'static str]| {
        Ok::<_, Exception>(match keyword::find(&word.text()?, names.iter().copied()) {
            Match::One(at) => Some(names[at]),
            _ => None,
        })
    };
    let option = find(option, &["add", "info", "remove"])?;
    let Some((option, kind)) = option.zip(find(kind, &["interp", "statement"])?) else {
        return Ok(None);
    };
    let (count, usage) = match (option, kind) {
        ("info", _) => (0, ""),
        (_, "interp") => (2, "opList command"),
        _ => (3, "filter opList command"),
    };
    if rest.len() != count {
        return Err(Exception::wrong_args(&[option.into(), kind.into()], usage));
    }
    let Some((script, words)) = rest.split_last() else {
        return describe(watcher, kind).map(Some);
    };
    if option == "add" {
        add(watcher, kind, words, script)?;
    } else {
        let same = entries(watcher, kind)?.into_iter();
        let same = same.map(|(held, entry)| (is_same(&held, words), entry));
        Registry::remove_first(watcher, same.collect(), &true, script)?;
    }
    Ok(Some(Value::EMPTY))
}

fn is_same(first: &[Value], second: &[Value]) -> bool {
    let mut pairs = first.iter().zip(second);
    pairs.all(|(first, second)| first.equals(second).unwrap_or(false))
}

fn entries(watcher: &Watcher, kind: &str) -> Result<Vec<(Vec<Value>, Rc<Entry>)>> {
    Registry::select(watcher, |subject| {
        Ok(match subject {
            Subject::Subtree {
                kind: held, words, ..
            } if *held == kind => Some(words.clone()),
            _ => None,
        })
    })
}

fn describe(watcher: &Watcher, kind: &str) -> Outcome {
    let described = |(words, entry): (Vec<Value>, Rc<Entry>)| {
        Value::list(words.into_iter().chain([entry.script.clone()]))
    };
    Ok(Buffer::collect(entries(watcher, kind)?.into_iter().map(described))?.into())
}

fn add(watcher: &Watcher, kind: &'static str, words: &[Value], script: &Value) -> Result<()> {
    check_room(watcher.owner())?;
    let prefix = Prefix::new(script)?;
    let charge = Charge::take(0)?;
    let trace = if let [filter, ops] = words {
        let filter = parse_filter(watcher.owner(), filter, &charge)?;
        let ops = parse_ops(ops, &STATEMENT_OPS)?;
        watcher.trace_statements_for_script(filter, &ops, move |owner, event| {
            let op = name_of(event.op(), &STATEMENT_OPS);
            prefix
                .call(owner, &[statement_details(owner, event)?, op])
                .map(drop)
        })
    } else {
        watcher.trace_interps_for_script(
            &parse_ops(&words[0], &INTERP_OPS)?,
            move |owner, event| {
                let op = name_of(event.op, &INTERP_OPS);
                prefix
                    .call(owner, &[interp_details(owner, event), op])
                    .map(drop)
            },
        )
    };
    let subject = Subject::Subtree {
        kind,
        words: words.into(),
        _filter: charge,
    };
    Registry::add(watcher, subject, script, trace)
}

fn check_room(owner: &Interp) -> Result<()> {
    let is_counted =
        |entry: &&Rc<Entry>| matches!(entry.subject, Subject::Subtree { .. }) && !entry.has_ended();
    if owner.is_safe() && Registry::all(owner).iter().filter(is_counted).count() >= MOST_FOR_SANDBOX
    {
        let message = format!(
            "a safe interpreter can own at most {MOST_FOR_SANDBOX} statement and interp traces"
        );
        return Err(Exception::error(message).with_code(["TCL", "OPERATION", "TRACE", "TOOMANY"]));
    }
    Ok(())
}

fn parse_ops<T: Copy, const N: usize>(list: &Value, table: &[(&str, T); N]) -> Result<Vec<T>> {
    let chosen = chosen_ops(list.as_list()?, &table.map(|(name, _)| name))?;
    let chosen = (0..N).filter(|at| chosen.contains(at));
    Ok(chosen.map(|at| table[at].1).collect())
}

fn name_of<T: PartialEq>(op: T, table: &[(&str, T)]) -> Value {
    let found = table.iter().find(|(_, held)| *held == op);
    found
        .map(|(name, _)| Value::from(*name))
        .unwrap_or_default()
}

/// Converts each item of a list, and adds what the copies take to `charge`.
fn items<T>(
    list: &Value,
    charge: &Charge,
    convert: impl Fn(&Value) -> Result<T>,
) -> Result<Vec<T>> {
    let convert = |item: &Value| {
        meter::check()?;
        charge.grow(size_of::<T>() + item.text()?.len())?;
        convert(item)
    };
    list.as_list()?.iter().map(convert).collect()
}

fn parse_filter(owner: &Interp, settings: &Value, charge: &Charge) -> Result<StatementFilter> {
    let text = |item: &Value| Ok(item.text()?.to_string());
    let count = |item: &Value| {
        u32::try_from(item.as_int()?).map_err(|_| {
            Exception::error(format!("expected a line or level but got \"{item}\""))
                .with_code(["TCL", "VALUE", "NUMBER"])
        })
    };
    let frame = |name: &Value| FrameNames::of(owner).frame(name);
    let mut filter = StatementFilter::new();
    for (key, value) in settings.as_dict()?.iter() {
        let keys = ["files", "frames", "level", "lines", "procs"];
        filter = match keyword::exact(key, "filter", &keys)? {
            "files" => filter.files(items(value, charge, text)?),
            "frames" => filter.frames(items(value, charge, frame)?.into_iter().flatten()),
            "level" => filter.level(count(value)?),
            "lines" => filter.lines(items(value, charge, count)?),
            _ => filter.procedures(items(value, charge, text)?),
        };
    }
    Ok(filter)
}

fn statement_details(owner: &Interp, event: &StatementEvent<'_>) -> Outcome {
    let mut details = vec![interp_entry(owner, event.interp())];
    details.extend(place_entries(event.place().as_ref()));
    if let Some(error) = event.error() {
        details.extend([
            ("message", error.value().clone()),
            ("code", error.error_code()),
            ("catcher", FrameNames::of(owner).name(event.catcher())?),
        ]);
    } else if let Some((frame, result)) = event.result() {
        details.extend([
            ("id", FrameNames::of(owner).name(Some(frame))?),
            ("result", result.clone()),
        ]);
    } else if event.op() == StatementOp::Enter {
        details.push(("entry", event.is_entry().into()));
    }
    Ok(Value::dict(details))
}

fn interp_details(owner: &Interp, event: &InterpEvent<'_>) -> Value {
    let mut details = vec![interp_entry(owner, event.interp)];
    if let Some((name, text)) = event.file {
        details.extend([("file", name.clone()), ("text", text.clone())]);
    }
    Value::dict(details)
}
