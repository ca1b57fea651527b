//! `tclave._native`: the part of the Python package that is written in Rust.

mod awaited;
mod bridge;
mod convert;
mod errors;
mod host;
mod info;
mod interp;
mod interrupts;
mod options;
mod package;
mod requests;
mod services;
mod threads;

use pyo3::prelude::*;

/// The elements of a Tcl list, given as text or as anything else that can cross.
#[pyfunction]
fn split<'py>(list: &Bound<'py, PyAny>) -> PyResult<Bound<'py, pyo3::types::PyList>> {
    let py = list.py();
    let list = convert::to_tcl(list)?;
    let items = list.as_list().map_err(|error| errors::raise(py, error))?;
    Ok(convert::to_tuple(py, items, usize::MAX)?.to_list())
}

/// Writes out and closes the channels that this thread's scripts have left open.
#[pyfunction]
fn close_channels(py: Python<'_>) {
    py.detach(tclave::close_channels);
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        close_channels, host::Host, interp::Tcl, interrupts::forget_threads, package::Package,
        services::Caller, split,
    };
}
