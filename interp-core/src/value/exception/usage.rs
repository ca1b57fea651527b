//! "wrong # args", worded in terms of what the caller typed.

use super::Exception;
use crate::value::TextBuf;
use crate::value::list_syntax::write_element;
use crate::{Outcome, Value, meter};

/// The parts of a "wrong # args" message.
#[derive(Clone)]
pub(crate) struct Usage {
    /// The words that lead the message. Aliases and ensembles replace those that they supplied.
    pub(super) words: Vec<Value>,
    /// Whether `words` still lacks the command's name, which only the dispatcher knows.
    pub(super) is_anonymous: bool,
    /// How many of the words an alias or ensemble has already put back as they were typed.
    pub(super) typed: usize,
    pub(super) tail: String,
}

impl Exception {
    /// The error for a call with the wrong number of arguments.
    ///
    /// The message shows the command's name, then `leading` (such as a subcommand), then `tail`.
    #[cold]
    pub fn wrong_args(leading: &[Value], tail: &str) -> Self {
        Self::with_usage(Usage {
            words: leading.to_vec(),
            is_anonymous: true,
            typed: 0,
            tail: tail.into(),
        })
    }

    /// As [`Exception::wrong_args`], where `words` begins with the command's name.
    #[cold]
    pub(crate) fn wrong_words(words: &[Value], tail: &str) -> Self {
        Self::with_usage(Usage {
            words: words.to_vec(),
            is_anonymous: false,
            typed: 0,
            tail: tail.into(),
        })
    }

    fn with_usage(usage: Usage) -> Self {
        let mut error = Self::error(Value::EMPTY).with_code(["TCL", "WRONGARGS"]);
        error.reword(Box::new(usage));
        error
    }

    /// Supplies the words that named the failing command.
    #[cold]
    #[must_use]
    pub fn named(mut self, name: &[Value]) -> Self {
        if let Some(mut usage) = self.0.usage.take_if(|usage| usage.is_anonymous) {
            usage.words.splice(..0, name.iter().cloned());
            usage.is_anonymous = false;
            self.reword(usage);
        }
        self
    }

    /// Supplies words that came between the command's name and those given so far.
    pub(crate) fn led_by(mut self, leading: &[Value]) -> Self {
        if let Some(usage) = self.0.usage.as_mut().filter(|usage| usage.is_anonymous) {
            usage.words.splice(..0, leading.iter().cloned());
        }
        self
    }

    /// Shows the `typed` words in place of the `inserted` ones that an alias or ensemble made of
    /// them.
    #[cold]
    pub(crate) fn forwarded(mut self, typed: &[Value], inserted: usize) -> Self {
        if let Some(mut usage) = self
            .0
            .usage
            .take()
            .filter(|usage| usage.words.len() >= inserted)
        {
            usage.words.splice(..inserted, typed.iter().cloned());
            usage.typed = typed.len() + usage.typed.saturating_sub(inserted);
            self.reword(usage);
        }
        self
    }

    /// Keeps aliases and ensembles further out from changing a usage message.
    pub(crate) fn with_final_usage(mut self) -> Self {
        self.0.usage = None;
        self
    }

    /// The word at this place in a usage message, if it is one of the call's own, with any
    /// abbreviation spelled out.
    pub(crate) fn typed_word(&self, place: usize) -> Option<&Value> {
        self.0
            .usage
            .as_ref()
            .filter(|usage| place < usage.typed)?
            .words
            .get(place)
    }

    fn reword(&mut self, usage: Box<Usage>) {
        match usage.message() {
            Ok(message) => (self.0.value, self.0.usage) = (message, Some(usage)),
            Err(limit) => *self = limit,
        }
    }
}

impl Usage {
    fn message(&self) -> Outcome {
        let mut message = TextBuf::new();
        message.push_str("wrong # args: should be \"")?;
        for (at, word) in self.words.iter().enumerate() {
            meter::check()?;
            if at == 0 {
                message.push_str(&word.text()?)?;
            } else {
                message.push(' ')?;
                write_element(&mut message, &word.text()?, true)?;
            }
        }
        let gap = if self.words.is_empty() || self.tail.is_empty() {
            ""
        } else {
            " "
        };
        [gap, &self.tail, "\""]
            .into_iter()
            .try_for_each(|part| message.push_str(part))?;
        Ok(message.into())
    }
}
