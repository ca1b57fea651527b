//! Replacing and removing plugins.

use std::collections::HashSet;
use std::rc::Rc;

use super::load::with_location;
use super::{Host, Plugin, no_such_plugin};
use crate::convert::Arguments;
use crate::package::order::cycle_problem;
use crate::package::{LineColumn, Manifest};
use crate::sandbox::{EntryReason, Sandbox};
use crate::schedule::Actor;
use crate::{Error, ErrorKind, Exception, Result, Value, contain_panic};

/// Events that the host itself sends, each to one plugin.
const BEFORE_RELOAD: &str = "before_reload";
const AFTER_RELOAD: &str = "after_reload";
const BEFORE_UNLOAD: &str = "before_unload";

fn notify(sandbox: &Rc<Actor>, event: &str, args: impl Arguments) -> Result<Option<Value>> {
    let Some((_, hook)) = sandbox.manifest.hooks.get(event) else {
        return Ok(None);
    };
    let _hold = sandbox.hold(false)?;
    let outcome = sandbox.call(EntryReason::Lifecycle, &hook.into(), &args);
    outcome
        .map(Some)
        .map_err(|error| with_location(sandbox, error.noting(format_args!("\"{event}\" hook"))))
}

fn manifest_error(manifest: &Manifest, position: LineColumn, message: String) -> Exception {
    Exception::error(manifest.problem(position, message).to_string())
        .with_code(["TCLAVE", "MANIFEST"])
        .with_kind(ErrorKind::Manifest)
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
        Some((role, command, at)) => Err(manifest_error(
            &new.manifest,
            at,
            format!("{role} \"{command}\" is no longer defined"),
        )),
        None => Ok(()),
    }
}

impl Host {
    /// Loads a plugin again from its folder, with the options that it had. This also enables a
    /// disabled one.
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
        Ok(self.reload_plugin(name)?)
    }

    pub(crate) fn reload_plugin(&self, name: &str) -> Result<()> {
        let (plugin, old) = self.0.find(name)?;
        let _loading = self.begin_loading(name)?;
        old.watched_files.refresh();
        // The parser needs more stack than a task has.
        let package = plugin.package.borrow().clone();
        let package = contain_panic(|| Ok(package.read_again()))?;
        self.check_successor(name, &package.manifest)?;
        let new = self.start(&package, &plugin.options, &plugin.queue, Some(&old))?;
        check_complete(&old, &new)?;
        // Nothing may change the old version's state once it has been handed over.
        let hands_over = old.manifest.hooks.contains_key(BEFORE_RELOAD);
        let hold = hands_over.then(|| old.hold(false)).transpose()?;
        let state = match notify(&old, BEFORE_RELOAD, ()) {
            // Only a reload enables a disabled plugin, so its hook's failure must not block one.
            Err(_) if old.is_disabled() => None,
            state => state?,
        };
        state
            .map(|state| notify(&new, AFTER_RELOAD, (state,)))
            .transpose()?;
        // Any of these scripts may have had the plugin unloaded.
        plugin
            .actor()
            .ok_or_else(|| no_such_plugin(name, [""; 0]))?;
        plugin.package.replace(package);
        self.set_current(&plugin, Some(new));
        old.retire();
        drop(hold);
        self.relink_dependants(&plugin);
        Ok(())
    }

    fn check_successor(&self, name: &str, manifest: &Manifest) -> Result<()> {
        manifest.validate()?;
        if manifest.name != name {
            let message = format!("a reload cannot rename \"{name}\" to \"{}\"", manifest.name);
            return Err(manifest_error(manifest, None, message));
        }
        if let Some(problem) = self
            .0
            .actors()
            .iter()
            .find_map(|other| other.manifest.version_conflict_with(manifest))
        {
            return Err(problem.unmet("VERSION", name));
        }
        let mut seen = HashSet::new();
        let mut paths = vec![(vec![name.to_owned()], manifest.uses.clone())];
        while let Some((path, uses)) = paths.pop() {
            if uses.contains_key(name) {
                let members: Vec<&str> = path.iter().map(String::as_str).collect();
                return Err(cycle_problem(manifest, &members).unmet("CYCLE", name));
            }
            for next in uses.into_keys().filter(|next| seen.insert(next.clone())) {
                let uses = self
                    .0
                    .actor(&next)
                    .map(|sandbox| sandbox.manifest.uses.clone());
                paths.push(([&path[..], &[next]].concat(), uses.unwrap_or_default()));
            }
        }
        Ok(())
    }

    /// Removes a plugin after its `before_unload` hook, with every alias to or from it and every
    /// timer.
    ///
    /// Its suspended tasks are cancelled, and its queued ones fail. A call that is running, even
    /// the one that asked for this, runs to its end without services or libraries.
    ///
    /// ```
    /// # let plugins = tclave::doctest::plugins();
    /// let host = tclave::Host::new();
    /// host.load(plugins.join("counter"))?;
    /// host.unload("counter")?;
    /// assert_eq!(host.unload("counter").unwrap_err().kind(), tclave::ErrorKind::NotFound);
    /// # Ok::<(), tclave::Error>(())
    /// ```
    pub fn unload(&self, name: &str) -> Result<(), Error> {
        Ok(self.unload_plugin(name)?)
    }

    pub(crate) fn unload_plugin(&self, name: &str) -> Result<()> {
        let (plugin, sandbox) = self.0.find(name)?;
        self.0.plugins.borrow_mut().shift_remove(name);
        self.set_current(&plugin, None);
        self.0.scheduler.stop_suspended(&plugin.queue);
        self.relink_dependants(&plugin);
        let hook_outcome = self.contained(notify(&sandbox, BEFORE_UNLOAD, ()));
        sandbox.revoke();
        if let Err(error) = hook_outcome? {
            sandbox.log(error.message());
        }
        Ok(())
    }

    /// Ends every task, and then every plugin.
    #[cold]
    pub(crate) fn close(&self) {
        if !self.0.is_closed.replace(true) {
            // The last handle may be a service's, and its task must not be suspended in this.
            let _ = contain_panic(|| {
                self.0.scheduler.close();
                self.unload_all();
                Ok(())
            });
        }
    }

    /// Unloads every plugin, each before those that it uses, so that its hook can still call them.
    fn unload_all(&self) {
        // Only those that are loaded now, since a service that a hook calls could load more for
        // ever.
        let mut remaining = self.0.actors();
        let has_hook = |sandbox: &Rc<Actor>| sandbox.manifest.hooks.contains_key(BEFORE_UNLOAD);
        if self.interp().is_deleted() || !remaining.iter().any(has_hook) {
            return;
        }
        while !remaining.is_empty() {
            let is_used = |sandbox: &Rc<Actor>| {
                remaining
                    .iter()
                    .any(|other| other.manifest.uses.contains_key(sandbox.name()))
            };
            let next = remaining
                .iter()
                .rposition(|sandbox| !is_used(sandbox))
                .unwrap_or(remaining.len() - 1);
            let name = remaining.remove(next).name().to_owned();
            // A hook may have unloaded it already, and there is no caller to report an `exit` to.
            let _ = self.unload(&name);
        }
    }

    /// Makes the commands by which others reach a plugin match what it now exports, if anything.
    pub(super) fn relink_dependants(&self, plugin: &Rc<Plugin>) {
        self.0.notify_registry_listener(&plugin.name);
        let uses_it = |other: &Rc<Actor>| other.manifest.uses.contains_key(&plugin.name);
        let dependants: Vec<_> = self
            .0
            .plugins
            .borrow()
            .values()
            .filter_map(|it| it.actor())
            .filter(uses_it)
            .collect();
        for dependant in dependants {
            let plugin = plugin.clone();
            dependant.when_free(move |dependant| relink(dependant, &plugin));
        }
    }
}

fn relink(dependant: &Actor, plugin: &Rc<Plugin>) {
    let is_accepted = |it: &Rc<Actor>| {
        dependant
            .manifest
            .version_conflict_with(&it.manifest)
            .is_none()
    };
    let current = plugin.actor().filter(is_accepted);
    let exports = || {
        current
            .iter()
            .flat_map(|actor| actor.manifest.exports.keys())
    };
    let linked = dependant.metered(EntryReason::Lifecycle, || {
        let kept: HashSet<&str> = exports().map(|it| it.trim_start_matches("::")).collect();
        dependant.unlink(&plugin.name, |export| kept.contains(export));
        plugin.link_into(&dependant.sandbox, exports())
    });
    if let Err(error) = linked {
        dependant.log(&format!("cannot follow \"{}\": {error}", plugin.name));
    }
}
