//! Which packages are installed. The indexes are read once, for all the plugins of a host.
//!
//! They are evaluated in a sandbox of their own under virtual paths, so no script that they
//! register has a real path in it to begin with.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::{Duration, Instant};

use super::files::source_with;
use crate::package::{WatchedFiles, read_installed, resolve_path};
use crate::platform::file::{escape_path, with_slashes};
use crate::{Interp, Result, Tcl, Typed, Value};

const PACKAGES: &str = "/packages/";
pub(super) const INDEX_FILE: &str = "pkgIndex.tcl";
const TIME_FOR_ONE_INDEX: Duration = Duration::from_secs(2);

/// Evaluates an index as `package require` does.
pub(super) const READ_INDEX: &str = "{dir} {global auto_path; source $dir/pkgIndex.tcl}";

/// The folders and module files that have a virtual path. Their numbers never change.
#[derive(Default)]
pub(super) struct PackageMounts(RefCell<Vec<PathBuf>>);

impl PackageMounts {
    fn add(&self, real: &Path) -> String {
        let mut mounts = self.0.borrow_mut();
        let number = mounts
            .iter()
            .position(|held| held == real)
            .unwrap_or(mounts.len());
        if number == mounts.len() {
            mounts.push(real.into());
        }
        format!("{PACKAGES}{number}")
    }

    /// The mount that a virtual path is under, and the real path.
    pub(super) fn resolve(&self, path: &str) -> Option<(usize, PathBuf)> {
        let whole = resolve_path("", path)?;
        let mut parts = whole.strip_prefix(PACKAGES)?.split('/');
        let number = parts.next()?.parse().ok()?;
        let mut real = self.0.borrow().get::<usize>(number)?.clone();
        real.extend(parts.map(escape_path));
        Some((number, with_slashes(real)))
    }

    pub(super) fn root(&self, number: usize) -> PathBuf {
        self.0.borrow()[number].clone()
    }
}

pub(super) struct IndexedVersion {
    pub(super) version: String,
    pub(super) script: String,
}

impl IndexedVersion {
    /// The mounts that the script mentions.
    pub(super) fn mounts(&self) -> impl Iterator<Item = usize> {
        let number = |rest: &str| {
            rest.split(|ch: char| !ch.is_ascii_digit())
                .next()?
                .parse()
                .ok()
        };
        self.script.split(PACKAGES).skip(1).filter_map(number)
    }
}

#[derive(Clone, Default, PartialEq)]
pub(super) struct PackageSearchPath {
    pub(super) packages: Vec<PathBuf>,
    pub(super) modules: Vec<PathBuf>,
}

#[derive(Default)]
pub(super) struct PackageIndex {
    pub(super) path: PackageSearchPath,
    pub(super) versions: HashMap<String, Vec<IndexedVersion>>,
    /// The folders that were searched, which change when a package is installed.
    pub(super) watched_files: WatchedFiles,
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut entries: Vec<_> = folder
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path())
        .collect();
    entries.sort();
    entries
}

impl PackageIndex {
    pub(super) fn build(path: PackageSearchPath, mounts: &Rc<PackageMounts>) -> Result<Self> {
        let tcl = Tcl::new();
        let mut index = Self::default();
        let reader = tcl.create_child("reader", true)?;
        install_commands(&reader, mounts)?;
        let mut seen = HashSet::new();
        // Earlier folders win, so they are read last.
        for folder in path.packages.iter().rev() {
            index.watched_files.note(folder);
            for package in entries(folder).into_iter().chain([folder.clone()]) {
                if package.join(INDEX_FILE).is_file() {
                    read_indexes(&reader, mounts, mounts.add(&package), &mut seen)?;
                }
            }
        }
        reader.set_deadline(None);
        for folder in path.modules.iter().rev() {
            index.watched_files.note(folder);
            offer_modules(&reader, mounts, folder, "");
        }
        for name in reader.call_command::<Vec<String>>("package", ["names"])? {
            for version in reader.call_command::<Vec<String>>("package", ["versions", &name])? {
                let script = refuse_if_unsafe(
                    &name,
                    reader.call_command("package", ["ifneeded", &name, &version])?,
                );
                index
                    .versions
                    .entry(name.clone())
                    .or_default()
                    .push(IndexedVersion { version, script });
            }
        }
        Ok(Self { path, ..index })
    }
}

/// Replaces a script that loads native code or contains a real path with one that raises an error.
fn refuse_if_unsafe(name: &str, script: String) -> String {
    let mut words = script.split(|ch: char| ch.is_whitespace() || "{}[]\";".contains(ch));
    let is_real_path =
        |word: &str| word.len() > 1 && word.starts_with('/') && !word.starts_with(PACKAGES);
    if script.trim_start().starts_with("load ") || words.any(is_real_path) {
        let message =
            format!("package \"{name}\" needs native code or files that a plugin cannot reach");
        return Value::list(["error", &message, "", "TCL PACKAGE UNSAFE"]).to_string();
    }
    script
}

fn install_commands(reader: &Interp, mounts: &Rc<PackageMounts>) -> Result<()> {
    ["::encoding", "::file"]
        .into_iter()
        .chain(super::commands::PERMITTED_FOR_FILES)
        .try_for_each(|name| reader.permit(name))?;
    reader.set_var(&"auto_path".into(), Value::EMPTY)?;
    let real = |mounts: &PackageMounts, path: &str| mounts.resolve(path).map(|(_, real)| real);
    let held = mounts.clone();
    reader.create_command("source", move |interp, args| {
        let read = |path: &str| {
            let real = real(&held, path).ok_or(io::ErrorKind::NotFound)?;
            Ok((read_installed(&real)?, real))
        };
        source_with(interp, args, read, crate::decode_script)
    })?;
    reader.define_command("::tcl::file::normalize", |path: String| {
        resolve_path("", &path)
    })?;
    let tests = [
        ("exists", Path::exists as fn(&Path) -> bool),
        ("readable", Path::exists),
        ("isfile", Path::is_file),
        ("isdirectory", Path::is_dir),
    ];
    for (name, test) in tests {
        let held = mounts.clone();
        let answer = move |path: String| real(&held, &path).is_some_and(|real| test(&real));
        reader.define_command(&format!("::tcl::file::{name}"), answer)?;
    }
    Ok(())
}

/// Reads a folder's index, and those below any folder that it adds to `auto_path`.
fn read_indexes(
    reader: &Interp,
    mounts: &PackageMounts,
    first: String,
    seen: &mut HashSet<String>,
) -> Result<()> {
    let mut waiting = vec![first];
    while let Some(folder) = waiting.pop() {
        if !seen.insert(folder.clone()) {
            continue;
        }
        reader.set_deadline(Instant::now().checked_add(TIME_FOR_ONE_INDEX));
        // A faulty index is skipped. `package require` then reports its package as not found.
        let _ = reader.call_command::<()>("apply", (READ_INDEX, folder));
        reader.set_deadline(None);
        let added: Vec<String> = reader
            .call_command("set", ["auto_path"])
            .unwrap_or_default();
        reader.call_command::<()>("set", ["auto_path", ""])?;
        for (path, (_, real)) in added
            .iter()
            .filter_map(|path| Some((path, mounts.resolve(path)?)))
        {
            if seen.insert(format!("{path}/*")) {
                let packages = entries(&real)
                    .into_iter()
                    .filter(|package| package.join(INDEX_FILE).is_file());
                waiting.extend(
                    packages.filter_map(|it| Some(format!("{path}/{}", it.file_name()?.to_str()?))),
                );
            }
        }
    }
    Ok(())
}

fn offer_modules(reader: &Interp, mounts: &PackageMounts, folder: &Path, qualifier: &str) {
    for entry in entries(folder) {
        let Some(label) = entry.file_name().and_then(|name| name.to_str()) else {
            continue;
        };
        if let Some((name, version)) = label
            .strip_suffix(".tm")
            .and_then(|stem| stem.split_once('-'))
        {
            let name = format!("{qualifier}{name}");
            let file = mounts.add(&entry);
            let script = format!(
                "{};source {file}",
                Value::list(["package", "provide", &name, version])
            );
            // A file whose name has no valid version is no module.
            let _ = reader.call_command::<()>("package", ["ifneeded", &name, version, &script]);
        } else if qualifier.matches("::").count() < 4 && !label.contains('.') && entry.is_dir() {
            offer_modules(reader, mounts, &entry, &format!("{qualifier}{label}::"));
        }
    }
}
