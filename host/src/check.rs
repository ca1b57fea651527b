//! Finding what is wrong with plugins without running them.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use crate::package::order::{self, LoadCandidate};
use crate::package::{Manifest, Package, Problem, manifest};
use crate::{Exception, MAX_SCRIPT_BYTES, Outline, suggest};

/// Every problem of the plugin in a folder, or of each plugin in a folder of them. Nothing is run.
///
/// It reads the manifests, the syntax of every script and of the literal bodies in it, the
/// dependencies among the plugin and those beside it, and whether the exports and hooks are
/// defined.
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
    let folder = folder.as_ref();
    let is_single = folder.join(manifest::FILE_NAME).exists();
    let (all, checked) = match order::plugin_folders(folder) {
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
        check_code(manifest, &mut problems);
    }
    // Paths read best as they were given.
    let real = folder.canonicalize().unwrap_or_default();
    for problem in &mut problems {
        problem.file = problem
            .file
            .strip_prefix(&real)
            .map_or(problem.file.clone(), |inner| folder.join(inner));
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
    check_code(&package.manifest, &mut problems);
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

fn tail(name: &str) -> &str {
    name.rsplit("::").next().unwrap_or(name)
}

fn check_code(manifest: &Manifest, problems: &mut Vec<Problem>) {
    if let Some(library) = &manifest.native {
        let library = manifest.files.locate(library);
        problems.extend(
            crate::native::inspect(&library)
                .err()
                .map(|fault| Problem::new(library, None, fault)),
        );
        return;
    }
    let mut files = manifest.files.scripts();
    // A manifest that could not be read may have named another main script.
    if manifest.problems.is_empty() || !manifest.exports.is_empty() || files.is_empty() {
        files.retain(|file| file != Path::new(&manifest.main));
        files.insert(0, (&manifest.main).into());
    }
    let mut defined = HashSet::new();
    let mut may_define_more = false;
    for file in files {
        let outline = manifest
            .files
            .read(&file, MAX_SCRIPT_BYTES)
            .map_err(|error| Exception::posix("couldn't read the script", error))
            .and_then(|bytes| manifest.decode_script(&bytes, &file.to_string_lossy()))
            .and_then(|text| Ok((Outline::of(&text)?, text)));
        let at = |position, message: String| {
            Problem::new(manifest.files.locate(&file), position, message)
        };
        match outline {
            Ok((outline, text)) => {
                // A fault hides what follows it, where any mention of a name may be its definition.
                if !outline.faults.is_empty() {
                    let words: HashSet<&str> = text.split_whitespace().map(tail).collect();
                    let mentioned = manifest
                        .entry_points()
                        .filter(|(_, command, _)| words.contains(tail(command)));
                    defined.extend(
                        mentioned
                            .map(|(_, command, _)| command.trim_start_matches("::").to_owned()),
                    );
                }
                problems.extend(
                    outline
                        .faults
                        .into_iter()
                        .map(|it| at(Some((it.line, it.column)), it.message)),
                );
                defined.extend(
                    outline
                        .commands
                        .into_iter()
                        .map(|name| name.trim_start_matches("::").to_owned()),
                );
                may_define_more |= outline.may_define_more;
            }
            Err(error) => {
                problems.push(at(None, error.to_string()));
                may_define_more = true;
            }
        }
    }
    let builtins = crate::Tcl::new();
    for (role, command, position) in manifest.entry_points().filter(|_| !may_define_more) {
        let name = command.trim_start_matches("::");
        let is_given = manifest.needs.contains_key(name) || builtins.command_token(name).is_ok();
        // A package or another plugin may fill a namespace that no script of this one defines
        // anything in.
        let is_foreign = name.rsplit_once("::").is_some_and(|(home, _)| {
            !defined
                .iter()
                .any(|it| it.rsplit_once("::").is_some_and(|it| it.0 == home))
        });
        if !defined.contains(name) && !is_given && !is_foreign {
            let hint = suggest::hint(name, &defined);
            problems.push(manifest.problem(
                position,
                format!("{role} \"{command}\" is never defined{hint}"),
            ));
        }
    }
}
