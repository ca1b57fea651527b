//! Removing plugins, and keeping their users' commands up to date.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::rc::Rc;

use super::load::with_location;
use super::tasks::TaskHost;
use super::version::UsedPlugin;
use super::{Host, Plugin};
use crate::convert::Arguments;
use crate::sandbox::EntryReason;
use crate::schedule::Actor;
use crate::spans::TracingSpan;
use crate::{Error, Result, Value, contain_panic};

const BEFORE_UNLOAD: &str = "before_unload";

/// Sends one of the host's own events to one plugin.
pub(super) fn notify(
    sandbox: &Rc<Actor>,
    event: &str,
    args: impl Arguments,
) -> Result<Option<Value>> {
    let Some((_, hook)) = sandbox.manifest.hooks.get(event) else {
        return Ok(None);
    };
    let _hold = sandbox.hold(false)?;
    let outcome = sandbox.call(EntryReason::Lifecycle, &hook.into(), &args);
    outcome
        .map(Some)
        .map_err(|error| with_location(sandbox, error.noting(format_args!("\"{event}\" hook"))))
}

impl Host {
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
        let (plugin, actor) = self.0.find(name)?;
        self.0.plugins.borrow_mut().remove(&plugin);
        self.detach(&plugin);
        self.relink_dependants(&plugin);
        TracingSpan::blocking(name, &"unload").in_scope(|| self.end_version(&plugin, &actor))
    }

    /// Leaves a plugin with no current version, and ends its suspended tasks.
    fn detach(&self, plugin: &Plugin) {
        self.deactivate(plugin);
        plugin.current.take();
        self.0.scheduler.stop_suspended(&plugin.queue);
    }

    /// Runs the last hook of a detached plugin and cuts it off, and then does the same to its copies.
    fn end_version(&self, plugin: &Plugin, actor: &Rc<Actor>) -> Result<()> {
        let hook_outcome = self.contained(notify(actor, BEFORE_UNLOAD, ()));
        actor.revoke();
        let copies = plugin.copies.take().into_iter();
        let ended = copies
            .map(|copy| self.end_copy(&copy))
            .fold(Ok(()), Result::and);
        if let Err(error) = hook_outcome? {
            actor.log(error.message());
        }
        ended
    }

    fn end_copy(&self, copy: &Plugin) -> Result<()> {
        let Some(actor) = copy.actor() else {
            return Ok(());
        };
        self.detach(copy);
        self.end_version(copy, &actor)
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
        let actors = self.0.actors();
        let has_hook = |sandbox: &Rc<Actor>| sandbox.manifest.hooks.contains_key(BEFORE_UNLOAD);
        if self.interp().is_deleted() || !actors.iter().any(has_hook) {
            return;
        }
        for index in unload_order(&actors) {
            // A hook may have unloaded it already, and there is no caller to report an `exit` to.
            let _ = self.unload(actors[index].name());
        }
    }

    /// Makes the commands by which others reach a plugin match what it now exports, if anything.
    pub(super) fn relink_dependants(&self, plugin: &Rc<Plugin>) {
        self.0.notify_registry_listener(plugin.name());
        let users = self.0.plugins.borrow().users_of(plugin.name());
        for (actor, user) in users.iter().filter_map(|it| Some((it.actor()?, it))) {
            let state = Rc::downgrade(&self.0);
            let user = Rc::downgrade(user);
            let plugin = plugin.clone();
            actor.when_free(move |actor| {
                let Some((state, user)) = state.upgrade().zip(user.upgrade()) else {
                    return;
                };
                let host = TaskHost::new(&Host(state), |state| &state.replacement_handles);
                if let Err(error) = host.relink(&user, actor, &plugin) {
                    actor.log(&format!("cannot follow \"{}\": {error}", plugin.name()));
                }
            });
        }
    }

    fn relink(&self, user: &Rc<Plugin>, actor: &Rc<Actor>, library: &Rc<Plugin>) -> Result<()> {
        if !user.actor().is_some_and(|it| Rc::ptr_eq(&it, actor)) {
            return Ok(());
        }
        let name = library.name();
        let is_accepted = |it: &Rc<Actor>| {
            let conflict = actor.manifest.version_conflict(name, &it.manifest.version);
            conflict.is_none()
        };
        let target = match library.actor().filter(is_accepted) {
            Some(current) if current.manifest.is_shared => Some(library.clone()),
            Some(_) => Some(self.own_copy(user, actor, library)?),
            None => None,
        };
        let current = target.as_ref().and_then(|target| target.actor());
        let exports = || current.iter().flat_map(|it| it.manifest.exports.keys());
        let linked = actor.metered(EntryReason::Lifecycle, || {
            let kept: HashSet<&str> = exports().map(|it| it.trim_start_matches("::")).collect();
            actor.unlink(name, |export| kept.contains(export));
            target
                .iter()
                .try_for_each(|it| it.link_into(&actor.sandbox, exports()))
        });
        if let Some(copy) = user.copy_of(name).filter(|_| target.is_none()) {
            user.copies.borrow_mut().retain(|it| it.name() != name);
            self.end_copy(&copy)?;
        }
        linked
    }

    /// A user's copy of a library, which is started if the library has been loaded anew.
    fn own_copy(
        &self,
        user: &Rc<Plugin>,
        payer: &Actor,
        library: &Rc<Plugin>,
    ) -> Result<Rc<Plugin>> {
        if let Some(copy) = user.copy_of(library.name()) {
            return Ok(copy);
        }
        let library = UsedPlugin {
            plugin: library.clone(),
            package: library.package.borrow().clone(),
        };
        let version = self.start_copy(&library, user, payer, 0)?;
        let copy = version.plugin.clone();
        // The copy's main script may have had its user replaced.
        if !payer.is_retired() {
            user.copies.borrow_mut().push(copy.clone());
            self.install(version);
        }
        Ok(copy)
    }
}

/// The indexes of some plugins, each before those that it uses, and otherwise the newest first.
fn unload_order(actors: &[Rc<Actor>]) -> Vec<usize> {
    let indexes: HashMap<&str, usize> = actors.iter().map(|it| it.name()).zip(0..).collect();
    let used_by = |index: usize| {
        let names = actors[index].manifest.uses.keys();
        names.filter_map(|name| indexes.get(&**name).copied())
    };
    let mut users = vec![0_usize; actors.len()];
    (0..actors.len())
        .flat_map(used_by)
        .for_each(|used| users[used] += 1);
    let mut remaining: BTreeSet<_> = (0..actors.len()).map(|it| (users[it] == 0, it)).collect();
    let mut order = Vec::new();
    while let Some((_, next)) = remaining.pop_last() {
        order.push(next);
        for used in used_by(next) {
            users[used] -= 1;
            if users[used] == 0 && remaining.remove(&(false, used)) {
                remaining.insert((true, used));
            }
        }
    }
    order
}
