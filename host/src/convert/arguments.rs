//! The arguments of a call from Rust.

use serde_core::Serialize;

use super::ser::ValueSerializer;
use crate::meter::Buffer;
use crate::{Outcome, Result, Value};

/// The arguments of a call: a tuple of `serde` types, or a slice, array or `Vec` of one.
///
/// Each element is one argument, so a single one is written `(value,)` and none `()`.
///
/// ```
/// use tclave::{Tcl, Typed};
///
/// let tcl = Tcl::new();
/// assert_eq!(tcl.call_command::<usize>("llength", (vec![1, 2, 3],))?, 3);
/// assert_eq!(tcl.call_command::<String>("string", ["toupper", "tcl"])?, "TCL");
/// # Ok::<(), tclave::Error>(())
/// ```
pub trait Arguments {
    #[doc(hidden)]
    fn with_words(&self, command: &Value, call: impl FnOnce(&[Value]) -> Outcome) -> Outcome;
}

#[inline]
fn word(argument: &impl Serialize, index: usize, command: &Value) -> Result<Value> {
    argument
        .serialize(ValueSerializer)
        .map_err(|error| error.about(format_args!("bad argument {} to \"{command}\"", index + 1)))
}

macro_rules! tuples {
    ($(($($type:ident $index:tt)*))*) => {$(
        impl<$($type: Serialize),*> Arguments for ($($type,)*) {
            #[inline]
            fn with_words(&self, command: &Value, call: impl FnOnce(&[Value]) -> Outcome) -> Outcome {
                let words = [command.clone(), $(word(&self.$index, $index, command)?),*];
                call(&words)
            }
        }
    )*};
}

tuples! {
    () (A 0) (A 0 B 1) (A 0 B 1 C 2) (A 0 B 1 C 2 D 3) (A 0 B 1 C 2 D 3 E 4) (A 0 B 1 C 2 D 3 E 4 F 5)
    (A 0 B 1 C 2 D 3 E 4 F 5 G 6) (A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7)
}

impl<T: Serialize> Arguments for [T] {
    fn with_words(&self, command: &Value, call: impl FnOnce(&[Value]) -> Outcome) -> Outcome {
        let mut words = Buffer::with_capacity(self.len() + 1)?;
        words.push(command.clone())?;
        self.iter()
            .enumerate()
            .try_for_each(|(index, item)| words.push(word(item, index, command)?))?;
        call(&words)
    }
}

impl<T: Serialize, const N: usize> Arguments for [T; N] {
    fn with_words(&self, command: &Value, call: impl FnOnce(&[Value]) -> Outcome) -> Outcome {
        self[..].with_words(command, call)
    }
}

impl<T: Serialize> Arguments for Vec<T> {
    fn with_words(&self, command: &Value, call: impl FnOnce(&[Value]) -> Outcome) -> Outcome {
        self[..].with_words(command, call)
    }
}

impl<A: Arguments + ?Sized> Arguments for &A {
    #[inline]
    fn with_words(&self, command: &Value, call: impl FnOnce(&[Value]) -> Outcome) -> Outcome {
        (**self).with_words(command, call)
    }
}
