//! Where installed packages are looked for. None of these folders has to exist.

use std::env;
use std::path::Path;

use crate::Value;
use crate::commands::os::name_of;
use crate::platform::{environment, folders};

fn library() -> String {
    environment::get("TCL_LIBRARY").unwrap_or_else(|| {
        let mut candidates = folders::TCL_LIBRARIES.iter();
        let installed = candidates.find(|folder| Path::new(folder).is_dir());
        installed.unwrap_or(&folders::TCL_LIBRARIES[0]).to_string()
    })
}

/// The first value of `tcl_library`.
pub(crate) fn library_directory() -> Value {
    library().into()
}

/// The first value of `tcl_pkgPath`.
pub(crate) fn package_path() -> Value {
    Value::list(folders::tcl_packages())
}

/// The first value of `auto_path`: `TCLLIBPATH`, and then the distribution's folders.
pub(crate) fn default_auto_path() -> Value {
    let chosen = Value::from(environment::get("TCLLIBPATH").unwrap_or_default());
    let mut path: Vec<String> = chosen
        .as_list()
        .unwrap_or_default()
        .iter()
        .map(Value::to_string)
        .collect();
    let library = library();
    let beside_library = Path::new(&library).parent().map(name_of);
    let program = env::current_exe().ok();
    let prefix = program.as_deref().and_then(|path| path.parent()?.parent());
    let beside_program = prefix.map(|prefix| name_of(&prefix.join("lib")));
    for folder in [library]
        .into_iter()
        .chain(beside_library)
        .chain(beside_program)
        .chain(folders::tcl_packages())
    {
        if !path.contains(&folder) {
            path.push(folder);
        }
    }
    Value::list(path)
}
