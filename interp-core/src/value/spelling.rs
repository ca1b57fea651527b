//! Remembering that an integer was text, for code that chooses by what a value was made as.
//!
//! Text that spells an integer normally becomes that integer, which is quickest. A database binding
//! would then store the postal code `90210` as a number. So an application can ask for such values to
//! be marked. They mean the same to scripts, and take the slower paths that booleans take.

use std::sync::atomic::{AtomicBool, Ordering};

use super::repr::Tag;
use super::{Value, number_syntax};

static IS_TRACKED: AtomicBool = AtomicBool::new(false);

#[inline]
pub(crate) fn is_tracked() -> bool {
    IS_TRACKED.load(Ordering::Relaxed)
}

pub(crate) fn start_tracking() {
    IS_TRACKED.store(true, Ordering::Relaxed);
}

impl Value {
    /// The value for text that is an integer in its plainest spelling.
    #[inline]
    pub(super) fn int_from_text(number: i64) -> Value {
        if is_tracked() {
            Value::spelled(number)
        } else {
            Value::int(number)
        }
    }

    /// What an expression gives for an operand that is no number.
    pub(crate) fn as_expression_result(&self) -> Value {
        match self.existing_text() {
            Some(word)
                if is_tracked()
                    && word.len() <= "false".len()
                    && number_syntax::parse_boolean_word(word).is_some() =>
            {
                Value::tagged(Tag::Truth, word)
            }
            _ => self.clone(),
        }
    }

    /// Whether an expression gave this word, such as `true`, as its result.
    ///
    /// That is known only after [`Interp::track_spelling`](crate::Interp::track_spelling).
    pub fn is_truth_word(&self) -> bool {
        self.tag() == Some(Tag::Truth)
    }
}
