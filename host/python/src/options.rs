//! Reading limits, and the keyword arguments of a load.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyMapping};
use serde_core::ser::{Error as _, Serialize, Serializer};
use tclave::{LoadOptions, Mount};

use crate::bridge::{Bridge, Kept};
use crate::convert::{to_python, to_tcl};

fn invalid(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// A number of bytes, or a text such as `16MiB`.
pub(crate) fn size(object: &Bound<'_, PyAny>) -> PyResult<usize> {
    match object.extract() {
        Ok(text) => tclave::parse_size(text).map_err(invalid),
        Err(_) => object
            .extract::<i64>()?
            .try_into()
            .map_err(|_| invalid("a size cannot be negative")),
    }
}

/// A number of seconds, a `timedelta`, or a text such as `250ms`.
pub(crate) fn duration(object: &Bound<'_, PyAny>) -> PyResult<Duration> {
    if let Ok(text) = object.extract() {
        tclave::parse_duration(text).map_err(invalid)
    } else if object.hasattr("total_seconds")? {
        object.extract()
    } else {
        Duration::try_from_secs_f64(object.extract()?).map_err(invalid)
    }
}

pub(crate) fn callable<'a, 'py>(object: &'a Bound<'py, PyAny>) -> PyResult<&'a Bound<'py, PyAny>> {
    if object.is_callable() {
        return Ok(object);
    }
    let name = object.get_type().name()?;
    Err(PyTypeError::new_err(format!(
        "a '{name}' object is not callable"
    )))
}

/// An instance's settings, which the host reads again at each reload.
struct Settings(Kept);

impl Serialize for Settings {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let value = Python::attach(|py| to_tcl(&self.0.get(py)?));
        value.map_err(S::Error::custom)?.serialize(out)
    }
}

fn mount(object: &Bound<'_, PyAny>) -> PyResult<Mount> {
    let path: String = object.getattr("path")?.extract()?;
    let folder: PathBuf = object.getattr("folder")?.extract()?;
    let quota = object.getattr("quota")?;
    let mount = match quota.is_none() {
        true => Mount::read_only(&path, folder),
        false => Mount::writable(&path, folder, size(&quota)? as u64),
    };
    Ok(mount
        .files(object.getattr("files")?.extract()?)
        .channels(object.getattr("channels")?.extract()?))
}

pub(crate) fn load_options(
    bridge: &Arc<Bridge>,
    keywords: Option<&Bound<'_, PyDict>>,
) -> PyResult<LoadOptions> {
    let mut options = LoadOptions::new();
    for (keyword, value) in keywords.into_iter().flatten() {
        options = match keyword.extract()? {
            "commands" => options.commands(value.extract()?),
            "config" => {
                // Later changes to the caller's dict must not reach the plugin.
                let settings = to_tcl(value.cast::<PyMapping>()?)?;
                let copy = to_python(value.py(), &settings, usize::MAX)?;
                options.config(Settings(bridge.keep(&copy)?))
            }
            "data" => options.data(Arc::new(bridge.keep(&value)?)),
            "disable_after" => options.disable_after(value.extract()?),
            "grant" => options.grant(value.extract::<Vec<String>>()?),
            "memory" => options.memory(size(&value)?),
            "mounts" => value.try_iter()?.try_fold(options, |options, it| {
                PyResult::Ok(options.mount(mount(&it?)?))
            })?,
            "native" => options.native(value.extract()?),
            "queue" => options.queue(value.extract()?),
            "record" => options.record(value.extract::<PathBuf>()?),
            "time" => options.time(duration(&value)?),
            "wait" => options.wait(duration(&value)?),
            other => {
                let other: &str = other;
                return Err(PyTypeError::new_err(format!(
                    "unexpected keyword argument '{other}'"
                )));
            }
        };
    }
    Ok(options)
}
