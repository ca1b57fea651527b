//! Starting one version of a plugin, with its copies of the libraries that are not shared.

use std::rc::Rc;

use super::load::with_location;
use super::{Host, Plugin, PoolRole};
use crate::package::{Manifest, Package};
use crate::sandbox::{EntryReason, Instance, Sandbox};
use crate::schedule::Actor;
use crate::{ErrorKind, Exception, Result, contain_panic, suggest};

/// How deep copies may have copies of their own.
const DEEPEST_COPY: usize = 8;

/// A version whose main script has run. No call reaches it until it is installed.
pub(super) struct StartedVersion {
    pub(super) plugin: Rc<Plugin>,
    pub(super) package: Package,
    pub(super) actor: Rc<Actor>,
    pub(super) copies: Vec<StartedVersion>,
}

/// A plugin that another uses, as that one is to see it.
pub(super) struct UsedPlugin {
    pub(super) plugin: Rc<Plugin>,
    pub(super) package: Package,
}

impl Host {
    /// Creates a sandbox and runs the plugin's code in it.
    ///
    /// `payer` is the user of a copy. `stage` is the number of the reload that this is part of, if
    /// any, whose new versions it uses in place of the current ones.
    pub(super) fn start(
        &self,
        plugin: &Rc<Plugin>,
        package: Package,
        payer: Option<&Sandbox>,
        stage: u64,
    ) -> Result<StartedVersion> {
        let manifest = &*package.manifest;
        let options = &plugin.options;
        let (usage, watched_files) = plugin
            .actor()
            .map(|old| (old.usage.clone(), old.watched_files.clone()))
            .unwrap_or_default();
        watched_files.include(&package.watched);
        if manifest.native.is_some() && !options.allows_native {
            return Err(native_forbidden(manifest));
        }
        plugin.instance.check_settings(manifest)?;
        let services = manifest
            .needs
            .iter()
            .map(|(name, (at, ()))| self.0.services.find(name, *at, manifest, options));
        let services: Vec<_> = services.collect::<Result<_>>()?;
        let libraries = manifest.uses.keys();
        let libraries = libraries.map(|name| self.library_for(manifest, name, stage));
        let mut libraries: Vec<_> = libraries.collect::<Result<_>>()?;
        let limits = options.limits_for(manifest);
        let sandbox = self.interp().enter(|| {
            let instance = plugin.instance.clone();
            let environment = &self.0.environment;
            Sandbox::new(
                environment,
                &package,
                instance,
                payer,
                limits,
                usage,
                watched_files,
            )
        })?;
        sandbox.stage.set(stage);
        sandbox.mount(&options.mounts)?;
        plugin.begin_recording(&sandbox)?;
        let mut copies = Vec::new();
        for library in &mut libraries {
            if !library.package.manifest.is_shared {
                let copy = self.start_copy(library, plugin, &sandbox, stage)?;
                library.plugin = copy.plugin.clone();
                copies.push(copy);
            }
        }
        let actor = Actor::new(&self.0.scheduler, &plugin.queue, sandbox.clone());
        let hold = actor.hold(false)?;
        let ran = sandbox.metered(EntryReason::Lifecycle, || {
            for (name, service) in manifest.needs.keys().zip(services) {
                self.grant(&sandbox, name, service)?;
            }
            for UsedPlugin { plugin, package } in &libraries {
                plugin.link_into(&sandbox, package.manifest.exports.keys())?;
            }
            match &manifest.native {
                Some(library) => {
                    let library = manifest.files.locate(library);
                    sandbox.watched_files.note(&library);
                    contain_panic(|| crate::native::load_into(&sandbox.interp, &library, None))
                }
                None => sandbox.run_main(),
            }
        });
        drop(hold);
        ran.map_err(|error| with_location(&sandbox, error))?;
        Ok(StartedVersion {
            plugin: plugin.clone(),
            package,
            actor,
            copies,
        })
    }

    /// Starts a user's own copy of a library. The user can call it at once.
    pub(super) fn start_copy(
        &self,
        library: &UsedPlugin,
        user: &Rc<Plugin>,
        payer: &Sandbox,
        stage: u64,
    ) -> Result<StartedVersion> {
        let original = &library.plugin;
        if user.owners().count() >= DEEPEST_COPY {
            let message = format!("libraries that are not shared may be only {DEEPEST_COPY} deep");
            let problem = payer.manifest.problem(None, message);
            return Err(problem.unmet("DEPTH", original.name()));
        }
        let data = original.instance.data.as_ref();
        let instance = Instance {
            data: data.or(user.instance.data.as_ref()).cloned(),
            ..original.instance.clone()
        };
        let package = library.package.clone();
        let mut copy = Plugin::new(self, instance, package.clone(), &original.options);
        copy.owner = Some(Rc::downgrade(user));
        let version = self.start(&Rc::new(copy), package, Some(payer), stage)?;
        version.plugin.current.replace(Some(version.actor.clone()));
        Ok(version)
    }

    fn library_for(&self, manifest: &Manifest, name: &str, stage: u64) -> Result<UsedPlugin> {
        let (plugin, _) = self.0.find(name).map_err(|_| {
            let others = self
                .list()
                .into_iter()
                .filter(|other| *other != manifest.name);
            let hint = suggest::hint(name, others);
            let (position, wanted) = &manifest.uses[name];
            let message = format!(
                "\"{}\" uses \"{name}\" {wanted}, which is not loaded{hint}",
                manifest.name
            );
            manifest.problem(*position, message).unmet("MISSING", name)
        })?;
        let package = match plugin.successor_in(stage) {
            Some((package, _)) => package,
            None => plugin.package.borrow().clone(),
        };
        match manifest.version_conflict(name, &package.manifest.version) {
            Some(problem) => Err(problem.unmet("VERSION", name)),
            None => Ok(UsedPlugin { plugin, package }),
        }
    }

    /// Makes a version the one that calls go to, and whose timers run. It runs no script.
    pub(super) fn install(&self, version: StartedVersion) {
        let StartedVersion {
            plugin,
            package,
            actor,
            copies,
        } = version;
        if let Some(old) = plugin.actor().filter(|old| !Rc::ptr_eq(old, &actor)) {
            self.deactivate(&plugin);
            old.retire();
        }
        actor.stage.set(0);
        self.0
            .plugins
            .borrow_mut()
            .add_uses(&plugin, &actor.manifest);
        self.0.scheduler.set_current(&plugin.queue, Some(&actor));
        plugin.package.replace(package);
        plugin.current.replace(Some(actor));
        plugin
            .copies
            .replace(copies.iter().map(|copy| copy.plugin.clone()).collect());
        copies.into_iter().for_each(|copy| self.install(copy));
    }

    /// Stops the timers of a plugin's current version and of its copies, and their relinking. A call
    /// that is in progress can still use the copies.
    pub(super) fn deactivate(&self, plugin: &Plugin) {
        if let Some(actor) = plugin.actor() {
            self.0
                .plugins
                .borrow_mut()
                .remove_uses(plugin, &actor.manifest);
        }
        self.0.scheduler.set_current(&plugin.queue, None);
        let copies = plugin.copies.borrow().clone();
        copies.iter().for_each(|copy| self.deactivate(copy));
    }
}

impl Plugin {
    /// Records a new version if the options say so. Copies and replicas are not recorded.
    fn begin_recording(&self, sandbox: &Sandbox) -> Result<()> {
        let options = &self.options;
        let is_original = self.owner.is_none() && self.role != PoolRole::Replica;
        let Some(file) = options.recording.as_ref().filter(|_| is_original) else {
            return Ok(());
        };
        self.recordings.update(|count| count.saturating_add(1));
        let file = match self.recordings.get() {
            1 => file.to_path_buf(),
            number => file.with_added_extension(number.to_string()),
        };
        sandbox.record_to(&file, options.recording_limit, !options.mounts.is_empty())
    }
}

fn native_forbidden(manifest: &Manifest) -> Exception {
    let message = format!(
        "\"{}\" is native code, which the application has not allowed",
        manifest.name
    );
    Exception::error(manifest.problem(None, message).to_string())
        .with_code(["TCLAVE", "NATIVE", "FORBIDDEN"])
        .with_kind(ErrorKind::Native)
}
