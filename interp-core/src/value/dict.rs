//! Values as dictionaries.

use super::list_syntax::Splitter;
use super::object::{Form, HeapObject};
use super::{Key, Table, Value, list, table};
use crate::{Exception, Result, meter};

/// A dictionary: values by text, in the order of insertion.
pub type Dict = Table<Value>;

#[inline(always)]
fn select(form: &Form) -> Option<&Dict> {
    if let Form::Dict(dict) = form {
        Some(dict)
    } else {
        None
    }
}

/// Alternating keys and values.
pub(super) struct Flat<'a> {
    entries: table::Iter<'a, Value>,
    pending: Option<&'a Value>,
}

impl<'a> Iterator for Flat<'a> {
    type Item = &'a Value;

    fn next(&mut self) -> Option<&'a Value> {
        self.pending.take().or_else(|| {
            let (key, value) = self.entries.next()?;
            self.pending = Some(value);
            Some(&**key)
        })
    }
}

impl Dict {
    pub(super) fn empty() -> &'static Dict {
        EMPTY.with(|empty| *empty)
    }

    pub(super) fn flat(&self) -> Flat<'_> {
        Flat {
            entries: self.iter(),
            pending: None,
        }
    }

    /// A dictionary from alternating keys and values. A repeated key takes its last value.
    pub fn from_pairs(items: &[Value]) -> Result<Dict> {
        if items.len() % 2 == 1 {
            return Err(Exception::error("missing value to go with key").with_code([
                "TCL",
                "VALUE",
                "DICTIONARY",
            ]));
        }
        let mut dict = Dict::new();
        dict.reserve(items.len() / 2)?;
        for pair in items.chunks_exact(2) {
            meter::check()?;
            dict.insert(Key::new(&pair[0])?, pair[1].clone())?;
        }
        Ok(dict)
    }
}

thread_local! {
    /// One empty table for each thread, never freed, so that the empty string can be borrowed as a
    /// dictionary.
    static EMPTY: &'static Dict = Box::leak(Box::default());
}

impl Value {
    /// A dictionary of a few entries.
    pub fn dict<'a>(entries: impl IntoIterator<Item = (&'a str, Value)>) -> Value {
        Value::list(
            entries
                .into_iter()
                .flat_map(|(key, value)| [key.into(), value]),
        )
    }

    /// The entries.
    #[inline(always)]
    pub fn as_dict(&self) -> Result<&Dict> {
        match self.existing_dict() {
            Some(dict) => Ok(dict),
            None => self.parse_dict(),
        }
    }

    /// The entries, if the value has already been made or read as a dictionary.
    #[inline(always)]
    pub fn existing_dict(&self) -> Option<&Dict> {
        self.object()?.find(select)
    }

    fn parse_dict(&self) -> Result<&Dict> {
        let dict = match self.existing_list() {
            Some(items) => Dict::from_pairs(items)?,
            None => {
                let text = self.text()?;
                Dict::from_pairs(&list::split(&text, Splitter::for_dict(&text))?)?
            }
        };
        // A number or short word that got this far has no elements.
        let kept = self
            .object()
            .and_then(|object| select(object.add(Form::Dict(Box::new(dict)))));
        Ok(kept.unwrap_or_else(|| Dict::empty()))
    }

    /// The entries, for changing. A shared dictionary is copied first.
    #[inline(always)]
    pub fn dict_mut(&mut self) -> Result<&mut Dict> {
        let is_ready = self.unique_object().is_some_and(|object| {
            object.is_bare() && matches!(object.forms.first.get(), Some(Form::Dict(_)))
        });
        if !is_ready {
            self.become_bare_dict()?;
        }
        match self
            .unique_object()
            .and_then(|object| object.forms.first.get_mut())
        {
            Some(Form::Dict(dict)) => Ok(dict),
            _ => unreachable!("the value has just become an unshared dictionary"),
        }
    }

    fn become_bare_dict(&mut self) -> Result<()> {
        self.as_dict()?;
        let form = match self
            .unique_object()
            .and_then(|object| object.take_form(|form| select(form).is_some()))
        {
            Some(form) => form,
            None => Form::Dict(Box::new(self.as_dict()?.try_clone()?)),
        };
        *self = Value::from_object(HeapObject::with_form(form));
        Ok(())
    }
}

impl From<Dict> for Value {
    fn from(dict: Dict) -> Self {
        Value::from_object(HeapObject::with_form(Form::Dict(Box::new(dict))))
    }
}
