//! The `namespace` ensemble, apart from imports and ensembles.

use std::rc::{Rc, Weak};

use super::evaluation::script_of;
use crate::runtime::names::{
    Builtin, Fallback, MANY, Namespace, VarName, builtin, split_qualifiers,
};
use crate::value::Buffer;
use crate::value::exception::abridged;
use crate::{Exception, Interp, Key, Outcome, Result, Value, glob, hash_order, keyword};

pub(super) const ROWS: &[Builtin] = &[
    builtin("children", "?name? ?pattern?", 0..=2, children),
    builtin("code", "arg", 1..=1, code),
    builtin("current", "", 0..=0, |interp, _| {
        Ok(interp.current_namespace().name.clone())
    }),
    builtin("delete", "?name name...?", 0..=MANY, delete),
    builtin("eval", "name arg ?arg...?", 2..=MANY, eval),
    builtin("exists", "name", 1..=1, |interp, args| {
        Ok(interp.find_namespace(&args[0].text()?).is_some().into())
    }),
    builtin("inscope", "name arg ?arg...?", 2..=MANY, inscope),
    builtin("parent", "?name?", 0..=1, |interp, args| {
        Ok(named_or_current(interp, args)?
            .parent()
            .map(|parent| parent.name.clone())
            .unwrap_or_default())
    }),
    builtin("path", "?pathList?", 0..=1, path),
    builtin("qualifiers", "string", 1..=1, |_, args| {
        Value::copy_of(split_qualifiers(&args[0].text()?).0.trim_end_matches(':'))
    }),
    builtin("tail", "string", 1..=1, |_, args| {
        Value::copy_of(split_qualifiers(&args[0].text()?).1)
    }),
    builtin("unknown", "?script?", 0..=1, unknown),
    builtin("upvar", UPVAR_USAGE, 1..=MANY, upvar),
    builtin("which", WHICH_USAGE, 1..=2, which),
];

const UPVAR_USAGE: &str = "ns ?otherVar myVar ...?";
const WHICH_USAGE: &str = "?-command? ?-variable? name";

fn named_or_current(interp: &Interp, args: &[Value]) -> Result<Rc<Namespace>> {
    args.first().map_or_else(
        || Ok(interp.current_namespace()),
        |name| interp.namespace_named(name),
    )
}

fn children(interp: &Interp, args: &[Value]) -> Outcome {
    let namespace = named_or_current(interp, args)?;
    let qualify = |pattern: &Value| {
        Ok::<_, Exception>(if pattern.text()?.starts_with("::") {
            pattern.clone()
        } else {
            namespace.qualify(pattern)
        })
    };
    let pattern = args.get(1).map(qualify).transpose()?;
    let tails: Vec<Key> = namespace
        .children()
        .iter()
        .map(|child| child.tail.clone())
        .collect();
    let mut found = Buffer::new();
    for name in hash_order::matching(&tails, None)?
        .iter()
        .map(|tail| namespace.qualify(tail))
    {
        if pattern.as_ref().map_or(Ok(true), |pattern| {
            glob::matches(&pattern.text()?, &name.text()?)
        })? {
            found.push(name)?;
        }
    }
    Ok(found.into())
}

fn code(interp: &Interp, args: &[Value]) -> Outcome {
    if args[0]
        .text()?
        .strip_prefix("::namespace inscope ")
        .is_some_and(|rest| !rest.is_empty())
    {
        return Ok(args[0].clone());
    }
    Ok(Value::list([
        "::namespace".into(),
        "inscope".into(),
        interp.current_namespace().name.clone(),
        args[0].clone(),
    ]))
}

fn delete(interp: &Interp, names: &[Value]) -> Outcome {
    for name in names {
        crate::meter::check()?;
        if interp.find_namespace(&name.text()?).is_none() {
            let message = format!("unknown namespace \"{name}\" in namespace delete command");
            return Err(Exception::error(message).looking_up("NAMESPACE", name));
        }
    }
    for name in names {
        crate::meter::check()?;
        if let Some(namespace) = interp.find_namespace(&name.text()?) {
            interp.delete_namespace(&namespace);
        }
    }
    Ok(Value::EMPTY)
}

fn run_in(
    interp: &Interp,
    namespace: &Rc<Namespace>,
    subcommand: &str,
    args: &[Value],
    script: &Value,
) -> Outcome {
    let words = crate::runtime::vm::assemble(&[
        &[interp.written_name("namespace"), subcommand.into()],
        args,
    ])?;
    interp
        .in_namespace(namespace, &words, || interp.run(script))
        .map_err(|exception| {
            exception.noting_line(format_args!(
                "in namespace {subcommand} \"{}\" script",
                abridged(namespace.name.existing_text().unwrap_or_default(), 200)
            ))
        })
}

fn eval(interp: &Interp, args: &[Value]) -> Outcome {
    let name = args[0].text()?;
    let current = interp.current_namespace();
    if name.is_empty() && !current.is_global() {
        let message = "can't create namespace \"\": only global namespace can have empty name";
        return Err(Exception::error(message).with_code([
            "TCL",
            "OPERATION",
            "NAMESPACE",
            "CREATEGLOBAL",
        ]));
    }
    run_in(
        interp,
        &interp.ensure_namespace(&name)?,
        "eval",
        args,
        &script_of(&args[1..])?,
    )
}

fn inscope(interp: &Interp, args: &[Value]) -> Outcome {
    let script = if args.len() == 2 {
        args[1].clone()
    } else {
        Value::concat(&[args[1].clone(), Value::list_of(&args[2..])?])?
    };
    run_in(
        interp,
        &interp.namespace_named(&args[0])?,
        "inscope",
        args,
        &script,
    )
}

fn path(interp: &Interp, args: &[Value]) -> Outcome {
    let current = interp.current_namespace();
    let Some(names) = args.first() else {
        let path = current.path();
        let alive = path
            .iter()
            .flat_map(|path| path.iter())
            .filter_map(Weak::upgrade)
            .filter(|entry| entry.is_alive());
        return Ok(Buffer::collect(alive.map(|entry| entry.name.clone()))?.into());
    };
    let mut path = Buffer::new();
    names
        .as_list()?
        .iter()
        .try_for_each(|name| path.push(interp.namespace_named(name)?))?;
    current.set_path(&path)?;
    interp.family().invalidate_all_names();
    interp.invalidate_compiled_code();
    Ok(Value::EMPTY)
}

fn unknown(interp: &Interp, args: &[Value]) -> Outcome {
    let current = interp.current_namespace();
    match args.first() {
        Some(handler) => {
            current.settings().unknown = (!handler.as_list()?.is_empty()).then(|| handler.clone());
            Ok(handler.clone())
        }
        None if current.is_global() => Ok(interp.unknown_handler(&current)),
        None => Ok(current.unknown_handler().unwrap_or_default()),
    }
}

fn upvar(interp: &Interp, args: &[Value]) -> Outcome {
    let (pairs, []) = args[1..].as_chunks::<2>() else {
        return Err(Exception::wrong_args(&[], UPVAR_USAGE));
    };
    let namespace = interp.namespace_named(&args[0])?;
    for [other, local] in pairs {
        interp.link_var(
            &Key::new(local)?,
            interp.var_in_namespace(&namespace, &VarName::parse(other)?, "access")?,
        )?;
    }
    Ok(Value::EMPTY)
}

fn which(interp: &Interp, args: &[Value]) -> Outcome {
    let options = &args[..args.len() - 1];
    let name = &args[args.len() - 1];
    let kind = options
        .first()
        .map(|option| keyword::complete(option, "option", &["-command", "-variable"]))
        .transpose();
    let found = match kind.map_err(|_| Exception::wrong_args(&[], WHICH_USAGE))? {
        Some("-variable") => interp
            .namespace_var(
                &interp.current_namespace(),
                &Key::new(name)?,
                Fallback::Global,
                false,
            )?
            .map(|entry| entry.namespace.qualify(&entry.tail)),
        _ => interp
            .find_command(name)?
            .map(|command| command.full_name()),
    };
    Ok(found.unwrap_or_default())
}
