//! Python's functions as a host's services.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyTuple;
use tclave::{Exception, Host, Rest, Value};

use crate::awaited::Awaited;
use crate::bridge::Kept;
use crate::convert::to_tuple;

/// The plugin that is calling a service.
#[pyclass(frozen, module = "tclave")]
#[derive(Clone)]
pub(crate) struct Caller {
    /// The name of the instance.
    #[pyo3(get)]
    name: String,
    data: Option<Arc<Kept>>,
}

#[pymethods]
impl Caller {
    /// What the instance was given as `data`, or `None`.
    #[getter]
    fn data<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.data.as_ref().map(|data| data.get(py)).transpose()
    }
}

pub(crate) struct Service {
    pub(crate) function: Kept,
    pub(crate) takes_caller: bool,
}

impl Service {
    fn caller(&self, caller: &tclave::Caller) -> Option<Caller> {
        self.takes_caller.then(|| Caller {
            name: caller.name().into(),
            data: caller.try_data().cloned(),
        })
    }

    fn call<'py>(
        &self,
        py: Python<'py>,
        caller: Option<Caller>,
        args: &[Value],
    ) -> PyResult<Bound<'py, PyAny>> {
        // The host has checked them against the plugin's limit.
        let mut args = to_tuple(py, args, usize::MAX)?;
        if let Some(caller) = caller {
            args = PyTuple::new(py, [caller])?.add(args)?.cast_into()?;
        }
        self.function.get(py)?.call1(args)
    }

    pub(crate) fn offer(self, host: &Host, name: &str) {
        host.service(name, move |caller: &tclave::Caller, args: Rest<Value>| {
            let caller = self.caller(caller);
            self.function
                .bridge
                .call_back(|py| self.call(py, caller, &args.0))
        });
    }

    /// The function must return one of `asyncio`'s futures.
    pub(crate) fn offer_async(self, host: &Host, name: &str) {
        let service = Arc::new(self);
        host.async_service(name, move |caller: &tclave::Caller, args: Rest<Value>| {
            let caller = service.caller(caller);
            let service = service.clone();
            async move { service.start(caller, &args.0)?.outcome().await }
        });
    }

    fn start(&self, caller: Option<Caller>, args: &[Value]) -> Result<Awaited, Exception> {
        let bridge = &self.function.bridge;
        Python::attach(|py| {
            let future = self.call(py, caller, args).and_then(|it| bridge.keep(&it));
            let awaited = future.and_then(|future| Awaited::new(py, future));
            awaited.map_err(|error| bridge.exception_for(py, error))
        })
    }
}
