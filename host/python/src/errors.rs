//! The engine's errors as `tclave.Error`.

use pyo3::prelude::*;
use tclave::{Error, ErrorKind, Exception, Limit};

/// An error from either side.
pub(crate) enum Failure {
    Python(PyErr),
    Tcl(Exception),
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self::Python(error)
    }
}

impl From<Exception> for Failure {
    fn from(error: Exception) -> Self {
        Self::Tcl(error)
    }
}

impl Failure {
    pub(crate) fn into_python(self, py: Python<'_>) -> PyErr {
        match self {
            Self::Python(error) => error,
            Self::Tcl(error) => raise(py, error),
        }
    }
}

fn kind_name(kind: ErrorKind) -> &'static str {
    match kind {
        ErrorKind::Syntax => "syntax",
        ErrorKind::Limit(_) => "limit",
        ErrorKind::Cancelled => "cancelled",
        ErrorKind::Deleted => "deleted",
        ErrorKind::Panic => "panic",
        ErrorKind::Io => "io",
        ErrorKind::Exit(_) => "exit",
        ErrorKind::Conversion => "conversion",
        ErrorKind::Manifest => "manifest",
        ErrorKind::Dependency => "dependency",
        ErrorKind::NotFound => "not_found",
        ErrorKind::Conflict => "conflict",
        ErrorKind::Disabled => "disabled",
        ErrorKind::Native => "native",
        ErrorKind::Busy => "busy",
        ErrorKind::TimedOut => "timed_out",
        ErrorKind::ShutDown => "shut_down",
        ErrorKind::WouldBlock => "would_block",
        ErrorKind::Deadlock => "deadlock",
        _ => "script",
    }
}

fn limit_name(kind: ErrorKind) -> Option<&'static str> {
    Some(match kind {
        ErrorKind::Limit(Limit::Memory) => "memory",
        ErrorKind::Limit(Limit::Time) => "time",
        ErrorKind::Limit(Limit::Commands) => "commands",
        ErrorKind::Limit(Limit::Stack) => "stack",
        ErrorKind::Limit(Limit::Wait) => "wait",
        _ => return None,
    })
}

/// The `tclave.Error` for one of the engine's.
pub(crate) fn raise(py: Python<'_>, error: impl Into<Error>) -> PyErr {
    let error = error.into();
    let frames: Vec<_> = error
        .frames()
        .iter()
        .map(|it| (&it.interp, &it.procedure, &it.file, it.line, it.column))
        .collect();
    let kind = error.kind();
    let details = (
        error.message(),
        error.code(),
        kind_name(kind),
        limit_name(kind),
        error.info(),
        frames,
    );
    let made = error_type(py).and_then(|class| class.call1(details));
    made.map_or_else(|failure| failure, PyErr::from_value)
}

pub(crate) fn error_type(py: Python<'_>) -> PyResult<Bound<'_, PyAny>> {
    py.import("tclave._errors")?.getattr("Error")
}
