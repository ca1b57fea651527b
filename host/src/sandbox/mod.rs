//! One running version of a plugin: its interpreter, and all that it can reach.

mod aliases;
mod budget;
mod callbacks;
mod entry;
mod environment;
mod errors;
mod files;
mod handles;
mod index;
mod log;
mod mounts;
mod packages;

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::time::{Duration, Instant};

pub(crate) use aliases::{AliasTarget, revoked};
pub(crate) use budget::{EntryReason, PausedBudget, PluginLimits, PluginUsage};
pub use callbacks::Callback;
pub(crate) use environment::{HostEnvironment, TaskLocals};
pub(crate) use handles::{MethodFn, MethodTable};
use packages::InstalledPackages;

use crate::meter::{Moment, Share};
use crate::package::{Manifest, WatchedFiles};
use crate::{CommandToken, Handler, Interp, Mode, Outcome, Result, Value};

/// What a plugin has beyond a safe interpreter's built-ins. None of it makes a system call.
const PERMITTED: [&str; 6] = [
    "::encoding",
    "::file",
    "::tcl::file::dirname",
    "::tcl::file::extension",
    "::tcl::file::rootname",
    "::tcl::file::tail",
];

/// Dropping it deletes the interpreter. A call holds it, so a version that is replaced can finish.
pub(crate) struct Sandbox {
    host: Weak<HostEnvironment>,
    pub(crate) interp: Rc<Interp>,
    pub(crate) manifest: Arc<Manifest>,
    /// The plugin's folder as the plugin sees it.
    home: String,
    pub(crate) limits: PluginLimits,
    /// Shared with earlier and later versions.
    pub(crate) usage: Rc<PluginUsage>,
    /// The files that it has read or tried to read. Also shared with other versions.
    pub(crate) watched_files: Rc<WatchedFiles>,
    /// Its part of what it has in common with other plugins.
    share: Option<Share>,
    budget: Cell<budget::BudgetState>,
    /// The time that the running entry has waited, which is not counted as its own.
    excused: Cell<Duration>,
    /// When the last entry began, and the deadline computed from that.
    last_start: Cell<Option<Moment>>,
    last_deadline: Cell<Option<Instant>>,
    /// How many calls in a row have passed a limit.
    limit_failures: Cell<u32>,
    is_retired: Cell<bool>,
    is_revoked: Cell<bool>,
    /// The commands that lead to other plugins, by the names that they were made with.
    links: RefCell<BTreeMap<String, CommandToken>>,
    /// The mount numbers of the installed packages that it may read.
    mounts: RefCell<Vec<usize>>,
    /// Output that has not yet reached the end of a line.
    partial_line: RefCell<String>,
}

/// A command that the host adds to every sandbox.
struct SandboxCommand {
    sandbox: Weak<Sandbox>,
    body: fn(&Sandbox, &[Value]) -> Outcome,
}

impl Handler for SandboxCommand {
    fn call(&self, interp: &Interp, words: &[Value]) -> Outcome {
        match self.sandbox.upgrade() {
            // A coroutine that yielded here would keep its own sandbox alive.
            Some(sandbox) => interp.pinned(|| (self.body)(&sandbox, &words[1..])),
            None => Ok(Value::EMPTY),
        }
    }
}

impl Sandbox {
    /// A sandbox with its commands installed. None of the plugin's code has run yet.
    pub(crate) fn new(
        host: &Rc<HostEnvironment>,
        manifest: Arc<Manifest>,
        limits: PluginLimits,
        usage: Rc<PluginUsage>,
        watched_files: Rc<WatchedFiles>,
    ) -> Result<Rc<Self>> {
        // The child's name is also a command in the application, and an older version may still be
        // alive.
        let mut name = format!("plugin:{}", manifest.name);
        let mut number = 1;
        while host.interp.child(&(&name).into()).is_some()
            || host.interp.command_token(&name).is_ok()
        {
            number += 1;
            name = format!("plugin:{}:{number}", manifest.name);
        }
        let interp = host.interp.create_child(name, true)?;
        let sandbox = Rc::new(Self {
            host: Rc::downgrade(host),
            share: interp.join_pool(&host.memory),
            interp,
            home: files::home_of(&manifest.name),
            manifest,
            limits,
            usage,
            watched_files,
            budget: Cell::default(),
            excused: Cell::default(),
            last_start: Cell::new(None),
            last_deadline: Cell::new(None),
            limit_failures: Cell::new(0),
            is_retired: Cell::new(false),
            is_revoked: Cell::new(false),
            links: RefCell::default(),
            mounts: RefCell::default(),
            partial_line: RefCell::default(),
        });
        sandbox.interp.enter(|| sandbox.install_commands())?;
        sandbox
            .interp
            .set_memory_limit(Some(sandbox.limits.memory))?;
        Ok(sandbox)
    }

    fn install_commands(self: &Rc<Self>) -> Result<()> {
        let interp = &self.interp;
        PERMITTED
            .into_iter()
            .try_for_each(|name| interp.permit(name))?;
        self.define("::source", Self::source)?;
        self.define("::tcl::file::normalize", Self::normalize)?;
        self.define("::tcl::FindPackage", Self::find_package)?;
        interp.invoke(&["::tcl::InstallLibrary".into()], Mode::Global)?;
        interp.invoke(
            &["::package", "unknown", "::tcl::FindPackage"].map(Value::from),
            Mode::Global,
        )?;
        interp.set_var(&"auto_path".into(), Value::EMPTY)?;
        self.capture_output()
    }

    fn define(self: &Rc<Self>, name: &str, body: fn(&Self, &[Value]) -> Outcome) -> Result<()> {
        let sandbox = Rc::downgrade(self);
        self.interp
            .create_suspendable_handler(name, Rc::new(SandboxCommand { sandbox, body }))
    }

    pub(crate) fn name(&self) -> &str {
        &self.manifest.name
    }

    #[inline]
    pub(crate) fn is_retired(&self) -> bool {
        self.is_retired.get()
    }

    /// Stops its timers. A call that is in progress when its successor takes over can still finish.
    pub(crate) fn retire(&self) {
        self.is_retired.set(true);
    }

    /// Cuts it off from services, other plugins and its timers, while a call may still be
    /// finishing.
    pub(crate) fn revoke(&self) {
        self.retire();
        self.is_revoked.set(true);
    }
}

impl Drop for Sandbox {
    fn drop(&mut self) {
        self.interp.delete();
    }
}
