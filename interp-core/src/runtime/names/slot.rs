//! A register or array element: a value, a reference to a variable, or nothing, in two words.
//!
//! A slot never lends its contents. Every read copies them out, so a script that overwrites the
//! slot meanwhile does no harm.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::rc::Rc;

use super::Var;
use crate::Value;
use crate::value::repr::{DOUBLE, INT, OBJECT, is_canonical};

/// A count of a variable that lives elsewhere: the work of `upvar`, or a cached look-up.
const LINK: u64 = OBJECT + 1;
/// A count of the slot's own variable, moved to the heap to be an array, traced or linked to.
const OWN: u64 = OBJECT + 2;
/// A variable that lives elsewhere and has not been looked up.
const UNBOUND: u64 = OBJECT + 3;
const UNSET: u64 = OBJECT + 4;

/// Laid out as a [`Value`] is, with four more kinds of head.
#[repr(C)]
pub(crate) struct Slot {
    head: Cell<u64>,
    body: Cell<u64>,
}

impl Slot {
    pub(crate) const fn unset() -> Self {
        Self {
            head: Cell::new(UNSET),
            body: Cell::new(0),
        }
    }

    pub(crate) const fn unbound() -> Self {
        Self {
            head: Cell::new(UNBOUND),
            body: Cell::new(0),
        }
    }

    #[inline(always)]
    pub(crate) fn holding(value: Value) -> Self {
        let (head, body) = ManuallyDrop::new(value).bits();
        Self {
            head: Cell::new(head),
            body: Cell::new(body),
        }
    }

    pub(crate) fn link(var: Rc<Var>) -> Self {
        Self::referring(LINK, var)
    }

    pub(crate) fn own(var: Rc<Var>) -> Self {
        Self::referring(OWN, var)
    }

    fn referring(head: u64, var: Rc<Var>) -> Self {
        Self {
            head: Cell::new(head),
            body: Cell::new(Rc::into_raw(var).expose_provenance() as u64),
        }
    }

    #[inline(always)]
    fn head_is(&self, first: u64, last: u64) -> bool {
        self.head.get().wrapping_sub(first) <= last - first
    }

    /// Whether the slot holds a value itself.
    #[inline(always)]
    pub(crate) fn has_value(&self) -> bool {
        !self.head_is(LINK, UNSET)
    }

    #[inline(always)]
    pub(crate) fn is_unset(&self) -> bool {
        self.head.get() == UNSET
    }

    pub(crate) fn is_link(&self) -> bool {
        self.head.get() == LINK
    }

    #[inline(always)]
    pub(crate) fn is_own(&self) -> bool {
        self.head.get() == OWN
    }

    /// Whether overwriting the slot must release something.
    #[inline(always)]
    pub(crate) fn holds_count(&self) -> bool {
        self.head_is(OBJECT, OWN)
    }

    #[inline(always)]
    pub(crate) fn int(&self) -> Option<i64> {
        (self.head.get() == INT).then(|| self.body.get() as i64)
    }

    #[inline(always)]
    pub(crate) fn double(&self) -> Option<f64> {
        (self.head.get() == DOUBLE).then(|| f64::from_bits(self.body.get()))
    }

    /// The integer here or in the untraced scalar that the slot refers to.
    #[inline(always)]
    pub(crate) fn load_int(&self) -> Option<i64> {
        self.int()
            .or_else(|| self.peek_var(|var| var.untraced()?.int())?)
    }

    /// The integer or double that the slot holds itself, as a double.
    #[inline(always)]
    pub(crate) fn real(&self) -> Option<f64> {
        self.double()
            .or_else(|| self.int().map(|number| number as f64))
    }

    /// As [`Slot::real`], here or in the untraced scalar that the slot refers to.
    #[inline(always)]
    pub(crate) fn load_real(&self) -> Option<f64> {
        self.real()
            .or_else(|| self.peek_var(|var| var.untraced()?.real())?)
    }

    /// Whether both slots have the same text, if both hold integers or short words.
    #[inline(always)]
    pub(crate) fn same_word(&self, other: &Slot) -> Option<bool> {
        (is_canonical(self.head.get()) && is_canonical(other.head.get()))
            .then(|| self.head == other.head && self.body == other.body)
    }

    /// Changes the integer in a slot that holds one.
    #[inline(always)]
    pub(crate) fn change_int(&self, change: impl FnOnce(i64) -> Option<i64>) -> Option<i64> {
        let number = change(self.int()?)?;
        self.body.set(number as u64);
        Some(number)
    }

    /// Adds to the integer that [`Slot::load_int`] would give, if the sum is one too.
    #[inline(always)]
    pub(crate) fn add_int(&self, amount: i64) -> Option<i64> {
        let add = |slot: &Slot| slot.change_int(|number| number.checked_add(amount));
        add(self).or_else(|| self.peek_var(|var| add(var.untraced()?))?)
    }

    /// The value that the slot holds itself.
    #[inline(always)]
    pub(crate) fn get(&self) -> Option<Value> {
        self.view().map(|value| (*value).clone())
    }

    /// The slot's own value, with no count. It must not outlive the next write to the slot.
    #[inline(always)]
    fn view(&self) -> Option<ManuallyDrop<Value>> {
        self.has_value().then(|| {
            // SAFETY: the bits are a value's, and `ManuallyDrop` leaves its count with the slot.
            ManuallyDrop::new(unsafe { Value::from_bits(self.head.get(), self.body.get()) })
        })
    }

    /// Moves out the value that the slot holds itself, and leaves it unset.
    #[inline(always)]
    pub(crate) fn take(&self) -> Option<Value> {
        // SAFETY: the bits are a value's, and the slot gives up its count by becoming unset.
        self.has_value()
            .then(|| unsafe { Value::from_bits(self.head.replace(UNSET), self.body.get()) })
    }

    /// Applies `read` to the variable that the slot refers to. `read` must not write to this slot.
    #[inline(always)]
    fn peek_var<T>(&self, read: impl FnOnce(&Rc<Var>) -> T) -> Option<T> {
        let address = std::ptr::with_exposed_provenance(self.body.get() as usize);
        // SAFETY: the address came from `Rc::into_raw`, and `ManuallyDrop` leaves the count with
        // the slot.
        self.head_is(LINK, OWN)
            .then(|| read(&ManuallyDrop::new(unsafe { Rc::from_raw(address) })))
    }

    /// The variable that the slot refers to.
    #[inline(always)]
    pub(crate) fn var(&self) -> Option<Rc<Var>> {
        self.peek_var(Rc::clone)
    }

    /// The value here or in the untraced scalar that the slot refers to.
    #[inline(always)]
    pub(crate) fn load(&self) -> Option<Value> {
        self.get()
            .or_else(|| self.peek_var(|var| var.untraced()?.get())?)
    }

    /// Applies `read` to the value that [`Slot::load`] would give. `read` must not write to any
    /// slot.
    #[inline(always)]
    fn peek<T>(&self, read: impl Fn(&Value) -> Option<T>) -> Option<T> {
        let own = |slot: &Slot| (slot.head.get() == OBJECT).then(|| slot.view())?;
        read(&*own(self).or_else(|| self.peek_var(|var| own(var.untraced()?))?)?)
    }

    /// Whether [`Slot::load`] would give one and the same heap value for both.
    #[inline(always)]
    pub(crate) fn same_object(&self, other: &Slot) -> bool {
        other.head.get() == OBJECT
            && self.peek(|value| Some(value.bits().1)) == Some(other.body.get())
    }

    /// The length of what [`Slot::load`] would give, if that is already a list.
    #[inline(always)]
    pub(crate) fn list_len(&self) -> Option<usize> {
        self.peek(|list| list.existing_list().map(<[_]>::len))
    }

    /// As [`Slot::list_len`], for an element that the list has.
    #[inline(always)]
    pub(crate) fn list_item(&self, index: i64) -> Option<Value> {
        self.peek(|list| list.existing_list()?.get(index as usize).cloned())
    }

    /// The entry of the dictionary that [`Slot::load`] would give, if it is already one and the key
    /// is an integer or a short word.
    #[inline(always)]
    pub(crate) fn dict_item(&self, key: &Slot) -> Option<Value> {
        let key = is_canonical(key.head.get()).then(|| key.view())??;
        self.peek(|dict| dict.existing_dict()?.get_word(&key).cloned())
    }

    /// Appends to the list that [`Slot::load`] would give, if it is unshared and has room.
    #[inline(always)]
    pub(crate) fn try_push(&self, item: Value) -> Result<(), Value> {
        let mut item = Some(item);
        let _ = self.update(|list| item = item.take().and_then(|item| list.try_push(item).err()));
        item.map_or(Ok(()), Err)
    }

    /// Replaces the contents, whatever they are.
    #[inline(always)]
    pub(crate) fn replace(&self, contents: Slot) {
        let new = ManuallyDrop::new(contents);
        drop(Slot {
            head: Cell::new(self.head.replace(new.head.get())),
            body: Cell::new(self.body.replace(new.body.get())),
        });
    }

    #[inline(always)]
    pub(crate) fn set(&self, value: Value) {
        self.replace(Slot::holding(value));
    }

    /// Sets a slot that is known to hold no count.
    #[inline(always)]
    pub(crate) fn fill(&self, value: Value) {
        debug_assert!(!self.holds_count());
        let (head, body) = ManuallyDrop::new(value).bits();
        self.head.set(head);
        self.body.set(body);
    }

    /// Leaves the slot unset.
    #[inline(always)]
    pub(crate) fn clear(&self) {
        let head = self.head.get();
        let holds_count = self.holds_count();
        self.head.set(UNSET);
        if holds_count {
            Slot::release(head, self.body.get());
        }
    }

    /// Sets the value if that releases nothing and involves no other variable, or else gives it
    /// back.
    #[inline(always)]
    pub(crate) fn overwrite(&self, value: Value) -> Result<(), Value> {
        if self.head_is(OBJECT, UNBOUND) {
            return Err(value);
        }
        self.fill(value);
        Ok(())
    }

    /// Sets the value here or in the untraced scalar that the slot refers to, or else gives it
    /// back.
    #[inline(always)]
    pub(crate) fn store(&self, value: Value) -> Result<(), Value> {
        if !self.head_is(LINK, UNBOUND) {
            self.set(value);
            return Ok(());
        }
        let mut value = Some(value);
        // The old value is dropped only once the variable has been let go of.
        let old = self.peek_var(|var| {
            let slot = var.untraced()?;
            let old = slot.take()?;
            slot.fill(value.take()?);
            Some(old)
        });
        drop(old);
        value.map_or(Ok(()), Err)
    }

    /// Changes the value that [`Slot::load`] would give, in place, or else gives `change` back.
    #[inline(always)]
    pub(crate) fn update<T, F: FnOnce(&mut Value) -> T>(&self, change: F) -> Result<T, F> {
        let var = self.var();
        let Some(slot) = var.as_deref().map_or(Some(self), Var::untraced) else {
            return Err(change);
        };
        let Some(mut value) = slot.take() else {
            return Err(change);
        };
        let result = change(&mut value);
        slot.overwrite(value)
            .unwrap_or_else(|value| slot.set(value));
        Ok(result)
    }

    #[inline(never)]
    fn release(head: u64, body: u64) {
        if head == OBJECT {
            // SAFETY: the bits are a value's, and the slot that owned its count is gone.
            drop(unsafe { Value::from_bits(head, body) });
        } else {
            // SAFETY: the address came from `Rc::into_raw`, and the slot that owned its count is
            // gone.
            drop(unsafe { Rc::<Var>::from_raw(std::ptr::with_exposed_provenance(body as usize)) });
        }
    }
}

impl Drop for Slot {
    #[inline(always)]
    fn drop(&mut self) {
        if self.holds_count() {
            Slot::release(self.head.get(), self.body.get());
        }
    }
}
