//! Exporting and importing commands.

use std::rc::Rc;

use crate::runtime::names::{
    Builtin, Command, CommandBody, Found, MANY, Namespace, builtin, split_qualifiers,
};
use crate::runtime::vm::invalid_command;
use crate::{Exception, Interp, Key, Mode, Outcome, Result, Value, glob, hash_order};

pub(super) const ROWS: &[Builtin] = &[
    builtin("export", "?-clear? ?pattern pattern...?", 0..=MANY, export),
    builtin("forget", "?pattern pattern...?", 0..=MANY, forget),
    builtin("import", "?-force? ?pattern pattern...?", 0..=MANY, import),
    builtin("origin", "name", 1..=1, |interp, args| {
        Ok(interp
            .find_command(&args[0])?
            .ok_or_else(|| invalid_command(&args[0]))?
            .origin()
            .full_name())
    }),
];

fn export(interp: &Interp, args: &[Value]) -> Outcome {
    let current = interp.current_namespace();
    let Some(first) = args.first() else {
        return Value::list_of(&current.settings().exports);
    };
    current.exports_changed();
    if first.is("-clear") {
        current.settings().exports.truncate(0);
    }
    for pattern in &args[usize::from(first.is("-clear"))..] {
        if pattern.text()?.contains("::") {
            let message =
                format!("invalid export pattern \"{pattern}\": pattern can't specify a namespace");
            return Err(Exception::error(message).with_code(["TCL", "EXPORT", "INVALID"]));
        }
        crate::meter::check()?;
        let mut settings = current.settings();
        if !settings
            .exports
            .iter()
            .any(|held| held.equals(pattern).unwrap_or(false))
        {
            settings.exports.push(pattern.clone())?;
        }
    }
    Ok(Value::EMPTY)
}

/// The imports in a namespace, each with the command that it leads to next.
fn imports_in(namespace: &Namespace) -> impl Iterator<Item = (Rc<Command>, Rc<Command>)> {
    namespace
        .command_names()
        .into_iter()
        .filter_map(|name| match namespace.find(&name)? {
            Found::Own(command) => match command.body() {
                CommandBody::Import(target) => Some((command, target)),
                _ => None,
            },
            Found::Builtin(_) => None,
        })
}

fn import(interp: &Interp, args: &[Value]) -> Outcome {
    let current = interp.current_namespace();
    let Some(first) = args.first() else {
        return hash_order::list(imports_in(&current).map(|(import, _)| import.name().into()));
    };
    for pattern in &args[usize::from(first.is("-force"))..] {
        if interp.global().find(&"auto_import".into()).is_some() {
            interp.invoke(&["auto_import".into(), pattern.clone()], Mode::Global)?;
        }
        import_matching(interp, &current, &pattern.text()?, first.is("-force"))?;
    }
    Ok(Value::EMPTY)
}

fn import_matching(
    interp: &Interp,
    current: &Rc<Namespace>,
    pattern: &str,
    may_replace: bool,
) -> Result<()> {
    let refuse =
        |message: String, code| Err(Exception::error(message).with_code(["TCL", "IMPORT", code]));
    let (path, tail) = split_qualifiers(pattern);
    if pattern.is_empty() {
        return refuse("empty import pattern".into(), "EMPTY");
    }
    if path.is_empty() {
        return refuse(
            format!("no namespace specified in import pattern \"{pattern}\""),
            "ORIGIN",
        );
    }
    let Some(source) = interp.find_namespace(path) else {
        return Err(
            Exception::error(format!("unknown namespace in import pattern \"{pattern}\""))
                .looking_up("NAMESPACE", &pattern.into()),
        );
    };
    if Rc::ptr_eq(&source, current) {
        return refuse(
            format!(
                "import pattern \"{pattern}\" tries to import from namespace \"{}\" into itself",
                source.tail
            ),
            "SELF",
        );
    }
    let names = if glob::has_wildcards(tail) {
        source.command_names()
    } else {
        vec![Key::from(tail)]
    };
    for name in hash_order::matching(&names, Some(tail))?.iter() {
        let Some(original) = source
            .exports(name)?
            .then(|| source.command(name))
            .transpose()?
            .flatten()
        else {
            continue;
        };
        if let Some(existing) = current.command(name)? {
            let next = |command: &Rc<Command>| {
                if let CommandBody::Import(target) = command.body() {
                    Some(target)
                } else {
                    None
                }
            };
            if !may_replace && next(&existing).is_some_and(|target| Rc::ptr_eq(&target, &original))
            {
                continue;
            }
            if !may_replace {
                return refuse(
                    format!("can't import command \"{name}\": already exists"),
                    "OVERWRITE",
                );
            }
            if std::iter::successors(next(&original), next).any(|link| Rc::ptr_eq(&link, &existing))
            {
                let message = format!(
                    "import pattern \"{pattern}\" would create a loop containing command \"{}\"",
                    existing.full_name()
                );
                return refuse(message, "LOOP");
            }
        }
        interp.import(current, &original)?;
    }
    Ok(())
}

fn forget(interp: &Interp, patterns: &[Value]) -> Outcome {
    let current = interp.current_namespace();
    for pattern in patterns {
        let text = pattern.text()?;
        let (path, tail) = split_qualifiers(&text);
        let unknown = || {
            Exception::error(format!(
                "unknown namespace in namespace forget pattern \"{pattern}\""
            ))
            .looking_up("NAMESPACE", pattern)
        };
        let source = (!path.is_empty())
            .then(|| interp.find_namespace(path).ok_or_else(unknown))
            .transpose()?;
        crate::meter::check()?;
        for (import, target) in imports_in(&current) {
            crate::meter::check()?;
            let named = match &source {
                Some(source) => [import.origin(), target]
                    .into_iter()
                    .find(|command| Rc::ptr_eq(&command.namespace(), source)),
                None => Some(import.clone()),
            };
            if named.map_or(Ok(false), |command| {
                glob::matches(tail, &command.name().as_text())
            })? {
                interp.delete_command(&import);
            }
        }
    }
    Ok(Value::EMPTY)
}
