//! `tcl::pkgconfig`.

use std::env;

use super::paths;
use crate::runtime::names::{Builtin, builtin};
use crate::{Exception, Interp, Key, Outcome, Value, keyword};

pub(super) const ROW: Builtin =
    builtin("pkgconfig", "subcommand ?arg?", 1..=2, pkgconfig).unexported();

const FLAGS: [(&str, bool); 8] = [
    ("debug", cfg!(debug_assertions)),
    ("threaded", true),
    ("profiled", false),
    ("64bit", usize::BITS == 64),
    ("optimized", !cfg!(debug_assertions)),
    ("mem_debug", false),
    ("compile_debug", false),
    ("compile_stats", false),
];

/// The settings as a dictionary. A safe interpreter is told of no folders.
fn settings(interp: &Interp) -> Value {
    let mut settings: Vec<Value> = FLAGS
        .iter()
        .flat_map(|&(name, flag)| [name.into(), flag.into()])
        .collect();
    if !interp.is_safe() {
        let program = env::current_exe().unwrap_or_default();
        let prefix = program.ancestors().nth(2).unwrap_or(&program);
        let under_prefix = |folder| Value::from(crate::commands::os::name_of(&prefix.join(folder)));
        let folders = [
            ("libdir", under_prefix("lib")),
            ("bindir", under_prefix("bin")),
            ("scriptdir", paths::library_directory()),
            ("includedir", under_prefix("include")),
            ("docdir", under_prefix("share/man")),
        ];
        for stage in ["runtime", "install"] {
            settings.extend(
                folders
                    .iter()
                    .flat_map(|(name, path)| [format!("{name},{stage}").into(), path.clone()]),
            );
        }
    }
    settings.into()
}

fn pkgconfig(interp: &Interp, args: &[Value]) -> Outcome {
    query_configuration(&settings(interp), args)
}

/// Carries out a package's `pkgconfig` command on its dictionary of settings.
pub(crate) fn query_configuration(settings: &Value, args: &[Value]) -> Outcome {
    match (
        keyword::complete(&args[0], "subcommand", &["get", "list"])?,
        args.get(1),
    ) {
        ("get", Some(key)) => settings
            .as_dict()?
            .get(&Key::new(key)?)
            .cloned()
            .ok_or_else(|| {
                Exception::error("key not known").with_code([
                    "TCL".into(),
                    "LOOKUP".into(),
                    "CONFIG".into(),
                    key.clone(),
                ])
            }),
        ("list", None) => Ok(Value::list(settings.as_dict()?.keys())),
        (name, _) => Err(Exception::wrong_args(
            &[name.into()],
            if name == "get" { "key" } else { "" },
        )),
    }
}
