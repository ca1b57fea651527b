//! Whether a plugin defines its exports and hooks.

use super::code::PluginCode;
use crate::package::Problem;
use crate::{Tcl, suggest};

fn namespace_of(name: &str) -> Option<&str> {
    Some(name.rsplit_once("::")?.0)
}

pub(super) fn check(code: &PluginCode<'_>, problems: &mut Vec<Problem>) {
    if code.may_define_more() {
        return;
    }
    let manifest = code.manifest;
    let builtins = Tcl::new();
    let defined = || code.scripts.iter().flat_map(|script| script.definitions());
    for (role, command, position) in manifest.entry_points() {
        let name = command.trim_start_matches("::");
        if manifest.needs.contains_key(name)
            || builtins.command_token(name).is_ok()
            || code.reached().any(|script| script.may_define(name))
        {
            continue;
        }
        let home = namespace_of(name);
        let fault = match code.scripts.iter().find(|script| script.may_define(name)) {
            // The file may be a copy of a package that the application has installed.
            Some(_) if home.is_some() && code.uses("package", "require") => continue,
            Some(script) => {
                let file = script.path.display();
                format!("is defined in \"{file}\", which is never sourced")
            }
            // A package or another plugin may fill a namespace that no script of this one defines
            // anything in.
            None if home.is_some() && !defined().any(|it| namespace_of(it) == home) => continue,
            None => format!("is never defined{}", suggest::hint(name, defined())),
        };
        problems.push(manifest.problem(position, format!("{role} \"{command}\" {fault}")));
    }
}
