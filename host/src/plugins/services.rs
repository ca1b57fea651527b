//! What the application offers its plugins.

use std::any::{Any, type_name};
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::Instant;

use super::{Host, LoadOptions};
use crate::convert::{self, AsyncCallable, Callable};
use crate::meter::Buffer;
use crate::package::{LineColumn, Manifest};
use crate::sandbox::Sandbox;
use crate::schedule::ServiceFuture;
use crate::{Foreign, Interface, Outcome, Result, Value, suggest};

type ServiceFn = dyn Fn(&Caller, &[Value]) -> Outcome;
type AsyncServiceFn = dyn Fn(&Caller, &[Value]) -> Result<ServiceFuture>;
type StandInFn = dyn Fn(&Caller, &str, &[Value]) -> Outcome;

pub(super) struct Service {
    /// The name that it is offered under. A plugin can rename its command.
    pub(super) name: String,
    /// In a cell, so that replacing a service also affects the plugins that already have it.
    pub(super) body: RefCell<ServiceBody>,
}

impl Service {
    fn new(name: &str, body: ServiceBody) -> Rc<Self> {
        Rc::new(Self {
            name: name.into(),
            body: body.into(),
        })
    }
}

#[derive(Clone)]
pub(super) enum ServiceBody {
    Sync(Rc<ServiceFn>),
    Async(Rc<AsyncServiceFn>),
}

#[derive(Default)]
pub(super) struct OfferedServices {
    offered: RefCell<BTreeMap<String, Rc<Service>>>,
    stand_in: RefCell<Option<Rc<StandInFn>>>,
    /// The parameters of those that are typed closures.
    usages: RefCell<BTreeMap<String, String>>,
}

impl OfferedServices {
    fn offer(&self, name: &str, body: ServiceBody) {
        let service = self
            .offered
            .borrow_mut()
            .entry(name.into())
            .or_insert_with(|| Service::new(name, body.clone()))
            .clone();
        service.body.replace(body);
        self.usages.borrow_mut().remove(name);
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
            let wanted = name.to_owned();
            let body: Rc<ServiceFn> = Rc::new(move |caller, args| stand_in(caller, &wanted, args));
            Some(Service::new(name, ServiceBody::Sync(body)))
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
    /// The instance's name, which is its manifest's unless the application chose another. No script
    /// can change it.
    pub fn name(&self) -> &str {
        self.sandbox.name()
    }

    /// What the application gave the instance with [`LoadOptions::data`].
    ///
    /// # Panics
    ///
    /// If it has no data of this type. As with any panic in a service, only that call fails.
    #[track_caller]
    pub fn data<T: Any>(&self) -> &T {
        let Some(data) = self.try_data() else {
            panic!(
                "plugin \"{}\" has no data of type {}",
                self.name(),
                type_name::<T>()
            );
        };
        data
    }

    /// As [`Caller::data`], or `None` if the instance has no data of this type.
    pub fn try_data<T: Any>(&self) -> Option<&T> {
        self.sandbox.instance.data.as_ref()?.downcast_ref()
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

/// Calls a prefix in the host interpreter, with the plugin's name and then its arguments.
pub(super) fn call_script(caller: &Caller, prefix: &[Value], args: &[Value]) -> Outcome {
    let interp = caller.host.interp();
    interp.enter(|| {
        let mut words = Buffer::collect(prefix.iter().cloned().chain([caller.name().into()]))?;
        args.iter()
            .try_for_each(|arg| words.push(arg.deep_copy()?))?;
        convert::invoke(interp, &words)
    })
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
        let usage = body.usage();
        let shown = Value::from(name);
        let body = Foreign::new(body);
        self.0.services.offer(
            name,
            ServiceBody::Sync(Rc::new(move |caller, args| {
                body.apply_for(Some(&caller.sandbox), caller, &shown, args)
            })),
        );
        self.0
            .services
            .usages
            .borrow_mut()
            .insert(name.into(), usage);
    }

    /// Offers a service that returns a future. The task that calls it is suspended until that is ready.
    ///
    /// The plugin sees an ordinary command. The wait counts towards its limit on waiting, and not its
    /// time. Only a task can call it, so use [`Host::call_async`] and not [`Host::call`].
    ///
    /// ```
    /// # let plugins = tclave::doctest::plugins();
    /// # async fn store(_: String) -> std::io::Result<()> { Ok(()) }
    /// # tclave::doctest::block_on(async {
    /// let host = tclave::Host::new();
    /// host.async_service("log", |line: String| async move { store(line).await });
    /// host.load_all(&plugins)?;
    /// let greeting: String = host.call_async("greeter", "greet", ("Ada",)).await?;
    /// assert_eq!(greeting, "Hello, Ada (1)");
    /// # Ok::<(), tclave::Error>(())
    /// # })?;
    /// # Ok::<(), tclave::Error>(())
    /// ```
    pub fn async_service<M>(&self, name: &str, body: impl AsyncCallable<Caller, M>) {
        let usage = body.usage();
        let shown = Value::from(name);
        let body = Foreign::new(body);
        self.offer_async(name, move |caller, args| {
            body.start(caller.sandbox.clone(), caller, &shown, args)
        });
        self.0
            .services
            .usages
            .borrow_mut()
            .insert(name.into(), usage);
    }

    pub(super) fn offer_async(
        &self,
        name: &str,
        body: impl Fn(&Caller, &[Value]) -> Result<ServiceFuture> + 'static,
    ) {
        self.0
            .services
            .offer(name, ServiceBody::Async(Rc::new(body)));
    }

    /// The services that are offered, with the counts of their closures' parameters. Add names and
    /// docs, and the events and handles, to the result. [`Interface`] has an example.
    pub fn interface(&self) -> Interface {
        let services = &self.0.services;
        let mut interface = Interface::new();
        for name in services.offered.borrow().keys() {
            let signature = interface.services.entry(name.clone()).or_default();
            signature.parameters = services.usages.borrow().get(name).cloned();
        }
        interface
    }

    /// Offers a command prefix of the host interpreter.
    pub(super) fn script_service(&self, name: &str, prefix: Vec<Value>) {
        let body =
            move |caller: &Caller, args: &[Value]| call_script(caller, &prefix, args)?.deep_copy();
        self.0
            .services
            .offer(name, ServiceBody::Sync(Rc::new(body)));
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
