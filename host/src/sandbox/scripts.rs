//! The scripts of a package, compiled once for all its instances in a host.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::{Arc, Weak};

use foldhash::HashMap;

use crate::FileScript;
use crate::package::{Manifest, Package};

/// The scripts that instances of one package have read, by the names that they were read under.
pub(super) type PackageScripts = RefCell<HashMap<String, FileScript>>;

struct CacheEntry {
    /// Keeps the address that is the entry's key from being used again.
    manifest: Weak<Manifest>,
    scripts: Rc<PackageScripts>,
}

#[derive(Default)]
pub(super) struct ScriptCache(RefCell<HashMap<*const Manifest, CacheEntry>>);

impl ScriptCache {
    /// Where a package's scripts are kept, unless it has only one instance or its files can change.
    pub(super) fn scripts_of(&self, package: &Package) -> Option<Rc<PackageScripts>> {
        let manifest = &package.manifest;
        if !(package.is_reused && manifest.files.is_stored()) {
            return None;
        }
        let mut entries = self.0.borrow_mut();
        let key = Arc::as_ptr(manifest);
        if entries.len() == entries.capacity() && !entries.contains_key(&key) {
            entries.retain(|_, entry| entry.manifest.strong_count() > 0);
        }
        let entry = entries.entry(key).or_insert_with(|| CacheEntry {
            manifest: Arc::downgrade(manifest),
            scripts: Rc::default(),
        });
        Some(entry.scripts.clone())
    }
}
