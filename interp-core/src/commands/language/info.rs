//! The `info` subcommands that describe commands, procedures and variables.

use std::rc::Rc;

use crate::runtime::names::{
    Builtin, BuiltinAction, Found, Namespace, VarName, builtin, locals, split_qualifiers,
};
use crate::runtime::vm::{FrameKind, ProcedureSignature};
use crate::value::Buffer;
use crate::{
    Exception, Interp, Key, Outcome, Result, Table, Value, glob, hash_order, meter, parse, tape,
};

pub(super) const ROWS: &[Builtin] = &[
    builtin("args", "procname", 1..=1, |interp, args| {
        Ok(Buffer::collect(
            signature(interp, &args[0])?
                .parameters
                .iter()
                .map(Value::from),
        )?
        .into())
    }),
    builtin("body", "procname", 1..=1, |interp, args| {
        Value::copy_of(&signature(interp, &args[0])?.body.text()?)
    }),
    builtin("cmdcount", "", 0..=0, |interp, _| {
        Ok(interp
            .reading(tape::Source::Engine, || interp.command_count())
            .into())
    }),
    builtin("commands", "?pattern?", 0..=1, commands),
    builtin("complete", "command", 1..=1, |_, args| {
        Ok(parse::is_complete(&args[0].text()?)?.into())
    }),
    builtin("default", "procname arg varname", 3..=3, default),
    builtin("errorstack", "?interp?", 0..=1, |interp, args| {
        Ok(interp
            .descendant(args.first().unwrap_or(&Value::EMPTY))?
            .vm()
            .errors()
            .stack())
    }),
    builtin("exists", "varName", 1..=1, |interp, args| {
        Ok(interp.var_is_defined(&VarName::parse(&args[0])?)?.into())
    }),
    builtin("functions", "?pattern?", 0..=1, functions),
    builtin("globals", "?pattern?", 0..=1, globals),
    builtin("library", "", 0..=0, |interp, _| {
        global_or(
            interp,
            "::tcl_library",
            "no library has been specified for Tcl",
        )
    }),
    builtin("locals", "?pattern?", 0..=1, |interp, args| {
        locals(&interp.scope(), args.first(), false)
    }),
    builtin("patchlevel", "", 0..=0, |interp, _| {
        interp.in_scope(interp.global_frame().clone(), || {
            interp.get_var(&"tcl_patchLevel".into())
        })
    }),
    builtin("procs", "?pattern?", 0..=1, procs),
    builtin("script", "?filename?", 0..=1, script),
    builtin("sharedlibextension", "", 0..=0, |_, _| {
        Ok(std::env::consts::DLL_SUFFIX.into())
    }),
    builtin("tclversion", "", 0..=0, |interp, _| {
        interp.in_scope(interp.global_frame().clone(), || {
            interp.get_var(&"tcl_version".into())
        })
    }),
    builtin("vars", "?pattern?", 0..=1, vars),
];

fn global_or(interp: &Interp, name: &str, message: &str) -> Outcome {
    interp
        .try_get_var(&name.into())?
        .ok_or_else(|| Exception::error(message).looking_up("VARIABLE", &name[2..].into()))
}

pub(super) fn signature(interp: &Interp, name: &Value) -> Result<Rc<ProcedureSignature>> {
    let procedure = interp
        .find_command(name)?
        .and_then(|command| command.procedure());
    let missing =
        || Exception::error(format!("\"{name}\" isn't a procedure")).looking_up("PROCEDURE", name);
    Ok(procedure.ok_or_else(missing)?.signature.clone())
}

fn default(interp: &Interp, args: &[Value]) -> Outcome {
    let signature = signature(interp, &args[0])?;
    let wanted = Key::new(&args[1])?;
    let Some(at) = signature.parameters.iter().position(|name| *name == wanted) else {
        let message = format!(
            "procedure \"{}\" doesn't have an argument \"{wanted}\"",
            args[0]
        );
        return Err(Exception::error(message).looking_up("ARGUMENT", &wanted));
    };
    interp.set_var(&args[2], signature.defaults[at].clone().unwrap_or_default())?;
    Ok(signature.defaults[at].is_some().into())
}

fn script(interp: &Interp, args: &[Value]) -> Outcome {
    if let [name] = args {
        interp.vm().set_script_name(name.clone());
    }
    Ok(interp.vm().script_name())
}

/// Lists names from the namespace that a pattern picks out, in full, or else from all of `visible`.
///
/// `names` is told the one name that can match, if the pattern has no wildcards.
fn list_names(
    interp: &Interp,
    pattern: Option<&Value>,
    visible: impl FnOnce() -> Vec<Rc<Namespace>>,
    names: impl Fn(&Rc<Namespace>, Option<Key>) -> Vec<Key>,
) -> Outcome {
    let pattern = pattern.map(Value::text).transpose()?;
    let (path, tail) = pattern
        .as_deref()
        .map(split_qualifiers)
        .map_or(("", None), |(path, tail)| (path, Some(tail)));
    let exact = tail
        .filter(|tail| !glob::has_wildcards(tail))
        .map(Key::from);
    let shown = |namespace: &Namespace, name: &Key| {
        if path.is_empty() {
            name.into()
        } else {
            namespace.qualify(name)
        }
    };
    let namespaces = match path {
        "" => visible(),
        _ => interp
            .walk_namespaces(&interp.current_namespace(), path)
            .into_iter()
            .collect(),
    };
    if let Some(name) = exact {
        let home = namespaces
            .iter()
            .find(|namespace| !names(namespace, Some(name.clone())).is_empty());
        return Ok(Value::list(home.map(|home| shown(home, &name))));
    }
    let mut found = Table::new();
    for namespace in &namespaces {
        for name in hash_order::matching(&names(namespace, None), tail)?.iter() {
            meter::check()?;
            found.insert(name.clone(), shown(namespace, name))?;
        }
    }
    meter::check()?;
    Ok(Buffer::collect(found.values().cloned())?.into())
}

fn command_names(namespace: &Rc<Namespace>, exact: Option<Key>) -> Vec<Key> {
    exact.map_or_else(
        || namespace.command_names(),
        |name| namespace.find(&name).map(|_| name).into_iter().collect(),
    )
}

fn commands(interp: &Interp, args: &[Value]) -> Outcome {
    let visible = || {
        let mut visible = Vec::new();
        interp.search(&interp.current_namespace(), "", |namespace| {
            visible.push(namespace.clone());
            None::<()>
        });
        visible
    };
    list_names(interp, args.first(), visible, command_names)
}

fn procs(interp: &Interp, args: &[Value]) -> Outcome {
    list_names(
        interp,
        args.first(),
        || vec![interp.current_namespace()],
        |namespace, exact| {
            let mut names = command_names(namespace, exact);
            names.retain(
                |name| match namespace.find(name).filter(|_| meter::may_go_on()) {
                    Some(Found::Own(command)) => command.procedure().is_some(),
                    found => matches!(
                        found,
                        Some(Found::Builtin(Builtin {
                            action: BuiltinAction::Procedure(_),
                            ..
                        }))
                    ),
                },
            );
            names
        },
    )
}

fn functions(interp: &Interp, args: &[Value]) -> Outcome {
    let homes = [interp.global().clone(), interp.current_namespace()];
    list_names(
        interp,
        args.first(),
        || {
            homes
                .iter()
                .filter_map(|home| interp.walk_namespaces(home, "tcl::mathfunc"))
                .collect()
        },
        command_names,
    )
}

fn variable_names(interp: &Interp, namespace: &Namespace, exact: Option<Key>) -> Vec<Key> {
    match exact {
        Some(name) => namespace
            .variable(interp, &name)
            .filter(|var| var.is_listed())
            .map(|_| name)
            .into_iter()
            .collect(),
        None => namespace.listed_variables(interp),
    }
}

fn globals(interp: &Interp, args: &[Value]) -> Outcome {
    let pattern = args.first().map(Value::text).transpose()?;
    let pattern = pattern.as_deref().map(|pattern| {
        if pattern.starts_with("::") {
            pattern.trim_start_matches(':')
        } else {
            pattern
        }
    });
    let mut names = interp.global().listed_variables(interp);
    names.retain(|name| {
        interp
            .global()
            .variable(interp, name)
            .is_some_and(|var| var.is_defined() || var.link().is_some())
    });
    Ok(Buffer::collect(
        hash_order::matching(&names, pattern)?
            .iter()
            .map(Value::from),
    )?
    .into())
}

fn vars(interp: &Interp, args: &[Value]) -> Outcome {
    let frame = interp.scope();
    let is_qualified = args.first().map_or(Ok(false), |pattern| {
        pattern.text().map(|text| text.contains("::"))
    })?;
    if frame.kind == FrameKind::Procedure && !is_qualified {
        return locals(&frame, args.first(), true);
    }
    list_names(
        interp,
        args.first(),
        || vec![frame.namespace(), interp.global().clone()],
        |namespace, exact| variable_names(interp, namespace, exact),
    )
}
