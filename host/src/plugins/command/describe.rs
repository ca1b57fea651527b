//! `plugin describe`.

use super::PluginCommand;
use crate::plugins::Host;
use crate::{Exception, Interface, Outcome, Result, Value, pick_keyword};

/// The arguments that a kind of description takes, and how it is added.
type DescriptionKind = (&'static str, fn(Interface, &[String]) -> Interface);

const KINDS: &[(&str, DescriptionKind)] = &[
    (
        "event",
        ("name parameters doc", |interface, args| {
            interface.event(&args[0], &args[1], &args[2])
        }),
    ),
    (
        "handle",
        ("type doc", |interface, args| {
            interface.handle(&args[0], &args[1])
        }),
    ),
    (
        "method",
        ("type name parameters doc", |interface, args| {
            interface.method(&args[0], &args[1], &args[2], &args[3])
        }),
    ),
    (
        "service",
        ("name parameters doc", |interface, args| {
            interface.service(&args[0], &args[1], &args[2])
        }),
    ),
];

/// Adds a description. With no arguments it gives the text of the interface's file.
pub(super) fn describe(command: &PluginCommand, host: &Host, args: &[Value]) -> Outcome {
    let [kind, rest @ ..] = args else {
        let mut interface = command.interface.borrow().clone();
        for (name, offered) in host.interface().services {
            interface.services.entry(name).or_insert(offered);
        }
        return Ok(interface.to_json().into());
    };
    let (usage, add) = pick_keyword(kind, "kind", KINDS)?;
    if rest.len() != usage.split(' ').count() {
        return Err(Exception::wrong_args(
            &["describe".into(), kind.clone()],
            usage,
        ));
    }
    let texts = rest.iter().map(|arg| Ok(arg.text()?.to_string()));
    let texts: Vec<String> = texts.collect::<Result<_>>()?;
    let mut interface = command.interface.borrow_mut();
    *interface = add(std::mem::take(&mut interface), &texts);
    Ok(Value::EMPTY)
}
