//! A variable that lives on the heap: in a namespace, or moved out of a register or an array.

use std::cell::{Cell, OnceCell, Ref, RefCell, RefMut};
use std::rc::Rc;

use super::Slot;
use crate::meter::Charge;
use crate::runtime::observe::VarTraces;
use crate::value::Buffer;
use crate::{Key, Result, Table, Value, hash_order};

/// Facts about a variable that its contents do not tell.
#[derive(Clone, Copy)]
pub(crate) enum VarFlag {
    Traced = 1,
    /// Its traces are running, and do not fire again meanwhile.
    Tracing = 2,
    /// `variable` has named it, so it is listed even with no value.
    Declared = 4,
    /// `upvar` has named it, so look-ups find it even with no value, for as long as the link lasts.
    Linked = 8,
    InNamespace = 16,
    Element = 32,
    /// Its namespace or array has been deleted, and only links keep it.
    Orphaned = 64,
    Array = 128,
}

#[derive(Default)]
enum VarShape {
    #[default]
    Scalar,
    Array(Box<Array>),
    Link(Rc<Var>),
}

#[derive(Default)]
pub(crate) struct Array {
    pub(crate) elements: Table<Slot>,
    /// The most elements that there have been, which decides the order that tclsh lists them in.
    pub(crate) peak: usize,
    /// How many elements are on the heap, where they may have no value.
    boxes: usize,
    /// A list of the table's keys in tclsh's order, kept until one is added or removed.
    listing: OnceCell<Value>,
    /// Each `array startsearch` in progress: its number, and the names to come, last first.
    pub(crate) searches: Buffer<(u32, Buffer<Key>)>,
}

pub(crate) struct Var {
    /// A scalar's value. Never a reference.
    pub(super) value: Slot,
    flags: Cell<u8>,
    shape: RefCell<VarShape>,
    traces: VarTraces,
    charge: Charge,
}

impl Var {
    pub(crate) fn new(value: Option<Value>) -> Rc<Self> {
        Rc::new(Self {
            value: value.map_or(Slot::unset(), Slot::holding),
            flags: Cell::new(0),
            shape: RefCell::default(),
            traces: VarTraces::default(),
            charge: Charge::note(size_of::<Self>() + 32),
        })
    }

    pub(crate) fn with_flag(flag: VarFlag) -> Rc<Self> {
        let var = Self::new(None);
        var.set_flag(flag, true);
        var
    }

    #[inline(always)]
    pub(crate) fn is(&self, flag: VarFlag) -> bool {
        self.flags.get() & flag as u8 != 0
    }

    pub(crate) fn set_flag(&self, flag: VarFlag, is_set: bool) {
        self.flags
            .set(self.flags.get() & !(flag as u8) | if is_set { flag as u8 } else { 0 });
    }

    #[inline]
    pub(in crate::runtime) fn trace_list(&self) -> &VarTraces {
        &self.traces
    }

    /// The slot for a scalar's value, if using it directly misses no trace.
    #[inline(always)]
    pub(crate) fn untraced(&self) -> Option<&Slot> {
        (!self.is(VarFlag::Traced)).then_some(&self.value)
    }

    #[inline(always)]
    pub(crate) fn is_scalar(&self) -> bool {
        self.value.has_value()
    }

    #[inline(always)]
    pub(crate) fn is_plain_array(&self) -> bool {
        self.is(VarFlag::Array) && !self.is(VarFlag::Traced)
    }

    #[inline(always)]
    pub(crate) fn is_defined(&self) -> bool {
        self.is_scalar() || self.is(VarFlag::Array)
    }

    /// Whether a look-up in its namespace finds it. `self` must be the pointer in that namespace's
    /// table.
    #[inline]
    pub(crate) fn is_present(self: &Rc<Self>) -> bool {
        self.is_listed()
            || self.is(VarFlag::Traced)
            || self.is(VarFlag::Linked) && Rc::strong_count(self) > 1
    }

    /// Whether `info vars` shows it.
    #[inline]
    pub(crate) fn is_listed(&self) -> bool {
        self.is_defined() || self.is(VarFlag::Declared) || self.link().is_some()
    }

    #[inline]
    pub(crate) fn link(&self) -> Option<Rc<Var>> {
        if let VarShape::Link(target) = &*self.shape.borrow() {
            Some(target.clone())
        } else {
            None
        }
    }

    pub(in crate::runtime) fn set_link(&self, target: Option<Rc<Var>>) {
        self.shape
            .replace(target.map_or(VarShape::Scalar, VarShape::Link));
    }

    /// The variable at the end of any links.
    #[inline]
    pub(crate) fn resolved(mut self: Rc<Self>) -> Rc<Var> {
        while !self.is_defined()
            && let Some(target) = self.link()
        {
            self = target;
        }
        self
    }

    #[inline]
    pub(crate) fn array(&self) -> Option<Ref<'_, Array>> {
        Ref::filter_map(self.shape.borrow(), |shape| {
            if let VarShape::Array(array) = shape {
                Some(&**array)
            } else {
                None
            }
        })
        .ok()
    }

    #[inline]
    pub(crate) fn array_mut(&self) -> Option<RefMut<'_, Array>> {
        let shape = self.shape.borrow_mut();
        RefMut::filter_map(shape, |shape| {
            if let VarShape::Array(array) = shape {
                Some(&mut **array)
            } else {
                None
            }
        })
        .ok()
    }

    /// Makes a variable that has no value an empty array.
    pub(crate) fn become_array(&self) {
        self.charge.add(size_of::<Array>());
        self.shape.replace(VarShape::Array(Box::default()));
        self.set_flag(VarFlag::Array, true);
    }

    /// Leaves the variable with no value, and gives its elements if it had any.
    pub(in crate::runtime) fn clear(&self) -> Option<Table<Slot>> {
        self.value.clear();
        self.set_flag(VarFlag::Array, false);
        let VarShape::Array(array) = self.shape.take() else {
            return None;
        };
        self.charge.shrink(size_of::<Array>());
        (array.boxes > 0).then_some(array.elements)
    }

    #[inline(always)]
    pub(crate) fn with_element<T>(
        &self,
        key: &Key,
        read: impl FnOnce(&Slot) -> Option<T>,
    ) -> Option<T> {
        read(self.array()?.elements.get(key)?)
    }

    /// Sets an element of an untraced array, or gives the value back if the element is traced or
    /// needs the slow path.
    #[inline]
    pub(crate) fn store_element(&self, key: &Key, value: Value) -> Result<Option<Value>> {
        let Some(mut array) = self.array_mut() else {
            return Ok(Some(value));
        };
        match array.elements.get(key) {
            Some(slot) => Ok(slot.store(value).err()),
            None => array.add(key, Slot::holding(value)).map(|()| None),
        }
    }

    /// Removes an element that holds its own value from an untraced array, and says whether it did.
    #[inline]
    pub(crate) fn remove_plain_element(&self, key: &Key) -> bool {
        let Some(mut array) = self.array_mut().filter(|_| self.is_plain_array()) else {
            return false;
        };
        let is_plain =
            array.searches.is_empty() && array.elements.get(key).is_some_and(Slot::has_value);
        if is_plain {
            array.remove(key);
        }
        is_plain
    }

    /// Sets a scalar, and fires no trace.
    pub(crate) fn initialise(&self, value: Value) -> Result<()> {
        if !self.is(VarFlag::Array) {
            self.value.set(value);
        }
        Ok(())
    }

    /// The value of an element, with no trace fired.
    pub(crate) fn element_value(&self, key: &Key) -> Option<Value> {
        self.with_element(key, |slot| slot.get().or_else(|| slot.var()?.value.get()))
    }

    /// Sets or unsets an element, and fires no trace.
    pub(crate) fn set_element_quietly(&self, key: &Key, value: Option<Value>) -> Result<()> {
        if let Some(element) = self.element(key, true)? {
            element
                .value
                .replace(value.map_or(Slot::unset(), Slot::holding));
            self.tidy_element(key, element);
        }
        Ok(())
    }

    /// An element as a variable of its own.
    pub(in crate::runtime) fn element(&self, key: &Key, creates: bool) -> Result<Option<Rc<Var>>> {
        let Some(mut array) = self.array_mut() else {
            return Ok(None);
        };
        if creates && !array.elements.contains(key) {
            array.add(key, Slot::unset())?;
        }
        let Array {
            elements, boxes, ..
        } = &mut *array;
        Ok(elements.get(key).map(|slot| {
            *boxes += usize::from(!slot.is_own());
            let element = move_to_heap(slot);
            element.set_flag(VarFlag::Element, true);
            element.set_flag(VarFlag::InNamespace, self.is(VarFlag::InNamespace));
            element
        }))
    }

    /// Moves an element back into the array, or removes it, if `element` was its last other user.
    pub(in crate::runtime) fn tidy_element(&self, key: &Key, element: Rc<Var>) {
        let Some(mut array) = self.array_mut().filter(|_| Rc::strong_count(&element) == 2) else {
            return;
        };
        if element.is(VarFlag::Traced) || element.is(VarFlag::Orphaned) {
            return;
        }
        let slot = array.elements.get(key);
        let was_boxed = slot.is_some_and(Slot::is_own);
        match (element.value.take(), slot) {
            (Some(value), Some(slot)) => slot.set(value),
            _ => array.remove(key),
        }
        array.boxes -= usize::from(was_boxed);
    }
}

impl Array {
    fn add(&mut self, key: &Key, slot: Slot) -> Result<()> {
        self.listing.take();
        if self.boxes > 0 && self.elements.is_full() {
            // An element that was linked to and never set stays behind when the link goes.
            let len = self.elements.len();
            let swept = self.elements.sweep(|slot| {
                slot.var().is_some_and(|var| {
                    !var.is_scalar() && !var.is(VarFlag::Traced) && Rc::strong_count(&var) == 2
                })
            });
            self.boxes -= len - self.elements.len();
            swept?;
        }
        self.elements.push(key.clone(), slot)?;
        self.peak = self.peak.max(self.elements.len());
        self.searches.truncate(0);
        Ok(())
    }

    pub(super) fn remove(&mut self, key: &Key) {
        self.listing.take();
        self.elements.remove(key);
    }

    /// The names of the elements that have values and that `is_wanted` accepts, in tclsh's order.
    pub(crate) fn names_where(
        &self,
        is_wanted: impl Fn(&Key) -> Result<bool>,
    ) -> Result<Buffer<Key>> {
        let mut ranking = hash_order::Ranking::new(self.peak);
        for (key, slot) in self.elements.iter() {
            ranking.add((Self::is_set(slot) && is_wanted(key)?).then_some(key))?;
        }
        ranking.finish()
    }

    /// A list of the names of all the elements that have values, in tclsh's order.
    pub(crate) fn names(&self) -> Result<Value> {
        // An element on the heap can gain or lose its value with no change to the table.
        if let Some(listing) = self.listing.get()
            && self.len() == self.elements.len()
        {
            return Ok(listing.clone());
        }
        let mut keys = self.names_where(|_| Ok(true))?;
        let is_whole = keys.len() == self.elements.len();
        let names = Value::from(Buffer::collect(keys.drain(..).map(Value::from))?);
        if is_whole {
            self.listing.get_or_init(|| names.clone());
        }
        Ok(names)
    }

    #[inline]
    pub(crate) fn is_set(slot: &Slot) -> bool {
        slot.has_value() || slot.var().is_some_and(|var| var.is_scalar())
    }

    pub(crate) fn len(&self) -> usize {
        if self.boxes > 0 {
            self.elements
                .values()
                .filter(|slot| Self::is_set(slot))
                .count()
        } else {
            self.elements.len()
        }
    }
}

/// The variable that a slot refers to, which is made from its contents if it refers to none.
pub(super) fn move_to_heap(slot: &Slot) -> Rc<Var> {
    slot.var().unwrap_or_else(|| {
        let var = Var::new(slot.take());
        slot.replace(Slot::own(var.clone()));
        var
    })
}

impl Drop for Var {
    /// Links can form a chain of any length.
    fn drop(&mut self) {
        let mut shape = self.shape.take();
        while let VarShape::Link(target) = shape {
            shape = Rc::into_inner(target)
                .map(|target| target.shape.take())
                .unwrap_or_default();
        }
    }
}
