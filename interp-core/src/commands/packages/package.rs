//! `package`.

use std::ops::RangeInclusive;

use super::registry::{Candidate, PackageRegistry};
use super::require::require;
use super::version::{self, Requirements};
use crate::runtime::names::{Builtin, MANY, Run, builtin};
use crate::value::exception::attempt;
use crate::{Exception, Interp, Key, Outcome, Result, Value, keyword, meter};

pub(super) const ROW: Builtin = builtin("package", "option ?arg ...?", 1..=MANY, package);

const REQUEST_USAGE: &str = "?-exact? package ?requirement ...?";

const OPTIONS: &[(&str, &str, RangeInclusive<usize>, Run)] = &[
    ("forget", "", 0..=MANY, forget),
    ("ifneeded", "package version ?script?", 2..=3, ifneeded),
    ("names", "", 0..=0, |interp, _| {
        interp.extension::<PackageRegistry>().names()
    }),
    ("prefer", "?latest|stable?", 0..=1, prefer),
    ("present", REQUEST_USAGE, 1..=MANY, present),
    ("provide", "package ?version?", 1..=2, provide),
    ("require", REQUEST_USAGE, 1..=MANY, |interp, args| {
        request(interp, "require", args)
    }),
    ("unknown", "?command?", 0..=1, unknown),
    ("vcompare", "version1 version2", 2..=2, vcompare),
    ("versions", "package", 1..=1, |interp, args| {
        interp
            .extension::<PackageRegistry>()
            .versions(&Key::new(&args[0])?)
    }),
    (
        "vsatisfies",
        "version ?requirement ...?",
        2..=MANY,
        vsatisfies,
    ),
];

fn package(interp: &Interp, args: &[Value]) -> Outcome {
    let (name, usage, arity, run) =
        &OPTIONS[keyword::position(&args[0], "option", OPTIONS.iter().map(|row| row.0))?];
    if !arity.contains(&(args.len() - 1)) {
        return Err(Exception::wrong_args(&[(*name).into()], usage));
    }
    run(interp, &args[1..])
}

fn checked(version: &Value) -> Result<&Value> {
    version::check(&version.text()?).map(|()| version)
}

fn forget(interp: &Interp, names: &[Value]) -> Outcome {
    for name in names {
        meter::check()?;
        interp
            .extension::<PackageRegistry>()
            .forget(&Key::new(name)?)?;
    }
    Ok(Value::EMPTY)
}

fn ifneeded(interp: &Interp, args: &[Value]) -> Outcome {
    let registry = interp.extension::<PackageRegistry>();
    let name = Key::new(&args[0])?;
    let version = checked(&args[1])?;
    match args.get(2) {
        Some(script) => registry
            .add_candidate(
                &name,
                Candidate {
                    version: version.clone(),
                    script: script.clone(),
                },
            )
            .map(Value::from),
        None => registry.script(&name, version),
    }
}

fn prefer(interp: &Interp, args: &[Value]) -> Outcome {
    let prefers_latest = &interp.extension::<PackageRegistry>().prefers_latest;
    if let [word] = args
        && keyword::complete(word, "preference", &["latest", "stable"])? == "latest"
    {
        prefers_latest.set(true);
    }
    Ok(if prefers_latest.get() {
        "latest"
    } else {
        "stable"
    }
    .into())
}

fn present(interp: &Interp, args: &[Value]) -> Outcome {
    let rest = if args[0].is("-exact") {
        &args[1..]
    } else {
        args
    };
    let Some(name) = rest.first() else {
        return request(interp, "present", args);
    };
    if interp
        .extension::<PackageRegistry>()
        .provided(&Key::new(name)?)
        .is_some()
        || rest.len() != 2 && args[0].is("-exact")
    {
        return request(interp, "present", args);
    }
    if args[0].is("-exact") {
        checked(&rest[1])?;
    }
    Requirements::parse(&rest[1..])?;
    let version = rest
        .get(1)
        .map(|word| attempt(checked(word)))
        .transpose()?
        .flatten();
    let version = version
        .map(|version| format!(" {version}"))
        .unwrap_or_default();
    Err(
        Exception::error(format!("package {name}{version} is not present")).with_code([
            "TCL".into(),
            "LOOKUP".into(),
            "PACKAGE".into(),
            name.clone(),
        ]),
    )
}

fn request(interp: &Interp, option: &str, args: &[Value]) -> Outcome {
    match (args[0].is("-exact"), &args[1..]) {
        (false, requirements) => require(
            interp,
            &Key::new(&args[0])?,
            Requirements::parse(requirements)?,
        ),
        (true, [name, version]) => {
            let range = Value::join(&[checked(version)?.clone(), '-'.into(), version.clone()])?;
            require(interp, &Key::new(name)?, Requirements(&[range]))
        }
        (true, _) => Err(Exception::wrong_args(&[option.into()], REQUEST_USAGE)),
    }
}

fn provide(interp: &Interp, args: &[Value]) -> Outcome {
    let registry = interp.extension::<PackageRegistry>();
    let name = Key::new(&args[0])?;
    match args.get(1) {
        Some(version) => registry.provide(&name, version).map(Value::from),
        None => Ok(registry.provided(&name).unwrap_or_default()),
    }
}

fn unknown(interp: &Interp, args: &[Value]) -> Outcome {
    let registry = interp.extension::<PackageRegistry>();
    let Some(handler) = args.first() else {
        return Ok(registry.search.borrow().clone());
    };
    registry.search.replace(handler.clone());
    Ok(Value::EMPTY)
}

fn vcompare(_: &Interp, args: &[Value]) -> Outcome {
    Ok(Value::int(
        version::compare(checked(&args[0])?, checked(&args[1])?)? as i64,
    ))
}

fn vsatisfies(_: &Interp, args: &[Value]) -> Outcome {
    let version = checked(&args[0])?;
    Ok(Requirements::parse(&args[1..])?.admit(version)?.into())
}
