//! A failed conversion, and the path to the part that failed.

use std::fmt::{self, Display};

use crate::{ErrorKind, Exception};

#[derive(Debug)]
pub(super) struct ConversionError(Box<ConversionErrorDetail>);

#[derive(Debug)]
struct ConversionErrorDetail {
    cause: Exception,
    /// Such as `.users[2].name`.
    path: String,
}

impl ConversionError {
    pub(super) fn new(message: impl Display) -> Self {
        Exception::error(message.to_string()).into()
    }

    pub(super) fn is_interruption(&self) -> bool {
        self.0.cause.is_interruption()
    }

    pub(super) fn in_field(mut self, name: impl Display) -> Self {
        self.0.path.insert_str(0, &format!(".{name:.60}"));
        self
    }

    pub(super) fn at_index(mut self, index: usize) -> Self {
        self.0.path.insert_str(0, &format!("[{index}]"));
        self
    }

    /// The error that scripts and applications get. A limit error passes through unchanged.
    #[cold]
    pub(super) fn about(self, subject: impl Display) -> Exception {
        let ConversionErrorDetail { cause, path } = *self.0;
        if cause.is_interruption() {
            return cause;
        }
        // Another crate's `Serialize` can only pass a limit on as text.
        if let Err(limit) = crate::meter::check() {
            return limit;
        }
        let place = match path.strip_prefix('.') {
            Some(field) => format!("field \"{field}\": "),
            None if path.is_empty() => path,
            None => format!("at {path}: "),
        };
        Exception::error(format!("{subject}: {place}{cause}"))
            .with_code(["TCLAVE", "CONVERSION"])
            .with_kind(ErrorKind::Conversion)
    }
}

impl From<Exception> for ConversionError {
    #[cold]
    fn from(cause: Exception) -> Self {
        Self(Box::new(ConversionErrorDetail {
            cause,
            path: String::new(),
        }))
    }
}

impl Display for ConversionError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.cause.fmt(out)
    }
}

impl std::error::Error for ConversionError {}

impl serde_core::ser::Error for ConversionError {
    fn custom<T: Display>(message: T) -> Self {
        Self::new(message)
    }
}

impl serde_core::de::Error for ConversionError {
    fn custom<T: Display>(message: T) -> Self {
        Self::new(message)
    }

    fn missing_field(name: &'static str) -> Self {
        Self::new("missing").in_field(name)
    }
}
