//! The plugins of a host. Adding or removing one takes no longer when there are many.

use std::collections::BTreeMap;
use std::rc::{Rc, Weak};

use foldhash::HashMap;

use super::Plugin;
use crate::package::Manifest;

#[derive(Default)]
pub(super) struct PluginRegistry {
    by_name: HashMap<Rc<str>, Rc<Plugin>>,
    /// By their serial numbers, which gives the load order.
    in_order: BTreeMap<u64, Rc<Plugin>>,
    /// For each name, the plugins and copies that use it, whether it is loaded or not.
    users: HashMap<String, BTreeMap<u64, Weak<Plugin>>>,
}

impl PluginRegistry {
    #[inline]
    pub(super) fn get(&self, name: &str) -> Option<&Rc<Plugin>> {
        self.by_name.get(name)
    }

    /// The names, in load order.
    pub(super) fn keys(&self) -> impl Iterator<Item = &str> {
        self.values().map(|plugin| plugin.name())
    }

    /// The plugins, in load order.
    pub(super) fn values(&self) -> impl Iterator<Item = &Rc<Plugin>> {
        self.in_order.values()
    }

    /// Adds a plugin. `serial` must be higher than any before.
    pub(super) fn insert(&mut self, plugin: &Rc<Plugin>, serial: u64) {
        plugin.serial.set(serial);
        self.by_name
            .insert(plugin.instance.name.clone(), plugin.clone());
        self.in_order.insert(serial, plugin.clone());
    }

    pub(super) fn remove(&mut self, plugin: &Plugin) {
        self.by_name.remove(plugin.name());
        self.in_order.remove(&plugin.serial.get());
    }

    pub(super) fn add_uses(&mut self, user: &Rc<Plugin>, manifest: &Manifest) {
        for name in manifest.uses.keys() {
            let users = self.users.entry(name.clone()).or_default();
            users.insert(user.serial.get(), Rc::downgrade(user));
        }
    }

    pub(super) fn remove_uses(&mut self, user: &Plugin, manifest: &Manifest) {
        for name in manifest.uses.keys() {
            if let Some(users) = self.users.get_mut(name) {
                users.remove(&user.serial.get());
                if users.is_empty() {
                    self.users.remove(name);
                }
            }
        }
    }

    pub(super) fn users_of(&self, name: &str) -> Vec<Rc<Plugin>> {
        let users = self.users.get(name).into_iter().flat_map(BTreeMap::values);
        users.filter_map(Weak::upgrade).collect()
    }
}
