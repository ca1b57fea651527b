//! Where installed packages are looked for. None of these folders has to exist.

use std::env;
use std::path::Path;

use crate::Value;
use crate::platform::environment;

/// Where distributions put Tcl 8.6's library, beside which lie tcltest, msgcat and the like.
const LIBRARIES: [&str; 5] = [
    "/usr/share/tcltk/tcl8.6",
    "/usr/share/tcl8.6",
    "/usr/lib/tcl8.6",
    "/usr/local/lib/tcl8.6",
    "/opt/homebrew/opt/tcl-tk@8/lib/tcl8.6",
];

fn library() -> String {
    environment::get("TCL_LIBRARY").unwrap_or_else(|| {
        LIBRARIES
            .into_iter()
            .find(|folder| Path::new(folder).is_dir())
            .unwrap_or(LIBRARIES[0])
            .into()
    })
}

fn package_folders() -> [String; 7] {
    let native = format!(
        "/usr/lib/tcltk/{}-{}-gnu",
        env::consts::ARCH,
        env::consts::OS
    );
    [
        "/usr/local/lib/tcltk",
        "/usr/local/share/tcltk",
        &native,
        "/usr/lib/tcltk",
        "/usr/share/tcltk",
        "/usr/lib/tcltk/tcl8.6",
        "/usr/lib",
    ]
    .map(String::from)
}

/// The first value of `tcl_library`.
pub(crate) fn library_directory() -> Value {
    library().into()
}

/// The first value of `tcl_pkgPath`.
pub(crate) fn package_path() -> Value {
    Value::list(package_folders())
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
    let beside_library = Path::new(&library)
        .parent()
        .map(|folder| folder.display().to_string());
    let program = env::current_exe().ok();
    let beside_program = program.and_then(|program| {
        Some(
            program
                .parent()?
                .parent()?
                .join("lib")
                .display()
                .to_string(),
        )
    });
    for folder in [library]
        .into_iter()
        .chain(beside_library)
        .chain(beside_program)
        .chain(package_folders())
    {
        if !path.contains(&folder) {
            path.push(folder);
        }
    }
    Value::list(path)
}
