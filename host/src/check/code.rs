//! A plugin's scripts, and which of them it can reach from its main one.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};

use super::paths::{KnownText, PathReader, literal};
use super::scripts::{Script, tail};
use crate::package::{Manifest, Problem, resolve_path};
use crate::{OutlineCall, suggest};

/// Words that show that files may be read without a `source` command.
const LOADERS: [&str; 4] = ["auto_path", "auto_index", "auto_load", "ifneeded"];

pub(super) struct PluginCode<'a> {
    pub(super) manifest: &'a Manifest,
    /// The main script is first, if it can be read.
    pub(super) scripts: Vec<Script>,
    /// The indices of the scripts that may be run.
    reached: BTreeSet<usize>,
    /// The files that could not be read as scripts.
    unreadable: BTreeSet<PathBuf>,
    /// Whether it may run files that are not among `scripts`.
    pub(super) sources_unseen_files: bool,
}

impl<'a> PluginCode<'a> {
    /// Reads every script, and reports its faults and the missing files that it sources.
    pub(super) fn read(manifest: &'a Manifest, problems: &mut Vec<Problem>) -> Self {
        let main = resolve_path("", &manifest.main);
        let main = main
            .as_deref()
            .map_or(&*manifest.main, |it| it.trim_start_matches('/'));
        let main = Path::new(main);
        let mut files = manifest.files.scripts();
        // A manifest that could not be read may have named another main script.
        if manifest.problems.is_empty() || !manifest.exports.is_empty() || files.is_empty() {
            files.retain(|file| file != main);
            files.insert(0, main.into());
        }
        let mut code = Self {
            manifest,
            scripts: Vec::new(),
            reached: BTreeSet::new(),
            unreadable: BTreeSet::new(),
            sources_unseen_files: false,
        };
        for file in files {
            match Script::read(manifest, &file) {
                Ok(script) => code.add(script, problems),
                Err(error) => {
                    problems.push(Problem::new(manifest.files.locate(&file), None, error));
                    code.unreadable.insert(file);
                }
            }
        }
        let mut waiting = Vec::from_iter(code.index_of(main));
        while let Some(index) = waiting.pop() {
            if code.reached.insert(index) {
                waiting.extend(code.follow(index, problems));
            }
        }
        code
    }

    pub(super) fn reached(&self) -> impl Iterator<Item = &Script> + Clone {
        self.reached.iter().map(|&index| &self.scripts[index])
    }

    /// Whether the plugin may have commands under names that only running it would tell.
    pub(super) fn may_define_more(&self) -> bool {
        !self.unreadable.is_empty() || self.reached().any(|it| it.outline.may_define_more)
    }

    /// Whether a script that may be run has this command with this subcommand.
    pub(super) fn uses(&self, command: &str, subcommand: &str) -> bool {
        let mut calls = self.reached().flat_map(|script| script.calls(command));
        calls.any(|call| call.args.first().and_then(literal) == Some(subcommand))
    }

    fn add(&mut self, script: Script, problems: &mut Vec<Problem>) {
        problems.extend(script.outline.faults.iter().map(|fault| {
            script.problem(
                self.manifest,
                Some((fault.line, fault.column)),
                &fault.message,
            )
        }));
        self.scripts.push(script);
    }

    fn index_of(&self, path: &Path) -> Option<usize> {
        self.scripts.iter().position(|script| script.path == path)
    }

    /// The scripts whose names could end in this way. A plugin's tests are no part of it.
    fn ending_in(&self, ending: &str) -> Vec<usize> {
        let (ending, is_whole_name) = match ending.rsplit_once('/') {
            Some((_, name)) => (name, true),
            None => (ending, false),
        };
        let fits = |script: &Script| {
            let name = script
                .path
                .file_name()
                .unwrap_or_default()
                .to_string_lossy();
            !script.path.starts_with("tests")
                && (name == ending || !is_whole_name && name.ends_with(ending))
        };
        let indices = 0..self.scripts.len();
        indices.filter(|&it| fits(&self.scripts[it])).collect()
    }

    /// The scripts that one script may cause to be run.
    fn follow(&mut self, index: usize, problems: &mut Vec<Problem>) -> Vec<usize> {
        let home = format!("/plugins/{}", self.manifest.name);
        let script = &self.scripts[index];
        let reader = PathReader::new(script, &self.scripts, &home);
        let may_move = self.scripts.iter().any(|it| it.mentions("cd") > 0);
        let is_redefined = self
            .scripts
            .iter()
            .any(|it| it.definitions().any(|name| tail(name) == "source"));
        let target = |call: &OutlineCall| match reader.evaluate(call.args.last()?, call.context) {
            KnownText::Whole(path) if is_redefined || may_move && !path.starts_with('/') => {
                Some((call.clone(), KnownText::Ending(path)))
            }
            path => Some((call.clone(), path)),
        };
        let targets: Vec<_> = script.calls("source").filter_map(target).collect();
        let has_hidden_loads = script.mentions("source") > targets.len()
            || LOADERS.iter().any(|word| script.mentions(word) > 0)
            || script
                .outline
                .calls
                .iter()
                .any(|it| it.name.contains("tm::"));
        let mut found = Vec::new();
        if has_hidden_loads {
            found = self.ending_in("");
            self.sources_unseen_files = true;
        }
        for (call, path) in targets {
            match path {
                KnownText::Ending(ending) => {
                    found.extend(self.ending_in(&ending));
                    self.sources_unseen_files = true;
                }
                KnownText::Whole(path) => match self.find(&home, &path, problems) {
                    Ok(Some(sourced)) => found.push(sourced),
                    Ok(None) => self.sources_unseen_files = true,
                    // The script may know that the file is optional.
                    Err(_) if call.context.is_caught || call.context.is_conditional => {}
                    Err(fault) => {
                        let script = &self.scripts[index];
                        problems.push(script.problem(self.manifest, Some(call.position), &fault));
                    }
                },
            }
        }
        found
    }

    /// The script at a path in the sandbox, which is read now if it has not been. There is none
    /// if the path may be in a mount or an installed package.
    fn find(
        &mut self,
        home: &str,
        path: &str,
        problems: &mut Vec<Problem>,
    ) -> Result<Option<usize>, String> {
        let whole = resolve_path(home, path).unwrap_or_default();
        let inner = whole.strip_prefix(home).and_then(|it| it.strip_prefix('/'));
        let Some(inner) = inner else {
            // An instance has a name of its own, so only a relative path is known to be wrong.
            return if whole.starts_with("/plugins/") && !path.starts_with('/') {
                Err(format!(
                    "sourced file \"{path}\" is outside the plugin's folder"
                ))
            } else {
                Ok(None)
            };
        };
        let file = Path::new(inner);
        if let Some(index) = self.index_of(file) {
            return Ok(Some(index));
        }
        let failure = self.manifest.files.read(file, 0).err().map(|it| it.kind());
        if matches!(
            failure,
            Some(io::ErrorKind::NotFound | io::ErrorKind::NotADirectory)
        ) {
            let known = self.scripts.iter().map(|it| it.path.to_string_lossy());
            let hint = suggest::hint(inner, known);
            return Err(format!("sourced file \"{inner}\" is missing{hint}"));
        }
        // It may be in an encoding that the `source` command names.
        let Ok(script) = Script::read(self.manifest, file) else {
            self.unreadable.insert(file.into());
            return Ok(None);
        };
        self.add(script, problems);
        Ok(Some(self.scripts.len() - 1))
    }
}
