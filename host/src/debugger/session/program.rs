//! What the debugger can launch.

use crate::{Error, Exception, Interp, Key, Result, Value};

/// A script, or one call of a plugin that has no application.
#[derive(Clone, Debug)]
pub struct Program {
    /// The script, or the plugin's folder or zip.
    pub path: String,
    /// For a plugin, the words that `tclave call` would take, as far as the export.
    pub call: Option<Vec<String>>,
    /// The arguments of the script or of the export.
    pub args: Vec<String>,
}

/// How a program is run, which must be as it would be with no debugger.
#[derive(Clone, Copy, Debug)]
pub struct ProgramRunner {
    /// Fails if a program is missing, or is asked for wrongly. It runs nothing.
    pub check: fn(&Program) -> Result<(), Error>,
    /// Runs a program in a new interpreter.
    pub run: fn(&Interp, &Program) -> Result<(), Error>,
    /// Reports the error that has ended it.
    pub report: fn(&Error),
}

impl Program {
    /// The dict that the engine knows it by.
    pub(super) fn to_value(&self) -> Value {
        let kind = self.call.as_ref().map_or("script", |_| "call");
        Value::dict([
            ("kind", kind.into()),
            ("path", self.path.as_str().into()),
            ("words", Value::list(self.call.iter().flatten())),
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
        Ok(Self {
            path: field("path")?.to_string(),
            call: field("kind")?.is("call").then_some(strings("words")?),
            args: strings("arguments")?,
        })
    }
}
