//! Describing a loaded plugin.

use std::path::PathBuf;
use std::time::Duration;

use super::Host;
use crate::{Error, Result};

/// A plugin's manifest, state and usage. The counts go on through reloads.
///
/// ```
/// # let plugins = tclave::doctest::plugins();
/// let host = tclave::Host::new();
/// host.load(plugins.join("counter"))?;
/// assert!(host.call::<i64>("counter", "add", ("many",)).is_err());
/// let info = host.info("counter")?;
/// assert_eq!((&*info.version, info.calls, info.errors), ("1.0.0", 1, 1));
/// # Ok::<(), tclave::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PluginInfo {
    /// The name.
    pub name: String,
    /// The name in its manifest, which an instance need not have.
    pub package: String,
    /// Whether its users all call it, and do not each have a copy.
    pub is_shared: bool,
    /// The version.
    pub version: String,
    /// What the plugin does, in its author's words.
    pub description: Option<String>,
    /// Who wrote it.
    pub authors: Vec<String>,
    /// Its licence, such as `MIT`.
    pub license: Option<String>,
    /// Where to read more.
    pub homepage: Option<String>,
    /// The real folder or zip. For a package from memory, its name in angle brackets.
    pub folder: PathBuf,
    /// The main script, or the shared library.
    pub main: String,
    /// Whether it is a shared library.
    pub is_native: bool,
    /// The commands that may be called.
    pub exports: Vec<String>,
    /// Each event, and the command that handles it.
    pub hooks: Vec<(String, String)>,
    /// The services that it has.
    pub needs: Vec<String>,
    /// Each plugin that it uses, and the versions that will do.
    pub uses: Vec<(String, String)>,
    /// The most bytes that it may hold.
    pub memory_limit: usize,
    /// The longest that a call may take.
    pub time_limit: Duration,
    /// The most commands that a call may run.
    pub command_limit: Option<u64>,
    /// Whether it has passed its limits too often.
    pub is_disabled: bool,
    /// How often its exports and hooks have been called.
    pub calls: u64,
    /// How many calls and timers have failed.
    pub errors: u64,
    /// The time spent in it, with that in services and other plugins on its behalf.
    pub time: Duration,
    /// The bytes that it holds now, with its copies of libraries.
    pub memory: usize,
    /// Whether other tasks may start in it while one waits.
    pub is_concurrent: bool,
    /// The longest that a task may wait, in all, for turns, the log and asynchronous services.
    pub wait_limit: Duration,
    /// How many tasks are queued for it, and have not started.
    pub queued: usize,
    /// How many of its tasks have started and not ended.
    pub in_progress: usize,
    /// The time that its tasks have waited for turns, the log and asynchronous services.
    pub waited: Duration,
    /// How many turns its tasks have had.
    pub turns: u64,
}

impl Host {
    /// Describes a plugin. [`PluginInfo`] has an example.
    pub fn info(&self, name: &str) -> Result<PluginInfo, Error> {
        let (plugin, sandbox) = self.0.find(name)?;
        let manifest = &sandbox.manifest;
        let limits = sandbox.limits;
        let usage = &sandbox.usage;
        Ok(PluginInfo {
            name: name.into(),
            package: manifest.name.clone(),
            is_shared: manifest.is_shared,
            version: manifest.version.to_string(),
            description: manifest.metadata.description.clone(),
            authors: manifest.metadata.authors.clone(),
            license: manifest.metadata.license.clone(),
            homepage: manifest.metadata.homepage.clone(),
            folder: manifest.files.location().into(),
            main: manifest.native.as_ref().unwrap_or(&manifest.main).clone(),
            is_native: manifest.native.is_some(),
            exports: manifest.exports.keys().cloned().collect(),
            hooks: manifest
                .hooks
                .iter()
                .map(|(event, (_, command))| (event.clone(), command.clone()))
                .collect(),
            needs: manifest.needs.keys().cloned().collect(),
            uses: manifest
                .uses
                .iter()
                .map(|(name, (_, wanted))| (name.clone(), wanted.to_string()))
                .collect(),
            memory_limit: limits.memory,
            time_limit: limits.time,
            command_limit: limits.commands,
            is_disabled: sandbox.is_disabled(),
            calls: usage.calls.get(),
            errors: usage.errors.get(),
            time: usage.time.get(),
            memory: sandbox.interp.memory_used(),
            is_concurrent: manifest.is_concurrent,
            wait_limit: limits.wait,
            queued: plugin.queue.len(),
            in_progress: plugin.queue.in_progress(),
            waited: plugin.queue.waited.get(),
            turns: plugin.queue.turns.get(),
        })
    }
}
