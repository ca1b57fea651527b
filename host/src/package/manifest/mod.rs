//! `plugin.toml`: what a plugin offers, and what it asks for.

mod reader;
mod setting;
pub(crate) mod units;

use std::fmt;
use std::path::Path;
use std::time::Duration;

use indexmap::IndexMap;
pub(crate) use reader::plugin_name;
use semver::{Version, VersionReq};
pub(crate) use setting::SettingDefault;

use super::{LineColumn, PackageFiles, Problem};
use crate::{ErrorKind, Exception, decode_script_with, decode_text};

pub(crate) const FILE_NAME: &str = "plugin.toml";
const LARGEST: u64 = 1 << 20;

/// The entries of an array or table in the order written, each with its position and its value.
pub(crate) type ManifestEntries<T = ()> =
    IndexMap<String, (LineColumn, T), foldhash::fast::RandomState>;

/// What a manifest says for people to read.
#[derive(Clone, Default)]
pub(crate) struct PackageMetadata {
    pub(crate) description: Option<String>,
    pub(crate) authors: Vec<String>,
    pub(crate) license: Option<String>,
    pub(crate) homepage: Option<String>,
}

#[derive(Clone)]
pub(crate) struct Manifest {
    pub(crate) files: PackageFiles,
    /// The folder's name, if the manifest gives none that is valid.
    pub(crate) name: String,
    pub(crate) version: Version,
    pub(crate) metadata: PackageMetadata,
    pub(crate) main: String,
    /// Tcl's name for the encoding of its scripts.
    pub(crate) encoding: Option<&'static str>,
    pub(crate) native: Option<String>,
    pub(crate) exports: ManifestEntries,
    pub(crate) hooks: ManifestEntries<String>,
    pub(crate) needs: ManifestEntries,
    pub(crate) uses: ManifestEntries<VersionReq>,
    pub(crate) memory: Option<usize>,
    pub(crate) time: Option<Duration>,
    pub(crate) commands: Option<u64>,
    pub(crate) wait: Option<Duration>,
    /// Whether other tasks may start in the plugin while one waits.
    pub(crate) is_concurrent: bool,
    /// Whether its users all call one instance, and do not each have a copy.
    pub(crate) is_shared: bool,
    /// The settings that it has, and their defaults.
    pub(crate) config: ManifestEntries<SettingDefault>,
    /// What is wrong with it. The other fields hold whatever could be read regardless.
    pub(crate) problems: Vec<Problem>,
}

impl Manifest {
    pub(crate) fn read(folder: &Path) -> Self {
        Self::of(PackageFiles::in_folder(folder))
    }

    /// A manifest that says nothing.
    pub(crate) fn blank(files: PackageFiles) -> Self {
        let folder = files.location();
        Self {
            name: folder
                .file_name()
                .unwrap_or(folder.as_os_str())
                .to_string_lossy()
                .into_owned(),
            files,
            version: Version::new(0, 0, 0),
            metadata: PackageMetadata::default(),
            main: "main.tcl".into(),
            encoding: None,
            native: None,
            exports: ManifestEntries::default(),
            hooks: ManifestEntries::default(),
            needs: ManifestEntries::default(),
            uses: ManifestEntries::default(),
            memory: None,
            time: None,
            commands: None,
            wait: None,
            is_concurrent: false,
            is_shared: true,
            config: ManifestEntries::default(),
            problems: Vec::new(),
        }
    }

    pub(super) fn of(files: PackageFiles) -> Self {
        let mut manifest = Self::blank(files);
        let text = manifest
            .files
            .read(FILE_NAME, LARGEST)
            .map_err(|error| Exception::posix("couldn't read the manifest", error))
            .and_then(|bytes| {
                decode_text(&bytes, FILE_NAME)
                    .or_else(|error| reader::decode_ignoring_comments(&bytes).ok_or(error))
            });
        match text {
            Ok(text) => reader::fill(&mut manifest, &text),
            Err(error) => manifest.problems.push(manifest.problem(None, error)),
        }
        manifest
    }

    #[inline(always)]
    pub(crate) fn has_export(&self, name: &str) -> bool {
        // Comparing a few names is quicker than hashing one.
        if self.exports.len() <= 8 {
            self.exports.keys().any(|export| export == name)
        } else {
            self.exports.contains_key(name)
        }
    }

    pub(crate) fn problem(&self, position: LineColumn, message: impl fmt::Display) -> Problem {
        Problem::new(self.files.locate(FILE_NAME), position, message)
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
    pub(crate) fn entry_points(&self) -> impl Iterator<Item = (&'static str, &str, LineColumn)> {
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

    /// A problem if this plugin uses `other`, and `other`'s version does not meet the requirement.
    pub(crate) fn version_conflict_with(&self, other: &Manifest) -> Option<Problem> {
        self.version_conflict(&other.name, &other.version)
    }

    /// As [`Manifest::version_conflict_with`], for an instance that may not have its package's name.
    pub(crate) fn version_conflict(&self, name: &str, version: &Version) -> Option<Problem> {
        let (position, wanted) = self.uses.get(name)?;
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
