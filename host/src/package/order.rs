//! Finding the plugins in a folder, and an order in which each follows those that it uses.

use std::collections::{HashMap, HashSet};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Manifest, Package, Problem, WatchedSnapshot, manifest};
use crate::{Exception, Result};

/// A plugin that is about to be loaded.
#[derive(Clone)]
pub(crate) struct LoadCandidate {
    /// What a report calls it: its name, unless another has that.
    pub(crate) label: String,
    /// The name that it is to run under.
    pub(crate) name: String,
    /// The folder or zip as it was given, made absolute.
    pub(crate) path: Option<Arc<Path>>,
    pub(crate) manifest: Arc<Manifest>,
    watched: WatchedSnapshot,
    is_reused: bool,
    /// Set if it uses itself, however indirectly.
    pub(crate) cycle: Option<Problem>,
}

impl LoadCandidate {
    pub(crate) fn read(path: &Path) -> Self {
        Self::of(Package::open(path))
    }

    pub(crate) fn of(package: Package) -> Self {
        Self {
            label: package.manifest.name.clone(),
            name: package.manifest.name.clone(),
            is_reused: package.is_reused,
            path: package.path,
            manifest: package.manifest,
            watched: package.watched,
            cycle: None,
        }
    }

    /// An instance of a package, under a name of the application's choice.
    pub(crate) fn named(package: Package, name: &str) -> Result<Self> {
        let name = manifest::plugin_name(name).map_err(|fault| {
            Exception::error(format!("bad name for an instance: {fault}"))
                .with_code(["TCLAVE", "NAME"])
        })?;
        Ok(Self {
            label: name.clone(),
            name,
            ..Self::of(package)
        })
    }

    pub(crate) fn package(&self) -> Package {
        Package {
            manifest: self.manifest.clone(),
            path: self.path.clone(),
            watched: self.watched.clone(),
            is_reused: self.is_reused,
        }
    }

    /// Where it came from, as the application gave it.
    fn place(&self) -> String {
        let path = self.path.as_deref();
        path.unwrap_or(self.manifest.files.location())
            .display()
            .to_string()
    }
}

/// The folders in `parent` that have a manifest or a `main.tcl`, sorted by name.
pub(crate) fn plugin_folders(parent: &Path) -> io::Result<Vec<PathBuf>> {
    let visible = parent
        .read_dir()?
        .flatten()
        .filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    let is_plugin = |folder: &PathBuf| {
        [manifest::FILE_NAME, "main.tcl"]
            .iter()
            .any(|file| folder.join(file).symlink_metadata().is_ok())
    };
    let mut folders: Vec<PathBuf> = visible
        .map(|entry| entry.path())
        .filter(is_plugin)
        .collect();
    folders.sort();
    Ok(folders)
}

/// The plugins in a folder, in the order for loading.
pub(crate) fn discover(parent: &Path) -> Result<Vec<LoadCandidate>> {
    let folders = plugin_folders(parent).map_err(|error| {
        Exception::posix(
            format_args!("couldn't read folder \"{}\"", parent.display()),
            error,
        )
    })?;
    Ok(sort(
        folders
            .iter()
            .map(|folder| LoadCandidate::read(folder))
            .collect(),
    ))
}

pub(crate) fn cycle_problem(manifest: &Manifest, members: &[&str]) -> Problem {
    let position = members
        .get(1)
        .or(members.first())
        .and_then(|next| manifest.uses.get(*next)?.0);
    manifest.problem(
        position,
        format!(
            "circular dependency: {} -> {}",
            members.join(" -> "),
            manifest.name
        ),
    )
}

#[derive(Clone, Copy, PartialEq)]
enum VisitState {
    New,
    /// At this depth of the search.
    Open(usize),
    Placed,
}

/// Sorts by dependency, and otherwise keeps the order. If two have the same name, the first with a
/// valid manifest keeps it.
pub(crate) fn sort(mut candidates: Vec<LoadCandidate>) -> Vec<LoadCandidate> {
    let mut by_name = HashMap::new();
    let mut by_priority: Vec<usize> = (0..candidates.len()).collect();
    by_priority.sort_by_key(|&at| !candidates[at].manifest.problems.is_empty());
    for at in by_priority {
        let first = *by_name
            .entry(candidates[at].manifest.name.clone())
            .or_insert(at);
        if first != at {
            let other = candidates[first].place();
            let candidate = &mut candidates[at];
            let message = format!("the name \"{}\" is taken by {other}", candidate.label);
            let problem = candidate.manifest.problem(None, message);
            Arc::make_mut(&mut candidate.manifest)
                .problems
                .push(problem);
            candidate.label = candidate.place();
        }
    }
    let mut marks = vec![VisitState::New; candidates.len()];
    let mut ranks = vec![0; candidates.len()];
    let mut placed = 0;
    for start in 0..candidates.len() {
        // Each step is a plugin, and how many of those that it uses have been looked at.
        let mut path: Vec<(usize, usize)> =
            Vec::from_iter((marks[start] == VisitState::New).then_some((start, 0)));
        while let Some((at, seen)) = path.pop() {
            let Some((name, _)) = candidates[at].manifest.uses.get_index(seen) else {
                marks[at] = VisitState::Placed;
                ranks[at] = placed;
                placed += 1;
                continue;
            };
            marks[at] = VisitState::Open(path.len());
            path.push((at, seen + 1));
            match by_name.get(name).map(|&next| (next, marks[next])) {
                Some((next, VisitState::New)) => path.push((next, 0)),
                Some((_, VisitState::Open(depth))) => mark_cycle(&mut candidates, &path[depth..]),
                _ => {}
            }
        }
    }
    let mut ranked: Vec<_> = ranks.into_iter().zip(candidates).collect();
    ranked.sort_by_key(|(rank, _)| *rank);
    ranked.into_iter().map(|(_, candidate)| candidate).collect()
}

fn mark_cycle(candidates: &mut [LoadCandidate], members: &[(usize, usize)]) {
    let mut names: Vec<String> = members
        .iter()
        .map(|&(at, _)| candidates[at].manifest.name.clone())
        .collect();
    for &(at, _) in members {
        let LoadCandidate {
            manifest, cycle, ..
        } = &mut candidates[at];
        cycle.get_or_insert_with(|| {
            cycle_problem(manifest, &Vec::from_iter(names.iter().map(String::as_str)))
        });
        names.rotate_left(1);
    }
}

/// The plugins beside `folder` that it uses directly or indirectly, followed by the plugin itself.
pub(crate) fn with_siblings(folder: &Path) -> Vec<LoadCandidate> {
    let mut wanted = vec![LoadCandidate::read(folder)];
    let parent = wanted[0]
        .manifest
        .files
        .location()
        .parent()
        .filter(|_| !wanted[0].manifest.uses.is_empty());
    let folders = parent
        .and_then(|parent| plugin_folders(parent).ok())
        .unwrap_or_default();
    let mut siblings: Vec<LoadCandidate> = folders
        .iter()
        .map(|folder| LoadCandidate::read(folder))
        .collect();
    let mut names = HashSet::from([wanted[0].label.clone()]);
    siblings.retain(|sibling| names.insert(sibling.label.clone()));
    let mut next = 0;
    while let Some(uses) = wanted
        .get(next)
        .map(|candidate| candidate.manifest.uses.clone())
    {
        wanted.extend(siblings.extract_if(.., |sibling| uses.contains_key(&sibling.label)));
        next += 1;
    }
    sort(wanted)
}
