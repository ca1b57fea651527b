//! Values: strings that remember what they have been parsed as.

mod adopt;
mod buffer;
mod bytes;
mod chars;
mod companion;
mod concat;
mod dict;
mod element_texts;
pub(crate) mod escape;
pub(crate) mod exception;
mod index;
mod kind;
mod list;
pub(crate) mod list_syntax;
pub(crate) mod metered;
mod number;
pub(crate) mod number_syntax;
mod object;
mod print;
pub(crate) mod repr;
pub(crate) mod spelling;
mod stored;
mod table;
mod text;
mod transfer;

use std::any::Any;
use std::fmt;

pub use buffer::{Buffer, TextBuf};
pub(crate) use buffer::{reserve_in, reserve_text};
pub use companion::WeakValue;
pub use dict::Dict;
pub(crate) use index::Index;
pub use kind::Kind;
pub use list::ListMut;
pub use number::Number;
use object::{Form, HeapObject};
pub use repr::Value;
pub use stored::StoredValue;
pub use table::{Key, Table};
pub(crate) use text::SHORT_TEXT;
pub use text::Text;
pub use transfer::DEEPEST_STRUCTURE;

impl Value {
    /// Moves the value out, and leaves the empty string.
    #[inline]
    pub fn take(&mut self) -> Value {
        std::mem::take(self)
    }

    /// Whether both are the same object or the same inline value, which implies equal text.
    #[inline]
    pub fn is_same(&self, other: &Value) -> bool {
        self.bits() == other.bits()
    }

    /// The name that Tcl has for the value's first parsed form.
    pub(crate) fn form_name(&self) -> &'static str {
        match (
            self.view(),
            self.object().and_then(|object| object.forms.first.get()),
        ) {
            (repr::View::Int(_), _) | (_, Some(Form::Int(_))) => "int",
            (repr::View::Double(_), _) | (_, Some(Form::Double(_))) => "double",
            // Text keeps each form that it has been read in. As in tclsh, a dict outlasts reading.
            (_, Some(Form::List(_))) if self.existing_dict().is_none() => "list",
            (_, Some(Form::List(_))) => "dict",
            (_, Some(Form::Dict(_))) => "dict",
            (_, Some(Form::Bytes(_))) => "bytearray",
            (_, Some(Form::Big(_))) => "bignum",
            _ => "pure string",
        }
    }

    /// What [`Value::attach`] stored for this type.
    #[inline]
    pub(crate) fn attachment<T: Any>(&self) -> Option<&T> {
        self.object()?.find(|form| match form {
            Form::Attachment(attachment) => attachment.downcast_ref(),
            _ => None,
        })
    }

    /// Remembers something derived from the text until the value changes.
    ///
    /// Numbers and short words have no room for it, and give `None`. The attachment must not hold
    /// the value itself, or neither would ever be freed.
    pub(crate) fn attach<T: Any>(&self, attachment: T) -> Option<&T> {
        match self.object()?.add(Form::Attachment(Box::new(attachment))) {
            Form::Attachment(attachment) => attachment.downcast_ref(),
            _ => None,
        }
    }

    /// An empty string that carries `payload`, so that engine state can sit in a register.
    pub(crate) fn opaque<T: Any>(payload: T) -> Value {
        let object = HeapObject::with_text(String::new());
        object.add(Form::Attachment(Box::new(payload)));
        Value::from_object(object)
    }
}

impl Default for Value {
    #[inline]
    fn default() -> Self {
        Value::EMPTY
    }
}

impl From<&Value> for Value {
    #[inline]
    fn from(value: &Value) -> Self {
        value.clone()
    }
}

impl From<()> for Value {
    fn from((): ()) -> Self {
        Value::EMPTY
    }
}

/// Shows the text, or `...` for a value whose text would pass a limit.
impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        text::show(self.text().as_deref().unwrap_or("..."), out)
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self.text().as_deref().unwrap_or("..."), out)
    }
}

#[cfg(test)]
mod tests;
