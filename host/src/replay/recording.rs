//! A recording that has been read and checked.

use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use crate::journal::{LARGEST, Source, Tape, TapeError, VERSION};
use crate::sandbox::{Header, ScriptReading, home_of};
use crate::{Error, ErrorKind, Exception, Result, decode_script_with, encoding_name};

/// What [`LoadOptions::record`](crate::LoadOptions::record) has written: one version of one
/// instance, with its scripts and all that it learnt. [`Replay`](crate::Replay) has an example.
///
/// It is held in memory. A clone is another handle to it, and any thread can use one.
#[derive(Clone)]
pub struct Recording(Arc<Contents>);

struct Contents {
    tape: Tape,
    header: Header,
    sources: BTreeMap<String, String>,
}

fn unreadable(code: &str, message: impl Display) -> Exception {
    Exception::error(message.to_string())
        .with_code(["TCLAVE", "REPLAY", code])
        .with_kind(ErrorKind::Conversion)
}

pub(super) fn damaged(detail: impl Display) -> Exception {
    unreadable(
        "DAMAGED",
        format_args!("the recording is damaged: {detail}"),
    )
}

fn explain(error: TapeError) -> Exception {
    match error {
        TapeError::Io(error) => error.into(),
        TapeError::Foreign => unreadable("FORMAT", "it is not a recording"),
        TapeError::Version(version) => unreadable(
            "VERSION",
            format_args!(
                "it is in version {version} of the format, and the latest known is {VERSION}"
            ),
        ),
        TapeError::Damaged(offset) => damaged(format_args!("bad block at byte {offset}")),
        TapeError::TooLarge => damaged(format_args!("it is over {} MiB", LARGEST >> 20)),
    }
}

/// The text of each script that was read. A file that changed meanwhile has its first text.
fn sources_of(tape: &Tape, header: &Header) -> BTreeMap<String, String> {
    let home = home_of(&header.package) + "/";
    let mut sources = BTreeMap::new();
    for (path, reading) in tape.readings::<ScriptReading>(Source::Script) {
        let Ok(bytes) = reading else {
            continue;
        };
        let encoding = header.encoding().filter(|_| path.starts_with(&home));
        sources.entry(path).or_insert_with_key(|path| {
            decode_script_with(&bytes, path, encoding, "")
                .unwrap_or_else(|_| String::from_utf8_lossy(&bytes).into_owned())
        });
    }
    sources
}

impl Header {
    /// Tcl's name for the encoding of the plugin's scripts.
    pub(super) fn encoding(&self) -> Option<&'static str> {
        encoding_name(self.encoding.as_deref()?)
    }
}

impl Recording {
    /// Reads a recording. One that is cut off is read as far as it goes.
    ///
    /// If it is damaged, in a later version of the format or no recording at all, the error's code
    /// is `TCLAVE REPLAY` and then `DAMAGED`, `VERSION` or `FORMAT`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let opened = File::open(path).map_err(Exception::from);
        opened.and_then(Self::read).map_err(|mut error| {
            error.set_value(format!("couldn't read \"{}\": {error}", path.display()));
            error.into()
        })
    }

    /// As [`Recording::open`], from any stream of bytes.
    pub fn from_reader(input: impl Read) -> Result<Self, Error> {
        Ok(Self::read(input)?)
    }

    fn read(input: impl Read) -> Result<Self> {
        let tape = Tape::read(input).map_err(explain)?;
        let header = tape
            .header()
            .ok_or_else(|| unreadable("FORMAT", "the recording ends before it names its plugin"))?;
        let sources = sources_of(&tape, &header);
        Ok(Self(Arc::new(Contents {
            tape,
            header,
            sources,
        })))
    }

    /// The name of the recorded instance.
    pub fn name(&self) -> &str {
        &self.0.header.instance
    }

    /// The version in its manifest.
    pub fn version(&self) -> &str {
        &self.0.header.version
    }

    /// The name and the text of each script that the plugin read, sorted by name.
    ///
    /// A name is the virtual path that its statements carry in a replay, such as
    /// `/plugins/counter/main.tcl`. It comes from the file, so it is not a path to open.
    pub fn sources(&self) -> impl Iterator<Item = (&str, &str)> {
        let sources = self.0.sources.iter();
        sources.map(|(name, text)| (&**name, &**text))
    }

    /// The text of one of [`Recording::sources`].
    pub fn source(&self, name: &str) -> Option<&str> {
        self.0.sources.get(name).map(String::as_str)
    }

    pub(super) fn tape(&self) -> &Tape {
        &self.0.tape
    }

    pub(super) fn header(&self) -> &Header {
        &self.0.header
    }
}

impl fmt::Debug for Recording {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Recording")
            .field("name", &self.name())
            .field("version", &self.version())
            .finish_non_exhaustive()
    }
}
