//! Plugins by name: loading them, calling them and replacing them.

mod aliases;
mod callbacks;
mod calls;
mod command;
mod future;
mod info;
mod lifecycle;
mod load;
mod methods;
mod options;
mod services;
mod tasks;
mod turns;
mod watch;

use std::cell::{Cell, RefCell};
use std::path::PathBuf;
use std::rc::{Rc, Weak};

pub(crate) use callbacks::callback_label;
pub use calls::Prepared;
pub use command::install_plugin_command;
pub use future::TaskFuture;
pub(crate) use future::{convert_hooks, convert_outcome, only_name};
use indexmap::IndexMap;
pub use info::PluginInfo;
pub use methods::Methods;
pub use options::LoadOptions;
pub use services::Caller;

use crate::package::{Manifest, Package};
use crate::sandbox::HostEnvironment;
use crate::schedule::{Actor, Scheduler, TaskQueue};
use crate::{Error, ErrorKind, Exception, Foreign, Interp, Result, Tcl, suggest};

/// What became of each of several plugins: its name and its result, in load order.
pub type Report<T> = Vec<(String, Result<T, Error>)>;

/// Loads plugins, each into a sandbox of its own, offers them services and calls them.
///
/// A host and its plugins stay on one thread. [`Pool`](crate::Pool) spreads plugins over several. A
/// clone is another handle to the same host. Dropping the last one ends every task, and unloads the plugins, newest
/// first.
///
/// ```
/// # let plugins = tclave::doctest::plugins();
/// use tclave::{Caller, Host};
///
/// let host = Host::new();
/// host.service("log", |caller: &Caller, line: String| println!("[{}] {line}", caller.name()));
/// host.load_all(&plugins)?;
/// let sum: i64 = host.call("counter", "add", (40,))?;
/// assert_eq!(sum, 40);
/// # Ok::<(), tclave::Error>(())
/// ```
#[derive(Clone)]
pub struct Host(pub(crate) Rc<HostState>);

/// Gets a plugin's name and its manifest when it is loaded or reloaded, and no manifest when it is
/// gone.
type RegistryListener = dyn Fn(&str, Option<&Manifest>);

pub(crate) struct HostState {
    /// First, so that the sandboxes can no longer reach it while they are being dropped.
    pub(crate) environment: Rc<HostEnvironment>,
    pub(crate) scheduler: Rc<Scheduler>,
    /// How many handles belong to tasks that load a plugin, and not to the application.
    load_handles: Cell<usize>,
    /// Likewise for tasks that reload or unload one.
    replacement_handles: Cell<usize>,
    is_closed: Cell<bool>,
    /// In load order.
    plugins: RefCell<IndexMap<String, Rc<Plugin>, foldhash::fast::RandomState>>,
    /// The names of plugins whose main scripts are running.
    loading: RefCell<Vec<String>>,
    services: services::Services,
    watch: watch::ReloadWatcher,
    /// Set by a pool, which tracks the plugins that each worker has.
    pub(crate) registry_listener: RefCell<Option<Rc<RegistryListener>>>,
    /// Last, so that the plugins go before their parent.
    _root: Option<Tcl>,
}

/// A loaded plugin. A reload keeps this and replaces its sandbox.
pub(crate) struct Plugin {
    pub(crate) name: String,
    /// What the current version was made from.
    package: RefCell<Package>,
    options: LoadOptions,
    queue: Rc<TaskQueue>,
    /// Empty once the plugin has been unloaded.
    current: RefCell<Option<Rc<Actor>>>,
}

impl Plugin {
    #[inline]
    fn actor(&self) -> Option<Rc<Actor>> {
        self.current.borrow().clone()
    }

    /// The running version, if it has this export.
    pub(crate) fn exporter(&self, export: &str) -> Option<Rc<Actor>> {
        self.actor()
            .filter(|sandbox| sandbox.manifest.has_export(export))
    }
}

pub(crate) fn no_such_plugin<S: AsRef<str>>(
    name: &str,
    loaded: impl IntoIterator<Item = S>,
) -> Exception {
    Exception::error(format!(
        "no plugin \"{name}\" is loaded{}",
        suggest::hint(name, loaded)
    ))
    .with_code(["TCLAVE", "LOOKUP", "PLUGIN", name])
    .with_kind(ErrorKind::NotFound)
}

impl HostState {
    #[inline]
    fn find(&self, name: &str) -> Result<(Rc<Plugin>, Rc<Actor>)> {
        let plugins = self.plugins.borrow();
        let found = plugins
            .get(name)
            .and_then(|plugin| Some((plugin.clone(), plugin.actor()?)));
        found.ok_or_else(|| no_such_plugin(name, plugins.keys()))
    }

    #[inline(always)]
    pub(crate) fn actor(&self, name: &str) -> Option<Rc<Actor>> {
        self.plugins.borrow().get(name)?.actor()
    }

    pub(crate) fn notify_registry_listener(&self, name: &str) {
        if let Some(registry_listener) = &*self.registry_listener.borrow() {
            registry_listener(
                name,
                self.actor(name).as_ref().map(|sandbox| &*sandbox.manifest),
            );
        }
    }

    pub(crate) fn actors(&self) -> Vec<Rc<Actor>> {
        self.plugins
            .borrow()
            .values()
            .filter_map(|plugin| plugin.actor())
            .collect()
    }
}

impl Drop for Host {
    #[inline]
    fn drop(&mut self) {
        let task_handles = self.0.load_handles.get() + self.0.replacement_handles.get();
        if Rc::strong_count(&self.0) == 1 + task_handles {
            self.close();
        }
    }
}

impl Default for Host {
    fn default() -> Self {
        Self::new()
    }
}

impl Host {
    /// A host with a trusted interpreter of its own, and no services or plugins yet.
    ///
    /// ```
    /// assert!(tclave::Host::new().list().is_empty());
    /// ```
    pub fn new() -> Self {
        let root = Tcl::new();
        Self::with_parent(root.handle(), Some(root))
    }

    /// A host whose plugins are children of an interpreter that the application already has.
    ///
    /// ```
    /// # let plugins = tclave::doctest::plugins();
    /// let tcl = tclave::Tcl::new();
    /// let host = tclave::Host::within(&tcl);
    /// host.load(plugins.join("counter"))?;
    /// assert_eq!(tcl.eval("interp children")?.to_string(), "plugin:counter");
    /// # Ok::<(), tclave::Error>(())
    /// ```
    pub fn within(parent: &Interp) -> Self {
        Self::with_parent(parent.handle(), None)
    }

    fn with_parent(interp: Rc<Interp>, root: Option<Tcl>) -> Self {
        let environment = |state: Weak<HostState>| {
            HostEnvironment::new(interp, move |name| {
                Some(
                    state
                        .upgrade()?
                        .actor(name)?
                        .manifest
                        .files
                        .location()
                        .into(),
                )
            })
        };
        Self(Rc::new_cyclic(|state| {
            let environment = Rc::new(environment(state.clone()));
            HostState {
                scheduler: Scheduler::new(environment.clone()),
                environment,
                load_handles: Cell::new(0),
                replacement_handles: Cell::new(0),
                is_closed: Cell::new(false),
                plugins: RefCell::default(),
                loading: RefCell::default(),
                services: services::Services::default(),
                watch: watch::ReloadWatcher::default(),
                registry_listener: RefCell::default(),
                _root: root,
            }
        }))
    }

    /// The trusted interpreter whose children the plugins are.
    ///
    /// ```
    /// assert!(!tclave::Host::new().interp().is_safe());
    /// ```
    pub fn interp(&self) -> &Interp {
        &self.0.environment.interp
    }

    /// Sends each line that a plugin writes with `puts` to `log`, after the plugin's name.
    ///
    /// Control, direction and line-separator characters arrive spelled out, as in `\u{1b}`.
    /// Until this is called, lines go to standard error as `[name] line`.
    ///
    /// ```
    /// # let plugins = tclave::doctest::plugins();
    /// let host = tclave::Host::new();
    /// let (sender, lines) = std::sync::mpsc::channel();
    /// host.set_log(move |plugin, line| sender.send(format!("{plugin}: {line}")).unwrap());
    /// host.load(plugins.join("counter"))?;
    /// host.call::<()>("counter", "run", ("puts hello",))?;
    /// assert_eq!(lines.recv().unwrap(), "counter: hello");
    /// # Ok::<(), tclave::Error>(())
    /// ```
    pub fn set_log(&self, log: impl Fn(&str, &str) + 'static) {
        let log = Foreign::new(log);
        self.0
            .environment
            .log
            .replace(Rc::new(move |plugin, line| log(plugin, line)));
    }

    /// Sets the only folders in which plugins find packages and modules.
    ///
    /// Until this is called, they are those of the host interpreter: `TCLLIBPATH` and the
    /// distribution's.
    ///
    /// ```
    /// # let plugins = tclave::doctest::plugins();
    /// let host = tclave::Host::new();
    /// host.set_package_path(["vendor/tcl"]);
    /// host.load(plugins.join("counter"))?;
    /// assert!(host.call::<()>("counter", "run", ("package require json",)).is_err());
    /// # Ok::<(), tclave::Error>(())
    /// ```
    pub fn set_package_path(&self, folders: impl IntoIterator<Item = impl Into<PathBuf>>) {
        let absolute = |folder: PathBuf| std::path::absolute(&folder).unwrap_or(folder);
        self.0
            .environment
            .packages
            .choose_path(folders.into_iter().map(Into::into).map(absolute).collect());
    }

    /// The names of the plugins, in load order.
    ///
    /// ```
    /// # let plugins = tclave::doctest::plugins();
    /// let host = tclave::Host::new();
    /// host.load(plugins.join("counter"))?;
    /// assert_eq!(host.list(), ["counter"]);
    /// # Ok::<(), tclave::Error>(())
    /// ```
    pub fn list(&self) -> Vec<String> {
        self.0.plugins.borrow().keys().cloned().collect()
    }
}
