//! A list of observers that may change while they are being called.

use std::rc::Rc;

use crate::Result;
use crate::cell::RcCell;

/// Oldest first. A change replaces the whole list, and an empty list is a null pointer.
pub(super) struct ObserverList<T: ?Sized>(RcCell<Vec<Rc<T>>>);

/// The order in which observers are called.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Order {
    OldestFirst,
    NewestFirst,
}

impl<T: ?Sized> Default for ObserverList<T> {
    fn default() -> Self {
        Self(RcCell::default())
    }
}

impl<T: ?Sized> ObserverList<T> {
    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn len(&self) -> usize {
        self.0.get().map_or(0, |list| list.len())
    }

    /// The observers that are in the list now.
    #[inline]
    pub(super) fn iter(&self) -> impl Iterator<Item = Rc<T>> + use<T> {
        let list = self.0.get();
        (0..).map_while(move |index| list.as_ref()?.get(index).cloned())
    }

    pub(super) fn contains(&self, observer: &Rc<T>) -> bool {
        let list = self.0.get();
        list.is_some_and(|list| list.iter().any(|held| Rc::ptr_eq(held, observer)))
    }

    /// Calls `notify` for each observer until it fails. One that is removed meanwhile is skipped.
    #[inline(always)]
    pub(super) fn notify(&self, order: Order, notify: impl Fn(&T) -> Result<()>) -> Result<()> {
        let Some(list) = self.0.get() else {
            return Ok(());
        };
        // A lone observer is the usual case, and nothing can remove it before its turn.
        if let [only] = &list[..] {
            return notify(only);
        }
        let mut present = list.iter().filter(|observer| self.contains(observer));
        match order {
            Order::OldestFirst => present.try_for_each(|observer| notify(observer)),
            Order::NewestFirst => present.rev().try_for_each(|observer| notify(observer)),
        }
    }

    pub(super) fn add(&self, observer: Rc<T>) {
        self.change(|list| list.push(observer));
    }

    pub(super) fn remove(&self, observer: &Rc<T>) {
        self.change(|list| list.retain(|held| !Rc::ptr_eq(held, observer)));
    }

    fn change(&self, change: impl FnOnce(&mut Vec<Rc<T>>)) {
        let mut list = self.0.take().map(Rc::unwrap_or_clone).unwrap_or_default();
        change(&mut list);
        self.0.replace((!list.is_empty()).then(|| Rc::new(list)));
    }

    pub(super) fn clear(&self) {
        self.0.take();
    }
}
