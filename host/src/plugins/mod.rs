//! Plugins by name: loading them, calling them and replacing them.

mod calls;
mod command;
mod info;
mod life;
mod load;
mod options;
pub(crate) mod order;
mod services;
mod watch;

use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

pub use calls::Prepared;
pub use command::install_plugin_command;
use indexmap::IndexMap;
pub use info::PluginInfo;
pub use options::LoadOptions;
pub use services::Caller;
pub(crate) use services::Service;

use crate::manifest::Manifest;
use crate::sandbox::{self, Packages, Sandbox, Ticket};
use crate::{Error, ErrorKind, Exception, Foreign, Interp, Result, Tcl, suggest};

/// What became of each of several plugins: its name and its result, in load order.
pub type Report<T> = Vec<(String, Result<T, Error>)>;

/// Loads plugins, each into a sandbox of its own, offers them services and calls them.
///
/// A host and its plugins stay on one thread. [`Pool`](crate::Pool) spreads plugins over several.
/// A clone is another handle to the same host. Dropping the last one unloads the plugins, newest first.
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
pub struct Host(pub(crate) Rc<Shared>);

type Roll = dyn Fn(&str, Option<&Manifest>);
type Log = dyn Fn(&str, &str);

pub(crate) struct Shared {
    pub(crate) interp: Rc<Interp>,
    /// In load order.
    plugins: RefCell<IndexMap<String, Rc<Plugin>, foldhash::fast::RandomState>>,
    /// The names of plugins whose main scripts are running.
    loading: RefCell<Vec<String>>,
    services: services::Services,
    watch: watch::Watch,
    pub(crate) log: RefCell<Rc<Log>>,
    pub(crate) packages: Packages,
    /// Tells a pool what there now is under a name.
    pub(crate) roll: RefCell<Option<Rc<Roll>>>,
    /// The request of a pool that is being served.
    pub(crate) ticket: RefCell<Option<Arc<Ticket>>>,
    /// The message and the whole trace of the last error that a service gave a plugin.
    pub(crate) concealed: RefCell<Option<(String, String)>>,
    /// Last, so that the plugins go before their parent.
    _root: Option<Tcl>,
}

/// A name under which one version follows another.
pub(crate) struct Plugin {
    pub(crate) name: String,
    /// As it was given, so that a reload follows a link that has been pointed elsewhere.
    folder: PathBuf,
    options: LoadOptions,
    /// Empty once the plugin has been unloaded.
    current: RefCell<Option<Rc<Sandbox>>>,
}

impl Plugin {
    #[inline]
    fn sandbox(&self) -> Option<Rc<Sandbox>> {
        self.current.borrow().clone()
    }

    /// The running version, if it has this export.
    pub(crate) fn exporter(&self, export: &str) -> Option<Rc<Sandbox>> {
        self.sandbox()
            .filter(|sandbox| sandbox.manifest.exports.contains_key(export))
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

impl Shared {
    #[inline]
    fn find(&self, name: &str) -> Result<(Rc<Plugin>, Rc<Sandbox>)> {
        let plugins = self.plugins.borrow();
        let found = plugins
            .get(name)
            .and_then(|plugin| Some((plugin.clone(), plugin.sandbox()?)));
        found.ok_or_else(|| no_such_plugin(name, plugins.keys()))
    }

    pub(crate) fn sandbox(&self, name: &str) -> Option<Rc<Sandbox>> {
        self.plugins.borrow().get(name)?.sandbox()
    }

    pub(crate) fn announce(&self, name: &str) {
        if let Some(roll) = &*self.roll.borrow() {
            roll(
                name,
                self.sandbox(name).as_ref().map(|sandbox| &sandbox.manifest),
            );
        }
    }

    pub(crate) fn sandboxes(&self) -> Vec<Rc<Sandbox>> {
        self.plugins
            .borrow()
            .values()
            .filter_map(|plugin| plugin.sandbox())
            .collect()
    }
}

impl Drop for Host {
    #[inline]
    fn drop(&mut self) {
        if Rc::strong_count(&self.0) == 1 {
            self.unload_all();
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
        Self(Rc::new(Shared {
            interp,
            plugins: RefCell::default(),
            loading: RefCell::default(),
            services: services::Services::default(),
            watch: watch::Watch::default(),
            log: RefCell::new(Rc::new(sandbox::to_standard_error)),
            packages: Packages::default(),
            roll: RefCell::default(),
            ticket: RefCell::default(),
            concealed: RefCell::default(),
            _root: root,
        }))
    }

    /// The trusted interpreter whose children the plugins are.
    ///
    /// ```
    /// assert!(!tclave::Host::new().interp().is_safe());
    /// ```
    pub fn interp(&self) -> &Interp {
        &self.0.interp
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
            .log
            .replace(Rc::new(move |plugin, line| log(plugin, line)));
    }

    /// Sets the only folders in which plugins find packages and modules.
    ///
    /// Until this is called, they are those of the host interpreter: `TCLLIBPATH` and the distribution's.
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
