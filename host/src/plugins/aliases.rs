//! What the aliases in a sandbox lead to: the host's services, and other plugins' exports.

use std::rc::{Rc, Weak};

use super::services::Service;
use super::{Caller, Host, HostState, Plugin};
use crate::sandbox::{AliasTarget, Sandbox, revoked};
use crate::{Outcome, Result, Value, contain_panic};

struct ServiceTarget {
    host: Weak<HostState>,
    service: Rc<Service>,
}

impl AliasTarget for ServiceTarget {
    #[inline]
    fn call(&self, sandbox: Rc<Sandbox>, words: &[Value]) -> Outcome {
        let host = Host(self.host.upgrade().ok_or_else(|| revoked(&words[0]))?);
        let caller = Caller { host, sandbox };
        let body = self.service.borrow().clone();
        contain_panic(|| body(&caller, &words[1..])).map_err(|error| {
            let loaded = || caller.host.0.sandboxes();
            caller.sandbox.conceal(error.named(&words[..1]), loaded)
        })
    }
}

/// It refers to the plugin and not to a sandbox, so it follows the plugin through reloads.
struct ExportTarget {
    plugin: Weak<Plugin>,
    export: Value,
}

impl AliasTarget for ExportTarget {
    #[inline]
    fn call(&self, caller: Rc<Sandbox>, words: &[Value]) -> Outcome {
        let other = self
            .plugin
            .upgrade()
            .and_then(|plugin| plugin.exporter(&self.export.text().ok()?))
            .ok_or_else(|| revoked(&words[0]))?;
        caller.call_other(&other, &self.export, &words[1..])
    }
}

impl Host {
    /// Gives a sandbox a command for one of the host's services.
    pub(super) fn grant(
        &self,
        sandbox: &Rc<Sandbox>,
        name: &str,
        service: Rc<Service>,
    ) -> Result<()> {
        let host = Rc::downgrade(&self.0);
        sandbox.grant(name, ServiceTarget { host, service })
    }
}

impl Plugin {
    /// Gives the sandbox of a plugin that uses this one a command for each of these exports.
    pub(super) fn link_into<'a>(
        self: &Rc<Self>,
        user: &Rc<Sandbox>,
        exports: impl Iterator<Item = &'a String>,
    ) -> Result<()> {
        user.link(&self.name, exports, |export| ExportTarget {
            plugin: Rc::downgrade(self),
            export: export.into(),
        })
    }
}
