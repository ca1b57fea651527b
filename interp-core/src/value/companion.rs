//! Letting an application keep something of its own with a value.

#![allow(unsafe_code)]

use std::any::Any;
use std::mem::ManuallyDrop;
use std::rc::{Rc, Weak};

use super::object::{Form, HeapObject};
use super::repr::OBJECT;
use super::{Kind, Number, Value};
use crate::Result;

/// Keeps an application's type apart from the engine's own attachments.
struct Companion<T>(T);

/// Refers to a value without keeping it alive.
#[derive(Clone, Debug)]
pub struct WeakValue(Weak<HeapObject>);

impl WeakValue {
    /// The value, if anything still holds it. It may have been changed in place meanwhile, which
    /// drops its companion.
    pub fn upgrade(&self) -> Option<Value> {
        let address = Rc::into_raw(self.0.upgrade()?).expose_provenance();
        // SAFETY: These are the bits of an object, and they take over the count that was just made.
        Some(unsafe { Value::from_bits(OBJECT, address as u64) })
    }
}

impl Value {
    /// Whether the value is on the heap, where it has room for a companion.
    #[inline]
    pub fn is_boxed(&self) -> bool {
        self.object().is_some()
    }

    /// The same text, and the same number if it is one, on the heap.
    pub fn boxed(&self) -> Result<Value> {
        let form = match self.kind() {
            _ if self.is_boxed() => return Ok(self.clone()),
            Kind::Number(Number::Int(number)) => Form::Int(number),
            Kind::Number(Number::Double(number)) => Form::Double(number),
            Kind::Boolean(truth) => Form::Int(truth.into()),
            Kind::Bytes(bytes) => return Value::from_bytes(bytes),
            _ => return self.on_heap(),
        };
        let object = HeapObject::with_text(String::from(&*self.text()?));
        object.add(form);
        object.note_printed();
        Ok(Value::from_object(object))
    }

    /// What [`Value::set_companion`] has stored for this type.
    #[inline]
    pub fn companion<T: Any>(&self) -> Option<&T> {
        self.attachment::<Companion<T>>().map(|held| &held.0)
    }

    /// Keeps `companion` until a boxed value is freed or changed. Copies do not get it.
    ///
    /// It must not hold the value, except weakly, or neither would ever be freed.
    pub fn set_companion<T: Any>(&self, companion: T) -> Option<&T> {
        self.attach(Companion(companion)).map(|held| &held.0)
    }

    /// A weak reference to a boxed value.
    pub fn downgrade(&self) -> Option<WeakValue> {
        let address = std::ptr::with_exposed_provenance(self.bits().1 as usize);
        self.is_boxed().then(|| {
            // SAFETY: The second word of a boxed value came from `Rc::into_raw`. Its count is only
            // borrowed here.
            let shared = ManuallyDrop::new(unsafe { Rc::from_raw(address) });
            WeakValue(Rc::downgrade(&shared))
        })
    }

    /// A hash that agrees with [`Value::is_same`]. Its high bits are the best.
    #[inline]
    pub fn identity_hash(&self) -> u64 {
        let (head, body) = self.bits();
        (head ^ body.rotate_left(29)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    }
}
