//! Environment variables.
//!
//! Changing the real environment is unsound while other threads run, so changes are kept in an
//! overlay. Scripts and the programs that they start see them, and the application does not.

use std::collections::BTreeMap;
use std::process::Command;
use std::sync::{Mutex, MutexGuard, PoisonError};

type Overlay = BTreeMap<String, Option<String>>;

fn overlay() -> MutexGuard<'static, Overlay> {
    static OVERLAY: Mutex<Overlay> = Mutex::new(BTreeMap::new());
    OVERLAY.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Every name and value.
pub(crate) fn variables() -> Vec<(String, String)> {
    let overlay = overlay();
    let inherited = std::env::vars_os()
        .map(|(name, value)| {
            (
                name.to_string_lossy().into_owned(),
                value.to_string_lossy().into_owned(),
            )
        })
        .filter(|(name, _)| !overlay.contains_key(name));
    inherited
        .chain(
            overlay
                .iter()
                .filter_map(|(name, value)| Some((name.clone(), value.clone()?))),
        )
        .collect()
}

pub(crate) fn get(name: &str) -> Option<String> {
    let inherited = || Some(std::env::var_os(name)?.to_string_lossy().into_owned());
    overlay().get(name).cloned().unwrap_or_else(inherited)
}

pub(crate) fn set(name: &str, value: &str) {
    overlay().insert(name.into(), Some(value.into()));
}

pub(crate) fn remove(name: &str) {
    overlay().insert(name.into(), None);
}

/// Gives a program the environment as scripts see it.
pub(crate) fn apply(command: &mut Command) {
    for (name, value) in overlay().iter().filter(|(name, _)| !name.contains('\0')) {
        match value {
            Some(value) => command.env(name, value.split('\0').next().unwrap_or_default()),
            None => command.env_remove(name),
        };
    }
}
