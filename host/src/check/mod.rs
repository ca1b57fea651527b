//! Finding what is wrong with plugins without running them.

mod application;
mod code;
mod entry_points;
mod paths;
mod scripts;

use std::collections::HashMap;
use std::path::Path;

use code::PluginCode;

use crate::package::order::{self, LoadCandidate};
use crate::package::{Manifest, Package, Problem, manifest};
use crate::platform::file::{real_path, with_slashes};
use crate::{Exception, Interface, suggest};

/// Every problem of the plugin in a folder or a zip, or of each plugin in a folder of them. Nothing
/// is run.
///
/// It reads the manifests, the syntax of every script and of the literal bodies in it, the
/// dependencies among the plugin and those beside it, whether the files that it sources exist, and
/// whether the exports and hooks are defined in files that it sources.
///
/// ```
/// # let plugins = tclave::doctest::plugins();
/// assert_eq!(tclave::check(&plugins), []);
/// let script = "proc greet {name} {\n    puts [list $name\n}";
/// std::fs::write(plugins.join("greeter/main.tcl"), script)?;
/// let problems = tclave::check(&plugins);
/// assert_eq!(problems[0].position, Some((2, 10)));
/// assert_eq!(problems[0].message, "missing close-bracket");
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn check(folder: impl AsRef<Path>) -> Vec<Problem> {
    check_path(folder.as_ref(), None)
}

/// As [`check`], and also finds the services and events that an application does not have, and the
/// calls of services with the wrong count of arguments.
///
/// ```
/// # let plugins = tclave::doctest::plugins();
/// let interface = tclave::Interface::new().service("log", "level line", "");
/// let problems = tclave::check_against(plugins.join("greeter"), &interface);
/// assert_eq!(problems[0].message, r#"wrong # args: should be "log level line""#);
/// ```
pub fn check_against(folder: impl AsRef<Path>, interface: &Interface) -> Vec<Problem> {
    check_path(folder.as_ref(), Some(interface))
}

fn check_path(folder: &Path, interface: Option<&Interface>) -> Vec<Problem> {
    let is_single = folder.join(manifest::FILE_NAME).exists();
    let folders = if folder.is_file() {
        Ok(Vec::new())
    } else {
        order::plugin_folders(folder)
    };
    let (all, checked) = match folders {
        Err(error) => {
            return vec![Problem::new(
                folder,
                None,
                Exception::posix("couldn't read the folder", error),
            )];
        }
        Ok(folders) if is_single || folders.is_empty() => {
            let all = order::with_siblings(folder);
            let last = all.len() - 1;
            (all, last)
        }
        Ok(folders) => (
            order::sort(
                folders
                    .iter()
                    .map(|folder| LoadCandidate::read(folder))
                    .collect(),
            ),
            0,
        ),
    };
    let by_name: HashMap<&str, &Manifest> =
        all.iter().map(|it| (&*it.label, &*it.manifest)).collect();
    let mut problems = Vec::new();
    for LoadCandidate {
        manifest, cycle, ..
    } in &all[checked..]
    {
        problems.extend(manifest.problems.iter().chain(cycle).cloned());
        for (name, (position, _)) in &manifest.uses {
            problems.extend(match by_name.get(&**name) {
                Some(other) => manifest
                    .version_conflict_with(other)
                    .filter(|_| other.problems.is_empty()),
                None => {
                    let hint = suggest::hint(name, sibling_names(manifest));
                    let message = format!(
                        "\"{}\" uses \"{name}\", which is not in a folder beside it",
                        manifest.name
                    );
                    Some(manifest.problem(*position, message + &hint))
                }
            });
        }
        // A zip that could not be unpacked has no code to look at.
        let location = manifest.files.location();
        if !manifest.problems.iter().any(|it| it.file == location) {
            check_code(manifest, interface, &mut problems);
        }
    }
    // Paths read best as they were given.
    let real = real_path(folder).unwrap_or_default();
    for problem in &mut problems {
        match problem.file.strip_prefix(&real) {
            Ok(inner) if inner.as_os_str().is_empty() => problem.file = folder.into(),
            Ok(inner) => problem.file = with_slashes(folder.join(inner)),
            Err(_) => {}
        }
    }
    problems
}

/// Every problem in a package's code. Unlike [`check`], it does not look for the plugins that it
/// uses.
///
/// ```
/// let package = tclave::Package::from_files([
///     ("plugin.toml", "name = 'answer'\nversion = '1.0'\nexports = ['get']"),
///     ("main.tcl", ""),
/// ])?;
/// assert_eq!(tclave::check_package(&package)[0].message, "export \"get\" is never defined");
/// # Ok::<(), tclave::Error>(())
/// ```
pub fn check_package(package: &Package) -> Vec<Problem> {
    let mut problems = Vec::new();
    check_code(&package.manifest, None, &mut problems);
    problems
}

fn sibling_names(manifest: &Manifest) -> impl Iterator<Item = String> {
    let folders = manifest
        .files
        .location()
        .parent()
        .and_then(|parent| order::plugin_folders(parent).ok());
    folders
        .into_iter()
        .flatten()
        .map(|folder| Manifest::read(&folder).name)
}

fn check_code(manifest: &Manifest, interface: Option<&Interface>, problems: &mut Vec<Problem>) {
    if let Some(interface) = interface {
        application::check_manifest(manifest, interface, problems);
    }
    if let Some(library) = &manifest.native {
        let library = manifest.files.locate(library);
        let fault = crate::native::inspect(&library).err();
        problems.extend(fault.map(|fault| Problem::new(library, None, fault)));
        return;
    }
    let code = PluginCode::read(manifest, problems);
    entry_points::check(&code, problems);
    if let Some(interface) = interface {
        application::check_calls(&code, interface, problems);
    }
}
