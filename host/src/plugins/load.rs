//! Bringing a plugin from its folder into a sandbox.

use std::cell::RefCell;
use std::path::Path;
use std::rc::Rc;

use super::{Host, LoadOptions, Plugin, Report};
use crate::package::order::{self, LoadCandidate};
use crate::package::{Manifest, Package, Problem};
use crate::sandbox::{EntryReason, Sandbox};
use crate::schedule::{Actor, TaskQueue};
use crate::{Error, ErrorKind, Exception, Result, contain_panic, suggest};

pub(crate) fn conflict(name: &str, state: &str) -> Exception {
    Exception::error(format!("plugin \"{name}\" is {state}"))
        .with_code(["TCLAVE", "CONFLICT", name])
        .with_kind(ErrorKind::Conflict)
}

/// Marks a name as being loaded until dropped, since a service may try to load it again meanwhile.
pub(super) struct LoadingGuard<'a>(&'a Host, &'a str);

impl Drop for LoadingGuard<'_> {
    fn drop(&mut self) {
        self.0.0.loading.borrow_mut().retain(|name| name != self.1);
    }
}

impl Host {
    /// Loads the plugin in a folder or a zip with the default [`LoadOptions`], and gives its name.
    ///
    /// The plugins that it uses must have been loaded already.
    ///
    /// ```
    /// # let plugins = tclave::doctest::plugins();
    /// assert_eq!(tclave::Host::new().load(plugins.join("counter"))?, "counter");
    /// # Ok::<(), tclave::Error>(())
    /// ```
    pub fn load(&self, folder: impl AsRef<Path>) -> Result<String, Error> {
        self.load_with(folder, &LoadOptions::new())
    }

    /// As [`Host::load`], with these options. [`LoadOptions`] has an example.
    pub fn load_with(
        &self,
        folder: impl AsRef<Path>,
        options: &LoadOptions,
    ) -> Result<String, Error> {
        let mut sorted = order::sort(vec![LoadCandidate::read(folder.as_ref())]);
        Ok(self.load_candidate(sorted.remove(0), options)?)
    }

    /// Loads each plugin in a folder of them, in dependency order. One that fails stops only its
    /// dependants.
    ///
    /// The error is for a folder that cannot be read. Stray files in it are ignored.
    ///
    /// ```
    /// # let plugins = tclave::doctest::plugins();
    /// let host = tclave::Host::new();
    /// for (name, loaded) in host.load_all(&plugins)? {
    ///     if let Err(error) = loaded {
    ///         eprintln!("{name} is left out: {error}");
    ///     }
    /// }
    /// assert_eq!(host.list(), ["counter"], "the other needs a service");
    /// # Ok::<(), tclave::Error>(())
    /// ```
    pub fn load_all(&self, folder: impl AsRef<Path>) -> Result<Report<()>, Error> {
        self.load_all_with(folder, &LoadOptions::new())
    }

    /// As [`Host::load_all`], with these options for each plugin.
    ///
    /// ```
    /// # let plugins = tclave::doctest::plugins();
    /// let options = tclave::LoadOptions::new().memory(1 << 20);
    /// let report = tclave::Host::new().load_all_with(&plugins, &options)?;
    /// assert!(report[0].1.is_ok());
    /// # Ok::<(), tclave::Error>(())
    /// ```
    pub fn load_all_with(
        &self,
        folder: impl AsRef<Path>,
        options: &LoadOptions,
    ) -> Result<Report<()>, Error> {
        let load = |candidate: LoadCandidate| {
            Ok((
                candidate.label.clone(),
                self.contained(self.load_candidate(candidate, options).map(drop))?,
            ))
        };
        order::discover(folder.as_ref())?
            .into_iter()
            .map(load)
            .collect()
    }

    /// As [`Host::load_with`], after loading what the plugin uses from the folders beside it.
    ///
    /// ```
    /// # let plugins = tclave::doctest::plugins();
    /// let host = tclave::Host::new();
    /// host.service("log", |_: String| ());
    /// host.load_with_siblings(plugins.join("greeter"), &tclave::LoadOptions::new())?;
    /// assert_eq!(host.list(), ["counter", "greeter"]);
    /// # Ok::<(), tclave::Error>(())
    /// ```
    pub fn load_with_siblings(
        &self,
        folder: impl AsRef<Path>,
        options: &LoadOptions,
    ) -> Result<String, Error> {
        let mut candidates = order::with_siblings(folder.as_ref());
        let wanted = candidates.remove(candidates.len() - 1);
        wanted.manifest.validate()?;
        for candidate in candidates
            .into_iter()
            .filter(|it| self.0.actor(&it.label).is_none())
        {
            self.load_candidate(candidate, options)?;
        }
        Ok(self.load_candidate(wanted, options)?)
    }

    /// Turns a result into one plugin's entry in a report. The outer error is for a failure that
    /// must abort the whole operation: an `exit`, or the host's own limit.
    pub(super) fn contained<T>(&self, result: Result<T>) -> Result<Result<T, Error>> {
        match result {
            Err(error) if !self.interp().may_catch(&error) => Err(error),
            result => Ok(result.map_err(Error::from)),
        }
    }

    pub(super) fn begin_loading<'a>(&'a self, name: &'a str) -> Result<LoadingGuard<'a>> {
        let mut loading = self.0.loading.borrow_mut();
        if loading.iter().any(|held| held == name) {
            return Err(conflict(name, "already being loaded"));
        }
        loading.push(name.into());
        Ok(LoadingGuard(self, name))
    }

    pub(crate) fn load_candidate(
        &self,
        candidate: LoadCandidate,
        options: &LoadOptions,
    ) -> Result<String> {
        let package = candidate.package();
        let LoadCandidate {
            manifest, cycle, ..
        } = candidate;
        let name = manifest.name.clone();
        manifest.validate()?;
        if let Some(cycle) = cycle {
            return Err(cycle.unmet("CYCLE", &name));
        }
        if self.0.actor(&name).is_some() {
            return Err(conflict(&name, "already loaded"));
        }
        let _loading = self.begin_loading(&name)?;
        let queue = TaskQueue::new(&self.0.scheduler, options.limits.wait);
        let actor = self.start(&package, options, &queue, None)?;
        let plugin = Rc::new(Plugin {
            name: name.clone(),
            package: RefCell::new(package),
            options: options.clone(),
            queue,
            current: RefCell::new(None),
        });
        self.set_current(&plugin, Some(actor));
        self.0
            .plugins
            .borrow_mut()
            .insert(name.clone(), plugin.clone());
        self.relink_dependants(&plugin);
        Ok(name.clone())
    }

    /// Creates a sandbox and runs the plugin's code in it. The caller registers it.
    pub(super) fn start(
        &self,
        package: &Package,
        options: &LoadOptions,
        queue: &Rc<TaskQueue>,
        predecessor: Option<&Sandbox>,
    ) -> Result<Rc<Actor>> {
        let usage = predecessor.map(|old| old.usage.clone()).unwrap_or_default();
        let watched_files = predecessor
            .map(|old| old.watched_files.clone())
            .unwrap_or_default();
        watched_files.include(&package.watched);
        let manifest = package.manifest.clone();
        if manifest.native.is_some() && !options.allows_native {
            let message = format!(
                "\"{}\" is native code, which the application has not allowed",
                manifest.name
            );
            return Err(
                Exception::error(manifest.problem(None, message).to_string())
                    .with_code(["TCLAVE", "NATIVE", "FORBIDDEN"])
                    .with_kind(ErrorKind::Native),
            );
        }
        let services = manifest
            .needs
            .iter()
            .map(|(name, (at, ()))| self.0.services.find(name, *at, &manifest, options));
        let services: Vec<_> = services.collect::<Result<_>>()?;
        let used: Vec<_> = manifest
            .uses
            .keys()
            .map(|name| self.used_by(&manifest, name))
            .collect::<Result<_>>()?;
        let limits = options.limits_for(&manifest);
        let sandbox = self
            .interp()
            .enter(|| Sandbox::new(&self.0.environment, manifest, limits, usage, watched_files))?;
        sandbox.mount(&options.mounts)?;
        let actor = Actor::new(&self.0.scheduler, queue, sandbox.clone());
        let hold = actor.hold(false)?;
        let ran = sandbox.metered(EntryReason::Lifecycle, || {
            sandbox
                .manifest
                .needs
                .keys()
                .zip(services)
                .try_for_each(|(name, service)| self.grant(&sandbox, name, service))?;
            used.iter().try_for_each(|(plugin, other)| {
                plugin.link_into(&sandbox, other.manifest.exports.keys())
            })?;
            match &sandbox.manifest.native {
                Some(library) => {
                    let library = sandbox.manifest.files.locate(library);
                    sandbox.watched_files.note(&library);
                    contain_panic(|| crate::native::load_into(&sandbox.interp, &library, None))
                }
                None => sandbox.run_main(),
            }
        });
        drop(hold);
        ran.map_err(|error| with_location(&sandbox, error))
            .map(|()| actor)
    }

    /// Makes `actor` the version that calls go to, and whose timers run.
    pub(super) fn set_current(&self, plugin: &Plugin, actor: Option<Rc<Actor>>) {
        self.0.scheduler.set_current(&plugin.queue, actor.as_ref());
        plugin.current.replace(actor);
    }

    fn used_by(&self, manifest: &Manifest, name: &str) -> Result<(Rc<Plugin>, Rc<Actor>)> {
        let (plugin, sandbox) = self.0.find(name).map_err(|_| {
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
        manifest
            .version_conflict_with(&sandbox.manifest)
            .map_or(Ok((plugin, sandbox)), |it| Err(it.unmet("VERSION", name)))
    }
}

/// Prefixes the message of an error from loading with the real file and position.
pub(super) fn with_location(sandbox: &Sandbox, error: Exception) -> Exception {
    if matches!(error.kind(), ErrorKind::Exit(_) | ErrorKind::Native) {
        return error;
    }
    let mut error = sandbox.reveal(error);
    let Manifest {
        files,
        main,
        native,
        ..
    } = &*sandbox.manifest;
    let report = Error::from(error.clone());
    let path = sandbox.interp.path().to_string();
    let own = report.frames().iter().filter(|frame| frame.interp == path);
    let place = own
        .filter_map(|frame| Some((frame.file.clone()?.into(), Some((frame.line, frame.column)))))
        .next();
    let (file, position) =
        place.unwrap_or_else(|| (files.locate(native.as_ref().unwrap_or(main)), None));
    error.set_value(
        Problem::new(file, position, sandbox.with_real_paths(report.message())).to_string(),
    );
    error
}
