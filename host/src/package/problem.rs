//! What is wrong with one of a plugin's files, and where.

use std::fmt;
use std::path::PathBuf;

use crate::{ErrorKind, Exception};

/// A line and a column.
pub(crate) type LineColumn = Option<(u32, u32)>;

/// Something wrong with one of a plugin's files. It shows as `file:line:column: message`.
///
/// ```
/// let problems = tclave::check("no/such/folder");
/// assert_eq!(problems[0].position, None);
/// assert!(problems[0].to_string().starts_with("no/such/folder: "));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Problem {
    /// The file or folder.
    pub file: PathBuf,
    /// The line and the column, each counted from 1, if the problem lies at one place.
    pub position: Option<(u32, u32)>,
    /// The cause.
    pub message: String,
}

impl Problem {
    pub(crate) fn new(
        file: impl Into<PathBuf>,
        position: LineColumn,
        message: impl fmt::Display,
    ) -> Self {
        Self {
            file: file.into(),
            position,
            message: message.to_string(),
        }
    }

    /// The error for a plugin that cannot be loaded as it is written.
    pub(crate) fn invalid(&self) -> Exception {
        Exception::error(self.to_string())
            .with_code(["TCLAVE", "MANIFEST"])
            .with_kind(ErrorKind::Manifest)
    }

    /// The error for a plugin whose needs cannot be met.
    pub(crate) fn unmet(&self, what: &str, name: &str) -> Exception {
        Exception::error(self.to_string())
            .with_code(["TCLAVE", "DEPENDENCY", what, name])
            .with_kind(ErrorKind::Dependency)
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.file.display())?;
        self.position
            .map_or(Ok(()), |(line, column)| write!(out, ":{line}:{column}"))?;
        write!(out, ": {}", self.message)
    }
}
