//! `tclave.Package`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use pyo3::prelude::*;

use crate::errors::raise;

/// A plugin's manifest and files, read and checked once. Any host on any thread can run it.
#[pyclass(frozen, module = "tclave")]
pub(crate) struct Package(pub(crate) tclave::Package);

#[derive(FromPyObject)]
enum Content {
    Text(String),
    Bytes(Vec<u8>),
}

impl AsRef<[u8]> for Content {
    fn as_ref(&self) -> &[u8] {
        match self {
            Self::Text(text) => text.as_bytes(),
            Self::Bytes(bytes) => bytes,
        }
    }
}

impl Package {
    fn read(
        py: Python<'_>,
        read: impl FnOnce() -> Result<tclave::Package, tclave::Error> + Send,
    ) -> PyResult<Self> {
        py.detach(read).map(Self).map_err(|error| raise(py, error))
    }
}

#[pymethods]
impl Package {
    /// Reads a plugin's folder.
    #[staticmethod]
    fn from_folder(py: Python<'_>, folder: PathBuf) -> PyResult<Self> {
        Self::read(py, || tclave::Package::from_folder(folder))
    }

    /// Reads the bytes of a zip.
    #[staticmethod]
    fn from_zip(py: Python<'_>, data: &[u8]) -> PyResult<Self> {
        Self::read(py, || tclave::Package::from_zip(data))
    }

    /// Takes each file's content by its path.
    #[staticmethod]
    fn from_files(py: Python<'_>, files: BTreeMap<String, Content>) -> PyResult<Self> {
        Self::read(py, || tclave::Package::from_files(files))
    }

    /// The name in its manifest.
    #[getter]
    fn name(&self) -> &str {
        self.0.name()
    }

    /// The version in its manifest.
    #[getter]
    fn version(&self) -> String {
        self.0.version()
    }

    fn __repr__(&self) -> String {
        format!("<tclave.Package {} {}>", self.name(), self.version())
    }
}
