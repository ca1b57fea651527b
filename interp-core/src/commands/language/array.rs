//! The `array` ensemble.

use std::fmt::Write;
use std::rc::Rc;

use crate::compile::Matching;
use crate::runtime::names::{Array, Builtin, NOT_ARRAY, Var, VarFlag, VarName, builtin};
use crate::value::Buffer;
use crate::value::exception::attempt;
use crate::{Exception, Interp, Key, Outcome, Result, Value, glob, hash_order, keyword, meter};

pub(super) const ROWS: &[Builtin] = &[
    builtin("anymore", "arrayName searchId", 2..=2, |interp, args| {
        with_search(interp, args, |array, at| {
            Ok((!array.searches[at].1.is_empty()).into())
        })
    }),
    builtin("donesearch", "arrayName searchId", 2..=2, donesearch),
    builtin("exists", "arrayName", 1..=1, |interp, args| {
        Ok(find(interp, &args[0])?.is_some().into())
    }),
    builtin("get", "arrayName ?pattern?", 1..=2, get),
    builtin("names", "arrayName ?mode? ?pattern?", 1..=3, names),
    builtin(
        "nextelement",
        "arrayName searchId",
        2..=2,
        |interp, args| {
            with_search(interp, args, |array, at| {
                Ok(array.searches[at].1.pop().unwrap_or_default().into())
            })
        },
    ),
    builtin("set", "arrayName list", 2..=2, set),
    builtin("size", "arrayName", 1..=1, |interp, args| {
        Ok(find(interp, &args[0])?
            .and_then(|var| Some(var.array()?.len()))
            .unwrap_or(0)
            .into())
    }),
    builtin("startsearch", "arrayName", 1..=1, startsearch),
    builtin("statistics", "arrayName", 1..=1, statistics),
    builtin("unset", "arrayName ?pattern?", 1..=2, unset),
];

/// The array with this name, after its `array` traces have run.
fn find(interp: &Interp, name: &Value) -> Result<Option<Rc<Var>>> {
    let name = VarName::parse(name)?;
    let Some(var) = interp
        .existing_var(&name.base)?
        .filter(|_| name.key.is_none())
    else {
        return Ok(None);
    };
    interp.fire_array_traces(&name, &var)?;
    Ok(var.is(VarFlag::Array).then_some(var))
}

fn require(interp: &Interp, name: &Value) -> Result<Rc<Var>> {
    find(interp, name)?.ok_or_else(|| {
        Exception::error(format!("\"{name}\" isn't an array")).looking_up("ARRAY", name)
    })
}

/// The names of the elements that match, in the order that tclsh gives.
fn keys(
    interp: &Interp,
    var: &Var,
    pattern: Option<&Value>,
    matching: Matching,
) -> Result<Buffer<Key>> {
    let Some(array) = var.array() else {
        return Ok(Buffer::new());
    };
    let Some(pattern) = pattern else {
        let names = array.names()?;
        let names = names.as_list()?;
        let mut keys = Buffer::with_capacity(names.len())?;
        names
            .iter()
            .try_for_each(|name| keys.push(Key::new(name)?))?;
        return Ok(keys);
    };
    if matching == Matching::Exact
        || matching == Matching::Glob && !glob::has_wildcards(&pattern.text()?)
    {
        let is_set = |key: &Key| array.elements.get(key).is_some_and(Array::is_set);
        return Buffer::collect(Some(Key::new(pattern)?).filter(is_set));
    }
    array.names_where(|key| matching.accepts(interp, pattern, key, false))
}

fn names(interp: &Interp, args: &[Value]) -> Outcome {
    let var = find(interp, &args[0])?;
    let modes = [
        ("-exact", Matching::Exact),
        ("-glob", Matching::Glob),
        ("-regexp", Matching::Regexp),
    ];
    let matching = if args.len() == 3 {
        keyword::pick(&args[1], "option", &modes)?
    } else {
        Matching::Glob
    };
    let Some(var) = var else {
        return Ok(Value::EMPTY);
    };
    if args.len() == 1 {
        return var.array().map_or(Ok(Value::EMPTY), |array| array.names());
    }
    Ok(Buffer::collect(
        keys(interp, &var, args[1..].last(), matching)?
            .iter()
            .map(Value::from),
    )?
    .into())
}

fn get(interp: &Interp, args: &[Value]) -> Outcome {
    let Some(var) = find(interp, &args[0])? else {
        return Ok(Value::EMPTY);
    };
    let keys = keys(interp, &var, args.get(1), Matching::Glob)?;
    let mut items = Buffer::with_capacity(2 * keys.len())?;
    for key in keys.iter() {
        meter::check()?;
        let plain = var
            .is_plain_array()
            .then(|| var.with_element(key, |slot| slot.load()))
            .flatten();
        match plain.map_or_else(|| interp.get_element(&args[0], key), Ok) {
            Ok(value) => items.extend([key.into(), value])?,
            // A read trace may unset the element, but not the array.
            Err(error) if error.is_interruption() || !var.is(VarFlag::Array) => return Err(error),
            Err(_) => {}
        }
    }
    Ok(items.into())
}

fn set(interp: &Interp, args: &[Value]) -> Outcome {
    find(interp, &args[0])?;
    let name = VarName::parse(&args[0])?;
    let var = interp.var_to_set(&name)?;
    if name.key.is_some() {
        return Err(name.not_found("set", NOT_ARRAY));
    }
    let (pairs, []) = args[1].as_list()?.as_chunks::<2>() else {
        return Err(
            Exception::error("list must have an even number of elements")
                .with_code(["TCL", "ARGUMENT", "FORMAT"]),
        );
    };
    if pairs.is_empty() && (var.is_scalar() || var.is(VarFlag::Element)) {
        return Err(name
            .refusal("array set", NOT_ARRAY)
            .with_code(["TCL", "WRITE", "ARRAY"]));
    }
    if pairs.is_empty() && !var.is_defined() {
        var.become_array();
    }
    for [key, value] in pairs {
        meter::check()?;
        if !var.is_plain_array() || var.store_element(&Key::new(key)?, value.clone())?.is_some() {
            interp.set_element(&args[0], key, value.clone())?;
        }
    }
    Ok(Value::EMPTY)
}

fn unset(interp: &Interp, args: &[Value]) -> Outcome {
    let Some(var) = find(interp, &args[0])? else {
        return Ok(Value::EMPTY);
    };
    let Some(pattern) = args.get(1) else {
        return interp.unset_var(&args[0]).map(Value::from);
    };
    for key in keys(interp, &var, Some(pattern), Matching::Glob)?.iter() {
        meter::check()?;
        attempt(interp.remove_var(&VarName::element(&args[0], key)?))?;
    }
    Ok(Value::EMPTY)
}

fn startsearch(interp: &Interp, args: &[Value]) -> Outcome {
    let var = require(interp, &args[0])?;
    let mut keys = keys(interp, &var, None, Matching::Glob)?;
    keys.reverse();
    let Some(mut array) = var.array_mut() else {
        return Ok(Value::EMPTY);
    };
    let number = array.searches.last().map_or(1, |(number, _)| number + 1);
    array.searches.push((number, keys))?;
    Ok(format!("s-{number}-{}", args[0]).into())
}

/// Applies `act` to an array and the index of one of its searches.
fn with_search(
    interp: &Interp,
    args: &[Value],
    act: impl FnOnce(&mut Array, usize) -> Outcome,
) -> Outcome {
    let var = require(interp, &args[0])?;
    let name = args[0].text()?;
    let id = args[1].text()?;
    let parts = id.strip_prefix("s-").and_then(|rest| rest.split_once('-'));
    let message = match (
        parts.and_then(|(number, owner)| Some((number.parse::<u64>().ok()?, owner))),
        var.array_mut(),
    ) {
        (Some((_, owner)), _) if name != owner => {
            format!("search identifier \"{id}\" isn't for variable \"{name}\"")
        }
        (Some((number, _)), Some(mut array)) => {
            match array
                .searches
                .iter()
                .position(|(held, _)| u64::from(*held) == number)
            {
                Some(at) => return act(&mut array, at),
                None => format!("couldn't find search \"{id}\""),
            }
        }
        _ => format!("illegal search identifier \"{id}\""),
    };
    Err(Exception::error(message).looking_up("ARRAYSEARCH", &args[1]))
}

fn donesearch(interp: &Interp, args: &[Value]) -> Outcome {
    with_search(interp, args, |array, at| {
        array.searches.drain(at..=at);
        Ok(Value::EMPTY)
    })
}

/// Describes the hash table that tclsh would have, since elements are listed in its order.
fn statistics(interp: &Interp, args: &[Value]) -> Outcome {
    const LONG_CHAIN: usize = 10;
    let var = require(interp, &args[0])?;
    let keys = keys(interp, &var, None, Matching::Glob)?;
    let mut chains = Buffer::new();
    let buckets = hash_order::bucket_count(var.array().map_or(0, |array| array.peak));
    chains.resize(buckets, 0usize)?;
    keys.iter()
        .for_each(|key| chains[hash_order::hash(key) as usize % buckets] += 1);
    let mut report = format!("{} entries in table, {buckets} buckets\n", keys.len());
    for length in 0..=LONG_CHAIN {
        let count = chains
            .iter()
            .filter(|&&chain| chain.min(LONG_CHAIN) == length)
            .count();
        let _ = writeln!(
            report,
            "number of buckets with {length}{} entries: {count}",
            if length == LONG_CHAIN { " or more" } else { "" }
        );
    }
    let distance = chains
        .iter()
        .map(|chain| chain * (chain + 1) / 2)
        .sum::<usize>() as f64
        / keys.len().max(1) as f64;
    Ok(format!("{report}average search distance for entry: {distance:.1}").into())
}
