//! Calling exports, and sending events.

use std::cell::RefCell;
use std::rc::{Rc, Weak};

use serde_core::de::DeserializeOwned;

use super::{Host, Plugin, Report, no_such_plugin};
use crate::convert::{Arguments, ArgumentsFor, from_result};
use crate::sandbox::{EntryReason, Sandbox};
use crate::schedule::Actor;
use crate::spans::TracingSpan;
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
pub(super) fn check_export(sandbox: &Sandbox, export: &str) -> Result<()> {
    if sandbox.manifest.has_export(export) {
        Ok(())
    } else {
        Err(not_exported(sandbox, export))
    }
}

/// Holds the version of a plugin that `find` gives, and runs `work` in it.
///
/// If that version is replaced during the wait for it, the work goes to its successor.
#[inline(always)]
pub(super) fn with_current<T>(
    is_library: bool,
    find: impl Fn() -> Result<Rc<Actor>>,
    work: impl FnOnce(&Actor) -> Result<T>,
) -> Result<T> {
    loop {
        let actor = find()?;
        let hold = actor.hold(is_library)?;
        if !actor.is_retired() {
            let result = work(&actor);
            hold.release();
            return result;
        }
    }
}

/// Calls a plugin's command for the application.
#[inline(always)]
pub(super) fn call(actor: &Actor, command: &Value, args: &(impl Arguments + ?Sized)) -> Outcome {
    let args = ArgumentsFor(&actor.sandbox, args);
    TracingSpan::blocking(actor.name(), command)
        .in_scope(
            #[inline(always)]
            || actor.call(EntryReason::Call, command, &args),
        )
        .map_err(|error| actor.reveal(error))
}

#[inline(always)]
fn current(plugin: &Plugin) -> Result<Rc<Actor>> {
    let actor = plugin.actor();
    actor.ok_or_else(|| no_such_plugin(plugin.name(), [""; 0]))
}

#[inline(always)]
pub(super) fn call_export(
    plugin: &Plugin,
    export: &Value,
    args: &(impl Arguments + ?Sized),
) -> Outcome {
    let find = || {
        let actor = current(plugin)?;
        check_export(&actor, &export.text()?).map(|()| actor)
    };
    with_current(false, find, |actor| call(actor, export, args))
}

/// Calls a plugin's hook for an event, and gives its name and outcome, unless there is no such hook.
pub(super) fn call_hook(
    plugin: &Plugin,
    event: &str,
    args: &(impl Arguments + ?Sized),
) -> Option<(Value, Outcome)> {
    let hook_of = |actor: &Actor| Some(Value::from(&actor.manifest.hooks.get(event)?.1));
    let hook = plugin.hook(event)?;
    let called = with_current(
        false,
        || current(plugin),
        |actor| Ok(hook_of(actor).map(|hook| (hook.clone(), call(actor, &hook, args)))),
    );
    called.unwrap_or_else(|error| plugin.actor().map(|_| (hook, Err(error))))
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
    pub(super) host: Host,
    pub(super) plugin: Rc<Plugin>,
    pub(super) export: Value,
    /// The last version that was seen to have the export.
    checked: RefCell<Weak<Actor>>,
}

impl Prepared {
    /// Calls the export, as [`Host::call`] does.
    #[inline]
    pub fn call<R: DeserializeOwned>(&self, args: impl Arguments) -> Result<R, Error> {
        self.host.reload_if_due();
        let find = || {
            let actor = current(&self.plugin)?;
            if self.checked.borrow().as_ptr() != Rc::as_ptr(&actor) {
                check_export(&actor, &self.export.text()?)?;
                self.checked.replace(Rc::downgrade(&actor));
            }
            Ok(actor)
        };
        let result = with_current(false, find, |actor| call(actor, &self.export, &args))?;
        Ok(from_result(&result, &self.export)?)
    }
}

impl Host {
    /// Calls one of a plugin's exports, under its limits. Arguments and result are any `serde`
    /// types.
    ///
    /// It blocks: if a task holds the plugin, it runs that task first. It cannot wait for an
    /// asynchronous service, and fails at once with [`ErrorKind::WouldBlock`] instead.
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
            &self.call_export(plugin, export, &command, &args)?,
            &command,
        )?)
    }

    #[inline]
    pub(super) fn call_export(
        &self,
        plugin: &str,
        export: &str,
        command: &Value,
        args: &(impl Arguments + ?Sized),
    ) -> Outcome {
        self.reload_if_due();
        let find = || {
            let actor = self
                .0
                .actor(plugin)
                .ok_or_else(|| no_such_plugin(plugin, self.list()))?;
            check_export(&actor, export).map(|()| actor)
        };
        with_current(false, find, |actor| call(actor, command, args))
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
            let (hook, outcome) = call_hook(&plugin, event, args)?;
            Some((plugin.name().to_owned(), hook, outcome))
        })
    }
}
