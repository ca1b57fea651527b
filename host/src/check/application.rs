//! Whether a plugin fits an application's interface.

use std::collections::{HashMap, HashSet};

use super::code::PluginCode;
use super::scripts::tail;
use crate::interface::{Interface, arg_counts};
use crate::package::{Manifest, Problem};
use crate::{OutlineCall, Tcl, Typed, suggest};

/// The events that every host sends.
const LIFE_CYCLE: [&str; 3] = ["after_reload", "before_reload", "before_unload"];

/// Finds the services and events in a manifest that the application does not have.
pub(super) fn check_manifest(
    manifest: &Manifest,
    interface: &Interface,
    problems: &mut Vec<Problem>,
) {
    for (service, (position, ())) in &manifest.needs {
        if !interface.services.contains_key(service) {
            let hint = suggest::hint(service, interface.services.keys());
            let message = format!("the application has no service \"{service}\"{hint}");
            problems.push(manifest.problem(*position, message));
        }
    }
    for (event, (position, _)) in &manifest.hooks {
        if !interface.events.contains_key(event) && !LIFE_CYCLE.contains(&&**event) {
            let events = interface.events.keys().map(String::as_str);
            let hint = suggest::hint(event, events.chain(LIFE_CYCLE));
            let message = format!("the application has no event \"{event}\"{hint}");
            problems.push(manifest.problem(*position, message));
        }
    }
}

/// Finds the calls that can only fail.
pub(super) fn check_calls(
    code: &PluginCode<'_>,
    interface: &Interface,
    problems: &mut Vec<Problem>,
) {
    let names = CommandNames::of(code);
    for script in code.reached() {
        for call in &script.outline.calls {
            let name = call.name.trim_start_matches("::");
            let fault = if names.defined.contains(tail(name)) {
                None
            } else if code.manifest.needs.contains_key(name) {
                wrong_count(name, call, interface)
            } else if names.is_unknown(name, call) {
                Some(unknown_command(name, interface))
            } else {
                None
            };
            problems
                .extend(fault.map(|it| script.problem(code.manifest, Some(call.position), &it)));
        }
    }
}

fn wrong_count(service: &str, call: &OutlineCall, interface: &Interface) -> Option<String> {
    let parameters = interface.services.get(service)?.parameters.as_ref()?;
    let counts = arg_counts(parameters);
    let is_short = call.arg_count < *counts.start() && !call.has_expansion;
    let usage = format!("{service} {parameters}");
    (is_short || call.arg_count > *counts.end())
        .then(|| format!("wrong # args: should be \"{}\"", usage.trim_end()))
}

fn unknown_command(name: &str, interface: &Interface) -> String {
    if interface.services.contains_key(name) {
        format!("the service \"{name}\" is not among the manifest's needs")
    } else {
        let hint = suggest::hint(name, interface.services.keys());
        format!("\"{name}\" is neither a service nor a command{hint}")
    }
}

/// What is known of the commands that a plugin has.
struct CommandNames<'a> {
    code: &'a PluginCode<'a>,
    builtins: Tcl,
    /// Without their namespaces.
    defined: HashSet<&'a str>,
    call_counts: HashMap<&'a str, usize>,
    /// Whether the plugin shows no sign of getting commands in any other way.
    is_complete: bool,
}

impl<'a> CommandNames<'a> {
    fn of(code: &'a PluginCode<'a>) -> Self {
        let definitions = code.reached().flat_map(|script| script.definitions());
        let defined: HashSet<_> = definitions.map(tail).collect();
        let mut call_counts = HashMap::new();
        for call in code.reached().flat_map(|script| &script.outline.calls) {
            *call_counts.entry(tail(&call.name)).or_default() += 1;
        }
        let is_open = code.may_define_more()
            || code
                .reached()
                .any(|script| !script.outline.faults.is_empty())
            || code.reached().any(|script| script.mentions("unknown") > 0)
            || code.uses("package", "require")
            || ["import", "path"]
                .iter()
                .any(|it| code.uses("namespace", it))
            || code.sources_unseen_files;
        Self {
            code,
            builtins: Tcl::new(),
            defined,
            call_counts,
            is_complete: !is_open,
        }
    }

    /// Whether it is a built-in, or a command of the start-up library such as `parray`.
    fn is_standard(&self, name: &str) -> bool {
        self.builtins.command_token(name).is_ok()
            || self
                .builtins
                .call_command("::tcl::LoadFromLibrary", (name,))
                == Ok(true)
    }

    /// A name that is also used as data may be defined or tested for there.
    fn is_unknown(&self, name: &str, call: &OutlineCall) -> bool {
        let mentions = || {
            self.code
                .reached()
                .map(|it| it.mentions(name))
                .sum::<usize>()
        };
        self.is_complete
            && !call.context.is_caught
            && !call.context.has_unknown_scope
            && name.starts_with(char::is_alphabetic)
            && !name.contains("::")
            && !self.is_standard(name)
            && self
                .call_counts
                .get(name)
                .is_some_and(|&it| it >= mentions())
    }
}
