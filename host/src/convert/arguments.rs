//! The arguments of a call from Rust.

use serde_core::Serialize;

use super::peer::HandleReceiver;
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
    fn with_words_for(
        &self,
        receiver: Option<&dyn HandleReceiver>,
        command: &Value,
        call: impl FnOnce(&[Value]) -> Outcome,
    ) -> Outcome;

    #[doc(hidden)]
    #[inline(always)]
    fn with_words(&self, command: &Value, call: impl FnOnce(&[Value]) -> Outcome) -> Outcome {
        self.with_words_for(None, command, call)
    }
}

#[inline]
fn word(
    argument: &impl Serialize,
    index: usize,
    command: &Value,
    receiver: Option<&dyn HandleReceiver>,
) -> Result<Value> {
    argument
        .serialize(ValueSerializer(receiver))
        .map_err(|error| error.about(format_args!("bad argument {} to \"{command}\"", index + 1)))
}

macro_rules! tuples {
    ($(($($type:ident $index:tt)*))*) => {$(
        impl<$($type: Serialize),*> Arguments for ($($type,)*) {
            #[inline]
            #[allow(unused_variables, reason = "an empty tuple has nothing to convert")]
            fn with_words_for(
                &self,
                receiver: Option<&dyn HandleReceiver>,
                command: &Value,
                call: impl FnOnce(&[Value]) -> Outcome,
            ) -> Outcome {
                let words = [command.clone(), $(word(&self.$index, $index, command, receiver)?),*];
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
    fn with_words_for(
        &self,
        receiver: Option<&dyn HandleReceiver>,
        command: &Value,
        call: impl FnOnce(&[Value]) -> Outcome,
    ) -> Outcome {
        let mut words = Buffer::with_capacity(self.len() + 1)?;
        words.push(command.clone())?;
        self.iter()
            .enumerate()
            .try_for_each(|(index, item)| words.push(word(item, index, command, receiver)?))?;
        call(&words)
    }
}

impl<T: Serialize, const N: usize> Arguments for [T; N] {
    fn with_words_for(
        &self,
        receiver: Option<&dyn HandleReceiver>,
        command: &Value,
        call: impl FnOnce(&[Value]) -> Outcome,
    ) -> Outcome {
        self[..].with_words_for(receiver, command, call)
    }
}

impl<T: Serialize> Arguments for Vec<T> {
    fn with_words_for(
        &self,
        receiver: Option<&dyn HandleReceiver>,
        command: &Value,
        call: impl FnOnce(&[Value]) -> Outcome,
    ) -> Outcome {
        self[..].with_words_for(receiver, command, call)
    }
}

impl<A: Arguments + ?Sized> Arguments for &A {
    #[inline]
    fn with_words_for(
        &self,
        receiver: Option<&dyn HandleReceiver>,
        command: &Value,
        call: impl FnOnce(&[Value]) -> Outcome,
    ) -> Outcome {
        (**self).with_words_for(receiver, command, call)
    }
}

/// Arguments whose handles go to this receiver.
pub(crate) struct ArgumentsFor<'a, R, A: ?Sized>(pub(crate) &'a R, pub(crate) &'a A);

impl<R: HandleReceiver, A: Arguments + ?Sized> Arguments for ArgumentsFor<'_, R, A> {
    #[inline(always)]
    fn with_words_for(
        &self,
        _: Option<&dyn HandleReceiver>,
        command: &Value,
        call: impl FnOnce(&[Value]) -> Outcome,
    ) -> Outcome {
        self.1.with_words_for(Some(self.0), command, call)
    }
}
