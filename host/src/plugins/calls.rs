//! Calling exports, and sending events.

use std::cell::RefCell;
use std::rc::{Rc, Weak};

use serde_core::de::DeserializeOwned;

use super::{Host, Plugin, Report, no_such_plugin};
use crate::convert::{Arguments, from_result};
use crate::sandbox::{EntryReason, Sandbox};
use crate::{Error, ErrorKind, Exception, Outcome, Result, Value, suggest};

#[cold]
fn not_exported(sandbox: &Sandbox, export: &str) -> Exception {
    let name = sandbox.name();
    let hint = suggest::hint(export, sandbox.manifest.exports.keys());
    Exception::error(format!(
        "plugin \"{name}\" does not export \"{export}\"{hint}"
    ))
    .with_code(["TCLAVE", "LOOKUP", "EXPORT", name, export])
    .with_kind(ErrorKind::NotFound)
}

#[inline]
fn check_export(sandbox: &Sandbox, export: &str) -> Result<()> {
    if sandbox.manifest.exports.contains_key(export) {
        Ok(())
    } else {
        Err(not_exported(sandbox, export))
    }
}

/// Calls a plugin's command for the application.
#[inline]
fn call(sandbox: &Sandbox, command: &Value, args: &(impl Arguments + ?Sized)) -> Outcome {
    sandbox
        .call(EntryReason::Call, command, args)
        .map_err(|error| sandbox.reveal(error))
}

/// One export of one plugin, looked up once by [`Host::prepare`]. It follows the plugin through
/// reloads.
///
/// ```
/// # let plugins = tclave::doctest::plugins();
/// let host = tclave::Host::new();
/// host.load(plugins.join("counter"))?;
/// let add = host.prepare("counter", "add")?;
/// assert_eq!(add.call::<i64>((2,))?, 2);
/// host.reload("counter")?;
/// assert_eq!(add.call::<i64>((3,))?, 5);
/// # Ok::<(), tclave::Error>(())
/// ```
pub struct Prepared {
    host: Host,
    plugin: Rc<Plugin>,
    export: Value,
    /// The last version that was seen to have the export.
    checked: RefCell<Weak<Sandbox>>,
}

impl Prepared {
    /// Calls the export, as [`Host::call`] does.
    #[inline]
    pub fn call<R: DeserializeOwned>(&self, args: impl Arguments) -> Result<R, Error> {
        self.host.reload_if_due();
        let sandbox = self
            .plugin
            .sandbox()
            .ok_or_else(|| no_such_plugin(&self.plugin.name, [""; 0]))?;
        if self.checked.borrow().as_ptr() != Rc::as_ptr(&sandbox) {
            check_export(&sandbox, &self.export.text()?)?;
            self.checked.replace(Rc::downgrade(&sandbox));
        }
        Ok(from_result(
            &call(&sandbox, &self.export, &args)?,
            &self.export,
        )?)
    }
}

impl Host {
    /// Calls one of a plugin's exports, under its limits. Arguments and result are any `serde`
    /// types.
    ///
    /// ```
    /// # let plugins = tclave::doctest::plugins();
    /// let host = tclave::Host::new();
    /// host.load(plugins.join("counter"))?;
    /// let pairs: Vec<(String, u8)> = host.call("counter", "run", ("list {a 1} {b 2}",))?;
    /// assert_eq!(pairs, [("a".into(), 1), ("b".into(), 2)]);
    /// # Ok::<(), tclave::Error>(())
    /// ```
    #[inline]
    pub fn call<R: DeserializeOwned>(
        &self,
        plugin: &str,
        export: &str,
        args: impl Arguments,
    ) -> Result<R, Error> {
        let command = Value::from(export);
        Ok(from_result(
            &self.call_export(plugin, &command, &args)?,
            &command,
        )?)
    }

    #[inline]
    pub(super) fn call_export(
        &self,
        plugin: &str,
        export: &Value,
        args: &(impl Arguments + ?Sized),
    ) -> Outcome {
        self.reload_if_due();
        let (_, sandbox) = self.0.find(plugin)?;
        check_export(&sandbox, &export.text()?)?;
        call(&sandbox, export, args)
    }

    /// Looks an export up once, for many calls. [`Prepared`] has an example.
    pub fn prepare(&self, plugin: &str, export: &str) -> Result<Prepared, Error> {
        let (plugin, sandbox) = self.0.find(plugin)?;
        check_export(&sandbox, export)?;
        Ok(Prepared {
            host: self.clone(),
            plugin,
            export: export.into(),
            checked: RefCell::default(),
        })
    }

    /// Calls the hook of each plugin that has one for the event, in load order. One that fails
    /// stops no other.
    ///
    /// ```
    /// # let plugins = tclave::doctest::plugins();
    /// let host = tclave::Host::new();
    /// host.load(plugins.join("counter"))?;
    /// assert_eq!(host.emit::<i64>("tick", (5,)), [("counter".into(), Ok(5))]);
    /// # Ok::<(), tclave::Error>(())
    /// ```
    pub fn emit<R: DeserializeOwned>(&self, event: &str, args: impl Arguments) -> Report<R> {
        let convert = |(name, hook, outcome): (String, Value, Outcome)| {
            (
                name,
                outcome
                    .and_then(|result| from_result(&result, &hook))
                    .map_err(Error::from),
            )
        };
        self.call_hooks(event, &args).map(convert).collect()
    }

    /// Each plugin's name, hook and outcome. The iterator is lazy: each step runs one hook.
    pub(super) fn call_hooks(
        &self,
        event: &str,
        args: &(impl Arguments + ?Sized),
    ) -> impl Iterator<Item = (String, Value, Outcome)> {
        self.reload_if_due();
        let plugins: Vec<Rc<Plugin>> = self.0.plugins.borrow().values().cloned().collect();
        plugins.into_iter().filter_map(move |plugin| {
            let sandbox = plugin.sandbox()?;
            let hook = Value::from(&sandbox.manifest.hooks.get(event)?.1);
            let outcome = call(&sandbox, &hook, args);
            Some((plugin.name.clone(), hook, outcome))
        })
    }
}
