//! Exceptions as bytes, for a recording. All that a script can see of one is kept.

use std::io;

use serde_core::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::{Code, ErrorKind, Exception, Usage};
use crate::Value;
use crate::meter::Limit;
use crate::platform::Errno;
use crate::value::StoredValue;

/// A [`Limit`], which is stored as its place among these.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct StoredLimit(pub(crate) Limit);

const LIMITS: [Limit; 5] = [
    Limit::Memory,
    Limit::Time,
    Limit::Commands,
    Limit::Stack,
    Limit::Wait,
];

impl Serialize for StoredLimit {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let place = LIMITS.iter().take_while(|&&limit| limit != self.0).count();
        place.serialize(out)
    }
}

impl<'de> Deserialize<'de> for StoredLimit {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let limit = LIMITS.get(usize::deserialize(input)?).copied().map(Self);
        limit.ok_or_else(|| de::Error::custom("unknown limit"))
    }
}

/// The kinds that change how an error unwinds a script.
#[derive(Clone, Copy, Debug)]
enum StoredKind {
    Ordinary,
    Limit(StoredLimit),
    Cancelled,
    Exit(i32),
}

enum_layout!(StoredKind {
    0 => Ordinary,
    1 => Limit(value),
    2 => Cancelled,
    3 => Exit(value),
});

#[derive(Clone, Debug)]
struct StoredTraceback {
    info: Option<String>,
    is_logged: bool,
    is_quiet: bool,
    line: u32,
    stack: StoredValue,
}

struct_layout!(StoredTraceback {
    info,
    is_logged,
    is_quiet,
    line,
    stack
});

#[derive(Clone, Debug)]
struct StoredUsage {
    words: StoredValue,
    is_anonymous: bool,
    typed: u16,
    tail: String,
}

struct_layout!(StoredUsage {
    words,
    is_anonymous,
    typed,
    tail
});

/// An exception that belongs to no thread. Its frames, which name the application's files, are
/// left out.
#[derive(Clone, Debug)]
pub struct StoredException {
    code: i32,
    level: u32,
    value: StoredValue,
    kind: StoredKind,
    is_final: bool,
    error_code: StoredValue,
    other_options: StoredValue,
    usage: Option<StoredUsage>,
    traceback: Option<StoredTraceback>,
}

struct_layout!(StoredException {
    code,
    level,
    value,
    kind,
    is_final,
    error_code,
    other_options,
    usage,
    traceback
});

impl StoredException {
    /// Stores an exception, each of whose values goes through `store`.
    pub(crate) fn new(exception: &Exception, store: impl Fn(&[Value]) -> StoredValue) -> Self {
        let state = &*exception.0;
        let one = |value: &Value| store(std::slice::from_ref(value));
        Self {
            code: state.code.0,
            level: state.level,
            value: one(&state.value),
            kind: match state.kind {
                ErrorKind::Limit(limit) => StoredKind::Limit(StoredLimit(limit)),
                ErrorKind::Cancelled => StoredKind::Cancelled,
                ErrorKind::Exit(status) => StoredKind::Exit(status),
                _ => StoredKind::Ordinary,
            },
            is_final: state.is_final,
            error_code: store(state.error_code.as_slice()),
            other_options: one(&state.other_options),
            usage: state.usage.as_ref().map(|usage| StoredUsage {
                words: store(&usage.words),
                is_anonymous: usage.is_anonymous,
                typed: usage.typed.try_into().unwrap_or(u16::MAX),
                tail: usage.tail.clone(),
            }),
            traceback: exception.traceback().map(|traceback| StoredTraceback {
                info: traceback.info.clone(),
                is_logged: traceback.is_logged,
                is_quiet: traceback.is_quiet,
                line: traceback.line,
                stack: store(&traceback.stack),
            }),
        }
    }

    /// As [`StoredValue::restore`].
    pub(crate) fn restore(&self, most: usize) -> Option<Exception> {
        let list = |stored: &StoredValue| match stored.restore(most)?.kind() {
            crate::Kind::List(items) => Some(items.to_vec()),
            _ => None,
        };
        // No script can make a normal completion into an exception, nor a level beyond this.
        let is_possible = (self.level > 0 || ![Code::OK, Code::RETURN].contains(&Code(self.code)))
            && self.level <= 1 << 31;
        if !is_possible {
            return None;
        }
        let mut exception = Exception::error(list(&self.value)?.pop()?);
        if let Some(stored) = &self.traceback {
            if let Some(info) = &stored.info {
                exception.set_error_info(info);
            }
            let traceback = exception.traceback_mut();
            traceback.is_logged = stored.is_logged;
            traceback.is_quiet = stored.is_quiet;
            traceback.line = stored.line;
            traceback.stack = list(&stored.stack)?;
        }
        let state = &mut *exception.0;
        state.code = Code(self.code);
        state.level = self.level;
        state.kind = match self.kind {
            StoredKind::Ordinary => ErrorKind::Script,
            StoredKind::Limit(StoredLimit(limit)) => ErrorKind::Limit(limit),
            StoredKind::Cancelled => ErrorKind::Cancelled,
            StoredKind::Exit(status) => ErrorKind::Exit(status),
        };
        state.is_final = self.is_final;
        state.error_code = list(&self.error_code)?.pop();
        state.other_options = list(&self.other_options)?.pop()?;
        if let Some(usage) = &self.usage {
            state.usage = Some(Box::new(Usage {
                words: list(&usage.words)?,
                is_anonymous: usage.is_anonymous,
                typed: usage.typed.into(),
                tail: usage.tail.clone(),
            }));
        }
        Some(exception)
    }
}

/// An error from the operating system. Its number is stored by name, since systems differ.
#[derive(Clone, Debug, Default)]
pub struct StoredIoError {
    name: String,
    message: Option<String>,
}

struct_layout!(StoredIoError { name, message });

impl From<io::Error> for StoredIoError {
    fn from(error: io::Error) -> Self {
        Self {
            name: Errno::of(&error).name().into(),
            message: error.get_ref().map(ToString::to_string),
        }
    }
}

impl From<StoredIoError> for io::Error {
    fn from(stored: StoredIoError) -> Self {
        let plain = Self::from(Errno::named(&stored.name));
        match stored.message {
            Some(message) => Self::new(plain.kind(), message),
            None => plain,
        }
    }
}
