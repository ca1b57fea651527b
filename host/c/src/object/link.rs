//! The tie between an object and the engine's value.
//!
//! If each held the other, neither would be freed. So the tie is strong in one direction at a time.
//! An object that *owns* its value may leave its elements there until C asks for them. One that is
//! *kept* by its value stands alone, since C may hold it after the value has gone.

use std::cell::{Cell, RefCell};

use tclave_core::embed::WeakValue;
use tclave_core::{Kind, Number, Value};

use super::types::{BIGNUM, BOOLEAN_WORD, BYTE_ARRAY, DICT, DOUBLE, INDEX, INT, LIST};
use super::{Held, Obj, boxed_rep};
use crate::ffi::{text_value, with_bytes};

#[derive(Default)]
pub(super) enum Link {
    #[default]
    None,
    Owns(Value),
    /// The pointer is only compared, to tell this keeper from those of earlier contents.
    KeptBy(WeakValue, *const Keeper),
}

/// A value's count of its object.
pub(super) struct Keeper(RefCell<Held>);

impl Keeper {
    /// The object, unless C has changed it since.
    #[inline]
    fn current(&self) -> Option<Obj> {
        let obj = **self.0.borrow();
        let is_own = matches!(*obj.link.borrow(), Link::KeptBy(_, it) if std::ptr::eq(it, self));
        is_own.then_some(obj)
    }
}

impl Drop for Keeper {
    fn drop(&mut self) {
        self.current().inspect(|obj| obj.unlink());
    }
}

impl Obj {
    /// The object that a value keeps, or else a new one whose type says what the value was made as.
    #[inline(always)]
    pub(crate) fn of(value: &Value) -> Obj {
        match value.existing_number() {
            Some(Number::Int(number)) if !value.is_spelled() => Obj::with_rep(INT, number as u64),
            Some(Number::Double(number)) => Obj::with_rep(DOUBLE, number.to_bits()),
            _ => Obj::of_other(value),
        }
    }

    #[inline(never)]
    fn of_other(value: &Value) -> Obj {
        if let Some(kept) = value.companion().and_then(Keeper::current) {
            return kept;
        }
        let obj = match value.kind() {
            Kind::List(_) => Obj::with_rep(LIST, 0),
            Kind::Dict(_) => Obj::with_rep(DICT, 0),
            Kind::Bytes(_) => Obj::with_rep(BYTE_ARRAY, 0),
            Kind::Number(Number::Big(number)) => Obj::with_rep(BIGNUM, boxed_rep(number.clone())),
            Kind::Number(Number::Double(number)) => Obj::with_rep(DOUBLE, number.to_bits()),
            Kind::Number(Number::Int(number)) if !value.is_spelled() => {
                Obj::with_rep(INT, number as u64)
            }
            _ => with_bytes(value, Obj::with_text),
        };
        if value.is_truth_word() {
            obj.convert(BOOLEAN_WORD, value.as_bool().unwrap_or_default().into());
        }
        obj.link.replace(Link::Owns(value.clone()));
        obj
    }

    /// The object for a variable's value, which lasts as long as `boxed` does.
    pub(crate) fn kept_by(boxed: &Value, original: &Value) -> Obj {
        if let Some(kept) = boxed.companion().and_then(Keeper::current) {
            return kept;
        }
        let obj = Obj::of(original);
        obj.link.replace(Link::Owns(boxed.clone()));
        obj.keep();
        obj
    }

    #[inline(always)]
    pub(super) fn is_linked(self) -> bool {
        !matches!(*self.link.borrow(), Link::None)
    }

    #[inline]
    pub(super) fn unlink(self) {
        if self.is_linked() {
            self.link.take();
        }
    }

    /// The integer that its text spells, if it owns a value that knows that.
    #[inline(always)]
    pub(super) fn spelled_int(self) -> Option<i64> {
        match &*self.link.borrow() {
            Link::Owns(value) if value.is_spelled() => value.as_int().ok(),
            _ => None,
        }
    }

    /// The value that it is tied to.
    #[inline]
    pub(super) fn linked(self) -> Option<Value> {
        match &*self.link.borrow() {
            Link::None => None,
            Link::Owns(value) => Some(value.clone()),
            Link::KeptBy(value, _) => value.upgrade(),
        }
    }

    /// Stops trusting a value that it owns, because C can now write to its contents unseen.
    pub(super) fn disown(self) {
        if matches!(*self.link.borrow(), Link::Owns(_)) {
            self.unlink();
        }
    }

    #[inline]
    fn owns(self, value: &Value) -> bool {
        matches!(&*self.link.borrow(), Link::Owns(own) if own.is_same(value))
    }

    #[inline]
    fn has_foreign_type(self) -> bool {
        self.kind.get().is_some_and(|kind| !kind.is_built_in())
    }

    /// The value, for reading. This takes no count of the object.
    #[inline]
    pub(crate) fn value(self) -> Value {
        if self.is(INT) && !self.has_bytes() {
            return Value::int(self.rep[0].get() as i64);
        }
        self.linked().unwrap_or_else(|| self.build_and_own())
    }

    #[inline(never)]
    fn build_and_own(self) -> Value {
        let value = self.build();
        if !self.is(BYTE_ARRAY) && !self.has_foreign_type() {
            self.link.replace(Link::Owns(value.clone()));
        }
        value
    }

    /// The value, for a script. An object of an application's type comes back from it unchanged.
    #[inline]
    pub(crate) fn share(self) -> Value {
        if self.has_foreign_type() {
            self.keep()
        } else {
            self.value()
        }
    }

    /// A value that holds a count of the object, and from which the same object comes back.
    #[inline(never)]
    pub(crate) fn keep(self) -> Value {
        if let Link::KeptBy(value, _) = &*self.link.borrow()
            && let Some(value) = value.upgrade()
        {
            return value;
        }
        self.stand_alone();
        let is_free = |value: &Value| value.companion().and_then(Keeper::current).is_none();
        let value = self.linked().filter(is_free);
        let value = value.unwrap_or_else(|| self.build());
        let value = value.boxed().unwrap_or(value);
        let stale = value.companion::<Keeper>();
        let _previous = stale.map(|keeper| keeper.0.replace(self.hold()));
        let keeper = stale.or_else(|| value.set_companion(Keeper(self.hold().into())));
        if let Some((weak, keeper)) = value.downgrade().zip(keeper) {
            self.link.replace(Link::KeptBy(weak, keeper));
        }
        value
    }

    /// Whether its contents are still only in the value that it owns.
    pub(super) fn is_lazy(self) -> bool {
        self.rep[0].get() == 0 && (self.is(LIST) || self.is(DICT) || self.is(BYTE_ARRAY))
    }

    /// Copies the contents out of the value that it owns, if that has not been done.
    pub(super) fn stand_alone(self) {
        // A value of the same kind always converts.
        if self.is(LIST) {
            let _ = self.elements();
        } else if self.is(DICT) {
            let _ = self.entries();
        } else if self.is(BYTE_ARRAY) {
            self.byte_array();
        }
    }

    /// A new value with the same contents.
    fn build(self) -> Value {
        if self.has_bytes() && !self.is_printed.get() {
            return text_value(self.bytes());
        }
        let rep = self.rep[0].get();
        let built = match self.kind.get() {
            _ if self.is(INT) => Ok(Value::int(rep as i64)),
            _ if self.is(DOUBLE) => Ok(Value::double(f64::from_bits(rep))),
            _ if self.is(BIGNUM) => self.big_integer().map(Value::from),
            _ if self.is(BYTE_ARRAY) => Value::exact_bytes(self.byte_array()),
            _ if self.is(LIST) => self.list_value(),
            _ if self.is(DICT) => self.dict_value(),
            _ => Ok(text_value(self.bytes())),
        };
        // Only a limit can fail this, and the interpreter meets that again at its next check.
        built.unwrap_or_default()
    }

    /// Text that one command has read as a number must be text again for the next. Tells whether it is.
    #[inline(always)]
    fn restore_text(self) -> bool {
        if self.is(INT) && !self.is_shared() && self.has_bytes() {
            self.kind.set(None);
        }
        self.kind.get().is_none() || self.is(INDEX) || self.has_foreign_type()
    }

    /// After a command has had it as the argument `word`, lets that keep what C has made of it.
    #[inline]
    pub(crate) fn settle(self, word: &Value) {
        if word.is_boxed() && self.owns(word) {
            // An object that C still holds goes on owning its value, and so its compiled code.
            if self.has_foreign_type() || !(self.is_shared() || self.is_lazy()) {
                self.keep();
            }
        }
    }
}

/// The objects of short words, which have no room to keep their own. They play the part of literals.
pub(crate) struct WordCache([Cell<Option<Held>>; 256]);

impl Default for WordCache {
    fn default() -> Self {
        Self([const { Cell::new(None) }; 256])
    }
}

impl WordCache {
    /// The object for one of a command's arguments.
    #[inline(always)]
    pub(crate) fn argument(&self, word: &Value) -> Held {
        if word.is_boxed() || !word.is_spelled() && word.existing_number().is_some() {
            return Obj::of(word).hold();
        }
        let place = &self.0[(word.identity_hash() >> 56) as usize];
        let obj = match place.take() {
            Some(obj) if obj.owns(word) && obj.restore_text() => obj,
            stale => Self::renew(stale, word),
        };
        let argument = obj.clone();
        place.set(Some(obj));
        argument
    }

    #[inline(never)]
    fn renew(stale: Option<Held>, word: &Value) -> Held {
        drop(stale);
        Obj::of(word).hold()
    }

    pub(crate) fn clear(&self) {
        self.0.iter().for_each(|place| drop(place.take()));
    }
}
