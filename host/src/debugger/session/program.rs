//! What the debugger can launch.

use crate::{Error, Exception, Interp, Key, Replay, Result, Value};

/// A script, one call of a plugin that has no application, or the replay of a recording.
#[derive(Clone, Debug)]
pub struct Program {
    /// Which of those it is.
    pub kind: ProgramKind,
    /// The script, the plugin's folder or zip, or the recording.
    pub path: String,
    /// The arguments of the script or of the export.
    pub args: Vec<String>,
}

/// How a program is started.
#[derive(Clone, Debug)]
pub enum ProgramKind {
    /// As `tclave FILE` does.
    Script,
    /// As `tclave call` does with these words, which go as far as the export.
    Call(Vec<String>),
    /// As `tclave replay` does.
    Replay {
        /// Whether it prints nothing until it has stopped, because the user has seen that part.
        is_muted: bool,
    },
}

/// Says whether a replay is to print nothing for now.
pub type IsMuted = Box<dyn Fn() -> bool>;

/// How a program is run, which must be as it would be with no debugger.
#[derive(Clone, Copy, Debug)]
pub struct ProgramRunner {
    /// Fails if a program is missing, or is asked for wrongly. It runs nothing.
    pub check: fn(&Program) -> Result<(), Error>,
    /// Runs a program in a new interpreter.
    pub run: fn(&Interp, &Program) -> Result<(), Error>,
    /// Runs a replay, and prints what the plugin does.
    pub replay: fn(&Replay, IsMuted) -> Result<(), Error>,
    /// Reports the error that has ended it.
    pub report: fn(&Error),
}

impl Program {
    /// The dict that the engine knows it by.
    pub(super) fn to_value(&self) -> Value {
        let (kind, words) = match &self.kind {
            ProgramKind::Script => ("script", &[][..]),
            ProgramKind::Call(words) => ("call", &words[..]),
            ProgramKind::Replay { .. } => ("replay", &[][..]),
        };
        Value::dict([
            ("kind", kind.into()),
            ("path", self.path.as_str().into()),
            ("words", Value::list(words)),
            ("arguments", Value::list(&self.args)),
        ])
    }

    pub(super) fn from_value(value: &Value) -> Result<Self> {
        let dict = value.as_dict()?;
        let field = |name: &str| {
            let found = dict.get(&Key::from(name));
            found.ok_or_else(|| Exception::error(format!("a program needs \"{name}\"")))
        };
        let strings = |name| -> Result<Vec<String>> {
            Ok(field(name)?
                .as_list()?
                .iter()
                .map(Value::to_string)
                .collect())
        };
        let kind = match &*field("kind")?.text()? {
            "call" => ProgramKind::Call(strings("words")?),
            "replay" => ProgramKind::Replay {
                is_muted: field("muted").is_ok(),
            },
            _ => ProgramKind::Script,
        };
        Ok(Self {
            kind,
            path: field("path")?.to_string(),
            args: strings("arguments")?,
        })
    }
}
