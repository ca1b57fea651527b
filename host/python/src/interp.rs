//! `tclave.Tcl`: one interpreter, with no manifest.

use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use pyo3::types::PyTuple;
use pyo3::{PyTraverseError, PyVisit};
use tclave::{Error, Interp, Value};

use crate::bridge::Bridge;
use crate::convert::{to_python, to_tcl, to_tuple};
use crate::errors::raise;
use crate::options::{callable, duration, size};
use crate::threads::ThreadBound;

struct Family {
    /// The root, or its child if that must be safe or have an account of its memory.
    interp: Rc<Interp>,
    _root: tclave::Tcl,
}

/// A Tcl 8.6 interpreter. A safe one has no files, programs or sockets.
///
/// `memory` limits all that it holds. `time` and `commands` limit each call from Python.
#[pyclass(frozen, subclass, weakref, module = "tclave")]
pub(crate) struct Tcl {
    family: ThreadBound<Family>,
    bridge: Arc<Bridge>,
    time: Option<Duration>,
    commands: Option<u64>,
}

fn room_in(interp: &Interp) -> usize {
    interp.memory_limit().unwrap_or(usize::MAX)
}

impl Tcl {
    /// Does some work under the limits. A call from inside a command shares those of the outer one.
    fn run<'py>(
        &self,
        py: Python<'py>,
        work: impl FnOnce(&Interp) -> Result<Value, Error>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let family = self.family.get()?;
        let interp = &*family.interp;
        let is_limited =
            (self.time.is_some() || self.commands.is_some()) && !self.bridge.is_in_call();
        let limited = || {
            if !is_limited {
                return work(interp);
            }
            interp.set_deadline(self.time.and_then(|time| Instant::now().checked_add(time)));
            interp.set_command_limit(
                self.commands
                    .map(|it| it.saturating_add(interp.command_count())),
            );
            let outcome = work(interp);
            interp.set_deadline(None);
            outcome
        };
        self.bridge.enter(py, limited, |result| {
            to_python(py, &result, room_in(interp))
        })
    }
}

#[pymethods]
impl Tcl {
    #[new]
    #[pyo3(signature = (*, safe = false, memory = None, time = None, commands = None))]
    fn new(
        py: Python<'_>,
        safe: bool,
        memory: Option<&Bound<'_, PyAny>>,
        time: Option<&Bound<'_, PyAny>>,
        commands: Option<u64>,
    ) -> PyResult<Self> {
        let memory = memory.map(size).transpose()?;
        let time = time.map(duration).transpose()?;
        let root = tclave::Tcl::new();
        let make = || {
            if !safe && memory.is_none() {
                return Ok(root.handle());
            }
            let child = root.create_child("main", safe)?;
            child.set_memory_limit(memory).map(|()| child)
        };
        let interp = make().map_err(|error| raise(py, error))?;
        Ok(Self {
            bridge: Bridge::new(py, &root),
            family: ThreadBound::new(Family {
                interp,
                _root: root,
            }),
            time,
            commands,
        })
    }

    /// Evaluates a script, and gives its result.
    fn eval<'py>(&self, py: Python<'py>, script: &str) -> PyResult<Bound<'py, PyAny>> {
        self.run(py, |interp| interp.eval(script))
    }

    /// Calls a command. Each argument is one word, and nothing in it is substituted.
    #[pyo3(signature = (name, /, *args))]
    fn call<'py>(&self, name: &str, args: &Bound<'py, PyTuple>) -> PyResult<Bound<'py, PyAny>> {
        let mut words = Vec::with_capacity(args.len() + 1);
        words.push(Value::from(name));
        for arg in args.iter_borrowed() {
            words.push(to_tcl(&arg)?);
        }
        self.run(args.py(), |interp| interp.eval(words))
    }

    /// The value of a variable, or of an element such as `pins(clk)`.
    fn get<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
        self.run(py, |interp| {
            Ok(interp.enter(|| interp.get_var(&name.into()))?)
        })
    }

    /// Sets a variable, or an element of an array.
    fn set(&self, name: &str, value: &Bound<'_, PyAny>) -> PyResult<()> {
        let converted = to_tcl(value)?;
        // The copy is on the interpreter's account.
        let store = |interp: &Interp| interp.set_var(&name.into(), converted.deep_copy()?);
        let stored = |interp: &Interp| Ok(interp.enter(|| store(interp)).map(|_| Value::NULL)?);
        self.run(value.py(), stored).map(drop)
    }

    /// Makes a function a command, in place of any of that name.
    fn command(&self, name: &str, function: &Bound<'_, PyAny>) -> PyResult<()> {
        let py = function.py();
        let family = self.family.get()?;
        let function = self.bridge.keep(callable(function)?)?;
        let body = move |interp: &Interp, args: &[Value]| {
            let room = room_in(interp);
            function
                .bridge
                .call_back(|py| function.get(py)?.call1(to_tuple(py, args, room)?))
        };
        let create = || Ok(family.interp.create_command(name, body)?);
        self.bridge.enter(py, create, Ok)
    }

    /// Stops the call in progress, if there is one. Any thread may do this.
    fn cancel(&self, py: Python<'_>) {
        self.bridge.cancel(py);
    }

    /// Deletes the interpreter and closes its channels, once any call in progress has ended.
    fn close(&self, py: Python<'_>) -> PyResult<()> {
        self.bridge.dispose_of(py, self.family.take()?)
    }

    fn __enter__(this: Bound<'_, Self>) -> Bound<'_, Self> {
        this
    }

    #[pyo3(signature = (*_details))]
    fn __exit__(&self, _details: &Bound<'_, PyTuple>) -> PyResult<()> {
        self.close(_details.py())
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        self.bridge.traverse(&visit)
    }
}
