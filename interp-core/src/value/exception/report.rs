//! Errors as Rust applications receive them: owned, and free to cross threads.

use std::fmt;

use super::{ErrorSite, Exception};
use crate::Value;
use crate::meter::Limit;

/// Why something failed. The engine and the host set it. A script cannot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A script or command raised an error.
    Script,
    /// A script or expression is malformed.
    Syntax,
    /// A limit was passed.
    Limit(Limit),
    /// The evaluation was cancelled.
    Cancelled,
    /// The interpreter, command or trace has been deleted.
    Deleted,
    /// A Rust callback panicked.
    Panic,
    /// The operating system refused.
    Io,
    /// A script ran `exit` with this status.
    Exit(i32),
    /// A value does not fit a Rust type, or the reverse.
    Conversion,
    /// A plugin's manifest is faulty.
    Manifest,
    /// A plugin needs a service or another plugin that it cannot have.
    Dependency,
    /// No plugin or export has that name.
    NotFound,
    /// A plugin of that name is already loaded, or is being loaded.
    Conflict,
    /// The plugin passed its limits too often, and takes no calls until it is reloaded.
    Disabled,
    /// A native library is unfit, or is not allowed.
    Native,
    /// A plugin's queue is full.
    Busy,
    /// A pool's reply did not come in time.
    TimedOut,
    /// The pool has been shut down, or the host dropped.
    ShutDown,
    /// A blocking call would have had to wait for an asynchronous service.
    WouldBlock,
    /// Tasks would have waited for each other in a circle.
    Deadlock,
}

/// A command that was running when an error passed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StackFrame {
    /// The path of the interpreter from the root of its family, as a Tcl list.
    pub interp: String,
    /// The full name of the procedure, if the command was in one.
    pub procedure: Option<String>,
    /// The file, if the command was literal text in one.
    pub file: Option<String>,
    /// The line in the file, or else in the script. The first is 1.
    pub line: u32,
    /// The column, in characters. The first is 1.
    pub column: u32,
}

/// An error that has reached Rust.
#[derive(Clone, PartialEq, Eq)]
pub struct Error(Box<ErrorDetails>);

#[derive(Clone, PartialEq, Eq)]
struct ErrorDetails {
    kind: ErrorKind,
    message: String,
    code: Vec<String>,
    info: String,
    line: u32,
    frames: Vec<StackFrame>,
}

impl Error {
    /// An error with `NONE` as its code.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Exception::error(message.into()).with_kind(kind).into()
    }

    /// Why it failed.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The message.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The words of `errorCode`.
    pub fn code(&self) -> &[String] {
        &self.0.code
    }

    /// `errorInfo`: the message and Tcl's stack trace.
    pub fn info(&self) -> &str {
        &self.0.info
    }

    /// The line of the outermost script on which the error happened.
    pub fn line(&self) -> u32 {
        self.0.line
    }

    /// The commands that were running, innermost first, across every interpreter.
    pub fn frames(&self) -> &[StackFrame] {
        &self.0.frames
    }
}

impl From<Exception> for Error {
    fn from(exception: Exception) -> Self {
        let frame = |site: &ErrorSite| StackFrame {
            interp: site.interp.to_string(),
            procedure: site.procedure.as_ref().map(Value::to_string),
            file: site.file.as_ref().map(Value::to_string),
            line: site.line,
            column: site.column,
        };
        // A code that is too large to print must not be printed word by word either.
        let code = Some(exception.error_code())
            .filter(|code| exception.is_interruption() || code.text().is_ok())
            .unwrap_or_default();
        Self(Box::new(ErrorDetails {
            kind: exception.kind(),
            message: exception.value().to_string(),
            code: code
                .as_list()
                .unwrap_or(std::slice::from_ref(&code))
                .iter()
                .map(Value::to_string)
                .collect(),
            info: exception.error_info().to_string(),
            line: exception.error_line(),
            frames: exception
                .traceback()
                .map(|traceback| traceback.sites.iter().map(frame).collect())
                .unwrap_or_default(),
        }))
    }
}

impl From<Error> for Exception {
    fn from(error: Error) -> Self {
        let ErrorDetails {
            kind,
            message,
            code,
            info,
            frames,
            ..
        } = *error.0;
        let mut exception = Exception::error(&message).with_code(code).with_kind(kind);
        if info != message {
            exception.traceback_mut().info = Some(info);
        }
        for StackFrame {
            interp,
            procedure,
            file,
            line,
            column,
        } in frames
        {
            let procedure = procedure.map(Value::from);
            let file = file.map(Value::from);
            exception.add_site(ErrorSite {
                interp: interp.into(),
                procedure,
                file,
                line,
                column,
            });
        }
        exception
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.message())
    }
}

/// Shows the stack trace, since this is what `main` and `unwrap` print.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.info())
    }
}

impl std::error::Error for Error {}
