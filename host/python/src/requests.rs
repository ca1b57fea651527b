//! What a host answers, and the tasks whose answers `asyncio` is waiting for.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tclave::{Error, Report, TaskFuture, Value};

use crate::bridge::Bridge;
use crate::convert::to_python;

pub(crate) enum Answer {
    Nothing,
    Name(String),
    Result(Value),
    /// By each plugin's name, its answer or its error.
    Report(Report<Answer>),
}

impl From<()> for Answer {
    fn from((): ()) -> Self {
        Self::Nothing
    }
}

impl From<String> for Answer {
    fn from(name: String) -> Self {
        Self::Name(name)
    }
}

impl From<Value> for Answer {
    fn from(result: Value) -> Self {
        Self::Result(result)
    }
}

impl<T: Into<Answer>> From<Report<T>> for Answer {
    fn from(report: Report<T>) -> Self {
        let entries = report.into_iter().map(|(name, it)| (name, it.map(T::into)));
        Self::Report(entries.collect())
    }
}

impl Answer {
    pub(crate) fn into_python<'py>(
        self,
        py: Python<'py>,
        bridge: &Bridge,
    ) -> PyResult<Bound<'py, PyAny>> {
        match self {
            Self::Nothing => Ok(py.None().into_bound(py)),
            Self::Name(name) => name.into_bound_py_any(py),
            // The host has checked it against the plugin's limit.
            Self::Result(value) => to_python(py, &value, usize::MAX),
            Self::Report(report) => outcomes(py, bridge, report),
        }
    }
}

/// A dict of answers, in which an exception stands for each failure.
pub(crate) fn outcomes<'py, K: IntoPyObject<'py>>(
    py: Python<'py>,
    bridge: &Bridge,
    answers: Vec<(K, Result<Answer, Error>)>,
) -> PyResult<Bound<'py, PyAny>> {
    let dict = PyDict::new(py);
    for (key, answer) in answers {
        let answer = answer.map_err(|error| bridge.raise(py, error));
        match answer.and_then(|answer| answer.into_python(py, bridge)) {
            Ok(object) => dict.set_item(key, object),
            Err(error) => dict.set_item(key, error.into_value(py)),
        }?;
    }
    Ok(dict.into_any())
}

/// Gives a task's answer once there is one. Dropping it cancels the task.
type Task = Box<dyn FnMut() -> Option<Result<Answer, Error>>>;

#[derive(Default)]
pub(crate) struct Tasks {
    pending: RefCell<BTreeMap<u64, Task>>,
    next_number: Cell<u64>,
}

impl Tasks {
    pub(crate) fn add<T: Into<Answer> + 'static>(&self, mut future: TaskFuture<T>) -> u64 {
        let number = self.next_number.replace(self.next_number.get() + 1);
        let task = move || Some(future.try_take()?.map(T::into));
        self.pending.borrow_mut().insert(number, Box::new(task));
        number
    }

    pub(crate) fn cancel(&self, number: u64) {
        // Cancelling can run Python's code, which may come back here.
        let task = self.pending.borrow_mut().remove(&number);
        drop(task);
    }

    pub(crate) fn take_answers(&self) -> Vec<(u64, Result<Answer, Error>)> {
        let mut answers = Vec::new();
        self.pending.borrow_mut().retain(|&number, task| {
            task()
                .map(|answer| answers.push((number, answer)))
                .is_none()
        });
        answers
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.pending.borrow().is_empty()
    }
}
