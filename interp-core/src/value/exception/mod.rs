//! Tcl's exceptional return codes as a Rust error, so that `?` unwinds a script.

mod options;
mod posix;
mod report;
mod stored;
mod usage;

use std::fmt;

pub use report::{Error, ErrorKind, StackFrame};
pub(crate) use stored::StoredLimit;
pub use stored::{StoredException, StoredIoError};
pub(crate) use usage::Usage;

use super::SHORT_TEXT;
use crate::Value;
use crate::meter::{Charge, Limit};

/// The result of anything that can end a script early.
pub type Result<T, E = Exception> = std::result::Result<T, E>;

/// The result of a command or script.
pub type Outcome = Result<Value>;

/// A return code. Scripts may use any integer beside the five that have names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Code(pub i32);

impl Code {
    /// Normal completion.
    pub const OK: Code = Code(0);
    /// An error.
    pub const ERROR: Code = Code(1);
    /// Leave the procedure.
    pub const RETURN: Code = Code(2);
    /// Leave the loop.
    pub const BREAK: Code = Code(3);
    /// Start the loop's next iteration.
    pub const CONTINUE: Code = Code(4);
}

/// An error, `return`, `break`, `continue` or other code on its way up the stack.
///
/// It holds values, so it belongs to one thread. It converts to and from [`Error`], which does not.
#[derive(Clone)]
pub struct Exception(pub(crate) Box<ExceptionState>);

#[derive(Clone)]
pub(crate) struct ExceptionState {
    /// The code that takes effect once `level` procedures have returned.
    pub(crate) code: Code,
    pub(crate) level: u32,
    pub(crate) value: Value,
    pub(crate) kind: ErrorKind,
    /// Whether no script may catch it.
    pub(crate) is_final: bool,
    pub(crate) error_code: Option<Value>,
    /// Options given to `return` that have no meaning to the engine, as a dictionary.
    pub(crate) other_options: Value,
    /// Set while a "wrong # args" error may still be reworded by the alias or ensemble it came
    /// through.
    pub(crate) usage: Option<Box<Usage>>,
    pub(crate) traceback: Option<Box<Traceback>>,
}

/// The record of where an error has been.
#[derive(Default)]
pub(crate) struct Traceback {
    /// `errorInfo`, once anything has been added to the message.
    pub(crate) info: Option<String>,
    /// Whether `info` already accounts for the command that is failing.
    pub(crate) is_logged: bool,
    /// Whether that command is only being called for a trace, and so must add no note of its own.
    pub(crate) is_quiet: bool,
    /// The line, within its script, of the last command logged.
    pub(crate) line: u32,
    /// `info errorstack`.
    pub(crate) stack: Vec<Value>,
    pub(crate) sites: Vec<ErrorSite>,
    charge: Charge,
}

/// A command that an error passed through.
#[derive(Clone)]
pub(crate) struct ErrorSite {
    pub(crate) interp: Value,
    pub(crate) procedure: Option<Value>,
    pub(crate) file: Option<Value>,
    pub(crate) line: u32,
    pub(crate) column: u32,
}

impl Traceback {
    pub(crate) fn push_stack(&mut self, token: &str, parameter: Value) {
        self.charge.add(4 * size_of::<Value>());
        self.stack.extend([token.into(), parameter]);
    }
}

/// Charges for text that is to join `errorInfo`. If that passes a limit, gives only its start.
fn charged_prefix<'a>(text: &'a str, charge: &Charge) -> &'a str {
    if text.len() > SHORT_TEXT && charge.grow(text.len()).is_ok() {
        return text;
    }
    let start = &text[..text.floor_char_boundary(SHORT_TEXT)];
    charge.add(start.len());
    start
}

impl Clone for Traceback {
    fn clone(&self) -> Self {
        let charge =
            Charge::note(self.info.as_ref().map_or(0, String::len) + size_of_val(&*self.sites));
        Self {
            info: self.info.clone(),
            stack: self.stack.clone(),
            sites: self.sites.clone(),
            charge,
            ..*self
        }
    }
}

/// How much of a command `errorInfo` quotes.
const QUOTED_BYTES: usize = 150;

impl Exception {
    /// A completion with this code and result. [`Code::RETURN`] acts as a plain `return` does.
    pub fn new(code: Code, value: impl Into<Value>) -> Self {
        let (code, level) = if code == Code::RETURN {
            (Code::OK, 1)
        } else {
            (code, 0)
        };
        Self(Box::new(ExceptionState {
            code,
            level,
            value: value.into(),
            kind: ErrorKind::Script,
            is_final: false,
            error_code: None,
            other_options: Value::EMPTY,
            usage: None,
            traceback: None,
        }))
    }

    /// An error with this message, and `NONE` as its `errorCode`.
    #[cold]
    pub fn error(message: impl Into<Value>) -> Self {
        Self::new(Code::ERROR, message)
    }

    /// The error for a limit that has been passed.
    #[cold]
    pub fn limit(limit: Limit) -> Self {
        let (message, word) = match limit {
            Limit::Memory => ("memory limit exceeded", "MEMORY"),
            Limit::Time => ("time limit exceeded", "TIME"),
            Limit::Commands => ("command count limit exceeded", "COMMANDS"),
            Limit::Stack => ("too many nested evaluations (infinite loop?)", "STACK"),
            Limit::Wait => ("wait limit exceeded", "WAIT"),
        };
        Self::error(message)
            .with_code(["TCL", "LIMIT", word])
            .with_kind(ErrorKind::Limit(limit))
    }

    /// Sets `errorCode` to a list of these words.
    #[must_use]
    pub fn with_code<T: Into<Value>>(mut self, words: impl IntoIterator<Item = T>) -> Self {
        self.set_error_code(Value::list(words));
        self
    }

    /// Sets `errorCode` to say that no such thing has this name.
    #[must_use]
    pub(crate) fn looking_up(self, thing: &str, name: &Value) -> Self {
        self.with_code(["TCL".into(), "LOOKUP".into(), thing.into(), name.clone()])
    }

    /// Whether `errorCode` begins with the words of `pattern`.
    pub(crate) fn code_begins_with(&self, pattern: &Value) -> Result<bool> {
        let code = self.error_code();
        let words = code.as_list()?;
        let pattern = pattern.as_list()?;
        pattern
            .iter()
            .zip(words)
            .try_fold(pattern.len() <= words.len(), |agrees, (wanted, word)| {
                Ok(agrees && wanted.equals(word)?)
            })
    }

    /// Turns a code that nothing has handled, such as `break` outside a loop, into an error.
    #[must_use]
    #[doc(hidden)]
    pub fn outside_loop(self) -> Self {
        let message = match self.code() {
            Code::ERROR => return self,
            Code::BREAK => "invoked \"break\" outside of a loop".into(),
            Code::CONTINUE => "invoked \"continue\" outside of a loop".into(),
            Code(other) => format!("command returned bad code: {other}"),
        };
        Self::error(message).with_code([
            "TCL",
            "UNEXPECTED_RESULT_CODE",
            &self.code().0.to_string(),
        ])
    }

    /// Rethrows a caught exception, with no line for the command that caught it.
    pub(crate) fn rethrown(mut self) -> Self {
        if self.is_error() {
            self.traceback_mut().is_logged = true;
        }
        self
    }

    /// Replaces the exception with a limit's error, if a limit has passed. Unwinding takes time and
    /// memory like any other work.
    #[inline]
    pub(crate) fn metered(self) -> Self {
        let is_settled =
            self.0.is_final || self.is_interruption() || matches!(self.0.kind, ErrorKind::Exit(_));
        if is_settled {
            self
        } else {
            crate::meter::check().err().unwrap_or(self)
        }
    }

    /// Makes the text of an error's message and code, so that reporting it later cannot fail.
    pub(crate) fn spelled_out(self) -> Self {
        if self.0.code != Code::ERROR || self.is_interruption() {
            return self;
        }
        let code = self.error_code();
        self.value()
            .text()
            .and_then(|_| code.text())
            .err()
            .unwrap_or(self)
    }

    /// Sets the kind that Rust code sees. Scripts can neither read nor forge it.
    #[must_use]
    pub fn with_kind(mut self, kind: ErrorKind) -> Self {
        self.0.kind = kind;
        self
    }

    /// Adds an indented line such as `(reading the header)` to the `errorInfo` of an error.
    #[must_use]
    pub fn noting(mut self, note: impl fmt::Display) -> Self {
        if self.is_error() && !self.traceback().is_some_and(|traceback| traceback.is_quiet) {
            self.add_error_info(&format!("\n    ({note})"));
        }
        self
    }

    /// Adds a line such as `("foreach" body line 3)` to the `errorInfo` of an error.
    #[must_use]
    pub fn noting_line(self, script: impl fmt::Display) -> Self {
        let line = self.error_line();
        self.noting(format_args!("{script} line {line}"))
    }

    /// The code that `catch` would report.
    #[inline]
    pub fn code(&self) -> Code {
        if self.0.level > 0 {
            Code::RETURN
        } else {
            self.0.code
        }
    }

    /// Whether the code is [`Code::ERROR`].
    #[inline]
    pub fn is_error(&self) -> bool {
        self.code() == Code::ERROR
    }

    /// What kind of error this is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Whether the error is a limit or a cancellation, which must never be treated as an ordinary
    /// failure.
    pub fn is_interruption(&self) -> bool {
        matches!(self.0.kind, ErrorKind::Limit(_) | ErrorKind::Cancelled)
    }

    /// The result: for an error, its message.
    pub fn value(&self) -> &Value {
        &self.0.value
    }

    /// Replaces the result, and leaves the `errorInfo` that has been built so far.
    pub fn set_value(&mut self, value: impl Into<Value>) {
        self.0.usage = None;
        self.0.value = value.into();
    }

    /// `errorCode`.
    pub fn error_code(&self) -> Value {
        self.0
            .error_code
            .clone()
            .unwrap_or(const { Value::word("NONE") })
    }

    /// Sets `errorCode`, which should be a list.
    pub fn set_error_code(&mut self, code: impl Into<Value>) {
        self.0.error_code = Some(code.into());
    }

    /// `errorInfo`: the message, and then whatever has been added.
    pub fn error_info(&self) -> Value {
        self.traceback()
            .and_then(|traceback| traceback.info.as_ref())
            .map_or_else(
                || self.0.value.clone(),
                |info| {
                    Value::copy_of(info)
                        .unwrap_or_else(|_| abridged(info, SHORT_TEXT).to_string().into())
                },
            )
    }

    /// Appends to `errorInfo`. The first addition follows the message.
    pub fn add_error_info(&mut self, text: &str) {
        self.0.usage = None;
        let ExceptionState {
            value, traceback, ..
        } = &mut *self.0;
        let Traceback { info, charge, .. } = &mut **traceback.get_or_insert_default();
        let info = info.get_or_insert_with(|| {
            let message = value.text();
            let message = charged_prefix(message.as_deref().unwrap_or("..."), charge);
            let mut info = String::with_capacity(message.len() + 256);
            info.push_str(message);
            info
        });
        let text = charged_prefix(text, charge);
        if info.len() > SHORT_TEXT && info.capacity() - info.len() < text.len() {
            // Doubling would take far more than has been charged for.
            info.reserve_exact(text.len() + info.len() / 16);
        }
        info.push_str(text);
    }

    /// The line, within its script, of the command that was logged last.
    pub fn error_line(&self) -> u32 {
        self.traceback()
            .map_or(1, |traceback| traceback.line.max(1))
    }

    /// Records that `command`, which starts on `line` of its script, was running.
    pub fn log_command(&mut self, command: &str, line: u32) {
        let traceback = self.traceback_mut();
        if std::mem::take(&mut traceback.is_logged) {
            return;
        }
        traceback.line = line;
        let lead = if traceback.info.is_some() {
            "\n    invoked from within\n\""
        } else {
            "\n    while executing\n\""
        };
        let quoted = &command[..command.floor_char_boundary(QUOTED_BYTES)];
        for part in [
            lead,
            quoted,
            if quoted.len() < command.len() {
                "...\""
            } else {
                "\""
            },
        ] {
            self.add_error_info(part);
        }
    }

    /// Forgets `errorInfo`, `errorCode` and the frames, as if the error had just been raised.
    pub fn reset(&mut self) {
        self.0.error_code = None;
        self.0.traceback = None;
    }

    /// Keeps the message, `errorCode`, the kind and the frames, and drops all else that a script
    /// could read.
    ///
    /// It is for an error that passes to an interpreter which must not learn where it has been.
    #[must_use]
    #[doc(hidden)]
    pub fn concealed(mut self) -> Self {
        let sites = self
            .0
            .traceback
            .take()
            .map(|traceback| traceback.sites)
            .unwrap_or_default();
        self.0.other_options = Value::EMPTY;
        self.0.usage = None;
        sites.into_iter().for_each(|site| self.add_site(site));
        self
    }

    /// Replaces `errorInfo`. What is added later follows it.
    #[doc(hidden)]
    pub fn rewrite_error_info(&mut self, info: &str) {
        self.set_error_info(info);
        self.traceback_mut().is_logged = false;
    }

    /// Passes the end of a procedure, which uses up one level of a `return`.
    #[inline]
    #[doc(hidden)]
    pub fn leave_level(mut self) -> Outcome {
        if self.0.level == 0 {
            return Err(self);
        }
        self.0.level -= 1;
        if self.0.level == 0 && self.0.code == Code::OK {
            Ok(self.0.value)
        } else {
            Err(self)
        }
    }

    pub(crate) fn traceback(&self) -> Option<&Traceback> {
        self.0.traceback.as_deref()
    }

    pub(crate) fn traceback_mut(&mut self) -> &mut Traceback {
        self.0.usage = None;
        self.0.traceback.get_or_insert_default()
    }

    pub(crate) fn add_site(&mut self, site: ErrorSite) {
        let traceback = self.traceback_mut();
        traceback.charge.add(2 * size_of::<ErrorSite>());
        traceback.sites.push(site);
    }
}

impl fmt::Debug for Exception {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Exception")
            .field("code", &self.code().0)
            .field("value", self.value())
            .finish()
    }
}

impl fmt::Display for Exception {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.value().fmt(out)
    }
}

impl std::error::Error for Exception {}

/// Turns a failure into `None`, unless it is a limit or a cancellation.
pub(crate) fn attempt<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(error) if error.is_interruption() => Err(error),
        Err(_) => Ok(None),
    }
}

/// The start of `text` with an ellipsis, if it is longer than `most` bytes.
pub(crate) fn abridged(text: &str, most: usize) -> impl fmt::Display {
    let start = &text[..text.floor_char_boundary(most)];
    fmt::from_fn(move |out| {
        write!(
            out,
            "{start}{}",
            if start.len() < text.len() { "..." } else { "" }
        )
    })
}
