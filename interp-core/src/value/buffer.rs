//! Growable buffers that charge for their capacity before they take it.

use std::fmt;
use std::ops::{Deref, DerefMut};
use std::rc::{Rc, Weak};

use crate::meter::{self, Charge, MAX_VALUE_BYTES, too_large};
use crate::{Exception, Result};

/// Above this size a buffer grows by a quarter, so that most of a memory limit can be used.
const DOUBLING_LIMIT: usize = 1 << 20;

/// Up to this size a first allocation uses the ordinary, infallible path.
const SMALL: usize = 4096;

/// The room that a buffer starts with when it is filled bit by bit.
const FIRST_ITEMS: usize = 4;
const FIRST_BYTES: usize = 32;

/// Enough to pad most fields with one copy.
const SPACES: &str = "                                ";

/// Charges for room for `more` items of `size` bytes, and returns how many to reserve.
fn plan_growth(
    charge: &Charge,
    len: usize,
    capacity: usize,
    more: usize,
    size: usize,
) -> Result<usize> {
    let needed = len.saturating_add(more);
    let most = MAX_VALUE_BYTES / size.max(1);
    if needed > most {
        return Err(too_large(needed.saturating_mul(size)).into());
    }
    meter::check()?;
    let step = if capacity * size < DOUBLING_LIMIT {
        capacity
    } else {
        capacity / 4
    };
    let target = needed.max(capacity + step).min(most);
    charge.grow((target - capacity) * size)?;
    Ok(target - len)
}

fn out_of_memory(_: std::collections::TryReserveError) -> Exception {
    Exception::error("not enough memory").with_code(["TCL", "MEMORY"])
}

/// Makes room for `more` items in a vector whose capacity `charge` pays for.
#[inline(always)]
pub(crate) fn reserve_in<T>(items: &mut Vec<T>, charge: &Charge, more: usize) -> Result<()> {
    if items.capacity() - items.len() >= more {
        return Ok(());
    }
    regrow(items, charge, more)
}

#[inline(never)]
fn regrow<T>(items: &mut Vec<T>, charge: &Charge, more: usize) -> Result<()> {
    if items.capacity() == 0 && more <= SMALL / size_of::<T>().max(1) {
        let capacity = if more == 1 { FIRST_ITEMS } else { more };
        charge.grow(capacity * size_of::<T>())?;
        *items = Vec::with_capacity(capacity);
        return Ok(());
    }
    let more = plan_growth(charge, items.len(), items.capacity(), more, size_of::<T>())?;
    items.try_reserve_exact(more).map_err(out_of_memory)
}

/// Makes room for `more` bytes in a string whose capacity `charge` pays for.
#[inline]
pub(crate) fn reserve_text(text: &mut String, charge: &Charge, more: usize) -> Result<()> {
    if text.capacity() - text.len() >= more {
        return Ok(());
    }
    regrow_text(text, charge, more.max(FIRST_BYTES))
}

fn regrow_text(text: &mut String, charge: &Charge, more: usize) -> Result<()> {
    if text.capacity() == 0 && more <= SMALL {
        charge.grow(more)?;
        *text = String::with_capacity(more);
        return Ok(());
    }
    let more = plan_growth(charge, text.len(), text.capacity(), more, 1)?;
    text.try_reserve_exact(more).map_err(out_of_memory)
}

/// A `Vec` under the memory account. A buffer of values or bytes converts into a [`crate::Value`].
pub struct Buffer<T> {
    items: Vec<T>,
    charge: Charge,
}

impl<T: fmt::Debug> fmt::Debug for Buffer<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.items, out)
    }
}

impl<T> Default for Buffer<T> {
    fn default() -> Self {
        Self {
            items: Vec::new(),
            charge: Charge::default(),
        }
    }
}

impl<T> Buffer<T> {
    /// An empty buffer.
    pub fn new() -> Self {
        Self::default()
    }

    /// An empty buffer with room for `capacity` items.
    #[inline]
    pub fn with_capacity(capacity: usize) -> Result<Self> {
        let mut buffer = Self::new();
        buffer.reserve(capacity)?;
        Ok(buffer)
    }

    /// Collects the items of an iterator.
    #[inline]
    pub fn collect(items: impl IntoIterator<Item = T>) -> Result<Self> {
        let mut buffer = Self::new();
        buffer.extend(items)?;
        Ok(buffer)
    }

    /// Makes room for `more` items.
    #[inline]
    pub fn reserve(&mut self, more: usize) -> Result<()> {
        reserve_in(&mut self.items, &self.charge, more)
    }

    /// Appends one item, and checks the meter on behalf of the loop that made it.
    #[inline(always)]
    pub fn push(&mut self, item: T) -> Result<()> {
        meter::check()?;
        self.reserve(1)?;
        self.items.push(item);
        Ok(())
    }

    /// Appends the items of an iterator, checking the meter as it goes.
    #[inline]
    pub fn extend(&mut self, items: impl IntoIterator<Item = T>) -> Result<()> {
        let mut items = items.into_iter();
        self.reserve(items.size_hint().0)?;
        items.try_for_each(|item| self.push(item))
    }

    /// Appends a copy of a slice.
    #[inline]
    pub fn extend_from_slice(&mut self, items: &[T]) -> Result<()>
    where
        T: Clone,
    {
        self.reserve(items.len())?;
        self.items.extend_from_slice(items);
        Ok(())
    }

    /// Sets the length, filling new places with `item`.
    pub fn resize(&mut self, len: usize, item: T) -> Result<()>
    where
        T: Clone,
    {
        self.reserve(len.saturating_sub(self.items.len()))?;
        self.items.resize(len, item);
        Ok(())
    }

    /// Removes the last item.
    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        self.items.pop()
    }

    /// Keeps the first `len` items.
    pub fn truncate(&mut self, len: usize) {
        self.items.truncate(len);
    }

    /// Keeps the items that `keep` accepts.
    pub fn retain(&mut self, keep: impl FnMut(&T) -> bool) {
        self.items.retain(keep);
    }

    /// Removes a range of items.
    pub fn drain(&mut self, range: impl std::ops::RangeBounds<usize>) -> std::vec::Drain<'_, T> {
        self.items.drain(range)
    }

    /// The items, no longer charged for.
    pub fn into_vec(self) -> Vec<T> {
        self.items
    }
}

impl<T> Buffer<Weak<T>> {
    /// Appends a weak pointer. Dead ones are dropped before the buffer grows.
    pub(crate) fn push_weak(&mut self, item: &Rc<T>) -> Result<()> {
        if self.items.len() == self.items.capacity() {
            self.retain(|held| held.strong_count() > 0);
            self.reserve(self.len())?;
        }
        self.push(Rc::downgrade(item))
    }
}

impl<T> Deref for Buffer<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.items
    }
}

impl<T> DerefMut for Buffer<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items
    }
}

/// A `String` under the memory account. It converts into a [`crate::Value`].
#[derive(Default)]
pub struct TextBuf {
    text: String,
    charge: Charge,
}

impl fmt::Debug for TextBuf {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.text, out)
    }
}

impl TextBuf {
    /// An empty buffer.
    pub fn new() -> Self {
        Self::default()
    }

    /// An empty buffer with room for `capacity` bytes.
    #[inline]
    pub fn with_capacity(capacity: usize) -> Result<Self> {
        let mut buffer = Self::new();
        buffer.reserve(capacity)?;
        Ok(buffer)
    }

    /// Makes room for `more` bytes.
    #[inline]
    pub fn reserve(&mut self, more: usize) -> Result<()> {
        reserve_text(&mut self.text, &self.charge, more)
    }

    /// Appends a character.
    #[inline(always)]
    pub fn push(&mut self, ch: char) -> Result<()> {
        self.reserve(ch.len_utf8())?;
        self.text.push(ch);
        Ok(())
    }

    /// Appends a string.
    #[inline]
    pub fn push_str(&mut self, text: &str) -> Result<()> {
        self.reserve(text.len())?;
        self.text.push_str(text);
        Ok(())
    }

    /// Appends `count` copies of a string.
    pub fn push_repeated(&mut self, text: &str, count: usize) -> Result<()> {
        let total = text.len().saturating_mul(count);
        if total == 0 {
            return Ok(());
        }
        if let (" ", Some(padding)) = (text, SPACES.get(..count)) {
            return self.push_str(padding);
        }
        self.reserve(total)?;
        let start = self.text.len();
        let largest_step = text.len() * (DOUBLING_LIMIT / text.len()).max(1);
        self.text.push_str(text);
        while self.text.len() - start < total {
            meter::check()?;
            let done = self.text.len() - start;
            self.text
                .extend_from_within(start..start + done.min(total - done).min(largest_step));
        }
        Ok(())
    }

    /// Keeps the first `len` bytes, which must end on a character boundary.
    pub fn truncate(&mut self, len: usize) {
        self.text.truncate(len);
    }

    /// The text, no longer charged for.
    pub fn into_string(self) -> String {
        self.text
    }
}

impl Deref for TextBuf {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        &self.text
    }
}
