//! Calls in both directions between Python and one family of interpreters.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};

use pyo3::exceptions::{PyException, PyRuntimeError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use pyo3::{PyTraverseError, PyVisit};
use tclave::{Canceller, Error, ErrorKind, Exception, Interp, Outcome};

use crate::convert::value_of;
use crate::errors::{Failure, error_type, raise};
use crate::interrupts::{InterruptGuard, interrupt};
use crate::threads::detached;

/// How many exceptions are remembered, in case their Tcl errors come back out.
const MOST_CAUSES: usize = 1024;

/// The engine holds Python's objects only through this, so that the collector can find its cycles.
pub(crate) struct Bridge {
    kept: Py<PyDict>,
    next_key: AtomicU64,
    /// For each exception that has become a Tcl error: the error's code, its message, and itself.
    causes: Py<PyList>,
    /// One such as `KeyboardInterrupt`, for which the scripts are being unwound.
    exits: Py<PyList>,
    has_exceptions: AtomicBool,
    canceller: Canceller,
    /// How many calls from Python are in progress, one inside another.
    depth: AtomicUsize,
    /// Whether tasks are in progress, whose errors may come out later.
    pub(crate) has_tasks: AtomicBool,
}

/// One of Python's objects, for as long as the engine wants it.
pub(crate) struct Kept {
    pub(crate) bridge: Arc<Bridge>,
    key: u64,
}

impl Kept {
    pub(crate) fn get<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let object = self.bridge.kept.bind(py).get_item(self.key)?;
        object.ok_or_else(|| PyRuntimeError::new_err("the application is being collected"))
    }
}

impl Drop for Kept {
    fn drop(&mut self) {
        // The collector may have emptied the table already.
        Python::try_attach(|py| drop(self.bridge.kept.bind(py).del_item(self.key)));
    }
}

impl Bridge {
    pub(crate) fn new(py: Python<'_>, root: &Interp) -> Arc<Self> {
        Arc::new(Self {
            kept: PyDict::new(py).unbind(),
            next_key: AtomicU64::new(0),
            causes: PyList::empty(py).unbind(),
            exits: PyList::empty(py).unbind(),
            has_exceptions: AtomicBool::new(false),
            canceller: root.canceller(),
            depth: AtomicUsize::new(0),
            has_tasks: AtomicBool::new(false),
        })
    }

    pub(crate) fn traverse(&self, visit: &PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(&self.kept)?;
        visit.call(&self.causes)?;
        visit.call(&self.exits)
    }

    pub(crate) fn keep(self: &Arc<Self>, object: &Bound<'_, PyAny>) -> PyResult<Kept> {
        let key = self.next_key.fetch_add(1, Relaxed);
        self.kept.bind(object.py()).set_item(key, object)?;
        let bridge = self.clone();
        Ok(Kept { bridge, key })
    }

    /// Stops the call in progress, if there is one. Any thread may do this.
    pub(crate) fn cancel(&self, _attached: Python<'_>) {
        if self.is_in_call() {
            self.canceller.cancel();
        }
    }

    pub(crate) fn is_in_call(&self) -> bool {
        self.depth.load(Relaxed) > 0
    }

    /// Lets the engine work, beside Python's other threads and until Ctrl-C. `conclude` then makes
    /// something of the outcome, while the causes of its errors are still known.
    pub(crate) fn enter<T, R>(
        &self,
        py: Python<'_>,
        work: impl FnOnce() -> Result<T, Error>,
        conclude: impl FnOnce(T) -> PyResult<R>,
    ) -> PyResult<R> {
        let guard = InterruptGuard::new(py, &self.canceller)?;
        let depth = self.depth.load(Relaxed);
        self.depth.store(depth + 1, Relaxed);
        let outcome = detached(py, work);
        self.depth.store(depth, Relaxed);
        drop(guard);
        if depth == 0 {
            self.canceller.withdraw();
        }
        let outcome = self.take_exit(py).and_then(|()| match outcome {
            Ok(result) => conclude(result),
            Err(error) => py.check_signals().and_then(|()| Err(self.raise(py, error))),
        });
        if depth == 0 && self.has_exceptions.load(Relaxed) && !self.has_tasks.load(Relaxed) {
            self.has_exceptions.store(false, Relaxed);
            self.causes.bind(py).call_method0("clear")?;
        }
        outcome
    }

    /// Drops something of the engine's, which may run scripts.
    pub(crate) fn dispose_of<T>(&self, py: Python<'_>, object: T) -> PyResult<()> {
        let dispose = || {
            drop(object);
            Ok(())
        };
        self.enter(py, dispose, Ok)
    }

    fn take_exit(&self, py: Python<'_>) -> PyResult<()> {
        let exits = self.exits.bind(py);
        let Some(first) = exits.iter().next() else {
            return Ok(());
        };
        exits.call_method0("clear")?;
        Err(PyErr::from_value(first))
    }

    /// A `tclave.Error`, with the exception that it began as for its `__cause__`.
    pub(crate) fn raise(&self, py: Python<'_>, error: Error) -> PyErr {
        let causes = self.causes.bind(py);
        let find = |is_exact: bool| {
            causes.iter().enumerate().rev().find_map(|(at, entry)| {
                let (code, message, cause): (Vec<String>, String, _) = entry.extract().ok()?;
                let is_match = code == error.code() && (!is_exact || message == error.message());
                is_match.then_some((at, cause))
            })
        };
        // A message changes on its way if it has a plugin's real path, or a script adds to it.
        let cause = find(true).or_else(|| find(false));
        let raised = raise(py, error);
        if let Some((at, cause)) = cause {
            let _ = causes.del_item(at);
            raised.set_cause(py, Some(PyErr::from_value(cause)));
        }
        raised
    }

    /// Runs Python's code for a script.
    pub(crate) fn call_back(
        &self,
        call: impl for<'py> FnOnce(Python<'py>) -> PyResult<Bound<'py, PyAny>>,
    ) -> Outcome {
        Python::attach(|py| self.outcome_of(py, call(py)))
    }

    pub(crate) fn outcome_of(&self, py: Python<'_>, result: PyResult<Bound<'_, PyAny>>) -> Outcome {
        let value = result
            .map_err(Failure::from)
            .and_then(|it| value_of(&it, 0));
        value.map_err(|failure| match failure {
            Failure::Tcl(exception) => exception,
            Failure::Python(error) => self.exception_for(py, error),
        })
    }

    /// For an exception that no script can be given.
    pub(crate) fn report(&self, py: Python<'_>, error: PyErr) {
        match error.is_instance_of::<PyException>(py) {
            true => error.write_unraisable(py, None),
            false => drop(self.exception_for(py, error)),
        }
    }

    /// The Tcl error for an exception. One that is not an `Exception` also unwinds every script.
    #[cold]
    pub(crate) fn exception_for(&self, py: Python<'_>, error: PyErr) -> Exception {
        self.remember(py, error)
            .unwrap_or_else(|error| Exception::error(error.to_string()))
    }

    fn remember(&self, py: Python<'_>, error: PyErr) -> PyResult<Exception> {
        let is_ordinary = error.is_instance_of::<PyException>(py);
        let error = error.into_value(py).into_bound(py);
        if !is_ordinary {
            self.exits.bind(py).append(error)?;
            interrupt(&self.canceller);
            return Ok(Exception::error("interrupted").with_kind(ErrorKind::Cancelled));
        }
        let name = error.get_type().name()?.to_string();
        let text = error.str().map(|text| text.to_string_lossy().into_owned());
        let message = text
            .ok()
            .filter(|it| !it.is_empty())
            .unwrap_or(name.clone());
        let mut code = Vec::new();
        if error.is_instance(&error_type(py)?)? {
            code = error.getattr("code")?.extract()?;
        }
        if code.is_empty() || code == ["NONE"] {
            code = vec!["PYTHON".into(), name];
        }
        let causes = self.causes.bind(py);
        if causes.len() >= MOST_CAUSES {
            causes.del_item(0)?;
        }
        causes.append((&code, &message, error))?;
        self.has_exceptions.store(true, Relaxed);
        Ok(Exception::error(message).with_code(code))
    }
}
