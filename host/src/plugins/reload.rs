//! Replacing plugins with new versions, several together or not at all.
//!
//! Every new version is started beside the old ones, and is given their state. Only then do they all
//! take over, in a step that runs no script and cannot fail.

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexMap;

use super::lifecycle::notify;
use super::version::StartedVersion;
use super::vote::Vote;
use super::{Host, Plugin, no_such_plugin};
use crate::package::order::cycle_problem;
use crate::package::{Manifest, Package};
use crate::sandbox::Sandbox;
use crate::schedule::Actor;
use crate::spans::TracingSpan;
use crate::{Error, Result, contain_panic};

/// Events that the host itself sends, each to one plugin.
const BEFORE_RELOAD: &str = "before_reload";
const AFTER_RELOAD: &str = "after_reload";

/// The plugins to replace, each with its new package unless that is to be read from its path.
pub(crate) type Replacements = Vec<(String, Option<Package>)>;

pub(crate) fn reloads(names: impl IntoIterator<Item = impl AsRef<str>>) -> Replacements {
    let names = names.into_iter();
    names.map(|name| (name.as_ref().into(), None)).collect()
}

pub(crate) fn upgrades<'a>(
    packages: impl IntoIterator<Item = (impl AsRef<str>, &'a Package)>,
) -> Replacements {
    let pairs = packages.into_iter();
    pairs
        .map(|(name, package)| (name.as_ref().into(), Some(package.clone())))
        .collect()
}

/// The plugins that are reloaded together, and their new packages.
type ReloadGroup<'a> = IndexMap<&'a str, (Rc<Plugin>, Package)>;

/// Withdraws the successors of a group's plugins when dropped.
struct StageGuard<'a>(&'a ReloadGroup<'a>);

impl Drop for StageGuard<'_> {
    fn drop(&mut self) {
        for (plugin, _) in self.0.values() {
            plugin.successor.take();
        }
    }
}

/// Drops its items last first, as holds must be.
struct HoldStack<T>(Vec<T>);

impl<T> Drop for HoldStack<T> {
    fn drop(&mut self) {
        while self.0.pop().is_some() {}
    }
}

/// Fails if the new version lacks an export or hook that the old one defined. This catches a file
/// that was truncated between two commands, which loads without an error.
fn check_complete(old: &Sandbox, new: &Sandbox) -> Result<()> {
    let has = |sandbox: &Sandbox, command: &str| {
        sandbox
            .interp
            .command_token(&format!("::{command}"))
            .is_ok()
    };
    match new
        .manifest
        .entry_points()
        .find(|(_, command, _)| has(old, command) && !has(new, command))
    {
        Some((role, command, at)) => Err(new
            .manifest
            .problem(at, format!("{role} \"{command}\" is no longer defined"))
            .invalid()),
        None => Ok(()),
    }
}

/// Lists each old version with its successor, copies before their users.
fn pair_versions(old: &Plugin, new: &StartedVersion, pairs: &mut Vec<(Rc<Actor>, Rc<Actor>)>) {
    for copy in &new.copies {
        if let Some(old_copy) = old.copy_of(copy.plugin.name()) {
            pair_versions(&old_copy, copy, pairs);
        }
    }
    pairs.extend(old.actor().map(|old| (old, new.actor.clone())));
}

impl Host {
    /// Loads a plugin again from its folder or zip, with the options that it had. This also enables a
    /// disabled one. One whose package came from memory starts afresh from the same package.
    ///
    /// The new version takes over only once it has loaded. If anything fails, the old one runs on.
    /// What the old one's `before_reload` hook returns goes to the new one's `after_reload` hook.
    ///
    /// ```
    /// # let plugins = tclave::doctest::plugins();
    /// let host = tclave::Host::new();
    /// host.load(plugins.join("counter"))?;
    /// std::fs::write(plugins.join("counter/main.tcl"), "proc add {")?;
    /// assert!(host.reload("counter").is_err());
    /// assert_eq!(host.call::<i64>("counter", "add", (1,))?, 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn reload(&self, name: &str) -> Result<(), Error> {
        self.reload_together([name])
    }

    /// As [`Host::reload`], for all of these plugins or none.
    ///
    /// Each new version uses the others' new versions, so a library and its users can change their
    /// major versions together.
    ///
    /// ```
    /// # let plugins = tclave::doctest::plugins();
    /// let host = tclave::Host::new();
    /// host.service("log", |_: String| ());
    /// host.load_all(&plugins)?;
    /// host.reload_together(["greeter", "counter"])?;
    /// # Ok::<(), tclave::Error>(())
    /// ```
    pub fn reload_together(
        &self,
        names: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<(), Error> {
        Ok(self.replace_plugins(&reloads(names), None)?)
    }

    /// As [`Host::reload_together`], with the package that each instance is to run from now on.
    ///
    /// ```
    /// # let plugins = tclave::doctest::plugins();
    /// let host = tclave::Host::new();
    /// host.load(plugins.join("counter"))?;
    /// let package = tclave::Package::from_folder(plugins.join("counter"))?;
    /// host.upgrade([("counter", &package)])?;
    /// # Ok::<(), tclave::Error>(())
    /// ```
    pub fn upgrade<'a>(
        &self,
        packages: impl IntoIterator<Item = (impl AsRef<str>, &'a Package)>,
    ) -> Result<(), Error> {
        Ok(self.replace_plugins(&upgrades(packages), None)?)
    }

    /// With a `vote`, the new versions take over only if other workers' are ready too.
    pub(crate) fn replace_plugins(&self, wanted: &Replacements, vote: Option<Vote>) -> Result<()> {
        let mut loading = Vec::new();
        let mut read = HashMap::new();
        let mut group = ReloadGroup::new();
        for (name, package) in wanted {
            if group.contains_key(&**name) && package.is_none() {
                continue;
            }
            let (plugin, old) = self.0.find(name)?;
            loading.push(self.begin_loading(&plugin.instance.name)?);
            old.watched_files.refresh();
            let package = match package {
                Some(package) => package.clone(),
                None => read_again(&plugin, &mut read)?,
            };
            check_identity(&old.manifest, &package.manifest)?;
            group.insert(name, (plugin, package));
        }
        self.check_users(&group)?;
        let _stage = StageGuard(&group);
        let first = wanted.first().map_or("", |(name, _)| name);
        TracingSpan::blocking(first, &"reload")
            .in_scope(|| self.hand_over(self.start_successors(&group)?, &group, vote))?;
        for (plugin, _) in group.values() {
            self.relink_dependants(plugin);
        }
        Ok(())
    }

    /// Fails if a plugin that stays as it is cannot use one of the new versions.
    fn check_users(&self, group: &ReloadGroup<'_>) -> Result<()> {
        for (name, (_, package)) in group {
            let users = self.0.plugins.borrow().users_of(name);
            // A copy has its library's manifest, and the library is among the users too.
            let staying = users.iter().filter(|user| !group.contains_key(user.name()));
            let version = &package.manifest.version;
            for user in staying.filter_map(|user| user.actor()) {
                if let Some(problem) = user.manifest.version_conflict(name, version) {
                    return Err(problem.unmet("VERSION", name));
                }
            }
        }
        Ok(())
    }

    /// The group's indexes, each after those that it will use, however indirectly.
    fn start_order(&self, group: &ReloadGroup<'_>) -> Result<Vec<usize>> {
        let manifest_of = |name: &str| match group.get(name) {
            Some((_, package)) => Some(package.manifest.clone()),
            None => self.0.actor(name).map(|actor| actor.manifest.clone()),
        };
        let mut order = Vec::new();
        let mut seen = HashSet::new();
        for (&first, (_, package)) in group {
            // Each step is a plugin, and how many of those that it uses have been looked at.
            let start = (first.to_owned(), package.manifest.clone(), 0);
            let mut path = Vec::from_iter(seen.insert(first.to_owned()).then_some(start));
            while let Some((name, manifest, visited)) = path.pop() {
                let Some((next, _)) = manifest.uses.get_index(visited) else {
                    order.extend(group.get_index_of(&*name));
                    continue;
                };
                let next = next.clone();
                path.push((name, manifest, visited + 1));
                if let Some(at) = path.iter().position(|(name, ..)| *name == next) {
                    let mut members: Vec<&str> = path[at..].iter().map(|it| &*it.0).collect();
                    if let Some(changed) = members.iter().position(|it| group.contains_key(it)) {
                        members.rotate_left(changed);
                        let problem = cycle_problem(&path[at + changed].1, &members);
                        return Err(problem.unmet("CYCLE", members[0]));
                    }
                } else if seen.insert(next.clone()) {
                    path.extend(manifest_of(&next).map(|manifest| (next, manifest, 0)));
                }
            }
        }
        Ok(order)
    }

    /// Starts the new versions, and new copies for the users that stay as they are.
    fn start_successors(&self, group: &ReloadGroup<'_>) -> Result<Vec<StartedVersion>> {
        let stage = self.0.scheduler.next_serial();
        let is_replaced = |plugin: &Rc<Plugin>| group.contains_key(plugin.name());
        let mut versions = Vec::new();
        for index in self.start_order(group)? {
            let (plugin, package) = &group[index];
            let version = self.start(plugin, package.clone(), None, stage)?;
            let successor = (package.clone(), version.actor.clone());
            plugin.successor.replace(Some(Box::new(successor)));
            versions.push(version);
            let users = self.0.plugins.borrow().users_of(plugin.name());
            for user in users {
                let stays = !is_replaced(&user) && !user.owners().any(|it| is_replaced(&it));
                let copy = user.copy_of(plugin.name()).filter(|_| stays);
                if let Some((copy, payer)) = copy.zip(user.actor()) {
                    versions.push(self.start(&copy, package.clone(), Some(&payer), stage)?);
                }
            }
        }
        Ok(versions)
    }

    /// Passes the old versions' state to the new ones, and lets those take over.
    fn hand_over(
        &self,
        versions: Vec<StartedVersion>,
        group: &ReloadGroup<'_>,
        vote: Option<Vote>,
    ) -> Result<()> {
        let mut pairs = Vec::new();
        for version in &versions {
            pair_versions(&version.plugin, version, &mut pairs);
        }
        pairs
            .iter()
            .try_for_each(|(old, new)| check_complete(old, new))?;
        // Nothing may change an old version's state once it has been handed over. Users go first,
        // since their hooks may call their libraries.
        let mut holds = HoldStack(Vec::new());
        let mut states = Vec::new();
        for (old, _) in pairs.iter().rev() {
            if old.manifest.hooks.contains_key(BEFORE_RELOAD) {
                holds.0.push(old.hold(false)?);
            }
            states.push(match notify(old, BEFORE_RELOAD, ()) {
                // Only a reload enables a disabled plugin, so its hook's failure must not block one.
                Err(_) if old.is_disabled() => None,
                state => state?,
            });
        }
        for ((_, new), state) in pairs.iter().zip(states.into_iter().rev()) {
            if let Some(state) = state {
                notify(new, AFTER_RELOAD, (state,))?;
            }
        }
        // Any of these scripts may have had a plugin unloaded.
        if let Some((name, _)) = group.iter().find(|(_, (it, _))| it.actor().is_none()) {
            return Err(no_such_plugin(name, [""; 0]));
        }
        if let Some(vote) = vote {
            vote.agree(&self.0.scheduler)?;
        }
        for version in versions.into_iter().filter(|it| it.plugin.is_in_use()) {
            self.install(version);
        }
        Ok(())
    }
}

/// What is now at a plugin's path. Instances that have the same path get the same package.
fn read_again(plugin: &Plugin, read: &mut HashMap<Arc<Path>, Package>) -> Result<Package> {
    let old = plugin.package.borrow().clone();
    let Some(path) = old.path.clone() else {
        return Ok(old);
    };
    // The parser needs more stack than a task has.
    contain_panic(|| Ok(read.entry(path).or_insert_with(|| old.read_again()).clone()))
}

/// Fails unless `new` is sound, and a version of the same plugin.
fn check_identity(old: &Manifest, new: &Manifest) -> Result<()> {
    new.validate()?;
    let message = if new.name != old.name {
        format!(
            "a reload cannot rename \"{}\" to \"{}\"",
            old.name, new.name
        )
    } else if new.is_shared != old.is_shared {
        "a reload cannot change \"shared\"; unload the plugin and load it again".into()
    } else {
        return Ok(());
    };
    Err(new.problem(None, message).invalid())
}
