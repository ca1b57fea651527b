//! Setting, unsetting and linking variables.

use super::evaluation::{bad_level, callers_frame, frame_at};
use crate::runtime::names::{
    Builtin, IfUnset, MANY, VarFlag, VarName, builtin, split_qualifiers, updater,
};
use crate::runtime::vm::FrameKind;
use crate::value::exception::attempt;
use crate::{Interp, Key, Outcome, Result, Value, arith, meter};

pub(super) const ROWS: &[Builtin] = &[
    builtin("global", "", 0..=MANY, global),
    updater(
        "incr",
        "varName ?increment?",
        1..=2,
        IfUnset::StartAtZero,
        |value, by| arith::increment(value, by.first().unwrap_or(&Value::int(1))),
    ),
    builtin("set", "varName ?newValue?", 1..=2, set),
    builtin("unset", "", 0..=MANY, unset),
    builtin(
        "upvar",
        "?level? otherVar localVar ?otherVar localVar ...?",
        2..=MANY,
        upvar,
    ),
    builtin("variable", "", 0..=MANY, variable),
];

fn set(interp: &Interp, args: &[Value]) -> Outcome {
    match args.get(1) {
        Some(value) => interp.set_var(&args[0], value.clone()),
        None => interp.get_var(&args[0]),
    }
}

fn unset(interp: &Interp, args: &[Value]) -> Outcome {
    let is_quiet = args.first().is_some_and(|word| word.is("-nocomplain"));
    let names = &args[usize::from(is_quiet)..];
    for name in &names[usize::from(names.first().is_some_and(|word| word.is("--")))..] {
        meter::check()?;
        if is_quiet {
            attempt(interp.unset_var(name)).map(drop)?
        } else {
            interp.unset_var(name)?
        }
    }
    Ok(Value::EMPTY)
}

fn tail_of(name: &Value) -> Result<Key> {
    Ok(split_qualifiers(&name.text()?).1.into())
}

fn global(interp: &Interp, names: &[Value]) -> Outcome {
    for name in names
        .iter()
        .filter(|_| interp.scope().kind == FrameKind::Procedure)
    {
        interp.link_var(
            &tail_of(name)?,
            interp.var_in_namespace(interp.global(), &VarName::parse(name)?, "access")?,
        )?;
    }
    Ok(Value::EMPTY)
}

fn variable(interp: &Interp, args: &[Value]) -> Outcome {
    for pair in args.chunks(2) {
        let name = VarName::parse(&pair[0])?;
        if name.key.is_some() {
            return Err(name
                .refusal("define", "name refers to an element in an array")
                .with_code(["TCL", "UPVAR", "LOCAL_ELEMENT"]));
        }
        let var = interp.var_in_namespace(&interp.current_namespace(), &name, "define")?;
        var.set_flag(VarFlag::Declared, true);
        if let Some(value) = pair.get(1) {
            interp.write_scalar(&var, &name, value.clone())?;
        }
        if interp.scope().kind == FrameKind::Procedure {
            interp.link_var(&tail_of(&pair[0])?, var)?;
        }
    }
    Ok(Value::EMPTY)
}

fn upvar(interp: &Interp, args: &[Value]) -> Outcome {
    let (level, pairs) = args.split_at(args.len() % 2);
    let frame = match level {
        [level] => frame_at(interp, level)?.ok_or_else(|| {
            callers_frame(interp)
                .err()
                .unwrap_or_else(|| bad_level(level))
        })?,
        _ => callers_frame(interp)?,
    };
    for [other, local] in pairs.as_chunks().0 {
        interp.link_var(
            &Key::new(local)?,
            interp.var_in_frame(&frame, &VarName::parse(other)?)?,
        )?;
    }
    Ok(Value::EMPTY)
}
