//! One running version of a plugin: its interpreter, and all that it can reach.

mod aliases;
mod budget;
mod callbacks;
mod commands;
mod entry;
mod environment;
mod errors;
mod files;
mod handles;
mod index;
mod instance;
mod log;
mod mounts;
mod packages;
mod recording;
mod records;
mod scripts;

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeMap;
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::time::{Duration, Instant};

pub(crate) use aliases::{AliasTarget, revoked};
pub(crate) use budget::{EntryReason, PausedBudget, PluginLimits, PluginUsage};
pub use callbacks::Callback;
pub(crate) use environment::{HostEnvironment, TaskLocals};
pub(crate) use files::home_of;
pub(crate) use handles::{MethodFn, MethodTable};
pub(crate) use instance::{Instance, InstanceData};
use packages::InstalledPackages;
pub(crate) use recording::failure_words;
pub(crate) use records::{Exchange, Header, Intervention, RELEASE, ScriptReading};

use crate::journal::Journal;
use crate::meter::{Moment, Share};
use crate::package::{Manifest, Package, WatchedFiles};
use crate::{CommandToken, Interp, Result};

/// Dropping it deletes the interpreter. A call holds it, so a version that is replaced can finish.
pub(crate) struct Sandbox {
    host: Weak<HostEnvironment>,
    pub(crate) interp: Rc<Interp>,
    pub(crate) manifest: Arc<Manifest>,
    pub(crate) instance: Instance,
    /// The compiled scripts that it has in common with other instances.
    scripts: Option<Rc<scripts::PackageScripts>>,
    /// The number of the reload that it is being prepared by, or zero once it has taken over.
    pub(crate) stage: Cell<u64>,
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
    /// Its recording, or its replay.
    journal: OnceCell<Rc<Journal>>,
}

impl Sandbox {
    /// A sandbox with its commands installed. None of the plugin's code has run yet.
    ///
    /// If it has a `payer`, its memory counts towards that one's limit.
    pub(crate) fn new(
        host: &Rc<HostEnvironment>,
        package: &Package,
        instance: Instance,
        payer: Option<&Sandbox>,
        limits: PluginLimits,
        usage: Rc<PluginUsage>,
        watched_files: Rc<WatchedFiles>,
    ) -> Result<Rc<Self>> {
        // The child's name is also a command in the application, and an older version may still be
        // alive.
        let first_name = match payer {
            Some(payer) => format!("{}/{}", payer.interp.name(), instance.name),
            None => format!("plugin:{}", instance.name),
        };
        let mut name = first_name.clone();
        let mut number = 1;
        while host.interp.child(&(&name).into()).is_some()
            || host.interp.command_token(&name).is_ok()
        {
            number += 1;
            name = format!("{first_name}:{number}");
        }
        let interp = match payer {
            Some(payer) => host.interp.create_guest(name, &payer.interp)?,
            None => host.interp.create_child(name, true)?,
        };
        let sandbox = Rc::new(Self {
            host: Rc::downgrade(host),
            share: payer
                .is_none()
                .then(|| interp.join_pool(&host.memory))
                .flatten(),
            interp,
            home: files::home_of(package.name()),
            manifest: package.manifest.clone(),
            instance,
            scripts: host.scripts.scripts_of(package),
            stage: Cell::new(0),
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
            journal: OnceCell::new(),
        });
        sandbox.interp.enter(|| sandbox.install_commands())?;
        sandbox
            .interp
            .set_memory_limit(Some(sandbox.limits.memory))?;
        Ok(sandbox)
    }

    pub(crate) fn name(&self) -> &str {
        &self.instance.name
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
        self.journal.get().inspect(|journal| journal.finish());
        self.interp.delete();
    }
}
