//! Environment variables.
//!
//! Changing the real environment is unsound while other threads run, so changes are kept in an
//! overlay. Scripts and the programs that they start see them, and the application does not.

use std::collections::BTreeMap;
use std::process::Command;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::os::environment as os;

/// By the key of each changed variable: its name, and its value unless it has been removed.
type Overlay = BTreeMap<String, (String, Option<String>)>;

fn overlay() -> MutexGuard<'static, Overlay> {
    static OVERLAY: Mutex<Overlay> = Mutex::new(BTreeMap::new());
    OVERLAY.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Every name and value.
pub(crate) fn variables() -> Vec<(String, String)> {
    let overlay = overlay();
    let inherited = os::inherited().filter(|(name, _)| !overlay.contains_key(&os::key(name)));
    let changed = overlay
        .values()
        .filter_map(|(name, value)| Some((name.clone(), value.clone()?)));
    inherited.chain(changed).collect()
}

pub(crate) fn get(name: &str) -> Option<String> {
    let changed = overlay()
        .get(&os::key(name))
        .map(|(_, value)| value.clone());
    changed.unwrap_or_else(|| os::get(name))
}

pub(crate) fn set(name: &str, value: &str) {
    change(name, os::can_hold(value).then(|| value.into()));
}

pub(crate) fn remove(name: &str) {
    change(name, None);
}

fn change(name: &str, value: Option<String>) {
    overlay().insert(os::key(name), (os::spelling(name), value));
}

/// Gives a program the environment as scripts see it.
pub(crate) fn apply(command: &mut Command) {
    for (name, value) in overlay().values().filter(|(name, _)| !name.contains('\0')) {
        match value {
            Some(value) => command.env(name, value.split('\0').next().unwrap_or_default()),
            None => command.env_remove(name),
        };
    }
}
