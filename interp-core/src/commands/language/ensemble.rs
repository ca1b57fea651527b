//! `namespace ensemble`.

use std::rc::Rc;

use crate::runtime::names::{
    Builtin, CommandBody, Ensemble, EnsembleOptions, MANY, builtin, split_qualifiers,
};
use crate::{Dict, Exception, Interp, Outcome, Result, Value, keyword};

pub(super) const ROWS: &[Builtin] = &[builtin(
    "ensemble",
    "subcommand ?arg ...?",
    1..=MANY,
    ensemble,
)];

const CREATE_OPTIONS: [&str; 6] = [
    "-command",
    "-map",
    "-parameters",
    "-prefixes",
    "-subcommands",
    "-unknown",
];
const CONFIGURE_OPTIONS: [&str; 6] = [
    "-map",
    "-namespace",
    "-parameters",
    "-prefixes",
    "-subcommands",
    "-unknown",
];

fn ensemble(interp: &Interp, args: &[Value]) -> Outcome {
    if !interp.current_namespace().is_alive() {
        return Err(
            Exception::error("tried to manipulate ensemble of deleted namespace")
                .with_code(["TCL", "ENSEMBLE", "DEAD"]),
        );
    }
    let subcommand = keyword::complete(&args[0], "subcommand", &["configure", "create", "exists"])?;
    let usage = match (subcommand, &args[1..]) {
        ("exists", [name]) => {
            return Ok(interp
                .find_command(name)?
                .is_some_and(|command| command.origin().handler::<Ensemble>().is_some())
                .into());
        }
        ("create", options) if options.len() % 2 == 0 => {
            return create(interp, options.as_chunks().0);
        }
        ("configure", [name, options @ ..]) if options.len() == 1 || options.len() % 2 == 0 => {
            return configure(interp, name, options);
        }
        ("exists", _) => "cmdname",
        ("create", _) => "?option value ...?",
        _ => "cmdname ?-option value ...? ?arg ...?",
    };
    Err(Exception::wrong_args(&[subcommand.into()], usage))
}

fn create(interp: &Interp, settings: &[[Value; 2]]) -> Outcome {
    let namespace = interp.current_namespace();
    let mut name = namespace.name.clone();
    let mut options = EnsembleOptions::default();
    for [option, value] in settings {
        match keyword::complete(option, "option", &CREATE_OPTIONS)? {
            "-command" => name = value.clone(),
            option => set(interp, &mut options, option, value)?,
        }
    }
    let name = name.text()?;
    let (path, tail) = split_qualifiers(&name);
    let ensemble = Rc::new(Ensemble::new(namespace.clone(), options));
    let command = interp.define(
        &interp.ensure_namespace(path)?,
        tail.into(),
        CommandBody::Handler(ensemble),
    )?;
    namespace.settings().dependants.push_weak(&command)?;
    Ok(command.full_name())
}

fn configure(interp: &Interp, name: &Value, args: &[Value]) -> Outcome {
    let unknown =
        || Exception::error(format!("unknown command \"{name}\"")).looking_up("COMMAND", name);
    let Some(ensemble) = interp
        .find_command(name)?
        .ok_or_else(unknown)?
        .origin()
        .handler::<Ensemble>()
    else {
        return Err(
            Exception::error(format!("\"{name}\" is not an ensemble command"))
                .looking_up("ENSEMBLE", name),
        );
    };
    let mut options = ensemble.options();
    let get = |option: &str| match option {
        "-map" => options.map.clone(),
        "-namespace" => ensemble.namespace.name.clone(),
        "-parameters" => options.parameters.clone(),
        "-prefixes" => (!options.is_exact).into(),
        "-subcommands" => options.subcommands.clone(),
        _ => options.unknown.clone(),
    };
    match args {
        [] => {
            return Ok(Value::dict(
                CONFIGURE_OPTIONS.map(|option| (option, get(option))),
            ));
        }
        [option] => {
            return Ok(get(keyword::complete(
                option,
                "option",
                &CONFIGURE_OPTIONS,
            )?));
        }
        _ => {}
    }
    for [option, value] in args.as_chunks().0 {
        set(
            interp,
            &mut options,
            keyword::complete(option, "option", &CONFIGURE_OPTIONS)?,
            value,
        )?;
    }
    ensemble.configure(interp, options);
    Ok(Value::EMPTY)
}

fn set(interp: &Interp, options: &mut EnsembleOptions, option: &str, value: &Value) -> Result<()> {
    let list = || {
        Ok::<_, Exception>(if value.as_list()?.is_empty() {
            Value::EMPTY
        } else {
            value.clone()
        })
    };
    match option {
        "-map" => options.map = qualified_map(interp, value)?,
        "-parameters" => options.parameters = list()?,
        "-prefixes" => options.is_exact = !value.as_bool()?,
        "-subcommands" => options.subcommands = list()?,
        "-unknown" => options.unknown = list()?,
        _ => {
            return Err(
                Exception::error("option -namespace is read-only").with_code([
                    "TCL",
                    "ENSEMBLE",
                    "READ_ONLY",
                ]),
            );
        }
    }
    Ok(())
}

/// The map, with each target's name made absolute from the current namespace.
fn qualified_map(interp: &Interp, map: &Value) -> Outcome {
    let mut qualified = Dict::new();
    let mut is_changed = false;
    for (subcommand, prefix) in map.as_dict()?.iter() {
        crate::meter::check()?;
        let mut prefix = prefix.clone();
        let Some(name) = prefix.as_list()?.first().cloned() else {
            let message = "ensemble subcommand implementations must be non-empty lists";
            return Err(Exception::error(message).with_code(["TCL", "ENSEMBLE", "EMPTY_TARGET"]));
        };
        if !name.text()?.starts_with("::") {
            prefix.list_mut()?[0] = interp.current_namespace().qualify(&name);
            is_changed = true;
        }
        qualified.insert(subcommand.clone(), prefix)?;
    }
    Ok(if is_changed || qualified.is_empty() {
        qualified.into()
    } else {
        map.clone()
    })
}
