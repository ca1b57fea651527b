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
mod registry;
mod reload;
mod services;
mod tasks;
mod turns;
mod version;
mod vote;
mod watch;

use std::cell::{Cell, RefCell};
use std::path::PathBuf;
use std::rc::{Rc, Weak};

pub(crate) use callbacks::callback_label;
pub use calls::Prepared;
pub use command::install_plugin_command;
pub use future::TaskFuture;
pub(crate) use future::{convert_hooks, convert_outcome, only_name};

pub use info::PluginInfo;
pub(crate) use load::{LoadRequest, PoolRole};
pub use methods::Methods;
pub use options::LoadOptions;
pub(crate) use reload::{Replacements, reloads, upgrades};
pub use services::Caller;
pub(crate) use vote::Vote;

use crate::package::{Manifest, Package};
use crate::sandbox::{HostEnvironment, Instance};
use crate::schedule::{Actor, Scheduler, TaskQueue};
use crate::{Error, ErrorKind, Exception, Foreign, Interp, Result, Tcl, Value, suggest};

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
type RegistryListener = dyn Fn(&str, Option<(&Manifest, PoolRole)>);

pub(crate) struct HostState {
    /// First, so that the sandboxes can no longer reach it while they are being dropped.
    pub(crate) environment: Rc<HostEnvironment>,
    pub(crate) scheduler: Rc<Scheduler>,
    /// How many handles belong to tasks that load a plugin, and not to the application.
    load_handles: Cell<usize>,
    /// Likewise for tasks that reload or unload one.
    replacement_handles: Cell<usize>,
    is_closed: Cell<bool>,
    plugins: RefCell<registry::PluginRegistry>,
    /// The names of plugins whose main scripts are running.
    loading: RefCell<foldhash::HashSet<Rc<str>>>,
    services: services::OfferedServices,
    watch: watch::ReloadWatcher,
    /// Set by a pool, which tracks the plugins that each worker has.
    pub(crate) registry_listener: RefCell<Option<Rc<RegistryListener>>>,
    /// Last, so that the plugins go before their parent.
    _root: Option<Tcl>,
}

/// A loaded plugin, or one user's copy of a library. A reload keeps this and replaces its sandbox.
pub(crate) struct Plugin {
    instance: Instance,
    /// Its place in the load order.
    serial: Cell<u64>,
    role: PoolRole,
    /// How many of its versions have been recorded.
    recordings: Cell<u32>,
    /// For a copy, the plugin that uses it.
    owner: Option<Weak<Plugin>>,
    /// What the current version was made from.
    package: RefCell<Package>,
    options: LoadOptions,
    queue: Rc<TaskQueue>,
    /// Empty once the plugin has been unloaded.
    current: RefCell<Option<Rc<Actor>>>,
    /// The current version's copies of the libraries that are not shared.
    copies: RefCell<Vec<Rc<Plugin>>>,
    /// The version that a reload has started, until that takes over.
    successor: RefCell<Option<Box<Successor>>>,
}

type Successor = (Package, Rc<Actor>);

impl Plugin {
    /// A plugin that has no version yet.
    fn new(host: &Host, instance: Instance, package: Package, options: &LoadOptions) -> Self {
        let scheduler = &host.0.scheduler;
        Self {
            instance,
            serial: Cell::new(scheduler.next_serial()),
            role: PoolRole::Sole,
            recordings: Cell::new(0),
            owner: None,
            package: RefCell::new(package),
            options: options.clone(),
            queue: TaskQueue::new(scheduler, options.limits.wait),
            current: RefCell::default(),
            copies: RefCell::default(),
            successor: RefCell::default(),
        }
    }

    pub(crate) fn name(&self) -> &str {
        &self.instance.name
    }

    fn owner(&self) -> Option<Rc<Plugin>> {
        self.owner.as_ref()?.upgrade()
    }

    /// The user of a copy, and that one's user if it is a copy too, and so on.
    fn owners(&self) -> impl Iterator<Item = Rc<Plugin>> {
        std::iter::successors(self.owner(), |owner| owner.owner())
    }

    fn copy_of(&self, library: &str) -> Option<Rc<Plugin>> {
        self.copies
            .borrow()
            .iter()
            .find(|it| it.name() == library)
            .cloned()
    }

    /// Whether it is loaded, and if it is a copy, whether its user's current version has it.
    fn is_in_use(self: &Rc<Self>) -> bool {
        let has_it = |owner: Rc<Plugin>| {
            owner
                .copy_of(self.name())
                .is_some_and(|it| Rc::ptr_eq(&it, self))
                && owner.is_in_use()
        };
        self.actor().is_some() && (self.owner.is_none() || self.owner().is_some_and(has_it))
    }

    /// Its next version, if the reload with this number has started one.
    fn successor_in(&self, stage: u64) -> Option<Successor> {
        let successor = self.successor.borrow();
        successor
            .as_deref()
            .filter(|(_, actor)| actor.stage.get() == stage)
            .cloned()
    }

    /// The command that handles one of the application's events.
    fn hook(&self, event: &str) -> Option<Value> {
        let actor = self.actor().filter(|_| self.role != PoolRole::Replica)?;
        Some(Value::from(&actor.manifest.hooks.get(event)?.1))
    }
    #[inline]
    fn actor(&self) -> Option<Rc<Actor>> {
        self.current.borrow().clone()
    }

    /// The version that a caller in this stage of a reload reaches, if it has this export.
    #[inline]
    fn exporter(&self, export: &str, stage: u64) -> Option<Rc<Actor>> {
        let successor = (stage != 0).then(|| self.successor_in(stage)).flatten();
        let actor = successor.map(|(_, actor)| actor).or_else(|| self.actor());
        actor.filter(|sandbox| sandbox.manifest.has_export(export))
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
            let plugin = self.plugins.borrow().get(name).cloned();
            let loaded = plugin.and_then(|plugin| Some((plugin.actor()?, plugin.role)));
            registry_listener(
                name,
                loaded
                    .as_ref()
                    .map(|(actor, role)| (&*actor.manifest, *role)),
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
                services: services::OfferedServices::default(),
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
        self.0.plugins.borrow().keys().map(String::from).collect()
    }
}
