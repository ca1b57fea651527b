//! Values as lists.

use std::fmt;
use std::ops::{Deref, DerefMut, Range};

use super::list_syntax::Splitter;
use super::object::{Form, HeapObject};
use super::repr::View;
use super::{Buffer, Value};
use crate::Result;
use crate::meter::Charge;

#[inline(always)]
fn select(form: &Form) -> Option<&[Value]> {
    if let Form::List(items) = form {
        Some(items)
    } else {
        None
    }
}

impl Value {
    /// A list of a few items. Collect into a [`Buffer`] where a script chooses how many.
    #[inline]
    pub fn list<T: Into<Value>>(items: impl IntoIterator<Item = T>) -> Value {
        items
            .into_iter()
            .map(Into::into)
            .collect::<Vec<Value>>()
            .into()
    }

    /// A list that holds a copy of `items`, charged before it is made.
    #[inline]
    pub fn list_of(items: &[Value]) -> Result<Value> {
        if items.len() > 256 {
            Charge::take(size_of_val(items))?;
        }
        Ok(items.to_vec().into())
    }

    /// An empty list that takes `capacity` items without growing.
    #[inline]
    pub(crate) fn list_with_capacity(capacity: usize) -> Result<Value> {
        Ok(Value::from_object(HeapObject::with_form(Form::List(
            Buffer::with_capacity(capacity)?.into_vec(),
        ))))
    }

    /// The elements.
    #[inline(always)]
    pub fn as_list(&self) -> Result<&[Value]> {
        match self.existing_list() {
            Some(items) => Ok(items),
            None => self.parse_list(),
        }
    }

    /// The elements, if the value has already been made or read as a list.
    #[inline(always)]
    pub fn existing_list(&self) -> Option<&[Value]> {
        self.object()?.find(select)
    }

    /// The elements of a list that has no text.
    #[inline]
    pub fn pure_list(&self) -> Option<&[Value]> {
        select(self.object()?.pure_form()?)
    }

    fn parse_list(&self) -> Result<&[Value]> {
        let object = match self.view() {
            View::Object(object) => object,
            View::Atom(text)
                if text.len() <= 1 && Splitter::new(text).next_element()?.is_none() =>
            {
                return Ok(&[]);
            }
            _ => return Ok(std::slice::from_ref(self)),
        };
        let items = match object.pure_form() {
            Some(Form::Dict(dict)) => {
                let mut items = Buffer::with_capacity(dict.len() * 2)?;
                items.extend(dict.flat().cloned())?;
                items
            }
            _ => {
                let text = object.text()?;
                split(text, Splitter::new(text))?
            }
        };
        Ok(select(object.add(Form::List(items.into_vec()))).unwrap_or_default())
    }

    /// The elements, for changing. A shared list is copied first.
    #[inline(always)]
    pub fn list_mut(&mut self) -> Result<ListMut<'_>> {
        if self.unshared_items().is_none() {
            self.become_bare_list()?;
        }
        match self
            .unique_object()
            .map(|object| (object.forms.first.get_mut(), &object.charge))
        {
            Some((Some(Form::List(items)), charge)) => Ok(ListMut { items, charge }),
            _ => unreachable!("the value has just become an unshared list"),
        }
    }

    /// Whether nothing else holds the value, so that changing it copies nothing.
    #[inline]
    pub(crate) fn is_unshared(&mut self) -> bool {
        self.unique_object().is_some()
    }

    /// The elements of a list that can be changed in place as it is.
    #[inline(always)]
    pub(crate) fn unshared_items(&mut self) -> Option<&mut [Value]> {
        self.unshared_vec().map(|items| &mut **items)
    }

    /// Appends to an unshared list that has room, or else gives the item back.
    #[inline(always)]
    pub(crate) fn try_push(&mut self, item: Value) -> Result<(), Value> {
        match self.unshared_vec() {
            Some(items) if items.len() < items.capacity() => items.push(item),
            _ => return Err(item),
        }
        Ok(())
    }

    #[inline(always)]
    fn unshared_vec(&mut self) -> Option<&mut Vec<Value>> {
        match self
            .unique_object()
            .filter(|object| object.is_bare())?
            .forms
            .first
            .get_mut()?
        {
            Form::List(items) => Some(items),
            _ => None,
        }
    }

    fn become_bare_list(&mut self) -> Result<()> {
        self.as_list()?;
        let form = match self
            .unique_object()
            .and_then(|object| object.take_form(|form| select(form).is_some()))
        {
            Some(form) => form,
            None => {
                let mut copy = Buffer::new();
                copy.extend_from_slice(self.as_list()?)?;
                Form::List(copy.into_vec())
            }
        };
        *self = Value::from_object(HeapObject::with_form(form));
        Ok(())
    }
}

pub(super) fn split(text: &str, mut splitter: Splitter<'_>) -> Result<Buffer<Value>> {
    let mut items = Buffer::new();
    while let Some(element) = splitter.next_element()? {
        items.push(element.value(text)?)?;
    }
    Ok(items)
}

/// The elements of an unshared list. Growth is charged first, and a refusal changes nothing.
pub struct ListMut<'a> {
    items: &'a mut Vec<Value>,
    charge: &'a Charge,
}

impl fmt::Debug for ListMut<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.items, out)
    }
}

impl<'a> ListMut<'a> {
    /// Appends one element.
    #[inline]
    pub fn push(&mut self, item: Value) -> Result<()> {
        crate::value::reserve_in(self.items, self.charge, 1)?;
        self.items.push(item);
        Ok(())
    }

    /// Appends several elements.
    #[inline]
    pub fn extend_from_slice(&mut self, items: &[Value]) -> Result<()> {
        crate::value::reserve_in(self.items, self.charge, items.len())?;
        self.items.extend_from_slice(items);
        Ok(())
    }

    /// Replaces the elements in `range`, which must lie within the list.
    pub fn splice(&mut self, range: Range<usize>, items: &[Value]) -> Result<()> {
        crate::value::reserve_in(
            self.items,
            self.charge,
            items.len().saturating_sub(range.len()),
        )?;
        self.items.splice(range, items.iter().cloned());
        Ok(())
    }

    /// The elements, for as long as the value is borrowed.
    #[inline]
    pub fn into_slice(self) -> &'a mut [Value] {
        self.items
    }
}

impl Deref for ListMut<'_> {
    type Target = [Value];

    #[inline]
    fn deref(&self) -> &[Value] {
        self.items
    }
}

impl DerefMut for ListMut<'_> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [Value] {
        self.items
    }
}

impl From<Vec<Value>> for Value {
    #[inline]
    fn from(items: Vec<Value>) -> Self {
        if items.is_empty() {
            Value::EMPTY
        } else {
            Value::from_object(HeapObject::with_form(Form::List(items)))
        }
    }
}

impl From<Buffer<Value>> for Value {
    #[inline]
    fn from(items: Buffer<Value>) -> Self {
        items.into_vec().into()
    }
}
