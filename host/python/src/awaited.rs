//! Waiting in Rust for one of `asyncio`'s futures.

use std::sync::{Arc, Mutex};
use std::task::{Poll, Waker};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyCFunction;
use tclave::Outcome;

use crate::bridge::Kept;
use crate::threads::lock;

/// Dropping it cancels Python's future.
pub(crate) struct Awaited {
    future: Kept,
    waker: Arc<Mutex<Option<Waker>>>,
}

impl Awaited {
    pub(crate) fn new(py: Python<'_>, future: Kept) -> PyResult<Self> {
        let waker = Arc::<Mutex<Option<Waker>>>::default();
        let shared = waker.clone();
        let wake = PyCFunction::new_closure(py, None, None, move |_, _| {
            let waker = lock(&shared).take();
            waker.into_iter().for_each(Waker::wake);
        })?;
        future.get(py)?.call_method1("add_done_callback", (wake,))?;
        Ok(Self { future, waker })
    }

    fn result<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let future = self.future.get(py)?;
        if future.call_method0("cancelled")?.is_truthy()? {
            // `CancelledError` would unwind every task, as `KeyboardInterrupt` does.
            return Err(PyRuntimeError::new_err("the service was cancelled"));
        }
        let is_done = future.call_method0("done")?.is_truthy()?;
        is_done.then(|| future.call_method0("result")).transpose()
    }

    pub(crate) async fn outcome(self) -> Outcome {
        std::future::poll_fn(|context| {
            *lock(&self.waker) = Some(context.waker().clone());
            Python::attach(|py| match self.result(py).transpose() {
                Some(result) => Poll::Ready(self.future.bridge.outcome_of(py, result)),
                None => Poll::Pending,
            })
        })
        .await
    }
}

impl Drop for Awaited {
    fn drop(&mut self) {
        // This fails only if the loop has been closed, and then nothing is left to stop.
        Python::try_attach(|py| drop(self.future.get(py).and_then(|it| it.call_method0("cancel"))));
    }
}
