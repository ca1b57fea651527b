//! The ways out of a sandbox: to the application's services, and to other plugins' exports.
//!
//! Who is calling is part of the command, not one of its words, so no script can read or forge it.
//! A value is weighed where it leaves and copied where it arrives. Otherwise one side could keep
//! memory at the other's expense, or hand over a structure too vast to print.

use std::rc::{Rc, Weak};
use std::time::Duration;

use super::files::home_of;
use super::{Occasion, Sandbox};
use crate::plugins::{Caller, Host, Plugin, Service};
use crate::{ErrorKind, Exception, Handler, Interp, Outcome, Result, Value, contain_panic};

enum Target {
    Service(Rc<Service>),
    Export(Weak<Plugin>, Value),
}

struct Alias {
    from: Weak<Sandbox>,
    target: Target,
}

fn revoked(name: &Value) -> Exception {
    Exception::error(format!("invalid command name \"{name}\"")).with_code([
        "TCL".into(),
        "LOOKUP".into(),
        "COMMAND".into(),
        name.clone(),
    ])
}

/// An error whose message and code belong to the running interpreter.
fn arriving(mut error: Exception) -> Exception {
    match error
        .value()
        .deep_copy()
        .and_then(|message| Ok((message, error.error_code().deep_copy()?)))
    {
        Ok((message, code)) => {
            error.set_value(message);
            error.set_error_code(code);
            error
        }
        Err(limit) if limit.kind() == error.kind() => error,
        Err(limit) => limit,
    }
}

impl Handler for Alias {
    fn call(&self, _: &Interp, words: &[Value]) -> Outcome {
        let name = &words[0];
        let args = &words[1..];
        let sandbox = self
            .from
            .upgrade()
            .filter(|sandbox| !sandbox.is_revoked.get())
            .ok_or_else(|| revoked(name))?;
        let share = sandbox.limits.memory;
        // Many arguments may all be one large value.
        match args {
            [] | [_] | [_, _] | [_, _, _] => {
                args.iter().try_for_each(|arg| arg.check_weight(share))?
            }
            _ => Value::list_of(args)?.check_weight(share)?,
        }
        match &self.target {
            Target::Service(service) => {
                let host = Host(sandbox.host.upgrade().ok_or_else(|| revoked(name))?);
                let caller = Caller { host, sandbox };
                let body = service.borrow().clone();
                contain_panic(|| body(&caller, args))
                    .map_err(|error| conceal(&caller, error.named(&words[..1])))
            }
            Target::Export(plugin, export) => {
                let other = plugin
                    .upgrade()
                    .and_then(|plugin| plugin.exporter(&export.text().ok()?));
                let occasion = Occasion::Favour(sandbox.interp.deadline());
                let outcome = other
                    .ok_or_else(|| revoked(name))?
                    .call(occasion, export, args);
                // If the time that ran out was this plugin's, it must not catch that as the other's failure.
                let outcome = outcome.map_err(|error| match crate::meter::admit(Duration::ZERO) {
                    Err(own) if own.kind() != error.kind() => own,
                    _ => error,
                });
                outcome.map_err(arriving)?.deep_copy()
            }
        }
    }

    fn kind(&self) -> &'static str {
        "alias"
    }
}

/// Takes from a service's error all that tells of the application, which gets it back if the error returns.
#[cold]
fn conceal(caller: &Caller, error: Exception) -> Exception {
    if matches!(error.kind(), ErrorKind::Exit(_)) {
        return error;
    }
    let host = &caller.host.0;
    let info = error.error_info();
    let mut error = error.concealed();
    if let Some(message) = error
        .value()
        .existing_text()
        .filter(|message| message.contains('/'))
    {
        let hide = |message: String, sandbox: &Rc<Sandbox>| {
            message.replace(
                &format!("{}/", sandbox.manifest.folder.display()),
                &(home_of(sandbox.name()) + "/"),
            )
        };
        let message = host
            .sandboxes()
            .iter()
            .chain([&caller.sandbox])
            .fold(message.into(), hide);
        error.set_value(message);
    }
    let error = arriving(error);
    host.concealed
        .replace(Some((error.value().to_string(), info.to_string())));
    error
}

impl Sandbox {
    /// Readies an error for the application: with real paths, and the part of its trace in a service.
    #[cold]
    pub(crate) fn reveal(&self, mut error: Exception) -> Exception {
        let mut info = self.with_real_paths(&error.error_info().to_string());
        if let Some((message, whole)) = self.host.upgrade().and_then(|host| host.concealed.take())
            && whole != message
            && let Some(rest) = info
                .strip_prefix(&message)
                .and_then(|it| it.strip_prefix("\n    while executing"))
        {
            info = format!("{whole}\n    invoked from within{rest}");
        }
        if error.is_error() {
            error.rewrite_error_info(&info);
        }
        error
    }

    fn alias(self: &Rc<Self>, name: &str, target: Target) -> Result<()> {
        self.interp.create_handler(
            name,
            Rc::new(Alias {
                from: Rc::downgrade(self),
                target,
            }),
        )
    }

    pub(crate) fn grant(self: &Rc<Self>, name: &str, service: Rc<Service>) -> Result<()> {
        self.alias(&format!("::{name}"), Target::Service(service))
    }

    /// Gives the sandbox a command for each export of another plugin that it has none for yet.
    ///
    /// Like [`Sandbox::unlink`], this can fire the plugin's traces, so it needs a budget.
    pub(crate) fn link(
        self: &Rc<Self>,
        plugin: &Rc<Plugin>,
        exports: impl Iterator<Item = impl AsRef<str>>,
    ) -> Result<()> {
        for export in exports {
            let name = format!(
                "::{}::{}",
                plugin.name,
                export.as_ref().trim_start_matches("::")
            );
            crate::meter::check()?;
            if !self.links.borrow().contains_key(&name) {
                self.alias(
                    &name,
                    Target::Export(Rc::downgrade(plugin), export.as_ref().into()),
                )?;
                let token = self.interp.command_token(&name)?;
                self.links.borrow_mut().insert(name, token);
            }
        }
        Ok(())
    }

    /// Deletes the commands that lead to another plugin, whatever they are called now, except to `kept` exports.
    pub(crate) fn unlink(&self, plugin: &str, kept: impl Fn(&str) -> bool) {
        let prefix = format!("::{plugin}::");
        let is_gone = |name: &String, _: &mut _| {
            name.strip_prefix(&prefix)
                .is_some_and(|export| !kept(export))
        };
        let gone: Vec<_> = self.links.borrow_mut().extract_if(.., is_gone).collect();
        gone.iter().for_each(|(_, token)| token.delete());
    }
}
