//! What all the sandboxes of one host share.

use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::Rc;

use super::InstalledPackages;
use super::handles::HandleTypes;
use super::log::to_standard_error;
use super::scripts::ScriptCache;
use crate::Interp;
use crate::meter::MemoryPool;

/// Gets a plugin's name and one line of its output.
type LogSink = dyn Fn(&str, &str);

/// Gives the real location of a loaded plugin's files, from its name.
type PluginLocator = dyn Fn(&str) -> Option<PathBuf>;

/// What the sandboxes keep for each task.
#[derive(Default)]
pub(crate) struct TaskLocals {
    /// The message and the full stack trace of the last error that a service gave a plugin.
    pub(super) concealed: Option<(String, String)>,
    /// How many bytes it has logged in this turn.
    pub(crate) logged: usize,
    /// How many it may log before it has to give way.
    pub(crate) log_room: Option<usize>,
}

/// The part of a host that its sandboxes use. The host owns it, and they hold it weakly.
pub(crate) struct HostEnvironment {
    /// The trusted interpreter whose children the sandboxes are.
    pub(crate) interp: Rc<Interp>,
    pub(crate) log: RefCell<Rc<LogSink>>,
    pub(crate) packages: InstalledPackages,
    pub(super) scripts: ScriptCache,
    pub(crate) memory: Rc<MemoryPool>,
    pub(crate) handle_types: HandleTypes,
    /// Belongs to whichever task is running.
    pub(crate) task: RefCell<TaskLocals>,
    pub(super) locate_plugin: Box<PluginLocator>,
}

impl HostEnvironment {
    pub(crate) fn new(
        interp: Rc<Interp>,
        locate_plugin: impl Fn(&str) -> Option<PathBuf> + 'static,
    ) -> Self {
        Self {
            interp,
            log: RefCell::new(Rc::new(to_standard_error)),
            packages: InstalledPackages::default(),
            scripts: ScriptCache::default(),
            memory: Rc::default(),
            handle_types: HandleTypes::default(),
            task: RefCell::default(),
            locate_plugin: Box::new(locate_plugin),
        }
    }
}
