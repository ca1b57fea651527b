//! Bringing a plugin from its folder into a sandbox.

use std::path::Path;
use std::rc::Rc;

use super::{Host, LoadOptions, Plugin, Report, Vote};
use crate::package::order::{self, LoadCandidate};
use crate::package::{Manifest, Package, Problem};
use crate::sandbox::Sandbox;
use crate::spans::TracingSpan;
use crate::{Error, ErrorKind, Exception, Result};

/// A plugin's part in a pool.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum PoolRole {
    /// No other host runs it.
    Sole,
    /// Every worker runs it, and this one takes its events.
    Primary,
    Replica,
}

/// A plugin that a host is to load.
pub(crate) struct LoadRequest {
    pub(crate) candidate: LoadCandidate,
    pub(crate) role: PoolRole,
    /// Set if it is to be loaded only if other workers can load it too.
    pub(crate) vote: Option<Vote>,
}

impl From<LoadCandidate> for LoadRequest {
    fn from(candidate: LoadCandidate) -> Self {
        Self {
            candidate,
            role: PoolRole::Sole,
            vote: None,
        }
    }
}

pub(crate) fn conflict(name: &str, state: &str) -> Exception {
    Exception::error(format!("plugin \"{name}\" is {state}"))
        .with_code(["TCLAVE", "CONFLICT", name])
        .with_kind(ErrorKind::Conflict)
}

/// Marks a name as being loaded until dropped, since a service may try to load it again meanwhile.
pub(super) struct LoadingGuard<'a>(&'a Host, Rc<str>);

impl Drop for LoadingGuard<'_> {
    fn drop(&mut self) {
        self.0.0.loading.borrow_mut().remove(&self.1);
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

    /// Runs a package under a name, with its own state, settings, grants and data.
    ///
    /// The instances of a package in one host share its compiled code. An instance is a plugin
    /// like any other, to be called, used, reloaded and unloaded by this name.
    ///
    /// ```
    /// use std::collections::HashMap;
    /// use tclave::{Caller, Host, LoadOptions, Package};
    ///
    /// struct Tenant(u32);
    ///
    /// let package = Package::from_files([
    ///     ("plugin.toml", "name = 'greeter'\nversion = '1'\nexports = ['greet']
    ///         needs = ['tenant']\nconfig.greeting = 'Hello'"),
    ///     ("main.tcl", "proc greet {} { list [tclave::config greeting] [tclave::name] [tenant] }"),
    /// ])?;
    /// let host = Host::new();
    /// host.service("tenant", |caller: &Caller| caller.data::<Tenant>().0);
    /// let settings = HashMap::from([("greeting", "Bonjour")]);
    /// host.instantiate(&package, "acme", &LoadOptions::new().config(settings).data(Tenant(7)))?;
    /// assert_eq!(host.call::<String>("acme", "greet", ())?, "Bonjour acme 7");
    /// # Ok::<(), tclave::Error>(())
    /// ```
    pub fn instantiate(
        &self,
        package: &Package,
        name: &str,
        options: &LoadOptions,
    ) -> Result<(), Error> {
        let candidate = LoadCandidate::named(package.clone(), name)?;
        Ok(self.load_candidate(candidate, options).map(drop)?)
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

    /// As [`Host::load_with`], after loading what the plugin uses from the folders beside it. The
    /// settings and the recording among the options are for this plugin alone.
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
        let mut without_settings = options.clone().config(());
        without_settings.recording = None;
        for candidate in candidates
            .into_iter()
            .filter(|it| self.0.actor(&it.label).is_none())
        {
            self.load_candidate(candidate, &without_settings)?;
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

    pub(super) fn begin_loading(&self, name: &Rc<str>) -> Result<LoadingGuard<'_>> {
        if !self.0.loading.borrow_mut().insert(name.clone()) {
            return Err(conflict(name, "already being loaded"));
        }
        Ok(LoadingGuard(self, name.clone()))
    }

    pub(super) fn load_candidate(
        &self,
        candidate: LoadCandidate,
        options: &LoadOptions,
    ) -> Result<String> {
        self.load_request(candidate.into(), options)
    }

    pub(super) fn load_request(
        &self,
        request: LoadRequest,
        options: &LoadOptions,
    ) -> Result<String> {
        let LoadRequest {
            candidate,
            role,
            vote,
        } = request;
        let package = candidate.package();
        let LoadCandidate { name, cycle, .. } = candidate;
        package.manifest.validate()?;
        if let Some(cycle) = cycle {
            return Err(cycle.unmet("CYCLE", &name));
        }
        if self.0.actor(&name).is_some() {
            return Err(conflict(&name, "already loaded"));
        }
        let instance = self.interp().enter(|| options.instance_named(&name))?;
        let _loading = self.begin_loading(&instance.name)?;
        let mut plugin = Plugin::new(self, instance, package.clone(), options);
        plugin.role = role;
        let plugin = Rc::new(plugin);
        let start = || self.start(&plugin, package, None, 0);
        let version = TracingSpan::blocking(&name, &"load").in_scope(start)?;
        if let Some(vote) = vote {
            vote.agree(&self.0.scheduler)?;
        }
        let serial = self.0.scheduler.next_serial();
        self.0.plugins.borrow_mut().insert(&plugin, serial);
        self.install(version);
        self.relink_dependants(&plugin);
        Ok(name)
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
