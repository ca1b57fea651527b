//! What the application offers its plugins.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Instant;

use super::{Host, LoadOptions};
use crate::convert::{self, Callable};
use crate::meter::Buffer;
use crate::package::{LineColumn, Manifest};
use crate::sandbox::Sandbox;
use crate::{Foreign, Outcome, Result, Value, suggest};

type ServiceFn = dyn Fn(&Caller, &[Value]) -> Outcome;
type StandInFn = dyn Fn(&Caller, &str, &[Value]) -> Outcome;

/// In a cell, so that replacing a service also affects the plugins that already have it.
pub(crate) type Service = RefCell<Rc<ServiceFn>>;

#[derive(Default)]
pub(super) struct Services {
    offered: RefCell<BTreeMap<String, Rc<Service>>>,
    stand_in: RefCell<Option<Rc<StandInFn>>>,
}

impl Services {
    fn offer(&self, name: &str, body: Rc<ServiceFn>) {
        let service = self
            .offered
            .borrow_mut()
            .entry(name.into())
            .or_insert_with(|| Rc::new(body.clone().into()))
            .clone();
        service.replace(body);
    }

    /// The service that a plugin needs, if it may have it.
    pub(super) fn find(
        &self,
        name: &str,
        position: LineColumn,
        manifest: &Manifest,
        options: &LoadOptions,
    ) -> Result<Rc<Service>> {
        let unmet = |fault: &str| {
            let message = format!(
                "\"{}\" needs the service \"{name}\", which is not {fault}",
                manifest.name
            );
            manifest.problem(position, message).unmet("SERVICE", name)
        };
        let offered = self.offered.borrow();
        let service = offered.get(name).cloned().or_else(|| {
            let stand_in = self.stand_in.borrow().clone()?;
            let name = name.to_owned();
            let body: Rc<ServiceFn> = Rc::new(move |caller, args| stand_in(caller, &name, args));
            Some(Rc::new(body.into()))
        });
        let service = service
            .ok_or_else(|| unmet(&format!("offered{}", suggest::hint(name, offered.keys()))))?;
        match &options.granted {
            Some(granted) if !granted.iter().any(|it| it == name) => Err(unmet("granted")),
            _ => Ok(service),
        }
    }
}

/// The plugin that is calling a service.
///
/// ```
/// # let plugins = tclave::doctest::plugins();
/// use tclave::{Caller, Host};
///
/// let host = Host::new();
/// host.service("log", |caller: &Caller, _: String| {
///     assert_eq!(caller.name(), "greeter");
///     assert!(caller.deadline().is_some());
///     caller.host().call::<i64>("counter", "add", (1,))
/// });
/// host.load_all(&plugins)?;
/// host.call::<String>("greeter", "greet", ("Ada",))?;
/// assert_eq!(host.call::<i64>("counter", "add", (0,))?, 2);
/// # Ok::<(), tclave::Error>(())
/// ```
pub struct Caller {
    pub(crate) host: Host,
    pub(crate) sandbox: Rc<Sandbox>,
}

impl Caller {
    /// The name in the plugin's manifest. No script can change it.
    pub fn name(&self) -> &str {
        self.sandbox.name()
    }

    /// When the plugin's call must end. Nothing interrupts a service, so a slow one should check
    /// this.
    pub fn deadline(&self) -> Option<Instant> {
        self.sandbox.interp.deadline()
    }

    /// The host, through which the service can call this plugin or another, or unload one.
    pub fn host(&self) -> &Host {
        &self.host
    }
}

impl Host {
    /// Offers a service, in place of any of that name. A plugin that `needs` it gets it as a
    /// command.
    ///
    /// The closure's first parameter may be a [`&Caller`](Caller). If it fails, the plugin sees the
    /// message and the code, but no stack trace. If it panics, only that call fails.
    ///
    /// ```
    /// # let plugins = tclave::doctest::plugins();
    /// let host = tclave::Host::new();
    /// host.service("log", |line: String| assert_eq!(line, "greeting Ada"));
    /// host.load_all(&plugins)?;
    /// assert_eq!(host.call::<String>("greeter", "greet", ("Ada",))?, "Hello, Ada (1)");
    /// # Ok::<(), tclave::Error>(())
    /// ```
    pub fn service<M>(&self, name: &str, body: impl Callable<Caller, M>) {
        let shown = Value::from(name);
        let body = Foreign::new(body);
        self.0.services.offer(
            name,
            Rc::new(move |caller, args| body.apply(caller, &shown, args)),
        );
    }

    /// Offers a command prefix of the host interpreter, which gets the plugin's name and then its
    /// arguments.
    pub(super) fn script_service(&self, name: &str, prefix: Vec<Value>) {
        let body = move |caller: &Caller, args: &[Value]| {
            let interp = caller.host.interp();
            let result = interp.enter(|| {
                let mut words =
                    Buffer::collect(prefix.iter().cloned().chain([caller.name().into()]))?;
                args.iter()
                    .try_for_each(|arg| words.push(arg.deep_copy()?))?;
                convert::invoke(interp, &words)
            });
            result?.deep_copy()
        };
        self.0.services.offer(name, Rc::new(body));
    }

    /// Supplies every service that is needed and not offered, for trying a plugin outside its
    /// application.
    ///
    /// The closure gets the caller, the service's name and the arguments.
    ///
    /// ```
    /// # let plugins = tclave::doctest::plugins();
    /// let host = tclave::Host::new();
    /// host.stand_in(|caller, service, args| {
    ///     Ok(println!("{} asks {service} {args:?}", caller.name()).into())
    /// });
    /// assert!(host.load_all(&plugins)?.iter().all(|(_, loaded)| loaded.is_ok()));
    /// # Ok::<(), tclave::Error>(())
    /// ```
    pub fn stand_in(&self, body: impl Fn(&Caller, &str, &[Value]) -> Outcome + 'static) {
        let body = Foreign::new(body);
        self.0
            .services
            .stand_in
            .replace(Some(Rc::new(move |caller, name, args| {
                body(caller, name, args)
            })));
    }
}
