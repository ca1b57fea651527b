//! A register or array element: a value, a reference to a variable, or nothing, in two words.
//!
//! A slot never lends its contents to code that could run a script. Every other read copies them
//! out, so a script that overwrites the slot meanwhile does no harm.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::rc::Rc;

use super::Var;
use crate::Value;
use crate::cell::try_drop;
use crate::value::repr::{DOUBLE, INT, OBJECT, is_canonical};

const UNSET: u64 = 0;
/// A count of a variable that lives elsewhere: the work of `upvar`, or a cached look-up.
const LINK: u64 = OBJECT + 1;
/// A count of the slot's own variable, moved to the heap to be an array, traced or linked to.
const OWN: u64 = OBJECT + 2;
/// A variable that lives elsewhere and has not been looked up.
const UNBOUND: u64 = OBJECT + 3;

/// Laid out as a [`Value`] is, with four more kinds of head.
///
/// The head's low byte, taken as signed, sorts slots in one test. It is positive for a value that
/// is held inline, zero for nothing, and negative if the slot is *indirect*.
#[repr(C)]
pub(crate) struct Slot {
    head: Cell<u64>,
    body: Cell<u64>,
}

impl Slot {
    const fn new(head: u64, body: u64) -> Self {
        Self {
            head: Cell::new(head),
            body: Cell::new(body),
        }
    }

    pub(crate) const fn unset() -> Self {
        Self::new(UNSET, 0)
    }

    pub(crate) const fn unbound() -> Self {
        Self::new(UNBOUND, 0)
    }

    #[inline(always)]
    pub(crate) fn holding(value: Value) -> Self {
        let (head, body) = ManuallyDrop::new(value).bits();
        Self::new(head, body)
    }

    #[inline(always)]
    pub(crate) fn link(var: Rc<Var>) -> Self {
        Self::new(LINK, Rc::into_raw(var).expose_provenance() as u64)
    }

    #[inline(always)]
    pub(crate) fn own(var: Rc<Var>) -> Self {
        Self::new(OWN, Rc::into_raw(var).expose_provenance() as u64)
    }

    #[inline(always)]
    fn is_inline(&self) -> bool {
        self.head.get() as i8 > 0
    }

    /// Whether the slot holds an object or stands for a variable, so that it cannot just be
    /// overwritten.
    #[inline(always)]
    pub(crate) fn is_indirect(&self) -> bool {
        (self.head.get() as i8) < 0
    }

    #[inline(always)]
    fn is_object(&self) -> bool {
        self.head.get() == OBJECT
    }

    /// Whether the slot holds a value itself.
    #[inline(always)]
    pub(crate) fn has_value(&self) -> bool {
        self.is_inline() || self.is_object()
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

    #[inline(always)]
    pub(crate) fn int(&self) -> Option<i64> {
        (self.head.get() == INT).then(|| self.body.get() as i64)
    }

    #[inline(always)]
    pub(crate) fn double(&self) -> Option<f64> {
        (self.head.get() == DOUBLE).then(|| f64::from_bits(self.body.get()))
    }

    /// Applies `read` to the variable that the slot refers to. `read` must not write to this slot.
    #[inline(always)]
    pub(crate) fn peek_var<T>(&self, read: impl FnOnce(&Rc<Var>) -> T) -> Option<T> {
        let address = std::ptr::with_exposed_provenance(self.body.get() as usize);
        // SAFETY: the address came from `Rc::into_raw`, and `ManuallyDrop` leaves the count with
        // the slot.
        matches!(self.head.get(), LINK | OWN)
            .then(|| read(&ManuallyDrop::new(unsafe { Rc::from_raw(address) })))
    }

    /// The variable that the slot refers to.
    #[inline(always)]
    pub(crate) fn var(&self) -> Option<Rc<Var>> {
        self.peek_var(Rc::clone)
    }

    /// The slot of the untraced variable that this one refers to, or else this one.
    ///
    /// The caller must be done with it before anything writes to this slot.
    #[inline(always)]
    fn followed(&self) -> &Slot {
        let target = self.peek_var(|var| var.untraced().map(std::ptr::from_ref));
        // SAFETY: this slot keeps the variable alive until it is written to.
        target.flatten().map_or(self, |slot| unsafe { &*slot })
    }

    /// The integer here or in the untraced scalar that the slot refers to.
    #[inline(always)]
    pub(crate) fn load_int(&self) -> Option<i64> {
        self.int().or_else(|| self.followed().int())
    }

    /// The number or short word here or in the untraced scalar that the slot refers to.
    #[inline(always)]
    pub(crate) fn load_inline(&self) -> Option<ManuallyDrop<Value>> {
        let slot = self.followed();
        slot.is_inline().then(|| slot.view())?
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
        let slot = if self.head.get() == INT {
            self
        } else {
            self.followed()
        };
        slot.change_int(|number| number.checked_add(amount))
    }

    /// The value that the slot holds itself.
    #[inline(always)]
    pub(crate) fn get(&self) -> Option<Value> {
        self.copy_inline()
            .or_else(|| self.view_object().map(|value| (*value).clone()))
    }

    /// The number or short word that the slot holds itself.
    #[inline(always)]
    pub(crate) fn copy_inline(&self) -> Option<Value> {
        // SAFETY: the bits are a value's, and involve no count.
        self.is_inline()
            .then(|| unsafe { Value::from_bits(self.head.get(), self.body.get()) })
    }

    /// The slot's own value, with no count. It must not outlive the next write to the slot.
    #[inline(always)]
    fn view(&self) -> Option<ManuallyDrop<Value>> {
        self.has_value().then(|| {
            // SAFETY: the bits are a value's, and `ManuallyDrop` leaves its count with the slot.
            ManuallyDrop::new(unsafe { Value::from_bits(self.head.get(), self.body.get()) })
        })
    }

    /// As [`Slot::view`], for a value on the heap.
    #[inline(always)]
    fn view_object(&self) -> Option<ManuallyDrop<Value>> {
        // SAFETY: as in `view`.
        self.is_object()
            .then(|| ManuallyDrop::new(unsafe { Value::from_bits(OBJECT, self.body.get()) }))
    }

    /// As [`Slot::view_object`], here or in the untraced scalar that the slot refers to.
    #[inline(always)]
    fn load_object(&self) -> Option<ManuallyDrop<Value>> {
        self.view_object().or_else(|| self.followed().view_object())
    }

    /// Moves out the value that the slot holds itself, and leaves it unset.
    #[inline(always)]
    pub(crate) fn take(&self) -> Option<Value> {
        let value = self.view()?;
        self.head.set(UNSET);
        Some(ManuallyDrop::into_inner(value))
    }

    /// The value here or in the untraced scalar that the slot refers to.
    #[inline(always)]
    pub(crate) fn load(&self) -> Option<Value> {
        self.get().or_else(|| self.followed().get())
    }

    /// Whether [`Slot::load`] would give a value.
    #[inline(always)]
    pub(crate) fn can_load(&self) -> bool {
        self.followed().has_value()
    }

    /// Applies `read` to the value that [`Slot::load`] would give. `read` must not write to any
    /// slot.
    #[inline(always)]
    pub(crate) fn peek<T>(&self, read: impl FnOnce(&Value) -> Option<T>) -> Option<T> {
        read(&*self.followed().view()?)
    }

    /// Whether [`Slot::load`] would give one and the same heap value for both.
    #[inline(always)]
    pub(crate) fn same_object(&self, other: &Slot) -> bool {
        other.is_object() && self.load_object().map(|it| it.bits().1) == Some(other.body.get())
    }

    /// The items of the list that the slot holds itself, if it is already one.
    ///
    /// # Safety
    ///
    /// The slot must keep its value for as long as they are in use.
    #[inline(always)]
    pub(crate) unsafe fn own_items(&self) -> Option<&[Value]> {
        let items = std::ptr::from_ref(self.view_object()?.existing_list()?);
        // SAFETY: the items belong to the heap object, and the slot holds a count of that.
        Some(unsafe { &*items })
    }

    /// Applies `read` to the heap value that [`Slot::load`] would give. `read` must not write to any
    /// slot.
    #[inline(always)]
    pub(crate) fn peek_object<T>(&self, read: impl FnOnce(&Value) -> Option<T>) -> Option<T> {
        read(&*self.load_object()?)
    }

    /// Whether the slot holds an object that nothing else does.
    #[inline(always)]
    pub(crate) fn holds_last_count(&self) -> bool {
        self.view_object().is_some_and(|it| it.share_count() == 1)
    }

    /// The integer or short word that the slot holds itself, if no other bits have its text.
    #[inline(always)]
    pub(crate) fn word(&self) -> Option<ManuallyDrop<Value>> {
        // SAFETY: the bits are a value's, and involve no count.
        is_canonical(self.head.get()).then(|| {
            ManuallyDrop::new(unsafe { Value::from_bits(self.head.get(), self.body.get()) })
        })
    }

    /// Appends to the list that [`Slot::load`] would give, if it is unshared and has room.
    #[inline(always)]
    pub(crate) fn try_push(&self, item: Value) -> Result<(), Value> {
        match self.load_object() {
            Some(mut list) => list.try_push(item),
            None => Err(item),
        }
    }

    /// Exchanges `item` with an element of that list, and says whether it is unshared and has one.
    #[inline(always)]
    pub(crate) fn try_swap_item(&self, index: i64, item: &mut Value) -> bool {
        let swap = |mut list: ManuallyDrop<Value>| {
            let place = list.unshared_items()?.get_mut(index as usize)?;
            std::mem::swap(place, item);
            Some(())
        };
        self.load_object().and_then(swap).is_some()
    }

    /// Replaces the contents, whatever they are.
    #[inline(always)]
    pub(crate) fn replace(&self, contents: Slot) {
        let new = ManuallyDrop::new(contents);
        drop(Slot::new(
            self.head.replace(new.head.get()),
            self.body.replace(new.body.get()),
        ));
    }

    #[inline(always)]
    pub(crate) fn set(&self, value: Value) {
        self.replace(Slot::holding(value));
    }

    /// Sets a slot that is known not to be indirect.
    #[inline(always)]
    pub(crate) fn fill(&self, value: Value) {
        self.fill_with(Slot::holding(value));
    }

    /// As [`Slot::fill`], with any contents.
    #[inline(always)]
    pub(crate) fn fill_with(&self, contents: Slot) {
        debug_assert!(!self.is_indirect());
        let contents = ManuallyDrop::new(contents);
        self.head.set(contents.head.get());
        self.body.set(contents.body.get());
    }

    /// Leaves the slot unset.
    #[inline(always)]
    pub(crate) fn clear(&self) {
        drop(Slot::new(self.head.replace(UNSET), self.body.get()));
    }

    /// Leaves the slot unset if it holds an object. Other values keep nothing alive, and stay.
    #[inline(always)]
    pub(crate) fn release_object(&self) {
        if let Some(object) = self.view_object() {
            self.head.set(UNSET);
            drop(ManuallyDrop::into_inner(object));
        }
    }

    /// As [`Slot::release_object`], unless that would free the object. Says whether it is done.
    #[inline(always)]
    pub(crate) fn try_release(&self) -> bool {
        let Some(object) = self.view_object() else {
            return true;
        };
        let is_shared = ManuallyDrop::into_inner(object)
            .try_drop()
            .map_err(std::mem::forget)
            .is_ok();
        if is_shared {
            self.head.set(UNSET);
        }
        is_shared
    }

    /// As [`Slot::clear`], unless that would free something or the slot has a variable of its own.
    /// Says whether it is done.
    #[inline(always)]
    pub(crate) fn try_clear(&self) -> bool {
        if self.is_indirect() {
            if !self.is_link() {
                return self.is_object() && self.try_release();
            }
            let address = std::ptr::with_exposed_provenance(self.body.get() as usize);
            // SAFETY: the address came from `Rc::into_raw`. The slot's count is either given up
            // here as the slot becomes unset, or forgotten again.
            let var = unsafe { Rc::<Var>::from_raw(address) };
            if try_drop(var).map_err(std::mem::forget).is_err() {
                return false;
            }
        }
        self.head.set(UNSET);
        true
    }

    /// Makes room for [`Slot::fill`], here or in the untraced scalar that the slot refers to, unless
    /// that would free something. The caller must fill the slot that it gets.
    #[inline(always)]
    pub(crate) fn vacate(&self) -> Option<&Slot> {
        if !self.is_indirect() {
            return Some(self);
        }
        let slot = self.followed();
        (slot.is_inline() || slot.is_object() && slot.try_release()).then_some(slot)
    }

    /// Sets the value if that releases nothing and involves no other variable, or else gives it
    /// back.
    #[inline(always)]
    pub(crate) fn overwrite(&self, value: Value) -> Result<(), Value> {
        if self.is_indirect() {
            return Err(value);
        }
        self.fill(value);
        Ok(())
    }

    /// Sets the value here or in the untraced scalar that the slot refers to, or else gives it
    /// back.
    #[inline(always)]
    pub(crate) fn store(&self, value: Value) -> Result<(), Value> {
        let Err(value) = self.overwrite(value) else {
            return Ok(());
        };
        let slot = self.followed();
        let Some(old) = slot.view() else {
            return Err(value);
        };
        slot.head.set(UNSET);
        slot.fill(value);
        // The old value may be all that keeps the variable alive, so it goes last.
        drop(ManuallyDrop::into_inner(old));
        Ok(())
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
}

impl Drop for Slot {
    #[inline(always)]
    fn drop(&mut self) {
        if !self.is_indirect() {
            return;
        }
        if let Some(object) = self.view_object() {
            drop(ManuallyDrop::into_inner(object));
        } else if self.head.get() != UNBOUND {
            let address = std::ptr::with_exposed_provenance(self.body.get() as usize);
            // SAFETY: the address came from `Rc::into_raw`, and this slot owned its count.
            drop(unsafe { Rc::<Var>::from_raw(address) });
        }
    }
}
