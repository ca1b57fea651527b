//! The `dict` subcommands that run scripts.

use smallvec::SmallVec;

use super::{dict, dict_updates};
use crate::runtime::names::{Around, Builtin, IfUnset, MANY, builtin};
use crate::value::Buffer;
use crate::{Code, Dict, Exception, Interp, Key, Outcome, Result, Value, glob, keyword, meter};

const LOOP_USAGE: &str = "{keyVarName valueVarName} dictionary script";
const UPDATE_USAGE: &str = "dictVarName key varName ?key varName ...? script";

pub(super) const ROWS: &[Builtin] = &[
    builtin(
        "filter",
        "dictionary filterType ?arg ...?",
        2..=MANY,
        filter,
    ),
    builtin("for", LOOP_USAGE, 3..=3, for_each),
    builtin("map", LOOP_USAGE, 3..=3, map),
    builtin("update", UPDATE_USAGE, 4..=MANY, |interp, args| {
        run_between(interp, args, UPDATE, "update")
    })
    .around_script(UPDATE),
    builtin(
        "with",
        "dictVarName ?key ...? script",
        2..=MANY,
        |interp, args| run_between(interp, args, WITH, "with"),
    )
    .around_script(WITH),
];

/// A script that runs for each entry of a dictionary.
struct Loop<'a> {
    names: &'a [Value; 2],
    body: &'a Value,
    /// What `errorInfo` calls the body.
    label: &'static str,
}

impl<'a> Loop<'a> {
    fn new(
        subcommand: &str,
        names: &'a Value,
        body: &'a Value,
        label: &'static str,
    ) -> Result<Self> {
        let names = names.as_list()?.try_into().map_err(|_| {
            Exception::error("must have exactly two variable names")
                .with_code(["TCL", "SYNTAX", "dict", subcommand])
        })?;
        Ok(Self { names, body, label })
    }

    /// Gives `take` each entry with the body's result. Returns whether the loop ran to its end.
    fn run(
        &self,
        interp: &Interp,
        dict: &Value,
        mut take: impl FnMut(&Key, &Value, Value) -> Result<()>,
    ) -> Result<bool> {
        for (key, value) in dict.as_dict()?.iter() {
            meter::check()?;
            interp.set_var(&self.names[0], key.into())?;
            interp.set_var(&self.names[1], value.clone())?;
            match interp.run(self.body) {
                Ok(result) => take(key, value, result)?,
                Err(exception) if exception.code() == Code::CONTINUE => {}
                Err(exception) if exception.code() == Code::BREAK => return Ok(false),
                Err(exception) => return Err(exception.noting_line(self.label)),
            }
        }
        Ok(true)
    }
}

fn for_each(interp: &Interp, args: &[Value]) -> Outcome {
    Loop::new("for", &args[0], &args[2], "\"dict for\" body")?.run(
        interp,
        &args[1],
        |_, _, _| Ok(()),
    )?;
    Ok(Value::EMPTY)
}

fn map(interp: &Interp, args: &[Value]) -> Outcome {
    let each = Loop::new("map", &args[0], &args[2], "\"dict map\" body")?;
    let mut mapped = Dict::new();
    each.run(interp, &args[1], |_, _, result| {
        mapped
            .insert(Key::new(&interp.get_var(&each.names[0])?)?, result)
            .map(drop)
    })?;
    Ok(mapped.into())
}

fn filter(interp: &Interp, args: &[Value]) -> Outcome {
    let mut kept = Dict::new();
    let mut keep = |key: &Key, value: &Value| kept.push(key.clone(), value.clone()).map(drop);
    match (
        keyword::complete(&args[1], "filterType", &["key", "script", "value"])?,
        &args[2..],
    ) {
        ("script", [names, body]) => {
            let each = Loop::new("filter", names, body, "\"dict filter\" script")?;
            each.run(interp, &args[0], |key, value, verdict| {
                if verdict.as_bool()? {
                    keep(key, value)
                } else {
                    Ok(())
                }
            })?;
        }
        ("script", _) => {
            return Err(Exception::wrong_args(
                &[],
                "dictionary script {keyVarName valueVarName} filterScript",
            ));
        }
        (part, patterns) => {
            for (key, value) in args[0].as_dict()?.iter() {
                if matches_any(patterns, if part == "key" { key } else { value })? {
                    keep(key, value)?;
                }
            }
        }
    }
    Ok(kept.into())
}

fn matches_any(patterns: &[Value], subject: &Value) -> Result<bool> {
    for pattern in patterns {
        if glob::matches(&pattern.text()?, &subject.text()?)? {
            return Ok(true);
        }
    }
    Ok(false)
}

const UPDATE: Around = Around {
    open: read_keys,
    close: |interp, args, _| {
        write_back(
            interp,
            &args[0],
            &[],
            args[1..]
                .as_chunks()
                .0
                .iter()
                .map(|[key, name]| (key, name)),
        )
    },
};

const WITH: Around = Around {
    open: read_all,
    close: |interp, args, keys| {
        write_back(
            interp,
            &args[0],
            &args[1..],
            keys.as_list()?.iter().map(|key| (key, key)),
        )
    },
};

fn run_between(interp: &Interp, args: &[Value], around: Around, name: &str) -> Outcome {
    let body = &args[args.len() - 1];
    let args = &args[..args.len() - 1];
    let opened = (around.open)(interp, args)?;
    let outcome = interp
        .run(body)
        .map_err(|error| error.noting(format_args!("body of \"dict {name}\"")));
    if !outcome
        .as_ref()
        .is_err_and(|exception| !interp.may_catch(exception))
    {
        (around.close)(interp, args, &opened)?;
    }
    outcome
}

/// Copies the named keys into variables.
fn read_keys(interp: &Interp, args: &[Value]) -> Outcome {
    let (links, []) = args[1..].as_chunks() else {
        return Err(Exception::wrong_args(&[], UPDATE_USAGE));
    };
    let dict = interp.get_var(&args[0])?;
    for [key, name] in links {
        meter::check()?;
        match dict.as_dict()?.get(&Key::new(key)?) {
            Some(value) => drop(interp.set_var(name, value.clone())?),
            None => drop(crate::value::exception::attempt(interp.unset_var(name))?),
        }
    }
    Ok(Value::EMPTY)
}

/// Copies every key into a variable of its name, and gives the keys.
fn read_all(interp: &Interp, args: &[Value]) -> Outcome {
    let dict = interp.get_var(&args[0])?;
    let entries = dict::follow(&dict, &args[1..])?.as_dict()?;
    for (key, value) in entries.iter() {
        meter::check()?;
        interp.set_var(key, value.clone())?;
    }
    Ok(Buffer::collect(entries.keys().map(Value::from))?.into())
}

/// A key, and its new value unless it is to be removed.
type Change = (Key, Option<Value>);

/// Copies variables into the keys that they are linked to, however the body ended. If the
/// dictionary's variable or the path has gone, nothing is written.
fn write_back<'a>(
    interp: &Interp,
    variable: &Value,
    path: &[Value],
    links: impl ExactSizeIterator<Item = (&'a Value, &'a Value)>,
) -> Result<()> {
    let Some(dict) = interp.try_get_var(variable)? else {
        return Ok(());
    };
    if dict::find(&dict, path)?
        .map(Value::as_dict)
        .transpose()?
        .is_none()
    {
        return Ok(());
    }
    drop(dict);
    let _charge = meter::Charge::take(links.len() * size_of::<Change>())?;
    let mut changes = SmallVec::<[Change; 8]>::with_capacity(links.len());
    for (key, name) in links {
        meter::check()?;
        changes.push((Key::new(key)?, interp.try_get_var(name)?));
    }
    interp
        .update_var(variable, IfUnset::StartEmptyUnread, |dict| {
            let entries = dict_updates::descend(dict, path)?;
            for (key, value) in changes.drain(..) {
                meter::check()?;
                match value {
                    Some(value) => entries.insert(key, value)?,
                    None => entries.remove(&key),
                };
            }
            Ok(())
        })
        .map(drop)
}
