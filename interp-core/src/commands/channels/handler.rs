//! The command prefix that implements a channel or a transform in Tcl.

use std::cell::Cell;
use std::hash::{BuildHasher, RandomState};
use std::rc::{Rc, Weak};

use crate::channel::{Direction, Directions};
use crate::tape::Source;
use crate::value::Buffer;
use crate::value::exception::attempt;
use crate::{Exception, Interp, Mode, Outcome, Result, Value, keyword, meter};

pub(super) struct ScriptHandler {
    interp: Weak<Interp>,
    prefix: Value,
    /// The name by which the handler knows the channel or transform.
    pub(super) handle: Value,
    /// Every method of this kind of handler.
    known: &'static [&'static str],
    /// One bit for each of the known methods that this handler has.
    supported: u16,
}

thread_local! {
    /// Names are unique in the thread, because a channel can be shared.
    static NEXT_NUMBER: Cell<u64> = const { Cell::new(0) };
}

/// Reads a list such as `{read write}`, which must not be empty.
pub(super) fn parse_directions(list: &Value, what: &str) -> Result<Directions> {
    match list.as_list()? {
        [] => Err(Exception::error(format!("bad {what} list: is empty"))),
        words => words
            .iter()
            .map(|word| meter::check().and_then(|()| keyword::pick(word, what, Direction::NAMED)))
            .collect(),
    }
}

pub(super) fn list_directions(directions: Directions) -> Value {
    Value::list(directions.iter().map(Direction::name))
}

impl ScriptHandler {
    /// Calls `initialize`, and learns which methods there are.
    pub(super) fn new(
        interp: &Interp,
        prefix: &Value,
        stem: &str,
        mode: Directions,
        known: &'static [&'static str],
    ) -> Result<Self> {
        prefix.as_list()?;
        let number = NEXT_NUMBER.replace(NEXT_NUMBER.get() + 1);
        // The count itself would tell a sandbox what the others on its thread are doing.
        let number = if interp.is_safe() {
            interp.reading(Source::Random, || RandomState::new().hash_one(number) >> 1)
        } else {
            number
        };
        let handle = format!("{stem}{number}").into();
        let interp = Rc::downgrade(&interp.handle());
        let mut handler = Self {
            interp,
            prefix: prefix.clone(),
            handle,
            known,
            supported: 0,
        };
        let methods = handler.call("initialize", &[list_directions(mode)])?;
        let returned = |what: String| {
            Exception::error(format!(
                "chan handler \"{prefix} initialize\" returned {what}"
            ))
        };
        for method in attempt(methods.as_list())?
            .ok_or_else(|| returned(format!("non-list: {methods}")))?
            .iter()
            .rev()
        {
            meter::check()?;
            let method = keyword::exact(method, "method", known)
                .map_err(|error| returned(error.to_string()))?;
            handler.supported |= handler.bit(method);
        }
        Ok(handler)
    }

    fn bit(&self, method: &str) -> u16 {
        self.known
            .iter()
            .position(|known| *known == method)
            .map_or(0, |at| 1 << at)
    }

    pub(super) fn has(&self, method: &str) -> bool {
        self.supported & self.bit(method) != 0
    }

    pub(super) fn is_orphaned(&self) -> bool {
        self.interp
            .upgrade()
            .is_none_or(|interp| interp.is_deleted())
    }

    /// The error for a handler whose methods do not fit together.
    pub(super) fn handler_error(&self, reason: &str) -> Exception {
        Exception::error(format!("chan handler \"{}\" {reason}", self.prefix))
    }

    pub(super) fn require(&self, methods: &[&str]) -> Result<()> {
        match methods.iter().all(|method| self.has(method)) {
            true => Ok(()),
            false => Err(self.handler_error("does not support all required methods")),
        }
    }

    /// Runs a method in the handler's own interpreter. Any code but success becomes an error.
    pub(super) fn call(&self, method: &str, args: &[Value]) -> Outcome {
        let interp = self.interp.upgrade().filter(|interp| !interp.is_deleted());
        let interp = interp.ok_or_else(|| Exception::error("Owner lost"))?;
        let mut words = Buffer::new();
        words.extend_from_slice(self.prefix.as_list()?)?;
        words.extend_from_slice(&[method.into(), self.handle.clone()])?;
        words.extend_from_slice(args)?;
        meter::stack::recurse(|| interp.enter(|| interp.invoke(&words, Mode::Global))).map_err(
            |mut error| {
                if !error.is_error() {
                    error = Exception::error(format!(
                        "chan handler returned bad code: {}",
                        error.code().0
                    ));
                    error.log_command(&Value::list(words.iter()).to_string(), 1);
                }
                error.noting(format_args!("chan handler subcommand \"{method}\""))
            },
        )
    }
}
