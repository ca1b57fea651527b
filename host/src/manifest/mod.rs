//! `plugin.toml`: what a plugin offers, and what it asks for.

mod reader;
pub(crate) mod units;

use std::fmt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use indexmap::IndexMap;
use semver::{Version, VersionReq};

use crate::sandbox::read_within;
use crate::{ErrorKind, Exception, decode_script_with, decode_text};

pub(crate) const FILE_NAME: &str = "plugin.toml";
const LARGEST: u64 = 1 << 20;

/// A line and a column.
pub(crate) type Position = Option<(u32, u32)>;

/// Names in the order written, each with where it stands and what is said of it.
pub(crate) type Names<T = ()> = IndexMap<String, (Position, T), foldhash::fast::RandomState>;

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
        position: Position,
        message: impl fmt::Display,
    ) -> Self {
        Self {
            file: file.into(),
            position,
            message: message.to_string(),
        }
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

/// What a manifest says for people to read.
#[derive(Clone, Default)]
pub(crate) struct About {
    pub(crate) description: Option<String>,
    pub(crate) authors: Vec<String>,
    pub(crate) license: Option<String>,
    pub(crate) homepage: Option<String>,
}

#[derive(Clone)]
pub(crate) struct Manifest {
    pub(crate) folder: PathBuf,
    /// The folder's name, if the manifest gives none that is valid.
    pub(crate) name: String,
    pub(crate) version: Version,
    pub(crate) about: About,
    pub(crate) main: String,
    /// Tcl's name for the encoding of its scripts.
    pub(crate) encoding: Option<&'static str>,
    pub(crate) native: Option<String>,
    pub(crate) exports: Names,
    pub(crate) hooks: Names<String>,
    pub(crate) needs: Names,
    pub(crate) uses: Names<VersionReq>,
    pub(crate) memory: Option<usize>,
    pub(crate) time: Option<Duration>,
    pub(crate) commands: Option<u64>,
    /// What is wrong with it. The other fields hold whatever could be read regardless.
    pub(crate) problems: Vec<Problem>,
}

impl Manifest {
    pub(crate) fn read(folder: &Path) -> Self {
        let mut manifest = Self {
            folder: folder.into(),
            name: folder
                .file_name()
                .unwrap_or(folder.as_os_str())
                .to_string_lossy()
                .into_owned(),
            version: Version::new(0, 0, 0),
            about: About::default(),
            main: "main.tcl".into(),
            encoding: None,
            native: None,
            exports: Names::default(),
            hooks: Names::default(),
            needs: Names::default(),
            uses: Names::default(),
            memory: None,
            time: None,
            commands: None,
            problems: Vec::new(),
        };
        let text = read_within(folder, FILE_NAME, LARGEST)
            .map_err(|error| Exception::posix("couldn't read the manifest", error))
            .and_then(|bytes| {
                decode_text(&bytes, FILE_NAME)
                    .or_else(|error| reader::despite_comments(&bytes).ok_or(error))
            });
        match text {
            Ok(text) => reader::fill(&mut manifest, &text),
            Err(error) => manifest.problems.push(manifest.problem(None, error)),
        }
        manifest
    }

    pub(crate) fn problem(&self, position: Position, message: impl fmt::Display) -> Problem {
        Problem::new(self.folder.join(FILE_NAME), position, message)
    }

    /// The text of one of the plugin's own scripts.
    pub(crate) fn decode_script(&self, bytes: &[u8], name: &str) -> crate::Result<String> {
        decode_script_with(
            bytes,
            name,
            self.encoding,
            "the key \"encoding\" in plugin.toml, as in encoding = \"cp1252\"",
        )
    }

    /// Fails with every problem, one to a line.
    pub(crate) fn validate(&self) -> crate::Result<()> {
        if self.problems.is_empty() {
            return Ok(());
        }
        let lines: Vec<String> = self.problems.iter().map(Problem::to_string).collect();
        Err(Exception::error(lines.join("\n"))
            .with_code(["TCLAVE", "MANIFEST"])
            .with_kind(ErrorKind::Manifest))
    }

    /// The commands that the plugin says it has, and where it says so.
    pub(crate) fn entry_points(&self) -> impl Iterator<Item = (&'static str, &str, Position)> {
        let exports = self
            .exports
            .iter()
            .map(|(name, (position, ()))| ("export", &**name, *position));
        exports.chain(
            self.hooks
                .values()
                .map(|(position, command)| ("hook", &**command, *position)),
        )
    }

    /// What is wrong with using this version of another plugin, if anything is.
    pub(crate) fn objection_to(&self, other: &Manifest) -> Option<Problem> {
        let (position, wanted) = self.uses.get(&other.name)?;
        let Manifest { name, version, .. } = other;
        (!wanted.matches(version)).then(|| {
            self.problem(
                *position,
                format!(
                    "\"{}\" uses \"{name}\" {wanted}, but its version is {version}",
                    self.name
                ),
            )
        })
    }
}
