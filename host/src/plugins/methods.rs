//! The methods that the application gives its handles.

use std::any::{Any, TypeId};
use std::fmt;
use std::marker::PhantomData;
use std::rc::{Rc, Weak};

use super::aliases::conceal;
use super::{Host, HostState};
use crate::convert::{AnyHandle, Callable, CallableMut, short_type_name};
use crate::sandbox::{MethodFn, MethodTable, Sandbox, revoked};
use crate::{Foreign, Handle, Outcome, Value, contain_panic};

/// The methods of every [`Handle<T>`] in a host. [`Host::methods`] has an example.
pub struct Methods<T> {
    host: Weak<HostState>,
    table: Rc<MethodTable>,
    object: PhantomData<fn(T)>,
}

/// A method that contains its panics, and conceals its errors as a service does.
pub(super) fn method_fn<T: 'static>(
    host: Weak<HostState>,
    body: impl Fn(&Handle<T>, &Rc<Sandbox>, &[Value]) -> Outcome + 'static,
) -> Rc<MethodFn> {
    let body = Foreign::new(body);
    Rc::new(move |object: &dyn AnyHandle, caller, words| {
        let handle = (object as &dyn Any).downcast_ref();
        let handle = handle.ok_or_else(|| revoked(&words[0]))?;
        contain_panic(|| body(handle, caller, words))
            .map_err(|error| conceal(&host, caller, error.named(&words[..2])))
    })
}

impl<T: 'static> Methods<T> {
    /// Adds a method, in place of any of that name. It takes `&T`, and then arguments as a service
    /// does.
    pub fn method<M>(self, name: &str, body: impl Callable<T, M>) -> Self {
        self.add(name, move |handle, caller, words| {
            handle.read(|object| body.apply_for(Some(caller), object, &words[1], &words[2..]))
        })
    }

    /// As [`Methods::method`], for one that takes `&mut T`.
    pub fn method_mut<M>(self, name: &str, body: impl CallableMut<T, M>) -> Self {
        self.add(name, move |handle, caller, words| {
            handle.change(|object| body.apply_mut(caller, object, &words[1], &words[2..]))
        })
    }

    fn add(
        self,
        name: &str,
        body: impl Fn(&Handle<T>, &Rc<Sandbox>, &[Value]) -> Outcome + 'static,
    ) -> Self {
        self.table
            .insert(name.into(), method_fn(self.host.clone(), body));
        self
    }
}

impl<T> fmt::Debug for Methods<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Methods")
            .field("type", &short_type_name::<T>())
            .finish_non_exhaustive()
    }
}

impl Host {
    /// The methods that plugins can call on a [`Handle<T>`], as `$handle NAME ?ARG ...?`.
    ///
    /// Every handle also has `release`, which deletes the plugin's command for it.
    ///
    /// ```
    /// struct Order { prices: Vec<f64> }
    ///
    /// impl Order {
    ///     fn total(&self) -> f64 { self.prices.iter().sum() }
    ///     fn add(&mut self, price: f64) { self.prices.push(price) }
    /// }
    ///
    /// let host = tclave::Host::new();
    /// host.service("order", || tclave::Handle::new(Order { prices: Vec::new() }));
    /// host.methods::<Order>().method("total", Order::total).method_mut("add", Order::add);
    /// ```
    pub fn methods<T: 'static>(&self) -> Methods<T> {
        let types = &self.0.environment.handle_types;
        Methods {
            host: Rc::downgrade(&self.0),
            table: types.methods_of(TypeId::of::<Handle<T>>()),
            object: PhantomData,
        }
    }
}
