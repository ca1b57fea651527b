//! The base of `tclave.Host`. The subclass in Python adds all that depends on `asyncio`.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};
use pyo3::{PyTraverseError, PyVisit};
use tclave::{Error, TaskFuture, Value};

use crate::bridge::Bridge;
use crate::convert::to_tcl;
use crate::info;
use crate::options::{callable, duration, load_options, size};
use crate::package::Package;
use crate::requests::{Answer, Tasks, outcomes};
use crate::services::Service;
use crate::threads::ThreadBound;

type Object<'py> = PyResult<Bound<'py, PyAny>>;

struct HostState {
    tasks: Tasks,
    host: tclave::Host,
}

#[pyclass(frozen, subclass, module = "tclave._native")]
pub(crate) struct Host {
    state: ThreadBound<HostState>,
    bridge: Arc<Bridge>,
}

fn values(args: &Bound<'_, PyTuple>) -> PyResult<Vec<Value>> {
    args.iter_borrowed().map(|arg| to_tcl(&arg)).collect()
}

impl Host {
    /// Makes a blocking request.
    fn ask<'py, T: Into<Answer>>(
        &self,
        py: Python<'py>,
        request: impl FnOnce(&tclave::Host) -> Result<T, Error>,
    ) -> Object<'py> {
        let state = self.state.get()?;
        let convert = |answer: T| answer.into().into_python(py, &self.bridge);
        self.bridge.enter(py, || request(&state.host), convert)
    }

    /// Makes a request as a task, and gives that a number.
    fn start<T: Into<Answer> + 'static>(
        &self,
        py: Python<'_>,
        request: impl FnOnce(&tclave::Host) -> TaskFuture<T>,
    ) -> PyResult<u64> {
        let state = self.state.get()?;
        self.bridge.has_tasks.store(true, Relaxed);
        self.bridge.enter(
            py,
            || Ok(request(&state.host)),
            |it| Ok(state.tasks.add(it)),
        )
    }
}

#[pymethods]
impl Host {
    #[new]
    #[pyo3(signature = (*_args, **_keywords))]
    fn new(_args: &Bound<'_, PyTuple>, _keywords: Option<&Bound<'_, PyDict>>) -> Self {
        let host = tclave::Host::new();
        let tasks = Tasks::default();
        Self {
            bridge: Bridge::new(_args.py(), host.interp()),
            state: ThreadBound::new(HostState { tasks, host }),
        }
    }

    /// Loads a plugin's folder or zip, and gives its name.
    #[pyo3(signature = (path, **options))]
    fn load<'py>(
        &self,
        py: Python<'py>,
        path: PathBuf,
        options: Option<&Bound<'py, PyDict>>,
    ) -> Object<'py> {
        let options = load_options(&self.bridge, options)?;
        self.ask(py, |host| host.load_with(path, &options))
    }

    /// Loads every plugin in a folder. By each name it gives `None`, or the error that kept it out.
    #[pyo3(signature = (folder, **options))]
    fn load_all<'py>(
        &self,
        py: Python<'py>,
        folder: PathBuf,
        options: Option<&Bound<'py, PyDict>>,
    ) -> Object<'py> {
        let options = load_options(&self.bridge, options)?;
        self.ask(py, |host| host.load_all_with(folder, &options))
    }

    /// Runs a package under a name, with state and settings of its own.
    #[pyo3(signature = (package, name, **options))]
    fn instantiate<'py>(
        &self,
        py: Python<'py>,
        package: &Package,
        name: &str,
        options: Option<&Bound<'py, PyDict>>,
    ) -> Object<'py> {
        let options = load_options(&self.bridge, options)?;
        self.ask(py, |host| host.instantiate(&package.0, name, &options))
    }

    /// Calls one of a plugin's exports.
    #[pyo3(signature = (plugin, export, /, *args))]
    fn call<'py>(&self, plugin: &str, export: &str, args: &Bound<'py, PyTuple>) -> Object<'py> {
        let words = values(args)?;
        self.ask(args.py(), |host| host.call::<Value>(plugin, export, words))
    }

    /// Calls each plugin's hook for an event. By each name it gives the result, or the error.
    #[pyo3(signature = (event, /, *args))]
    fn emit<'py>(&self, event: &str, args: &Bound<'py, PyTuple>) -> Object<'py> {
        let words = values(args)?;
        self.ask(args.py(), |host| Ok(host.emit::<Value>(event, words)))
    }

    /// Reads a plugin's files again. If that fails, the old version goes on.
    fn reload<'py>(&self, py: Python<'py>, name: &str) -> Object<'py> {
        self.ask(py, |host| host.reload(name))
    }

    /// Removes a plugin.
    fn unload<'py>(&self, py: Python<'py>, name: &str) -> Object<'py> {
        self.ask(py, |host| host.unload(name))
    }

    /// The names of the plugins that are loaded.
    fn list(&self) -> PyResult<Vec<String>> {
        Ok(self.state.get()?.host.list())
    }

    /// A plugin's manifest, limits and use of them.
    fn info<'py>(&self, py: Python<'py>, name: &str) -> Object<'py> {
        let found = self.state.get()?.host.info(name);
        info::describe(py, found.map_err(|error| self.bridge.raise(py, error))?)
    }

    /// Has a function called with the plugin's name and each line that it prints.
    fn set_log(&self, function: &Bound<'_, PyAny>) -> PyResult<()> {
        let function = self.bridge.keep(callable(function)?)?;
        self.state.get()?.host.set_log(move |plugin, line| {
            Python::attach(|py| {
                if let Err(error) = function.get(py).and_then(|it| it.call1((plugin, line))) {
                    function.bridge.report(py, error);
                }
            });
        });
        Ok(())
    }

    /// Sets the folders in which plugins find installed Tcl packages.
    fn set_package_path(&self, folders: Vec<PathBuf>) -> PyResult<()> {
        self.state.get()?.host.set_package_path(folders);
        Ok(())
    }

    /// Limits the memory of all plugins together. `None` lifts the limit.
    fn set_total_memory(&self, memory: Option<&Bound<'_, PyAny>>) -> PyResult<()> {
        self.state
            .get()?
            .host
            .set_total_memory(memory.map(size).transpose()?);
        Ok(())
    }

    /// Limits each plugin's tasks to a percentage of one core.
    fn set_cpu_share(&self, percent: Option<f64>) -> PyResult<()> {
        self.state.get()?.host.set_cpu_share(percent);
        Ok(())
    }

    /// Limits how much each plugin's tasks can log in a second.
    fn set_log_rate(&self, rate: Option<&Bound<'_, PyAny>>) -> PyResult<()> {
        self.state
            .get()?
            .host
            .set_log_rate(rate.map(size).transpose()?);
        Ok(())
    }

    /// Runs timers and tasks for at most about this time. It gives the seconds until more are due.
    fn run_for(&self, time: &Bound<'_, PyAny>) -> PyResult<Option<f64>> {
        let state = self.state.get()?;
        let span = duration(time)?;
        let delay = |next: Instant| next.saturating_duration_since(Instant::now()).as_secs_f64();
        self.bridge.enter(
            time.py(),
            || Ok(state.host.run_for(span)),
            |next| Ok(next.map(delay)),
        )
    }

    /// Stops the blocking call in progress, if there is one. Any thread may do this.
    fn cancel(&self, py: Python<'_>) {
        self.bridge.cancel(py);
    }

    fn _close(&self, py: Python<'_>) -> PyResult<()> {
        self.bridge.dispose_of(py, self.state.take()?)
    }

    fn _is_closed(&self) -> bool {
        self.state.get().is_err()
    }

    fn _offer(
        &self,
        name: &str,
        function: &Bound<'_, PyAny>,
        takes_caller: bool,
        is_async: bool,
    ) -> PyResult<()> {
        let state = self.state.get()?;
        let function = self.bridge.keep(callable(function)?)?;
        let service = Service {
            function,
            takes_caller,
        };
        match is_async {
            true => service.offer_async(&state.host, name),
            false => service.offer(&state.host, name),
        }
        Ok(())
    }

    fn _start_load(&self, path: PathBuf, options: &Bound<'_, PyDict>) -> PyResult<u64> {
        let converted = load_options(&self.bridge, Some(options))?;
        self.start(options.py(), |host| host.load_async(path, &converted))
    }

    fn _start_instance(
        &self,
        package: &Package,
        name: &str,
        options: &Bound<'_, PyDict>,
    ) -> PyResult<u64> {
        let converted = load_options(&self.bridge, Some(options))?;
        self.start(options.py(), |host| {
            host.instantiate_async(&package.0, name, &converted)
        })
    }

    fn _start_call(&self, plugin: &str, export: &str, args: &Bound<'_, PyTuple>) -> PyResult<u64> {
        let words = values(args)?;
        self.start(args.py(), |host| {
            host.call_async::<Value>(plugin, export, words)
        })
    }

    fn _start_emit(&self, event: &str, args: &Bound<'_, PyTuple>) -> PyResult<u64> {
        let words = values(args)?;
        self.start(args.py(), |host| host.emit_async::<Value>(event, words))
    }

    fn _start_reload(&self, py: Python<'_>, name: &str) -> PyResult<u64> {
        self.start(py, |host| host.reload_async(name))
    }

    fn _start_unload(&self, py: Python<'_>, name: &str) -> PyResult<u64> {
        self.start(py, |host| host.unload_async(name))
    }

    fn _cancel_task(&self, number: u64) -> PyResult<()> {
        self.state.get()?.tasks.cancel(number);
        Ok(())
    }

    /// By its number, the result or the error of each task that has ended.
    fn _take_answers<'py>(&self, py: Python<'py>) -> Object<'py> {
        let state = self.state.get()?;
        let answers = outcomes(py, &self.bridge, state.tasks.take_answers());
        self.bridge
            .has_tasks
            .store(!state.tasks.is_empty(), Relaxed);
        answers
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        self.bridge.traverse(&visit)
    }
}
