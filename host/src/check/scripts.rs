//! Reading a plugin's scripts.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::package::{LineColumn, Manifest, Problem};
use crate::{Exception, MAX_SCRIPT_BYTES, Outline, OutlineCall, Result};

/// One of a plugin's files.
pub(super) struct Script {
    /// From the plugin's root.
    pub(super) path: PathBuf,
    pub(super) outline: Outline,
    /// How often each word is in it, outside comments and without its namespace.
    mentions: HashMap<String, usize>,
}

/// A name without its namespace.
pub(super) fn tail(name: &str) -> &str {
    name.rsplit("::").next().unwrap_or(name)
}

/// Splits text where a word of a script or of a list could end. A `$name` keeps its dollar.
fn count_words(text: &str) -> HashMap<String, usize> {
    let mut counts = HashMap::new();
    let lines = text.lines().filter(|it| !it.trim_start().starts_with('#'));
    let is_boundary = |ch: char| ch.is_whitespace() || "[]{}\";\\".contains(ch);
    for word in lines.flat_map(|line| line.split(is_boundary)) {
        if !word.is_empty() && !word.starts_with('$') {
            *counts.entry(tail(word).into()).or_default() += 1;
        }
    }
    counts
}

impl Script {
    pub(super) fn read(manifest: &Manifest, path: &Path) -> Result<Self> {
        let bytes = manifest.files.read(path, MAX_SCRIPT_BYTES);
        let bytes = bytes.map_err(|error| Exception::posix("couldn't read the script", error))?;
        let text = manifest.decode_script(&bytes, &path.to_string_lossy())?;
        Ok(Self {
            path: path.into(),
            outline: Outline::of(&text)?,
            mentions: count_words(&text),
        })
    }

    pub(super) fn mentions(&self, name: &str) -> usize {
        self.mentions.get(tail(name)).copied().unwrap_or(0)
    }

    /// Its calls of a global command.
    pub(super) fn calls<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a OutlineCall> {
        let calls = self.outline.calls.iter();
        calls.filter(move |call| call.name.trim_start_matches("::") == name)
    }

    /// The commands that it defines, without the leading `::`.
    pub(super) fn definitions(&self) -> impl Iterator<Item = &str> {
        let names = self.outline.commands.iter();
        names.map(|name| name.trim_start_matches("::"))
    }

    /// Whether it defines this command. A fault hides what follows it, so that any mention of the
    /// name may then be its definition.
    pub(super) fn may_define(&self, name: &str) -> bool {
        self.definitions().any(|it| it == name)
            || !self.outline.faults.is_empty() && self.mentions(name) > 0
    }

    pub(super) fn problem(&self, manifest: &Manifest, at: LineColumn, message: &str) -> Problem {
        Problem::new(manifest.files.locate(&self.path), at, message)
    }
}
