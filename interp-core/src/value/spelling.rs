//! Remembering that an integer was text, for code that chooses by what a value was made as.
//!
//! Text that spells an integer normally becomes that integer, which is quickest. A database binding
//! would then store the postal code `90210` as a number. So an application can ask for such values to
//! be marked. They mean the same to scripts, and are slower only as keys.

use std::sync::atomic::{AtomicBool, Ordering};

use super::object::Form;
use super::repr::Tag;
use super::{Buffer, Dict, Kind, Value, number_syntax};
use crate::Result;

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

    /// The dictionary of some keys and values. A table keeps only the text of a key, so if one was
    /// made as anything else the words are kept too, as the dictionary's list form.
    pub(crate) fn dict_of_pairs(words: &[Value]) -> Result<Value> {
        let dict = Value::from(Dict::from_pairs(words)?);
        let is_text = |key: &Value| key.is_spelled() || matches!(key.kind(), Kind::Text);
        if is_tracked()
            && !words.iter().step_by(2).all(is_text)
            && 2 * dict.as_dict()?.len() == words.len()
            && let Some(object) = dict.object()
        {
            object.add(Form::List(
                Buffer::collect(words.iter().cloned())?.into_vec(),
            ));
        }
        Ok(dict)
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
