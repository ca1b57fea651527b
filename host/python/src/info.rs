//! What `Host.info` gives.

use pyo3::IntoPyObject;
use pyo3::prelude::*;
use tclave::PluginInfo;

/// The fields of `tclave.PluginInfo`. Times are in seconds, and sizes in bytes.
#[derive(IntoPyObject)]
struct Fields {
    name: String,
    package: String,
    version: String,
    description: Option<String>,
    exports: Vec<String>,
    needs: Vec<String>,
    memory_limit: usize,
    time_limit: f64,
    wait_limit: f64,
    command_limit: Option<u64>,
    is_disabled: bool,
    calls: u64,
    errors: u64,
    time: f64,
    memory: usize,
    queued: usize,
    in_progress: usize,
}

pub(crate) fn describe(py: Python<'_>, info: PluginInfo) -> PyResult<Bound<'_, PyAny>> {
    let fields = Fields {
        name: info.name,
        package: info.package,
        version: info.version,
        description: info.description,
        exports: info.exports,
        needs: info.needs,
        memory_limit: info.memory_limit,
        time_limit: info.time_limit.as_secs_f64(),
        wait_limit: info.wait_limit.as_secs_f64(),
        command_limit: info.command_limit,
        is_disabled: info.is_disabled,
        calls: info.calls,
        errors: info.errors,
        time: info.time.as_secs_f64(),
        memory: info.memory,
        queued: info.queued,
        in_progress: info.in_progress,
    };
    let class = py.import("tclave._types")?.getattr("PluginInfo")?;
    class.call((), Some(&fields.into_pyobject(py)?))
}
