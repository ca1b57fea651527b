//! What the application grants a plugin.

use std::any::Any;
use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use serde_core::Serialize;

use crate::Mount;
use crate::package::Manifest;
use crate::sandbox::{Instance, InstanceData, PluginLimits};
use crate::{ErrorKind, Exception, Foreign, Outcome, Result, Value, contain_panic, to_value};

/// Converts the application's settings, on whichever thread runs the instance.
type SettingsFn = dyn Fn() -> Outcome + Send + Sync;

/// The application's own values among the options.
#[derive(Clone, Default)]
struct Attachments {
    settings: Option<Arc<SettingsFn>>,
    data: Option<InstanceData>,
}

impl fmt::Debug for Attachments {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Attachments")
            .field("has_settings", &self.settings.is_some())
            .field("has_data", &self.data.is_some())
            .finish()
    }
}

// The options never change these values, so a panic cannot leave them half changed.
impl UnwindSafe for Attachments {}
impl RefUnwindSafe for Attachments {}

/// What the application grants a plugin. Its manifest can lower the limits and never raise them.
///
/// ```
/// # let plugins = tclave::doctest::plugins();
/// use std::time::Duration;
/// use tclave::{ErrorKind, Host, Limit, LoadOptions};
///
/// let options = LoadOptions::new()
///     .grant(["log"])
///     .memory(8 << 20)
///     .time(Duration::from_secs(5))
///     .commands(1000)
///     .disable_after(1)
///     .native(false);
/// let host = Host::new();
/// host.load_with(plugins.join("counter"), &options)?;
/// let run = |script: &str| {
///     host.call::<()>("counter", "run", (script,)).map_err(|error| error.kind())
/// };
/// assert_eq!(run("while 1 {incr i}"), Err(ErrorKind::Limit(Limit::Commands)));
/// assert_eq!(run("set i"), Err(ErrorKind::Disabled));
/// # Ok::<(), tclave::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct LoadOptions {
    pub(super) granted: Option<Vec<String>>,
    pub(super) allows_native: bool,
    pub(super) mounts: Vec<Mount>,
    pub(super) limits: PluginLimits,
    pub(crate) is_on_all_workers: bool,
    /// The file to record to.
    pub(super) recording: Option<Arc<Path>>,
    pub(super) recording_limit: u64,
    attachments: Attachments,
}

impl Default for LoadOptions {
    fn default() -> Self {
        Self::new()
    }
}

impl LoadOptions {
    /// Every service that is offered, 64 MiB, one second a call, and no native code.
    pub fn new() -> Self {
        let limits = PluginLimits {
            memory: 64 << 20,
            time: Duration::from_secs(1),
            commands: None,
            wait: Duration::from_secs(30),
            queue: None,
            disable_after: 3,
        };
        Self {
            granted: None,
            allows_native: false,
            is_on_all_workers: false,
            attachments: Attachments::default(),
            mounts: Vec::new(),
            recording: None,
            recording_limit: 64 << 20,
            limits,
        }
    }

    /// Grants only these services. A plugin that needs another is not loaded.
    pub fn grant(mut self, services: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.granted = Some(services.into_iter().map(Into::into).collect());
        self
    }

    /// The most memory that a plugin may hold, in bytes.
    pub fn memory(mut self, bytes: usize) -> Self {
        self.limits.memory = bytes;
        self
    }

    /// The longest that loading, a call or a timer may take.
    pub fn time(mut self, time: Duration) -> Self {
        self.limits.time = time;
        self
    }

    /// The most commands that loading, a call or a timer may run.
    pub fn commands(mut self, commands: u64) -> Self {
        self.limits.commands = Some(commands);
        self
    }

    /// The longest that a task may wait, in all, for turns, the log and asynchronous services: 30 s
    /// unless set.
    pub fn wait(mut self, wait: Duration) -> Self {
        self.limits.wait = wait;
        self
    }

    /// How many tasks may queue for the plugin: 1,024 unless set, or a pool's own capacity.
    pub fn queue(mut self, tasks: usize) -> Self {
        self.limits.queue = Some(tasks);
        self
    }

    /// How many limit failures in a row disable a plugin until it is reloaded: 3 unless set, and 0
    /// for never.
    pub fn disable_after(mut self, failures: u32) -> Self {
        self.limits.disable_after = failures;
        self
    }

    /// Adds a folder in which the plugin can use `open`, `file`, `glob` and `source`.
    pub fn mount(mut self, mount: Mount) -> Self {
        self.mounts.push(mount);
        self
    }

    /// Whether a manifest may name a shared library. No sandbox or limit holds native code.
    pub fn native(mut self, is_allowed: bool) -> Self {
        self.allows_native = is_allowed;
        self
    }

    /// Settings in place of the defaults in the manifest's `[config]`, as a struct or a map.
    ///
    /// Loading fails if the manifest does not declare one of them. [`Host::instantiate`](crate::Host::instantiate)
    /// has an example.
    pub fn config(mut self, settings: impl Serialize + Send + Sync + 'static) -> Self {
        let settings = Foreign::new(settings);
        self.attachments.settings = Some(Arc::new(move || Ok(to_value(&*settings)?)));
        self
    }

    /// One value of the application's own, which services get from [`Caller::data`](crate::Caller::data).
    /// The plugin never sees it.
    pub fn data(mut self, data: impl Any + Send + Sync) -> Self {
        self.attachments.data = Some(Arc::new(Foreign::new(Box::new(data))));
        self
    }

    /// Records the instance in a file, for `tclave replay` and [`Replay`](crate::Replay), which has
    /// an example. The file holds whatever data the plugin sees.
    ///
    /// Each reload begins another recording, in a file with `.2`, `.3` and so on after this name.
    /// Loading fails if the plugin is native code, or if another instance is using the file.
    pub fn record(mut self, file: impl AsRef<Path>) -> Self {
        let file = file.as_ref();
        let absolute = std::path::absolute(file).unwrap_or_else(|_| file.into());
        self.recording = Some(absolute.into());
        self
    }

    /// The size at which a recording ends, in bytes: 64 MiB unless set, and at most 1 GiB. The
    /// plugin goes on.
    pub fn record_limit(mut self, bytes: usize) -> Self {
        self.recording_limit = bytes as u64;
        self
    }

    /// Whether a [`Pool`](crate::Pool) runs the plugin on every worker, each with its own state, and
    /// spreads the calls over them. A [`Host`](crate::Host) ignores this.
    pub fn on_all_workers(mut self, is_on_all_workers: bool) -> Self {
        self.is_on_all_workers = is_on_all_workers;
        self
    }

    pub(super) fn instance_named(&self, name: &str) -> Result<Instance> {
        let Attachments { settings, data } = &self.attachments;
        let settings = match settings {
            Some(convert) => contain_panic(|| convert())?,
            None => Value::EMPTY,
        };
        if let Err(error) = settings.as_dict() {
            return Err(
                Exception::error(format!("the settings are not a dictionary: {error}"))
                    .with_code(["TCLAVE", "CONFIG"])
                    .with_kind(ErrorKind::Conversion),
            );
        }
        Ok(Instance {
            name: name.into(),
            settings,
            data: data.clone(),
        })
    }

    pub(super) fn limits_for(&self, manifest: &Manifest) -> PluginLimits {
        fn lower<T: Ord + Copy>(granted: T, asked: Option<T>) -> T {
            asked.map_or(granted, |asked| asked.min(granted))
        }
        let granted = self.limits;
        PluginLimits {
            memory: lower(granted.memory, manifest.memory),
            time: lower(granted.time, manifest.time),
            commands: manifest.commands.into_iter().chain(granted.commands).min(),
            wait: lower(granted.wait, manifest.wait),
            ..granted
        }
    }
}
