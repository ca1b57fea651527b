//! What the aliases in a sandbox lead to: the host's services, and other plugins' exports.

use std::rc::{Rc, Weak};

use super::calls::with_current;
use super::services::{Service, ServiceBody};
use super::{Caller, Host, HostState, Plugin};
use crate::sandbox::{AliasTarget, Sandbox, revoked};
use crate::spans::TracingSpan;
use crate::{Exception, Outcome, Result, Value, contain_panic};

struct ServiceTarget {
    host: Weak<HostState>,
    service: Rc<Service>,
}

impl AliasTarget for ServiceTarget {
    #[inline]
    fn call(&self, sandbox: Rc<Sandbox>, words: &[Value]) -> Outcome {
        let body = self.service.body.borrow().clone();
        let host = Host(self.host.upgrade().ok_or_else(|| revoked(&words[0]))?);
        let span = TracingSpan::service(sandbox.name(), &self.service.name);
        let caller = Caller { host, sandbox };
        match body {
            ServiceBody::Sync(body) => {
                let outcome = contain_panic(|| span.in_scope(|| body(&caller, &words[1..])));
                // The task can be suspended from here on, and must not then keep its host open.
                drop(caller.host);
                outcome
                    .map_err(|error| conceal(&self.host, &caller.sandbox, error.named(&words[..1])))
            }
            ServiceBody::Async(body) => {
                let sandbox = caller.sandbox.clone();
                let scheduler = caller.host.0.scheduler.clone();
                // A suspended task must not keep its host open.
                drop(caller);
                let call = || {
                    let host = Host(self.host.upgrade().ok_or_else(|| revoked(&words[0]))?);
                    let sandbox = sandbox.clone();
                    let future = span.in_scope(|| body(&Caller { host, sandbox }, &words[1..]))?;
                    Ok(span.around(future))
                };
                let outcome = scheduler.await_service(&words[0], call);
                outcome.map_err(|error| conceal(&self.host, &sandbox, error.named(&words[..1])))
            }
        }
    }
}

/// Prepares the error of a service or a method for the plugin that called it.
#[cold]
pub(super) fn conceal(host: &Weak<HostState>, sandbox: &Sandbox, error: Exception) -> Exception {
    let loaded = || {
        let actors = host.upgrade().map(|host| host.actors());
        actors
            .into_iter()
            .flatten()
            .map(|actor| actor.sandbox.clone())
            .collect()
    };
    sandbox.conceal(error, loaded)
}

/// It refers to the plugin and not to a sandbox, so it follows the plugin through reloads.
struct ExportTarget {
    plugin: Weak<Plugin>,
    /// Keeps a copy for as long as its user's version is running.
    _copy: Option<Rc<Plugin>>,
    export: Value,
}

impl AliasTarget for ExportTarget {
    #[inline]
    fn call(&self, caller: Rc<Sandbox>, words: &[Value]) -> Outcome {
        let find = || {
            let plugin = self.plugin.upgrade();
            let library = plugin
                .and_then(|plugin| plugin.exporter(&self.export.text().ok()?, caller.stage.get()));
            library.ok_or_else(|| revoked(&words[0]))
        };
        caller.import(with_current(true, find, |library| {
            library.call_as_library(&caller, &self.export, &words[1..])
        }))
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
        user.link(self.name(), exports, |export| ExportTarget {
            plugin: Rc::downgrade(self),
            _copy: self.owner.is_some().then(|| self.clone()),
            export: export.into(),
        })
    }
}
