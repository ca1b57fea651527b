//! What all the sandboxes of one host share.

use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use super::log::to_standard_error;
use super::{CancelToken, InstalledPackages};
use crate::Interp;

/// Gets a plugin's name and one line of its output.
type LogSink = dyn Fn(&str, &str);

/// Gives the real location of a loaded plugin's files, from its name.
type PluginLocator = dyn Fn(&str) -> Option<PathBuf>;

/// The part of a host that its sandboxes use. The host owns it, and they hold it weakly.
pub(crate) struct HostEnvironment {
    /// The trusted interpreter whose children the sandboxes are.
    pub(crate) interp: Rc<Interp>,
    pub(crate) log: RefCell<Rc<LogSink>>,
    pub(crate) packages: InstalledPackages,
    /// Cancels the pool request that is being served, if there is one.
    pub(crate) cancel_token: RefCell<Option<Arc<CancelToken>>>,
    /// The message and the full stack trace of the last error that a service gave a plugin.
    pub(super) concealed: RefCell<Option<(String, String)>>,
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
            cancel_token: RefCell::default(),
            concealed: RefCell::default(),
            locate_plugin: Box::new(locate_plugin),
        }
    }
}
